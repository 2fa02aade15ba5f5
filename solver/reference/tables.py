"""Tables, of one sample."""

from typing import Any

import numpy as np

from ..b_prime import BPrimeTable
from ..stack import Array, Table


def rows(table: Table) -> Array:
    return np.asarray(table.scale * table.values[0])


def value(table: Table, at: Array | float) -> Array:
    """Linear between rows, and constant beyond them."""
    return np.atleast_1d(np.interp(at, table.points, rows(table)))


def integral(table: Table, low: Array | float, high: Array | float) -> Array:
    """The area under `value`, which trapezoids give exactly."""
    points, values = table.points, rows(table)
    areas = np.append(0, np.cumsum(np.diff(points) * (values[:-1] + values[1:]) / 2))

    def area_to(end: Array | float) -> Any:
        row = np.searchsorted(points[1:], end)
        return areas[row] + (end - points[row]) * (values[row] + value(table, end)) / 2

    return np.asarray(area_to(high) - area_to(low))


def weights(points: Array, at: Array) -> list[Array]:
    """Each point's weight in linear interpolation."""
    return [np.interp(at, points, row) for row in np.eye(len(points))]


def b_prime(
    table: BPrimeTable, pressure: Array, gas: Array, temperature: Array
) -> tuple[Array, Array, Array]:
    """B′c, the wall's enthalpy and the table's greatest B′g, at a pressure, B′g and temperature."""
    level = np.log(np.maximum(pressure, table.pressures[0]))
    by_pressure = weights(np.log(table.pressures), level)
    fraction = temperature * np.dot(1 / table.sublimation, by_pressure)
    char = enthalpy = most_gas = np.zeros(1)
    for index in np.flatnonzero(by_pressure):
        curves = np.arange(*table.first_curve[index : index + 2])
        own = fraction * table.sublimation[index]
        most_gas = most_gas + by_pressure[index] * table.gas[curves[-1]]
        for curve, by_gas in zip(curves, weights(table.gas[curves], gas), strict=True):
            span, weight = slice(*table.first_row[curve : curve + 2]), by_pressure[index] * by_gas
            points = table.temperature[span]
            char = char + weight * np.interp(own, points, table.char[span])
            enthalpy = enthalpy + weight * np.interp(own, points, table.enthalpy[span])
    return char, enthalpy, most_gas
