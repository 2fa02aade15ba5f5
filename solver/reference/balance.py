"""The balance of heat at every node, and of mass at an ablating surface."""

from itertools import pairwise

import numpy as np

from ..shield import Shield
from ..stack import Array
from .materials import (
    carried,
    conductivity_integral,
    drifted,
    gas_enthalpy,
    grown_integrals,
    is_porous,
    solid_enthalpy,
    solid_share,
    virgin_fraction,
    virgin_mass_share,
    volatile_fraction,
)
from .mesh import mesh_of
from .state import AHEAD, BACK, BEHIND, FRONT, Mesh, State, Step
from .surface import black_body, heating, wall_of
from .tables import value

# The unknowns are the temperatures, and last the recession's rate, in a unit that weighs like 1 K.
RATE_UNIT = 1e-5  # m/s


def residual(unknowns: Array, shield: Shield, step: Step) -> Array:
    """At each node, heat in − heat out − heat stored (equation 1); then the surface's mass balance.

    All are zero at the solution.
    """
    states, time = states_at(unknowns, shield, step), step.times[0]
    balances = []
    for state, last, older in zip(states, step.last, step.older, strict=True):
        flux = conduction(state, shield, time) + advection(state, last, shield)
        stored = step.derivative(state.energy, last.energy, older.energy)
        balances.append(np.diff(flux, prepend=0, append=0) - stored)

    back = states[-1]
    balances[-1][BACK] += back_heating(back, shield, step) + injection(back, shield, time)
    for index, (ahead, behind) in enumerate(pairwise(states)):
        sent, received = gas_across_interface(ahead, behind, shield)
        contact = contact_flux(ahead, behind)
        balances[index][BACK] += contact + received
        balances[index + 1][FRONT] -= contact + sent
        if not ahead.ply.joint:  # equation 4: the two faces have one balance and one temperature
            balances[index][BACK] += balances[index + 1][FRONT]
            balances[index + 1][FRONT] = ahead.temperature[BACK] - behind.temperature[FRONT]

    surface, rate = states[0], RATE_UNIT * unknowns[BACK]
    wall = wall_of(surface, rate, shield, step)
    if shield.front.temperature:
        balances[0][FRONT] = value(shield.front.temperature, time) - surface.temperature[FRONT]
    else:
        gained = surface.mesh.areas[FRONT] * heating(surface, wall, shield, step)
        balances[0][FRONT] += gained - venting(surface, shield) - shedding(surface)
    removal = wall.removal / (surface.ply.density * solid_share(surface)[FRONT])
    return np.concatenate([*balances, (removal - rate) / RATE_UNIT], axis=-1)


def states_at(unknowns: Array, shield: Shield, step: Step) -> list[State]:
    """All that follows from the unknowns at a step's end. Gas gathers from back to front."""
    ends = np.cumsum([len(last.temperature) for last in step.last])
    *temperatures, rate = np.split(unknowns, ends, axis=-1)
    states: list[State] = []
    inflow = injected_gas(shield, step.last[-1].mesh, step.times[0])
    for layer, temperature in reversed(list(enumerate(temperatures))):
        own_rate = RATE_UNIT * rate if layer == 0 and shield.front.ablation else None
        states.insert(0, layer_at(layer, temperature, own_rate, inflow, shield, step))
        inflow = states[0].gas_flux[FRONT]
    return states


def layer_at(
    layer: int, temperature: Array, rate: Array | None, inflow: Array, shield: Shield, step: Step
) -> State:
    """One layer, whose front recedes at `rate`, and whose back takes in gas at `inflow`."""
    last, older, ply = step.last[layer], step.older[layer], shield.plies[layer]
    mesh = last.mesh
    integrals = grown = grown_integrals(temperature, last, step)
    if rate is not None:
        recession = step.integrated(rate, last.mesh.recession, older.mesh.recession)
        mesh = mesh_of(shield, layer, mesh.fractions, recession)
        integrals = [drifted(each, index, mesh, rate, step) for index, each in enumerate(grown)]
    virgin, volatile = virgin_fraction(ply, integrals, temperature), volatile_fraction(ply)

    # The solid that crosses a bound is what the time scheme says that the bound has swept, so
    # mass and energy are conserved exactly.
    solid = step.derivative(mesh.mass_ahead, last.mesh.mass_ahead, older.mesh.mass_ahead)[AHEAD]
    # A node passes on all that it and those behind it lose: as gas, or as solid yet to decompose.
    before = (each.mesh.masses * each.virgin for each in (last, older))
    lost = -volatile * step.derivative(mesh.masses * virgin, *before)
    passed_on = inflow + np.cumsum(lost[..., ::-1], axis=-1)[..., ::-1]
    at_bounds = np.concatenate([virgin[FRONT], carried(virgin, last, shield)], axis=-1)
    gas = is_porous(ply, shield) * (passed_on - solid * volatile * at_bounds)

    drifts = [after - still for after, still in zip(integrals, grown, strict=True)]
    energy = mesh.masses * solid_enthalpy(ply, temperature, virgin)
    return State(ply, mesh, temperature, integrals, drifts, virgin, energy, gas, solid)


