"""The `model` table."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, JsonValue, field_validator, model_validator

from ..errors import Fault
from . import units
from .base import Label, Name, NotBoolean, Positive, Section, reject, reject_key, shown, tagged
from .quantity import FieldPath, History, Quantity, Scalar, TimeTable, constant

MAX_STEPS = 1_000_000
MAX_CELL_STEPS = 100_000_000


class _Model(Section):
    on_failure: Literal["skip", "failure", "stop"] = "skip"


class Surface(Section):
    heat_flux: History
    emissivity: Quantity
    sink_temperature: Quantity = 0.0


class Back(Section):
    type: Literal["adiabatic"] = "adiabatic"


class Layer(Section):
    name: Name
    thickness: Quantity
    density: Quantity
    specific_heat: Quantity
    conductivity: Quantity
    cells: Annotated[int, Field(ge=1, le=10_000), NotBoolean] | None = None


LAYER_PROPERTIES = {
    "thickness": units.LENGTH,
    "density": units.DENSITY,
    "specific_heat": units.SPECIFIC_HEAT,
    "conductivity": units.CONDUCTIVITY,
}


class Thermal(_Model):
    """Conduction through layers, front first, under a heated and radiating surface."""

    type: Literal["thermal"] = "thermal"
    initial_temperature: Quantity
    end_time: Scalar
    time_step: Scalar | None = None
    scheme: Literal["bdf2", "backward-euler"] = "bdf2"
    surface: Surface
    back: Back = Back()
    layers: Annotated[list[Layer], Field(min_length=1, max_length=100)]

    @field_validator("end_time", "time_step")
    @classmethod
    def _positive_time(cls, entry: float | str | None) -> float | str | None:
        if entry is not None and constant(entry, units.TIME) <= 0:
            raise ValueError(f"got {shown(entry)}, but it should be greater than 0")
        return entry

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [layer.name for layer in self.layers]
        for index, name in enumerate(names):
            if name in names[:index]:
                message = f"'{name}' is already the name of a layer; each needs its own"
                reject([Fault(("layers", index, "name"), message)])
        flux = self.surface.heat_flux
        steps: float = len(flux.time) if isinstance(flux, TimeTable) else 1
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
    def faces(self) -> dict[str, int]:
        """The face that each temperature output is the peak of, counted from the surface."""
        faces = {"surface_max": 0, "back_max": len(self.layers)}
        for index, layer in enumerate(self.layers):
            faces |= {f"{layer.name}_front_max": index, f"{layer.name}_back_max": index + 1}
        return faces

    @property
    def outputs(self) -> list[str]:
        return [*self.faces, "areal_mass"]

    def quantities(self) -> Iterator[tuple[FieldPath, History, units.Dimension]]:
        """Every field that may depend on the variables."""
        yield ("initial_temperature",), self.initial_temperature, units.TEMPERATURE
        yield ("surface", "heat_flux"), self.surface.heat_flux, units.HEAT_FLUX
        yield ("surface", "emissivity"), self.surface.emissivity, units.RATIO
        yield ("surface", "sink_temperature"), self.surface.sink_temperature, units.TEMPERATURE
        for index, layer in enumerate(self.layers):
            for key, dimension in LAYER_PROPERTIES.items():
                yield ("layers", index, key), getattr(layer, key), dimension


def _distinct(outputs: list[str]) -> list[str]:
    if len(set(outputs)) < len(outputs):
        raise ValueError(f"got {shown(outputs)}, but each output should be listed once")
    return outputs


Outputs = Annotated[list[Name], Field(min_length=1, max_length=1000), AfterValidator(_distinct)]


class Python(_Model):
    """A function from a dict of 1-D arrays to another. `function` may be left to `bondline.run`."""

    type: Literal["python"] = "python"
    function: str | None = None
    outputs: Outputs

    @field_validator("function")
    @classmethod
    def _importable(cls, function: str | None) -> str | None:
        if function is not None and not re.fullmatch(r"\w+(\.\w+)*:\w+(\.\w+)*", function):
            raise ValueError(f"got {shown(function)}, but it should look like 'module:name'")
        return function


class Command(_Model):
    """A program, run once a sample in a scratch folder as `argv… PARAMS RESULTS`, with no shell."""

    type: Literal["command"] = "command"
    argv: Annotated[list[Annotated[str, Field(pattern=r"^[^\x00]*$")]], Field(min_length=1)]
    outputs: Outputs
    timeout: Positive | None = None
    format: Literal["json", "dakota"] = "json"
    # Files to fill in; as a table, by the name that each gets in the scratch folder.
    templates: list[Label] | dict[Label, Label] = []


class UmBridge(_Model):
    """A model behind a UM-Bridge 1.0 server."""

    type: Literal["umbridge"] = "umbridge"
    url: Annotated[Label, Field(pattern=r"^https?://")]
    name: Label
    outputs: Outputs
    timeout: Positive | None = None
    config: dict[str, JsonValue] = {}


class Registered(_Model):
    """A model from the operator's file, BONDLINE_MODELS, which also supplies its outputs."""

    type: Literal["registered"] = "registered"
    name: Label
    outputs: Annotated[list[Name], AfterValidator(_distinct)] = []


_AnyModel = Thermal | Python | Command | UmBridge | Registered
Model = Annotated[_AnyModel, Field(discriminator="type"), tagged(_AnyModel, "type")]
_Outside = Python | Command | UmBridge
OutsideModel = Annotated[_Outside, tagged(_Outside, "type")]
