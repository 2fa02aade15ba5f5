"""The `model` table of the thermal model."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...errors import Fault
from ...notation import units
from ...notation.quantity import (
    Property,
    Quantity,
    Scalar,
    TemperatureTable,
    TimeTable,
    constant,
)
from ...notation.section import (
    Label,
    Name,
    NotBoolean,
    Section,
    reject,
    reject_key,
    shown,
)
from ..registered import ModelSettings
from .ablation import ABLATION_OUTPUTS
from .boundaries import Adiabatic, Back, Surface
from .case_sets import CaseSet, case_sets, flown
from .cases import HistoryOrCases
from .fields import quantities
from .materials import Edition, Material, Solid, is_bare_scale, look_up, overlaid

MAX_STEPS = 1_000_000
MAX_CELL_STEPS = 100_000_000


class Gap(Section):
    """Radiation between two grey faces: this layer's back, and the front of the next."""

    back_emissivity: Quantity
    front_emissivity: Quantity


class Layer(Solid):
    """One layer of the stack-up, with its contact to the layer behind it."""

    name: Name
    material: Label | None = None
    contact_resistance: Quantity | None = None
    gap: Gap | None = None
    cells: Annotated[int, Field(ge=1, le=10_000), NotBoolean] | None = None


Layers = Annotated[list[Layer], Field(min_length=1, max_length=100)]


class Gas(Section):
    """The gas that flows through the porous layers. By default, that of the decomposing ones."""

    specific_heat: Property | None = None
    enthalpy: Property | None = None
    mass_flux: HistoryOrCases | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.specific_heat is not None and self.enthalpy is not None:
            reject_key("enthalpy", "cannot be given beside specific_heat")
        return self


class Probe(Section):
    """A point at a depth below the original surface, whose peak temperature becomes an output."""

    depth: Quantity


class Curvature(Section):
    """A shield that is a convex shell, whose outer surface has this radius before it recedes."""

    shape: Literal["sphere", "cylinder"]
    radius: Quantity


