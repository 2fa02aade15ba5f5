"""The result of `evaluate`."""

from typing import Literal

from pydantic import BaseModel, Field

from .base import BaseResult, Scalars
from .checks import GridReport


class Histories(BaseModel):
    """The thermal model's temperatures in K, at each time in s.

    They are named `surface`, `back`, `LAYER_front` and `LAYER_back`, and after each probe. A
    probe's is null once the surface has receded past it. Depths are from the original surface.
    """

    time: list[float]
    temperatures: dict[str, list[float | None]]
    gas_flux: list[float] | None = Field(default=None, description="out of the surface, kg/m²s")
    char_flux: list[float] | None = Field(default=None, description="of solid removed, kg/m²s")
    recession: list[float] | None = Field(default=None, description="m")
    char_depth: list[float] | None = Field(default=None, description="m")
    pyrolysis_depth: list[float] | None = Field(default=None, description="m")


class Margin(BaseModel):
    """A limit state's value, which is negative at failure."""

    value: float | None


class EvaluateResult(BaseResult):
    """The outputs and the margins of one run, with every variable at its mean.

    It also has the keys of `BaseResult`.

    Attributes:
        analysis: Always "evaluate".
        outputs: The model's outputs, by name.
        limit_states: Each limit state's value, which is negative at failure.
        histories: The temperatures over time, for the thermal model.
        grid: The cells and time steps that the thermal model used, with their estimated error.
    """

    analysis: Literal["evaluate"] = "evaluate"
    outputs: Scalars
    limit_states: dict[str, Margin]
    histories: Histories | None = None
    grid: GridReport | None = None
