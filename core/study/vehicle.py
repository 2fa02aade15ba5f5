"""The `vehicle` table."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    field_validator,
    model_validator,
)

from ..errors import Fault
from ..notation import units
from ..notation.powers import KELVIN
from ..notation.quantity import (
    FieldPath,
    Property,
    Quantity,
    Scalar,
    Values,
    constant,
    evaluate,
    measure,
    names_in,
)
from ..notation.section import (
    Label,
    NotBoolean,
    Section,
    faults_of,
    reject,
    reject_key,
    shown,
)
from ..physics.gases import AIR, GASES, Composition
from .defaulted import WatchedDefaults
from .design import Range, Target
from .thermal.ablation import Ablation, Elements
from .thermal.boundaries import Back
from .thermal.fields import FIELDS
from .thermal.inputs import broken_rule, nominal_faults, tables_of
from .thermal.materials import Edition, Material, Solid
from .thermal.model import Layer, Thermal
from .vehicle_heating import VehicleHeating

MAX_ZONES = 100
LIMITS = ("surface_limit", "back_limit")
SCATTER_KEYS = ("flux_cov", "thickness_cov", "limit_half_width")
STEP_ROUNDING = 1e-9  # relative: a thickness this near a multiple of its step is that multiple
Spread = Annotated[float, Field(ge=0, le=0.3), NotBoolean]


def _range_or_quantity(data: Any) -> Any:
    is_range = isinstance(data, Range) or (
        isinstance(data, Mapping) and data.keys() & {"low", "high"}
    )
    return Range.model_validate(data) if is_range else Solid(thickness=data).thickness


Thickness = Annotated[
    Any,
    PlainValidator(_range_or_quantity, json_schema_input_type=Range | float | str),
    PlainSerializer(lambda value: value),
]


class SizedLayer(Layer):
    """A layer of a region, whose thickness may be a range within which it is sized."""

    thickness: Thickness = None


class Region(Solid):
    """The protection of the nodes up to some peak heat flux: one material, or else `layers`.

    At most one thickness is a range, within which it is sized at each node.
    """

    name: Label
    up_to_flux: Scalar | None = None
    material: Label | None = None
    thickness: Thickness = None
    layers: Annotated[list[SizedLayer], Field(min_length=1, max_length=20)] | None = None
    emissivity: Property | None = None
    surface_limit: Scalar
    back_limit: Scalar
    back: Back | None = None
    ablation: Ablation | None = None
    thickness_step: Scalar | None = None
    zones: Annotated[int, Field(ge=1, le=MAX_ZONES), NotBoolean] | None = None

    @model_validator(mode="after")
    def _one_stack(self) -> Self:
        for key in ("material", *Solid.model_fields) if self.layers else ():
            if getattr(self, key) is not None:
                reject_key(key, "cannot be given beside layers; put it in its layer")
        ranges = [layer.thickness for layer in self.stack if isinstance(layer.thickness, Range)]
        if len(ranges) > 1:
            reject_key("layers", "only one layer's thickness can be sized at each node")
        if ranges and ranges[0].low <= 0:
            reject_key("thickness", f"got low = {ranges[0].low:g}, but it should be greater than 0")
        for key, dimension in _REGION_NUMBERS.items():
            if not (key in LIMITS and names_in(getattr(self, key), dimension)):
                _check_positive(self, key, dimension)
        for key in ("thickness_step", "zones") if not ranges else ():
            if getattr(self, key) is not None:
                reject_key(key, "would have no effect; it goes with a thickness { low, high }")
        if self.thickness_step is not None and (ends := self.thickness_range)[0] > ends[1]:
            step = self.number("thickness_step")
            reject_key("thickness_step", f"got {step:g} m, but no multiple of it is in the range")
        return self

    @property
    def stack(self) -> list[SizedLayer]:
        """The region's layers, front first. A single material counts as one layer."""
        own = {key: getattr(self, key) for key in ("material", *Solid.model_fields)}
        return self.layers or [SizedLayer.model_construct(name="layer", **own)]

    @property
    def sized(self) -> int:
        """The index of the layer whose thickness is sized and scatters. If all are fixed, 0."""
        return next((i for i, x in enumerate(self.stack) if isinstance(x.thickness, Range)), 0)

    @property
    def is_sized(self) -> bool:
        """Whether one of its thicknesses is a range."""
        return isinstance(self.stack[self.sized].thickness, Range)

    @property
    def thickness_range(self) -> tuple[float, float]:
        """The least and the greatest thickness that can be built, in a region that is sized."""
        bounds = self.stack[self.sized].thickness
        if self.thickness_step is None:
            return bounds.low, bounds.high
        step = self.number("thickness_step")
        return (
            math.ceil(bounds.low / step * (1 - STEP_ROUNDING)) * step,
            math.floor(bounds.high / step * (1 + STEP_ROUNDING)) * step,
        )

    def number(self, key: str, means: Mapping[str, float] | None = None) -> float:
        """Return `up_to_flux`, `thickness_step` or a face's limit in SI. Infinite if not given.

        A limit may be a formula of the variables, and then needs the study's `means`.
        """
        if (value := getattr(self, key)) is None:
            return math.inf
        values = {name: np.array([mean]) for name, mean in (means or {}).items()}
        return float(evaluate(value, _REGION_NUMBERS[key], values, 1)[0])


