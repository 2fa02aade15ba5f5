"""Subset simulation on the true model. Each step of all the chains is one batch."""

import numpy as np

from ..arrays import Array
from ..probability.cloud import draw_cloud
from ..probability.intervals import binomial_interval, lognormal_interval, reliability_index
from ..probability.mixture import wide_mixture
from ..probability.subset_simulation import Level, subset_cov, subset_levels
from ..problem import OutOfBudget, Problem, Samples
from ..results import LimitState
from ..study.methods import Subset
from .estimate import Estimate, budget_reason, failure_importance
from .on_surrogate import covering_skipped
from .probes import SMALLEST_PF

_SCOUTS = 1000


def subset(problem: Problem, settings: Subset) -> Estimate:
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
        estimate = _estimate(problem, settings, levels, margin)
        return scouted(problem, estimate) if estimate.converged else estimate
    except OutOfBudget:
        high = lognormal_interval(levels[-1].next_probability, _cov(levels))[1]
        pf = levels[-1].probability * float(np.mean(levels[-1].g < 0))
        return Estimate(pf or None, (0.0, high), False, budget_reason(problem.budget or 0))


class _Margin:
    """The least of the limit states, each in units of its own spread, so that none hides another.

    A skipped sample counts as failed here, and is told apart at the end.
    """

    def __init__(self, problem: Problem, first: Samples) -> None:
        self._problem = problem
        spread = first.g[np.isfinite(first.system)].std(axis=0)
        self._scale = np.where(spread > 0, spread, 1) if len(spread) > 1 else 1.0
        self._failed: dict[bytes, Array] = {}

    def __call__(self, u: Array) -> Array:
        return self.of(self._problem.evaluate(u), u)

    def of(self, samples: Samples, u: Array | None = None) -> Array:
        values = np.where(samples.skipped, -np.inf, (samples.g / self._scale).min(axis=1))
        for row in np.flatnonzero(values < 0):
            self._failed[(samples.u if u is None else u)[row].tobytes()] = samples.g[row]
        return values

    def limit_states_at(self, failing: Array) -> Array:
        return np.array([self._failed[point.tobytes()] for point in failing])


def _cov(levels: list[Level]) -> float:
    return subset_cov(levels) if levels[-1].below.any() else 1.0


def _estimate(problem: Problem, settings: Subset, levels: list[Level], margin: _Margin) -> Estimate:
    last = levels[-1]
    failing = last.u[last.below]
    if len(failing) == 0:
        share = binomial_interval(0, len(np.unique(last.parent)))[1]
        reached = lognormal_interval(last.probability, subset_cov(levels[:-1]))[1]
        why = "the levels reached no failure, so pf_interval is only a bound"
        return Estimate(None, (0.0, reached * share), False, why)
    g, cov = margin.limit_states_at(failing), subset_cov(levels)
    either, each = last.next_probability, last.next_probability * (g < 0).mean(axis=0)
    pf = either * float((g < 0).any(axis=1).mean())
    low, high = lognormal_interval(either, cov)
    if len(levels) == 1:
        low, high = binomial_interval(len(failing), len(last.u))
    outcome = f"{len(levels)} level(s) gave a sampling error of {cov:.1%}"
    is_precise = cov <= settings.max_cov and len(failing) >= 10
    estimate = Estimate(
        pf or None,
        (low * pf / either, high * pf / either),
        is_precise,
        outcome if is_precise else f"{outcome}; raise method.n_samples",
        design_points=[failing[np.argmin((failing**2).sum(axis=1))]] if pf < 0.5 else [],
        importance=failure_importance(problem.space, failing.mean(axis=0), len(failing) / 10),
        limit_states=[LimitState(pf=p or None, beta=reliability_index(p)) for p in each.tolist()]
        if len(each) > 1
        else None,
    )
    return covering_skipped(estimate, 0.0, high * (1 - pf / either))


def scouted(problem: Problem, estimate: Estimate) -> Estimate:
    """The levels follow the slope, and can lose a region elsewhere. Look widely for one."""
    if estimate.interval is None or estimate.interval[1] > 0.01 or problem.dimension > 30:
        return estimate
    cloud = draw_cloud(wide_mixture(problem.dimension), _SCOUTS, problem.rng("scouts"))
    found = cloud.weights * (problem.evaluate(cloud.u).system < 0)
    problem.record(pf=estimate.pf, pf_interval=estimate.interval, details={"stage": "scouting"})
    if np.sort(found)[:-2].sum() <= 1.5 * estimate.interval[1]:  # two lucky hits prove nothing
        return estimate
    why = f"widely scattered samples suggest {found.sum():.2g}: the levels missed a failure region"
    return Estimate(estimate.pf, (estimate.interval[0], min(1.0, 3 * found.sum())), False, why)
