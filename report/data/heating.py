"""A thermal study solved once more, at one set of inputs, for its figures."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ...core.models.ablation_outputs import recession_histories
from ...core.models.shield import ShieldBuilder
from ...core.models.thermal import thermal_model
from ...core.notation.quantity import constant
from ...core.notation.units import TIME
from ...core.results import Scalars
from ...core.study.schema import Study
from ...core.study.thermal.inputs import field_values
from ...core.study.thermal.model import Thermal
from ...solver.geometry import node_depths, thicknesses_of
from ...solver.grids import choose_grid
from ...solver.shield import Shield, SurfaceHistory, Trace
from ...solver.solve_shield import solve_shield
from ...solver.stack import Grid
from .limits import Limit, limits

FIRST = np.zeros(1, dtype=np.intp)  # the one sample that a shield here holds
QUICK_TOLERANCE = 0.5  # K
_MOST_CELL_STEPS = 2_000_000  # a trace keeps a temperature for each
_MOST_LAYER_CORNERS = 20_000
_LEAST_STEPS, _LEAST_CELLS = 200, 10  # about the least that the solver chooses for itself


@dataclass(frozen=True)
class Heating:
    """The thermal model's full solution at one set of inputs, with the limits to draw on it."""

    name: str  # such as "at the means"
    shield: Shield
    grid: Grid
    trace: Trace
    limits: list[Limit]
    surface: SurfaceHistory | None  # if it ablates
    fronts: dict[str, Array]  # its recession and its fronts' depths by time, or none

    @property
    def depths(self) -> Array:
        """The nodes' depths in m, as (times, nodes). Each layer has its own two faces."""
        recession = self.surface.recession[0] if self.surface else np.zeros(1)
        depths = node_depths(thicknesses_of(self.shield), self.grid, recession)
        return np.broadcast_to(depths, self.trace.temperatures.shape)

    def highest_reached(self) -> Array:
        """Return the highest temperature that the solid at each node's first depth ever has."""
        if self.surface is None:
            return np.asarray(self.trace.temperatures.max(axis=0))
        depths, own = self.depths, slice(self.grid.cells[0] + 1)
        highest = self.trace.temperatures.max(axis=0)
        profiles = zip(depths[:, own], self.trace.temperatures[:, own], strict=True)
        highest[own] = np.max([np.interp(depths[0, own], *each, left=0) for each in profiles], 0)
        # Solid that is removed is at its hottest as the surface reaches it.
        passing = np.interp(depths[0, own], depths[:, 0], self.trace.sensors[:, 0], right=0)
        highest[own] = np.maximum(highest[own], passing)
        return np.asarray(highest)

    @property
    def sensor_depths(self) -> Array:
        """The depths of each layer's two faces and then of the probes, in m."""
        faces = np.cumsum([0, *thicknesses(self.shield)]).repeat(2)[1:-1]
        return np.concatenate([faces, *self.shield.probes])


def thicknesses(shield: Shield) -> Array:
    """Return each layer's thickness in m, for the shield's first sample."""
    return np.asarray(thicknesses_of(shield)[0])


class Solver:
    """Solves a study's thermal model again, keeping all its temperatures for the figures.

    Args:
        study: A study of the thermal model.
        means: The model's inputs at the means, by name.
        quick: Whether to use a coarse grid in place of the job's own. A very large model always
            does.
    """

    def __init__(self, study: Study, means: Mapping[str, float], quick: bool) -> None:
        assert isinstance(study.model, Thermal)
        self.study, self._given = study, study.model
        self.model = self._flying(means)
        self.nominal, self.end_time = self.shield(means), constant(self.model.end_time, TIME)
        corners, layers = len(self.nominal.corners()), self.model.layers
        steps = self.end_time / constant(self.model.time_step or self.end_time, TIME) + corners
        size = max(steps, _LEAST_STEPS) * sum(layer.cells or _LEAST_CELLS for layer in layers)
        self.is_quick = quick or size > _MOST_CELL_STEPS
        self.can_solve = not self.is_quick or corners * len(layers) <= _MOST_LAYER_CORNERS

    def shield(self, inputs: Mapping[str, float]) -> Shield:
        """Build the heat shield for one set of inputs."""
        model = self._flying(inputs)
        with np.errstate(all="ignore"):
            return ShieldBuilder(model)(field_values(model, _one(inputs), 1))

    def solve(self, name: str, inputs: Mapping[str, float]) -> Heating | None:
        """Solve one set of inputs under a title, `name`. None if there is no grid or solution."""
        if not self.can_solve:
            return None
        shield, scheme = self.shield(inputs), "bdf2" if self.is_quick else self.model.scheme
        with np.errstate(all="ignore"):
            if self.is_quick:
                grid, _ = choose_grid(shield, self.end_time, tolerance=QUICK_TOLERANCE)
            else:
                grid = thermal_model(self.study).flying(self._row(inputs)).grid
            readings = solve_shield(shield, grid, scheme, history=True)
        if readings.trace is None or not np.isfinite(readings.peaks).all():
            return None
        drawn, fronts = limits(self.study, inputs), recession_histories(shield, grid, readings)
        return Heating(name, shield, grid, readings.trace, drawn, readings.surface, fronts)

    def outputs(self, inputs: Mapping[str, float]) -> Scalars | None:
        """Give the outputs on the job's own grid. None if that is too large, or gives no answer."""
        if self.is_quick:
            return None
        found = thermal_model(self.study)(self._row(inputs)[None])
        return (
            None
            if found.errors
            else dict(zip(self.study.outputs, found.outputs[0].tolist(), strict=True))
        )

    def _flying(self, inputs: Mapping[str, float]) -> Thermal:
        return self._given.flying(inputs).with_materials(self.study.materials or {})

    def _row(self, inputs: Mapping[str, float]) -> Array:
        return np.array([inputs[name] for name in self.study.input_names])


def _one(inputs: Mapping[str, float]) -> dict[str, Array]:
    return {name: np.array([value]) for name, value in inputs.items()}


def incoming_flux(heating: Heating) -> Array:
    """Return the heat flux at the grid's times in W/m², with convection to the hot wall.

    It includes all incident radiation, and an ablator's blowing and chemistry.
    """
    front, times = heating.shield.front, heating.grid.times
    flux, convection = front.heat_flux.at(times, FIRST)[0], front.convection
    if front.radiation:
        flux = flux + front.radiation.at(times, FIRST)[0]
    if heating.surface:
        return np.asarray(flux + heating.surface.heating[0])
    if convection is None:
        return np.asarray(flux)

    def level(temperatures: Array) -> Array:
        enthalpy = convection.wall_enthalpy
        return temperatures if enthalpy is None else enthalpy.at(temperatures, FIRST)[0]

    recovery = convection.recovery.at(times, FIRST)[0]
    coefficient = convection.coefficient.at(times, FIRST)[0]
    if convection.cold_wall is not None:
        drive = recovery - level(convection.cold_wall)
        coefficient = np.divide(coefficient, drive, np.zeros(len(times)), where=drive > 0)
    return np.asarray(flux + coefficient * (recovery - level(heating.trace.sensors[:, 0])))
