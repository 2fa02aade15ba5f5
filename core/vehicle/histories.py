"""The nodes' histories on one set of times, checked, and their heat flux to a cold wall."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...solver.shield import REFERENCE_TEMPERATURE
from ...solver.stack import Table
from ..arrays import Array, Mask
from ..errors import StudyError
from ..io.meshes.numbers import Budget
from ..notation import units
from ..notation.quantity import AnyQuantity
from ..physics.equilibrium import inert_enthalpy
from ..study.thermal.boundaries import RECOVERY
from ..study.thermal.fields import FIELDS
from ..study.thermal.inputs import tables_of
from ..study.vehicle import Vehicle
from ..study.vehicle_heating import HEATING, MAX_TIMES
from .anchoring import TOLERANCE, flight_times, linear_weights, references, thinned
from .heating import NodeValues, errors_at, noun

_SAME_TIME = 1e-9  # relative: what a change of units leaves between two spellings of one time
_NOTABLE_ERROR = 0.01  # of a history's peak
_FIRST = np.zeros(1, dtype=np.intp)


@dataclass(frozen=True)
class Histories:
    """What heats the nodes.

    Attributes:
        times: The times, in s.
        values: The unscaled SI values by key, of shape (nodes, times), or one row for all nodes.
        flux: The total heat flux to a cold wall in W/m², before the heating's `scale`.
        sources: Lines that say how the times were chosen.
        warnings: Warnings, each beginning with the study's key.
    """

    times: Array
    values: dict[str, Array]
    flux: Array
    sources: list[str]
    warnings: list[str]


class AtTheMeans:
    """The keys of a vehicle's surface that all nodes share, at the variables' means.

    Args:
        vehicle: The study's `vehicle` table.
        means: The variables' means.
    """

    def __init__(self, vehicle: Vehicle, means: Mapping[str, float]) -> None:
        self.vehicle = vehicle
        self._values = {name: np.array([mean]) for name, mean in means.items()}

    def table(self, key: str) -> Table:
        """Return a shared key's value, as a table of one sample."""
        return self._table(getattr(self.vehicle, key), FIELDS[key].dimension)

    def _table(self, quantity: AnyQuantity, dimension: units.Dimension) -> Table:
        with np.errstate(all="ignore"):
            return tables_of(quantity, dimension, self._values, 1)[0]

    def recovery_scale(self) -> float:
        """Return the `scale` of a recovery that is given by node."""
        given = self.vehicle.scales().get(self.vehicle.recovery or "", 1.0)
        return float(self._table(given, units.RATIO).scale[0])

    @property
    def cold_wall(self) -> float:
        """The cold wall's temperature, in K."""
        if self.vehicle.cold_wall_temperature is None:
            return REFERENCE_TEMPERATURE
        return float(self.table("cold_wall_temperature").scale[0])

    @property
    def cold_level(self) -> float:
        """The cold wall's enthalpy, or its temperature if the recovery is a temperature."""
        is_enthalpy = self.vehicle.recovery == "recovery_enthalpy"
        return self.wall_enthalpy(self.cold_wall) if is_enthalpy else self.cold_wall

    def wall_enthalpy(self, temperature: float) -> float:
        """Return the enthalpy of the gas at a wall of this temperature, as the solver has it."""
        if self.vehicle.wall_enthalpy is None:
            return float(np.interp(temperature, *inert_enthalpy(self.vehicle.flow)))
        return float(self.table("wall_enthalpy").at(np.array([temperature]), _FIRST)[0, 0])


