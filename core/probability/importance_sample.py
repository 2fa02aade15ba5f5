"""Adaptive importance sampling on a surrogate, which is cheap to evaluate.

Subset simulation alone is noisy, and can follow the slope to the wrong failure region. So here it
only supplies seeds, beside widely scattered points and the caller's hints. A Gaussian mixture is
fitted to the seeds. Its importance weights are exact, however many seeds each region received.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Field, Indices, Mask
from .mixture import Component, Mixture, fit_mixture, wide_mixture
from .space_filling import clusters
from .subset_simulation import propose, subset_levels

# These constants are empirical. Larger counts find small failure regions more surely and lower the
# variance, at the cost of more evaluations of the surrogate.

# The size of a subset level. The counts of seeds and of pilot samples are in proportion to it.
_SIZE_PER_VARIABLE, _MIN_SIZE, _MAX_SIZE = 8, 600, 2000

# The seeds.
_MIN_LEVEL_SIZE = 200  # of each mode's own subset simulation
_SUBSET_FLOOR = 1e-14  # below any pf that is reported
_SCATTERED_CANDIDATES = 2000  # from `wide_mixture`
_SCATTERED_DIVISOR, _HINT_DIVISOR = 4, 2  # size/4 seeds are scattered, and size/2 are hints
_HINT_POWER = 2  # on a hint's probability of failure: favours the hints that surely fail
_TEMPERING = 0.5  # a power on the weights, which gives minor regions more than their share of seeds
_HIGH_DIMENSION = 30  # beyond this, scattered points find nothing, and chains need twice the moves
_FALLBACK_STD = 3.0  # of a wide component, for when no seed fails

# The Metropolis moves that spread the seeds. Each one's spread is log-uniform over a range.
_MOVES = 6
_MIN_SPREAD, _MIN_TANGENTIAL_SPREAD, _MAX_SPREAD = 0.08, 0.5, 0.95
_DIRECTIONS = 2  # clusters of seeds, each with its own direction to failure

# The second fit, to a pilot sample from the first.
_PILOT_FACTOR = 3  # the pilot has 3·size points
_RESAMPLED_FACTOR = 2  # 2·size of them are resampled by their weights
_TEMPERED_DIVISOR = 2  # and size/2 by their tempered weights
_RESEEDED_DIVISOR = 2  # size/2 join the seeds instead, if the effective sample size is too small
_MIN_EFFECTIVE_PER_VARIABLE, _MIN_EFFECTIVE_BASE = 4, 50  # too small means under 4d + 50

# The final, precise sample.
_PRECISE_PILOT_SIZE = 20_000
_TARGET_COV = 0.005  # small beside the methods' tolerances, which are some 5%
_MAX_NUMBERS = 10_000_000  # samples × variables: 80 MB

# Numerical guards.
_MIN_TOTAL_WEIGHT = 1e-300
_MIN_TOTAL_MASS = 1e-150  # its square must not underflow
_DIRECTION_JITTER = 1e-12  # gives an empty cluster a direction


@dataclass(frozen=True)
class ImportanceSample:
    """Weighted points that stand for the standard normal distribution.

    Attributes:
        u: The points in U, one a row.
        weights: Each one's likelihood ratio, divided by the number of points.
    """

    u: Array
    weights: Array

    def mean(self, values: Array | Mask) -> float:
        """Estimate the mean of a function of U, such as the indicator of failure.

        Args:
            values: The function at each point.

        Returns:
            The weighted sum of the values.
        """
        return float(self.weights @ values)

    def cov(self, values: Array | Mask) -> float:
        """Estimate the coefficient of variation of `mean`.

        Args:
            values: The function at each point.

        Returns:
            The coefficient of variation, which is infinite unless the mean is above 0.
        """
        terms = self.weights * values
        total = float(terms.sum())
        return float(np.sqrt(len(terms)) * (terms / total).std()) if total > 0 else np.inf

    def resample(self, values: Array | Mask, size: int, rng: np.random.Generator) -> Array:
        """Draw points from the standard normal density times a function.

        Args:
            values: The function at each point, 0 or more.
            size: The number of points to draw, with replacement.
            rng: The source of random numbers.

        Returns:
            The points, one a row. There are none if the function is 0 everywhere.
        """
        return self.u[resample(self.weights * values, size, rng)]


def resample(weights: Array, size: int, rng: np.random.Generator) -> Indices:
    """Choose positions in proportion to their weights, by systematic resampling.

    Args:
        weights: Numbers of 0 or more, which need not sum to 1.
        size: The number of positions to choose, with replacement.
        rng: The source of random numbers.

    Returns:
        The positions, in random order. There are none if no weight is positive.
    """
    total = np.cumsum(weights)
    if len(total) == 0 or not total[-1] > _MIN_TOTAL_WEIGHT:
        return np.empty(0, dtype=np.intp)
    picks = np.searchsorted(total, (np.arange(size) + rng.random()) / size * total[-1], "right")
    return rng.permutation(np.minimum(picks, len(total) - 1))


def draw_importance_sample(
    mixture: Mixture, size: int, rng: np.random.Generator
) -> ImportanceSample:
    """Draw an importance sample.

    Args:
        mixture: The importance-sampling density.
        size: The number of points.
        rng: The source of random numbers.

    Returns:
        The points and their weights.
    """
    u, ratios = mixture.sample(size, rng)
    return ImportanceSample(u, ratios / size)


def failure_mixture(
    margin: Field,
    hints: Array,
    rng: np.random.Generator,
    chance: Field | None = None,
    modes: Sequence[tuple[Field, Field]] = (),
) -> Mixture:
    """Find an importance-sampling density that covers every failure region.

    Args:
        margin: The limit state, as a function of points of U. Subset simulation follows its slope.
        hints: Points that may lie in a failure region, of shape (n, variables). n may be 0.
        rng: The source of random numbers.
        chance: The probability that a point fails, such as a surrogate's posterior gives. By
            default it is 1 where margin < 0, and 0 elsewhere.
        modes: The margin and the chance of each way to fail, if they are known. Each then gets its
            own subset simulation, since the least margin's slope may lead to only one.

    Returns:
        A mixture that approximates the standard normal density times `chance`. If no failure is
        found, a wide one about the origin.
    """
    chance = chance or (lambda u: (margin(u) < 0).astype(float))
    dimension = hints.shape[1]
    size = max(_MIN_SIZE, min(_SIZE_PER_VARIABLE * dimension, _MAX_SIZE))
    seeds = np.vstack(
        [
            _seeds_of_modes(modes or [(margin, chance)], dimension, size, rng),
            _scattered_seeds(chance, dimension, size // _SCATTERED_DIVISOR, rng),
            hints[resample(chance(hints) ** _HINT_POWER, size // _HINT_DIVISOR, rng)],
        ]
    )
    if len(seeds) == 0:
        return Mixture([Component(1.0, np.zeros(dimension), std) for std in (1.0, _FALLBACK_STD)])
    return _fit_in_two_stages(_metropolis_moves(seeds, chance, rng), chance, size, rng)


def _fit_in_two_stages(seeds: Array, chance: Field, size: int, rng: np.random.Generator) -> Mixture:
    """Fit a mixture to the seeds, and then another to a weighted pilot sample from the first."""
    pilot = draw_importance_sample(fit_mixture(seeds, rng), _PILOT_FACTOR * size, rng)
    mass = pilot.weights * chance(pilot.u)
    if not mass.sum() > _MIN_TOTAL_MASS:
        return fit_mixture(seeds, rng)
    by_weight = resample(mass, _RESAMPLED_FACTOR * size, rng)
    tempered = resample(mass**_TEMPERING, size // _TEMPERED_DIVISOR, rng)
    picks = np.concatenate([by_weight, tempered])
    effective_size = mass.sum() ** 2 / (mass @ mass)
    if effective_size < _MIN_EFFECTIVE_PER_VARIABLE * seeds.shape[1] + _MIN_EFFECTIVE_BASE:
        moved = _metropolis_moves(pilot.u[picks[: size // _RESEEDED_DIVISOR]], chance, rng)
        return fit_mixture(np.vstack([seeds, moved]), rng)
    return fit_mixture(pilot.u[picks], rng, effective_size)


def _seeds_of_modes(
    modes: Sequence[tuple[Field, Field]], dimension: int, size: int, rng: np.random.Generator
) -> Array:
    level_size = max(size // len(modes), _MIN_LEVEL_SIZE)
    points, masses = zip(
        *(_subset_sample(*m, dimension, level_size, rng) for m in modes), strict=True
    )
    if len(modes) > 1:
        masses = tuple(mass / (mass.sum() + _MIN_TOTAL_WEIGHT) ** _TEMPERING for mass in masses)
    return np.vstack(points)[resample(np.concatenate(masses), size, rng)]


def _subset_sample(
    margin: Field, chance: Field, dimension: int, size: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the points of a subset simulation, and the probability of failure that each holds."""
    start = rng.standard_normal((size, dimension))
    levels = list(subset_levels(margin, start, margin(start), rng, floor=_SUBSET_FLOOR))
    # Each level stands for the shell between its threshold and the one before.
    shells = [(level, ~level.below | (level.threshold == 0)) for level in levels]
    u = np.vstack([level.u[shell] for level, shell in shells])
    weights = np.concatenate(
        [np.full(shell.sum(), level.probability / len(level.u)) for level, shell in shells]
    )
    return u, weights * chance(u)


