"""Equilibrium chemistry by Cantera: the B′ table of a carbon char, and a cold gas's enthalpy.

A kg of the flow and B′g kg of pyrolysis gas come to equilibrium with an excess of graphite. B′c is
the mass that the gas gains, or 0 where carbon would deposit. Every species diffuses alike.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy import special

from ...solver.shield import REFERENCE_TEMPERATURE
from ..arrays import Array
from . import air
from .gases import AIR, ATOMIC_MASS, Composition

PRESSURES = 101_325.0 * 10.0 ** np.arange(-4, 3)
GAS_RATES = (
    0, 0.04, 0.1, 0.17, 0.25, 0.33, 0.42, 0.52, 0.63, 0.75, 0.87, 1, 1.2, 1.5, 2, 2.6, 3.5, 5, 7, 10
)  # fmt: skip

# Those of NASA's species (McBride et al. 1993) that matter beside hot carbon.
_SPECIES = [
    "Ar", "C", "C2", "C3", "C4", "C5", "H", "H2", "O", "O2", "N", "N2", "CO", "CO2", "H2O", "OH",
    "NO", "NH3", "CH", "CH2", "CH3", "CH4", "C2H", "C2H2,acetylene", "C2H4", "C4H2", "CN", "HCN",
    "HNC", "CCN", "CNC", "C2N2", "C4N2",
]  # fmt: skip
_BOILING = 2.0  # a B′c that only the last rows reach
_GRAPHITE = 1e3  # kmol: more than the gas takes up at any row
# The rows: close where CO₂ gives way to CO, and then by the share of the pressure that carbon's
# vapour has, which is evenly spaced in its logit. They end at 98%, where B′c is over 100.
_COOL_ROWS = np.concatenate([[200, 300], np.arange(400, 1400, 25), np.arange(1400, 5000, 50)])
_VAPOUR_LOGITS = np.concatenate([np.arange(-9, 2, 0.3), np.arange(2.2, 4.1, 0.45)])
_VAPOUR_SEARCH = np.arange(1500.0, 5200, 10)  # K
_WALL_ROWS = np.sort(np.append(np.arange(100.0, 6001, 100), REFERENCE_TEMPERATURE))


def b_prime_rows(flow: Composition, pyrolysis: Composition) -> Array:
    """Compute a B′ table, which takes a few seconds.

    Args:
        flow: The gas at the edge of the boundary layer.
        pyrolysis: The gas that the ablator gives off.

    Returns:
        The pressure, B′g, temperature, B′c and wall enthalpy of each row, as (5, rows), in SI.

    Raises:
        RuntimeError: If Cantera finds no equilibrium.
    """
    wall, curves = Wall(flow, pyrolysis), []
    for pressure in PRESSURES:
        temperatures = wall.temperatures(pressure)
        for gas_rate in GAS_RATES:
            found = wall.curve(pressure, gas_rate, temperatures)
            curves.append(np.broadcast_arrays(pressure, gas_rate, *found))
    return np.hstack(curves)


class Wall:
    """A carbon wall in a flow.

    Args:
        flow: The gas at the edge of the boundary layer.
        pyrolysis: The gas that the ablator gives off.
    """

    def __init__(self, flow: Composition, pyrolysis: Composition) -> None:
        import cantera  # half a second, which a study with no chemistry need not pay

        self._gas = _gas_of({"C", *dict(flow), *dict(pyrolysis)})
        self._graphite = cantera.Solution("graphite.yaml")
        self._mixture = cantera.Mixture([(self._gas, 1), (self._graphite, 1)])
        self._flow, self._pyrolysis = self._atoms_in_a_kg(flow), self._atoms_in_a_kg(pyrolysis)

    def _atoms_in_a_kg(self, gas: Composition) -> Array:
        atoms = np.array([dict(gas).get(name, 0) for name in self._gas.species_names])
        return np.asarray(atoms / sum(share * ATOMIC_MASS[name] for name, share in gas))

    def curve(self, pressure: float, gas_rate: float, temperatures: Array) -> Array:
        """Bring the wall to equilibrium at each of some temperatures.

        Args:
            pressure: In Pa.
            gas_rate: B′g.
            temperatures: In K, all below carbon's boiling point.

        Returns:
            The temperatures, B′c, and the gas's enthalpy in J/kg, as (3, rows). The curve ends
            early if the solver fails close to the boiling point, as it may in a gas with no oxygen.
        """
        mixture, found = self._mixture, list[tuple[float, float, float]]()
        mixture.species_moles = atoms = np.append(
            self._flow + gas_rate * self._pyrolysis, _GRAPHITE
        )
        for temperature in temperatures:
            mixture.T, mixture.P = temperature, pressure
            try:  # from the last row's answer, which is three times as quick
                mixture.equilibrate("TP", solver="gibbs")
            except RuntimeError:
                if found and found[-1][1] > _BOILING:
                    break
                mixture.species_moles = atoms
                mixture.equilibrate("TP", solver="vcs")
            gained = mixture.phase_moles(0) * self._gas.mean_molecular_weight - 1 - gas_rate
            found.append((temperature, max(gained, 0), self._gas.enthalpy_mass))
        return np.array(found).T

    def temperatures(self, pressure: float) -> Array:
        """Choose a curve's rows. The last is within a few kelvin of carbon's boiling point.

        Args:
            pressure: In Pa.

        Returns:
            The temperatures, in K.
        """
        gas, graphite, shares = self._gas, self._graphite, []
        carbons = np.array(
            [s.composition.get("C", 0) * (len(s.composition) == 1) for s in gas.species()]
        )
        for temperature in _VAPOUR_SEARCH:
            gas.TP = graphite.TP = temperature, pressure
            logs = carbons * graphite.standard_gibbs_RT[0] - gas.standard_gibbs_RT
            shares.append(special.logsumexp(logs[carbons > 0]))
        hot = 1 / np.interp(special.log_expit(_VAPOUR_LOGITS), shares, 1 / _VAPOUR_SEARCH)
        return np.concatenate([_COOL_ROWS[2 * hot[0] - hot[1] > _COOL_ROWS], hot])


@cache
def inert_enthalpy(flow: Composition) -> tuple[Array, Array]:
    """Tabulate the enthalpy of a flow's gas, with the molecules that it has when cold.

    Args:
        flow: The gas.

    Returns:
        Temperatures in K, and the enthalpy at each in J/kg. The elements have none at 298.15 K.
    """
    if flow == AIR:
        return air.enthalpy_table()
    gas, enthalpies = _gas_of(set(dict(flow))), []
    gas.TPX = REFERENCE_TEMPERATURE, 101_325.0, dict(flow)
    gas.equilibrate("TP")
    for temperature in _WALL_ROWS:
        gas.TP = temperature, None
        enthalpies.append(gas.enthalpy_mass)
    return _WALL_ROWS, np.array(enthalpies)


def formation_enthalpy(flow: Composition) -> float:
    """Give a flow's enthalpy at 298.15 K: 0 for air, and −8.94 MJ/kg for CO₂.

    Args:
        flow: The gas.

    Returns:
        The enthalpy, in J/kg.
    """
    return float(np.interp(REFERENCE_TEMPERATURE, *inert_enthalpy(flow)))


def _gas_of(elements: set[str]) -> Any:
    import cantera

    species = [
        each
        for each in cantera.Species.list_from_file("nasa_gas.yaml")
        if each.name in _SPECIES and each.composition.keys() <= elements
    ]
    return cantera.Solution(thermo="ideal-gas", species=species)
