"""Newton–Raphson with an ablating surface: `reference/surface.py`, on `duals`.

The sweep leaves two unknowns, the surface's temperature and its rate of recession. The balances of
heat and of mass at the surface give those.
"""

from typing import Any

import numpy as np

from ..stack import STEFAN_BOLTZMANN
from . import ablator_layout as on
from . import layout as at
from .ablator_layout import Ablator
from .chemistry import look_up_b_prime
from .compiling import inlined
from .curves import look_up
from .duals import fixed, function_of, least, linear, minus, not_negative, plus, times
from .lane_math import TINY, exp, larger, log, magnitude, smaller
from .layout import NEWTON_TOLERANCE, Block, Layout, State
from .receding import sweep_front_ply
from .simd import any_greater, if_greater, lanes, load, square_root, store
from .sweep import gas_enthalpy, joint, mass_share, radiated, rear, sweep_ply

_LEAST_COEFFICIENT = 1e-30  # kg/m²s: stands for no flow at all
_MOST_BLOWING = 50.0  # of 2λṁ ÷ C₀, by when the flow is blown clean off
_SLIGHT_BLOWING = 1e-2  # below it, φ ÷ (e^φ − 1) loses fewer digits as a series
_KELVIN_PER_METRE = 1e5  # weighs a change in the recession against one in temperature
_FIRST_REACH = 500.0  # K: no node moves further in a step's first iteration
_REACH_LOST, _REACH_GAINED = 0.5, 1.4  # where Newton's step turns back, and where it does not


@inlined
def _blown_coefficient(mass_flux: Any, state: State, ablator: Ablator) -> Any:
    unblown = larger(load(state.loads, at.COEFFICIENT), _LEAST_COEFFICIENT)
    twice = 2 * load(ablator.constants, on.BLOWING)
    blowing = smaller(twice * mass_flux[0] / unblown, _MOST_BLOWING)
    inverse = 1.0 / (exp(larger(blowing, _SLIGHT_BLOWING)) - 1)
    series = 1 + blowing * (blowing * (1 / 12) - 0.5)
    share = if_greater(blowing, _SLIGHT_BLOWING, blowing * inverse, series)
    slope = inverse - share * (1 + inverse)
    slope = if_greater(blowing, _SLIGHT_BLOWING, slope, blowing * (1 / 6) - 0.5)
    return function_of(mass_flux, unblown * share, twice * slope)


@inlined
def _tabled(row: int, blowing_rate: Any, ablator: Ablator) -> Any:
    found = ablator.chemistry
    by_gas = function_of(blowing_rate, load(found, row), load(found, row + 2))
    return by_gas[0], by_gas[1] + load(found, row + 1), by_gas[2], by_gas[3]


@inlined
def _by_temperature(value: Any, slope: Any) -> Any:
    return value, slope, lanes(0.0), lanes(0.0)


@inlined
def _radiation(virgin: Any, layout: Layout, block: Block, state: State) -> Any:
    temperature, slot = load(state.temperature, 0), at.SLOTS * layout.first_node[-1]
    found = look_up(layout.segments, block.terms, state.hints, slot, temperature)
    fresh, char = _by_temperature(found[0], found[1]), _by_temperature(found[2], found[3])
    share, slope = mass_share(virgin[0], 1.0, load(block.plies, at.VOLATILE))
    emissivity = plus(char, times(function_of(virgin, share, slope), minus(fresh, char)))
    sent, sent_slope = radiated(STEFAN_BOLTZMANN, temperature)
    sink = radiated(STEFAN_BOLTZMANN, load(block.constants, at.SINK))[0]
    net = _by_temperature(load(state.loads, at.RADIATION) + sink - sent, 0.0 - sent_slope)
    return times(emissivity, net)


