"""An error bar for `svm-mpp`, from a regression on the same runs: a classifier gives none."""

import math
from dataclasses import replace

import numpy as np

from ....active_learning.posterior import PfPosterior
from ....active_learning.surrogates import Surrogates
from ....engine.problem import Problem
from ....engine.samples import Samples
from ....probability.intervals import Z95
from ...checks.skipped_samples import covering_skipped, skipped_mass
from ...estimate import Estimate
from .constants import (
    DISTINCT_DECIMALS,
    MAX_DISAGREEMENT,
    MAX_INTERVAL_RATIO,
    MAX_REGRESSION_SAMPLES,
)


def cross_checked(estimate: Estimate, problem: Problem, cov: float) -> Estimate:
    """Compare the SVMs' pf with that of a regression on the values of the same runs.

    Args:
        estimate: The SVMs' estimate.
        problem: The limit states, with every batch so far in `kept`.
        cov: The coefficient of variation of the importance sampling on the SVMs.

    Returns:
        The estimate with an interval that covers both, and with the regression as its surrogate.
        It is converged if the two agree and the interval is narrow.
    """
    samples, regressions = _distinct_runs(problem.kept or []), Surrogates(problem)
    regressions.learn(samples, on_boundary=False)
    rng, pf = problem.rng("cross-check"), estimate.pf or 0.0
    posterior = PfPosterior(regressions.system, samples.u, rng)
    other, (low, high) = posterior.probability(rng)
    half_width = Z95 * min(cov, 1) * pf
    low, high = max(0.0, min(low, pf - half_width)), min(1.0, max(high, pf + half_width))
    ratio = max(pf / other, other / pf) if pf and other else math.inf
    agrees = ratio <= MAX_DISAGREEMENT and high <= MAX_INTERVAL_RATIO * low
    reason = "the search converged, and a regression on the same runs agrees with the SVM"
    if not agrees:
        reason = (
            f"samples near the design point do not settle pf: a regression on them gives "
            f"{other or 0:.3g}, from {low:.3g} to {high:.3g}. Use active-svr"
        )
    estimate = replace(
        estimate,
        interval=(low, high),
        converged=agrees,
        stop_reason=reason,
        surrogate=regressions.stored(problem.limit_states),
    )
    return covering_skipped(estimate, *skipped_mass(posterior.margin, samples, rng))


def _distinct_runs(batches: list[Samples]) -> Samples:
    samples = sum(batches[1:], batches[0])
    distinct = np.unique(np.round(samples.u, DISTINCT_DECIMALS), axis=0, return_index=True)[1]
    return samples[np.sort(distinct)[-MAX_REGRESSION_SAMPLES:]]
