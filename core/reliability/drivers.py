"""Design points and importance factors, from a finished surrogate and no more runs."""

from dataclasses import replace

import numpy as np
from scipy import special

from ..arrays import Array, Field
from ..distances import squared_distances
from ..engine.problem import Problem
from ..engine.samples import Samples
from ..probability.intervals import reliability_index
from ..probability.space_filling import clusters
from ..results import Approximation, LimitState
from ..surrogates.machine import KernelMachine
from ..surrogates.stored import StoredExpansion, StoredSurrogate
from .design_point import DesignPoint, Search
from .estimate import Estimate

# The constants below are empirical. FORM starts once from each cluster of failing points: more
# clusters find more design points. With many variables each search is slow, so there are fewer.
_N_STARTS = 8
_N_STARTS_WITH_MANY_VARIABLES = 2
_MANY_VARIABLES = 30
# A search that takes more iterations than this is given up, to save time.
_MAX_ITERATIONS = 40
# The finite-difference step is large, because a kernel expansion has rounding noise.
_GRADIENT_STEP = 1e-3
# Design points closer than this, in U, are taken to be the same one.
_MIN_SEPARATION = 1
# Nearer the origin than this, a design point's direction is lost in the search's own error.
_MIN_DISTANCE_FOR_DIRECTION = 0.5
# FORM has missed a region if a point of it is this much nearer than any that FORM found. Its design
# point is then sought in rounds of random trials, with steps that shrink over this range.
_MISSED_POINT_GAP = 0.1
_CORNER_ROUNDS, _CORNER_TRIALS, _CORNER_STEPS = 30, 200, (0.5, 0.01)
# A design point with less than this share of the first-order probability is not reported.
_MIN_SHARE = 0.01
# Where failure is common, design points are sought from the safe ones among this many random
# points. They cost no runs.
_N_SAFE_SIDE_POINTS = 2000


def with_surrogate(
    estimate: Estimate, problem: Problem, samples: Samples, machine: KernelMachine, failing: Array
) -> Estimate:
    """Add a surrogate of the whole system to an estimate, with what it says of failure.

    Args:
        estimate: The estimate to add it to.
        problem: The problem that it solved.
        samples: The runs of the model.
        machine: The surrogate, which is negative where the system fails.
        failing: Points distributed as the inputs are, given that the surrogate fails.

    Returns:
        The estimate, with the surrogate to store, each limit state's share and the design points.
    """
    pf, margin = estimate.pf or 0.0, machine.expand
    estimate = replace(
        estimate,
        surrogate=StoredSurrogate(system=StoredExpansion.of(machine)),
        limit_states=shares_by_limit_state(samples, failing, pf),
    )
    u = problem.rng("bulk").standard_normal((_N_SAFE_SIDE_POINTS, problem.dimension))
    return with_drivers(estimate, problem, margin, failing if pf < 0.5 else u[margin(u) >= 0])


def with_drivers(estimate: Estimate, problem: Problem, margin: Field, beyond: Array) -> Estimate:
    """Add the design points, the variables' importance and FORM's pf, by FORM on the surrogate.

    Args:
        estimate: The estimate to add them to.
        problem: The problem that it solved.
        margin: The surrogate, which is negative where it predicts failure.
        beyond: Probable points on the far side of its boundary from the origin, to start from.

    Returns:
        The estimate with those fields. It is unchanged if it has no pf, or there are no points.
    """
    if len(beyond) == 0 or estimate.pf is None:
        return estimate
    if problem.space.steps:
        return _with_stepped_drivers(estimate, problem, margin, beyond)
    points = _design_points(margin, beyond, problem.rng("design points"))
    if not points:  # FORM does not converge at a corner or a step
        nearest = beyond[np.argmin((beyond**2).sum(axis=1))]
        importance = problem.space.importance(nearest[None, :]) if nearest.any() else None
        return replace(estimate, design_points=[nearest], importance=importance)
    weights = special.softmax(special.log_ndtr([-abs(point.beta) for point in points]))
    kept = [point for point, weight in zip(points, weights, strict=True) if weight > _MIN_SHARE]
    directions = np.array([_direction(point) for point in points])
    return replace(
        estimate,
        design_points=[point.u for point in kept],
        importance=problem.space.importance(directions, weights),
        form=Approximation(pf=points[0].pf, beta=points[0].beta),
    )


