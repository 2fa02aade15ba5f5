"""The keys of the `vehicle` table that say where its nodes are, and how they are heated."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    InstanceOf,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from ..errors import Fault
from ..io.text import File
from ..notation import units
from ..notation.quantity import (
    Column,
    History,
    Property,
    Quantity,
    Scalar,
    Scaled,
    TemperatureTable,
    TimeTable,
    constant,
    refuse_file,
    rising,
)
from ..notation.section import Label, Number, Positive, Section, reject, reject_key
from ..physics.equilibrium import inert_enthalpy
from ..physics.gases import AIR, GASES, Composition
from .thermal.boundaries import RECOVERY
from .thermal.fields import FIELDS
from .thermal.trajectory import AIR_CONSTANT, Flight

MAX_TIMES = 400
MAX_SOLUTIONS = 100
CONVECTIVE = ("cold_wall_heat_flux", "transfer_coefficient")
HEATING = ("heat_flux", *CONVECTIVE)  # always by node
CONDITIONS = (*RECOVERY, "pressure")  # by node, or the same at every node

# What a region's thermal model holds in place of a history that differs from node to node.
_STAND_INS = dict.fromkeys(HEATING, 0.0) | {
    "recovery_enthalpy": 1e7,
    "recovery_temperature": 5000.0,
    "pressure": 1e4,
}


class Upload(Section):
    """A file, by the SHA-256 of its bytes. A study's own file gives `file = "…"` instead."""

    FILE_KEYS = ("file",)

    upload: Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")] | None = None
    name: Label | None = None
    unit: str | None = None
    # Held until the job is stored; no request can set it.
    content: SkipJsonSchema[InstanceOf[File] | None] = Field(default=None, exclude=True, repr=False)

    @model_validator(mode="before")
    @classmethod
    def _no_path(cls, data: Any) -> Any:
        return refuse_file({"file": data} if isinstance(data, str) else data, "upload it first")


class Solution(Upload):
    """A CFD solution on the vehicle's surface at one `time`. `unit` is that of its coordinates."""

    time: Scalar

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not (self.upload and self.name):
            reject_key("file", "is required, or else an upload and a name that shows its format")
        _check_unit(self, ("unit",), units.LENGTH)
        try:
            constant(self.time, units.TIME)
        except ValueError as error:
            reject_key("time", str(error))
        return self

    @property
    def seconds(self) -> float:
        """The solution's time, in s."""
        return constant(self.time, units.TIME)


class NodeHistory(Upload):
    """A quantity at each node over time: from a table file, `fields` of a mesh, or `values`."""

    sheet: Label | None = None
    decimal: Annotated[str, Field(pattern=r"^[.,]$")] | None = None
    fields: Label | Annotated[list[Label], Field(max_length=MAX_TIMES)] | None = None
    time: Annotated[Column, Field(max_length=MAX_TIMES)] | None = None
    time_unit: str | None = None
    values: list[list[Number]] | None = None
    cells: Literal["mean", "max"] | None = None  # a node's share of cell fields; the mean if None
    scale: Scalar | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.upload, self.fields, self.values)) != 1:
            reject_key("file", "give exactly one of file, fields and values")
        if self.cells and self.fields is None:
            reject_key("cells", "goes with fields; a file and values have a row for each node")
        if self.time is not None:
            rising("time", self.time, self.time_unit, units.TIME)
        if (self.values is not None and self.time is None) or (self.upload and self.time):
            reject_key("time", "goes with values, or with fields; a file's header has the times")
        for row, values in enumerate(self.values or ()):
            if len(values) != len(self.time or ()):
                reject(
                    [Fault(("values", row), f"has {len(values)} entries, not one for each time")]
                )
        return self


_HISTORY: TypeAdapter[Any] = TypeAdapter(History)


def _by_node_or_shared(data: Any) -> Any:
    if isinstance(data, NodeHistory):
        return data
    rows = data.get("values") if isinstance(data, Mapping) else None
    is_by_node = (isinstance(rows, list) and any(isinstance(row, list) for row in rows)) or (
        isinstance(data, Mapping) and data.keys() & {"upload", "fields", "cells"}
    )
    return NodeHistory.model_validate(data) if is_by_node else _HISTORY.validate_python(data)


_Condition = float | str | Scaled | TimeTable | NodeHistory
Condition = Annotated[
    _Condition,
    PlainValidator(_by_node_or_shared, json_schema_input_type=_Condition),
    PlainSerializer(lambda value: value),
]


