"""From a thermal model's fields to what the solver is given."""

from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from ...solver import shield as solver
from ...solver.b_prime import BPrimeTable
from ...solver.stack import Table
from ..arrays import Array
from ..errors import StudyError
from ..notation.quantity import FieldPath, TemperatureTable
from ..physics.b_prime_cache import computed_b_prime
from ..physics.equilibrium import formation_enthalpy
from ..physics.gases import Composition
from ..physics.shock_radiation import shock_radiation
from ..physics.stagnation import Stagnation, stagnation
from ..study.thermal.boundaries import Surface
from ..study.thermal.inputs import Fields, cold_wall, wall_enthalpy
from ..study.thermal.model import Thermal
from ..study.thermal.trajectory import Trajectory

GAS_CONSTANT = 8.314462618  # J/(mol·K)
ONE_ATMOSPHERE = 101_325.0  # Pa
_TINY = 1e-300  # guards a division by zero where a joint has no gap to radiate across
_LEAST_RESISTANCE = 1e-12  # m²K/W: perfect contact, for any purpose


class ShieldBuilder:
    """Builds the solver's input for any samples of one thermal model.

    Args:
        model: The study's thermal model, with its materials' properties written out.
    """

    def __init__(self, model: Thermal) -> None:
        self._model, trajectory = model, model.surface.trajectory
        self._stagnation = stagnation(trajectory) if trajectory else None
        self._flow, self._b_prime = model.surface.flow, _b_prime_table(model.surface)

    def __call__(self, fields: Fields) -> solver.Shield:
        """Build the solver's input for a block of samples.

        Args:
            fields: Each of the model's quantities for every sample, from `field_values`.

        Returns:
            The layers and boundary conditions of every sample.
        """
        model, values = self._model, _Values(fields)
        return solver.Shield(
            plies=tuple(self._ply(index, values) for index in range(len(model.layers))),
            initial_temperature=values.number("initial_temperature"),
            front=self._front(values),
            rear=self._rear(values),
            gas=self._gas(values),
            probes=tuple(values.number("probes", name, "depth") for name in model.probes or ()),
            curvature=self._curvature(values),
        )

    def _curvature(self, values: "_Values") -> solver.Curvature | None:
        if (shell := self._model.curvature) is None:
            return None
        return solver.Curvature(values.number("curvature", "radius"), shell.shape == "sphere")

    def _conductivity(self, values: "_Values", *path: str | int) -> solver.Conductivity:
        quantity = field_at(self._model, path)
        pressures = quantity.pressures() if isinstance(quantity, TemperatureTable) else [1.0]
        return solver.Conductivity(tuple(values.fields[path]), tuple(pressures))

    def _ply(self, index: int, values: "_Values") -> solver.Ply:
        layer, path = self._model.layers[index], ("layers", index)
        return solver.Ply(
            thickness=values.number(*path, "thickness"),
            density=values.number(*path, "density"),
            specific_heat=values.table(*path, "specific_heat"),
            conductivity=self._conductivity(values, *path, "conductivity"),
            porous=bool(layer.porous),
            decomposition=self._decomposition(index, values) if layer.decomposition else None,
            joint=self._joint(index, values),
        )

    def _decomposition(self, index: int, values: "_Values") -> solver.Decomposition:
        path = ("layers", index, "decomposition")
        reactions = []
        for number, component in enumerate(field_at(self._model, path).components):
            at = (*path, "components", number)
            reactions.append(
                solver.Reaction(
                    mass_fraction=values.number(*at, "mass_fraction"),
                    rate=values.number(*at, "rate"),
                    activation_temperature=values.number(*at, "activation_energy") / GAS_CONSTANT,
                    order=component.order,
                    onset=values.number(*at, "onset_temperature"),
                )
            )
        return solver.Decomposition(
            tuple(reactions),
            heat=values.number(*path, "heat_of_reaction"),
            char_specific_heat=values.table(*path, "char_specific_heat"),
            char_conductivity=self._conductivity(values, *path, "char_conductivity"),
        )

    def _joint(self, index: int, values: "_Values") -> solver.Joint | None:
        layer, path = self._model.layers[index], ("layers", index)
        if layer.contact_resistance == 0 or (layer.contact_resistance is None and not layer.gap):
            return None
        conductance = np.zeros(values.size)
        if layer.contact_resistance is not None:
            resistance = values.number(*path, "contact_resistance")
            conductance = 1 / np.maximum(resistance, _LEAST_RESISTANCE)
        a, b = (values.number(*path, "gap", f"{side}_emissivity") for side in ("back", "front"))
        # The effective emissivity of two parallel grey plates, 1 / (1/a + 1/b − 1).
        return solver.Joint(conductance, a * b / np.maximum(a + b - a * b, _TINY))

    def _front(self, values: "_Values") -> solver.Front:
        stagnation, trajectory = self._stagnation, self._model.surface.trajectory
        heat_flux = values.table("surface", "heat_flux")
        convection = _convection(values, self._flow)
        pressure = values.optional("surface", "pressure")
        radiation = values.optional("surface", "radiative_heat_flux")
        if stagnation and trajectory:
            time, ones = stagnation.time, np.ones(values.size)
            radius = values.number("surface", "trajectory", "nose_radius")
            scale = values.number("surface", "trajectory", "scale") / np.sqrt(radius)
            pressure = pressure or Table(time, stagnation.pressure[None], ones)
            if trajectory.hot_wall:
                datum = formation_enthalpy(self._flow)
                convection = solver.Convection(
                    Table(time, stagnation.coefficient[None], scale),
                    Table(time, datum + stagnation.recovery_enthalpy[None], ones),
                    wall_enthalpy(values.fields, values.size, self._flow),
                    datum=datum,
                )
            else:
                heat_flux = _sum(heat_flux, Table(time, stagnation.heat_flux[None], scale))
            if trajectory.shock_radiation:
                of_shock = _shock_radiation(trajectory, stagnation, values)
                radiation = _sum(radiation, of_shock) if radiation else of_shock
        ablation = self._ablation(values)
        if not (ablation and ablation.table.has_pressures) and not any(
            path[-1] in ("conductivity", "char_conductivity") and len(tables) > 1
            for path, tables in values.fields.items()
        ):
            pressure = None  # its corners would only add time steps
        elif pressure is None:
            pressure = Table.constant(np.full(values.size, ONE_ATMOSPHERE))
        return solver.Front(
            heat_flux=heat_flux,
            emissivity=values.table("surface", "emissivity"),
            sink_temperature=values.number("surface", "sink_temperature"),
            char_emissivity=values.optional("layers", 0, "decomposition", "char_emissivity"),
            convection=convection,
            temperature=values.optional("surface", "temperature"),
            pressure=pressure,
            radiation=radiation,
            ablation=ablation,
        )

    def _ablation(self, values: "_Values") -> solver.Ablation | None:
        ablation, path = self._model.surface.ablation, ("surface", "ablation")
        if ablation is None or self._b_prime is None:
            return None
        gas_formation = values.number(*path, "gas_formation_enthalpy")
        source = self._model.gas_source()
        if ablation.gas_formation_enthalpy is None and source and "enthalpy" in str(source[-1]):
            reference = np.array([solver.REFERENCE_TEMPERATURE])
            gas_formation = values.table(*source).at(reference, np.arange(values.size))[:, 0]
        onset = values.optional(*path, "oxidation_temperature")
        return solver.Ablation(
            self._b_prime,
            blowing=values.number(*path, "blowing"),
            scale=ablation.recession * values.number(*path, "scale"),
            gas_formation=gas_formation,
            char_formation=values.number(*path, "char_formation_enthalpy"),
            oxidation_temperature=onset.scale if onset else None,
        )

    def _rear(self, values: "_Values") -> solver.Rear | None:
        if self._model.back.type == "adiabatic":
            return None
        surroundings = values.optional("back", "temperature")
        return solver.Rear(
            coefficient=values.number("back", "transfer_coefficient"),
            emissivity=values.number("back", "emissivity"),
            temperature=surroundings or values.table("back", "sink_temperature"),
            heat_capacity=values.number("back", "heat_capacity"),
        )

    def _gas(self, values: "_Values") -> solver.Gas | None:
        source = self._model.gas_source()
        if source is None:
            return None
        enthalpy = solver.Enthalpy(values.table(*source), "specific_heat" in str(source[-1]))
        return solver.Gas(enthalpy, values.optional("gas", "mass_flux"))


