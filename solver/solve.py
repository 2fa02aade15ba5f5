"""Solve many samples of a stack on one grid."""

import numpy as np

from .constant_kernel import march, workspace
from .simd import LANES
from .stack import Array, Grid, Scheme, Solution, Stack
from .stepping import step_coefficients

_NUMBERS_AT_ONCE = 2**17


def solve(stack: Stack, grid: Grid, scheme: Scheme = "bdf2", *, history: bool = False) -> Solution:
    """Ma et al., equations 1 to 4, on a conservative grid and by default to second order."""
    size, faces = len(stack.thickness), grid.face_nodes
    nodes = int(faces[-1]) + 1
    steps = step_coefficients(grid, stack.heat_flux.times, scheme)
    summary, found = np.empty((size, 3, len(faces))), np.empty((3, len(faces), LANES))
    work, kept = workspace(nodes), np.empty((len(grid.times) if history else 0, nodes))
    group = LANES * max(1, _NUMBERS_AT_ONCE // (LANES * (nodes + len(stack.heat_flux.times))))
    for first in range(0, size, group):
        for block, tables in enumerate(zip(*_blocks(stack, grid, first, group), strict=True)):
            start = first + block * LANES
            march(*tables, steps, faces, work, found, kept[: 0 if start else None])
            summary[start : start + LANES] = found.transpose(2, 0, 1)[: size - start]
    summary[~np.isfinite(summary).all(axis=(1, 2))] = np.nan
    peaks, last, last_but_one = summary.transpose(1, 0, 2)
    rates = (last - last_but_one) / (grid.times[-1] - grid.times[-2])
    return Solution(peaks, rates, last, kept if history else None)


def _blocks(stack: Stack, grid: Grid, first: int, count: int) -> list[Array]:
    """The kernel's tables, as (block, row, lane). The last sample fills the last block."""
    count = min(count, len(stack.thickness) - first)
    samples = first + np.minimum(np.arange(-(-count // LANES) * LANES), count - 1)

    def by_lane(values: Array) -> Array:
        return np.ascontiguousarray(values.reshape(-1, LANES, values.shape[1]).transpose(0, 2, 1))

    layer = np.repeat(np.arange(len(grid.widths)), grid.cells)
    width = by_lane(stack.thickness[samples])[:, layer] * np.concatenate(grid.widths)[:, None]
    half_cell = by_lane(stack.heat_capacity[samples])[:, layer] * width / 2
    capacity = np.zeros((len(width), len(layer) + 1, LANES))
    capacity[:, :-1] = half_cell
    capacity[:, 1:] += half_cell
    conductance = by_lane(stack.conductivity[samples])[:, layer] / width
    conditions = (stack.emissivity, stack.sink_temperature, stack.initial_temperature)
    table = stack.heat_flux
    flux = table.scale[samples, None] * table.values[samples if len(table.values) > 1 else [0]]
    return [
        capacity,
        np.ascontiguousarray(conductance),
        by_lane(np.column_stack([values[samples] for values in conditions])),
        by_lane(np.hstack([flux, flux[:, -1:]])),
    ]
