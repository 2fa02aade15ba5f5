"""The heating and the pressure at the stagnation point of a body that flies a trajectory."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...solver.shield import REFERENCE_TEMPERATURE
from ..arrays import Array
from .planets import Planet

_LARGEST_LOG_CHANGE, _LARGEST_SPEED_CHANGE = 0.12, 0.02  # between rows, for errors under 0.1%

# Floors for a trajectory that starts in vacuum or at rest, or that gives no static pressure.
_MIN_DENSITY = 1e-15  # kg/m³
_MIN_STATIC_FRACTION = 1e-9  # of ρV²: this gives the hypersonic limit of the pitot pressure
_TINY = 1e-300


class Trajectory(Protocol):
    """What the heating needs of a study's `trajectory` table."""

    @property
    def body(self) -> Planet:
        """The planet that is entered."""

    @property
    def heating_constant(self) -> float:
        """The constant k of Sutton and Graves's relation, for the planet's atmosphere."""

    def columns(self) -> dict[str, Array]:
        """Return `time`, `velocity`, and `altitude` or `density`, in SI."""


@dataclass(frozen=True)
class Stagnation:
    """The conditions at the stagnation point over time, for a nose radius of 1 m.

    Attributes:
        time: The times, in s.
        heat_flux: The heat flux to a cold wall, in W/m².
        coefficient: The transfer coefficient in kg/(m²·s), which is that flux divided by ½V².
        recovery_enthalpy: The total enthalpy of the flow in J/kg, above that at 298.15 K.
        pressure: The pitot pressure, in Pa.
        speed: That of the flight, in m/s.
        density: That of the undisturbed gas, in kg/m³.
    """

    time: Array
    heat_flux: Array
    coefficient: Array
    recovery_enthalpy: Array
    pressure: Array
    speed: Array
    density: Array


def stagnation(trajectory: Trajectory) -> Stagnation:
    """Compute the stagnation-point heating by Sutton and Graves's relation, q = k·√(ρ/R)·V³.

    Altitude and speed are linear between the trajectory's rows, but the heating is not. So rows are
    added until it can be interpolated linearly too.

    Args:
        trajectory: The flight, and the constant k.

    Returns:
        The conditions for R = 1 m, at the given times and the added ones.
    """
    given, planet = trajectory.columns(), trajectory.body

    def air_at(time: Array) -> tuple[Array, Array, Array]:
        if "density" not in given:
            return planet.atmosphere(np.interp(time, given["time"], given["altitude"]))
        logs = np.log(np.maximum(given["density"], _MIN_DENSITY))
        density = np.exp(np.interp(time, given["time"], logs))
        return np.full(len(time), REFERENCE_TEMPERATURE), np.zeros(len(time)), density

    speeds = given["velocity"] / max(float(given["velocity"].max()), _TINY)
    changes = np.maximum(
        np.abs(np.diff(np.log(air_at(given["time"])[2]))) / _LARGEST_LOG_CHANGE,
        np.abs(np.diff(speeds)) / _LARGEST_SPEED_CHANGE,
    )
    rows = np.cumsum([0, *np.maximum(np.ceil(changes), 1)])
    time = np.interp(np.arange(rows[-1] + 1), rows, given["time"])
    speed, (temperature, pressure, density) = (
        np.interp(time, given["time"], given["velocity"]),
        air_at(time),
    )
    coefficient = 2 * trajectory.heating_constant * np.sqrt(density) * speed
    return Stagnation(
        time,
        heat_flux=coefficient * speed**2 / 2,
        coefficient=coefficient,
        recovery_enthalpy=planet.warmth(temperature) + speed**2 / 2,
        pressure=_pitot(pressure, density * speed**2),
        speed=speed,
        density=density,
    )


def _pitot(static: Array, momentum: Array) -> Array:
    """Return the pitot pressure for γ = 1.4: isentropic, or by Rayleigh's formula if supersonic."""
    static = np.maximum(static, _MIN_STATIC_FRACTION * momentum + _TINY)
    square = momentum / (1.4 * static)  # of the Mach number
    supersonic = np.maximum(square, 1)
    # ((γ + 1)²M² / (4γM² − 2(γ − 1)))^(γ/(γ − 1)) · (2γM² − (γ − 1)) / (γ + 1)
    behind_shock = (
        (5.76 * supersonic / (5.6 * supersonic - 0.8)) ** 3.5 * (2.8 * supersonic - 0.4) / 2.4
    )
    return static * np.where(square > 1, behind_shock, (1 + 0.2 * np.minimum(square, 1)) ** 3.5)
