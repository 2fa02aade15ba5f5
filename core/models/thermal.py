"""The built-in model: a study's `thermal` table, run on the solver."""

import math

import numpy as np

from ...solver.grids import TOLERANCE, choose_grid
from ...solver.solve import solve
from ...solver.stack import HeatFlux, Solution, Stack
from ..arrays import Array
from ..results import GridReport, Histories
from ..study.models import Thermal
from ..study.quantity import FieldPath, TimeTable, constant
from ..study.schema import Study
from ..study.thermal_inputs import field_values, unphysical
from ..study.units import HEAT_FLUX, TIME
from .base import Response

# A peak is in doubt if, at its last rate, it would gain this many kelvin in another end_time.
_RISING = 0.1
_MOST_HISTORY_ROWS = 2000


class ThermalModel:
    def __init__(self, study: Study) -> None:
        if not isinstance(study.model, Thermal):
            raise TypeError("the study has no thermal model")
        self._model = model = study.model
        self._names, self._used = list(study.variables), study.used_outputs
        self._means = study.input_space().means[None, :]
        self.grid, self.grid_error = choose_grid(
            self.stack(self._means),
            constant(model.end_time, TIME),
            None if model.time_step is None else constant(model.time_step, TIME),
            [layer.cells for layer in model.layers],
            model.scheme,
        )

    def __call__(self, inputs: Array) -> Response:
        fields = self._fields(inputs)
        errors: dict[int, str] = {}
        for path, invalid, wanted in unphysical(fields):
            owner = self._model.layers[int(path[1])].name if path[0] == "layers" else path[0]
            field = f"{owner}.{path[-1]}" if len(path) > 1 else owner
            for row in np.flatnonzero(invalid).tolist():
                errors.setdefault(row, f"{field} is {fields[path][row]:g}, not {wanted}")
            fields[path] = np.where(invalid, np.nan, fields[path])
        with np.errstate(all="ignore"):
            solution = solve(self._stack(inputs, fields), self.grid, self._model.scheme)
            mass = self._layers(fields, "thickness") * self._layers(fields, "density")
        peaks = solution.peaks[:, list(self._model.faces.values())]
        outputs = np.column_stack([peaks, mass.sum(axis=1)])
        for row in np.flatnonzero(~np.isfinite(outputs).all(axis=1)).tolist():
            errors.setdefault(row, "Newton–Raphson found no surface temperature above 0 K")
        outputs[list(errors)] = np.nan
        return Response(outputs, errors, self._notes(solution))

    def stack(self, inputs: Array) -> Stack:
        return self._stack(inputs, self._fields(inputs))

    def nominal_histories(self) -> Histories | None:
        history = solve(
            self.stack(self._means), self.grid, self._model.scheme, history=True
        ).history
        if history is None or not np.isfinite(history).all():
            return None
        faces = history[:, self.grid.face_nodes]
        last = len(faces) - 1
        every = math.ceil(last / _MOST_HISTORY_ROWS)
        rows = np.unique([*range(0, last, every), last, *faces.argmax(axis=0)])
        return Histories(
            time=self.grid.times[rows].tolist(),
            temperatures={
                output.removesuffix("_max"): faces[rows, face].tolist()
                for output, face in self._model.faces.items()
            },
        )

    def grid_report(self) -> GridReport:
        names = [layer.name for layer in self._model.layers]
        cells = dict(zip(names, self.grid.cells, strict=True))
        return GridReport(cells=cells, steps=len(self.grid.times) - 1, error=self.grid_error)

    def _fields(self, inputs: Array) -> dict[FieldPath, Array]:
        return field_values(self._model, dict(zip(self._names, inputs.T, strict=True)), len(inputs))

    def _layers(self, fields: dict[FieldPath, Array], key: str) -> Array:
        return np.column_stack([fields["layers", i, key] for i in range(len(self._model.layers))])

    def _stack(self, inputs: Array, fields: dict[FieldPath, Array]) -> Stack:
        table, scale = self._model.surface.heat_flux, fields["surface", "heat_flux"]
        if isinstance(table, TimeTable):
            values = dict(zip(self._names, inputs.T, strict=True))
            rows = table.rows(HEAT_FLUX, values, len(inputs))
            flux = HeatFlux(np.array(table.seconds()), rows, scale)
        else:
            flux = HeatFlux(np.zeros(1), np.ones((1, 1)), scale)
        return Stack(
            thickness=self._layers(fields, "thickness"),
            heat_capacity=self._layers(fields, "density") * self._layers(fields, "specific_heat"),
            conductivity=self._layers(fields, "conductivity"),
            emissivity=fields["surface", "emissivity"],
            sink_temperature=fields["surface", "sink_temperature"],
            initial_temperature=fields["initial_temperature",],
            heat_flux=flux,
        )

    def _notes(self, solution: Solution) -> dict[str, int]:
        at_peak = solution.final_temperatures == solution.peaks
        rising = (at_peak & (solution.final_rates * self.grid.times[-1] > _RISING)).sum(axis=0)
        notes = {
            f"{output} is still rising at end_time, so its peak is missed; raise model.end_time": n
            for output, face in self._model.faces.items()
            if output in self._used and (n := int(rising[face]))
        }
        if self.grid_error > 5 * TOLERANCE:
            coarse = (
                f"the grid is coarse: peak temperatures may be off by {self.grid_error:.2g} K. "
                "Leave out model.time_step and the layers' cells, or refine them"
            )
            notes[coarse] = len(solution.peaks)
        return notes
