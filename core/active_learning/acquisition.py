"""The acquisition (learning) function, which picks the next batch from the candidate pool.

AK-MCS's U function scores a point by the uncertainty of its own sign. This one scores it by what a
run there would tell of the whole pool. The gain of a point j is, summed over the limit states,

    Σᵢ  misclassifiedᵢ · correlationᵢⱼ² · stdᵢ / (stdᵢ before the batch)

where misclassifiedᵢ is the probability that point i stands for, times the probability that its
predicted sign is wrong. The squared correlation is the share of i's variance that a run at j would
remove. A second term squares the sum of the correlations instead, and so measures the variance of
pf itself. A run that may give only a sign or a bound counts for less.

A Gaussian process's covariance does not depend on the values observed, so it is updated
after each choice without running the model, and the batch spreads out.
"""

import numpy as np

from ..arrays import Array
from ..distances import squared_distances
from ..probability.importance_sample import resample
from . import constants
from .posterior import PfPosterior
from .precision import is_noisy


def boundary_points(
    posterior: PfPosterior, count: int, rng: np.random.Generator, at_random: bool = False
) -> Array:
    """Choose a full batch on the failure boundary.

    Half of it is drawn at random if the response is noisy. What looks like noise may be steps or
    small kinks, and those average out only over samples that lie as the failures do.

    Args:
        posterior: The current posterior.
        count: The batch size.
        rng: The source of the random part.
        at_random: Whether to draw all of it at random, as the rest of a batch that has its choice.

    Returns:
        Exactly `count` points, or none if the posterior knows of no boundary.
    """
    n_chosen = 0 if at_random else (count + 1) // 2 if is_noisy(posterior) else count
    chosen = acquire(posterior, min(n_chosen, constants.MAX_CHOSEN))
    if len(chosen) == count or posterior.is_negligible:
        return chosen
    masses = posterior.misclassified_by_surrogate().sum(axis=0)
    points = posterior.pool.u
    if np.count_nonzero(masses) < min(
        count, constants.MAX_CHOSEN
    ):  # the boundary is so sharp that few points are in doubt
        nearest = np.argsort(np.abs(posterior.margin(posterior.rare_points)))
        points = posterior.rare_points[nearest[:count]]
        masses = np.ones(len(points))
    drawn = points[resample(masses, count - len(chosen), rng)]
    return np.vstack([chosen, drawn + rng.normal(0, constants.FILLING_JITTER, drawn.shape)])


def without_repeats(u: Array, rng: np.random.Generator) -> Array:
    """Move any point of a batch that an earlier one repeats, since its run would tell nothing.

    Args:
        u: The batch, whose parts may have been drawn from the same points.
        rng: The source of the moves.

    Returns:
        As many points, all distinct.
    """
    is_same = squared_distances(u, u) < constants.SAME_POINT_DISTANCE**2
    repeats, moved = np.triu(is_same, 1).any(axis=0), u.copy()
    moved[repeats] += rng.normal(0, constants.FILLING_JITTER, moved[repeats].shape)
    return moved


def acquire(posterior: PfPosterior, count: int) -> Array:
    """Choose, one at a time, the points that most reduce the misclassified probability.

    Args:
        posterior: The current posterior, which holds the candidate pool.
        count: The batch size.

    Returns:
        The points, one a row. There are fewer than `count` if the pool is smaller.
    """
    pool = posterior.pool
    if len(pool.u) == 0:
        return pool.u
    covariances = [covariance.copy() for _, covariance in pool.predictions]
    noises = [surrogate.noise_std**2 for surrogate in posterior.surrogates]
    initial = [_variances(*pair) for pair in zip(covariances, noises, strict=True)]
    misclassified = posterior.misclassified_by_surrogate()
    worth = [one.worth_of_a_run(pool.u) for one in posterior.surrogates]
    total = misclassified.sum()
    chosen: list[int] = []
    for _ in range(min(count, len(pool.u))):
        gain = np.zeros(len(pool.u))
        for index, (c, noise) in enumerate(zip(covariances, noises, strict=True)):
            now, mass = _variances(c, noise), misclassified[index]
            by_point = ((mass / np.sqrt(initial[index] * now)) @ (c * c)) / now
            by_total = ((mass / np.sqrt(initial[index])) @ c) ** 2 / now / (total + constants.TINY)
            gain += worth[index] * (by_point + constants.TOTAL_WEIGHT * by_total)
        gain[chosen] = -1
        chosen.append(best := int(np.argmax(gain)))
        # The kriging update of each covariance, for a run at the chosen point.
        for c, noise in zip(covariances, noises, strict=True):
            c -= np.outer(c[best], c[best] / (max(c[best, best], 0) + noise))
    return pool.u[chosen]


def _variances(covariance: Array, noise_variance: float) -> Array:
    return np.asarray(np.diag(covariance).clip(0) + noise_variance)
