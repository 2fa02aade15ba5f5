"""Checking a surrogate's answer, and correcting it, by importance sampling on the true model."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Array, Field
from ..probability.cloud import failure_mixture, precise_cloud
from ..probability.intervals import Z95
from ..problem import Problem
from ..results import Verification
from .estimate import Estimate

_OUTERMOST = 30  # in multiples of pf: how far onto the safe side samples may go


def verified(
    estimate: Estimate, problem: Problem, margin: Field, hints: Array, size: int
) -> Estimate:
    """pf is the surrogate's, plus the weighted mean of its errors at `size` new samples."""
    if size == 0:
        return estimate
    if estimate.pf is None or estimate.interval is None or estimate.pf == 1:
        note = "method.verify was not used: the surrogate has no failure boundary to check"
        return replace(estimate, warnings=[*estimate.warnings, note])
    sign = 1 if estimate.pf < 0.5 else -1  # sample around the rarer event
    rare, (low, high) = min(estimate.pf, 1 - estimate.pf), estimate.interval
    width = float(np.clip((high - low) / 2 / rare, 0.1, 1))
    u, weights = _draw(lambda u: sign * margin(u), hints, width, size, problem.rng("verify"))
    samples = problem.evaluate(u)
    errors = np.where(samples.skipped, 0, (samples.system < 0) * 1.0 - (margin(u) < 0))
    # Errors are few, so the variance counts one more than were seen; none seen is not none made.
    deviation = math.sqrt(np.var(weights * errors) * size + np.median(weights) ** 2)
    pf = float(np.clip(estimate.pf + weights @ errors, 1e-3 * estimate.pf, 1))
    interval = max(0.0, pf - Z95 * deviation), min(1.0, pf + Z95 * deviation)
    agrees = interval[0] <= high and low <= interval[1]
    report = Verification(
        n_evaluations=size,
        misclassified=int(np.count_nonzero(errors)),
        surrogate_pf=estimate.pf,
        pf=pf,
        pf_interval=interval,
        agrees=agrees,
    )
    shift = pf - estimate.pf
    interval = max(0.0, min(interval[0], low + shift)), min(1.0, max(interval[1], high + shift))
    problem.record(pf=pf, pf_interval=interval, details={"stage": "verification"})
    estimate = replace(estimate, pf=pf, interval=interval, verification=report)
    if agrees and abs(shift) < rare / 2:
        return estimate
    reason = (
        f"verification on the true model gave {pf:.3g}, against the surrogate's {pf - shift:.3g}"
    )
    return replace(estimate, converged=False, stop_reason=reason)


def _draw(
    margin: Field, hints: Array, width: float, size: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Points, mostly near the boundary but some well to either side, and their weights."""

    def fails(u: Array) -> Array:
        return (margin(u) < 0).astype(float)

    cloud, failing = precise_cloud(failure_mixture(margin, hints, rng), fails, rng)
    order = np.argsort(margin(cloud.u))
    # A point's depth is the probability with a smaller margin than its own; 1 is the boundary.
    depth = np.cumsum(cloud.weights[order]) / max(cloud.mean(failing), 1e-300)
    order, depth = order[depth <= _OUTERMOST], depth[depth <= _OUTERMOST]
    density = 1 / (1 + ((depth - 1) / width) ** 2) + 0.02 / np.maximum(1, depth)
    chance = cloud.weights[order] * density
    picks = rng.choice(len(order), size, p=chance / chance.sum())
    return cloud.u[order[picks]], chance.sum() / density[picks] / size
