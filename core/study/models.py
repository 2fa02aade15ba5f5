"""The `model` table."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..errors import Fault
from . import units
from .base import Name, NotBoolean, Section, reject, reject_key, shown, tagged
from .quantity import FieldPath, History, Quantity, Scalar, constant

MAX_STEPS = 1_000_000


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
        if self.time_step is not None:
            steps = constant(self.end_time, units.TIME) / constant(self.time_step, units.TIME)
            if not 1 <= steps <= MAX_STEPS:
                message = f"gives {steps:.3g} steps up to end_time; use 1 to {MAX_STEPS:,}"
                reject_key("time_step", message)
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


class Python(_Model):
    """A function from a dict of 1-D arrays to another. `function` may be left to `bondline.run`."""

    type: Literal["python"] = "python"
    function: str | None = None
    outputs: Annotated[list[Name], Field(min_length=1)]

    @field_validator("function")
    @classmethod
    def _importable(cls, function: str | None) -> str | None:
        if function is not None and not re.fullmatch(r"\w+(\.\w+)*:\w+(\.\w+)*", function):
            raise ValueError(f"got {shown(function)}, but it should look like 'module:name'")
        return function

    @field_validator("outputs")
    @classmethod
    def _distinct(cls, outputs: list[str]) -> list[str]:
        if len(set(outputs)) < len(outputs):
            raise ValueError(f"got {shown(outputs)}, but each output should be listed once")
        return outputs


_AnyModel = Thermal | Python
Model = Annotated[_AnyModel, Field(discriminator="type"), tagged(_AnyModel, "type")]
