"""The uncertainty in pf from skipped samples, for which the model gave no answer."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Field
from ...distances import row_blocks, squared_distances
from ...engine.samples import Samples
from ...probability.importance_sample import draw_importance_sample, failure_mixture
from ...probability.intervals import Interval
from ..estimate import SKIPPED_REASON, Estimate, skipped_samples_matter
from . import constants


def covering_skipped(estimate: Estimate, failing: float, safe: float) -> Estimate:
    """Widen an estimate's intervals, to hold whether the skipped region fails or is safe.

    Args:
        estimate: The estimate.
        failing: The probability of the part of that region that it counts as failed.
        safe: The probability of the part that it counts as safe.

    Returns:
        The estimate with wider intervals. It is not converged if the two readings differ much.
    """
    if estimate.interval is None:
        return estimate
    interval, pf = _widened(estimate.interval, failing, safe), estimate.pf or 0.0
    if estimate.converged and skipped_samples_matter(pf - failing, pf + safe):
        estimate = replace(estimate, converged=False, stop_reason=SKIPPED_REASON)
    # A sample with no answer may have failed any one of the limit states.
    states = estimate.limit_states and [
        state.model_copy(update={"pf_interval": _widened(own, failing, failing + safe)})
        if (own := state.pf_interval)
        else state
        for state in estimate.limit_states
    ]
    return replace(estimate, interval=interval, limit_states=states)


def _widened(interval: Interval, down: float, up: float) -> Interval:
    return max(0.0, interval[0] - down), min(1.0, interval[1] + up)


def skipped_mass(margin: Field, samples: Samples, rng: np.random.Generator) -> tuple[float, float]:
    """Estimate the probability of the region where the model gives no answer.

    That region is taken to be every point whose nearest sample was skipped.

    Args:
        margin: The surrogate, which is negative where it predicts failure.
        samples: The training set.
        rng: The source of the importance sample.

    Returns:
        The probability of the part that is predicted to fail, and of the part predicted to be safe.
    """
    if not samples.skipped.any():
        return 0.0, 0.0
    skipped, answered = samples.u[samples.skipped], samples.u[~samples.skipped]

    def answer_margin(u: Array) -> Array:
        """Return a margin that is negative where the nearest sample was skipped."""
        return np.concatenate(
            [
                squared_distances(block, skipped).min(1) - squared_distances(block, answered).min(1)
                for block in row_blocks(u, len(samples))
            ]
        )

    mixture = failure_mixture(answer_margin, skipped, rng)
    weighted = draw_importance_sample(mixture, constants.N_SKIPPED_MASS_POINTS, rng)
    unknown, fails = answer_margin(weighted.u) < 0, margin(weighted.u) < 0
    return weighted.mean(unknown & fails), weighted.mean(unknown & ~fails)


def unlearnt_mass(margin: Field, samples: Samples, rng: np.random.Generator) -> float:
    """Estimate how much of pf a regression misses, since a crash gives it no value to fit.

    Args:
        margin: The regression, which is negative where it predicts failure.
        samples: Every run, with crashes that count as failures among them.
        rng: The source of the importance sample.

    Returns:
        The probability of the points that it calls safe, and whose nearest sample is such a crash
        that it calls safe too.
    """
    known = samples[~samples.skipped]
    is_missed = np.isneginf(known.system)
    if is_missed.any():
        is_missed &= margin(known.u) >= 0
    as_if_skipped = Samples(known.u, np.where(is_missed[:, None], np.nan, known.g))
    return skipped_mass(margin, as_if_skipped, rng)[1]
