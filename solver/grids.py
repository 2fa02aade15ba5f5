"""Choosing the grid for a study, from its nominal sample."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from .kernels import solve_constant, solve_variable
from .shield import Shield
from .solve_shield import as_stack, is_constant
from .stack import Array, Grid, Scheme, Stack

__all__ = ["TOLERANCE", "choose_grid", "coarsest_steps"]

TOLERANCE = 0.02  # K, in any sensor's peak: once for space and once for time
_UNWATCHED_TOLERANCES = 10  # a peak that no limit state uses may err by so many tolerances
_MOST_CELL_STEPS = 20_000_000  # cells × steps, beyond which a grid is refined no further
_VARIABLE_COST = 40  # of a cell and a step, against the constant-property kernel's

# An ablator's surface is ten times as hot as its bondline, and needs no more digits. So its
# temperatures are compared by scale · asinh(rise ÷ scale), and its depths and mass by logarithms.
_RISE_SCALE = 400.0  # K
_KELVIN_PER_LOG = np.array([80.0, 10.0, 10.0, 80.0])  # the recession, the two fronts, the mass loss
_SLIGHT_LOSS = 0.01  # of the front ply: a loss below this is compared by its difference instead
_BURNT_WEIGHT = 0.01  # a sample that burns through has failed, whatever its digits

# The first grid, which is coarse, and how it is refined.
_FIRST_CELL_DENSITY = 8.0  # cells over which their width grows e-fold
_FIRST_STEP_DENSITY = 4  # steps over which their length grows e-fold
# A trajectory's rows resolve an ablator's heating well, and its soak has the greater error.
_FIRST_ABLATOR_STEP_DENSITY = 12
_REFINEMENT = 1.5  # a round multiplies the cells or the steps by this: 2 would overshoot by more
_TRIAL_CELL_DENSITY = 27.0  # that of the fourth round
_TRIAL_SPLITS = (2, 5)  # two, since a peak that falls between steps can make one agree by chance

# The time to the first corner ÷ the time scale of the first steps.
_START_GRADING = 30
_JUMP_GRADING = 1e5  # a set temperature that starts with a jump draws an unbounded flux

_RESTART_SLOPE_DROP = 3  # BDF2 restarts where the slope of the forcing falls by this factor
_DOUBLING_SLACK = 1.01  # in log₂ of a step ratio: one doubling is allowed, and a little rounding

# Shares of a time, within which two times are the same but for rounding.
_END_ROUNDING = 1e-12
_CORNER_ROUNDING = 1e-13
_STEP_ROUNDING = 1e-9
_TINY = 1e-300  # keeps a history that is all zero from dividing by zero


def choose_grid(
    nominal: Stack | Shield,
    end_time: float,
    time_step: float | None = None,
    cells: Sequence[int | None] | None = None,
    scheme: Scheme = "bdf2",
    tolerance: float = TOLERANCE,
    watched: Sequence[int] | None = None,
) -> tuple[Grid, float]:
    """Refine the cells and time steps that were not given, until the peak temperatures converge.

    Args:
        nominal: The problem. Its first sample shapes the grid, and all must meet the tolerance.
        end_time: The length of the run, in s.
        time_step: The longest step, in s, or None to have the steps chosen.
        cells: The number of cells in each layer, with None for one that is to be chosen.
        scheme: The time scheme.
        tolerance: The error allowed in a peak, in K: once for space and once for time.
        watched: The sensors that must meet it, or None for all. The rest may err ten times as much.
            The places −4 to −1 are an ablator's recession, char and pyrolysis depths and mass loss.

    Returns:
        The grid, and the error of its peaks in K, by Richardson extrapolation. The error passes
        the tolerance if the given cells or steps are too coarse, or the grid became too large.
    """
    simplified, peaks_on, most_cell_steps = _simplified(nominal, scheme)
    corners, forcings = _forcings(nominal, end_time)
    stretch = _stretch(simplified, corners, forcings[0])
    given = list(cells or [None] * len(stretch))
    steps = coarsest_steps(nominal, end_time, time_step, scheme)

    def grid(density: float, split: int, doubling: int = 1) -> Grid:
        counts = [n or math.ceil(density * s) for n, s in zip(given, stretch, strict=True)]
        widths = [_widths(n * doubling, s) for n, s in zip(counts, stretch, strict=True)]
        return Grid(tuple(widths), steps.times, steps.restarts).refined(1, split)

    @cache
    def peaks(density: float, split: int, doubling: int = 1) -> Array:
        return peaks_on(grid(density, split, doubling))

    def change(finer: Array, coarser: Array) -> float:
        changes = np.abs(finer - coarser)
        largest = float(changes.max())
        if watched is not None:
            largest = max(
                largest / _UNWATCHED_TOLERANCES, float(changes[:, watched].max(initial=0))
            )
        return math.inf if math.isnan(largest) else largest

    # Richardson: cutting each step or cell in n removes 1 − n^−order of the error.
    space_share, order = 1 - 2**-2, 2 if scheme == "bdf2" else 1
    density, split = _FIRST_CELL_DENSITY, 1
    while True:
        chosen = grid(density, split)
        # The two errors hardly depend on one another, which spares an ablator its costliest trials.
        few_cells = min(density, _TRIAL_CELL_DENSITY) if _ablates(nominal) else density
        few_steps = 1 if _ablates(nominal) else split
        in_time = max(
            change(peaks(few_cells, n * split), peaks(few_cells, split)) / (1 - n**-order)
            for n in _TRIAL_SPLITS
        )
        own = peaks(density, few_steps)
        in_space = change(peaks(density, few_steps, 2), own) / space_share
        more_steps = time_step is None and in_time > tolerance
        if None in given and any(given):  # only the layers that are free can do better
            more_cells = change(peaks(2 * density, few_steps), own) / space_share > tolerance
        else:
            more_cells = None in given and in_space > tolerance
        if (
            not (more_cells or more_steps)
            or sum(chosen.cells) * len(chosen.times) > most_cell_steps
        ):
            return chosen, in_time + in_space
        density *= _REFINEMENT if more_cells else 1
        split = math.ceil(_REFINEMENT * split) if more_steps else split


def coarsest_steps(
    nominal: Stack | Shield, end_time: float, time_step: float | None, scheme: Scheme
) -> Grid:
    """Lay out the time steps that `choose_grid` starts from, and then cuts into equal parts.

    Args:
        nominal: The problem, whose first sample's histories shape the steps.
        end_time: The length of the run, in s.
        time_step: The longest step, in s, or None to have the steps graded.
        scheme: The time scheme.

    Returns:
        A grid with no cells.
    """
    corners, forcings = _forcings(nominal, end_time)
    if time_step:
        times = _even_times(corners, time_step, scheme)
    else:
        has_set_temperature = isinstance(nominal, Shield) and nominal.front.temperature is not None
        grading = _JUMP_GRADING if has_set_temperature and forcings[0, 0] else _START_GRADING
        density = _FIRST_ABLATOR_STEP_DENSITY if _ablates(nominal) else _FIRST_STEP_DENSITY
        times = _graded_times(corners, forcings, grading, density)
    restarts = tuple(
        sorted({time for forcing in forcings for time in _restart_times(corners, forcing)})
    )
    return Grid((), times, restarts)


def _ablates(nominal: Stack | Shield) -> bool:
    return isinstance(nominal, Shield) and nominal.front.ablation is not None


def _simplified(
    nominal: Stack | Shield, scheme: Scheme
) -> tuple[Stack, Callable[[Grid], Array], int]:
    """A stack of about the same properties, how to solve for the peaks, and the largest grid."""
    stack = nominal if isinstance(nominal, Stack) else as_stack(nominal, nominal.front.heat_flux)
    if isinstance(nominal, Stack) or is_constant(nominal):
        return stack, lambda grid: solve_constant(stack, grid, scheme).peaks, _MOST_CELL_STEPS

    def extremes(grid: Grid) -> Array:
        """The lows too, since a set temperature can fall at once, and the scheme undershoot."""
        readings = solve_variable(nominal, grid, scheme)
        return np.hstack([readings.peaks, readings.coldest])

    measure = _ablator_measure(nominal, scheme) if nominal.front.ablation else extremes
    return stack, measure, _MOST_CELL_STEPS // _VARIABLE_COST


def _ablator_measure(nominal: Shield, scheme: Scheme) -> Callable[[Grid], Array]:
    """How to solve for what must converge in an ablator, all as so many kelvin."""
    ply, weights = nominal.plies[0], list[Array]()
    slight = _SLIGHT_LOSS * np.column_stack([*[ply.thickness] * 3, ply.thickness * ply.density])

    def measure(grid: Grid) -> Array:
        readings = solve_variable(nominal, grid, scheme)
        left = readings.ablated
        assert left is not None
        if not weights:  # the first grid decides, so that all are weighed alike
            weights.append(np.where(left.recession > ply.thickness, _BURNT_WEIGHT, 1)[:, None])
        rises = np.hstack([readings.peaks, readings.coldest]) - nominal.initial_temperature[:, None]
        losses = [left.recession, left.char_depth, left.pyrolysis_depth, readings.mass_loss]
        logs = _KELVIN_PER_LOG * np.arcsinh(np.column_stack(losses) / slight)
        return np.asarray(
            weights[0] * np.hstack([_RISE_SCALE * np.arcsinh(rises / _RISE_SCALE), logs])
        )

    return measure


def _forcings(nominal: Stack | Shield, end_time: float) -> tuple[Array, Array]:
    """The corners, and at them each history that forces the temperatures, the main one first."""
    times = nominal.heat_flux.points if isinstance(nominal, Stack) else nominal.corners()
    inside = times[(times > _END_ROUNDING * end_time) & (times < (1 - _END_ROUNDING) * end_time)]
    corners, first = np.array([0.0, *inside, end_time]), np.zeros(1, dtype=np.intp)
    # Tables in other units can put two corners a rounding error apart.
    corners = corners[np.diff(corners, prepend=-np.inf) > _CORNER_ROUNDING * corners]
    if isinstance(nominal, Stack):
        return corners, nominal.heat_flux.at(corners, first)
    at = {name: table.at(corners, first)[0] for name, table in nominal.histories().items()}
    main, convection = at["heat_flux"] + at.get("radiation", 0), nominal.front.convection
    if "temperature" in at:
        main = at["temperature"] - nominal.initial_temperature[0]
    elif convection:
        is_flux = convection.cold_wall is not None
        main = main + at["coefficient"] * (
            1 if is_flux else np.abs(at["recovery"] - convection.datum)
        )
    # Any flow at all burns an ablator, however little heat it brings.
    others = ["mass_flux", "surroundings", *["coefficient"] * bool(nominal.front.ablation)]
    return corners, np.array([main, *(at[name] for name in others if name in at)])


def _restart_times(corners: Array, flux: Array) -> tuple[float, ...]:
    """Corners where the flux's slope drops so sharply that BDF2 would overshoot."""
    slopes = np.abs(np.diff(flux) / np.diff(corners))
    return tuple(corners[1:-1][slopes[1:] < slopes[:-1] / _RESTART_SLOPE_DROP].tolist())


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


