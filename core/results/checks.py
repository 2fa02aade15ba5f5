"""What the checks of an answer found: the search, verification on the true model, and the grid."""

from pydantic import BaseModel, Field


class Search(BaseModel):
    """How far the runs rule out a failure mode of which they show no trace."""

    directions_covered: float = Field(description="the share in which such a mode is ruled out")
    note: str = Field(description="the same in words, with what could remain")


class Verification(BaseModel):
    """A check of a surrogate's answer by importance sampling on the true model."""

    n_evaluations: int
    misclassified: int
    surrogate_pf: float | None
    pf: float | None
    pf_interval: tuple[float, float]
    agrees: bool


class GridReport(BaseModel):
    """The cells of each layer and the time steps that the thermal model used."""

    cells: dict[str, int]
    steps: int
    error: float | None = Field(description="estimated error of the peaks at the means, in K")


class Discretisation(BaseModel):
    """A grid check: the thermal model's design point, solved with half the cell width and step."""

    grid: GridReport
    margin_change: float | None = Field(description="of its limit state, on an exact grid")
    pf: float | None = Field(description="what pf would be on an exact grid")
    relative_change: float | None
    matters: bool
    n_solves: int = Field(description="made for this check, and not counted in n_evaluations")
