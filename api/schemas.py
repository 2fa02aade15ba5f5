"""The bodies of the REST routes, beside the study, the job and the result."""

from typing import Annotated

from pydantic import BaseModel, Field

from ..core.results import Iteration
from ..core.study.base import Name, Number, Section
from ..core.study.methods import Budget
from ..store.jobs import Job


class JobPage(BaseModel):
    items: list[Job]
    next: str | None = Field(description="pass as `cursor` for the next page; null on the last")


class HistoryPage(BaseModel):
    items: list[Iteration]
    next: int | None = Field(description="pass as `after` for the next page; null on the last")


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


class PredictionRequest(Section):
    inputs: dict[Name, Annotated[list[Number], Field(min_length=1, max_length=100_000)]] = Field(
        description="a list of values for each variable",
        examples=[{"x": [0.0, 3.5], "y": [0.0, 0.0]}],
    )
