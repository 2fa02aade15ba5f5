"""Conversion of units to SI, with messages for the usual slips."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from .base import shown


@dataclass(frozen=True)
class Dimension:
    name: str
    si: str
    examples: str


LENGTH = Dimension("length", "m", "m, mm or in")
TIME = Dimension("time", "s", "s or min")
TEMPERATURE = Dimension("temperature", "K", "K, degC, degF or degR")
DENSITY = Dimension("density", "kg/m^3", "kg/m^3 or lb/ft^3")
SPECIFIC_HEAT = Dimension("specific heat", "J/(kg*K)", "J/(kg*K) or Btu/(lb*degF)")
CONDUCTIVITY = Dimension("conductivity", "W/(m*K)", "W/(m*K) or Btu/(hr*ft*degF)")
HEAT_FLUX = Dimension("heat flux", "W/m^2", "W/m^2, W/cm^2 or Btu/(ft^2*s)")
RATIO = Dimension("pure number", "", "% or none")

_SPELLINGS = str.maketrans({"²": "^2", "³": "^3", "¹": "^1", "⁻": "^-", "·": "*", "⋅": "*"})
_FACTOR = r"(?:[^\W\d]|[°%])++(?:\^-?\d)?"
# pint evaluates its input as arithmetic, so only names with small powers may reach it.
_PLAIN_UNIT = re.compile(rf"(?:[ */(]*+{_FACTOR}(?: *\)(?:\^-?\d)?)*)+")


@cache
def _registry() -> Any:
    import pint  # half a second, which a study in plain SI need not pay

    return pint.UnitRegistry()


@lru_cache(maxsize=256)
def conversion(unit: str, dimension: Dimension) -> tuple[float, float]:
    """The (factor, offset) that take a value in `unit` to SI. Raises ValueError."""
    registry, advice = _registry(), f"a {dimension.name} takes a unit such as {dimension.examples}"
    text = unit.strip().translate(_SPELLINGS).replace("**", "^").replace("^-^", "^-")
    text = re.sub(
        r"(?<=[A-Za-z])(-?\d)", r"^\1", re.sub(r"(?:[°º]|\bdeg )\s*(?=[CFR])", "deg", text)
    )
    text = re.sub(r"\bmils?\b", "thou", text)  # to pint, a mil is an angle
    try:
        if len(text) > 60 or not _PLAIN_UNIT.fullmatch(text):
            raise ValueError(text)
        parsed = registry.parse_units(text)
        if parsed.is_compatible_with(dimension.si) and not str(parsed).startswith("delta_"):
            offset, one = (
                float(registry.Quantity(v, parsed).to(dimension.si).m) for v in (0.0, 1.0)
            )
            return one - offset, offset
    except Exception:  # pint raises a dozen kinds, from its tokenizer up
        raise ValueError(f"unknown unit {shown(unit)}; {advice}") from None
    raise ValueError(f"{shown(unit)} is not a unit of {dimension.name}; {advice}")