class VehicleTrajectory(Flight):
    """The flight along which the heating is interpolated. Only the heating's shape comes from it.

    `nose_radius` and `constant` cancel out. They are taken so that a point model's table can be.
    """

    nose_radius: Scalar | None = None
    constant: Positive = AIR_CONSTANT

    @model_validator(mode="before")
    @classmethod
    def _only_the_flight(cls, data: Any) -> Any:
        for key, why in (
            ("scale", "would cancel out; put it on the heating, as in heat_flux.scale"),
            ("hot_wall", "is not needed: for a hot wall, give the heating as cold_wall_heat_flux"),
            ("shock_radiation", "is of one point; give each node's absorbed share as heat_flux"),
            ("cases", "a vehicle cannot fly dispersed cases; give one trajectory"),
        ):
            if isinstance(data, Mapping) and key in data:
                reject_key(key, why)
        return data

    @property
    def heating_constant(self) -> float:
        """Sutton and Graves's constant."""
        return self.constant

    @model_validator(mode="after")
    def _is_a_flight(self) -> Self:
        if len(self.time) < 2:
            reject_key("time", "has one row, but a trajectory needs at least two")
        try:
            if self.nose_radius is not None and constant(self.nose_radius, units.LENGTH) <= 0:
                raise ValueError(f"got {self.nose_radius!r}, but it should be greater than 0")
        except ValueError as error:
            reject_key("nose_radius", str(error))
        return self


