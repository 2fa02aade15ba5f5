"""Where the nodes and the fronts lie, as a surface recedes. Depths are from the original one."""

import numpy as np
from scipy import special

from .shield import REMNANT, Shield
from .stack import Array, Grid

# The share of the decomposable mass that is left at each front, as in the Ablation Workshop.
CHAR_FRONT, PYROLYSIS_FRONT = 0.02, 0.98
_LEAST_SHARE = 1e-9  # keeps the logit of a virgin or a fully charred node finite


def surface_depth(thickness: Array, recession: Array) -> Array:
    """Find the surface. It is at the recession, but comes to rest just short of the ply's back.

    Args:
        thickness: That of the front ply at the start.
        recession: How much the flow would have removed of a ply without end.

    Returns:
        The surface's depth, which is smooth in both.
    """
    remnant, left = REMNANT * thickness, thickness - recession
    eased = remnant + remnant**2 / np.maximum(3 * remnant - left, remnant)
    return np.where(left > 2 * remnant, recession, thickness - eased)


def node_depths(thicknesses: Array, grid: Grid, recession: Array) -> Array:
    """Place the nodes. The front ply's cells shrink together, so none drops out.

    Args:
        thicknesses: Each ply's at the start, as (rows, plies), or as one row for all.
        grid: The cells.
        recession: One for each row, which may be a sample or a time.

    Returns:
        The depths, as (rows, nodes). Each ply has its own two faces.
    """
    backs = np.cumsum(thicknesses, axis=1) + 0 * recession[:, None]
    fronts = np.column_stack([surface_depth(backs[:, 0], recession), backs[:, :-1]])
    return np.hstack(
        [
            np.minimum(front + np.cumsum([0, *widths])[:, None] * (back - front), back).T
            for front, back, widths in zip(fronts.T, backs.T, grid.widths, strict=True)
        ]
    )


def thicknesses_of(shield: Shield) -> Array:
    """Collect the plies' thicknesses at the start.

    Args:
        shield: The samples.

    Returns:
        The thicknesses, as (samples, plies).
    """
    return np.column_stack([ply.thickness for ply in shield.plies])


def front_depth(depths: Array, virgin: Array, share: float) -> Array:
    """Find the greatest depth at which no more than a share of the decomposable mass is left.

    Args:
        depths: The nodes' depths, as (rows, nodes).
        virgin: The share that is left at each node. It is 1 where nothing can decompose.
        share: `CHAR_FRONT` or `PYROLYSIS_FRONT`.

    Returns:
        A depth for each row. It is the surface's, if no node has decomposed that far.
    """
    # A front's logit is nearly linear, so the depth hardly ripples as it passes the nodes.
    levels = special.logit(virgin.clip(_LEAST_SHARE, 1 - _LEAST_SHARE)) - special.logit(share)
    is_passed, rows, last = levels <= 0, np.arange(len(depths)), depths.shape[1] - 1
    ahead = last - np.argmax(is_passed[:, ::-1], axis=1)
    behind = np.minimum(ahead + 1, last)
    low, high = levels[rows, ahead], levels[rows, behind]
    part = np.divide(low, low - high, np.zeros(len(rows)), where=high > low)
    found = depths[rows, ahead] + part * (depths[rows, behind] - depths[rows, ahead])
    return np.where(is_passed.any(axis=1), found, depths[:, 0])


def deepest_charring_node(shield: Shield, grid: Grid) -> int:
    """Find the back of the last ply that decomposes, or of the front ply if none does.

    Args:
        shield: The samples.
        grid: The cells.

    Returns:
        The node's index. Each ply has its own two faces.
    """
    last = max((index for index, ply in enumerate(shield.plies) if ply.decomposition), default=0)
    return sum(grid.cells[: last + 1]) + last


def without_lost_probes(sensors: Array, shield: Shield, surface: Array) -> Array:
    """Blank the readings of each probe that the surface has passed.

    Args:
        sensors: The first sample's readings, as (times, sensors).
        shield: The samples.
        surface: The surface's depth at each time.

    Returns:
        The readings, with NaN for those.
    """
    places = [*[np.inf] * (2 * len(shield.plies)), *(depth[0] for depth in shield.probes)]
    return np.where(surface[:, None] > places, np.nan, sensors)
