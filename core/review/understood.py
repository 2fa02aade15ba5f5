"""A study's tables, layers, variables and defaults, as Bondline took them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Array
from ..errors import Fault
from ..io import b_prime
from ..notation import units
from ..notation.quantity import FieldPath, TemperatureTable, TimeTable, Values
from ..notation.section import Section
from ..physics.equilibrium import formation_enthalpy
from ..physics.gases import AIR, Composition
from ..physics.stagnation import stagnation
from ..probability.marginals import deviation
from ..study.defaulted import WatchedDefaults
from ..study.design import Range
from ..study.dimensions import units_of_names
from ..study.methods import GeneralizedSubset, vehicle_floor
from ..study.schema import Study
from ..study.thermal.ablation import Ablation
from ..study.thermal.fields import quantities
from ..study.thermal.inputs import extremes, field_values, tables_of
from ..study.thermal.materials import look_up
from ..study.thermal.model import Thermal
from ..study.vehicle_heating import VehicleHeating
from ..vehicle.body import Body
from ..vehicle.constants import DEFAULT_SAMPLES
from .records import ColumnRead, LayerRead, Span, TableRead, VariableRead
from .unused import materials_in_use

_Column = tuple[str, units.Dimension, Array]
_FLIGHT_UNITS = {
    "time": units.TIME,
    "velocity": units.VELOCITY,
    "altitude": units.LENGTH,
    "density": units.DENSITY,
}


def _means(study: Study) -> Values:
    every = (each.means() for each in study.variants or [study])
    return {name: np.array([value]) for means in every for name, value in means.items()}


def tables_read(study: Study, body: Body | None) -> Iterator[TableRead]:
    """Describe each table that the study uses. `body` is a vehicle's heating and mesh."""
    means, in_use = _means(study), materials_in_use(study)
    materials = {name: each for name, each in (study.materials or {}).items() if name in in_use}
    parts = {key: getattr(study, key) for key in ("model", "candidates", "vehicle")}
    if study.case_sets and isinstance(study.model, Thermal):
        parts["model"] = study.model.flying({})  # the middle case, as in the run at the means
    for path, table, dimension in quantities(parts | {"materials": materials}):
        if isinstance(table, TimeTable | TemperatureTable):
            found = tables_of(table, dimension, means, 1)
            values = np.array([each.scale[0] * each.values[0] for each in found])
            axis = (
                ("time", units.TIME)
                if isinstance(table, TimeTable)
                else ("temperature", units.TEMPERATURE)
            )
            columns = [(*axis, table.points()), ("values", dimension, values)]
            if isinstance(table, TemperatureTable) and table.pressure:
                columns.append(("pressure", units.PRESSURE, table.pressures()))
            yield _table(study, path, columns)
    if isinstance(study.model, Thermal) and study.model.surface.trajectory:
        yield _flight(study, parts["model"], means)
    yield from _b_prime_tables(study)
    for name, variable in study.variables.items():
        path = ("variables", name, "data")
        if variable.measurements is not None and path in study.sources:
            unit = units.Dimension(name, variable.si_unit or "", "")
            yield _table(study, path, [("values", unit, variable.measurements)])
    if body:
        yield from _vehicle_tables(study, body)


def _b_prime_tables(study: Study) -> Iterator[TableRead]:
    owners: dict[FieldPath, Ablation | None] = {}
    if isinstance(study.model, Thermal):
        owners["model", "surface"] = study.model.surface.ablation
    for index, region in enumerate(study.vehicle.regions if study.vehicle else ()):
        owners["vehicle", "regions", index] = region.ablation
    for path, rows in ((path, each.rows) for path, each in owners.items() if each and each.rows):
        given = [(axis, getattr(rows, axis.key)) for axis in b_prime.AXES]
        columns = [(axis.key, axis.dimension, np.array(own)) for axis, own in given if own]
        read = _table(study, (*path, "ablation", "b_prime"), columns)
        for column in read.columns:
            column.peak_at = None  # it has three axes
        yield read


def _vehicle_tables(study: Study, body: Body) -> Iterator[TableRead]:
    vehicle, histories = study.vehicle, body.histories
    assert vehicle is not None
    time: _Column = ("time", units.TIME, body.times)
    for key in vehicle.by_node:
        columns = [time, ("values", vehicle.dimension(key), histories[key])]
        if key == vehicle.convective and (vehicle.heat_flux or vehicle.transfer_coefficient):
            columns.append(("total cold-wall heat flux", units.HEAT_FLUX, body.flux))
        yield _table(study, ("vehicle", key), columns)
    if vehicle.trajectory:
        given = vehicle.trajectory.columns().items()
        columns = [(key, _FLIGHT_UNITS[key], rows) for key, rows in given]
        read = _table(study, ("vehicle", "trajectory"), columns)
        for key in histories.keys() - vehicle.by_node.keys():
            rows = histories[key][0]
            read.columns.append(_column("total enthalpy", None, units.ENTHALPY, rows, body.times))
        yield read


