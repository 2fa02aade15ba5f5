"""Samples that are not aimed at the boundary: the design of experiments, and searches."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special
from scipy.stats import qmc

from ..arrays import Array
from ..engine.problem import Problem
from ..engine.samples import Samples
from ..probability.space_filling import clusters
from . import constants
from .posterior import PfPosterior
from .svr_surrogate import SvrSurrogate


def design_of_experiments(problem: Problem, size: int) -> Array:
    """Lay out the first samples: the origin, and a Latin hypercube widened toward the tails.

    Args:
        problem: The problem, for its dimension and its random streams.
        size: The number of points, the origin included.

    Returns:
        The points, one a row.
    """
    rng, dimension = problem.rng("design"), problem.dimension
    scale = np.clip(constants.DESIGN_RADIUS / math.sqrt(dimension), 1, constants.DESIGN_MAX_SCALE)
    scales = scale * rng.uniform(*constants.DESIGN_SCALE_JITTER, (size - 1, 1))
    cube = qmc.LatinHypercube(dimension, rng=rng).random(size - 1)
    return np.vstack([np.zeros(dimension), scales * special.ndtri(cube)])


def space_filling_points(problem: Problem, start: int, count: int) -> Array:
    """Continue a Halton sequence that covers all radii, for a response with no slope to follow.

    Args:
        problem: The problem, for its dimension and its random streams.
        start: The number of points of the sequence to skip.
        count: The number of points wanted.

    Returns:
        The points, one a row.
    """
    sequence = qmc.Halton(problem.dimension, rng=problem.rng("scatter"))
    u = special.ndtri(sequence.random(start + count)[start:].clip(constants.MIN_TAIL_PROBABILITY))
    scales = np.resize(constants.SPACE_FILLING_SCALES, start + count)[start:, None]
    limit = constants.SPACE_FILLING_MAX_COORDINATE
    return np.asarray(np.clip(u * scales, -limit, limit))


def interior_points(posterior: PfPosterior, rng: np.random.Generator, samples: Array) -> Array:
    """Choose probable points deep inside the predicted rare event.

    Samples on the boundary cannot tell a thin slab from a half-space. Samples inside it can.

    Args:
        posterior: The current posterior.
        rng: The source of the clustering's random start.
        samples: The points already run.

    Returns:
        A point from each of a few clusters that has no such sample yet, or else some for each
        branch that has not been tested by itself.
    """
    depth = -posterior.rare_margin(posterior.rare_points)
    points, depth = posterior.rare_points[depth > 0], depth[depth > 0]
    if len(points) == 0 or posterior.is_negligible:
        return points[:0]
    if len(on_branches := _on_untested_branches(posterior, points, rng)):
        return on_branches
    centres, cluster = clusters(points, constants.INTERIOR_CLUSTERS, rng)
    groups = [np.flatnonzero(cluster == index) for index in np.unique(cluster)]
    quantile = constants.INTERIOR_DEPTH_QUANTILE
    picks = [group[np.argsort(depth[group])[int(quantile * len(group))]] for group in groups]
    least, most = constants.INTERIOR_DEPTH_RANGE
    relative_depths = -posterior.rare_margin(samples) / depth[picks, None]
    centres = centres[np.unique(cluster)]
    lengths = np.outer(np.linalg.norm(centres, axis=1), np.linalg.norm(samples, axis=1))
    # With many variables every cosine is small, so a sample's projection counts instead.
    needed = np.minimum(
        constants.INTERIOR_COSINE * lengths,
        (centres**2).sum(axis=1)[:, None] * constants.INTERIOR_COSINE,
    )
    is_near = centres @ samples.T > needed
    is_tested = (is_near & (relative_depths > least) & (relative_depths < most)).any(axis=1)
    untested = points[picks][~is_tested]
    # Clusters that lie close together can share one sample.
    cosines = untested @ centres[~is_tested].T / (centres[~is_tested] ** 2).sum(axis=1)
    return np.asarray(untested[~np.triu(cosines > constants.INTERIOR_COSINE, 1).any(axis=0)])


def _on_untested_branches(posterior: PfPosterior, points: Array, rng: np.random.Generator) -> Array:
    """Choose among failing points for each branch of a minimum that matters, and lacks tests.

    A branch can pass through its first few values and be far off, with a tiny error bar. The
    acquisition function would then never send a run to it.
    """
    chosen = [points[:0]]
    for one in posterior.surrogates if not posterior.failure_is_common else ():
        n_missing = constants.MIN_TESTS_OF_A_BRANCH - one.n_tested
        if one.is_seen_in_part and not one.signs_only and n_missing > 0:
            own = np.unique(points[one.mean(points) < 0], axis=0)
            if len(own) > constants.TESTED_BRANCH_SHARE * len(points):
                chosen.append(rng.permutation(own)[:n_missing])
    return np.vstack(chosen)


def descent_points(
    samples: Samples, posterior: PfPosterior, size: int, rng: np.random.Generator
) -> Array:
    """Search for a first failure by minimising the margin's lower confidence bound.

    A narrow failure region, such as a resonance, shows at first only as a dip in the margin.

    Args:
        samples: All samples so far. Half of the candidate pool lies about the lowest of them.
        posterior: The current posterior.
        size: The batch size.
        rng: The source of the candidate pool.

    Returns:
        Up to `size` points, one from each cluster of the best candidates.
    """
    sign, shape = posterior.rare_sign, (constants.DESCENT_POOL_SIZE, samples.u.shape[1])
    lowest = samples.u[np.nanargmin(sign * samples.system)]
    shortest, longest = constants.DESCENT_STEP_RANGE
    steps = np.exp(rng.uniform(np.log(shortest), np.log(longest), (shape[0], 1)))
    local = lowest + steps * rng.standard_normal(shape)
    pool = np.vstack([local, constants.DESCENT_GLOBAL_SCALE * rng.standard_normal(shape)])
    limit = max(constants.DESCENT_MAX_COORDINATE, np.abs(lowest).max())
    pool = pool[np.abs(pool).max(axis=1) < limit]
    lower_bound = posterior.rare_margin(pool, -constants.DESCENT_ERROR_BARS)
    n_best = max(constants.DESCENT_MIN_SHORTLIST, constants.DESCENT_SHORTLIST_PER_SAMPLE * size)
    best = pool[np.argsort(lower_bound)[:n_best]]
    return np.asarray(best[np.unique(clusters(best, size, rng)[1], return_index=True)[1]])


def active_directions(surrogates: Sequence[SvrSurrogate], u: Array) -> Array | None:
    """Find the directions in which some responses vary, if those are few.

    Args:
        surrogates: The responses' surrogates.
        u: All samples so far. The gradients are taken at the latest.

    Returns:
        Orthonormal rows, or None if there are too many for probes to cover their span.
    """
    gradients = np.vstack([one.gradients(u[-constants.GRADIENT_SAMPLES :]) for one in surrogates])
    gradients /= np.linalg.norm(gradients, axis=1, keepdims=True) + constants.TINY
    _, singular, directions = np.linalg.svd(gradients, full_matrices=False)
    active: Array = directions[singular > constants.ACTIVE_DIRECTION_SHARE * singular[0]]
    return active if len(active) <= constants.MAX_COVERED_DIMENSION else None
