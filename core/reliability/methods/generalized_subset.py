"""Generalised subset simulation on the true model: every limit state's pf from one run."""

import math

import numpy as np

from ...arrays import Array
from ...engine.problem import OutOfBudget, Problem
from ...engine.samples import Samples
from ...probability.generalized_subset import JointLevel, Shells, generalized_levels, probability
from ...probability.importance_sample import ImportanceSample
from ...probability.intervals import lognormal_interval, reliability_index
from ...probability.margins import WeightedMargins
from ...results import LimitState
from ...study.methods import SAMPLES_A_LEVEL, GeneralizedSubset
from ..checks.bounds import counted_interval, covering_unresolved
from ..checks.constants import ROUGH_COV
from ..checks.missed_regions import checked_for_missed_regions
from ..checks.skipped_samples import covering_skipped
from ..estimate import Estimate, budget_reason, limit_state

# By default the levels stop at this probability. Each factor of ten lower costs about one level.
_DEFAULT_FLOOR = 1e-12


def generalized_subset(problem: Problem, settings: GeneralizedSubset) -> Estimate:
    """Estimate the system's pf and each limit state's, from one set of levels that they share.

    Args:
        problem: The limit states, as a black box on standard normal space.
        settings: The samples in a level, the level probability, the floor and the budget.

    Returns:
        Each pf with its 95% interval. One that was not reached has the first level's bound.
    """
    problem.budget, size = settings.max_evaluations, settings.n_samples or SAMPLES_A_LEVEL
    first = problem.evaluate_random(min(size, problem.budget or size))
    levels: list[JointLevel] = []
    is_cut_short = len(first) < size
    try:
        for level in generalized_levels(
            lambda u: _values(problem.evaluate(u)),
            first.u,
            _values(first),
            problem.rng("subset"),
            settings.level_probability,
            settings.floor or _DEFAULT_FLOOR,
        ):
            levels.append(level)
            details = {"level_probability": level.probability, "driving": level.threshold}
            problem.record(details=details)
    except OutOfBudget:
        is_cut_short = True
        levels[-1].below[:] = False
    estimate = _estimate(problem, settings, first, levels, is_cut_short)
    problem.record(pf=estimate.pf, pf_interval=estimate.interval)
    return estimate if is_cut_short else checked_for_missed_regions(problem, estimate, first)


def _values(samples: Samples) -> Array:
    """Return g with +inf for a skipped sample, which is then safe but can still be counted."""
    return np.where(np.isnan(samples.g), np.inf, samples.g)


def _estimate(
    problem: Problem,
    settings: GeneralizedSubset,
    first: Samples,
    levels: list[JointLevel],
    is_cut_short: bool,
) -> Estimate:
    shells, g = Shells.of(levels, problem.rng("shells"))
    events = np.column_stack([g < 0, (g < 0).any(axis=1), np.isposinf(g).any(axis=1)])
    pfs, covs = probability(shells.masses(events.T))
    each, each_cov, (system, skipped), system_cov = pfs[:-2], covs[:-2], pfs[-2:], covs[-2]
    # If the levels met a limit state's failures only by chance, they may have seen a small part.
    is_unresolved = levels[-1].has_stalled | np.where(each > 0, each_cov > ROUGH_COV, is_cut_short)
    states = [
        _limit_state(float(pf), float(cov), unresolved, column, shells.n_samples)
        for pf, cov, unresolved, column in zip(
            each, each_cov, is_unresolved, first.g.T, strict=True
        )
    ]
    trouble = _trouble(settings, each_cov[each > 0])
    if is_cut_short:
        trouble = budget_reason(problem.budget or 0)
    low, high = (
        lognormal_interval(float(system), system_cov) if system else counted_interval(first.g)
    )
    if (each[is_unresolved] > 0).any():  # a chance hit can also make pf far too high
        low = min(low, max(state.pf_interval[0] for state in states if state.pf_interval))
    failing = shells.u[events[:, -2]]
    weights = np.repeat(shells.weights, shells.sizes)[events[:, -2]]
    estimate = Estimate(
        float(system) or None,
        (low, high),
        trouble is None,
        trouble or f"{len(levels)} level(s) gave a sampling error of {system_cov:.1%}",
        design_points=[failing[np.argmin((failing**2).sum(axis=1))]] if 0 < system < 0.5 else [],
        limit_states=states,
        warnings=_warnings(problem, states, list(is_unresolved), len(first)),
        margins=WeightedMargins.of_shells(shells, np.where(np.isposinf(g), np.nan, g)),
        failures=ImportanceSample(failing, weights) if system else None,
    )
    if is_unresolved.any():
        names = [problem.limit_states[column] for column in np.flatnonzero(is_unresolved)]
        estimate = covering_unresolved(
            estimate, names, counted_interval(first.g[:, is_unresolved])[1]
        )
    return covering_skipped(estimate, 0.0, float(skipped))


def _trouble(settings: GeneralizedSubset, covs: Array) -> str | None:
    """Return why the run has not converged, given the sampling errors of the pfs above zero."""
    if len(covs) == 0:
        return "the levels reached no failure, so pf_interval is only a bound"
    if covs.max() > settings.max_cov:
        return f"a limit state's sampling error is {covs.max():.0%}; raise method.n_samples"
    return None


def _limit_state(
    pf: float, cov: float, is_unresolved: bool, first: Array, n_samples: int
) -> LimitState:
    """Build one limit state's result. `first` is its value at the first level's samples."""
    least, most = counted_interval(first)
    if pf == 0:
        return limit_state(None, (0.0, most))
    low, high = lognormal_interval(pf, cov)
    return LimitState(
        pf=pf,
        pf_interval=(min(low, least), max(high, most)) if is_unresolved else (low, high),
        beta=reliability_index(pf),
        unit_cov=cov * math.sqrt(n_samples),
        monte_carlo_unit_cov=math.sqrt((1 - pf) / pf),
    )


def _warnings(
    problem: Problem, states: list[LimitState], is_unresolved: list[bool], size: int
) -> list[str]:
    bound = f"a bound from the first level's {size:,} random samples"
    return [
        f"limit state '{name}' was not reached, so its pf_interval is only {bound}"
        if state.pf is None
        else f"limit state '{name}' was met by few samples or by chance, so its pf may be far "
        f"off; its pf_interval reaches up to {bound}"
        for name, state, unresolved in zip(problem.limit_states, states, is_unresolved, strict=True)
        if state.pf is None or unresolved
    ]
