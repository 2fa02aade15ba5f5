"""Samples that look for a failure region of which the surrogate knows nothing.

A region that matters reaches within some radius of the origin. If it holds a half-space there, any
safe sample that lies farther than that radius along the half-space's normal rules it out. So a few
far samples can clear every direction of up to three dimensions, and every axis of any number.
"""

import numpy as np
from scipy import special

from ..arrays import Array, Field
from ..probability.designs import unit_vectors

SMALLEST_PF = 1e-10
_NEGLIGIBLE_SHARE = 0.15
_NEAR_KNOWN_FAILURE = np.cos(np.radians(35))
_REACH = 2.5


def radius_that_matters(pf: float) -> float:
    """A half-space beyond this would add little to pf."""
    return float(-special.ndtri(max(_NEGLIGIBLE_SHARE * min(pf, 1 - pf), SMALLEST_PF)))


def directions_to_clear(dimension: int, active: Array | None = None) -> Array:
    """Every axis, both ways, and all directions within the span of up to three `active` rows."""
    if dimension <= 3:
        active = np.eye(dimension)
    axes = np.vstack([np.eye(dimension), -np.eye(dimension)])
    if active is None or len(active) == 0:
        return axes
    # The same each time: fresh directions would always find another sliver to clear.
    within = unit_vectors(60 * len(active), len(active), np.random.default_rng(0)) @ active
    return np.vstack([axes, within])


def probes(
    directions: Array,
    radius: float,
    cleared_by: Array,
    margin: Field,
    most: int,
    rng: np.random.Generator,
) -> Array:
    """Up to `most` points that clear the most open directions; none once all are clear.

    `cleared_by` are the safe samples. `margin` is the surrogate, negative where it expects failure.
    """
    known = margin(radius * directions) < 0
    near_known = (directions @ directions[known].T > _NEAR_KNOWN_FAILURE).any(axis=1)
    cleared = (directions @ cleared_by.T >= 0.97 * radius).any(axis=1)
    remaining: Array = directions[~cleared & ~near_known]
    if len(remaining) == 0:
        return remaining
    candidates = _candidates(remaining, radius, rng)
    # A probe that fails as expected would say nothing of other regions.
    candidates = np.vstack([candidates[margin(candidates) > 0], radius * remaining])
    clears = candidates @ remaining.T >= 0.98 * radius
    preference = 1e-3 * np.linalg.norm(candidates, axis=1)  # of equals, the mildest
    chosen: list[int] = []
    while clears.any() and len(chosen) < most:
        chosen.append(int(np.argmax(clears.sum(axis=1) - preference)))
        clears = clears & ~clears[chosen[-1]]
    return candidates[chosen]


def _candidates(directions: Array, radius: float, rng: np.random.Generator) -> Array:
    """Points along each direction, and sums of several that clear them all at once."""
    dimension = directions.shape[1]
    farthest = np.sqrt((radius + _REACH) ** 2 + 2 * max(0, dimension - 10))
    found = [directions * (radius + beyond) for beyond in (0.7, 1.5, _REACH)]
    for count in range(2, min(int((farthest / radius) ** 2), len(directions)) + 1):
        picks = rng.integers(len(directions), size=(200, count))
        found.append(radius * directions[picks].sum(axis=1))
    candidates = np.vstack(found)
    return np.asarray(candidates[np.linalg.norm(candidates, axis=1) <= farthest * 1.001])
