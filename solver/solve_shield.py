"""Solve many samples of a shield on one grid, with whichever kernel its physics needs."""

import numpy as np

from .compiling import workspace
from .packing import Packing, volatile_share
from .shield import Readings, Shield, Trace
from .simd import LANES
from .solve import Marker, groups, solve, summarised
from .stack import Array, Grid, Rows, Scheme, Stack, Table
from .stepping import step_coefficients
from .variable_kernel import march


def solve_shield(
    shield: Shield,
    grid: Grid,
    scheme: Scheme = "bdf2",
    *,
    history: bool = False,
    marks: Rows | None = None,
) -> Readings:
    if is_constant(shield):
        return _constant(shield, grid, scheme, history, marks)
    return solve_variable(shield, grid, scheme, history=history, marks=marks)


def is_constant(shield: Shield) -> bool:
    """Whether it is a plain stack, for which there is a much faster kernel."""
    front, tables = shield.front, [shield.front.emissivity]
    for ply in shield.plies:
        if ply.decomposition or ply.joint or len(ply.conductivity.tables) > 1:
            return False
        tables += [ply.specific_heat, *ply.conductivity.tables]
    extras = (front.convection, front.temperature, shield.rear, shield.gas, shield.probes)
    return not any(extras) and all(len(table.points) == 1 for table in tables)


def as_stack(shield: Shield, heat_flux: Table) -> Stack:
    """Each property at the mean of its table's rows: exact for a shield that `is_constant`."""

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


def _constant(
    shield: Shield, grid: Grid, scheme: Scheme, history: bool, marks: Rows | None
) -> Readings:
    found = solve(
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


def solve_variable(
    shield: Shield,
    grid: Grid,
    scheme: Scheme = "bdf2",
    *,
    history: bool = False,
    marks: Rows | None = None,
) -> Readings:
    packing, size, plies = Packing(shield, grid), shield.size, len(shield.plies)
    plan, state, nodes = packing.plan, packing.state(), packing.nodes
    steps, sensors = (
        step_coefficients(grid, packing.corners, scheme),
        2 * plies + len(shield.probes),
    )
    summary, extremes = np.empty((size, 3, sensors)), np.empty((size, 2 * plies))
    found, reached = workspace(3, sensors), workspace(1, 2 * plies)[0]
    kept = np.empty((len(grid.times) if history else 0, 2 * nodes + sensors + 1))
    lost, has_gas = np.zeros((size, plies)), shield.gas is not None
    marker = Marker(size, marks)
    for samples in groups(size, packing.footprint):
        for start, block in zip(samples[::LANES], packing.blocks(samples), strict=True):
            march(
                plan,
                block,
                steps,
                state,
                found,
                reached,
                kept[: 0 if start else None],
                *marker.tables(start),
            )
            rows, count = slice(start, start + LANES), size - start
            summary[rows], extremes[rows] = found.transpose(2, 0, 1)[:count], reached.T[:count]
            if has_gas:
                gone = block.mass * (1 - state.last_virgin)
                lost[rows] = np.add.reduceat(gone, plan.first_node[:-1]).T[:count]
    peaks, rates, last = summarised(summary, grid)
    extremes[np.isnan(peaks[:, 0])] = np.nan
    shares = np.column_stack([volatile_share(ply) for ply in shield.plies])
    trace = None
    if history:
        temperatures, virgin, readings, gas = np.split(kept, [nodes, 2 * nodes, -1], axis=1)
        trace = Trace(temperatures, virgin, readings, gas[:, 0])
    mass_loss = (lost * shares).sum(axis=1) + 0 * peaks[:, 0]
    return Readings(
        peaks,
        rates,
        last,
        extremes[:, ::2],
        extremes[:, 1::2],
        mass_loss,
        trace,
        marker.by_sample(),
    )
