"""A trajectory's file: the time, the velocity, and what says how dense the air is."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..physics.air import standard_atmosphere
from .headings import ALTITUDE, DENSITY, PRESSURE, TIME, VELOCITY, rank
from .measuring import measured, to_si
from .options import Options
from .tables import Table, check_rising, naming
from .text import File

# A pressure under this fraction of the standard atmosphere's is another planet's. Weather changes
# it by less, and a stagnation pressure is higher than the ambient.
_THINNEST_EARTH_AIR = 0.3
_WITHOUT_DENSITY = "to fly through the planet's standard atmosphere, set `density_column = false`"


def read_trajectory(file: File, options: Options, is_at_earth: bool = True) -> dict[str, Any]:
    """Read a trajectory from a table.

    Args:
        file: The table.
        options: What the study says beside `file`.
        is_at_earth: Whether the flight is through Earth's air, which a pressure may contradict.

    Returns:
        The keys of an inline trajectory, in SI: `time`, `velocity`, and `altitude` or `density` or
        both. `source` says which columns they came from.

    Raises:
        ValueError: If the table is broken or ambiguous. The message names the file.
    """
    with naming(file):
        table = Table(file, options, TIME, [a.dimension for a in (VELOCITY, ALTITUDE, DENSITY)])
        clock, speed = table.choose.axis(TIME), table.choose.axis(VELOCITY)
        found = {"time": table.in_si(clock, TIME), "velocity": table.in_si(speed, VELOCITY)}
        check_rising(clock, found["time"], TIME)
        if density := table.choose.optional(DENSITY):
            found |= {"density": table.in_si(density, DENSITY)} | _altitude_if_clear(table)
        else:
            _check_no_density(table, options)
            found["altitude"] = table.in_si(table.choose.axis(ALTITUDE), ALTITUDE)
            if is_at_earth:
                _check_air_is_earths(table, found["altitude"])
        return {key: values.tolist() for key, values in found.items()} | {"source": table.source()}


def _altitude_if_clear(table: Table) -> dict[str, Array]:
    """Return the altitude if it can be read. Beside a density it has no effect on heating."""
    try:
        column = table.choose.optional(ALTITUDE)
        return {"altitude": table.in_si(column, ALTITUDE)} if column else {}
    except ValueError:
        return {}


def _check_no_density(table: Table, options: Options) -> None:
    """Refuse to use the standard atmosphere in place of a density that the file may give."""
    if "density_column" in options.columns:
        return
    for column in (c for c in table.remarks if rank(c.name, c.unit, DENSITY)):
        raise ValueError(
            f"{column.place}{column.label} holds no numbers; fill it in, or {_WITHOUT_DENSITY}"
        )
    suspects = table.choose.lookalikes(DENSITY)
    if "density_unit" in options.units:
        suspects += [c for c in table.choose.left if not (c.any_unit or _is_altitude(c.name))]
    for column in suspects[:1]:
        raise ValueError(
            f"{column.place}{column.label} may be the air's density. If so, set `density_column` "
            f"to it; {_WITHOUT_DENSITY}"
        )


def _is_altitude(name: str) -> bool:
    return rank(name, None, ALTITUDE) > 0


def _check_air_is_earths(table: Table, altitude: Array) -> None:
    try:
        column = table.choose.optional(PRESSURE)
        if column is None:
            return
        # Not through the table, which would report this column as used.
        numbers, unit = measured(column, Options(), "", PRESSURE.dimension)
        pressure = to_si(numbers, unit, PRESSURE.dimension)
    except ValueError:  # a pressure that cannot be read says nothing of the air
        return
    share = float(np.median(pressure / standard_atmosphere(altitude)[1]))
    if 0 < share < _THINNEST_EARTH_AIR:
        raise ValueError(
            f"{column.place}{column.label} is {share:.2g} of Earth's at these altitudes, so the "
            "air is another planet's: set `planet`, or add a density column. If it is not the "
            "air's pressure, set `pressure_column = false`"
        )
