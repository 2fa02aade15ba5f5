"""What every reliability method returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..arrays import Array
from ..engine.samples import Samples
from ..probability.importance_sample import ImportanceSample
from ..probability.intervals import Interval, reliability_index
from ..probability.margins import Margins
from ..probability.space import InputSpace
from ..results import Approximation, LimitState, Search, SobolIndices, Verification
from ..surrogates.stored import StoredSurrogate

# Skipped samples matter when reading them as failures or as safe moves pf by more than this share.
SKIPPED_TOLERANCE = 0.1
SKIPPED_REASON = (
    "the samples that could not be evaluated matter: pf depends on whether they count as "
    "failures. Mend the model there, or set model.on_failure"
)
UNLEARNT_FAILURES = (
    "samples with no answer count as failures, but the published method cannot learn from them. "
    "Mend the model there, or remove method.safeguards"
)
INCOMPLETE_SEARCH = "the search for other failure regions may be incomplete, so pf may be higher"
SETTLED_REASON = "pf stood still, and fresh runs bore it out"

# The constants below are empirical. `are_steady` compares this many estimates: more would
# guard better against a chance pause, and each costs a batch.
STEADY_ESTIMATES = 4
# `has_stood_still` also wants the interval's width within this many tolerances, so that a pf that
# is steady but very uncertain does not pass.
_MAX_WIDTH_IN_TOLERANCES = 10
# The tolerance is a share of pf or of 1 − pf, whichever is less. But 1 − pf counts as at least
# this, which saves resolving the survival of a system that nearly always fails.
_MIN_SURVIVAL_SCALE = 0.1
# The mean of the failures gives a direction only if it is this many times as long as its sampling
# error. A lower ratio would report noise as importance.
_MIN_SIGNAL_TO_NOISE = 5


class NoBoundary(Exception):
    """Ends a run that has no failure boundary to go on with. Its message is the reason."""


@dataclass(frozen=True)
class Estimate:
    """A method's answer, from which the analysis builds the job's result.

    Attributes:
        pf: The failure probability, or None if only the bound in `interval` is known.
        interval: Its 95% interval, or None if the method has no error bar.
        converged: Whether the method met its stopping criterion and passed its checks.
        stop_reason: Why it stopped, in words for the user.
        beta: The reliability index, where it is not to be worked out from pf.
        design_points: The most probable failure points in U, likeliest first.
        importance: Each variable's share, from `InputSpace.importance`. The shares sum to 1.
        limit_states: Each limit state's own answer. It is needed only where there are several.
        form: The first-order approximation, for comparison.
        sobol: Each limit state's Sobol' indices, by name.
        search: What the search for hidden failure modes covered.
        verification: The report of `method.verify`.
        surrogate: The final surrogate, to store for later predictions.
        warnings: Caveats, in words for the user.
        runs: The runs that `surrogate` was fitted to, for the curves of pf against the limit.
        margins: Each limit state's distribution, for those curves, if the method itself gives it.
        failures: Points that fail, with relative weights, to share pf among dispersed cases.
    """

    pf: float | None
    interval: Interval | None
    converged: bool
    stop_reason: str
    beta: float | None = None
    design_points: list[Array] = field(default_factory=list)
    importance: Array | None = None
    limit_states: list[LimitState] | None = None
    form: Approximation | None = None
    sobol: dict[str, SobolIndices] | None = None
    search: Search | None = None
    verification: Verification | None = None
    surrogate: StoredSurrogate | None = None
    warnings: list[str] = field(default_factory=list)
    runs: Samples | None = field(default=None, repr=False)
    margins: Sequence[Margins | None] | None = field(default=None, repr=False)
    failures: ImportanceSample | None = field(default=None, repr=False)


def limit_state(pf: float | None, interval: Interval | None) -> LimitState:
    """Build one limit state's result.

    Args:
        pf: Its failure probability, if that was resolved.
        interval: Its 95% interval, if there is one.

    Returns:
        The result with its reliability index. It is marked as a bound if it has only an interval.
    """
    is_bound = True if pf is None and interval is not None else None
    return LimitState(pf=pf, pf_interval=interval, beta=reliability_index(pf), is_bound=is_bound)


def skipped_samples_matter(if_safe: float, if_failed: float) -> bool:
    """Test whether pf depends on how the skipped samples are counted.

    Args:
        if_safe: pf, or the number of failures, if they count as safe.
        if_failed: The same if they count as failed.

    Returns:
        Whether the two differ by more than `SKIPPED_TOLERANCE` of the larger.
    """
    return if_failed - if_safe > SKIPPED_TOLERANCE * if_failed


def has_stood_still(estimates: list[float], interval: Interval, tolerance: float) -> bool:
    """Test whether a sequence of estimates of pf has converged.

    Args:
        estimates: The estimates, oldest first.
        interval: The latest one's 95% interval.
        tolerance: The relative change that is allowed, to either side.

    Returns:
        Whether the last few estimates agree to the tolerance, and the interval is not much wider.
    """
    widest = _MAX_WIDTH_IN_TOLERANCES * tolerance * _scale(estimates[-1])
    return interval[1] - interval[0] <= widest and are_steady(estimates, tolerance)


def are_steady(estimates: list[float], tolerance: float, count: int = STEADY_ESTIMATES) -> bool:
    """Test whether the latest estimates of pf agree.

    Args:
        estimates: The estimates, oldest first.
        tolerance: The relative change that is allowed, to either side.
        count: How many must agree.

    Returns:
        Whether there are so many, and they agree on a pf above 0.
    """
    recent = estimates[-count:]
    if len(recent) < count or (scale := _scale(recent[-1])) <= 0:
        return False
    return max(recent) - min(recent) <= 2 * tolerance * scale


def _scale(pf: float) -> float:
    return min(pf, max(1 - pf, _MIN_SURVIVAL_SCALE))


def failure_importance(space: InputSpace, centre: Array, count: float) -> Array | None:
    """Give the variables' importance from the mean of the failed samples.

    For a plane boundary, that mean lies along the normal.

    Args:
        space: The input variables.
        centre: The mean of the failed samples, in U.
        count: The number of independent samples that it is worth.

    Returns:
        Each variable's share. None if the mean is lost in its own noise, as it is for two failure
        regions on opposite sides.
    """
    is_clear = count * float(centre @ centre) > _MIN_SIGNAL_TO_NOISE**2 * len(centre)
    return space.importance(centre[None, :]) if is_clear else None


def budget_reason(budget: int) -> str:
    """Word the stop reason of a run that spent its budget.

    Args:
        budget: The number of runs that were allowed.

    Returns:
        The reason, with the setting to raise.
    """
    return f"the budget of {budget:,} evaluations ran out; raise method.max_evaluations"
