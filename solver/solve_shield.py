"""Solve many samples of a shield on one grid, with whichever kernel its physics needs."""

import numpy as np

from .kernels import solve_constant, solve_variable
from .shield import Readings, Shield, Trace
from .stack import Array, Grid, Rows, Scheme, Stack, Table

__all__ = ["as_stack", "is_constant", "solve_shield", "solve_variable"]


def solve_shield(
    shield: Shield,
    grid: Grid,
    scheme: Scheme = "bdf2",
    *,
    history: bool = False,
    marks: Rows | None = None,
) -> Readings:
    """Solve every sample of a shield, with the fastest kernel that has its physics.

    Args:
        shield: The samples.
        grid: The cells and the time steps.
        scheme: The time scheme.
        history: Whether to keep the first sample's temperatures at every node and time.
        marks: Increasing indices into `grid.times`, from 1, at which to keep the surface's and
            the back's temperature in every sample.

    Returns:
        The readings, which are NaN for a sample that could not be solved.
    """
    if is_constant(shield):
        return _constant_readings(shield, grid, scheme, history, marks)
    return solve_variable(shield, grid, scheme, history=history, marks=marks)


def is_constant(shield: Shield) -> bool:
    """Tell whether the much faster constant-property kernel can solve a shield.

    Args:
        shield: The samples.

    Returns:
        True if it has constant properties, perfect contact, a heat flux alone on the surface, an
        adiabatic back, and no gas, probes or curvature.
    """
    front, tables = shield.front, [shield.front.emissivity]
    for ply in shield.plies:
        if ply.decomposition or ply.joint or len(ply.conductivity.tables) > 1:
            return False
        tables += [ply.specific_heat, *ply.conductivity.tables]
    on_the_surface = (front.convection, front.temperature, front.radiation)
    extras = (*on_the_surface, shield.rear, shield.gas, shield.probes, shield.curvature)
    return not any(extras) and all(len(table.points) == 1 for table in tables)


def as_stack(shield: Shield, heat_flux: Table) -> Stack:
    """Simplify a shield to constant properties, each the mean of its table's rows.

    Args:
        shield: The samples.
        heat_flux: The flux that the stack's surface is to absorb, by time.

    Returns:
        The stack. With the shield's own flux, it is the same problem if the shield `is_constant`.
    """

    def typical(table: Table) -> Array:
        return np.asarray(table.scale * table.values.mean(axis=1))

    plies = shield.plies
    return Stack(
        thickness=np.column_stack([ply.thickness for ply in plies]),
        heat_capacity=np.column_stack([p.density * typical(p.specific_heat) for p in plies]),
        conductivity=np.column_stack([typical(ply.conductivity.tables[0]) for ply in plies]),
        emissivity=typical(shield.front.emissivity),
        sink_temperature=shield.front.sink_temperature,
        initial_temperature=shield.initial_temperature,
        heat_flux=heat_flux,
    )


def _constant_readings(
    shield: Shield, grid: Grid, scheme: Scheme, history: bool, marks: Rows | None
) -> Readings:
    found = solve_constant(
        as_stack(shield, shield.front.heat_flux), grid, scheme, history=history, marks=marks
    )
    faces = (np.arange(2 * len(shield.plies)) + 1) // 2
    trace = None
    if found.history is not None:
        ends = grid.face_nodes
        nodes = np.sort(np.concatenate([np.arange(ends[-1] + 1), ends[1:-1]]))
        temperatures = found.history[:, nodes]
        sensors, no_gas = found.history[:, ends[faces]], np.zeros(len(grid.times))
        trace = Trace(temperatures, np.ones_like(temperatures), sensors, no_gas)
    # With no source inside, a ply is hottest on a face. Its coldest is looked for at the two ends.
    low = np.minimum(found.final_temperatures, shield.initial_temperature[:, None])
    return Readings(
        found.peaks[:, faces],
        found.final_rates[:, faces],
        found.final_temperatures[:, faces],
        coldest=np.minimum(low[:, :-1], low[:, 1:]),
        hottest=np.maximum(found.peaks[:, :-1], found.peaks[:, 1:]),
        mass_loss=np.zeros(shield.size),
        trace=trace,
        marked=found.marked,
    )