class Thermal(ModelSettings):
    """Heat transfer through layers, front first, under a heated and radiating surface."""

    type: Literal["thermal"] = "thermal"
    initial_temperature: Quantity
    end_time: Scalar
    time_step: Scalar | None = None
    scheme: Literal["bdf2", "backward-euler"] = "bdf2"
    surface: Surface
    back: Back = Adiabatic()
    layers: Layers
    gas: Gas | None = None
    probes: Annotated[dict[Name, Probe], Field(max_length=100)] | None = None
    library_edition: Edition | None = None
    curvature: Curvature | None = None

    @field_validator("end_time", "time_step")
    @classmethod
    def _positive_time(cls, entry: float | str | None) -> float | str | None:
        if entry is not None and constant(entry, units.TIME) <= 0:
            raise ValueError(f"got {shown(entry)}, but it should be greater than 0")
        return entry

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        names = [layer.name for layer in self.layers]
        for index, name in enumerate(names):
            if name in names[:index]:
                message = f"'{name}' is already the name of a layer; each needs its own"
                reject([Fault(("layers", index, "name"), message)])
        faces = {"surface", "back", *(f"{n}_{side}" for n in names for side in ("front", "back"))}
        for name in faces.intersection(self.probes or ()):
            reject([Fault(("probes", name), f"'{name}' already names a face; choose another")])
        for key in ("contact_resistance", "gap"):
            if getattr(self.layers[-1], key) is not None:
                message = "lies between a layer and the next, but this is the last; see model.back"
                reject([Fault(("layers", len(names) - 1, key), message)])
        return self

    @model_validator(mode="after")
    def _cases_agree(self) -> Self:
        case_sets(self)
        return self

    @model_validator(mode="after")
    def _affordable(self) -> Self:
        tables = [
            quantity for _, quantity, _ in quantities(self) if isinstance(quantity, TimeTable)
        ]
        steps: float = sum(len(table.time) for table in tables)
        if self.time_step is not None:
            even = constant(self.end_time, units.TIME) / constant(self.time_step, units.TIME)
            if not 1 <= even <= MAX_STEPS:
                message = f"gives {even:.3g} steps up to end_time; use 1 to {MAX_STEPS:,}"
                reject_key("time_step", message)
            steps += even
        # What is left to the solver is counted at about the least that it would choose.
        cells, steps = sum(layer.cells or 10 for layer in self.layers), max(steps, 200)
        if cells * steps > MAX_CELL_STEPS:
            message = (
                f"{cells:,} cells × {steps:,.0f} steps is over the limit of {MAX_CELL_STEPS:,}"
            )
            reject_key("layers", message)
        return self

    @property
    def sensors(self) -> dict[str, int]:
        """For each temperature output, its place among the layers' two faces and the probes."""
        return sensor_places([layer.name for layer in self.layers], list(self.probes or ()))

    @property
    def outputs(self) -> list[str]:
        return list(self.output_units)

    @property
    def output_units(self) -> dict[str, str]:
        """Each output's SI unit, in the outputs' order."""
        return dict.fromkeys(self.sensors, "K") | other_outputs(self.surface.ablation is not None)

    @property
    def case_sets(self) -> dict[str, CaseSet]:
        """Each set of dispersed cases, by the name of the input that picks from it."""
        return case_sets(self)

    def flying(self, inputs: Mapping[str, float]) -> Self:
        """Return the model with plain tables: of the cases in `inputs`, or else the middle ones."""
        return flown(self, inputs)

    def with_materials(self, own: Mapping[str, Material]) -> Self:
        """Return a copy with every material's properties written out. Raises ValidationError.

        Of dispersed cases it flies the middle one. For another, call `flying` first.
        """
        if self.case_sets:
            return self.flying({}).with_materials(own)
        layers, found = [], []
        for index, layer in enumerate(self.layers):
            try:
                name = layer.material
                found.append(look_up(name, own, self.library_edition)[1] if name else None)
            except ValueError as error:
                reject([Fault(("model", "layers", index, "material"), str(error))])
            layers.append(_with_char(overlaid(layer, found[-1])))
        surface = overlaid(self.surface, found[0] and Material(emissivity=found[0].emissivity))
        whole = self.model_copy(update={"layers": layers, "surface": surface})
        if faults := [Fault(("model", *f.path), f.message) for f in whole._missing()]:
            reject(faults)
        return whole

    def gas_source(self) -> tuple[str | int, ...] | None:
        """Return the path of the field that gives the gas's specific heat or enthalpy, if any."""
        for key in ("specific_heat", "enthalpy"):
            if getattr(self.gas, key, None) is not None:
                return "gas", key
        return next(iter(self._layer_gases()), None)

    def _layer_gases(self) -> dict[tuple[str | int, ...], object]:
        return {
            ("layers", index, "decomposition", key): (key, value)
            for index, layer in enumerate(self.layers)
            for key in ("gas_specific_heat", "gas_enthalpy")
            if (value := getattr(layer.decomposition, key, None)) is not None
        }

    def _missing(self) -> Iterator[Fault]:
        for index, layer in enumerate(self.layers):
            lacking = (
                f", since {shown(layer.material)} gives none"
                if layer.material
                else ", or a material"
            )
            for key in ("thickness", "density", "specific_heat", "conductivity"):
                if getattr(layer, key) is None:
                    yield Fault(("layers", index, key), f"is required{lacking}")
            for key in ("components", "heat_of_reaction") if layer.decomposition else ():
                if getattr(layer.decomposition, key) is None:
                    yield Fault(("layers", index, "decomposition", key), "is required")
            if layer.decomposition and layer.porous is False:
                yield Fault(("layers", index, "porous"), "got false, but the layer makes gas")
            if (
                self.gas
                and self.gas.mass_flux is not None
                and not (layer.porous or layer.decomposition)
            ):
                yield Fault(("layers", index, "porous"), "must be true for gas.mass_flux to pass")
        if self.surface.emissivity is None and self.surface.temperature is None:
            yield Fault(
                ("surface", "emissivity"),
                "is required, unless the front layer's material gives one",
            )
        for path, quantity, _ in quantities(self):
            if is_bare_scale(quantity):
                yield Fault((*path, "value"), "is required: no material gives a value to scale")
            by_pressure = isinstance(quantity, TemperatureTable) and quantity.pressure is not None
            if by_pressure and not str(path[-1]).endswith("conductivity"):
                yield Fault((*path, "pressure"), "only a conductivity can vary with pressure")
            if str(path[-1]) in ("enthalpy", "gas_enthalpy", "wall_enthalpy") and not isinstance(
                quantity, TemperatureTable
            ):
                yield Fault(path, "should be a table by temperature")
        source, gases = self.gas_source(), list(self._layer_gases().values())
        if source is None and (self.gas or any(layer.decomposition for layer in self.layers)):
            yield Fault(
                ("gas", "specific_heat"), "is required, or else a decomposition's gas_specific_heat"
            )
        if source and source[0] != "gas" and any(gas != gases[0] for gas in gases):
            yield Fault(("gas",), "is required: the layers' gases differ, and the model has one")


def sensor_places(layers: list[str], probes: list[str]) -> dict[str, int]:
    """Number the temperature outputs: each layer's front and back face, and then the probes."""
    count = 2 * len(layers)
    places = {"surface_max": 0, "back_max": count - 1}
    for index, name in enumerate(layers):
        places |= {f"{name}_front_max": 2 * index, f"{name}_back_max": 2 * index + 1}
    return places | {f"{name}_max": count + index for index, name in enumerate(probes)}


def other_outputs(ablates: bool) -> dict[str, str]:
    """Give the outputs that follow the temperatures, each with its SI unit."""
    return {"areal_mass": "kg/m^2"} | (ABLATION_OUTPUTS if ablates else {})


def _with_char(layer: Layer) -> Layer:
    """Default the char's specific heat and conductivity to the virgin ones, scaled if asked."""
    if layer.decomposition is None:
        return layer
    virgin = type(layer.decomposition).model_construct(
        char_specific_heat=layer.specific_heat, char_conductivity=layer.conductivity
    )
    return layer.model_copy(update={"decomposition": overlaid(layer.decomposition, virgin)})