# Within a layer


def conduction(state: State, shield: Shield, time: float) -> Array:
    """Across each cell, ∫k dT ÷ Δx, with k = τ·k_virgin + (1 − τ)·k_char at the cell's mean τ."""
    pressure = value(shield.front.pressure, time) if shield.front.pressure else np.zeros(1)
    drop = conductivity_integral(state.ply.conductivity, state.temperature, pressure)
    if charring := state.ply.decomposition:
        char = conductivity_integral(charring.char_conductivity, state.temperature, pressure)
        share = virgin_mass_share(state)
        mean_share = (share[AHEAD] + share[BEHIND]) / 2
        drop = mean_share * drop + (1 - mean_share) * char
    return drop * state.mesh.conductances


def advection(state: State, last: State, shield: Shield) -> Array:
    """Across each cell, ṁ·h of the gas, and of the solid that the nodes move into."""
    gas = carried(gas_enthalpy(shield, state.temperature), last, shield)
    solid = carried(solid_enthalpy(state.ply, state.temperature, state.virgin), last, shield)
    return state.gas_flux[BEHIND] * gas + state.solid_flux[BEHIND] * solid


# Across a layer's faces


def contact_flux(ahead: State, behind: State) -> Array:
    """Across a joint, h·(T_behind − T_ahead) + εσ·(T_behind⁴ − T_ahead⁴)."""
    joint, source, sink = ahead.ply.joint, behind.temperature[FRONT], ahead.temperature[BACK]
    if not joint:
        return np.zeros(1)
    flux = joint.conductance * (source - sink) + joint.emissivity * black_body(source, sink)
    return behind.mesh.areas[FRONT] * flux


def back_heating(state: State, shield: Shield, step: Step) -> Array:
    """h·(T_around − T) + εσ·(T_around⁴ − T⁴) − C·dT/dt, or 0 if adiabatic (equation 3)."""
    if not (rear := shield.rear):
        return np.zeros(1)
    back, last, older = (each.temperature[BACK] for each in (state, step.last[-1], step.older[-1]))
    around = value(rear.temperature, step.times[0])
    gained = rear.coefficient * (around - back) + rear.emissivity * black_body(around, back)
    stored = rear.heat_capacity * step.derivative(back, last, older)
    return state.mesh.areas[BACK] * (gained - stored)


def injected_gas(shield: Shield, back: Mesh, time: float) -> Array:
    """ṁ that enters at the back."""
    if not (shield.gas and shield.gas.mass_flux):
        return np.zeros(1)
    return back.areas[BACK] * value(shield.gas.mass_flux, time)


def injection(state: State, shield: Shield, time: float) -> Array:
    """ṁ·h(T_back), brought by the gas that enters at the back."""
    return injected_gas(shield, state.mesh, time) * gas_enthalpy(shield, state.temperature[BACK])


def venting(state: State, shield: Shield) -> Array:
    """ṁ·h(T_front), taken by the gas that leaves a layer's front."""
    return state.gas_flux[FRONT] * gas_enthalpy(shield, state.temperature[FRONT])


def shedding(surface: State) -> Array:
    """ṁ·h(T_front), taken by the solid that the flow removes."""
    enthalpy = solid_enthalpy(surface.ply, surface.temperature[FRONT], surface.virgin[FRONT])
    return surface.solid_flux[FRONT] * enthalpy


def gas_across_interface(ahead: State, behind: State, shield: Shield) -> tuple[Array, Array]:
    """The heat that gas takes from the layer behind, and that it brings to the layer ahead.

    Both are ṁ·h(T_upstream), unless the layer ahead is solid. Then the gas is vented.
    """
    if not is_porous(ahead.ply, shield):
        return venting(behind, shield), np.zeros(1)
    flow = behind.gas_flux[FRONT]
    upstream = np.where(flow >= 0, behind.temperature[FRONT], ahead.temperature[BACK])
    heat = flow * gas_enthalpy(shield, upstream)
    return heat, heat