_REGION_NUMBERS = {
    "up_to_flux": units.HEAT_FLUX,
    "surface_limit": units.TEMPERATURE,
    "back_limit": units.TEMPERATURE,
    "thickness_step": units.LENGTH,
}


def _check_positive(section: Section, key: str, dimension: units.Dimension) -> None:
    try:
        value = getattr(section, key)
        if value is not None and constant(value, dimension) <= 0:
            raise ValueError(f"got {value!r}, but it should be greater than 0")
    except ValueError as error:
        reject_key(key, str(error))


def _faults_at(path: FieldPath, value: float | str, means: Values) -> list[Fault]:
    """Check a field that is no part of a region's thermal model against its own rule."""
    with np.errstate(all="ignore"):
        broken = broken_rule(path, tables_of(value, FIELDS[str(path[-1])].dimension, means, 1))
    return [broken.at_the_means()] if broken else []


class Vehicle(VehicleHeating, WatchedDefaults):
    """A whole vehicle: the heating at its nodes, its regions, and the scatter of its inputs."""

    WATCHED = ("sink_temperature", *SCATTER_KEYS)

    initial_temperature: Quantity
    end_time: Scalar
    sink_temperature: Quantity = 0.0
    flux_cov: Spread = 0.1
    flux_correlation_time: Scalar | None = None
    thickness_cov: Spread = 0.1
    limit_half_width: Annotated[float, Field(ge=0, le=1000), NotBoolean] = 20.0
    margin: Annotated[float, Field(ge=0), NotBoolean] = 0.0
    target_pf: Annotated[Target, Field(ge=1e-7)] | None = None
    any_node_target_pf: Annotated[Target, Field(ge=1e-7)] | None = None
    surrogate: bool = True
    library_edition: Edition | None = None
    regions: Annotated[list[Region], Field(min_length=1, max_length=50)]

    @field_validator("margin", "limit_half_width", mode="before")
    @classmethod
    def _in_kelvin(cls, value: Any) -> Any:
        """Take degrees as a difference, so that "18 degF" is 10 K."""
        if not isinstance(value, str):
            return value
        kelvin, unit = measure(value, is_spread=True)
        if unit and unit.powers != KELVIN:
            raise ValueError(f'got {shown(value)}, but it should be in degrees, as in "18 degF"')
        return kelvin

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        _check_positive(self, "flux_correlation_time", units.TIME)
        if self.flux_correlation_time is not None and not self.flux_cov:
            reject_key("flux_correlation_time", "would have no effect, since flux_cov is 0")
        if self.trajectory and self.flux_cov and self.flux_correlation_time is None:
            reject_key(
                "flux_correlation_time",
                f"is required with a trajectory, since flux_cov is {self.flux_cov:g}: Bondline "
                "chooses the heating's times, so their errors cannot be independent. Give how long "
                'an error lasts, such as "300 s", or set flux_cov = 0',
            )
        for index, region in enumerate(self.regions):
            earlier = self.regions[:index]
            if region.zones and self.zones:
                reject([Fault(("regions", index, "zones"), "cannot be given beside vehicle.zones")])
            if region.name in [other.name for other in earlier]:
                reject([Fault(("regions", index, "name"), "is already another region's")])
            if any(o.number("up_to_flux") >= region.number("up_to_flux") for o in earlier):
                message = "is no higher than an earlier region's, so no node could take this one"
                reject([Fault(("regions", index, "up_to_flux"), message)])
        return self

    @model_validator(mode="after")
    def _one_gas(self) -> Self:
        for index, ablation in enumerate(region.ablation for region in self.regions):
            if ablation is None:
                continue
            why = self._gas_fault(ablation)
            if why:
                reject([Fault(("regions", index, "ablation", "b_prime"), why)])
        return self

    def _gas_fault(self, ablation: Ablation) -> str | None:
        if self.trajectory and (why := ablation.mismatch(self.trajectory)):
            return why
        if ablation.flow not in (None, self.flow):
            return "names another gas than an earlier region's, but a vehicle flies in one"
        is_air = self.flow == AIR and self.wall_enthalpy is None
        if ablation.rows and ablation.rows.is_like_co2 and is_air:
            return "is not a table of air; give vehicle.wall_enthalpy, or a trajectory's planet"
        return None

    @property
    def flow(self) -> Composition:
        """The gas that flows past: the first that a region's `b_prime` names, or the planet's."""
        named = (region.ablation.flow for region in self.regions if region.ablation)
        return next(filter(None, named), super().flow)

    @property
    def least_target(self) -> float | None:
        """The smaller of the targets for each node and for any node, if there is one."""
        return min(filter(None, (self.target_pf, self.any_node_target_pf)), default=None)

    @property
    def is_sized_as_a_whole(self) -> bool:
        """Whether the thicknesses are chosen together, after every node's needs are known."""
        is_built = any(region.thickness_step or region.zones for region in self.regions)
        return bool(self.any_node_target_pf or self.zones or is_built)

    def thermal(self, region: Region) -> Thermal:
        """Make a region's thermal model, whose heat flux and sized thickness each node replaces."""
        layers = [
            Layer.model_construct(**vars(x)).model_copy(update={"thickness": x.thickness.high})
            if isinstance(x.thickness, Range)
            else Layer.model_construct(**vars(x))
            for x in region.stack
        ]
        ablation = region.ablation
        if ablation and ablation.b_prime is None:
            gas = next((name for name in GASES if GASES[name] == self.flow), None)
            ablation = ablation.model_copy(
                update={"b_prime": gas or Elements.model_validate(dict(self.flow))}
            )
        surface = self.surface() | {"emissivity": region.emissivity, "ablation": ablation}
        return Thermal.model_validate(
            {
                "initial_temperature": self.initial_temperature,
                "end_time": self.end_time,
                "surface": surface | {"sink_temperature": self.sink_temperature},
                "layers": layers,
                "back": region.back or {},
                "library_edition": self.library_edition,
            }
        )

    def faults(self, materials: Mapping[str, Material], means: Values) -> Iterator[Fault]:
        """Yield the faults of the heating's scales and the regions, at the variables' `means`."""
        for key, scale in self.scales().items():
            yield from _faults_at(("vehicle", key, "scale"), scale, means)
        for index, region in enumerate(self.regions):
            try:
                found = list(nominal_faults(self.thermal(region).with_materials(materials), means))
            except ValidationError as error:
                found = faults_of(error)
            yield from (self.relocated(fault, index) for fault in found)
            for key in LIMITS:
                yield from _faults_at(
                    ("vehicle", "regions", index, key), getattr(region, key), means
                )

    def relocated(self, fault: Fault, index: int) -> Fault:
        """Move a fault from the thermal model of region `index` to the vehicle's matching key."""
        path = tuple(step for step in fault.path if step not in ("model", "surface"))
        path = path[2:] if path[:1] == ("layers",) and not self.regions[index].layers else path
        owner = () if path and path[0] in Vehicle.model_fields else ("regions", index)
        message = fault.message.replace("model.surface.", "vehicle.")
        return Fault(("vehicle", *owner, *path), message)
