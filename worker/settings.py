"""The `BONDLINE_…` environment variables."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from ..core.errors import SettingsError
from ..core.notation.section import faults_of
from ..store.folders import default_database_url


class Settings(BaseSettings):
    """The settings of a process, each read from the environment variable `BONDLINE_<NAME>`."""

    model_config = SettingsConfigDict(env_prefix="BONDLINE_", env_ignore_empty=True)

    database_url: str = Field(default_factory=default_database_url, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    api_tokens: str = Field(default="", repr=False)
    read_tokens: str = Field(default="", repr=False)
    models: Path | None = None
    lease_seconds: Annotated[float, Field(ge=0.5, le=86_400)] = 30.0
    outage_seconds: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 86_400.0
    spool: Path | None = None
    max_memory_bytes: Annotated[int, Field(ge=1)] | None = None
    max_running_jobs: Annotated[int, Field(ge=1, le=1000)] = 32
    max_queued_jobs: Annotated[int, Field(ge=1)] = 1000
    max_upload_bytes: Annotated[int, Field(ge=1)] = 250_000_000

    @property
    def tokens(self) -> list[str]:
        return [token.strip() for token in self.api_tokens.split(",") if token.strip()]


def load_settings() -> Settings:
    """Read the settings from the environment. Raises SettingsError, naming the variable."""
    try:
        return Settings()
    except ValidationError as error:
        lines = (f"BONDLINE_{fault.field.upper()}: {fault.message}" for fault in faults_of(error))
        raise SettingsError("\n".join(lines)) from None
