"""Bare numbers that make no sense in SI, and the units that would make sense of them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import Fault
from ..notation import units
from ..notation.quantity import (
    CRYOGENIC,
    HIGHEST_ALTITUDE,
    AnyQuantity,
    FieldPath,
    TemperatureTable,
    entries,
    has_unit,
    is_in_own_unit,
    names_in,
)
from ..notation.units import Dimension
from ..physics.stagnation import stagnation
from ..study.schema import Study
from ..study.thermal.fields import quantities
from ..study.thermal.inputs import Fields
from ..study.thermal.model import Thermal
from ..study.thermal.trajectory import Flight, Trajectory
from ..study.vehicle_heating import VehicleTrajectory

_LIKELY_PERCENT = 2.0
_DEEP_SPACE = 5.0  # K: a sink this cold is meant
_ROOM_TEMPERATURES = (10, 90)  # in °C or °F. A table that starts at 0 or 100 is as likely in kelvin


@dataclass(frozen=True)
class Plausible:
    """The plausible range of a quantity in SI, and the other units that it is often written in."""

    dimension: Dimension
    low: float
    high: float
    usual_units: tuple[str, ...]

    def doubt(self, value: float) -> str | None:
        """Word a warning if `value` is out of range, naming units in which it would fit."""
        if self.low <= value <= self.high:
            return None
        fitting = [
            unit for unit in self.usual_units if self.low <= self._in_si(value, unit) <= self.high
        ]
        hint = f"it would make sense in {' or '.join(fitting[:3])}. " * bool(fitting)
        return (
            f"{value:g} is read as {value:g} {self.dimension.si}, which is implausibly "
            f"{'low' if value < self.low else 'high'}; {hint}"
            + ("Give its unit" if hint else "check it, and give its unit")
        )

    def _in_si(self, value: float, unit: str) -> float:
        factor, offset = units.conversion(unit, self.dimension)
        return value * factor + offset


_DEGREES = ("degC", "degF")
TEMPERATURE = Plausible(units.TEMPERATURE, CRYOGENIC, np.inf, _DEGREES)
_LIMIT = Plausible(units.TEMPERATURE, 250, np.inf, _DEGREES)
HEAT_FLUX = Plausible(units.HEAT_FLUX, 500, 1e9, ("W/cm^2", "kW/m^2", "Btu/(ft^2*s)", "MW/m^2"))
VEHICLE_SIZE = Plausible(units.LENGTH, 0, 150, ("mm", "cm", "in"))
_ENERGIES = ("kJ/kg", "MJ/kg", "Btu/lb")
ENTHALPY = Plausible(units.ENTHALPY, 5e4, 2e9, _ENERGIES)
# From evacuated powder to diamond, and from lead to hydrogen.
_CONDUCTIVITY = Plausible(
    units.CONDUCTIVITY, 1e-3, 2500, ("Btu/(s*ft*degF)", "W/(cm*K)", "W/(mm*K)", "mW/(m*K)")
)
_SPECIFIC_HEAT = Plausible(units.SPECIFIC_HEAT, 50, 1e5, ("kJ/(kg*K)", "Btu/(lb*degF)"))

# A table is judged by its largest value, and a temperature by its least. 0 is 0 in most units.
_BY_KEY = {
    "initial_temperature": TEMPERATURE,
    "temperature": TEMPERATURE,
    "sink_temperature": TEMPERATURE,
    "recovery_temperature": TEMPERATURE,
    "cold_wall_temperature": TEMPERATURE,
    "max_temperature": _LIMIT,
    "onset_temperature": _LIMIT,
    "thickness": Plausible(units.LENGTH, 1e-7, 0.5, ("mm", "cm", "in")),
    "nose_radius": Plausible(units.LENGTH, 0, 30, ("mm", "cm", "in")),
    "density": Plausible(units.DENSITY, 3, 23_000, ("g/cm^3", "lb/in^3", "lb/ft^3")),
    "heat_flux": HEAT_FLUX,
    "cold_wall_heat_flux": HEAT_FLUX,
    "radiative_heat_flux": HEAT_FLUX,
    "radius": Plausible(units.LENGTH, 0, 30, ("mm", "cm", "in")),
    "oxidation_temperature": Plausible(units.TEMPERATURE, 600, np.inf, _DEGREES),
    "gas_formation_enthalpy": ENTHALPY,
    "char_formation_enthalpy": ENTHALPY,
    "conductivity": _CONDUCTIVITY,
    "char_conductivity": _CONDUCTIVITY,
    "specific_heat": _SPECIFIC_HEAT,
    "char_specific_heat": _SPECIFIC_HEAT,
    "gas_specific_heat": _SPECIFIC_HEAT,
    "recovery_enthalpy": ENTHALPY,
    "wall_enthalpy": ENTHALPY,
    "gas_enthalpy": ENTHALPY,
    "enthalpy": ENTHALPY,
    "heat_of_reaction": Plausible(units.ENTHALPY, 5e3, 1e9, _ENERGIES),
    "activation_energy": Plausible(units.MOLAR_ENERGY, 1e3, 2e6, ("kJ/mol", "kcal/mol", "J/kmol")),
    "contact_resistance": Plausible(units.RESISTANCE, 0, 1, ("cm^2*K/W", "mm^2*K/W")),
}
_FLIGHT = {
    "altitude": Plausible(units.LENGTH, 1000, HIGHEST_ALTITUDE, ("km", "kft", "ft")),
    "velocity": Plausible(units.VELOCITY, 50, 17_000, ("km/s", "ft/s")),
    "density": Plausible(units.DENSITY, 0, 100, ("g/m^3",)),
}
_AT_TITAN = _FLIGHT | {"altitude": Plausible(units.LENGTH, 3000, 2.5e6, ("km", "kft"))}


def implausible_numbers(
    model: Thermal, fields: Fields, typed: Collection[str] = ()
) -> Iterator[Fault]:
    """Warn of numbers without a unit that are implausible in SI.

    `model` must have its materials written out. A number with a unit is never doubted, nor is
    a formula of a variable in `typed`, which names those that have a unit.
    """
    for path, quantity, _ in quantities(model):
        plausible = _BY_KEY.get(str(path[-1]))
        if plausible and not states_a_unit(quantity, typed):
            values = np.concatenate([t.scale[0] * t.values[0] for t in fields[path]])
            yield from _doubted(("model", *path), plausible, _judged_value(values, plausible, path))
        if isinstance(quantity, TemperatureTable):
            yield from _doubted_rows(("model", *path), quantity)
    if model.surface.trajectory:
        yield from implausible_flight(("model", "surface", "trajectory"), model.surface.trajectory)


def implausible_flight(path: FieldPath, trajectory: Trajectory | VehicleTrajectory) -> list[Fault]:
    """Warn of the trajectory at `path` if a column's unit is doubtful, or if it hardly heats."""
    return list(_doubted_flight(path, trajectory)) or list(_cold_flight(path, trajectory))


