"""The B′ table: how fast a flow removes char, and the enthalpy of the gas at the wall."""

from typing import NamedTuple, Self

import numpy as np

from .stack import Array, Rows

ANY_PRESSURE = 1e-30  # Pa: the one pressure of a table that gives none
_STEEP = 1.0  # a B′c that only sublimation reaches
_CARBON_SUBLIMATION = 96_000.0  # K: Clausius and Clapeyron's ΔH ÷ R, from graphite's boiling points


class BPrimeTable(NamedTuple):
    """B′c and the wall's enthalpy, as curves by temperature. All samples share the table.

    Each pressure has its own values of B′g, and each curve its own temperatures. The table is
    linear in temperature, B′g and log pressure, and constant beyond its ends.

    Char sublimes some 300 K hotter at ten times the pressure. So between two pressures, each one's
    curves are read at the same fraction of its `sublimation` temperature. Read at the same
    temperature, they would mix a boiling wall with a quiet one.

    Attributes:
        pressures: Pa, increasing.
        sublimation: For each pressure, the temperature at which B′c passes 1; or all 1.
        first_curve: For each pressure, its first curve. One more entry marks the end.
        gas: For each curve, its B′g.
        first_row: For each curve, its first row. One more entry marks the end.
        temperature: K, by row.
        char: B′c, by row.
        enthalpy: J/kg, by row. The elements have none at 298.15 K.
    """

    pressures: Array
    sublimation: Array
    first_curve: Rows
    gas: Array
    first_row: Rows
    temperature: Array
    char: Array
    enthalpy: Array

    @classmethod
    def from_rows(
        cls, pressure: Array, gas: Array, temperature: Array, char: Array, enthalpy: Array
    ) -> Self:
        """Sort rows into a table.

        Args:
            pressure: Each row's, in Pa.
            gas: Its B′g.
            temperature: Its wall temperature in K. No two rows may share these three.
            char: Its B′c.
            enthalpy: Its wall enthalpy, in J/kg.

        Returns:
            The table.
        """
        rows = np.array([pressure, gas, temperature, char, enthalpy], dtype=float)
        rows = np.ascontiguousarray(rows[:, np.lexsort(rows[2::-1])])
        starts = np.flatnonzero(np.diff(rows[:2], prepend=-np.inf).any(axis=0))
        pressures, first_curve = np.unique(rows[0, starts], return_index=True)
        first_row = np.append(starts, rows.shape[1])
        lowest = (rows[2:4, first_row[curve] : first_row[curve + 1]] for curve in first_curve)
        steep = np.array([_steep_at(*curve) for curve in lowest])
        first_curve = np.append(first_curve, len(starts))
        return cls(
            pressures, _completed(pressures, steep), first_curve, rows[1, starts], first_row,
            *rows[2:],
        )  # fmt: skip

    @property
    def has_pressures(self) -> bool:
        """Whether the table says at what pressures it holds."""
        return bool(self.pressures[-1] != ANY_PRESSURE)


def _steep_at(temperature: Array, char: Array) -> float:
    """Return the temperature at which a curve first rises through `_STEEP`, or NaN."""
    row = int(np.argmax(char >= _STEEP))
    pair = slice(row - 1, row + 1)
    return float(np.interp(_STEEP, char[pair], temperature[pair])) if row else np.nan


def _completed(pressures: Array, steep: Array) -> Array:
    """Where a table stops short of sublimation, go on from its other pressures as carbon would."""
    known = np.isfinite(steep)
    if not known.any():
        return np.ones(len(steep))
    trend = -np.log(pressures) / _CARBON_SUBLIMATION
    offset = np.interp(np.log(pressures), np.log(pressures[known]), (1 / steep - trend)[known])
    return np.asarray(1 / (trend + offset))
