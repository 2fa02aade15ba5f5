"""Checking and correcting a surrogate's pf, by importance sampling on the true model."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Array, Field, Mask
from ...engine.problem import Problem
from ...engine.samples import Samples
from ...probability.importance_sample import (
    ImportanceSample,
    failure_mixture,
    precise_importance_sample,
)
from ...probability.intervals import Z95
from ...results import Verification
from ..estimate import Estimate
from . import constants


def verified(
    estimate: Estimate, problem: Problem, margin: Field, start_points: Array, size: int
) -> Estimate:
    """Correct a surrogate's pf by the weighted mean of its classification errors on a test set.

    Args:
        estimate: The surrogate's estimate.
        problem: The problem to run.
        margin: The surrogate, which is negative where it predicts failure.
        start_points: Points that may lie in a failure region, from which to look for the regions.
        size: The number of runs in the test set. With 0, nothing is done.

    Returns:
        The corrected estimate, with its `verification`. It is not converged if the test set
        contradicts the surrogate.
    """
    if size == 0:
        return estimate
    if estimate.pf is None or estimate.interval is None or estimate.pf == 1:
        return unverified(estimate, size)
    sign = 1 if estimate.pf < 0.5 else -1  # sample around the rarer event
    p_rare, (low, high) = min(estimate.pf, 1 - estimate.pf), estimate.interval
    width = float(np.clip((high - low) / 2 / p_rare, constants.MIN_VERIFICATION_WIDTH, 1))
    rng = problem.rng("verify")
    mixture = failure_mixture(lambda u: sign * margin(u), start_points, rng)
    weighted, _ = precise_importance_sample(mixture, lambda u: (sign * margin(u) < 0) * 1.0, rng)
    u, weights = about_the_boundary(weighted, sign * margin(weighted.u), width, size, rng)
    samples, called_failed = problem.evaluate(u), margin(u) < 0
    correction, variance = bias(samples, called_failed, weights)
    pf = float(np.clip(estimate.pf + correction, constants.MIN_CORRECTED_SHARE * estimate.pf, 1))
    half_width = Z95 * math.sqrt(variance)
    interval = max(0.0, pf - half_width), min(1.0, pf + half_width)
    agrees = interval[0] <= high and low <= interval[1]
    report = Verification(
        n_evaluations=size,
        misclassified=int((((samples.system < 0) != called_failed) & ~samples.skipped).sum()),
        surrogate_pf=estimate.pf,
        pf=pf,
        pf_interval=interval,
        agrees=agrees,
    )
    shift = pf - estimate.pf
    interval = max(0.0, min(interval[0], low + shift)), min(1.0, max(interval[1], high + shift))
    problem.record(pf=pf, pf_interval=interval, details={"stage": "verification"})
    estimate = replace(estimate, pf=pf, interval=interval, verification=report)
    if agrees and abs(shift) < constants.MAX_CORRECTION_SHARE * p_rare:
        return estimate
    reason = (
        f"verification on the true model gave {pf:.3g}, against the surrogate's {pf - shift:.3g}"
    )
    return replace(estimate, converged=False, stop_reason=reason)


def unverified(estimate: Estimate, size: int) -> Estimate:
    """Warn that verification was asked for, but that there was no boundary to verify.

    Args:
        estimate: The estimate.
        size: The number of runs that `method.verify` asked for.

    Returns:
        The estimate, with the warning unless `size` is 0.
    """
    note = "method.verify was not used: no failure boundary was found to check"
    return replace(estimate, warnings=[*estimate.warnings, note]) if size else estimate


def about_the_boundary(
    weighted: ImportanceSample, margins: Array, width: float, size: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw a test set that lies mostly near the surrogate's boundary, where its errors are likely.

    Args:
        weighted: An importance sample that covers the failure region and its surroundings.
        margins: The surrogate's value at each of its points.
        width: The half-width of the band that gets most of the points, as a share of pf.
        size: The number of points to draw.
        rng: The source of the draw.

    Returns:
        The points, and the weights that turn a sum over them into a mean over the inputs.
    """
    order = np.argsort(margins)
    # The probability of a smaller margin than each point's, over pf. It is 1 on the boundary.
    multiple = np.cumsum(weighted.weights[order]) / max(weighted.mean(margins < 0), constants.TINY)
    kept = max(1, int((multiple <= constants.MAX_PF_MULTIPLE).sum()))
    order, multiple = order[:kept], multiple[:kept].clip(max=constants.MAX_PF_MULTIPLE)
    density = 1 / (1 + ((multiple - 1) / width) ** 2) + constants.BROAD_DENSITY / np.maximum(
        1, multiple
    )
    mass = weighted.weights[order] * density
    picks = rng.choice(kept, size, p=mass / mass.sum())
    return weighted.u[order[picks]], mass.sum() / density[picks] / size


def bias(samples: Samples, called_failed: Mask, weights: Array) -> tuple[float, float]:
    """Estimate the error in a surrogate's pf from a test set.

    Args:
        samples: The test set from `about_the_boundary`, run on the true model.
        called_failed: Whether the surrogate predicts failure at each.
        weights: The test set's weights.

    Returns:
        The true pf less the surrogate's, and the variance of that estimate.
    """
    errors = weights * np.where(samples.skipped, 0, (samples.system < 0) * 1.0 - called_failed)
    # The variance counts one more error than was observed, so that it is never zero.
    return float(errors.sum()), float(np.var(errors) * len(errors) + np.median(weights) ** 2)
