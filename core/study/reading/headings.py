"""What a column's heading says: its unit, and how surely it is the time or another axis."""

import re
from dataclasses import dataclass

from .. import units
from ..units import Dimension

_MULTIPLIER = re.compile(r"(?i)((?<![a-z])x|[×*/]) ?(10{1,9}|1e[-+]?\d+)(?![\w.])|x10+_|10\^")


@dataclass(frozen=True)
class Axis:
    """A column that is known by its name or its unit."""

    key: str
    dimension: Dimension
    names: str  # a pattern, in any letter case
    letter: str


TIME = Axis("time", units.TIME, "time|elapsed|elapsed.time", "t")
TEMPERATURE = Axis("temperature", units.TEMPERATURE, r"temp\.?|temperature", "T")
PRESSURE = Axis("pressure", units.PRESSURE, r"press\.?|pressure", "p")
ALTITUDE = Axis("altitude", units.LENGTH, r"alt\.?|altitude|height|z", "h")
VELOCITY = Axis("velocity", units.VELOCITY, r"vel\.?|velocity|speed|u", "v")
DENSITY = Axis("density", units.DENSITY, "rho|density", "ρ")


def has_multiplier(name: str) -> bool:
    return _MULTIPLIER.search(name) is not None


def is_plain_time(name: str) -> bool:
    return re.fullmatch(f"{TIME.names}|t|", name, re.I) is not None


def unit_in_name(name: str, dimension: Dimension) -> tuple[str, str | None]:
    """The name without its unit, and that unit: as in `t_s`, `q, W/cm2` or `k_W_mK_measured`."""
    if len(name) > 100 or has_multiplier(name) or dimension is units.RATIO:
        return name, None
    starts = [0] * (len(name) > 2 or name == "s")
    starts += [match.end() for match in re.finditer(r"[-_./, ]+|(?=°)", name)]
    for text in (name, re.sub(r"_[A-Za-z]{4,}$", "", name)):
        for start in starts:
            stem, unit = text[:start].rstrip("-_./, "), text[start:]
            # T_r is a recovery temperature and T_c a cold one, not Rankine and Celsius.
            is_subscript = unit == "r" or (unit in ("c", "f") and not text.islower())
            if unit and not is_subscript and units.is_unit(unit, dimension):
                return stem, unit
    return name, None


def rank(name: str, unit: str | None, axis: Axis) -> int:
    """How surely a heading means this axis, by its name and by its unit. 0 if it does not."""
    stem, suffix = (name, None) if unit else unit_in_name(name, axis.dimension)
    if re.fullmatch(axis.names, stem, re.I):
        by_name = 4
    else:
        by_name = 3 if stem == axis.letter else int(stem.lower() == axis.letter.lower())
    if unit:
        return (by_name + 3) * units.is_unit(unit, axis.dimension)
    # `T_min` or `run_s` is no time, but few names end by chance in `K` or `Pa`.
    is_telling = bool(suffix) and (by_name > 0 or not stem or axis is not TIME)
    return by_name + 2 * is_telling
