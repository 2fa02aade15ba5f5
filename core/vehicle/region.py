"""The thermal solver for one region: any node's heating, and any thickness of its sized layer."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import elementwise

from ...solver.grids import choose_grid
from ...solver.shield import Readings, Shield
from ...solver.solve_shield import solve_shield
from ...solver.stack import Grid, Table
from ..arrays import Array, Indices, Mask
from ..errors import Fault
from ..models.caveat import Caveat, counted
from ..models.shield import ShieldBuilder
from ..models.validity import Validity
from ..notation.quantity import constant
from ..notation.units import TIME
from ..study.thermal.inputs import Fields
from .constants import MAX_MISSED_RISE, SAMPLES_AT_ONCE, THICKNESS_TOLERANCE, UNSOLVED_ERROR
from .inputs import HEATING_KEYS, RegionInputs
from .scatter import FACES, Scatter

# Takes the thicknesses of some nodes and their positions, and gives each one's kelvin over its
# limit.
Excess = Callable[[Array, Indices], Array]


class RegionSolver:
    """The thermal analysis (equations 1 to 4) of one region's nodes.

    Every `heating` is nominal, as `Scatter.heating` gives it, with a row for each sample or one
    row for all. Every `thickness` is the nominal one of the sized layer in m, with one for each
    sample. Every `u` has a point of U for each sample, or is None for the means.

    Args:
        scatter: The vehicle's random inputs.
        index: The region's position in the study.
        grid: The grid to solve on. Without one, call `choose_grid` first.

    Attributes:
        inputs: The region's fields and limits at any samples.
        limits: The nominal temperature limits of the surface and the back, in K.
        inner_limits: The layers' own temperature limits, by the solver's sensor on their front.
        low: The least thickness allowed.
        high: The greatest thickness allowed.
        n_solves: The solver runs so far, not counting those of `choose_grid`.
    """

    def __init__(self, scatter: Scatter, index: int, grid: Grid | None = None) -> None:
        self.scatter, self.vehicle, self._index = scatter, scatter.vehicle, index
        self.region = region = self.vehicle.regions[index]
        self.inputs = inputs = RegionInputs(scatter, index)
        self._build = ShieldBuilder(inputs.model)
        self._validity = Validity(inputs.given, inputs.model, scatter.study.materials or {})
        self.limits: Array = inputs.limits(None, 1)[0]
        self.grid, self.n_solves = grid, 0
        fixed = float(inputs.nominal[inputs.sized][0].scale[0])
        self.low, self.high = region.thickness_range if region.is_sized else (fixed, fixed)
        # Equation 5 also limits each layer's front, where the study says so.
        self.inner_limits = {
            2 * layer: float(inputs.nominal[path][0].scale[0])
            for layer in range(len(region.stack))
            if (path := ("layers", layer, "max_temperature")) in inputs.nominal
        }

    def limits_at(self, u: Array) -> Array:
        """Give the random temperature limits.

        Args:
            u: Points of U, one a row.

        Returns:
            The limits of the surface and the back in K, of shape (samples, 2).
        """
        return self.inputs.limits(u, len(u))

    def choose_grid(
        self, heating: Array, thickness: Array, tolerance: float, u: Array | None = None
    ) -> float:
        """Choose a grid that is fine enough for some samples, and solve on it from now on.

        Args:
            heating: The samples' heating. The first sample sets how the grid is graded.
            thickness: Their thicknesses.
            tolerance: The error allowed in a peak temperature, in K.
            u: Their random inputs.

        Returns:
            The grid's estimated error, in K.
        """
        model = self.inputs.model
        cells, end = [layer.cells for layer in model.layers], constant(model.end_time, TIME)
        shield = self.shield(self._without_cooling(heating), thickness, u)[0]
        self.grid, error = choose_grid(shield, end, None, cells, tolerance=tolerance)
        return error

    def step_errors(self, heating: Array, thickness: float) -> Array:
        """Estimate the error of the grid's time steps.

        Args:
            heating: The nodes' heating.
            thickness: One thickness for all of them.

        Returns:
            For each node, the kelvin by which halving the time steps moves a peak.
        """
        assert self.grid is not None
        shield = self.shield(self._without_cooling(heating), np.full(len(heating), thickness))[0]
        self.n_solves += 2 * len(heating)
        with np.errstate(all="ignore"):
            own, finer = (solve_shield(shield, self.grid.refined(1, n)).peaks for n in (1, 2))
        return np.asarray(np.nan_to_num(np.abs(finer - own).max(axis=1), nan=UNSOLVED_ERROR))

    def _without_cooling(self, heating: Array) -> Array:
        """A negative flux can cool a node below 0 K, and no grid would then be fine enough."""
        least = [[0 if key in HEATING_KEYS else -np.inf] for key in self.scatter.keys]
        return np.asarray(np.maximum(heating, least))

    def shield(
        self, heating: Array, thickness: Array, u: Array | None = None, fast: Table | None = None
    ) -> tuple[Shield, Fields]:
        """Build the solver's input.

        Args:
            heating: The samples' heating.
            thickness: Their thicknesses.
            u: Their random inputs.
            fast: What the fast terms of the heating's error add to its factor, by time.

        Returns:
            The input, and the thermal model's fields that it was built from.
        """
        fields, error = self.inputs.fields(u, len(thickness)), self.scatter.flux_error
        factors = None if u is None or not error.cov else error.factors(u[:, : error.n_terms])
        for key, rows in zip(self.scatter.keys, heating.transpose(1, 0, 2), strict=True):
            table = Table(error.times, rows, fields["surface", key][0].scale)
            if key in HEATING_KEYS and factors is not None:
                table = _with_error(table, factors, fast)
            fields["surface", key] = [table]
        (factor,) = fields[self.inputs.sized]
        fields[self.inputs.sized] = [replace(factor, scale=thickness * factor.scale)]
        with np.errstate(all="ignore"):
            return self._build(fields), fields

    def solve(
        self,
        heating: Array,
        thickness: Array,
        u: Array | None = None,
        *,
        marks: Indices | None = None,
        history: bool = False,
        refinement: int = 1,
    ) -> Readings:
        """Run the solver, and count the runs.

        Args:
            heating: The samples' heating.
            thickness: Their thicknesses.
            u: Their random inputs.
            marks: The time steps at which to record both faces' temperatures too.
            history: Whether to record the first sample's whole history.
            refinement: The number of parts into which each cell and each time step is cut.

        Returns:
            The solver's readings, with NaN for a sample that it fails on. Where an ablator burns
            through, the back's peak is the surface's, so that the back fails; but not in a
            `history`, which is for showing.
        """
        assert self.grid is not None
        self.n_solves += len(thickness)
        grid = self.grid if refinement == 1 else self.grid.refined(refinement, refinement)
        with np.errstate(all="ignore"):
            shield = self.shield(heating, thickness, u)[0]
            readings = solve_shield(shield, grid, marks=marks, history=history)
        if readings.ablated and not history:
            is_burnt = readings.ablated.recession > shield.plies[0].thickness
            readings.peaks[is_burnt, -1] = readings.peaks[is_burnt].max(axis=1)
        return readings

    def peaks(
        self, heating: Array, thickness: Array | float, u: Array, refinement: int = 1
    ) -> Array:
        """Run the solver at random samples.

        Args:
            heating: The samples' heating.
            thickness: Their thicknesses, or one for all.
            u: Their random inputs.
            refinement: The number of parts into which each cell and each time step is cut.

        Returns:
            The peak temperatures of the surface and the back in K, of shape (samples, 2).
        """
        found, each = np.empty((len(u), len(FACES))), np.broadcast_to(thickness, len(u))
        for first in range(0, len(u), SAMPLES_AT_ONCE):
            rows = slice(first, first + SAMPLES_AT_ONCE)
            own = heating if len(heating) == 1 else heating[rows]
            readings = self.solve(own, each[rows], u[rows].astype(float), refinement=refinement)
            found[rows] = readings.peaks[:, [0, -1]]
        return found

    def areal_mass(self, thickness: Array) -> Array:
        """Weigh the region's stack-up at the means.

        Args:
            thickness: Some thicknesses of the sized layer.

        Returns:
            The mass of all layers at each, in kg/m².
        """
        fields, total = self.inputs.nominal, np.zeros(len(thickness))
        for layer in range(len(self.region.stack)):
            own = fields["layers", layer, "thickness"][0].scale
            density = fields["layers", layer, "density"][0].scale
            total += density * (thickness if layer == self.region.sized else own)
        return total

    def nominal(self, heating: Array, thickness: Array) -> tuple[Readings, Array, dict[Fault, int]]:
        """Run the solver at the nominal inputs, and check that the thermal model is valid there.

        Args:
            heating: The nodes' heating.
            thickness: Their thicknesses.

        Returns:
            The readings; each node's areal mass in kg/m²; and the warnings, each with its number of
            nodes.
        """
        shield, fields = self.shield(heating, thickness)
        readings = self.solve(heating, thickness, history=self.region.ablation is not None)
        caveats = self._validity.caveats(fields, shield, readings)
        rising = "the back is still rising at end_time, so its peak is missed; raise it"
        caveats.append(Caveat(("end_time",), rising, self.missed_rise(readings) - MAX_MISSED_RISE))
        notes = {
            self.vehicle.relocated(Fault(path, f"in {self.region.name}, {note}"), self._index): n
            for (path, note), n in counted(caveats).items()
        }
        return readings, self.areal_mass(thickness), notes

    def missed_rise(self, readings: Readings) -> Array:
        """Find the backs that are still rising at end_time.

        Args:
            readings: The solver's, for some samples.

        Returns:
            The kelvin that each would gain in another end_time, at its last rate; or 0.
        """
        assert self.grid is not None
        at_peak = readings.final_temperatures[:, -1] == readings.peaks[:, -1]
        return np.asarray(at_peak * readings.final_rates[:, -1] * self.grid.times[-1])

    def least_thickness(self, excess: Excess, count: int) -> tuple[Array, Mask]:
        """Find the least thickness that meets a limit, by bracketing in its logarithm.

        Args:
            excess: Gives how far some nodes are over the limit at some thicknesses.
            count: The number of nodes.

        Returns:
            Each node's thickness, and whether it meets the limit. One that does not is `high`.
        """
        nodes = np.arange(count)
        thickness = np.full(count, self.low)
        short = nodes[~(excess(thickness, nodes) <= 0)]
        thickness[short], is_met = self.high, np.ones(count, dtype=bool)
        if len(short):
            is_met[short] = self.high > self.low and excess(thickness[short], short) <= 0
        if len(between := short[is_met[short]]):
            found = elementwise.find_root(
                lambda log, own: np.nan_to_num(
                    excess(np.exp(log), own.astype(np.intp)), nan=UNSOLVED_ERROR
                ),
                (np.log(self.low), np.log(self.high)),
                args=(between,),
                tolerances={"xatol": THICKNESS_TOLERANCE, "fatol": 0},
            )
            (left, right), (at_left, _) = found.bracket, found.f_bracket
            thickness[between] = np.exp(np.where(at_left <= 0, left, right)).clip(
                self.low, self.high
            )
        return thickness, is_met


def _with_error(nominal: Table, factors: Array, fast: Table | None) -> Table:
    """Multiply a history by the heating's error, whose `factors` are at the history's own times."""
    if fast is None:
        return replace(nominal, values=nominal.values * factors)
    samples = np.arange(len(factors))
    slow = replace(nominal, values=factors).unscaled(fast.points, samples)
    values = nominal.unscaled(fast.points, samples) * np.maximum(slow + fast.values, 0)
    return Table(fast.points, values, nominal.scale)