def percent_as_cov(study: Study) -> Iterator[Fault]:
    """Warn of a spread so large that it is probably a percentage."""
    for name, variable in study.variables.items():
        cov = getattr(variable, "cov", None)
        if isinstance(cov, float) and cov >= _LIKELY_PERCENT:
            yield Fault(
                ("variables", name, "cov"),
                f"{cov:g} is read as {cov:.0%} of the mean; for {cov:g}%, write {cov / 100:g}. "
                "If it is meant, give std instead",
            )
        spread = getattr(variable, "three_sigma", None)
        is_thermal = isinstance(study.model, Thermal) or study.vehicle is not None
        is_a_scale = is_thermal and getattr(variable, "mean", None) == 1
        if is_a_scale and isinstance(spread, float) and spread >= _LIKELY_PERCENT:
            yield Fault(
                ("variables", name, "three_sigma"),
                f"{spread:g} is read as {spread:.0%} of the mean; "
                f'for a percentage, write "{spread:g}%"',
            )


def states_a_unit(quantity: AnyQuantity, typed: Collection[str] = ()) -> bool:
    """Tell whether a quantity has a unit for any value, or uses a `typed` variable that has one."""
    own = (entry for path, entry in entries(quantity) if path != ("scale",))
    return bool(getattr(quantity, "unit", None)) or any(
        is_in_own_unit(entry) or any(name in typed for name in names_in(entry)) for entry in own
    )


def _judged_value(values: Array, plausible: Plausible, path: FieldPath) -> float:
    if plausible.dimension is not units.TEMPERATURE:
        return float(np.abs(values).max())
    # A recovery temperature may be left at 0 while there is no heating.
    value = float(values.max() if path[-1] == "recovery_temperature" else values.min())
    return 0.0 if value <= _DEEP_SPACE and path[-1] != "initial_temperature" else value


def _doubted(path: FieldPath, plausible: Plausible, value: float) -> Iterator[Fault]:
    if value and (doubt := plausible.doubt(value)):
        yield Fault(path, doubt)


def _doubted_rows(path: FieldPath, table: TemperatureTable) -> Iterator[Fault]:
    first = table.points()[0]
    is_bare = table.temperature_unit is None and not has_unit(table.temperature[0])
    low, high = _ROOM_TEMPERATURES
    if is_bare and low <= first <= high and (doubt := TEMPERATURE.doubt(first)):
        yield Fault((*path, "temperature"), f"its first row, {doubt} as temperature_unit")


def _cold_flight(path: FieldPath, trajectory: Trajectory | VehicleTrajectory) -> Iterator[Fault]:
    peak = stagnation(trajectory).heat_flux.max()
    if peak < HEAT_FLUX.low:
        message = f"heats a 1 m nose by no more than {peak:.2g} W/m^2, which is implausibly low"
        yield Fault(path, f"{message}; check its columns, their units and its constant")


def _doubted_flight(table: FieldPath, trajectory: Flight) -> Iterator[Fault]:
    columns = trajectory.columns()
    for key, plausible in (_AT_TITAN if trajectory.planet == "titan" else _FLIGHT).items():
        given = getattr(trajectory, key)
        if given and not (getattr(trajectory, f"{key}_unit") or any(map(has_unit, given))):
            path = (*table, key)
            for fault in _doubted(path, plausible, float(columns[key].max())):
                yield Fault(path, f"its largest row, {fault.message} as {key}_unit")
