"""Subset simulation on the true model. Each step of all the chains is one batch."""

from dataclasses import replace

import numpy as np

from ...active_learning.constants import SMALLEST_PF
from ...arrays import Array
from ...engine.problem import OutOfBudget, Problem
from ...engine.samples import Samples
from ...probability.generalized_subset import Shells
from ...probability.importance_sample import ImportanceSample
from ...probability.intervals import binomial_interval, lognormal_interval
from ...probability.margins import WeightedMargins
from ...probability.subset_simulation import Level, subset_cov, subset_levels
from ...study.methods import Subset
from ..checks.bounds import (
    bounded_by_the_system,
    counted_interval,
    covering_unresolved,
    is_on_a_plateau,
    unsettled_interval,
)
from ..checks.constants import ROUGH_COV
from ..checks.missed_regions import checked_for_missed_regions
from ..checks.skipped_samples import covering_skipped
from ..estimate import Estimate, budget_reason, failure_importance, limit_state

# Both values are empirical. With fewer failures than this in the last level, the estimate of the
# sampling error is itself too rough to trust.
_MIN_FAILURES = 10
# The states of a chain are correlated, so this many count as one independent sample when judging
# whether the failures show a direction. It is a chain's length at the usual level probability.
_STATES_PER_INDEPENDENT_SAMPLE = 10


def subset(problem: Problem, settings: Subset) -> Estimate:
    """Estimate pf by subset simulation, as a product of conditional probabilities.

    Args:
        problem: The limit states, as a black box on standard normal space.
        settings: The samples in a level, the level probability and the budget.

    Returns:
        pf with its 95% interval, or the first level's bound if the levels reached no failure.
    """
    problem.budget = settings.max_evaluations
    first = problem.evaluate_random(min(settings.n_samples, problem.budget or settings.n_samples))
    margin = _Margin(problem, first)
    levels: list[Level] = []
    try:
        simulation = subset_levels(
            margin,
            first.u,
            margin.of(first),
            problem.rng("subset"),
            settings.level_probability,
            SMALLEST_PF,
        )
        for level in simulation:
            levels.append(level)
            details = {"threshold": level.threshold, "level_probability": level.next_probability}
            problem.record(pf=level.probability * np.mean(level.g < 0) or None, details=details)
    except OutOfBudget:
        last = levels[-1]
        failures = (margin.limit_states_at(last.u[last.g < 0]) < 0).any(axis=1).sum()
        pf = float(last.probability * failures / len(last.u)) or None
        reason = budget_reason(problem.budget or 0)
        margins = _margins(problem, margin, levels)
        return Estimate(pf, unsettled_interval(pf, first), False, reason, margins=margins)
    g = margin.limit_states_at(levels[-1].u[levels[-1].below])
    estimate = _estimate(problem, settings, first, levels, g)
    estimate = replace(estimate, margins=_margins(problem, margin, levels))
    if len(first) < settings.n_samples:
        estimate = replace(estimate, converged=False, stop_reason=budget_reason(len(first)))
    estimate = checked_for_missed_regions(problem, estimate, first)
    is_resolved = ((g < 0).sum(axis=0) >= _MIN_FAILURES).tolist()
    flat = [c for c, own in enumerate(first.g.T) if is_on_a_plateau(own) and not is_resolved[c]]
    if flat:
        names = [problem.limit_states[column] for column in flat]
        estimate = covering_unresolved(estimate, names, counted_interval(first.g[:, flat])[1])
    return bounded_by_the_system(estimate, is_resolved)


