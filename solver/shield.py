"""Samples of a heat shield with all the physics, and what the solver finds. Everything is in SI.

Each plain array holds one number a sample.
"""

from dataclasses import dataclass

import numpy as np

from .stack import Array, Table

REFERENCE_TEMPERATURE = 298.15  # K, where the enthalpies of solids and gas are zero


@dataclass(frozen=True)
class Conductivity:
    """A table by temperature for each pressure. Between them it is linear in log pressure."""

    tables: tuple[Table, ...]
    pressures: tuple[float, ...] = (1.0,)


@dataclass(frozen=True)
class Enthalpy:
    """Of a gas, by temperature: the table holds the enthalpy itself, or else its specific heat."""

    table: Table
    is_specific_heat: bool


@dataclass(frozen=True)
class Reaction:
    """dy/dt = −rate · y^order · exp(−activation_temperature ÷ T) above `onset`, from y = 1."""

    mass_fraction: Array  # of the virgin material, that has become gas at y = 0
    rate: Array
    activation_temperature: Array
    order: float
    onset: Array


@dataclass(frozen=True)
class Decomposition:
    reactions: tuple[Reaction, ...]
    heat: Array  # taken up for each kg of gas made, at the reference temperature
    char_specific_heat: Table
    char_conductivity: Conductivity


@dataclass(frozen=True)
class Joint:
    """Between a layer and the next: conduction and radiation side by side."""

    conductance: Array
    emissivity: Array  # of the pair of faces


@dataclass(frozen=True)
class Ply:
    thickness: Array
    density: Array
    specific_heat: Table
    conductivity: Conductivity
    porous: bool = False
    decomposition: Decomposition | None = None
    joint: Joint | None = None  # perfect contact if None


@dataclass(frozen=True)
class Convection:
    """It brings coefficient × (recovery − wall), in enthalpy or else in temperature.

    With `cold_wall`, the table is instead what a wall at that temperature would receive.
    """

    coefficient: Table
    recovery: Table
    wall_enthalpy: Table | None = None  # by temperature
    cold_wall: Array | None = None


@dataclass(frozen=True)
class Front:
    """Tables are by time, except the emissivities. A set `temperature` overrules all the rest."""

    heat_flux: Table
    emissivity: Table
    sink_temperature: Array
    char_emissivity: Table | None = None
    convection: Convection | None = None
    temperature: Table | None = None
    pressure: Table | None = None


@dataclass(frozen=True)
class Rear:
    """It loses heat to surroundings at `temperature`, and to a lump in perfect contact."""

    coefficient: Array
    emissivity: Array
    temperature: Table  # by time
    heat_capacity: Array  # J/m²K


@dataclass(frozen=True)
class Gas:
    enthalpy: Enthalpy
    mass_flux: Table | None = None  # by time, entering at the back; negative if it leaves there


@dataclass(frozen=True)
class Shield:
    plies: tuple[Ply, ...]  # front first
    initial_temperature: Array
    front: Front
    rear: Rear | None = None  # adiabatic if None
    gas: Gas | None = None  # required if a ply decomposes
    probes: tuple[Array, ...] = ()  # depths below the surface

    @property
    def size(self) -> int:
        return len(self.initial_temperature)

    def histories(self) -> dict[str, Table]:
        """Every table by time."""
        front, convection = self.front, self.front.convection
        found = {
            "heat_flux": front.heat_flux,
            "coefficient": convection and convection.coefficient,
            "recovery": convection and convection.recovery,
            "temperature": front.temperature,
            "pressure": front.pressure,
            "mass_flux": self.gas and self.gas.mass_flux,
            "surroundings": self.rear and self.rear.temperature,
        }
        return {name: table for name, table in found.items() if isinstance(table, Table)}

    def corners(self) -> Array:
        """The times between which every history is linear."""
        return np.unique(np.concatenate([table.points for table in self.histories().values()]))


@dataclass(frozen=True)
class Trace:
    """The first sample, a row a time. Each ply has its own nodes, its two faces included."""

    temperatures: Array  # (times, nodes)
    virgin: Array  # (times, nodes): the share of what can decompose that is still there
    sensors: Array  # (times, sensors)
    gas_flux: Array  # (times,): kg/m²s, leaving through the surface


@dataclass(frozen=True)
class Readings:
    """The sensors are each ply's front and back, and then the probes. NaN marks a failed sample."""

    peaks: Array  # (samples, sensors)
    final_rates: Array  # (samples, sensors): K/s over the last step
    final_temperatures: Array  # (samples, sensors)
    coldest: Array  # (samples, plies)
    hottest: Array  # (samples, plies)
    mass_loss: Array  # (samples,)
    trace: Trace | None
    marked: Array | None = None  # (samples, marks, 2): the surface and the back, on request