def combined(shared: AtTheMeans, given: Mapping[str, NodeValues], ids: list[str]) -> Histories:
    """Check what was read for each key, and put it all on one set of times.

    Args:
        shared: The vehicle, at the variables' means.
        given: What was read for each key that is given by node, with a row for each node.
        ids: The nodes' ids, for messages.

    Raises:
        StudyError: If a value is not physical, or does not fit the trajectory.
    """
    vehicle = shared.vehicle
    for key, each in given.items():
        with errors_at(key):
            _check_rule(key, vehicle.dimension(key), each, ids)
    times = _merged([each.times for each in given.values()])
    if (
        vehicle.cold_wall_heat_flux
        and vehicle.trajectory
        and (own := given.get(vehicle.recovery or ""))
    ):
        # A fault is named at the user's own time first, before it is spread along the flight.
        flux = _resampled(given["cold_wall_heat_flux"], own.times)
        _check_recovery(shared, own.times, own.values * shared.recovery_scale(), flux, ids)
    if vehicle.trajectory:
        times, values, sources, warnings = _along_the_flight(shared, given, times)
    else:
        times, sources = _with_the_recoverys_times(shared, times), []
        _check_size(next(iter(given)), times, len(ids))
        values = {key: _resampled(each, times) for key, each in given.items()}
        warnings = _of_added_rows(vehicle, given, times)
    return Histories(times, values, _cold_flux(shared, times, values, ids), sources, warnings)


def _check_rule(key: str, dimension: units.Dimension, read: NodeValues, ids: list[str]) -> None:
    rule = FIELDS[key].rule
    for node, column in np.argwhere(~rule.holds(read.values))[:1]:
        value, time = read.values[node, column], read.times[column]
        found = f"node {ids[node]} has a {noun(key)} of"
        if not np.isfinite(value):
            raise ValueError(f"{found} {value} at {time:g} s")
        hint = {
            "cold_wall_heat_flux": "heat into the wall is positive; clip any noise to 0",
            "transfer_coefficient": "if it was found as flux ÷ (recovery − wall), clip it to 0",
            "recovery_temperature": "if it is in °C or °F, give its `unit`",
            "pressure": "give the absolute pressure, not a gauge pressure or a coefficient",
        }[key]
        raise ValueError(
            f"{found} {value:g} {dimension.si} at {time:g} s, but it should be {rule.words}; {hint}"
        )


def _merged(every: list[Array]) -> Array:
    times: Array = reduce(np.union1d, every)
    if len(every) == 1:
        return every[0]
    return times[np.diff(times, prepend=-np.inf) > _SAME_TIME * np.abs(times)]


def _check_size(key: str, times: Array, nodes: int) -> None:
    with errors_at(key):
        if len(times) > MAX_TIMES:
            raise ValueError(
                f"with the other histories it has {len(times):,} times, but the limit is "
                f"{MAX_TIMES}; give them all at the same times, or at fewer"
            )
        Budget().spend(nodes * len(times))


def _resampled(read: NodeValues, times: Array) -> Array:
    if np.array_equal(read.times, times):
        return read.values
    return read.values @ linear_weights(read.times, times)


def _with_the_recoverys_times(shared: AtTheMeans, times: Array) -> Array:
    """Add times until the flux that a coefficient gives shows the pulse of a shared recovery."""
    vehicle = shared.vehicle
    if (
        not (vehicle.transfer_coefficient and vehicle.recovery)
        or vehicle.recovery in vehicle.by_node
    ):
        return times
    table = shared.table(vehicle.recovery)
    fine = _merged([times, table.points])
    drive = table.at(fine, _FIRST) - shared.cold_level
    if not np.ptp(drive):
        return times
    fixed = fine[np.abs(fine[:, None] - times).argmin(axis=0)]
    return thinned(fine, drive, np.full_like(drive, TOLERANCE * np.abs(drive).max()), fixed, 0)[0]


def _of_added_rows(vehicle: Vehicle, given: Mapping[str, NodeValues], times: Array) -> list[str]:
    if not vehicle.flux_cov or vehicle.flux_correlation_time is not None:
        return []
    return [
        f"vehicle.flux_cov: it scatters {key} independently at each of the {len(times)} times of "
        f"all the histories together, not at its own {len(each.times)}; give flux_correlation_time"
        for key, each in given.items()
        if key in HEATING and len(each.times) < len(times)
    ][:1]