class _Margin:
    """The least of the limit states, each in units of its own spread, so that none hides another.

    A skipped sample counts as failed here, and is told apart at the end.
    """

    def __init__(self, problem: Problem, first: Samples) -> None:
        self._problem = problem
        spread = first.g[np.isfinite(first.system)].std(axis=0)
        self._scale = np.where(spread > 0, spread, 1) if len(spread) > 1 else 1.0
        self._failed: dict[bytes, Array] = {}
        self._seen: list[Array] = []  # each sample's first coordinate, and then its limit states

    def __call__(self, u: Array) -> Array:
        return self.of(self._problem.evaluate(u), u)

    def of(self, samples: Samples, u: Array | None = None) -> Array:
        values = np.where(samples.skipped, -np.inf, (samples.g / self._scale).min(axis=1))
        for row in np.flatnonzero(values < 0):
            self._failed[(samples.u if u is None else u)[row].tobytes()] = samples.g[row]
        self._seen.append(np.column_stack([(samples.u if u is None else u)[:, 0], samples.g]))
        return values

    def all_limit_states_at(self, u: Array) -> Array:
        """Look up any points that were evaluated, by their first coordinate, which is random."""
        seen = np.vstack(self._seen)
        order = np.argsort(seen[:, 0])
        return seen[order[np.searchsorted(seen[order, 0], u[:, 0])], 1:]

    def limit_states_at(self, failing: Array) -> Array:
        rows = [self._failed[point.tobytes()] for point in failing]
        return np.reshape(rows, (len(rows), len(self._problem.limit_states)))


def _margins(problem: Problem, margin: _Margin, levels: list[Level]) -> list[WeightedMargins]:
    """Weigh the samples of every level, so that they give pf at other limits too."""
    last = replace(levels[-1], below=np.zeros_like(levels[-1].below))
    # The first coordinate is enough to find a sample again, and saves copying the others.
    slim = [replace(level, u=level.u[:, :1], g=level.g[:, None]) for level in (*levels[:-1], last)]
    shells, _ = Shells.of(slim, problem.rng("exceedance"))
    return WeightedMargins.of_shells(shells, margin.all_limit_states_at(shells.u))


def _estimate(
    problem: Problem, settings: Subset, first: Samples, levels: list[Level], g: Array
) -> Estimate:
    """Build the estimate. `g` holds the last level's samples that failed or were skipped."""
    last = levels[-1]
    failing = last.u[last.below]
    if not (g < 0).any():
        end = "only samples that could not be evaluated" if len(g) else "no failure"
        why = f"the levels reached {end}, so pf_interval is only a bound"
        return Estimate(None, counted_interval(first.g), False, why)
    failed_or_skipped, each = last.next_probability, last.next_probability * (g < 0).mean(axis=0)
    pf, cov = failed_or_skipped * float((g < 0).any(axis=1).mean()), subset_cov(levels)
    low, high = lognormal_interval(failed_or_skipped, cov)
    if len(levels) == 1:
        low, high = binomial_interval(len(failing), len(last.u))
    interval = low * pf / failed_or_skipped, high * pf / failed_or_skipped
    if cov > ROUGH_COV or len(failing) < _MIN_FAILURES:
        least, most = counted_interval(first.g)
        interval = min(interval[0], least), max(interval[1], most)
    outcome = f"{len(levels)} level(s) gave a sampling error of {cov:.1%}"
    is_precise = cov <= settings.max_cov and len(failing) >= _MIN_FAILURES
    n_independent = len(failing) / _STATES_PER_INDEPENDENT_SAMPLE
    answered = failing[(g < 0).any(axis=1)]
    estimate = Estimate(
        pf,
        interval,
        is_precise,
        outcome if is_precise else f"{outcome}; raise method.n_samples",
        design_points=[failing[np.argmin((failing**2).sum(axis=1))]] if pf < 0.5 else [],
        importance=failure_importance(problem.space, failing.mean(axis=0), n_independent),
        limit_states=[limit_state(p or None, None) for p in each.tolist()]
        if len(each) > 1
        else None,
        failures=ImportanceSample(answered, np.ones(len(answered))),
    )
    return covering_skipped(estimate, 0.0, high * (1 - pf / failed_or_skipped))
