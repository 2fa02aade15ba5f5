"""The built-in model: a study's `thermal` table, run on the solver."""

import copy
import math
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from ...solver.grids import TOLERANCE, choose_grid, coarsest_steps
from ...solver.shield import Readings, Shield, Trace
from ...solver.solve_shield import is_constant, solve_shield
from ...solver.stack import Grid
from ..arrays import Array, Indices
from ..notation import formula
from ..notation.quantity import constant
from ..notation.units import TIME
from ..results import GridReport, Histories
from ..study.schema import Study
from ..study.thermal.editions import uses_revised_material
from ..study.thermal.inputs import Fields, field_values, unphysical, voided
from ..study.thermal.materials import FIRST_EDITION
from ..study.thermal.model import Thermal
from . import dispersed
from .ablation_outputs import ablation_outputs, recession_histories, unfinished_outputs
from .base import Response
from .caveat import Caveat
from .shield import ShieldBuilder
from .validity import Validity

# The grid's tolerance, where properties vary and so each time step is costly. It is the larger of:
_VARIABLE_TOLERANCE = 2 * TOLERANCE
_TOLERANCES_PER_STD = 500  # an error of 1/500 of a peak's scatter moves a pf of 1e-3 by 0.7%
_ABLATOR_TOLERANCES_PER_STD = 200  # 1.7%: its fronts take several times as many cells to resolve
# A grid that the study sets gets a warning if its error is over both of these.
_COARSE_ERROR, _COARSE_TOLERANCES = 5 * TOLERANCE, 2.5

# A peak counts as missed if, at its last rate, it would gain this many kelvin in another end_time.
_RISING = 0.1
# This keeps the excess of a rising history as small as that just past a peak.
_RISING_EXCESS_DIVISOR = 10

# An ablator's outputs, by their places in what the choice of grid watches.
_LOSSES = {
    "recession": -4, "recession_fraction": -4, "char_depth": -3, "pyrolysis_depth": -2,
    "virgin_left": -2, "mass_loss": -1,
}  # fmt: skip

_MOST_FLIGHTS_KEPT = 10_000  # several sets of cases have more combinations than memory holds
_MOST_HISTORY_ROWS = 2000  # enough for a plot
_UNSOLVED = "Newton–Raphson found no temperatures above 0 K that balance a time step"


