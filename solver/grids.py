"""Choosing the grid for a study, from its nominal sample."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .solve import solve
from .stack import Array, Grid, Scheme, Stack

TOLERANCE = 0.02  # K, in any face's peak: once for space and once for time
_MOST_CELL_STEPS = 20_000_000


def choose_grid(
    nominal: Stack,
    end_time: float,
    time_step: float | None = None,
    cells: Sequence[int | None] | None = None,
    scheme: Scheme = "bdf2",
) -> tuple[Grid, float]:
    """Refine whatever was not given until the peaks settle. Also gives their estimated error."""
    corners, flux = _corners(nominal, end_time)
    stretch = _stretch(nominal, corners, flux)
    given = list(cells or [None] * len(stretch))
    times = _even_times(corners, time_step, scheme) if time_step else _graded_times(corners, flux)

    restarts = _levelling_off(corners, flux)

    def grid(density: float, split: int, doubling: int = 1) -> Grid:
        counts = [n or math.ceil(density * s) for n, s in zip(given, stretch, strict=True)]
        widths = [_widths(n * doubling, s) for n, s in zip(counts, stretch, strict=True)]
        return Grid(tuple(widths), _split(times, split), restarts)

    def change(finer: Grid, peaks: Array) -> float:
        largest = float(np.abs(solve(nominal, finer, scheme).peaks - peaks).max())
        return math.inf if math.isnan(largest) else largest

    # Richardson: cutting each step in n removes 1 − n^−order of the error.
    space_share, order = 0.75, 2 if scheme == "bdf2" else 1
    density, split = 8.0, 1
    while True:
        chosen = grid(density, split)
        peaks = solve(nominal, chosen, scheme).peaks
        # Two trials, since a peak that falls between steps can make one agree by chance.
        in_time = max(change(grid(density, n * split), peaks) / (1 - n**-order) for n in (2, 5))
        more_steps = time_step is None and in_time > TOLERANCE
        more_cells = change(grid(2 * density, split), peaks) / space_share > TOLERANCE
        if not (more_cells or more_steps) or _cost(chosen) > _MOST_CELL_STEPS:
            return chosen, in_time + change(grid(density, split, 2), peaks) / space_share
        density *= 1.5 if more_cells else 1
        split = math.ceil(1.5 * split) if more_steps else split


def _cost(grid: Grid) -> int:
    return sum(grid.cells) * len(grid.times)


def _corners(nominal: Stack, end_time: float) -> tuple[Array, Array]:
    table = nominal.heat_flux
    inside = table.times[(table.times > 1e-12 * end_time) & (table.times < (1 - 1e-12) * end_time)]
    corners = np.array([0.0, *inside, end_time])
    return corners, np.interp(corners, table.times, table.values[0])


def _levelling_off(corners: Array, flux: Array) -> tuple[float, ...]:
    """Corners where the flux's slope drops so sharply that BDF2, from memory, would overshoot."""
    slopes = np.abs(np.diff(flux) / np.diff(corners))
    return tuple(corners[1:-1][slopes[1:] < slopes[:-1] / 3].tolist())


def _stretch(nominal: Stack, corners: Array, flux: Array) -> list[float]:
    """For each layer, the logarithm of how much wider its last cell is than its first.

    Cells grow with thermal depth, ∫dx/√α, measured from as far above the surface as heat
    diffuses in a fraction of the pulse. So they are finest where gradients are steepest.
    """
    peak = np.abs(flux).max()
    pulse = np.trapezoid(np.abs(flux), corners) / peak if peak > 0 else corners[-1]
    depths = nominal.thickness[0] * np.sqrt(nominal.heat_capacity[0] / nominal.conductivity[0])
    fronts = math.sqrt(pulse) + np.cumsum(depths) - depths
    return [float(s) for s in np.log1p(depths / fronts)]


def _widths(cells: int, stretch: float) -> Array:
    widths = np.exp(stretch * np.arange(cells) / cells)
    return np.asarray(widths / widths.sum())


def _graded_times(corners: Array, flux: Array) -> Array:
    """Steps that are short where the flux changes fast, and lengthen as that fades."""
    times, scale = [0.0], corners[1] / 30
    peak = np.abs(flux).max()
    for (start, end), rise in zip(pairwise(corners), np.abs(np.diff(flux)), strict=True):
        if rise > 0:
            scale = min(scale, (end - start) * peak / rise)
        growth = math.log1p((end - start) / scale)
        count = math.ceil(4 * growth)
        times += [*(start + scale * np.expm1(growth * np.arange(1, count) / count)), end]
        scale += end - start
    return np.array(times)


def _even_times(corners: Array, time_step: float, scheme: Scheme) -> Array:
    """Steps of at most `time_step` that land on every corner."""
    times, last = [0.0], math.inf
    for start, end in pairwise(corners):
        count = math.ceil((end - start) / time_step * (1 - 1e-9))
        step = (end - start) / count
        # BDF2 overshoots if a step is many times the one before, so work up to it by doubling.
        halvings = math.ceil(math.log2(step / last) - 1.01) if step > 2 * last else 0
        if scheme == "bdf2":
            times += [start + step / 2**k for k in range(halvings, 0, -1)]
        times += [*(start + step * np.arange(1, count)), end]
        last = times[-1] - times[-2]
    return np.array(times)


def _split(times: Array, parts: int) -> Array:
    inner = times[:-1, None] + np.diff(times)[:, None] * np.arange(parts) / parts
    return np.append(inner, times[-1])
