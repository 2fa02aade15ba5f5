"""The least thickness at each node: equation 5, with one layer free."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, Indices, Mask
from .region import RegionSolver

STATUSES = ("ok", "surface too hot", "back too hot", "no material", "not solved", "above target")
OK, SURFACE_TOO_HOT, BACK_TOO_HOT, NO_MATERIAL, NOT_SOLVED, ABOVE_TARGET = range(len(STATUSES))

# For thicknesses of some nodes, how far over its limit each one's surface and back are.
Excesses = Callable[[Array, Indices], Array]


def is_unprotected(status: Array) -> Mask:
    return ~np.isin(status, (OK, NOT_SOLVED))


def nominal_excesses(solver: RegionSolver, flux: Array, margin: float) -> Excesses:
    def excesses(thickness: Array, nodes: Indices) -> Array:
        peaks = solver.solve(flux[nodes], thickness).peaks
        over: Array = peaks[:, [0, -1]] - solver.limits + margin
        for sensor, limit in solver.inner_limits.items():
            face = min(sensor, 1)
            over[:, face] = np.maximum(over[:, face], peaks[:, sensor] - limit + margin)
        return over

    return excesses


def sized_to_margin(solver: RegionSolver, flux: Array, margin: float) -> tuple[Array, Indices]:
    return sized(solver, nominal_excesses(solver, flux, margin), len(flux))


def sized(solver: RegionSolver, excesses: Excesses, count: int) -> tuple[Array, Indices]:
    """And each node's status. Where no thickness can cool the surface, the back alone decides."""
    thickness, is_met = solver.least_thickness(
        lambda t, nodes: excesses(t, nodes).max(axis=1), count
    )
    status = np.full(count, OK)
    if len(unmet := np.flatnonzero(~is_met)):
        thickness[unmet], back_is_met = solver.least_thickness(
            lambda t, nodes: excesses(t, unmet[nodes])[:, 1], len(unmet)
        )
        # More insulation can heat the surface, so a thickness between the bounds may suit both.
        surface = np.where(excesses(thickness[unmet], unmet)[:, 0] <= 0, OK, SURFACE_TOO_HOT)
        status[unmet] = np.where(back_is_met, surface, BACK_TOO_HOT)
    return thickness, status
