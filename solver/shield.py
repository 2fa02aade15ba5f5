"""Samples of a heat shield with all the physics, and what the solver finds. Everything is in SI.

Each plain array holds one number a sample.
"""

from dataclasses import dataclass

import numpy as np

from .b_prime import BPrimeTable
from .stack import Array, Table

REFERENCE_TEMPERATURE = 298.15  # K, where the enthalpies of solids and gas are zero
REMNANT = 1e-3  # of its thickness: the skin that is left of a ply that has burnt through
FADING_REMNANTS = 8  # over its last so many, the time scheme forgets the step before last
OXIDATION_RANGE = 300.0  # K over which a char starts to burn, centred on its oxidation temperature


@dataclass(frozen=True)
class Conductivity:
    """A conductivity depends on temperature, and may depend on pressure.

    Args:
        tables: W/mK by temperature, one table for each pressure.
        pressures: Pa, increasing. Between them, the conductivity is linear in log pressure.
    """

    tables: tuple[Table, ...]
    pressures: tuple[float, ...] = (1.0,)


@dataclass(frozen=True)
class Enthalpy:
    """The enthalpy of a gas is given by temperature, either directly or by its specific heat.

    Args:
        table: J/kg, or J/kgK if `is_specific_heat`.
        is_specific_heat: Whether the enthalpy is the table's integral.
    """

    table: Table
    is_specific_heat: bool


@dataclass(frozen=True)
class Reaction:
    """One component decomposes by dy/dt = −rate · y^order · exp(−activation_temperature ÷ T).

    Args:
        mass_fraction: The share of the virgin mass that becomes gas as y falls from 1 to 0.
        rate: The pre-exponential factor, in 1/s.
        activation_temperature: The activation energy ÷ the gas constant, in K.
        order: The order of the reaction, which all samples share.
        onset: The temperature below which nothing reacts, in K.
    """

    mass_fraction: Array
    rate: Array
    activation_temperature: Array
    order: float
    onset: Array


@dataclass(frozen=True)
class Decomposition:
    """A material turns into char and pyrolysis gas.

    Args:
        reactions: One for each component.
        heat: J taken up for each kg of gas made, at the reference temperature.
        char_specific_heat: J/kgK by temperature.
        char_conductivity: That of the fully charred material.
    """

    reactions: tuple[Reaction, ...]
    heat: Array
    char_specific_heat: Table
    char_conductivity: Conductivity


@dataclass(frozen=True)
class Joint:
    """Heat crosses from a layer to the next by contact conduction and radiation, side by side.

    Args:
        conductance: 1 ÷ the contact resistance, in W/m²K.
        emissivity: The effective emissivity of the pair of faces.
    """

    conductance: Array
    emissivity: Array


@dataclass(frozen=True)
class Ply:
    """A ply is one layer of a shield.

    Args:
        thickness: m.
        density: kg/m³, of the virgin material.
        specific_heat: J/kgK by temperature, of the virgin material.
        conductivity: That of the virgin material.
        porous: Whether gas passes through. It always does through a ply that decomposes.
        decomposition: How it chars, or None if it does not.
        joint: Its contact with the next ply, or None if that is perfect.
    """

    thickness: Array
    density: Array
    specific_heat: Table
    conductivity: Conductivity
    porous: bool = False
    decomposition: Decomposition | None = None
    joint: Joint | None = None


@dataclass(frozen=True)
class Convection:
    """The flow brings the surface coefficient × (recovery − wall), in enthalpy or temperature.

    Args:
        coefficient: By time: kg/m²s with `wall_enthalpy`, and else W/m²K. With `cold_wall`, it is
            instead the heat flux that a wall at that temperature would receive.
        recovery: By time: J/kg with `wall_enthalpy`, and else K.
        wall_enthalpy: That of the air at the wall, in J/kg by temperature.
        cold_wall: The cold wall's temperature, in K.
        datum: The enthalpy of the flow's gas when it is cold. Only the choice of grid reads it.
    """

    coefficient: Table
    recovery: Table
    wall_enthalpy: Table | None = None
    cold_wall: Array | None = None
    datum: float = 0.0