class ThermalModel:
    """The built-in one-dimensional thermal model of a study.

    All samples are solved on one grid, so that the response is smooth in the inputs. Dispersed
    cases share the cells, but each has time steps that honour its own table's corners. In every
    method, `inputs` has a row for each sample and a column for each of the study's inputs.

    Args:
        study: A study whose model is of the type "thermal".

    Attributes:
        model: That model, with its materials' properties written out, and the middle case.
        nominal: The typical inputs, for which the grid is chosen, as one row.
        grid: The cells and time steps.
        grid_error: The grid's estimated error in a peak temperature, in K.

    Raises:
        TypeError: If the study has another kind of model.
    """

    def __init__(self, study: Study) -> None:
        if not isinstance(study.model, Thermal):
            raise TypeError("the study has no thermal model")
        self._given, self._materials = study.model, study.materials or {}
        self._names, self._used = study.input_names, study.used_outputs
        self._limited = {n for text in study.formulas.values() for n in formula.parse(text).names}
        self.nominal = study.typical_inputs()
        self._case_columns: dict[str, int] = {}
        self._fly({})
        self._tolerance = TOLERANCE
        self._watched: list[int] | None = None
        if not is_constant(self.shield(self.nominal)):  # a step then costs ten times as much
            sensors, scatter = self.model.sensors, 0.0
            watched = [sensors[name] for name in self._used if name in sensors]
            if study.analysis != "evaluate":
                scatter = self._scatter(study, self._chosen_grid(math.inf)[0], watched)
            self._tolerance = max(_least_tolerance(study), scatter / _TOLERANCES_PER_STD)
            if self.model.surface.ablation:
                self._tolerance = max(_VARIABLE_TOLERANCE, scatter / _ABLATOR_TOLERANCES_PER_STD)
            losses = [_LOSSES[name] for name in self._used if name in _LOSSES]
            self._watched = watched + losses
        self.grid, self.grid_error = self._chosen_grid(self._tolerance)
        if study.case_sets:
            self._share_a_grid(study)

    def _share_a_grid(self, study: Study) -> None:
        """Refine the grid as far as the hardest cases need, since choosing one for each is slow."""
        flights = [self]
        for name, cases in study.case_sets.items():
            for number in sorted(dispersed.hardest_to_resolve(cases) - {cases.middle}):
                flights.append(flight := self._of_cases({name: number}))
                flight.grid, flight.grid_error = flight._chosen_grid(self._tolerance)
        self._widths = dispersed.finest([each.grid for each in flights])
        self._split = max(each._steps_split() for each in flights)
        self.grid_error = max(each.grid_error for each in flights)
        self.grid = self._shared_grid()
        self._case_columns = {name: self._names.index(name) for name in study.case_sets}
        self._flight = lru_cache(_MOST_FLIGHTS_KEPT)(self._new_flight)

    def _coarsest_steps(self) -> Grid:
        shield = self._shield(self.nominal)
        return coarsest_steps(shield, *self._timing(), self.model.scheme)

    def _steps_split(self) -> int:
        return (len(self.grid.times) - 1) // (len(self._coarsest_steps().times) - 1)

    def _shared_grid(self) -> Grid:
        steps = self._coarsest_steps()
        return Grid(self._widths, steps.times, steps.restarts).refined(1, self._split)

    def _of_cases(self, cases: Mapping[str, float]) -> "ThermalModel":
        flight = copy.copy(self)
        flight._case_columns = {}
        flight._fly(cases)
        return flight

    def _new_flight(self, numbers: tuple[float, ...]) -> "ThermalModel":
        flight = self._of_cases(dict(zip(self._case_columns, numbers, strict=True)))
        flight.grid = flight._shared_grid()
        return flight

    def _flights(self, inputs: Array) -> tuple[list[Indices], list["ThermalModel"]]:
        groups = dispersed.rows_by_case(inputs[:, list(self._case_columns.values())])
        return groups, [self.flying(inputs[rows[0]]) for rows in groups]

    def _fly(self, cases: Mapping[str, float]) -> None:
        given = self._given.flying(cases)
        self.model = given.with_materials(self._materials)
        self._build = ShieldBuilder(self.model)
        self._validity = Validity(given, self.model, self._materials)

    def _timing(self) -> tuple[float, float | None]:
        end, step = self.model.end_time, self.model.time_step
        return constant(end, TIME), None if step is None else constant(step, TIME)

    def _chosen_grid(self, tolerance: float) -> tuple[Grid, float]:
        cells, shield = [layer.cells for layer in self.model.layers], self.shield(self.nominal)
        scheme = self.model.scheme
        return choose_grid(shield, *self._timing(), cells, scheme, tolerance, self._watched)

    def _scatter(self, study: Study, grid: Grid, sensors: list[int]) -> float:
        """Return the least standard deviation of these sensors' peaks, to first order."""
        count = len(study.sampled_names)
        inputs = study.input_map()(np.eye(count + 1, count, -1))
        with np.errstate(all="ignore"):
            peaks = solve_shield(self.shield(inputs), grid.refined(1, 2), "bdf2").peaks[:, sensors]
        deviations = np.linalg.norm(np.nan_to_num(peaks[1:] - peaks[0]), axis=0)
        return float(deviations.min()) if sensors else 0.0

    def flying(self, inputs: Array) -> "ThermalModel":
        """Give the model of one sample's dispersed cases, which has its own time steps.

        Args:
            inputs: The sample, as one value for each input.

        Returns:
            That model. Without dispersed cases, it is this one.
        """
        columns = list(self._case_columns.values())
        return self._flight(tuple(inputs[columns].tolist())) if columns else self

    def __call__(self, inputs: Array, grid: Grid | None = None) -> Response:
        """Solve a block of samples.

        Args:
            inputs: The samples.
            grid: Another grid to solve on, as for a check of convergence. With dispersed cases,
                give it to the model of one case, from `flying`.

        Returns:
            Each sensor's peak temperature in K, the areal mass in kg/m², and any outputs of
            ablation. A sample fails if one of its values is unphysical, or a time step does not
            converge.
        """
        if self._case_columns and len(inputs):
            groups, flights = self._flights(inputs)
            parts = [each(inputs[rows], grid) for rows, each in zip(groups, flights, strict=True)]
            return dispersed.joined_responses(groups, parts)
        return self._solved(inputs, grid or self.grid)[0]

    def caveats(self, inputs: Array) -> tuple[Array, list[Caveat]]:
        """Solve a block of samples, and check where the model is valid.

        Args:
            inputs: The samples.

        Returns:
            The outputs, and every caveat that could apply to them.
        """
        if self._case_columns:
            groups, flights = self._flights(inputs)
            parts = [each.caveats(inputs[rows]) for rows, each in zip(groups, flights, strict=True)]
            outputs = dispersed.joined_responses(groups, [Response(each) for each, _ in parts])
            return outputs.outputs, dispersed.joined_caveats(groups, [each for _, each in parts])
        ablates = self.model.surface.ablation is not None
        response, fields, shield, readings = self._solved(inputs, self.grid, history=ablates)
        with np.errstate(all="ignore"):
            own = [*unfinished_outputs(self.model, self._limited, shield, self.grid, readings)]
            own += [*self._missed_peaks(shield, readings), *self._coarse_grid(len(inputs))]
            return response.outputs, own + self._validity.caveats(fields, shield, readings)

    def _solved(
        self, inputs: Array, grid: Grid, history: bool = False
    ) -> tuple[Response, Fields, Shield, Readings]:
        fields, errors = self._fields(inputs), dict[int, str]()
        for fault in unphysical(self.model, fields):
            first, *rest = fault.path
            steps = (
                [self.model.layers[int(rest[0])].name, *rest[1:]]
                if first == "layers"
                else fault.path
            )
            for row in np.flatnonzero(fault.samples).tolist():
                message = (
                    f"{'.'.join(map(str, steps))} is {fault.values[row]:g}, not {fault.wanted}"
                )
                errors.setdefault(row, message)
        if errors:
            fields = voided(fields, np.isin(np.arange(len(inputs)), list(errors)))
        with np.errstate(all="ignore"):
            shield = self._build(fields)
            readings = solve_shield(shield, grid, self.model.scheme, history=history)
            others = [shield.areal_mass(), *ablation_outputs(shield, readings)]
        outputs = np.column_stack([readings.peaks[:, list(self.model.sensors.values())], *others])
        for row in np.flatnonzero(~np.isfinite(outputs).all(axis=1)).tolist():
            errors.setdefault(row, _UNSOLVED)
        outputs[list(errors)] = np.nan
        return Response(outputs, errors), fields, shield, readings

    def shield(self, inputs: Array) -> Shield:
        """Build the solver's input.

        Args:
            inputs: The samples.

        Returns:
            Their layers and boundary conditions. All fly the first one's dispersed cases.
        """
        return self.flying(inputs[0])._shield(inputs)

    def _shield(self, inputs: Array) -> Shield:
        with np.errstate(all="ignore"):
            return self._build(self._fields(inputs))

    def trace(self, inputs: Array) -> Trace | None:
        """Solve one sample, and keep every time step.

        Args:
            inputs: The samples, of which only the first is solved.

        Returns:
            The solver's trace, or None if the sample cannot be solved.
        """
        readings = self._traced(inputs)[2]
        return readings.trace if np.isfinite(readings.peaks).all() else None

    def _traced(self, inputs: Array) -> tuple[Shield, Grid, Readings]:
        with np.errstate(all="ignore"):
            shield, grid = self.shield(inputs[:1]), self.flying(inputs[0]).grid
            return shield, grid, solve_shield(shield, grid, self.model.scheme, history=True)

    def histories(self, inputs: Array) -> Histories | None:
        """Give one sample's temperatures over time, thinned for a result but with every peak.

        Args:
            inputs: The samples, of which only the first is solved.

        Returns:
            The histories, or None if the sample cannot be solved.
        """
        shield, grid, readings = self._traced(inputs)
        if (trace := readings.trace) is None or not np.isfinite(readings.peaks).all():
            return None
        last = len(trace.sensors) - 1
        every = math.ceil(last / _MOST_HISTORY_ROWS)
        rows = np.unique([*range(0, last, every), last, *np.nanargmax(trace.sensors, axis=0)])
        receding = recession_histories(shield, grid, readings)
        return Histories(
            time=grid.times[rows].tolist(),
            temperatures={
                output.removesuffix("_max"): _with_gaps(trace.sensors[rows, sensor])
                for output, sensor in self.model.sensors.items()
            },
            gas_flux=trace.gas_flux[rows].tolist() if self.model.gas_source() else None,
            **{name: values[rows].tolist() for name, values in receding.items()},
        )

    def grid_report(self) -> GridReport:
        """Return the grid's cells, steps and estimated error, for a result."""
        names = [layer.name for layer in self.model.layers]
        cells = dict(zip(names, self.grid.cells, strict=True))
        return GridReport(cells=cells, steps=len(self.grid.times) - 1, error=self.grid_error)

    def _fields(self, inputs: Array) -> Fields:
        return field_values(self.model, dict(zip(self._names, inputs.T, strict=True)), len(inputs))

    def _missed_peaks(self, shield: Shield, readings: Readings) -> Iterator[Caveat]:
        used = {name: place for name, place in self.model.sensors.items() if name in self._used}
        if not used:
            return
        peaks, places = readings.peaks, list(used.values())
        gain = readings.final_rates * self.grid.times[-1] / _RISING - 1
        # Near its peak a history is a parabola, so the root of its fall measures the time since.
        rise = np.maximum(peaks - shield.initial_temperature[:, None], _RISING)
        since = np.sqrt((peaks - readings.final_temperatures) / rise)
        still_rising = np.clip(gain, -1, 1) / _RISING_EXCESS_DIVISOR
        excess = np.where(since > 0, -since, still_rising)[:, places]
        # The first sample is the one at the means. If none rises there, the nearest is named.
        rising = [name for name, each in zip(used, excess[0], strict=True) if each > 0]
        first, *others = rising or [list(used)[np.argmax(np.nan_to_num(excess, nan=-1).max(0))]]
        message = f"{first} is still rising at end_time, so its peak is missed; raise it"
        also = f". The same holds for {', '.join(others)}" * bool(others)
        # A history that bends toward its peak would gain less than this in another end_time.
        rates = readings.final_rates[:, list(self.model.sensors.values())].clip(0)
        n_others = len(self.model.outputs) - len(self.model.sensors)
        shortfall = np.pad(rates * self.grid.times[-1], ((0, 0), (0, n_others)))
        yield Caveat(("end_time",), message + also, excess.max(axis=1), shortfall)

    def _coarse_grid(self, size: int) -> Iterator[Caveat]:
        if self.grid_error > max(_COARSE_ERROR, _COARSE_TOLERANCES * self._tolerance):
            coarse = f"the grid is coarse: peak temperatures may be off by {self.grid_error:.2g} K"
            if self.model.time_step or any(layer.cells for layer in self.model.layers):
                coarse += ". Leave out model.time_step and the layers' cells, or refine them"
            yield Caveat(("time_step",) if self.model.time_step else (), coarse, np.ones(size))


def _with_gaps(values: Array) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _least_tolerance(study: Study) -> float:
    """Give a risk on a library material that gained tables the finer grid that it had before."""
    layers = [
        layer.model_dump(include={"material"}) for layer in getattr(study.model, "layers", ())
    ]
    is_revised = getattr(study.model, "library_edition", None) != FIRST_EDITION
    is_revised &= uses_revised_material({"model": layers})
    return TOLERANCE if is_revised and study.is_probabilistic else _VARIABLE_TOLERANCE


def thermal_model(study: Study) -> ThermalModel:
    """Get a study's thermal model, from a cache, since choosing its grid can take seconds.

    Args:
        study: A study whose model is of the type "thermal".

    Returns:
        The model, which is shared with this process's other callers.
    """
    return _built(study.model_dump_json(exclude_none=True, exclude={"name", "seed", "start_from"}))


@lru_cache(maxsize=16)
def _built(study: str) -> ThermalModel:
    return ThermalModel(Study.model_validate_json(study))