def field_at(model: Thermal, path: FieldPath) -> Any:
    """Look up one quantity of a thermal model.

    Args:
        model: The model.
        path: Keys and positions, such as ("layers", 0, "density").

    Returns:
        The quantity as the study gives it.
    """

    def step(node: Any, key: str | int) -> Any:
        return node[key] if isinstance(node, list | dict) else getattr(node, str(key))  # type: ignore[index]

    return reduce(step, path, model)


class _Values:
    """The fields of a block of samples. A field that the study leaves out is 0."""

    def __init__(self, fields: Fields) -> None:
        self.fields, self.size = fields, len(fields["initial_temperature",][0].scale)

    def optional(self, *path: str | int) -> Table | None:
        return self.fields[path][0] if path in self.fields else None

    def table(self, *path: str | int) -> Table:
        return self.optional(*path) or Table.constant(np.zeros(self.size))

    def number(self, *path: str | int) -> Array:
        return self.table(*path).scale


def _b_prime_table(surface: Surface) -> BPrimeTable | None:
    if (ablation := surface.ablation) is None:
        return None
    if ablation.rows:
        return ablation.rows.table
    try:
        return computed_b_prime(surface.flow, ablation.pyrolysis)
    except RuntimeError:
        message = "Cantera found no equilibrium for these gases; give a table of your own"
        raise StudyError.at(("model", "surface", "ablation", "b_prime"), message) from None


def _convection(values: _Values, flow: Composition) -> solver.Convection | None:
    cold = values.optional("surface", "cold_wall_heat_flux")
    coefficient = cold or values.optional("surface", "transfer_coefficient")
    if coefficient is None:
        return None
    enthalpy = values.optional("surface", "recovery_enthalpy")
    return solver.Convection(
        coefficient,
        recovery=enthalpy or values.table("surface", "recovery_temperature"),
        wall_enthalpy=wall_enthalpy(values.fields, values.size, flow) if enthalpy else None,
        cold_wall=cold_wall(values.fields, values.size) if cold else None,
        datum=formation_enthalpy(flow),
    )


def _shock_radiation(trajectory: Trajectory, flight: Stagnation, values: _Values) -> Table:
    path = ("surface", "trajectory")
    radius, scale = values.number(*path, "nose_radius"), values.number(*path, "scale")
    if factor := values.optional(*path, "radiation_scale"):
        scale = scale * factor.scale
    radii = radius[:1] if (radius == radius[:1]).all() else radius
    return Table(flight.time, shock_radiation(trajectory.planet or "earth", flight, radii), scale)


def _sum(first: Table, second: Table) -> Table:
    if not first.scale.any():
        return second
    points, samples = np.union1d(first.points, second.points), np.arange(len(first.scale))
    values = first.at(points, samples) + second.at(points, samples)
    return replace(first, points=points, values=values, scale=np.ones(len(samples)))
