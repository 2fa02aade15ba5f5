"""The solid, its decomposition, and the pyrolysis gas, which has the solid's temperature."""

from collections.abc import Sequence

import numpy as np

from ..shield import REFERENCE_TEMPERATURE, Conductivity, Ply, Reaction, Shield
from ..stack import Array
from .mesh import upwind_weights
from .state import AHEAD, BEHIND, Mesh, State, Step
from .tables import integral, rows, value, weights

_ONSET_WIDTH = 1.0  # K over which a reaction sets in, so that the response has no jump
_UPWIND_PECLET = 4.0  # the cell Péclet number at which advection is half central and half upwind


# The solid


def solid_enthalpy(ply: Ply, temperature: Array, virgin: Array) -> Array:
    """For each kg of virgin material, v·∫c dT + (1 − v)·[(1 − f)·∫c_char dT + f·H].

    v is the virgin fraction, f the volatile fraction, and H the heat of reaction.
    """
    fresh = integral(ply.specific_heat, REFERENCE_TEMPERATURE, temperature)
    if not ply.decomposition:
        return fresh
    char = integral(ply.decomposition.char_specific_heat, REFERENCE_TEMPERATURE, temperature)
    volatile = volatile_fraction(ply)
    charred = (1 - volatile) * char + volatile * ply.decomposition.heat
    return virgin * fresh + (1 - virgin) * charred


def conductivity_integral(conductivity: Conductivity, temperature: Array, pressure: Array) -> Array:
    """∫k dT between each cell's nodes (Kirchhoff's transform), with k linear in log pressure."""
    level = np.log(np.maximum(pressure, conductivity.pressures[0]))
    by_pressure = zip(
        weights(np.log(conductivity.pressures), level), conductivity.tables, strict=True
    )
    drops = [
        weight * integral(k, temperature[AHEAD], temperature[BEHIND]) for weight, k in by_pressure
    ]
    return np.asarray(np.sum(drops, axis=0))


# Decomposition


def reactions(ply: Ply) -> Sequence[Reaction]:
    return ply.decomposition.reactions if ply.decomposition else ()


def volatile_fraction(ply: Ply) -> Array:
    """f = Σ mass fractions: the share of the virgin mass that can become gas."""
    return sum((reaction.mass_fraction for reaction in reactions(ply)), np.zeros(1))


def arrhenius(reaction: Reaction, temperature: Array) -> Array:
    """k = A·exp(−E ÷ RT), above the onset."""
    onset = np.clip((temperature - reaction.onset) / _ONSET_WIDTH, 0, 1)
    return onset * reaction.rate * np.exp(-reaction.activation_temperature / temperature)


def grown_integrals(temperature: Array, last: State, step: Step) -> list[Array]:
    """I = ∫k dt of each reaction, by the trapezoidal rule, as if the nodes stood still."""
    length = step.times[0] - step.times[1]
    return [
        so_far + length * (arrhenius(each, last.temperature) + arrhenius(each, temperature)) / 2
        for each, so_far in zip(reactions(last.ply), last.rate_integrals, strict=True)
    ]


def drifted(grown: Array, reaction: int, mesh: Mesh, rate: Array, step: Step) -> Array:
    """I, for the front layer's nodes as they move into the solid: d(I − grown)/dt = u·∂I/∂x.

    A node's speed u is rate·(1 − fraction). No node's I may fall below both its last value and that
    of the node behind, from where its solid came; a long step could otherwise make char virgin.
    """
    last, zero = step.last[0], np.zeros(1)
    remembered = step.integrated(zero, zero, -last.drifts[reaction])
    thickness = mesh.depths[..., -1] - mesh.depths[..., 0]
    found, slopes = grown + remembered, upwind_weights(mesh.fractions)
    for node in reversed(range(len(slopes) - 1)):
        courant = rate[..., 0] * (1 - mesh.fractions[node]) / (thickness * step.lead[0])
        inflow = courant * (found[..., node + 1 :] @ slopes[node, node + 1 :])
        least = np.minimum(last.rate_integrals[reaction][node], found[..., node + 1])
        implicit = (found[..., node] + inflow) / (1 - courant * slopes[node, node])
        found[..., node] = np.maximum(implicit, least)
    return found


def unreacted(order: float, rate_integral: Array) -> Array:
    """The solution of dy/dt = −k·yⁿ from y = 1: [1 + (n − 1)·I]^(1/(1 − n)), or exp(−I)."""
    if order == 1:
        return np.exp(-rate_integral)
    return np.maximum(1 + (order - 1) * rate_integral, 0) ** (1 / (1 - order))


def virgin_fraction(ply: Ply, integrals: list[Array], temperature: Array) -> Array:
    """v = 1 − Σ mass fraction·(1 − y) ÷ f."""
    virgin = 1 + 0 * temperature  # NaN if the step failed
    for each, so_far in zip(reactions(ply), integrals, strict=True):
        virgin -= each.mass_fraction * (1 - unreacted(each.order, so_far)) / volatile_fraction(ply)
    return virgin


def solid_share(state: State) -> Array:
    """1 − f·(1 − v): the solid's density ÷ that of the virgin material."""
    return 1 - volatile_fraction(state.ply) * (1 - state.virgin)


def virgin_mass_share(state: State) -> Array:
    """τ = virgin mass ÷ (virgin mass + char mass), by which properties mix."""
    return state.virgin / solid_share(state)


# The gas


def is_porous(ply: Ply, shield: Shield) -> bool:
    return bool(shield.gas and (ply.porous or ply.decomposition))


def gas_enthalpy(shield: Shield, temperature: Array) -> Array:
    """h(T), which is zero at the reference temperature."""
    if not shield.gas:
        return np.zeros_like(temperature)
    table = shield.gas.enthalpy.table
    if shield.gas.enthalpy.is_specific_heat:
        return integral(table, REFERENCE_TEMPERATURE, temperature)
    return value(table, temperature) - value(table, REFERENCE_TEMPERATURE)


def carried(by_node: Array, last: State, shield: Shield) -> Array:
    """Across each cell, (1 − w)·upstream + w·downstream, with w = ½ ÷ (1 + (Pe/4)²).

    That is a central difference, which turns upwind before it can oscillate. The Péclet number and
    the flow's direction are those of the step before.
    """
    peclet = cell_peclet(last, shield)
    downstream = 0.5 / (1 + (peclet / _UPWIND_PECLET) ** 2)
    ahead = np.where(peclet >= 0, downstream, 1 - downstream)
    return np.asarray(ahead * by_node[AHEAD] + (1 - ahead) * by_node[BEHIND])


def cell_peclet(state: State, shield: Shield) -> Array:
    """Pe = Σ ṁ·c·Δx ÷ k of gas and solid, at its largest: the tables' greatest c and least k."""
    ply = state.ply
    capacity = state.solid_flux * rows(ply.specific_heat).max()
    if shield.gas:
        gas = shield.gas.enthalpy
        specific_heats = rows(gas.table)
        if not gas.is_specific_heat:
            specific_heats = np.diff(rows(gas.table)) / np.diff(gas.table.points)
        capacity = capacity + state.gas_flux * specific_heats.max(initial=0)
    char = ply.decomposition.char_conductivity.tables if ply.decomposition else ()
    least = min(rows(table).min() for table in (*ply.conductivity.tables, *char))
    return np.asarray(capacity[BEHIND] / (least * state.mesh.conductances))