@dataclass(frozen=True)
class Ablation:
    """The flow reacts with the surface and removes it, and the gas that leaves blocks the heating.

    It needs `convection` by enthalpy. Formation enthalpies are those at the reference temperature,
    where the elements have none, and put the solid and the gas on the table's datum.

    Args:
        table: The surface's chemistry.
        blowing: λ, in the blowing correction.
        scale: A factor on B′c. With 0, the surface does not recede.
        gas_formation: J/kg, of the pyrolysis gas.
        char_formation: J/kg, of the char, or of a front ply that does not decompose.
        oxidation_temperature: K, below which the surface is inert; or None if it never is.
    """

    table: BPrimeTable
    blowing: Array
    scale: Array
    gas_formation: Array
    char_formation: Array
    oxidation_temperature: Array | None = None


@dataclass(frozen=True)
class Front:
    """The front is the heated surface's boundary condition.

    Args:
        heat_flux: W/m² absorbed, by time.
        emissivity: By temperature.
        sink_temperature: That of what the surface radiates to, in K.
        char_emissivity: By temperature, or None if it is the same as `emissivity`.
        convection: Heating that depends on the wall's temperature, added to `heat_flux`.
        temperature: K by time. It holds the surface, and overrules all the above.
        pressure: Pa by time, for `ablation` and the conductivities that depend on it.
        radiation: W/m² incident, by time. The surface absorbs its emissivity's share.
        ablation: How the surface recedes, or None if it does not.
    """

    heat_flux: Table
    emissivity: Table
    sink_temperature: Array
    char_emissivity: Table | None = None
    convection: Convection | None = None
    temperature: Table | None = None
    pressure: Table | None = None
    radiation: Table | None = None
    ablation: Ablation | None = None


@dataclass(frozen=True)
class Rear:
    """The back face loses heat to its surroundings, and to a heat sink in perfect contact.

    Args:
        coefficient: The heat transfer coefficient, in W/m²K.
        emissivity: That of the back face.
        temperature: That of the surroundings, in K by time.
        heat_capacity: That of the heat sink, in J/m²K.
    """

    coefficient: Array
    emissivity: Array
    temperature: Table
    heat_capacity: Array


@dataclass(frozen=True)
class Gas:
    """One gas flows through the porous plies, whether it is made in them or injected.

    Args:
        enthalpy: Its enthalpy, which is taken as zero at the reference temperature.
        mass_flux: kg/m²s by time, entering at the back, or negative if it leaves there. Every ply
            must then be porous.
    """

    enthalpy: Enthalpy
    mass_flux: Table | None = None


@dataclass(frozen=True)
class Curvature:
    """The shield is a convex shell. Masses are then for each m² of its original surface.

    Args:
        radius: That of the original surface, in m.
        is_sphere: Whether it curves both ways, and is no cylinder.
    """

    radius: Array
    is_sphere: bool

    def area_terms(self) -> tuple[Array, Array]:
        """Give the area at a depth x, as a share of the surface's: 1 + a·x + b·x².

        Returns:
            Each sample's a and b.
        """
        return -(1 + self.is_sphere) / self.radius, self.is_sphere / self.radius**2

    def area(self, depth: Array) -> Array:
        """Evaluate that area.

        Args:
            depth: With samples on the last axis.

        Returns:
            The share at each depth.
        """
        a, b = self.area_terms()
        return 1 + depth * (a + depth * b)

    def volume(self, depth: Array) -> Array:
        """Integrate that area from the surface.

        Args:
            depth: With samples on the last axis.

        Returns:
            The m³ above each depth, for each m² of the surface.
        """
        a, b = self.area_terms()
        return depth * (1 + depth * (a / 2 + depth * b / 3))


