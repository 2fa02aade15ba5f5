"""The bodies of the REST routes, beside the study, the job and the result."""

from pydantic import BaseModel, Field

from ..core.results import Iteration
from ..core.study.base import Section
from ..core.study.methods import Budget
from ..store.jobs import Job


class JobPage(BaseModel):
    items: list[Job]
    next: str | None = Field(description="pass as `cursor` for the next page; null on the last")


class HistoryPage(BaseModel):
    items: list[Iteration]
    next: int | None = Field(description="pass as `after` for the next page; null on the last")


class Uploaded(BaseModel):
    upload: str = Field(description="the SHA-256 of the bytes")
    size: int


class Message(BaseModel):
    detail: str


class FieldError(BaseModel):
    field: str = Field(examples=["model.layers[0].thickness"])
    loc: list[str | int]
    msg: str
    type: str


class Invalid(BaseModel):
    detail: list[FieldError]


class Health(BaseModel):
    status: str


class Resumption(Section):
    max_evaluations: Budget | None = Field(
        default=None, description="a larger budget; for monte-carlo, n_samples"
    )
