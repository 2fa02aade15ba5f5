"""A stored surrogate's answers."""

from pydantic import BaseModel, Field


class LimitStatePrediction(BaseModel):
    """One limit state's predicted value and error bar, for each sample."""

    value: list[float | None] = Field(description="null where only the sign was learnt")
    std: list[float | None]
    fails: list[bool]


class Prediction(BaseModel):
    """A stored surrogate's answers, one for each sample asked about."""

    fails: list[bool]
    chance: list[float] | None = Field(description="of failure, given the surrogate's error bars")
    limit_states: dict[str, LimitStatePrediction]
    crashes: list[bool] | None = Field(
        default=None,
        description="whether the model is expected to give no answer there, so that the other "
        "figures are extrapolated; null if no region of crashes was found",
    )
