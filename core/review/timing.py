"""Warnings about a heating table whose times do not match the run's, or another table's."""

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Array, Indices
from ..errors import Fault
from ..notation.quantity import FieldPath, constant
from ..notation.units import TIME
from ..physics import air
from ..physics.equilibrium import formation_enthalpy
from ..physics.stagnation import stagnation
from ..study.thermal.inputs import Fields
from ..study.thermal.model import Thermal

_LEFT_OUT = 0.01  # of the table's heat load
_HELD_BEFORE, _HELD_AFTER = 0.01, 0.1  # a flight's table seldom ends on exactly 0
_WARM_WALL = 150.0  # K above its start: slow flight that cannot heat such a wall is no heating
_NEAR_THE_START, _MOST_LOAD_OUTSIDE = 0.1, 0.5
_CONDITIONS = ("pressure", "recovery_enthalpy", "recovery_temperature")
_FLUXES = ("heat_flux", "cold_wall_heat_flux", "transfer_coefficient", "radiative_heat_flux")


def timing_warnings(model: Thermal, fields: Fields) -> Iterator[Fault]:
    """Warn of heating that the run cuts off, or that it adds by holding a table's end row."""
    end = constant(model.end_time, TIME)
    for path, times, heating in _heatings(model, fields):
        yield from misplaced_heating(("model", *path), times, heating[None], end)
        if len(times) > 1 and path[-1] not in _CONDITIONS:
            yield from _mismatched_times(fields, path, times, np.abs(heating[None]))


def _mismatched_times(
    fields: Fields, of: FieldPath, times: Array, heating: Array
) -> Iterator[Fault]:
    """Warn of a table of flow conditions whose times miss most of the heating."""
    total = _load(times, heating, times[0], times[-1])[0]
    for key, table in ((k, t) for k in _CONDITIONS for t in fields.get(("surface", k), ())):
        rows, (first, last) = table.values[0], table.points[[0, -1]]
        outside = _load(times, heating, times[0], first)[0] * (rows.min() < rows.max())
        if len(rows) > 2 and rows[-1] != rows[-2]:  # else it is a ramp to a steady value
            outside += _load(times, heating, last, times[-1])[0]
        if outside > _MOST_LOAD_OUTSIDE * total:
            yield Fault(
                ("model", "surface", key),
                f"the table runs from {first:g} to {last:g} s, but {outside / total:.0%} of the "
                f"load of {of[-1]} comes outside that, where an end row is held; check its times",
            )


def _heatings(model: Thermal, fields: Fields) -> Iterator[tuple[FieldPath, Array, Array]]:
    """Yield the path, times and values of each heating table, with 0 where there is no heating."""
    start = fields["initial_temperature",][0].scale[0]
    levels = dict.fromkeys(_FLUXES, 0.0) | {"temperature": start}
    coefficient = fields.get(("surface", "transfer_coefficient"))
    if coefficient and len(coefficient[0].points) == 1:
        levels |= {
            "recovery_temperature": start,
            "recovery_enthalpy": formation_enthalpy(model.surface.flow),
        }
    for key, level in levels.items():
        for table in fields.get(("surface", key), ()):
            excess = table.scale[0] * table.values[0] - level
            if key not in _FLUXES:  # a temperature that is back near its start is no heating
                excess = np.where(excess > _NEAR_THE_START * excess.max(), excess.clip(0), 0)
            yield ("surface", key), table.points, excess
    if trajectory := model.surface.trajectory:
        flight = stagnation(trajectory)
        drive = flight.recovery_enthalpy - air.enthalpy(np.array([start + _WARM_WALL]))
        flux = flight.coefficient * drive.clip(0) if trajectory.hot_wall else flight.heat_flux
        yield ("surface", "trajectory"), flight.time, flux


def misplaced_heating(
    path: FieldPath,
    times: Array,
    heating: Array,
    end: float,
    where: Callable[[Indices], str] = lambda _: "",
) -> Iterator[Fault]:
    """Warn if one heating table starts or ends at another time than the run, and that matters.

    Args:
        path: The table's place in the study.
        times: The table's times, in s.
        heating: A row for each place on the surface, and a column for each time.
        end: The run's end time, in s.
        where: Names the affected rows, for the message.
    """
    if len(times) < 2:
        return
    size, (first, last) = np.abs(heating), times[[0, -1]]
    total = _load(times, size, first, last)

    def found(load: Array, allowed: float) -> str | None:
        rows = np.flatnonzero(load > allowed * total)
        if not len(rows):
            return None
        share = (load[rows] / total[rows]).max()
        amount = f"{share:.0%} of" if share < 2 else f"{share:,.0f} times"
        return "up to " * (len(rows) > 1) + f"{amount} its heat load{where(rows)}"

    if lost := found(_load(times, size, first, 0), _LEFT_OUT):
        message = f"the table starts at {first:g} s but the run at 0 s, which leaves out {lost}"
        yield Fault(path, f"{message}; add {-first:g} s to its times")
    if lost := found(_load(times, size, end, last), _LEFT_OUT):
        message = (
            f"the table runs to {last:g} s, and heating after end_time, {end:g} s, is left out"
        )
        yield Fault(path, f"{message}: {lost}; raise end_time")
    if added := found(size[:, 0] * min(max(first, 0), end), _HELD_BEFORE):
        message = f"the table starts at {first:g} s, and its first row is held from 0 s until then"
        yield Fault(path, f"{message}, which adds {added}; start its times at 0")
    # A table that ends by rising to its peak is a ramp to a steady value.
    is_pulse = size[:, -1] <= size[:, :-1].max(axis=1)
    if added := found(is_pulse * size[:, -1] * max(end - max(last, 0), 0), _HELD_AFTER):
        yield Fault(
            path,
            f"the table's last row, at {last:g} s, is held until end_time, which adds {added}; "
            "end it on a row with no heating, or if this is meant, repeat that row at end_time",
        )


def load_outside(times: Array, heating: Array, start: float, end: float) -> float:
    """Return the share of one row's heat load that comes before `start` or after `end`."""
    total = _load(times, heating, times[0], times[-1])[0]
    return float(1 - _load(times, heating, start, end)[0] / total) if total else 0.0


def _load(times: Array, heating: Array, start: float, end: float) -> Array:
    """Integrate each row from `start` to `end`, within the table's times."""
    left, right = times[:-1], times[1:]
    low, high = np.clip(start, left, right), np.clip(max(start, end), left, right)
    middle = ((low + high) / 2 - left) / (right - left)
    return np.asarray((heating[:, :-1] * (1 - middle) + heating[:, 1:] * middle) @ (high - low))