@inlined
def _wall(leaving: Any, layout: Layout, block: Block, state: State, ablator: Ablator) -> Any:
    """The heating by the flow and the chemistry, and the residual of the mass balance."""
    gas, gas_heat, solid, energy, virgin = leaving
    constants, surface, zero = ablator.constants, ablator.surface, lanes(0.0)
    temperature, volatile = load(state.temperature, 0), load(block.plies, at.VOLATILE)
    share = linear(virgin, volatile, 1 - volatile)
    rate = load(surface, on.RATE), zero, lanes(1.0), zero
    char = times(linear(share, load(constants, on.DENSITY), 0.0), rate)
    gas, solid = not_negative(gas), not_negative(solid)
    coefficient = _blown_coefficient(plus(gas, char), state, ablator)

    inverse = 1.0 / coefficient[0]
    blowing_rate = times(gas, function_of(coefficient, inverse, 0.0 - inverse * inverse))
    store(ablator.chemistry, on.GAS_RATE, blowing_rate[0])
    store(ablator.chemistry, on.WALL, temperature)
    look_up_b_prime(ablator)
    at_wall, burning = _tabled(on.ENTHALPY, blowing_rate, ablator), load(surface, on.BURNING)
    removal = times(_tabled(on.CHAR, blowing_rate, ablator), coefficient)

    slot = at.SLOTS * layout.first_node[-1] + 1
    found = look_up(layout.segments, block.terms, state.hints, slot, temperature)
    inert, gas_formation = _by_temperature(found[0], found[1]), load(constants, on.GAS_FORMATION)
    reacting = least(gas, linear(coefficient, load(ablator.chemistry, on.MOST_GAS), 0.0))
    from_gas = times(reacting, minus(linear(gas_heat, 1.0, gas_formation), at_wall))
    reacted = plus(times(coefficient, minus(inert, at_wall)), from_gas)
    formation = linear(virgin, volatile * gas_formation, load(constants, on.SOLID_FORMATION))
    from_solid = times(solid, minus(plus(energy, formation), times(share, at_wall)))
    convected = times(coefficient, linear(inert, -1.0, load(state.loads, at.RECOVERY)))

    store(surface, on.BLOWING_RATE, blowing_rate[0])
    store(surface, on.CHAR_FLUX, solid[0] * share[0])
    return (
        plus(plus(convected, from_solid), linear(reacted, burning, 0.0)),
        minus(linear(removal, burning * load(constants, on.SCALE), 0.0), char),
    )


@inlined
def _surface(swept: Any, layout: Layout, block: Block, state: State, ablator: Ablator) -> Any:
    """Newton's change in the surface's temperature, and in the recession's rate."""
    (heat, released, area, solid), zero = swept, lanes(0.0)
    virgin = (
        load(state.virgin, 0), load(state.virgin_slope, 0), load(ablator.virgin_by_rate, 0), zero
    )  # fmt: skip
    energy = (
        load(state.energy, 0), load(state.energy_slope, 0), load(ablator.energy_by_rate, 0), zero
    )  # fmt: skip
    # From here on, fluxes are for each m² of the surface as it is now.
    inverse = 1.0 / area[0]
    per_area = function_of(area, inverse, 0.0 - inverse * inverse)
    solid = times(per_area, solid)
    gas = times(per_area, (released[3], released[1], released[2], released[0] - released[3]))
    gas = minus(gas, times(solid, linear(virgin, load(block.plies, at.VOLATILE), 0.0)))
    enthalpy, specific_heat = gas_enthalpy(0, layout, block, state)
    gas_heat = _by_temperature(enthalpy, specific_heat)

    heating, mass = _wall((gas, gas_heat, solid, energy, virgin), layout, block, state, ablator)
    gained = plus(heating, _radiation(virgin, layout, block, state))
    gained = plus(gained, fixed(load(state.loads, at.HEAT_FLUX)))
    gained = minus(gained, plus(times(gas, gas_heat), times(solid, energy)))
    balance = plus(times(area, gained), (heat[0], heat[1], heat[2], zero))

    of_heat, of_mass = balance[0] + balance[3], mass[0] + mass[3]
    # Where a hotter wall would gain more heat, the step still goes the way that the residual says.
    inverse = 1.0 / magnitude(mass[2])
    gain, rate_change = mass[1] * inverse, of_mass * inverse
    change = (of_heat + balance[2] * rate_change) / magnitude(balance[1] + balance[2] * gain)
    rate_change = rate_change + gain * change
    store(state.loads, at.SURFACE_GAS, _changed(gas, change, rate_change))
    store(ablator.surface, on.HEATING, _changed(heating, change, rate_change))
    return change, rate_change


