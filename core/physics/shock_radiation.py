"""The shock layer's radiation at a stagnation point, by Tauber and Sutton (1991): C·Rᵃ·ρᵇ·f(V).

It is good to about 20% within its range. Their figures are second-hand.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .stagnation import Stagnation

_WATTS_PER_CM2 = 1e4
_MOST_LOAD_OUTSIDE = 0.1  # every flight begins in gas that is too thin, and ends too slow


@dataclass(frozen=True)
class _Fit:
    factor: float
    density_exponent: float
    speeds: tuple[float, ...]  # m/s. The first is ours, so that the flux falls to 0 with no jump
    function: tuple[float, ...]
    speed_range: tuple[float, float]
    density_range: tuple[float, float]
    radius_range: tuple[float, float]


FITS = {
    "earth": _Fit(
        4.736e4, 1.22,
        (
            8750, 9000, 9250, 9500, 9750, 10000, 10250, 10500, 10750, 11000, 11500, 12000, 12500,
            13000, 13500, 14000, 14500, 15000, 15500, 16000,
        ),
        (
            0, 1.5, 4.3, 9.7, 19.5, 35, 55, 81, 115, 151, 238, 359, 495, 660, 850, 1065, 1313, 1550,
            1780, 2040,
        ),
        (10_000, 16_000), (6.66e-5, 6.31e-4), (0.3, 3),
    ),
    "mars": _Fit(
        2.35e4, 1.19,
        (
            5950, 6000, 6150, 6300, 6500, 6700, 6900, 7000, 7200, 7400, 7600, 7800, 8000, 8200,
            8400, 8600, 8800, 9000,
        ),
        (
            0, 0.2, 1, 1.95, 3.42, 5.1, 7.1, 8.1, 10.2, 12.5, 14.8, 17.1, 19.2, 21.4, 24.1, 26,
            28.9, 32.8,
        ),
        (6500, 9000), (1e-4, 1e-3), (1, 23),
    ),
}  # fmt: skip


def shock_radiation(planet: str, flight: Stagnation, nose_radius: Array) -> Array:
    """Compute the radiation that reaches the stagnation point.

    Args:
        planet: One of `FITS`.
        flight: The speed and the density over time.
        nose_radius: Some radii, in m.

    Returns:
        The flux in W/m², as (radii, times).
    """
    fit, radius = FITS[planet], nose_radius[:, None]
    exponent: Array | float = 0.526
    if planet == "earth":
        free = 1.072e6 * np.maximum(flight.speed, fit.speeds[0]) ** -1.88 * flight.density**-0.325
        exponent = np.minimum(free, np.select([radius < 1, radius <= 2], [1, 0.6], 0.5))
    function = np.interp(flight.speed, fit.speeds, fit.function)
    flux = fit.factor * radius**exponent * flight.density**fit.density_exponent * function
    return np.asarray(_WATTS_PER_CM2 * flux)


def departures(planet: str, flight: Stagnation, nose_radius: float) -> Iterator[str]:
    """Say how a flight leaves the range of the fit.

    Args:
        planet: One of `FITS`.
        flight: The speed and the density over time.
        nose_radius: In m.

    Yields:
        A phrase for each way in which it does.
    """
    fit, flux = FITS[planet], shock_radiation(planet, flight, np.array([nose_radius]))[0]
    low, high = fit.radius_range
    if not low <= nose_radius <= high:
        yield f"the nose radius is {nose_radius:g} m, and not {low:g} to {high:g} m"
    if not (load := np.trapezoid(flux, flight.time)) > 0:
        yield f"the speed stays below {fit.speed_range[0]:g} m/s, so no radiation is added"
        return
    for values, (low, high), name, unit in (
        (flight.speed, fit.speed_range, "speeds", "m/s"),
        (flight.density, fit.density_range, "densities", "kg/m^3"),
    ):
        share = np.trapezoid(flux * ((values < low) | (values > high)), flight.time) / load
        if share > _MOST_LOAD_OUTSIDE:
            yield f"{share:.0%} of the radiation comes at {name} outside {low:g} to {high:g} {unit}"
