"""What every reliability method returns."""

from dataclasses import dataclass, field

from ..arrays import Array
from ..probability.intervals import Interval, reliability_index
from ..probability.space import InputSpace
from ..results import Approximation, LimitState, SobolIndices, Verification
from ..surrogates.stored import StoredSurrogate

# Skipped samples matter when reading them as failures or as safe moves pf by more than this share.
SKIPPED_TOLERANCE = 0.1
SKIPPED_REASON = (
    "the samples that could not be evaluated matter: pf depends on whether they count as "
    "failures. Mend the model there, or set model.on_failure"
)
INCOMPLETE_SEARCH = "the search for other failure regions may be incomplete, so pf may be higher"
SETTLED_REASON = "pf stood still, and fresh runs bore it out"


@dataclass(frozen=True)
class Estimate:
    pf: float | None  # None when only the bound in `interval` is known
    interval: Interval | None
    converged: bool
    stop_reason: str
    beta: float | None = None  # by default, from pf
    design_points: list[Array] = field(default_factory=list)  # in U, likeliest first
    importance: Array | None = None  # shares that sum to 1, from InputSpace.importance
    limit_states: list[LimitState] | None = None  # needed only where there are several
    form: Approximation | None = None
    sobol: dict[str, SobolIndices] | None = None
    verification: Verification | None = None
    surrogate: StoredSurrogate | None = None
    warnings: list[str] = field(default_factory=list)


def limit_state(pf: float | None, interval: Interval | None) -> LimitState:
    is_bound = True if pf is None and interval is not None else None
    return LimitState(pf=pf, pf_interval=interval, beta=reliability_index(pf), is_bound=is_bound)


def skipped_samples_matter(if_safe: float, if_failed: float) -> bool:
    """Whether pf differs much between the two readings of the skipped samples."""
    return if_failed - if_safe > SKIPPED_TOLERANCE * if_failed


def has_stood_still(estimates: list[float], interval: Interval, tolerance: float) -> bool:
    """The last four estimates agree to the tolerance, and the interval to within five times it."""
    recent, pf = estimates[-4:], estimates[-1]
    rarer = min(pf, max(1 - pf, 0.1))
    is_narrow = interval[1] - interval[0] <= 10 * tolerance * rarer
    return (
        len(recent) == 4
        and rarer > 0
        and is_narrow
        and max(recent) - min(recent) <= 2 * tolerance * rarer
    )


def failure_importance(space: InputSpace, centre: Array, count: float) -> Array | None:
    """From the centre of `count` independent failures, which lies along a plane boundary's normal.

    None unless that centre stands clear of its own noise, as it does not for opposed regions.
    """
    is_clear = count * float(centre @ centre) > 25 * len(centre)
    return space.importance(centre[None, :]) if is_clear else None


def budget_reason(budget: int) -> str:
    return f"the budget of {budget:,} evaluations ran out; raise method.max_evaluations"
