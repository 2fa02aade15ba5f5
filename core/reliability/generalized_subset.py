"""Generalised subset simulation on the true model: every limit state's pf from one run."""

import math

import numpy as np

from ..arrays import Array
from ..probability.generalized_subset import Shells, generalized_levels, probability
from ..probability.intervals import (
    Interval,
    binomial_interval,
    lognormal_interval,
    reliability_index,
)
from ..probability.subset_simulation import Level
from ..problem import OutOfBudget, Problem, Samples
from ..results import LimitState
from ..study.methods import GeneralizedSubset
from .estimate import Estimate, budget_reason
from .on_surrogate import covering_skipped
from .subset import scouted

_DEFAULT_SAMPLES = 5000
_FLOOR = 1e-12


def generalized_subset(problem: Problem, settings: GeneralizedSubset) -> Estimate:
    problem.budget, size = settings.max_evaluations, settings.n_samples or _DEFAULT_SAMPLES
    first = problem.evaluate_random(min(size, problem.budget or size))
    levels: list[Level] = []
    trouble = None
    try:
        for level in generalized_levels(
            lambda u: _values(problem.evaluate(u)),
            first.u,
            _values(first),
            problem.rng("subset"),
            settings.level_probability,
            settings.floor or _FLOOR,
        ):
            levels.append(level)
            left = level.threshold
            problem.record(details={"level_probability": level.probability, "driving": left})
    except OutOfBudget:
        trouble = budget_reason(problem.budget or 0)
        levels[-1].below[:] = False
    estimate = _estimate(problem, settings, levels, trouble)
    problem.record(pf=estimate.pf, pf_interval=estimate.interval)
    try:
        return scouted(problem, estimate) if estimate.converged else estimate
    except OutOfBudget:
        return estimate


def _values(samples: Samples) -> Array:
    """A skipped sample is safe here, and told apart by its infinity."""
    return np.where(np.isnan(samples.g), np.inf, samples.g)


def _estimate(
    problem: Problem, settings: GeneralizedSubset, levels: list[Level], trouble: str | None
) -> Estimate:
    shells, g = Shells.of(levels, problem.rng("shells"))
    events = np.column_stack([g < 0, (g < 0).any(axis=1), np.isposinf(g).any(axis=1)])
    (*each, system, skipped), (*covs, system_cov, _) = probability(shells.masses(events.T))
    # A limit state that was never reached lies within the last level that it helped to drive.
    driven = [
        [lv for lv in levels if lv is levels[0] or np.ptp(lv.g[:, c].clip(-1e300, 1e300)) > 0][-1]
        for c in range(len(each))
    ]
    states = [
        _limit_state(*entry, shells.n_samples) for entry in zip(each, covs, driven, strict=True)
    ]
    unreached = sum(
        state.pf_interval[1] for state in states if state.pf is None and state.pf_interval
    )
    low, high = _interval(system, system_cov) if system else (0.0, 0.0)
    if system == 0:
        trouble = trouble or "the levels reached no failure, so pf_interval is only a bound"
    elif (worst := max(c for p, c in zip(each, covs, strict=True) if p)) > settings.max_cov:
        trouble = (
            trouble or f"a limit state's sampling error is {worst:.0%}; raise method.n_samples"
        )
    failing = shells.u[events[:, -2]]
    estimate = Estimate(
        float(system) or None,
        (low, min(1.0, high + unreached)),
        trouble is None,
        trouble or f"{len(levels)} level(s) gave a sampling error of {system_cov:.1%}",
        design_points=[failing[np.argmin((failing**2).sum(axis=1))]] if 0 < system < 0.5 else [],
        limit_states=states,
        warnings=[
            f"limit state '{name}' was not reached, so its pf_interval is only a bound"
            for name, state in zip(problem.limit_states, states, strict=True)
            if state.pf is None
        ],
    )
    return covering_skipped(estimate, 0.0, float(skipped))


def _interval(pf: float, cov: float) -> Interval:
    return lognormal_interval(float(pf), float(cov))


def _limit_state(pf: float, cov: float, last: Level, n_samples: int) -> LimitState:
    if pf == 0:
        bound = 2 * last.probability * binomial_interval(0, len(np.unique(last.parent)))[1]
        return LimitState(pf=None, pf_interval=(0.0, min(1.0, bound)), is_bound=True)
    return LimitState(
        pf=pf,
        pf_interval=_interval(pf, cov),
        beta=reliability_index(pf),
        unit_cov=cov * math.sqrt(n_samples),
        monte_carlo_unit_cov=math.sqrt((1 - pf) / pf),
    )
