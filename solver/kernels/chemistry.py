"""The look-up in the B′ table. Its curves are ragged, so each lane finds its own rows."""

from typing import Any

from ..stack import Array
from . import ablator_layout as on
from .ablator_layout import Ablator
from .compiling import called, inlined
from .layout import Integers
from .simd import LANES


@inlined
def _between(points: Array, first: int, end: int, x: float, hints: Integers, slot: int) -> Any:
    """The rows on either side of x, the second one's weight, and that weight's slope."""
    if end - first == 1:
        return first, first, 0.0, 0.0
    row = min(first + hints[slot], end - 2)
    while row > first and x < points[row]:
        row -= 1
    while row < end - 2 and x >= points[row + 1]:
        row += 1
    hints[slot] = row - first
    slope = 1.0 / (points[row + 1] - points[row])
    weight = (x - points[row]) * slope
    if 0 <= weight <= 1:
        return row, row + 1, weight, slope
    return row, row + 1, (1.0 if weight > 1 else 0.0), 0.0


@inlined
def _add_curve(
    lane: int, curve: int, weight: Any, stretch: float, slot: int, ablator: Ablator
) -> None:
    """Add one curve's share. `weight` comes with its slope by B′g."""
    table, found = ablator.table, ablator.chemistry
    low, high, part, slope = _between(
        table.temperature,
        table.first_row[curve],
        table.first_row[curve + 1],
        stretch * found[on.WALL, lane],
        ablator.chemistry_hints,
        slot,
    )
    for row, values in ((on.CHAR, table.char), (on.ENTHALPY, table.enthalpy)):
        rise = values[high] - values[low]
        value = values[low] + part * rise
        found[row, lane] += weight[0] * value
        found[row + 1, lane] += weight[0] * stretch * slope * rise
        found[row + 2, lane] += weight[1] * value


@called
def look_up_b_prime(ablator: Ablator) -> None:
    """Fill `ablator.chemistry` from its first three rows."""
    table, found, hints = ablator.table, ablator.chemistry, ablator.chemistry_hints
    for lane in range(LANES):
        slot = on.CHEMISTRY_HINTS * lane
        for row in range(on.MOST_GAS, on.CHEMISTRY_ROWS):
            found[row, lane] = 0.0
        low, high, part, _ = _between(
            ablator.log_pressures,
            0,
            len(table.pressures),
            found[on.LOG_PRESSURE, lane],
            hints,
            slot,
        )
        inverse = (1 - part) / table.sublimation[low] + part / table.sublimation[high]
        for side in range(2):
            level, weight = (high, part) if side else (low, 1 - part)
            if weight == 0:
                continue
            first, end, own = table.first_curve[level], table.first_curve[level + 1], 3 * side + 1
            less, more, share, slope = _between(
                table.gas, first, end, found[on.GAS_RATE, lane], hints, slot + own
            )
            found[on.MOST_GAS, lane] += weight * table.gas[end - 1]
            stretch, rise = inverse * table.sublimation[level], weight * slope
            _add_curve(lane, less, (weight * (1 - share), -rise), stretch, slot + own + 1, ablator)
            _add_curve(lane, more, (weight * share, rise), stretch, slot + own + 2, ablator)