class VehicleHeating(Section):
    """A vehicle's mesh, and the heating at its nodes. The keys are those of `model.surface`."""

    heat_flux: NodeHistory | None = None
    cold_wall_heat_flux: NodeHistory | None = None
    transfer_coefficient: NodeHistory | None = None
    recovery_enthalpy: Condition | None = None
    recovery_temperature: Condition | None = None
    cold_wall_temperature: Quantity | None = None
    wall_enthalpy: Property | None = None
    mesh: Upload | None = None
    solutions: Annotated[list[Solution], Field(min_length=1, max_length=MAX_SOLUTIONS)] | None = (
        None
    )
    trajectory: VehicleTrajectory | None = None
    pressure: Condition | None = None
    zones: Label | None = None

    @model_validator(mode="before")
    @classmethod
    def _no_pattern(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and isinstance(data.get("solutions"), Mapping):
            reject_key(
                "solutions",
                "should list the solutions, each with its time; a pattern of `files` is read only "
                "for a study that is itself read from a file",
            )
        return data

    @model_validator(mode="after")
    def _one_kind_of_heating(self) -> Self:
        given = {key for key, value in self if value is not None}
        if not given.intersection(HEATING):
            reject_key("heat_flux", f"is required, or else {' or '.join(CONVECTIVE)}")
        if given.issuperset(CONVECTIVE):
            reject_key(CONVECTIVE[0], f"cannot be given beside {CONVECTIVE[1]}")
        count = len(given.intersection(RECOVERY))
        if self.convective and (count > 1 or not (count or self.trajectory)):
            wanted = "exactly one of recovery_enthalpy and recovery_temperature"
            reject_key(self.convective, f"needs {wanted}" + ", or a trajectory" * (not count))
        for key in (key for key in RECOVERY if key in given and not self.convective):
            reject_key(key, f"would have no effect; it goes with {' or '.join(CONVECTIVE)}")
        if "cold_wall_temperature" in given and self.cold_wall_heat_flux is None:
            message = "would have no effect; it goes with cold_wall_heat_flux"
            reject_key("cold_wall_temperature", message)
        if "wall_enthalpy" in given and self.recovery != "recovery_enthalpy":
            message = "would have no effect; it goes with recovery_enthalpy, or a trajectory's"
            reject_key("wall_enthalpy", message)
        return self

    @model_validator(mode="after")
    def _files_agree(self) -> Self:
        in_fields = [key for key, each in self.by_node.items() if each.fields is not None]
        if self.mesh is None and self.solutions is None:
            for key in [*(f"{key}.fields" for key in in_fields), *["zones"] * bool(self.zones)]:
                reject_key("mesh", f"is required, since {key} names its fields")
        if self.mesh and not (self.mesh.upload and self.mesh.name):
            reject_key("mesh", "needs its file: an upload, and a name that shows its format")
        for key, history in self.by_node.items():
            _check_unit(history, (key, "unit"), self.dimension(key))
        if self.mesh:
            _check_unit(self.mesh, ("mesh", "unit"), units.LENGTH)
        if self.solutions:
            self._check_solutions(self.solutions, in_fields)
        return self

    def _check_solutions(self, solutions: list[Solution], in_fields: list[str]) -> None:
        if not in_fields:
            message = 'would have no effect; name their field, as in heat_flux = { fields = "qw" }'
            reject_key("solutions", message)
        times = [each.seconds for each in solutions]
        for index in np.flatnonzero(np.diff(times) <= 0)[:1].tolist():
            message = (
                f"got {times[index + 1]:g} s after {times[index]:g} s, but times must increase"
            )
            reject([Fault(("solutions", index + 1, "time"), message)])
        for key in in_fields:
            history = self.by_node[key]
            for own in (own for own in ("time", "time_unit") if getattr(history, own) is not None):
                reject(
                    [Fault((key, own), "cannot be given beside solutions, which have the times")]
                )
            if isinstance(history.fields, list) and len(history.fields) != len(solutions):
                message = (
                    f"lists {len(history.fields)} names for {len(solutions)} solution(s); give one "
                    "name for them all, or one for each"
                )
                reject([Fault((key, "fields"), message)])

    @property
    def by_node(self) -> dict[str, NodeHistory]:
        """The keys that are given node by node."""
        every = {key: getattr(self, key) for key in (*HEATING, *CONDITIONS)}
        return {key: each for key, each in every.items() if isinstance(each, NodeHistory)}

    @property
    def convective(self) -> str | None:
        """The key of the heating that depends on the wall's temperature, if there is any."""
        return next((key for key in CONVECTIVE if getattr(self, key) is not None), None)

    @property
    def recovery(self) -> str | None:
        """The key of the recovery that drives that heating. A trajectory's is an enthalpy."""
        if not self.convective:
            return None
        return "recovery_enthalpy" if self.recovery_temperature is None else "recovery_temperature"

    @property
    def flow(self) -> Composition:
        """The gas that flows past the vehicle."""
        return GASES[self.trajectory.body.gas] if self.trajectory else AIR

    def dimension(self, key: str) -> units.Dimension:
        """Return what a key measures. That of `transfer_coefficient` depends on the recovery."""
        if key == "transfer_coefficient" and self.recovery == "recovery_enthalpy":
            return units.MASS_FLUX
        return FIELDS[key].dimension

    def uploads(self) -> dict[str, Upload]:
        """Return the files that the vehicle names, each under the name that its job keeps it by."""
        solutions = {f"solutions.{n}": each for n, each in enumerate(self.solutions or ())}
        every = {**self.by_node, "mesh": self.mesh, **solutions}
        return {name: each for name, each in every.items() if each and each.upload}

    def surface(self) -> dict[str, Any]:
        """Return the heating keys of a node's `model.surface`.

        A history that differs from node to node is a plain stand-in here, which `Body.histories`
        replaces. So is a recovery enthalpy that comes from the trajectory.
        """
        keys = (*CONDITIONS, "cold_wall_temperature", "wall_enthalpy")
        given = {key: getattr(self, key) for key in keys if getattr(self, key) is not None}
        if self.recovery == "recovery_enthalpy" and self.flow != AIR:
            given.setdefault("wall_enthalpy", _wall_enthalpy(self.flow))
        from_flight = [self.recovery] if self.recovery and self.recovery not in given else []
        return given | {key: _STAND_INS[key] for key in [*self.by_node, *from_flight]}

    def scales(self) -> dict[str, float | str]:
        """Return the `scale` of each of `Body.histories` that has one, by its key."""
        return {key: each.scale for key, each in self.by_node.items() if each.scale is not None}


@cache
def _wall_enthalpy(flow: Composition) -> TemperatureTable:
    temperature, values = (each.tolist() for each in inert_enthalpy(flow))
    return TemperatureTable(temperature=temperature, values=values, temperature_unit="K")


def _check_unit(table: Upload, path: tuple[str, ...], dimension: units.Dimension) -> None:
    try:
        units.conversion(table.unit or dimension.si, dimension)
    except ValueError as error:
        hint = (
            ". It is in kg/(m^2*s) with recovery_enthalpy or a trajectory's, and in W/(m^2*K) with "
            "recovery_temperature"
        )
        reject([Fault(path, str(error) + hint * (path[0] == "transfer_coefficient"))])
