"""Solve many samples of a constant-property stack on one grid."""

from collections.abc import Iterator

import numpy as np

from .compiling import workspace
from .constant_kernel import march
from .packing import by_lane
from .simd import LANES
from .stack import Array, Grid, Rows, Scheme, Solution, Stack
from .stepping import step_coefficients

_NUMBERS_AT_ONCE = 2**17


def solve(
    stack: Stack,
    grid: Grid,
    scheme: Scheme = "bdf2",
    *,
    history: bool = False,
    marks: Rows | None = None,
) -> Solution:
    """Ma et al., equations 1 to 4, on a conservative grid and by default to second order."""
    size, faces = len(stack.thickness), grid.face_nodes
    nodes = int(faces[-1]) + 1
    steps = step_coefficients(grid, stack.heat_flux.points, scheme)
    summary, found = np.empty((size, 3, len(faces))), np.empty((3, len(faces), LANES))
    work, kept = workspace(5, nodes), np.empty((len(grid.times) if history else 0, nodes))
    marker = Marker(size, marks)
    for samples in groups(size, nodes + len(stack.heat_flux.points)):
        for start, *tables in zip(samples[::LANES], *_blocks(stack, grid, samples), strict=True):
            march(
                *tables,
                steps,
                faces,
                work,
                found,
                kept[: 0 if start else None],
                *marker.tables(start),
            )
            summary[start : start + LANES] = found.transpose(2, 0, 1)[: size - start]
    return Solution(*summarised(summary, grid), kept if history else None, marker.by_sample())


class Marker:
    """Collects the surface's and the back's temperatures at some time levels, block by block."""

    def __init__(self, size: int, marks: Rows | None) -> None:
        self._size, self._marks = size, np.empty(0, dtype=np.intp) if marks is None else marks
        self._blocks = np.empty((-(-size // LANES), 2 * len(self._marks), LANES))

    def tables(self, start: int) -> tuple[Rows, Array]:
        return self._marks, self._blocks[start // LANES]

    def by_sample(self) -> Array | None:
        if not len(self._marks):
            return None
        return self._blocks.transpose(0, 2, 1).reshape(-1, len(self._marks), 2)[: self._size]


def groups(size: int, footprint: int) -> Iterator[Rows]:
    """Samples in whole blocks, few enough for the cache. The last sample fills the last block."""
    group = LANES * max(1, _NUMBERS_AT_ONCE // (LANES * footprint))
    for first in range(0, size, group):
        count = min(group, size - first)
        yield first + np.minimum(np.arange(-(-count // LANES) * LANES), count - 1)


def summarised(summary: Array, grid: Grid) -> tuple[Array, Array, Array]:
    """From a kernel's (sample, kind, sensor) to peaks, final rates and final temperatures."""
    summary[~np.isfinite(summary).all(axis=(1, 2))] = np.nan
    peaks, last, last_but_one = summary.transpose(1, 0, 2)
    return peaks, (last - last_but_one) / (grid.times[-1] - grid.times[-2]), last


def _blocks(stack: Stack, grid: Grid, samples: Rows) -> list[Array]:
    """The kernel's tables, as (block, row, lane)."""
    layer = np.repeat(np.arange(len(grid.widths)), grid.cells)
    width = by_lane(stack.thickness[samples])[:, layer] * np.concatenate(grid.widths)[:, None]
    half_cell = by_lane(stack.heat_capacity[samples])[:, layer] * width / 2
    capacity = np.zeros((len(width), len(layer) + 1, LANES))
    capacity[:, :-1] = half_cell
    capacity[:, 1:] += half_cell
    conductance = by_lane(stack.conductivity[samples])[:, layer] / width
    conditions = (stack.emissivity, stack.sink_temperature, stack.initial_temperature)
    flux = stack.heat_flux.at(stack.heat_flux.points, samples)
    return [
        capacity,
        np.ascontiguousarray(conductance),
        by_lane(np.column_stack([values[samples] for values in conditions])),
        by_lane(np.hstack([flux, flux[:, -1:]])),
    ]
