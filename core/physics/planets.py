"""The planets that a trajectory may enter: their gas, their mean atmosphere, and their heating."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...solver.shield import REFERENCE_TEMPERATURE
from ..arrays import Array
from . import air

# Rows of the mean profiles of NASA's Mars-GRAM and Titan-GRAM, second-hand from Girija's AMAT:
# altitude in km, temperature, pressure and density. Mars's first and last rows are extrapolated.
_MARS = np.array([
    [-5, 244, 898.0, 1.94e-2], [0, 227.5, 566.9, 1.319e-2], [5, 210.9, 357.7, 8.976e-3],
    [10, 198.2, 215.9, 5.762e-3], [15, 187.1, 127.2, 3.596e-3], [20, 176.6, 73.12, 2.190e-3],
    [25, 166.3, 40.93, 1.302e-3], [30, 154.3, 22.34, 7.659e-4], [35, 149.3, 11.86, 4.203e-4],
    [40, 137.7, 6.136, 2.357e-4], [45, 132.7, 3.167, 1.263e-4], [50, 131.0, 1.587, 6.420e-5],
    [55, 140.4, 0.8403, 3.175e-5], [60, 148.3, 0.4905, 1.754e-5], [65, 148.6, 0.3296, 1.175e-5],
    [70, 145.8, 0.2000, 7.254e-6], [75, 141.7, 0.1076, 4.006e-6], [82, 127.8, 3.939e-2, 1.541e-6],
    [90, 121.1, 1.020e-2, 4.192e-7], [100, 118.8, 1.846e-3, 7.749e-8],
    [112, 129.5, 2.774e-4, 1.075e-8], [125, 159.3, 5.203e-5, 1.632e-9], [200, 159.3, 1e-8, 3e-13],
])  # fmt: skip
_TITAN = np.array([
    [0, 93.28, 1.4648e5, 5.435], [10, 83.01, 8.6066e4, 3.564], [20, 76.43, 4.8389e4, 2.158],
    [30, 72.34, 2.6352e4, 1.233], [40, 70.66, 1.4128e4, 0.6733], [50, 71.33, 7599.5, 0.3576],
    [60, 76.87, 4189.3, 0.1826], [70, 103.9, 2567.6, 8.266e-2], [80, 123.6, 1769.6, 4.790e-2],
    [100, 142.1, 942.51, 2.219e-2], [130, 156.3, 408.95, 8.750e-3], [160, 163.8, 191.19, 3.905e-3],
    [200, 170.5, 74.193, 1.456e-3], [250, 176.3, 24.622, 4.671e-4], [300, 178.2, 8.6951, 1.632e-4],
    [350, 175.2, 3.1736, 6.060e-5], [400, 166.6, 1.1590, 2.326e-5], [450, 154.7, 0.41068, 8.877e-6],
    [500, 142.8, 0.13858, 3.245e-6], [550, 135.5, 4.4888e-2, 1.107e-6],
    [600, 136.7, 1.4703e-2, 3.595e-7], [700, 151.4, 1.9621e-3, 4.324e-8],
    [800, 166.8, 3.5840e-4, 7.158e-9], [900, 174.6, 8.1137e-5, 1.543e-9],
    [1000, 175, 2.0641e-5, 3.899e-10], [1300, 175, 5.5206e-7, 1.005e-11],
    [2200, 175, 7.0105e-10, 8.590e-15],
])  # fmt: skip


@dataclass(frozen=True)
class Planet:
    """A body with an atmosphere.

    Attributes:
        gas: Its name in `gases.GASES`.
        constant: Sutton and Graves's k, in √kg/m.
        profile: The mean atmosphere's name, for messages.
        atmosphere: Gives the temperature, pressure and density at some altitudes, all in SI.
        warmth: Gives the ambient gas's enthalpy at some temperatures, above that at 298.15 K.
    """

    gas: str
    constant: float
    profile: str
    atmosphere: Callable[[Array], tuple[Array, Array, Array]]
    warmth: Callable[[Array], Array]


def _tabulated(rows: Array, altitude: Array) -> tuple[Array, Array, Array]:
    a, b, c = (np.exp(np.interp(altitude / 1000, rows[:, 0], np.log(each))) for each in rows.T[1:])
    return a, b, c


def _warmth(specific_heat: float, temperature: Array) -> Array:
    return specific_heat * (temperature - REFERENCE_TEMPERATURE)


PLANETS = {
    "earth": Planet(
        "air", 1.7415e-4, "Earth's: the 1976 US Standard Atmosphere", air.standard_atmosphere,
        air.enthalpy,
    ),
    "mars": Planet(
        "co2", 1.9027e-4, "Mars's: the mean of Mars-GRAM", partial(_tabulated, _MARS),
        partial(_warmth, 760.0),
    ),
    "titan": Planet(
        "titan", 1.7407e-4, "Titan's: the mean of Titan-GRAM", partial(_tabulated, _TITAN),
        partial(_warmth, 1050.0),
    ),
}  # fmt: skip