@dataclass(frozen=True)
class Shield:
    """A shield holds any number of samples of one heat transfer problem.

    Args:
        plies: The layers, front first.
        initial_temperature: K, throughout.
        front: The surface's boundary condition.
        rear: The back's boundary condition, or None if it is adiabatic.
        gas: Required if a ply decomposes.
        probes: Depths below the original surface at which to read the temperature, in m.
        curvature: None for a flat slab.
    """

    plies: tuple[Ply, ...]
    initial_temperature: Array
    front: Front
    rear: Rear | None = None
    gas: Gas | None = None
    probes: tuple[Array, ...] = ()
    curvature: Curvature | None = None

    @property
    def size(self) -> int:
        """The number of samples."""
        return len(self.initial_temperature)

    def areal_mass(self) -> Array:
        """Weigh the plies before any of them decomposes or recedes.

        Returns:
            Each sample's kg for each m² of its surface.
        """
        volumes = np.array([ply.thickness for ply in self.plies])
        if self.curvature:
            volumes = np.diff(self.curvature.volume(volumes.cumsum(axis=0)), axis=0, prepend=0)
        return np.asarray(sum(v * ply.density for v, ply in zip(volumes, self.plies, strict=True)))

    def histories(self) -> dict[str, Table]:
        """Collect the tables by time.

        Returns:
            Each one that this shield has, by name.
        """
        front, convection = self.front, self.front.convection
        found = {
            "heat_flux": front.heat_flux,
            "coefficient": convection and convection.coefficient,
            "recovery": convection and convection.recovery,
            "temperature": front.temperature,
            "pressure": front.pressure,
            "mass_flux": self.gas and self.gas.mass_flux,
            "surroundings": self.rear and self.rear.temperature,
            "radiation": front.radiation,
        }
        return {name: table for name, table in found.items() if isinstance(table, Table)}

    def corners(self) -> Array:
        """List the corners: the times between which every history is linear.

        Returns:
            The rows' times of all the histories, increasing.
        """
        return np.unique(np.concatenate([table.points for table in self.histories().values()]))


@dataclass(frozen=True)
class Trace:
    """A trace is the first sample's history. Each ply has its own nodes, its two faces included.

    Args:
        temperatures: (times, nodes), in K.
        virgin: (times, nodes): the share of what can decompose that is still there.
        sensors: (times, sensors), in K. A probe is NaN once the surface has passed it.
        gas_flux: (times,): kg/m²s, leaving through the surface.
    """

    temperatures: Array
    virgin: Array
    sensors: Array
    gas_flux: Array


@dataclass(frozen=True)
class SurfaceHistory:
    """An ablating surface over time. Each array but `time` is (samples, times).

    Args:
        time: s. At 0, the fluxes are 0.
        temperature: K.
        recession: m, as in `Ablated`.
        char_flux: kg/m²s of solid removed.
        blowing_rate: B′g, the pyrolysis gas's flux ÷ the transfer coefficient after blowing.
        heating: W/m² from the flow and the chemistry: all but radiation and the plain heat flux.
    """

    time: Array
    temperature: Array
    recession: Array
    char_flux: Array
    blowing_rate: Array
    heating: Array


@dataclass(frozen=True)
class Ablated:
    """What is left of an ablator at the end. Each array has a number a sample. Depths are in m.

    Args:
        recession: It goes on past the front ply's thickness, if that burns through.
        char_depth: That of the char front, below the original surface.
        pyrolysis_depth: That of the pyrolysis front.
        virgin_left: The share that is left to decompose at the back of the last ply that does.
        surface: Every sample's history, if `history` was asked for.
    """

    recession: Array
    char_depth: Array
    pyrolysis_depth: Array
    virgin_left: Array
    surface: SurfaceHistory | None


@dataclass(frozen=True)
class Readings:
    """Readings are the results. The sensors are each ply's front and back, and then the probes.

    A sample that could not be solved is NaN. A probe that the surface passes keeps the temperature
    that it had then.

    Args:
        peaks: (samples, sensors): the highest temperature reached, in K.
        final_rates: (samples, sensors): K/s over the last step.
        final_temperatures: (samples, sensors), in K.
        coldest: (samples, plies): the lowest temperature in each ply. The constant-property kernel
            looks for it only on the faces, at the first and the last time.
        hottest: (samples, plies): the highest temperature in each ply.
        mass_loss: (samples,): kg/m² that became gas, or that the flow removed.
        trace: The first sample's history, if `history` was asked for.
        marked: (samples, marks, 2): the surface's and the back's temperature at the `marks`.
        ablated: The recession and the fronts, if the surface ablates.
    """

    peaks: Array
    final_rates: Array
    final_temperatures: Array
    coldest: Array
    hottest: Array
    mass_loss: Array
    trace: Trace | None
    marked: Array | None = None
    ablated: Ablated | None = None

    @property
    def surface(self) -> SurfaceHistory | None:
        """The surface's history, if it ablates and `history` was asked for."""
        return self.ablated.surface if self.ablated else None