def _along_the_flight(
    shared: AtTheMeans, given: Mapping[str, NodeValues], fixed: Array
) -> tuple[Array, dict[str, Array], list[str], list[str]]:
    vehicle, warnings = shared.vehicle, []
    assert vehicle.trajectory is not None
    every = references(
        vehicle.trajectory, shared.cold_wall if vehicle.cold_wall_heat_flux else None
    )
    for key, each in given.items():
        with errors_at(key):
            every[key].check(each.times)
        if key in HEATING:
            # A coefficient peaks late, in dense and slow air. It is the flux's peak that matters.
            peak_of = every["heat_flux"] if key == "transfer_coefficient" else every[key]
            doubts = [*peak_of.missed_peak(each.times), *every[key].misfit(each.times, each.values)]
            warnings += [f"vehicle.{key}: {doubt}" for doubt in doubts]
    times, error = flight_times(every, {key: each.times for key, each in given.items()}, fixed)
    _check_size("trajectory", times, len(next(iter(given.values())).values))
    values: dict[str, Array] = {}
    for key, each in given.items():
        # It is the excess over the cold wall that is scaled, whatever the zero of the enthalpy.
        level = shared.cold_level if key in RECOVERY else 0.0
        values[key] = (each.values - level) @ every[key].weights(each.times, times) + level
    if "recovery_temperature" in values:
        values["recovery_temperature"] = values["recovery_temperature"].clip(0)
    sources = [
        f"{', '.join(map(noun, given))} interpolated along the trajectory, at {len(times)} times "
        f"that follow it within {error:.1%}"
    ]
    if vehicle.recovery and getattr(vehicle, vehicle.recovery) is None:
        values[vehicle.recovery] = (every[vehicle.recovery].at(times) + shared.cold_level)[None]
        sources.append("the recovery enthalpy is the trajectory's total enthalpy, at every node")
    if error > _NOTABLE_ERROR:
        warnings.append(
            f"vehicle.trajectory: it is so rough that {len(times)} times follow its heating only "
            f"within {error:.0%} of the peak; smooth it"
        )
    return times, values, sources, warnings


def _cold_flux(shared: AtTheMeans, times: Array, values: dict[str, Array], ids: list[str]) -> Array:
    vehicle = shared.vehicle
    if not (vehicle.convective and vehicle.recovery):
        return values["heat_flux"]
    flow, table = values[vehicle.convective], None
    if vehicle.recovery in values:
        recovery = values[vehicle.recovery] * shared.recovery_scale()
    else:
        table = shared.table(vehicle.recovery)
        recovery = table.at(times, _FIRST)
    if vehicle.transfer_coefficient:
        flow = flow * (recovery - shared.cold_level)
    elif table is None:
        _check_recovery(shared, times, recovery, flow, ids)
    else:  # one recovery for all nodes, whose own rows count too
        both = np.union1d(times, table.points) if len(table.points) > 1 else times
        hottest = np.interp(both, times, flow.max(axis=0))[None]
        _check_recovery(shared, both, table.at(both, _FIRST), hottest, None)
    return flow + values["heat_flux"] if vehicle.heat_flux else flow


def _check_recovery(
    shared: AtTheMeans, times: Array, recovery: Array, flux: Array, ids: list[str] | None
) -> None:
    """Require recovery above the cold wall's level: the hot-wall correction divides by the gap."""
    key, level = shared.vehicle.recovery or "", shared.cold_level
    heated: Mask = flux > 0
    beside = np.pad(heated, ((0, 0), (1, 1)))
    wrong = (heated & (recovery <= level)) | ((beside[:, 2:] | beside[:, :-2]) & (recovery < level))
    for node, column in np.argwhere(wrong)[:1]:
        value, unit = np.broadcast_to(recovery, wrong.shape)[node, column], FIELDS[key].dimension.si
        found = f"node {ids[node]} has {value:g} {unit}" if ids else f"it is {value:g} {unit}"
        datum = ", and that it has the zero of wall_enthalpy, by default at 298.15 K"
        raise StudyError.at(
            ("vehicle", key),
            f"{found} at {times[column]:g} s, but it should be above the cold wall's, {level:g} "
            f"{unit}, while there is heating; check its unit{datum * (key == 'recovery_enthalpy')}",
        )