def _with_stepped_drivers(
    estimate: Estimate, problem: Problem, margin: Field, beyond: Array
) -> Estimate:
    """Add a design point and the importance where a variable is discrete, and so has no slope."""
    space, rng = problem.space, problem.rng("design points")
    start = beyond[np.argmax(space.log_density(beyond))]
    point = space.snapped(_corner(margin, start, rng, lambda u: -space.log_density(u)).u[None])[0]
    # Beyond a plane, both the mean of the points and their excess scatter lie along its normal.
    centre = beyond.mean(axis=0)
    moments = beyond.T @ beyond / len(beyond) - np.eye(len(centre)) + np.outer(centre, centre)
    sizes, axes = np.linalg.eigh(moments)
    importance = space.importance(axes.T, sizes.clip(0) ** 2) if sizes[-1] > 0 else None
    return replace(estimate, design_points=[point], importance=importance)


def _direction(point: DesignPoint) -> Array:
    """Return the direction from the origin. At a corner, the gradient is that of only one side."""
    distance = float(np.linalg.norm(point.u))
    return point.u / distance if distance > _MIN_DISTANCE_FOR_DIRECTION else point.direction


def _design_points(margin: Field, beyond: Array, rng: np.random.Generator) -> list[DesignPoint]:
    """Run FORM from each cluster of points, and return the distinct results, nearest first."""
    search = Search(margin, rng, gradient_step=_GRADIENT_STEP, max_iterations=_MAX_ITERATIONS)
    n_starts = _N_STARTS if beyond.shape[1] <= _MANY_VARIABLES else _N_STARTS_WITH_MANY_VARIABLES
    _, cluster = clusters(beyond, n_starts, rng)
    groups = [beyond[cluster == index] for index in np.unique(cluster)]
    found = [search.run(group[np.argmin((group**2).sum(axis=1))]) for group in groups]
    # FORM fails at a corner, as where a jump meets a margin, and that may be the likeliest region.
    nearest = beyond[np.argmin((beyond**2).sum(axis=1))]
    distances = [np.linalg.norm(point.u) for point in found if point.is_on_surface]
    if distances and np.linalg.norm(nearest) < min(distances) - _MISSED_POINT_GAP:
        found.append(_corner(margin, nearest, rng))
    distinct: list[DesignPoint] = []
    for point in sorted((p for p in found if p.is_on_surface), key=lambda p: float(p.u @ p.u)):
        apart = all(np.linalg.norm(point.u - other.u) > _MIN_SEPARATION for other in distinct)
        if not distinct or (apart and point.trouble is None):
            distinct.append(point)
    return distinct


def _squared_distance(u: Array) -> Array:
    return np.asarray((u**2).sum(axis=1))


def _corner(
    margin: Field, u: Array, rng: np.random.Generator, remoteness: Field = _squared_distance
) -> DesignPoint:
    """Move a point toward the origin by random trials, on its own side of the boundary."""
    fails = bool(margin(u[None])[0] < 0)
    for step in np.geomspace(*_CORNER_STEPS, _CORNER_ROUNDS):
        trials = u + rng.normal(0, step / np.sqrt(len(u)), (_CORNER_TRIALS, len(u)))
        trials = np.vstack([u, trials[(margin(trials) < 0) == fails]])
        u = trials[np.argmin(remoteness(trials))]
    return DesignPoint(u, 0.0, -u if fails else u)


def shares_by_limit_state(samples: Samples, failing: Array, pf: float) -> list[LimitState] | None:
    """Divide pf among the limit states, for a method with one surrogate for the whole system.

    Each failing point is taken to fail the same limit states as the nearest failed sample.

    Args:
        samples: The training set.
        failing: Points distributed as the inputs are, given that the surrogate fails.
        pf: The system's failure probability.

    Returns:
        A rough pf for each limit state, with no interval. None if there is only one limit state, or
        if nothing failed.
    """
    failed = samples[samples.system < 0]
    if samples.g.shape[1] == 1 or len(failed) == 0 or len(failing) == 0:
        return None
    shares = (failed.g[squared_distances(failing, failed.u).argmin(axis=1)] < 0).mean(axis=0)
    each = [float(pf * share) or None for share in shares]
    return [LimitState(pf=value, beta=reliability_index(value)) for value in each]