@inlined
def _changed(dual: Any, change: Any, rate_change: Any) -> Any:
    return dual[0] + dual[3] + dual[1] * change + dual[2] * rate_change


@inlined
def _newton_step(times: Any, layout: Layout, block: Block, state: State, ablator: Ablator) -> Any:
    """Fills in every change. Gives their largest square, and their product with the last move."""
    heat, gas = rear(times[0], layout, block, state)
    for ply in range(len(layout.is_porous) - 1, 0, -1):
        heat, gas = sweep_ply(heat, gas, ply, times, layout, block, state)
        heat, gas = joint(heat, gas, ply, layout, block, state)
    swept = sweep_front_ply(heat, gas, times, layout, block, state, ablator)
    change, rate_change = _surface(swept, layout, block, state, ablator)
    store(state.change, 0, change)
    store(ablator.surface, on.RATE_CHANGE, rate_change)
    weighed = rate_change * (_KELVIN_PER_METRE / times[0]) ** 2
    largest = larger(change * change, weighed * rate_change)
    onward = change * load(state.moved, 0) + weighed * load(ablator.surface, on.RATE_MOVED)
    for node in range(1, layout.first_node[-1]):
        change = load(state.change, node) + load(state.gain, node) * change
        if node < layout.first_node[1]:
            change = change + load(ablator.change_by_rate, node) * rate_change
        store(state.change, node, change)
        largest, onward = (
            larger(largest, change * change),
            onward + change * load(state.moved, node),
        )
    return if_greater(np.inf, largest, largest, np.nan), onward


@inlined
def solve_ablating_step(
    times: Any, layout: Layout, block: Block, state: State, ablator: Ablator, iterations: int
) -> Any:
    """Leaves the last change unapplied. Gives 0 in the lanes that converged, and else NaN.

    Near the boiling point B′c grows a hundredfold in a few kelvin, and then its table ends. There,
    no norm of the residuals tells a good move from a bad one. So a move's length is limited
    instead, and is halved whenever Newton's step turns back, as in a bisection.
    """
    surface, reach, moved, unconverged = (
        ablator.surface,
        lanes(_FIRST_REACH),
        lanes(0.0),
        lanes(0.0),
    )
    store(ablator.chemistry, on.LOG_PRESSURE, log(larger(load(state.loads, at.PRESSURE), TINY)))
    for iteration in range(iterations):
        largest, onward = _newton_step(times, layout, block, state, ablator)
        unconverged = largest - NEWTON_TOLERANCE**2
        if iterations == 1 or not any_greater(unconverged, 0.0):
            break
        if iteration:
            reach = if_greater(0.0, onward, _REACH_LOST * moved, _REACH_GAINED * reach)
        length = square_root(largest)
        moved = smaller(length, reach)
        # A lane that has converged stands still, or its digits would depend on its neighbours.
        damping = if_greater(unconverged, 0.0, moved / length, 0.0)
        for node in range(layout.first_node[-1]):
            move = damping * load(state.change, node)
            store(state.moved, node, move)
            store(state.temperature, node, load(state.temperature, node) + move)
        rate = load(surface, on.RATE)
        move = larger(damping * load(surface, on.RATE_CHANGE), 0.0 - rate)
        store(surface, on.RATE_MOVED, move)
        store(surface, on.RATE, rate + move)
    return if_greater(unconverged, 0.0, np.nan, 0.0 * unconverged)
