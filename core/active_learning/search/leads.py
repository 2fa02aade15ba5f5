"""Following up the samples that the others do not explain.

One that is lower than forecast may be all that shows of another failure mode. That mode need
not be a half-space: it may be an island, or a regime that fails only in part. Probes would pass
those by.
"""

import numpy as np

from ...arrays import Array, Mask
from ..branches.constants import EXTRA_BRANCH_SAMPLES, MAX_BRANCH_SAMPLES
from . import constants
from .evidence import SearchEvidence


def traces(evidence: SearchEvidence) -> Array:
    """Place a run nearer the origin for each far suspect or dip that has none on its ray yet.

    A hidden mode is then either met again, or shown to set in abruptly. Curvature is neither. A
    sentinel is traced too, since it says nothing of the failures that may lie nearer in.

    Args:
        evidence: The samples and the surrogate.

    Returns:
        The points, one a row.
    """
    radii = np.linalg.norm(evidence.u, axis=1)
    is_lead = (evidence.is_suspect | (evidence.dips > 0)) & _is_far(evidence)
    nearest = constants.SENTINEL_TRACE_SHARE * evidence.radius(1.0)
    is_lead |= evidence.is_sentinel & (constants.TRACE_SHARE * radii > nearest)
    leads, distances = evidence.u[is_lead], radii[is_lead]
    is_nearer = radii < (1 + constants.TRACE_SHARE) / 2 * distances[:, None]
    is_traced = (_is_on_ray(leads, evidence.u) & is_nearer).any(axis=1)
    return np.asarray(constants.TRACE_SHARE * leads[~is_traced])


def short_of_a_flag(evidence: SearchEvidence) -> Array:
    """Place a run just on the safe side of the likeliest flag, unless a safe one lies there.

    A flag where the surrogate expects failure may mean that the margin is spent. But it may also
    be raised earlier, which no run on the boundary or beyond it would show.

    Args:
        evidence: The samples and the surrogate.

    Returns:
        One point or none, as a row.
    """
    flags = evidence.u[(evidence.strays & (evidence.g < 0)).any(axis=1)]
    flag = flags[np.argsort((flags**2).sum(axis=1))[:1]]
    if not len(flag) or _is_on_ray(flag, evidence.u[(evidence.g >= 0).all(axis=1)]).any():
        return flag[:0]
    ray = np.linspace(0, 1, constants.FLAG_RAY_POINTS)[:, None] * flag
    is_safe = np.logical_and.accumulate(evidence.margin(ray, 0) >= 0)
    return np.asarray(constants.SHORT_OF_FLAG_SHARE * ray[is_safe][1:][-1:])


def near_dips(evidence: SearchEvidence) -> Array:
    """Find the dips that are near enough to matter where they lie. The others are only traced.

    Args:
        evidence: The samples and the surrogate.

    Returns:
        Those samples, one a row, deepest first.
    """
    dips, dimension = evidence.dips, evidence.u.shape[1]
    is_near = np.linalg.norm(evidence.u, axis=1) < constants.NEAR_DIP_SCORE * np.sqrt(dimension)
    rows = np.flatnonzero((dips > 0) & (is_near | ~_is_far(evidence)))
    return evidence.u[rows[np.argsort(-dips[rows])]]


def runs_wanted_beside(evidence: SearchEvidence, dip: Array) -> int:
    """Count the runs that a dip still needs around it.

    The first few tell a region from one odd value. A region gets enough to form a branch, whose
    own surrogate then shows whether it goes on to fail.

    Args:
        evidence: The samples and the surrogate.
        dip: The sample.

    Returns:
        The number of runs, which is 0 once it has been followed up.
    """
    distances, dips = np.linalg.norm(evidence.u - dip, axis=1), evidence.dips > 0
    is_beside = (distances > 0) & (distances < constants.BESIDE_A_DIP)
    is_beside &= np.isfinite(evidence.g).all(axis=1)
    if not (is_beside & dips).any():
        return constants.FIRST_RUNS_AROUND * bool(is_beside.sum() < constants.FIRST_RUNS_AROUND)
    enough = min(len(dip) + EXTRA_BRANCH_SAMPLES, MAX_BRANCH_SAMPLES)
    return int(max(2, enough - dips.sum())) * bool(is_beside.sum() < 2 * enough)


def around_a_dip(evidence: SearchEvidence, rng: np.random.Generator) -> Array:
    """Place runs around the deepest near dip that has not been followed up.

    Args:
        evidence: The samples and the surrogate.
        rng: The source of their directions.

    Returns:
        The points, one a row. There are none if there is no such dip.
    """
    for dip in near_dips(evidence):
        if count := runs_wanted_beside(evidence, dip):
            offsets = rng.standard_normal((count, len(dip)))
            offsets -= offsets.mean(axis=0)  # so that they lie on all sides
            steps = constants.DIP_STEP * rng.uniform(*constants.DIP_STEP_JITTER, count)
            return np.asarray(dip + offsets * (steps / np.linalg.norm(offsets, axis=1))[:, None])
    return evidence.u[:0]


def _is_far(evidence: SearchEvidence) -> Mask:
    """Whether a trace of each sample would still lie beyond the modes that matter."""
    distances = constants.TRACE_SHARE * np.linalg.norm(evidence.u, axis=1)
    return np.asarray(distances > evidence.radius(constants.SOUGHT_SHARE))


def _is_on_ray(points: Array, samples: Array) -> Mask:
    """Whether each sample (a column) lies on the ray from the origin through each point (a row)."""
    lengths = np.outer(np.linalg.norm(points, axis=1), np.linalg.norm(samples, axis=1))
    return np.asarray(points @ samples.T > constants.SAME_RAY_COSINE * lengths)