def _flight(study: Study, model: Thermal, means: Values) -> TableRead:
    path, trajectory = ("surface", "trajectory"), model.surface.trajectory
    assert trajectory is not None
    columns = [(key, _FLIGHT_UNITS[key], rows) for key, rows in trajectory.columns().items()]
    read, heating = _table(study, ("model", *path), columns), stagnation(trajectory)
    radius, scale = (
        tables_of(quantity, dimension, means, 1)[0].scale[0]
        for quantity, dimension in (
            (trajectory.nose_radius, units.LENGTH),
            (trajectory.scale, units.RATIO),
        )
    )
    flux = heating.heat_flux * scale / radius**0.5
    read.columns.append(_column("cold-wall heat flux", None, units.HEAT_FLUX, flux, heating.time))
    return read


def _table(study: Study, path: FieldPath, columns: list[_Column]) -> TableRead:
    source, along = study.sources.get(path), columns[0][2]
    headings = source.columns if source else {}
    return TableRead(
        key=Fault(path, "").field,
        file=source.file if source else None,
        n_rows=len(along),
        columns=[
            _column(role, headings.get(role), dimension, rows, along if index else None)
            for index, (role, dimension, rows) in enumerate(columns)
        ],
        unused_columns=source.unused if source else [],
    )


def _column(
    role: str, heading: str | None, dimension: units.Dimension, rows: Array, along: Array | None
) -> ColumnRead:
    peak = None if along is None or role == "pressure" else along[rows.argmax() % len(along)]
    span = rows.min(), rows.max()
    return ColumnRead(role=role, heading=heading, unit=dimension.si, range=span, peak_at=peak)


def layers_read(study: Study) -> Iterator[LayerRead]:
    """Describe each layer of the model, of each candidate, or of each region of a vehicle."""
    for index, variant in enumerate(study.variants or [study]):
        if isinstance(variant.model, Thermal):
            name = study.candidates[index].name if study.candidates else None
            yield from _layers(variant, variant.model, name)
    for region in study.vehicle.regions if study.vehicle else ():
        assert study.vehicle is not None
        layers = _layers(study, study.vehicle.thermal(region), region.name)
        for read, layer in zip(layers, region.stack, strict=True):
            if isinstance(layer.thickness, Range):
                read.thickness = layer.thickness.low, layer.thickness.high
            yield read


def _layers(study: Study, given: Thermal, stack: str | None) -> Iterator[LayerRead]:
    own = study.materials or {}
    whole = given.with_materials(own)
    fields = field_values(whole, _means(study), 1)

    def span(index: int, key: str) -> Span:
        least, greatest = extremes(fields["layers", index, key])
        return least[0], greatest[0]

    for index, layer in enumerate(whole.layers):
        yield LayerRead(
            stack=stack,
            name=layer.name,
            material=look_up(layer.material, own)[0] if layer.material else None,
            thickness=span(index, "thickness"),
            density=span(index, "density")[0],
            specific_heat=span(index, "specific_heat"),
            conductivity=span(index, "conductivity"),
            decomposes=layer.decomposition is not None,
        )


def variables_read(study: Study) -> dict[str, VariableRead]:
    """Describe each random variable, at the first design."""
    first, read = (study.variants or [study])[0], {}
    known = units_of_names(first)
    for name, variable in first.variables.items():
        marginal, data = variable.at(first.first_design()).marginal(), variable.measurements
        low, high = marginal.from_standard(special.ndtri(np.array([0.01, 0.99])))
        read[name] = VariableRead(
            distribution=variable.distribution,
            mean=marginal.mean,
            std=deviation(marginal),
            percentile_1=low,
            percentile_99=high,
            unit=known[name].symbol or None if name in known else None,
            n_data=None if data is None else len(data),
            fitted=variable.fitted,
        )
    return read


def defaults_in_force(study: Study) -> dict[str, str]:
    """Return the defaults that the study relies on, in words, by key."""
    found = {} if study.seed is not None else {"seed": "drawn for each job"}
    if study.model:
        found |= _left_at_default("model", study.model)
    if isinstance(study.model, Thermal):
        found |= _thermal_defaults(study.model)
    if study.vehicle:
        found |= _left_at_default("vehicle", study.vehicle) | _heating_defaults(study.vehicle)
        for index, region in enumerate(study.vehicle.regions):
            if region.ablation:
                found |= _ablation_defaults(f"vehicle.regions[{index}].ablation", region.ablation)
    if study.optimization and study.analysis == "rbdo":
        found |= _left_at_default("optimization", study.optimization)
    return found if study.method_name is None else found | _method_defaults(study)


