"""Run the variable-property kernel over many samples of a shield."""

import numpy as np

from ..geometry import surface_depth, without_lost_probes
from ..shield import Ablated, Readings, Shield, Trace
from ..stack import Array, Grid, Rows, Scheme
from .ablator_packing import AblatorPacking
from .blocks import MarkedTemperatures, groups, summarised
from .compiling import workspace
from .packing import Packing, volatile_share
from .simd import LANES
from .stepping import step_coefficients
from .variable import march


def solve_variable(
    shield: Shield,
    grid: Grid,
    scheme: Scheme = "bdf2",
    *,
    history: bool = False,
    marks: Rows | None = None,
) -> Readings:
    """Solve every sample of a shield with the variable-property kernel, which has all the physics.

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
    packing, size, plies = Packing(shield, grid), shield.size, len(shield.plies)
    layout, state, nodes = packing.layout, packing.state(), packing.nodes
    steps, sensors = (
        step_coefficients(grid, packing.corners, scheme),
        2 * plies + len(shield.probes),
    )
    summary, extremes = np.empty((size, 3, sensors)), np.empty((size, 2 * plies))
    found, reached = workspace(3, sensors), workspace(1, 2 * plies)[0]
    kept = np.empty((len(grid.times) if history else 0, 2 * nodes + sensors + 1))
    lost, has_gas = np.zeros((size, plies)), shield.gas is not None
    marked = MarkedTemperatures(size, marks)
    front = AblatorPacking(shield, grid, layout, history) if shield.front.ablation else None
    for samples in groups(size, packing.footprint):
        for start, block in zip(samples[::LANES], packing.blocks(samples), strict=True):
            march(
                layout,
                block,
                steps,
                state,
                found,
                reached,
                kept[: 0 if start else None],
                *marked.tables(start),
                front and front.load(start),
            )
            if front:
                front.collect(start, state)
            rows, count = slice(start, start + LANES), size - start
            summary[rows], extremes[rows] = found.transpose(2, 0, 1)[:count], reached.T[:count]
            if has_gas:
                gone = block.mass * (1 - state.last_virgin)
                lost[rows] = np.add.reduceat(gone, layout.first_node[:-1]).T[:count]
    peaks, rates, last = summarised(summary, grid)
    extremes[np.isnan(peaks[:, 0])] = np.nan
    shares = np.column_stack([volatile_share(ply) for ply in shield.plies])
    ablated, removed = front.results(0 * peaks[:, 0]) if front else (None, 0 * peaks[:, 0])
    trace = None
    if history:
        temperatures, virgin, readings, gas = np.split(kept, [nodes, 2 * nodes, -1], axis=1)
        surface: Array = np.zeros(1) if ablated is None else _surface_depths(shield, ablated)
        trace = Trace(
            temperatures, virgin, without_lost_probes(readings, shield, surface), gas[:, 0]
        )
    mass_loss = (lost * shares).sum(axis=1) + removed
    return Readings(
        peaks,
        rates,
        last,
        extremes[:, ::2],
        extremes[:, 1::2],
        mass_loss,
        trace,
        marked.by_sample(),
        ablated,
    )


def _surface_depths(shield: Shield, ablated: Ablated) -> Array:
    assert ablated.surface is not None
    return surface_depth(shield.plies[0].thickness[:1], ablated.surface.recession[0])