def _graded_times(corners: Array, forcings: Array, grading: float, density: int) -> Array:
    """Steps that are short where a forcing changes fast, and lengthen as that fades."""
    times, scale = [0.0], corners[1] / grading
    peaks = np.maximum(np.abs(forcings).max(axis=1, keepdims=True), _TINY)
    rises = (np.abs(np.diff(forcings)) / peaks).max(axis=0)
    for (start, end), rise in zip(pairwise(corners), rises, strict=True):
        if rise > 0:
            scale = min(scale, (end - start) / rise)
        growth = math.log1p((end - start) / scale)
        count = math.ceil(density * growth)
        times += [*(start + scale * np.expm1(growth * np.arange(1, count) / count)), end]
        scale += end - start
    return np.array(times)


def _even_times(corners: Array, time_step: float, scheme: Scheme) -> Array:
    """Steps of at most `time_step` that land on every corner."""
    times, last = [0.0], math.inf
    for start, end in pairwise(corners):
        count = math.ceil((end - start) / time_step * (1 - _STEP_ROUNDING))
        step = (end - start) / count
        # BDF2 overshoots if a step is many times the one before, so work up to it by doubling.
        halvings = math.ceil(math.log2(step / last) - _DOUBLING_SLACK) if step > 2 * last else 0
        if scheme == "bdf2":
            times += [start + step / 2**k for k in range(halvings, 0, -1)]
        times += [*(start + step * np.arange(1, count)), end]
        last = times[-1] - times[-2]
    return np.array(times)
