"""Where an ablating surface can no longer be trusted."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...solver.b_prime import BPrimeTable
from ...solver.shield import Shield, SurfaceHistory
from ..arrays import Array, Indices, Mask
from .caveat import Caveat

CHAR_BURNING = 1200.0  # K: above this, a carbon char oxidises as fast as oxygen reaches it
_PATH = ("surface", "ablation")
_MOST_FLOW_OUTSIDE = 0.01  # every flight begins in near vacuum, and ends with gas but no flow
_PRESSURE_SLACK = 1.02  # tables round 1 atm in several ways
_GAS_SLACK = 0.02  # many tables start at a B′g of 0.001 or 0.01
_COLD_SLACK = 100.0  # K: many start at room temperature
_WIDEST_GAP, _MOST_FLOW_IN_A_GAP = 500.0, 0.1
_MOST_COLD_RECESSION, _SLIGHT_RECESSION = 0.05, 1e-3  # of the recession; and of the thickness


def ablation_caveats(shield: Shield, surface: SurfaceHistory) -> Iterator[Caveat]:
    """Check solved samples for burn-through, and against the range of their B′ table.

    Args:
        shield: The solver's input, with an ablating surface.
        surface: That surface's history.

    Yields:
        Every caveat that could apply.
    """
    ablation, thickness = shield.front.ablation, shield.plies[0].thickness
    assert ablation is not None
    recession = surface.recession[:, -1]
    burnt = (
        "the front layer burns through, which fails every limit on a temperature or a depth. "
        "`recession` then stops at the layer's thickness, and temperatures are only a rough guide"
    )
    yield Caveat(_PATH, burnt, recession / thickness - 1, is_a_failure=True)
    yield from _outside_the_table(ablation.table, shield, surface)
    if ablation.oxidation_temperature is None:
        cold = (np.diff(surface.recession) * (surface.temperature[:, 1:] < CHAR_BURNING)).sum(
            axis=1
        )
        allowed = _MOST_COLD_RECESSION * recession + _SLIGHT_RECESSION * thickness
        message = (
            f"over {_MOST_COLD_RECESSION:.0%} of the recession comes with the surface below "
            f"{CHAR_BURNING:g} K. An equilibrium table burns carbon even when it is cold, so the "
            'recession and the heating are too high; set oxidation_temperature, such as "1000 K"'
        )
        yield Caveat((*_PATH, "oxidation_temperature"), message, (cold - allowed) / thickness)


def _outside_the_table(
    table: BPrimeTable, shield: Shield, surface: SurfaceHistory
) -> Iterator[Caveat]:
    front, times, samples = shield.front, surface.time, np.arange(shield.size)
    assert front.convection is not None
    flow = front.convection.coefficient.at(times, samples) * np.gradient(times)
    flow /= np.maximum(flow.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    failed = 0 * surface.recession[:, -1]

    def caveat(key: str, name: str, span: str, excess: Array) -> Caveat:
        message = f"the {name} left the B′ table's range, {span}; its end was used"
        return Caveat((*_PATH, "b_prime", key), message, excess + failed)

    def during(is_outside: Mask, allowed: float = _MOST_FLOW_OUTSIDE) -> Array:
        return np.asarray((flow * is_outside).sum(axis=1) - allowed)

    level: Array = np.zeros((1, 1))
    if front.pressure and table.has_pressures:
        pressure, (low, high) = front.pressure.at(times, samples), table.pressures[[0, -1]]
        is_outside = (pressure * _PRESSURE_SLACK < low) | (pressure > _PRESSURE_SLACK * high)
        yield caveat("pressure", "pressure", f"{low:g} to {high:g} Pa", during(is_outside))
        level = np.log(pressure.clip(low))

    def by_pressure(values: Array) -> Array:
        return np.asarray(np.interp(level, np.log(table.pressures), values))

    least, most = table.gas[table.first_curve[:-1]], table.gas[table.first_curve[1:] - 1]
    gas = surface.blowing_rate
    is_outside = (gas < by_pressure(least) - _GAS_SLACK) | (gas > by_pressure(most) + _GAS_SLACK)
    span = f"{least.max():g} to {most.min():g}"
    yield caveat("bg", "pyrolysis gas's B′g", span, during(is_outside))

    coldest = np.maximum.reduceat(table.temperature[table.first_row[:-1]], table.first_curve[:-1])
    hottest = np.minimum.reduceat(_tops(table), table.first_curve[:-1])
    span = f"from {coldest.max():.0f} K up to {hottest.min():.0f} K"
    if hottest.max() > hottest.min():
        span += f" at its lowest pressure and {hottest[-1]:.0f} K at its highest"
    top = by_pressure(hottest / table.sublimation) / by_pressure(1 / table.sublimation)
    name = "surface's temperature"
    too_hot = caveat("temperature", name, span, (surface.temperature - top).max(axis=1))
    yield replace(too_hot, message=f"{too_hot.message}, so more char would sublime than this shows")
    is_cold = surface.temperature < by_pressure(coldest) - _COLD_SLACK
    yield caveat("temperature", name, span, during(is_cold))
    message = (
        f"the surface's temperature lies where the B′ table's rows are over {_WIDEST_GAP:g} K "
        "apart, so a straight line between them may be far off; add rows, or have it computed"
    )
    is_in_a_gap = _gaps(table, level, surface) > _WIDEST_GAP
    yield Caveat((*_PATH, "b_prime"), message, during(is_in_a_gap, _MOST_FLOW_IN_A_GAP) + failed)


def _gaps(table: BPrimeTable, level: Array, surface: SurfaceHistory) -> Array:
    """Find the kelvin between the rows on either side of the wall, on a curve that is near it."""

    def row_before(groups: Indices, values: Array, group: Indices, wanted: Array) -> Indices:
        # One search serves every group, once each has its own span of a common scale.
        owners, span = np.arange(len(groups) - 1).repeat(np.diff(groups)), 2 * np.ptp(values) + 1
        keys = span * group + np.nan_to_num(wanted).clip(values.min(), values.max())
        found = np.searchsorted(span * owners + values, keys, "right") - 1
        return np.asarray(found.clip(groups[group], groups[group + 1] - 1))

    places = np.interp(
        np.nan_to_num(level), np.log(table.pressures), np.arange(len(table.pressures))
    )
    curve = row_before(
        table.first_curve, table.gas, places.round().astype(np.intp), surface.blowing_rate
    )
    row = row_before(table.first_row, table.temperature, curve, surface.temperature)
    is_a_line = np.diff(table.first_row)[curve] <= 2  # on purpose, as in a model problem
    return np.where(is_a_line, 0, np.diff(table.temperature, append=0)[row])


def _tops(table: BPrimeTable) -> Array:
    """Find each curve's last temperature. Past the boiling point, tables repeat their last row."""
    rows = np.arange(len(table.char))
    is_new = (np.diff(table.char, prepend=np.inf) != 0) | (table.char < 1)
    is_new |= np.diff(table.enthalpy, prepend=np.inf) != 0
    last = np.maximum.reduceat(rows * is_new, table.first_row[:-1])
    is_constant = last <= table.first_row[:-1]
    return np.asarray(table.temperature[np.where(is_constant, table.first_row[1:] - 1, last)])
