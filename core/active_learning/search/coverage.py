"""Which directions could still hide a failure mode that matters."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Mask
from ...probability.space_filling import unit_vectors
from . import constants
from .evidence import SearchEvidence

WEDGE_COSINE = float(np.cos(np.radians(constants.WEDGE_DEGREES)))


@dataclass(frozen=True)
class OpenDirections:
    """The directions that no sample covers.

    Attributes:
        normals: Unit vectors, one a row.
        radii: How far along each a safe sample must lie, to rule out a mode that matters.
        doubling_radii: The same for a mode that would double pf, or 0 if that is ruled out.
        is_random: Whether each is one of the random directions, which stand for all.
        is_required: Whether each must be covered, whatever the share that is left.
        n_random: The number of random directions, open or not.
    """

    normals: Array
    radii: Array
    doubling_radii: Array
    is_random: Mask
    is_required: Mask
    n_random: int

    @property
    def share(self) -> float:
        """The share of all directions that is open."""
        return float(self.is_random.sum() / self.n_random)

    @property
    def doubling_share(self) -> float:
        """The share that is open to a mode that would double pf."""
        return float((self.is_random & (self.doubling_radii > 0)).sum() / self.n_random)

    @property
    def are_few(self) -> bool:
        """Whether the search may end."""
        return not self.is_required.any() and (
            self.share <= constants.OPEN_SHARE
            and self.doubling_share <= constants.OPEN_SHARE_FOR_DOUBLING
        )

    def __getitem__(self, rows: Mask) -> "OpenDirections":
        *columns, n_random = vars(self).values()
        return OpenDirections(*(column[rows] for column in columns), n_random)  # type: ignore[call-arg]

    def after(self, probes: Array, excess: float) -> "OpenDirections":
        """Return the directions that would stay open, if these probes were safe.

        Args:
            probes: Points, one a row.
            excess: How far beyond its radius a probe must lie, to count.
        """
        reach = reach_along(self.normals, probes, np.zeros(len(probes))) - excess
        doubling = np.where(reach < self.doubling_radii, self.doubling_radii, 0)
        left = OpenDirections(
            self.normals, self.radii, doubling, self.is_random, self.is_required, self.n_random
        )
        return left[reach < self.radii]


def open_directions(evidence: SearchEvidence, seed: int = 0) -> OpenDirections:
    """Test the axes, the active directions and many random ones against the samples.

    Args:
        evidence: The samples and the surrogate.
        seed: Chooses the random directions. With new ones at each call, one more would always be
            open. Another seed gives a fair measure of a layout that was fitted to the first.

    Returns:
        The directions that are open.
    """
    dimension, rng = evidence.u.shape[1], np.random.default_rng(seed)
    random = unit_vectors(_n_directions(dimension), dimension, rng)
    axes = evidence.space.correlated(np.eye(dimension)).T  # along which each variable grows fastest
    normals = np.vstack([random, axes, -axes])
    is_oblique = dimension <= constants.MAX_OBLIQUE_DIMENSION
    if not is_oblique and evidence.active is not None and len(evidence.active):
        count = len(evidence.active)
        normals = np.vstack(
            [normals, unit_vectors(_n_directions(count), count, rng) @ evidence.active]
        )
    radius = float(evidence.radius(constants.SOUGHT_SHARE))
    n_fixed, discounts = len(normals), evidence.discounts
    if is_oblique:
        normals = np.vstack([normals, _deepest_gaps(evidence, random, radius, rng)])
    is_random, is_gap = np.arange(len(normals)) < len(random), np.arange(len(normals)) >= n_fixed
    is_required = ~is_random | (dimension <= constants.MAX_CERTAIN_DIMENSION)
    is_required |= is_oblique & (normals @ evidence.u[evidence.is_suspect].T > radius).any(axis=1)

    reach = reach_along(normals, evidence.u, discounts)
    rows = reach < radius
    # With many variables, one point says nothing of what the known modes leave of a half-space.
    is_weighed, safe_share = rows & (is_required | is_oblique), np.ones(len(normals))
    rows[is_weighed] = evidence.margin(radius * normals[is_weighed], 0) >= 0
    is_weighed &= rows
    safe_share[is_weighed] = _safe_share(evidence, normals[is_weighed], radius, rng)
    radii, doubling, for_gaps = (
        evidence.radius(share / safe_share)
        for share in (constants.SOUGHT_SHARE, 1, constants.GAP_SHARE)
    )
    doubling = np.where(reach < doubling, doubling, 0)
    everything = OpenDirections(normals, radii, doubling, is_random, is_required, len(random))
    return everything[
        rows
        & (
            reach
            < np.where(is_gap & (dimension > constants.MAX_CERTAIN_DIMENSION), for_gaps, radii)
        )
    ]


def _deepest_gaps(
    evidence: SearchEvidence, normals: Array, radius: float, rng: np.random.Generator
) -> Array:
    """Find the directions that the samples reach least far along, behind the far failures.

    A probe that meets a hidden mode fails, and the next probes go round it. That leaves a gap.
    With few variables the gaps are sought everywhere.
    """
    failures, discounts = evidence.far_failures, evidence.discounts
    is_anywhere = normals.shape[1] <= constants.MAX_CERTAIN_DIMENSION

    def reach(trials: Array) -> Array:
        """Return infinity for a direction that is not behind one, or that is known to fail."""
        rows = np.asarray((trials @ failures.T > radius).any(axis=1) | is_anywhere)
        reaches = np.full(len(trials), np.inf)
        rows[rows] = evidence.margin(radius * trials[rows], 0) >= 0
        reaches[rows] = reach_along(trials[rows], evidence.u, discounts)
        return reaches

    reaches = reach(normals)
    lowest = np.argsort(reaches)[: min(constants.N_GAPS, int((reaches < np.inf).sum()))]
    gaps, (count, dimension) = normals[lowest], normals[lowest].shape
    for step in constants.GAP_STEPS if count else ():
        moves = rng.normal(0, step / np.sqrt(dimension), (constants.GAP_TRIALS, count, dimension))
        trials = np.concatenate([gaps[None], gaps + moves])
        trials /= np.linalg.norm(trials, axis=2, keepdims=True)
        best = reach(trials.reshape(-1, dimension)).reshape(-1, count).argmin(axis=0)
        gaps = trials[best, np.arange(count)]
    return gaps


def reach_along(normals: Array, points: Array, discounts: Array) -> Array:
    """Find how far the points reach along each direction.

    Args:
        normals: Unit vectors, one a row.
        points: Points, one a row.
        discounts: How much less far each point counts as lying.

    Returns:
        The largest projection on each direction.
    """
    projections = normals @ points.T
    if points.shape[1] == 2:
        is_in_wedge = projections >= WEDGE_COSINE * np.linalg.norm(points, axis=1)
        projections = np.where(is_in_wedge, projections, -np.inf)
    return np.asarray((projections - discounts).max(axis=1, initial=-np.inf))


def _n_directions(dimension: int) -> int:
    return min(constants.DIRECTIONS_PER_DIMENSION_CUBED * dimension**3, constants.MAX_DIRECTIONS)


def _safe_share(
    evidence: SearchEvidence, normals: Array, radius: float, rng: np.random.Generator
) -> Array:
    """Estimate the share of each half-space that the known modes leave safe. It is never 0."""
    count, dimension = constants.OVERLAP_POINTS, normals.shape[1]
    half = rng.standard_normal((count // 2, dimension))
    offsets = np.vstack([half, -half])
    # A half-space's probability lies about 1/r beyond its edge, and is spread along that edge.
    along = radius + 1 / max(radius, 1.0) - normals @ offsets.T
    points = offsets + along[:, :, None] * normals[:, None, :]
    is_safe = evidence.margin(points.reshape(-1, dimension), 0).reshape(-1, count) >= 0
    return np.asarray((is_safe.sum(axis=1) + 1) / (count + 1))
