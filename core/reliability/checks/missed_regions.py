"""A check for failure regions that subset simulation missed.

The levels follow the response's slope, so they can pass by a region that lies elsewhere. A wide
importance sample follows nothing, and gives a rough but independent estimate to compare with.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...engine.problem import OutOfBudget, Problem
from ...engine.samples import Samples
from ...probability.importance_sample import draw_importance_sample
from ...probability.intervals import Interval
from ...probability.mixture import wide_mixture
from ..estimate import Estimate, budget_reason
from . import constants
from .bounds import counted_interval


def checked_for_missed_regions(problem: Problem, estimate: Estimate, first: Samples) -> Estimate:
    """Run a wide importance sample, and compare it with the system's and each limit state's pf.

    Args:
        problem: The problem to run.
        estimate: Subset simulation's estimate.
        first: Its first level, whose samples are independent.

    Returns:
        The estimate. If the wide sample contradicts an interval, that interval is widened to the
        first level's bound, and the estimate is not converged.
    """
    states = list(estimate.limit_states or [])
    answers = [(estimate.pf, estimate.interval), *((s.pf, s.pf_interval) for s in states)]
    is_rare = any(pf and ends and ends[1] <= constants.MAX_PF_TO_CHECK for pf, ends in answers)
    if not is_rare or problem.dimension > constants.MAX_WIDE_DIMENSION or estimate.interval is None:
        return estimate
    rng = problem.rng("scouts")  # stored jobs replay their batches, so the key cannot change
    weighted = draw_importance_sample(
        wide_mixture(problem.dimension), constants.N_WIDE_SAMPLES, rng
    )
    try:
        wide = problem.evaluate(weighted.u)
    except OutOfBudget:
        reason = f"{budget_reason(problem.budget or 0)} (a check for a missed region was still due)"
        return replace(estimate, converged=False, stop_reason=reason)
    problem.record(pf=estimate.pf, pf_interval=estimate.interval, details={"stage": "searching"})
    why, interval = None, estimate.interval
    for column, state in enumerate(states):
        weights = weighted.weights * (wide.g[:, column] < 0)
        if state.pf_interval and (
            wider := _widened(state.pf_interval, weights, first.g[:, column])
        ):
            states[column] = state.model_copy(update={"pf_interval": wider})
            why = _missed(weights, f" for limit state '{problem.limit_states[column]}'")
    weights = weighted.weights * (wide.system < 0)
    if wider := _widened(interval, weights, first.g):
        why, interval = _missed(weights, ""), wider
    if why is None:
        return estimate
    return replace(
        estimate, interval=interval, converged=False, stop_reason=why, limit_states=states or None
    )


def _widened(interval: Interval, weights: Array, first: Array) -> Interval | None:
    """Return a wider interval if the failed wide samples' `weights` contradict this one."""
    without_the_largest = np.sort(weights)[: -constants.N_WEIGHTS_IGNORED].sum()
    if without_the_largest <= constants.CONTRADICTION_FACTOR * interval[1]:
        return None
    return interval[0], min(1.0, max(counted_interval(first)[1], float(weights.sum())))


def _missed(weights: Array, of: str) -> str:
    suggested = f"widely scattered samples suggest {weights.sum():.2g}{of}"
    return f"{suggested}: the levels missed a failure region"