def _scattered_seeds(chance: Field, dimension: int, size: int, rng: np.random.Generator) -> Array:
    if dimension > _HIGH_DIMENSION:
        return np.empty((0, dimension))
    weighted = draw_importance_sample(wide_mixture(dimension), _SCATTERED_CANDIDATES, rng)
    return weighted.u[resample((weighted.weights * chance(weighted.u)) ** _TEMPERING, size, rng)]


def _metropolis_moves(u: Array, chance: Field, rng: np.random.Generator) -> Array:
    """Move the seeds toward the standard normal density times `chance`.

    Every second move is tangential: it keeps a seed's coordinate along its cluster's direction.
    Such a move stays in the failure region even when it is long. With many variables, no other move
    separates the seeds that have a common ancestor.
    """
    current = chance(u)
    _, cluster = clusters(u, _DIRECTIONS, rng)
    for move in range(_MOVES if u.shape[1] < _HIGH_DIMENSION else 2 * _MOVES):
        is_tangential = move % 2 == 1
        smallest = _MIN_TANGENTIAL_SPREAD if is_tangential else _MIN_SPREAD
        spread = np.exp(rng.uniform(np.log(smallest), np.log(_MAX_SPREAD), (len(u), 1)))
        proposal = propose(u, spread, rng)
        if is_tangential:
            sums = np.array([u[cluster == index].sum(axis=0) for index in range(_DIRECTIONS)])
            sums += _DIRECTION_JITTER
            axes = (sums / np.linalg.norm(sums, axis=1, keepdims=True))[cluster]
            proposal += axes * np.einsum("ij,ij->i", axes, u - proposal)[:, None]
        proposed = chance(proposal)
        accepted = proposed > current * rng.random(len(u))
        u, current = np.where(accepted[:, None], proposal, u), np.where(accepted, proposed, current)
    return u


def precise_importance_sample(
    mixture: Mixture, chance: Field, rng: np.random.Generator, most: int = 200_000
) -> tuple[ImportanceSample, Array]:
    """Draw enough points to estimate the mean of `chance` with a cov of about 0.5%.

    Args:
        mixture: The importance-sampling density.
        chance: The probability that a point of U fails.
        rng: The source of random numbers.
        most: The largest number of points to draw, not counting the pilot sample that sets it.

    Returns:
        The weighted points, and `chance` at each.
    """
    dimension = len(mixture.components[0].mean)
    pilot = draw_importance_sample(mixture, _PRECISE_PILOT_SIZE, rng)
    cov = min(pilot.cov(chance(pilot.u)), 1.0)
    needed = _PRECISE_PILOT_SIZE * (cov / _TARGET_COV) ** 2
    size = int(np.clip(needed, _PRECISE_PILOT_SIZE, min(most, _MAX_NUMBERS // dimension)))
    weighted = draw_importance_sample(mixture, size, rng)
    return weighted, chance(weighted.u)