def _heating_defaults(vehicle: VehicleHeating) -> dict[str, str]:
    found = {}
    if vehicle.cold_wall_heat_flux and vehicle.cold_wall_temperature is None:
        found["vehicle.cold_wall_temperature"] = "298.15 K"
    if vehicle.recovery == "recovery_enthalpy":
        if vehicle.recovery_enthalpy is None:
            found["vehicle.recovery_enthalpy"] = "the trajectory's total enthalpy"
        if vehicle.wall_enthalpy is None:
            found["vehicle.wall_enthalpy"] = _wall_gas(vehicle.flow)
    if vehicle.trajectory and vehicle.trajectory.density is None:
        found["vehicle.trajectory.density"] = vehicle.trajectory.body.profile
    return found


def _method_defaults(study: Study) -> dict[str, str]:
    method = study.method
    if study.vehicle and isinstance(method, GeneralizedSubset):
        floor = vehicle_floor(method, study.vehicle.least_target)
        values = {"n_samples": f"{DEFAULT_SAMPLES}", "floor": f"{floor:g}"}
        return {f"method.{key}": values[key] for key in values if getattr(method, key) is None}
    unset = (key for key, value in method if value is None and key != "surrogate")
    found = _left_at_default("method", method) | {
        f"method.{k}": "left to the method" for k in unset
    }
    if getattr(method, "kernel", None) == "gaussian":
        found.pop("method.degree", None)
    return found


def _left_at_default(prefix: str, section: Section) -> dict[str, str]:
    def is_default(key: str, value: Any) -> bool:
        if isinstance(section, WatchedDefaults) and key in section.WATCHED:
            return section.is_defaulted(key)
        is_plain = isinstance(value, str | int | float) and key not in ("type", "name")
        return is_plain and value == type(section).model_fields[key].default

    return {
        f"{prefix}.{key}": f"{value:g}" if isinstance(value, float) else str(value).lower()
        for key, value in section
        if is_default(key, value)
    }


def _thermal_defaults(model: Thermal) -> dict[str, str]:
    surface, found = model.surface, {}
    if model.time_step is None:
        found["model.time_step"] = "left to the solver"
    if model.back.type == "adiabatic":
        found["model.back"] = "adiabatic"
    if surface.temperature is not None:
        return found
    if surface.is_defaulted("sink_temperature"):
        found["model.surface.sink_temperature"] = "0 K"
    if surface.emissivity is None:
        found["model.surface.emissivity"] = "that of the front layer's material"
    if surface.cold_wall_heat_flux is not None and surface.cold_wall_temperature is None:
        found["model.surface.cold_wall_temperature"] = "298.15 K"
    is_by_enthalpy = surface.recovery_enthalpy is not None or surface.trajectory
    if surface.ablation:
        found |= _ablation_defaults("model.surface.ablation", surface.ablation)
    elif is_by_enthalpy and surface.wall_enthalpy is None:
        found["model.surface.wall_enthalpy"] = _wall_gas(surface.flow)
    if surface.trajectory:
        found |= _left_at_default("model.surface.trajectory", surface.trajectory)
        if surface.trajectory.is_defaulted("constant"):
            found["model.surface.trajectory.constant"] = f"{surface.trajectory.heating_constant:g}"
        if surface.trajectory.density is None:
            found["model.surface.trajectory.density"] = surface.trajectory.body.profile
    return found


def _wall_gas(flow: Composition) -> str:
    if flow == AIR:
        return "that of air, 0 at 298.15 K"
    return f"that of the planet's gas, {formation_enthalpy(flow) / 1e6:.2f} MJ/kg at 298.15 K"


def _ablation_defaults(prefix: str, ablation: Ablation) -> dict[str, str]:
    found = _left_at_default(prefix, ablation)
    if ablation.b_prime is None:
        found[f"{prefix}.b_prime"] = "computed for the planet's gas, or else for air"
    if not (ablation.rows or ablation.pyrolysis_gas):
        shares = ", ".join(f"{name} {share:g}" for name, share in ablation.pyrolysis)
        found[f"{prefix}.pyrolysis_gas"] = f"a phenolic resin's: {shares} by atoms"
    if ablation.oxidation_temperature is None:
        found[f"{prefix}.oxidation_temperature"] = "none: the char burns at any temperature"
    return found
