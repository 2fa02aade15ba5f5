"""The heated surface, with its ablation. Fluxes are for each m² of the surface as it is now."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..shield import OXIDATION_RANGE, Ablation, Convection, Shield
from ..stack import STEFAN_BOLTZMANN, Array
from .materials import (
    gas_enthalpy,
    solid_enthalpy,
    solid_share,
    virgin_mass_share,
    volatile_fraction,
)
from .state import FRONT, State, Step
from .tables import b_prime, integral, value

_LEAST_COEFFICIENT = 1e-30  # kg/m²s: stands for no flow at all
_MOST_BLOWING = 50.0  # of 2λṁ ÷ C₀, by when the flow is blown clean off


@dataclass(frozen=True)
class Wall:
    """What the flow does to the surface."""

    heating: Array  # W/m²
    removal: Array  # kg/m²s of solid
    blowing_rate: Array  # B′g


def heating(surface: State, wall: Wall, shield: Shield, step: Step) -> Array:
    """All the heat that is conducted inward (equation 2)."""
    return absorbed_flux(shield, step) + wall.heating + radiation(surface, shield, step.times[0])


def absorbed_flux(shield: Shield, step: Step) -> Array:
    """q = dQ/dt by the time scheme, from the exact heat load Q = ∫q dt, so that none is lost."""
    return step.derivative(*(integral(shield.front.heat_flux, 0.0, time) for time in step.times))


def radiation(surface: State, shield: Shield, time: float) -> Array:
    """ε·[incident + σ·(T_sink⁴ − T⁴)], with ε = τ·ε_virgin + (1 − τ)·ε_char."""
    front, wall, share = shield.front, surface.temperature[FRONT], virgin_mass_share(surface)[FRONT]
    virgin = value(front.emissivity, wall)
    char = value(front.char_emissivity or front.emissivity, wall)
    incident = value(front.radiation, time) if front.radiation else 0
    return (share * virgin + (1 - share) * char) * (
        incident + black_body(front.sink_temperature, wall)
    )


def black_body(source: Array, sink: Array) -> Array:
    """σ·(T_source⁴ − T_sink⁴)."""
    return STEFAN_BOLTZMANN * (source**4 - sink**4)


def wall_of(surface: State, rate: Array, shield: Shield, step: Step) -> Wall:
    """A wall that does not ablate gets C₀·(recovery − wall), in enthalpy or in temperature."""
    flow, zero = shield.front.convection, np.zeros(1)
    if not flow:
        return Wall(zero, zero, zero)
    if shield.front.ablation:
        return ablating_wall(surface, rate, shield, step)
    drive = value(flow.recovery, step.times[0]) - inert_level(flow, surface.temperature[FRONT])
    return Wall(unblown_coefficient(flow, step.times[0]) * drive, zero, zero)


def inert_level(flow: Convection, temperature: Array) -> Array:
    """The enthalpy of the flow's own gas at a wall, or else the wall's temperature."""
    return value(flow.wall_enthalpy, temperature) if flow.wall_enthalpy else temperature


def unblown_coefficient(flow: Convection, time: float) -> Array:
    """C₀. From a cold-wall flux q, it is q ÷ (recovery − cold wall), if that is positive."""
    coefficient = value(flow.coefficient, time)
    if flow.cold_wall is None:
        return coefficient
    potential = value(flow.recovery, time) - inert_level(flow, flow.cold_wall)
    return coefficient / potential if potential > 0 else np.zeros(1)


def ablating_wall(surface: State, rate: Array, shield: Shield, step: Step) -> Wall:
    """C·(h_r − h_w) + ṁ_g·(h_g − h_w) + ṁ_c·(h_c − h_w), and the removal B′c·C.

    Gas beyond the table's greatest B′g leaves as it is, so the heating goes to 0 with the flow.
    """
    front, time, temperature = shield.front, step.times[0], surface.temperature[FRONT]
    flow, ablation = front.convection, front.ablation
    assert flow and ablation
    area, share = surface.mesh.areas[FRONT], solid_share(surface)[FRONT]
    gas = np.maximum(surface.gas_flux[FRONT] / area, 0)
    # As the surface stops at burn-through, BDF2 says for one step that it moves back.
    removed = np.maximum(surface.solid_flux[FRONT] / area, 0)
    blown = gas + surface.ply.density * share * rate
    coefficient = blown_coefficient(unblown_coefficient(flow, time), ablation.blowing, blown)
    pressure = value(front.pressure, time) if front.pressure else np.zeros(1)
    char_rate, at_wall, most_gas = b_prime(ablation.table, pressure, gas / coefficient, temperature)

    inert, burning = inert_level(flow, temperature), burning_share(ablation, step)
    from_gas = gas_enthalpy(shield, temperature) + ablation.gas_formation - at_wall
    reacted = coefficient * (inert - at_wall) + np.minimum(gas, most_gas * coefficient) * from_gas
    from_solid = absolute_enthalpy(surface, ablation)[FRONT] - share * at_wall
    return Wall(
        heating=coefficient * (value(flow.recovery, time) - inert)
        + burning * reacted
        + removed * from_solid,
        removal=burning * ablation.scale * char_rate * coefficient,
        blowing_rate=gas / coefficient,
    )


def blown_coefficient(unblown: Array, blowing: Array, mass_flux: Array) -> Array:
    """C = C₀·ln(1 + 2λB′) ÷ 2λB′ with B′ = ṁ ÷ C, which is C₀·φ ÷ (e^φ − 1) with φ = 2λṁ ÷ C₀."""
    unblown = np.maximum(unblown, _LEAST_COEFFICIENT)
    return np.asarray(
        unblown / special.exprel(np.clip(2 * blowing * mass_flux / unblown, 0, _MOST_BLOWING))
    )


def burning_share(ablation: Ablation, step: Step) -> Array:
    """A smooth step from 0 to 1 around the oxidation temperature.

    It follows a forecast of the wall's temperature. Burning heats the wall, so with the temperature
    itself a step could have two solutions: alight, and not.
    """
    if ablation.oxidation_temperature is None:
        return np.ones(1)
    wall = step.extrapolated(step.last[0].temperature[FRONT], step.older[0].temperature[FRONT])
    x = np.clip((wall - ablation.oxidation_temperature) / OXIDATION_RANGE + 0.5, 0, 1)
    return x**2 * (3 - 2 * x)


def absolute_enthalpy(state: State, ablation: Ablation) -> Array:
    """The solid's enthalpy on the table's datum, for each kg of virgin material.

    Virgin solid has the formation enthalpy of its char and its gas, less the heat of reaction.
    """
    ply, volatile = state.ply, volatile_fraction(state.ply)
    heat = ply.decomposition.heat if ply.decomposition else 0
    formation = (1 - volatile) * ablation.char_formation
    formation = formation + volatile * (state.virgin * ablation.gas_formation - heat)
    return solid_enthalpy(ply, state.temperature, state.virgin) + formation
