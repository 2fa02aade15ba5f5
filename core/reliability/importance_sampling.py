"""Importance sampling on the true model: about its design points, or else an adapted mixture."""

import math

import numpy as np

from ..arrays import Array
from ..probability.cloud import failure_mixture
from ..probability.intervals import binomial_interval, lognormal_interval, reliability_index
from ..probability.mixture import Component, Mixture, wide_mixture
from ..problem import OutOfBudget, Problem
from ..results import LimitState
from ..study.methods import Form, ImportanceSampling
from .design_point import DesignPoint
from .estimate import Estimate, budget_reason
from .form import find
from .on_surrogate import covering_skipped

_PILOT = 500
_POOR_UNIT_COV = 6.0  # the coefficient of variation of one sample is 2 to 3 for a plane


def importance_sampling(problem: Problem, settings: ImportanceSampling) -> Estimate:
    problem.budget = settings.max_evaluations or 200_000 + (settings.n_samples or 0)
    tally, points, is_cut_short = _Tally(problem), [], False
    try:
        findings = [find(problem, Form(), column) for column in range(len(problem.limit_states))]
        points = sorted((p for f in findings for p in f.points), key=lambda point: point.beta)
        mixture = _about(points, problem.dimension)
        tally.sample(mixture, min(_PILOT, settings.n_samples or _PILOT))
        is_adapted = False
        while True:
            if not is_adapted and tally.cov * math.sqrt(tally.size) > _POOR_UNIT_COV:
                mixture, tally, is_adapted = _adapted(problem, points), _Tally(problem), True
                tally.sample(mixture, min(4 * _PILOT, settings.n_samples or 4 * _PILOT))
            if (size := _next_size(problem, settings, tally)) == 0:
                break
            tally.sample(mixture, size)
    except OutOfBudget:
        is_cut_short = True
    if tally.size == 0:
        return Estimate(None, (0.0, 1.0), False, budget_reason(problem.budget))
    pf = tally.pf
    outcome = f"{tally.size:,} weighted samples gave a sampling error of {tally.cov:.1%}"
    converged = not is_cut_short and tally.cov <= (
        0.2 if settings.n_samples else settings.target_cov
    )
    if pf is None:
        outcome = "no sample failed, so pf_interval is only a bound"
    elif not converged:
        outcome += f"; raise method.{'n_samples' if settings.n_samples else 'max_evaluations'}"
    estimate = Estimate(
        pf,
        tally.interval,
        converged,
        outcome,
        design_points=[point.u for point in points],
        importance=problem.space.importance(points[0].direction[None, :]) if points else None,
        limit_states=tally.limit_states(),
    )
    return covering_skipped(estimate, 0.0, tally.skipped_mass)


def _about(points: list[DesignPoint], dimension: int) -> Mixture:
    """A unit normal at each design point, and a few wide samples to show up what they miss."""
    if not points or points[0].beta < 1:
        return Mixture([Component(1.0, np.zeros(dimension))])
    weights = np.sqrt([max(point.pf, 1e-300) for point in points])
    near = [Component(0.9 * w / weights.sum(), p.u) for p, w in zip(points, weights, strict=True)]
    wide = wide_mixture(dimension, share=0.08).components if dimension <= 30 else []
    return Mixture([*near, *wide, Component(0.02, np.zeros(dimension))])


def _adapted(problem: Problem, points: list[DesignPoint]) -> Mixture:
    """Where design points describe the region badly. This takes some ten thousand runs."""

    def margin(u: Array) -> Array:
        return np.nan_to_num(problem.evaluate(u).system, nan=-np.inf)

    hints = np.reshape([1.05 * point.u for point in points], (-1, problem.dimension))
    return failure_mixture(margin, hints, problem.rng("adaptation"))


def _next_size(problem: Problem, settings: ImportanceSampling, tally: "_Tally") -> int:
    if settings.n_samples:
        wanted = settings.n_samples - tally.size
    elif tally.pf is None or tally.cov <= settings.target_cov:
        wanted = 0
    else:
        shortfall = tally.size * ((tally.cov / settings.target_cov) ** 2 - 1)
        wanted = max(200, min(math.ceil(shortfall), tally.size))
    return min(wanted, 2**19 // problem.dimension)


class _Tally:
    """Sums of the weighted indicators of: any failure, a skipped sample, each limit state."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.size = problem, 0
        self._sums = np.zeros((2, 2 + len(problem.limit_states)))
        self._largest_weight = 0.0

    def sample(self, mixture: Mixture, size: int) -> None:
        problem = self._problem
        u, weights = mixture.sample(size, problem.rng("samples", len(problem.history)))
        # Cut to the budget after drawing, so that a larger budget begins with the same samples.
        size = min(size, max(1, (problem.budget or 0) - problem.n_evaluations))
        samples, weights = problem.evaluate(u[:size]), weights[:size]
        terms = weights[:, None] * np.column_stack(
            [samples.system < 0, samples.skipped, samples.g < 0]
        )
        self._sums += terms.sum(axis=0), (terms**2).sum(axis=0)
        self.size += size
        self._largest_weight = max(self._largest_weight, mixture.largest_ratio)
        problem.record(pf=self.pf, pf_interval=self.interval)

    def _mean_and_cov(self, column: int) -> tuple[float, float]:
        total, squares = self._sums[:, column].tolist()
        if total**2 == 0:
            return 0.0, math.inf
        return min(1.0, total / self.size), math.sqrt(
            max(squares / total**2 - 1 / self.size, 4 / self.size**2)
        )

    @property
    def pf(self) -> float | None:
        return self._mean_and_cov(0)[0] or None

    @property
    def cov(self) -> float:
        return self._mean_and_cov(0)[1]

    @property
    def interval(self) -> tuple[float, float]:
        if self.pf is None:  # the failures that were missed may have had the largest weight
            return 0.0, min(1.0, self._largest_weight * binomial_interval(0, self.size)[1])
        return lognormal_interval(self.pf, self.cov)

    @property
    def skipped_mass(self) -> float:
        mass, cov = self._mean_and_cov(1)
        return lognormal_interval(mass, cov)[1] if mass else 0.0

    def limit_states(self) -> list[LimitState] | None:
        each = [self._mean_and_cov(column) for column in range(2, self._sums.shape[1])]
        if len(each) == 1:
            return None
        return [
            LimitState(pf=pf, pf_interval=lognormal_interval(pf, cov), beta=reliability_index(pf))
            if pf
            else LimitState(pf=None)
            for pf, cov in each
        ]
