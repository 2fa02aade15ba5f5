"""What each numeric key of the thermal model measures, wherever it stands."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...arrays import Array, Mask
from ...notation import units
from ...notation.quantity import AnyQuantity, FieldPath
from ...notation.section import Section


@dataclass(frozen=True)
class Rule:
    """A condition that a field's values must meet, as words for a message and as a test."""

    words: str
    holds: Callable[[Array], Mask]


FINITE = Rule("finite", np.isfinite)
POSITIVE = Rule("greater than 0", lambda x: (x > 0) & (x < np.inf))
NOT_NEGATIVE = Rule("0 or more", lambda x: (x >= 0) & (x < np.inf))
SHARE = Rule("between 0 and 1", lambda x: (x >= 0) & (x <= 1))


@dataclass(frozen=True)
class Measure:
    """A field's dimension, the rule for its values, and what a table of it may vary with."""

    dimension: units.Dimension
    rule: Rule
    axis: Literal["time", "temperature"] | None = None  # of a table, if it may be one


_SPECIFIC_HEAT = Measure(units.SPECIFIC_HEAT, POSITIVE, "temperature")
_CONDUCTIVITY = Measure(units.CONDUCTIVITY, POSITIVE, "temperature")
_EMISSIVITY = Measure(units.RATIO, SHARE, "temperature")
_ENTHALPY = Measure(units.ENTHALPY, FINITE, "temperature")
_TEMPERATURE = Measure(units.TEMPERATURE, POSITIVE)
_SURROUNDINGS = Measure(units.TEMPERATURE, NOT_NEGATIVE, "time")

FIELDS = {
    "initial_temperature": _TEMPERATURE,
    "heat_flux": Measure(units.HEAT_FLUX, FINITE, "time"),
    "cold_wall_heat_flux": Measure(units.HEAT_FLUX, NOT_NEGATIVE, "time"),
    "radiative_heat_flux": Measure(units.HEAT_FLUX, NOT_NEGATIVE, "time"),
    "cold_wall_temperature": Measure(units.TEMPERATURE, NOT_NEGATIVE),
    "transfer_coefficient": Measure(units.CONDUCTANCE, NOT_NEGATIVE, "time"),
    "recovery_enthalpy": Measure(units.ENTHALPY, FINITE, "time"),
    "recovery_temperature": _SURROUNDINGS,
    "wall_enthalpy": _ENTHALPY,
    "temperature": _SURROUNDINGS,
    "sink_temperature": _SURROUNDINGS,
    "pressure": Measure(units.PRESSURE, NOT_NEGATIVE, "time"),
    "nose_radius": Measure(units.LENGTH, POSITIVE),
    "scale": Measure(units.RATIO, NOT_NEGATIVE),
    "radiation_scale": Measure(units.RATIO, NOT_NEGATIVE),
    "blowing": Measure(units.RATIO, NOT_NEGATIVE),
    "oxidation_temperature": _TEMPERATURE,
    "gas_formation_enthalpy": Measure(units.ENTHALPY, FINITE),
    "char_formation_enthalpy": Measure(units.ENTHALPY, FINITE),
    "radius": Measure(units.LENGTH, POSITIVE),
    "heat_capacity": Measure(units.HEAT_CAPACITY, NOT_NEGATIVE),
    "thickness": Measure(units.LENGTH, POSITIVE),
    "density": Measure(units.DENSITY, POSITIVE),
    "specific_heat": _SPECIFIC_HEAT,
    "conductivity": _CONDUCTIVITY,
    "emissivity": _EMISSIVITY,
    "max_temperature": _TEMPERATURE,
    "single_use_temperature": _TEMPERATURE,
    "surface_limit": _TEMPERATURE,
    "back_limit": _TEMPERATURE,
    "contact_resistance": Measure(units.RESISTANCE, NOT_NEGATIVE),
    "front_emissivity": Measure(units.RATIO, SHARE),
    "back_emissivity": Measure(units.RATIO, SHARE),
    "mass_fraction": Measure(units.RATIO, POSITIVE),
    "rate": Measure(units.RATE, NOT_NEGATIVE),
    "activation_energy": Measure(units.MOLAR_ENERGY, NOT_NEGATIVE),
    "onset_temperature": Measure(units.TEMPERATURE, NOT_NEGATIVE),
    "heat_of_reaction": Measure(units.ENTHALPY, FINITE),
    "char_specific_heat": _SPECIFIC_HEAT,
    "char_conductivity": _CONDUCTIVITY,
    "char_emissivity": _EMISSIVITY,
    "gas_specific_heat": _SPECIFIC_HEAT,
    "gas_enthalpy": _ENTHALPY,
    "enthalpy": _ENTHALPY,
    "mass_flux": Measure(units.MASS_FLUX, FINITE, "time"),
    "depth": Measure(units.LENGTH, NOT_NEGATIVE),
}


def dimension_of(key: str, siblings: Mapping[str, Any]) -> units.Dimension:
    """Return a key's dimension. That of `transfer_coefficient` depends on the keys beside it."""
    if key == "transfer_coefficient" and siblings.get("recovery_enthalpy") is not None:
        return units.MASS_FLUX
    return FIELDS[key].dimension


def quantities(
    node: Any, path: FieldPath = ()
) -> Iterator[tuple[FieldPath, AnyQuantity, units.Dimension]]:
    """Yield the path, value and dimension of each field below `node` that may use variables."""
    if isinstance(node, list) and node and isinstance(node[0], float):
        return  # a column, which may be long
    if isinstance(node, list | dict):
        for step, child in enumerate(node) if isinstance(node, list) else node.items():
            yield from quantities(child, (*path, step))
    elif isinstance(node, Section):
        for key, value in node:
            if key in FIELDS and isinstance(value, AnyQuantity):
                yield (*path, key), value, dimension_of(key, vars(node))
            elif key != "cases":  # which hold only numbers, and many
                yield from quantities(value, (*path, key))
