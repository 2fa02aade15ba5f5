"""What every design method returns."""

from dataclasses import dataclass, field

from ..arrays import Array
from ..reliability.estimate import Estimate
from ..results import CustomaryMargin, TradePoint
from .problem import Runs


@dataclass(frozen=True)
class Outcome:
    z: Array
    nominal: Runs | None  # the model at this design's means, unless the budget ran out first
    stop_reason: str
    converged: bool
    objective: float | None = None  # an estimate, for when there is no nominal run
    unmet: list[int] = field(default_factory=list)  # columns that no design was found to meet
    active: list[int] = field(default_factory=list)
    estimates: dict[int, Estimate] = field(default_factory=dict)  # by column
    trade: list[TradePoint] | None = None
    margins: list[CustomaryMargin] | None = None
    warnings: list[str] = field(default_factory=list)
