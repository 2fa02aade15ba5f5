"""Samples go into a kernel in blocks of LANES, and their results come back out of them."""

from collections.abc import Iterator

import numpy as np

from ..stack import Array, Grid, Rows
from .compiling import workspace
from .simd import LANES

_NUMBERS_AT_ONCE = 2**17  # 1 MiB of tables, which stays in the processor's cache


def by_lane(values: Array) -> Array:
    """From (sample, …) to (block, row, lane)."""
    blocks = values.reshape(len(values) // LANES, LANES, -1 if values.size else 0)
    tables = workspace(len(blocks), blocks.shape[2])
    tables[:] = blocks.transpose(0, 2, 1)
    return tables


class MarkedTemperatures:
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
