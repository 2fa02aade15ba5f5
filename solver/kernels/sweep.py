"""One Newton–Raphson iteration of the variable-property kernel, with the exact Jacobian.

Each term here is one of `solver/reference`, together with its derivative.

The sweep runs from the back to the surface. It carries the heat and the gas that reach a node from
all that lies behind it, each as a value and a slope by that node's temperature. Storage, a cell and
a joint each change those, so no matrix is built, although gas made at one depth cools all above it.

A `heat` is (value, slope, the value before any elimination, the sum of squared residuals so far).
A `gas` is (value, slope, the value before any elimination).
"""

from typing import Any

import numpy as np

from ..stack import STEFAN_BOLTZMANN
from . import layout as at
from .compiling import inlined
from .curves import look_up
from .lane_math import TINY, exp, larger, log, smaller
from .layout import Block, Layout, State
from .simd import any_greater, if_greater, lanes, load, store

_FIRST_ORDER_BAND = 1e-7  # an order so near 1 is taken as 1, where the general solution is 0 ÷ 0


@inlined
def _added(heat: Any, value: Any, slope: Any) -> Any:
    return heat[0] + value, heat[1] + slope, heat[2] + value, heat[3]


@inlined
def _eliminate(heat: Any, flow: Any, by_behind: Any, by_ahead: Any, state: State, node: int) -> Any:
    """Eliminate `node`, which sends `flow` to the node ahead. Gives the heat that arrives there.

    Slopes combine as conductances in series, so a foil beside a tile loses no digits.
    """
    inverse = 1.0 / (by_behind - heat[1])
    change, gain = (heat[0] - flow) * inverse, (0.0 - by_ahead) * inverse
    store(state.change, node, change)
    store(state.gain, node, gain)
    residual = heat[2] - flow
    slope = (heat[1] * (0.0 - by_ahead)) * inverse  # multiplied first, so as not to wait twice
    return heat[0] + heat[1] * change, slope, flow, heat[3] + residual * residual


@inlined
def _eliminate_gas(heat: Any, gas: Any, enthalpy: Any, state: State, node: int) -> Any:
    """The gas at the node ahead, and the heat's raw value with only the raw gas in it."""
    arrived = gas[0] + gas[1] * load(state.change, node), gas[1] * load(state.gain, node), gas[2]
    return (heat[0], heat[1], heat[2] + (gas[2] - gas[0]) * enthalpy, heat[3]), arrived


@inlined
def _stored(
    heat: Any, energy: Any, slope: Any, lead: float, mass: Any, state: State, n: int
) -> Any:
    store(state.energy, n, energy)
    store(state.energy_slope, n, slope)
    rate = load(state.past_energy, n) - lead * energy
    return _added(heat, mass * rate, mass * (-lead * slope))


@inlined
def _solid_ply(heat: Any, ply: int, lead: float, layout: Layout, block: Block, state: State) -> Any:
    last = layout.first_node[ply + 1] - 1
    potential_behind, k_behind = lanes(0.0), lanes(0.0)
    for node in range(last, layout.first_node[ply] - 1, -1):
        potential, k, energy, slope = look_up(
            layout.segments,
            block.terms,
            state.hints,
            at.SLOTS * node,
            load(state.temperature, node),
        )
        if node < last:
            inverse_width = load(block.inverse_width, node)
            flow = inverse_width * (potential_behind - potential)
            heat = _eliminate(
                heat, flow, inverse_width * k_behind, inverse_width * (0.0 - k), state, node + 1
            )
        heat = _stored(heat, energy, slope, lead, load(block.mass, node), state, node)
        potential_behind, k_behind = potential, k
    return heat


@inlined
def arrhenius(
    temperature: Any, inverse_temperature: Any, reaction: int, slot: int, block: Block, state: State
) -> Any:
    """A reaction's rate and its slope, which are also kept in the node's `slot`."""
    row, rate, slope = at.REACTION_ROWS * reaction, lanes(0.0), lanes(0.0)
    above = temperature - load(block.reactions, row + at.ONSET)
    if any_greater(above, 0.0):
        exponent = load(block.reactions, row + at.ACTIVATION) * inverse_temperature
        full = load(block.reactions, row + at.RATE) * exp(0.0 - exponent)
        # It sets in over one kelvin, since Newton's method cannot cross a jump.
        rate = full * smaller(larger(above, 0.0), 1.0)
        ramp = if_greater(above, 0.0, if_greater(above, 1.0, 0.0, full), 0.0)
        slope = rate * exponent * inverse_temperature + ramp
    store(state.rate, slot, rate)
    store(state.rate_slope, slot, slope)
    return rate, slope


@inlined
def unreacted(order: float, rate_integral: Any) -> Any:
    """What is left of a component, and that to the power of its order."""
    excess = order - 1
    if abs(excess) < _FIRST_ORDER_BAND:
        left = exp(0.0 - rate_integral)
        return left, left
    base = larger(1 + excess * rate_integral, TINY)
    left = exp(log(base) * (-1 / excess))
    return left, if_greater(base, TINY, left / base, 0.0)


@inlined
def _virgin_share(
    temperature: Any,
    ply: int,
    node: int,
    half_step: float,
    layout: Layout,
    block: Block,
    state: State,
) -> Any:
    """What is left to decompose, and its slope. Each reaction is exact, given ∫ rate dt."""
    inverse_temperature = 1.0 / larger(temperature, 1.0)
    virgin, slope = lanes(0.0), lanes(0.0)
    for reaction in range(layout.first_reaction[ply], layout.first_reaction[ply + 1]):
        slot = node * layout.most_reactions + reaction - layout.first_reaction[ply]
        rate, rate_slope = arrhenius(temperature, inverse_temperature, reaction, slot, block, state)
        rate_integral = load(state.rate_integral, slot) + half_step * rate
        left, power = unreacted(layout.orders[reaction], rate_integral)
        weight = load(block.reactions, at.REACTION_ROWS * reaction + at.WEIGHT)
        virgin = virgin + weight * left
        slope = slope - weight * power * (half_step * rate_slope)
    return virgin, slope


@inlined
def mass_share(virgin: Any, slope: Any, volatile: Any) -> Any:
    """The virgin material's share of the solid's mass, by which properties mix, and its slope."""
    inverse = 1.0 / (1 - volatile * (1 - virgin))
    return virgin * inverse, slope * (1 - volatile) * inverse * inverse


@inlined
def gas_enthalpy(node: int, layout: Layout, block: Block, state: State) -> Any:
    slot, temperature = at.SLOTS * node + at.GAS, load(state.temperature, node)
    found = look_up(layout.segments, block.terms, state.hints, slot, temperature)
    return found[0], found[1]


@inlined
def _porous_ply(
    heat: Any, gas: Any, ply: int, times: Any, layout: Layout, block: Block, state: State
) -> Any:
    (lead, half_step), last = times, layout.first_node[ply + 1] - 1
    volatile = load(block.plies, at.PLY_ROWS * ply + at.VOLATILE)
    zero = lanes(0.0)
    behind = (zero, zero, zero, zero, zero, zero, zero, zero)
    for node in range(last, layout.first_node[ply] - 1, -1):
        temperature, slot = load(state.temperature, node), at.SLOTS * node
        potential, k, energy, slope = look_up(
            layout.segments, block.terms, state.hints, slot, temperature
        )
        enthalpy, gas_cp = gas_enthalpy(node, layout, block, state)
        char_potential, char_k, share, share_slope = potential, k, lanes(1.0), zero
        made, made_slope, mass = zero, zero, load(block.mass, node)
        if layout.first_reaction[ply] < layout.first_reaction[ply + 1]:
            virgin, virgin_slope = _virgin_share(
                temperature, ply, node, half_step, layout, block, state
            )
            store(state.virgin, node, virgin)
            store(state.virgin_slope, node, virgin_slope)
            char_potential, char_k, char_energy, char_slope = look_up(
                layout.segments, block.terms, state.hints, slot + at.CHAR, temperature
            )
            slope = (
                char_slope + virgin * (slope - char_slope) + virgin_slope * (energy - char_energy)
            )
            energy = char_energy + virgin * (energy - char_energy)
            share, share_slope = mass_share(virgin, virgin_slope, volatile)
            made = mass * volatile * (load(state.past_virgin, node) - lead * virgin)
            made_slope = mass * volatile * (-lead * virgin_slope)
        here = (potential, k, char_potential, char_k, share, share_slope, enthalpy, gas_cp)
        if node < last:
            heat, gas = _porous_cell(
                heat, gas, behind, here, load(block.inverse_width, node), state, node
            )
        heat = _stored(heat, energy, slope, lead, mass, state, node)
        gas = gas[0] + made, gas[1] + made_slope, gas[2] + made
        store(state.gas_flux, node, gas[2])
        behind = here
    return heat, gas


@inlined
def _porous_cell(
    heat: Any, gas: Any, behind: Any, ahead: Any, inverse_width: Any, state: State, node: int
) -> Any:
    """Conduction through virgin material mixed with char, and the heat that the gas carries."""
    potential_b, k_b, char_potential_b, char_k_b, share_b, share_slope_b, h_b, cp_b = behind
    potential_a, k_a, char_potential_a, char_k_a, share_a, share_slope_a, h_a, cp_a = ahead
    share, char_drop = 0.5 * (share_a + share_b), char_potential_b - char_potential_a
    extra_drop = (potential_b - potential_a) - char_drop
    by_behind = char_k_b + share * (k_b - char_k_b) + 0.5 * share_slope_b * extra_drop
    by_ahead = 0.5 * share_slope_a * extra_drop - char_k_a - share * (k_a - char_k_a)
    weight = load(state.downstream, node + 1)
    enthalpy = h_b + weight * (h_a - h_b)
    # The residual is of the gas as it stands, and the elimination of the gas as it will be.
    heat = heat[0], heat[1], heat[2] + (gas[0] - gas[2]) * enthalpy, heat[3]
    heat = _eliminate(
        heat,
        inverse_width * (char_drop + share * extra_drop) + gas[0] * enthalpy,
        inverse_width * by_behind + gas[1] * enthalpy + gas[2] * (1 - weight) * cp_b,
        inverse_width * by_ahead + gas[2] * weight * cp_a,
        state,
        node + 1,
    )
    return _eliminate_gas(heat, gas, enthalpy, state, node + 1)


@inlined
def _vent_gas(heat: Any, gas: Any, node: int, layout: Layout, block: Block, state: State) -> Any:
    """The gas leaves at this node, with its enthalpy."""
    enthalpy, cp = gas_enthalpy(node, layout, block, state)
    slope = heat[1] - gas[1] * enthalpy - gas[2] * cp
    return heat[0] - gas[0] * enthalpy, slope, heat[2] - gas[2] * enthalpy, heat[3]


@inlined
def radiated(radiation: Any, temperature: Any) -> Any:
    positive = larger(temperature, 0.0)
    cubic = radiation * positive * (positive * positive)
    return cubic * positive, 4 * cubic


@inlined
def joint(heat: Any, gas: Any, ply: int, layout: Layout, block: Block, state: State) -> Any:
    """From this ply's front to the back of the one ahead. Gas that cannot go on is vented."""
    node, zero = layout.first_node[ply], lanes(0.0)
    if layout.is_porous[ply] and not layout.is_porous[ply - 1]:
        heat, gas = _vent_gas(heat, gas, node, layout, block, state), (zero, zero, zero)
    if not layout.has_joint[ply - 1]:
        store(state.change, node, zero)
        store(state.gain, node, 1.0)
        return heat, gas
    behind, ahead = load(state.temperature, node), load(state.temperature, node - 1)
    conductance = load(block.plies, at.PLY_ROWS * (ply - 1) + at.JOINT_CONDUCTANCE)
    radiation = load(block.plies, at.PLY_ROWS * (ply - 1) + at.JOINT_RADIATION)
    sent, sent_slope = radiated(radiation, behind)
    got, got_slope = radiated(radiation, ahead)
    flow = conductance * (behind - ahead) + (sent - got)
    by_behind, by_ahead, enthalpy = conductance + sent_slope, 0.0 - conductance - got_slope, zero
    if layout.is_porous[ply] and layout.is_porous[ply - 1]:
        h_b, cp_b = gas_enthalpy(node, layout, block, state)
        h_a, cp_a = gas_enthalpy(node - 1, layout, block, state)
        enthalpy = if_greater(0.0, gas[2], h_a, h_b)
        flow = flow + gas[0] * enthalpy
        by_behind = by_behind + gas[1] * enthalpy + larger(gas[2], 0.0) * cp_b
        by_ahead = by_ahead + smaller(gas[2], 0.0) * cp_a
    heat = heat[0], heat[1], heat[2] + (gas[0] - gas[2]) * enthalpy, heat[3]
    heat = _eliminate(heat, flow, by_behind, by_ahead, state, node)
    return _eliminate_gas(heat, gas, enthalpy, state, node)


@inlined
def rear(lead: float, layout: Layout, block: Block, state: State) -> Any:
    node, zero = layout.first_node[-1] - 1, lanes(0.0)
    temperature, surroundings = load(state.temperature, node), load(state.loads, at.SURROUNDINGS)
    coefficient = load(block.constants, at.REAR_COEFFICIENT)
    radiation, lump = (
        load(block.constants, at.REAR_RADIATION),
        load(block.constants, at.REAR_CAPACITY),
    )
    sent, sent_slope = radiated(radiation, temperature)
    value = coefficient * (surroundings - temperature) + (
        radiated(radiation, surroundings)[0] - sent
    )
    value = value + lump * (load(state.loads, at.REAR_PAST) - lead * temperature)
    heat = value, 0.0 - coefficient - sent_slope - lead * lump, value, zero
    inflow = load(state.loads, at.MASS_FLUX)
    if layout.is_porous[-1]:
        enthalpy, cp = gas_enthalpy(node, layout, block, state)
        heat = _added(heat, inflow * enthalpy, inflow * cp)
    return heat, (inflow, zero, inflow)


@inlined
def _surface(heat: Any, layout: Layout, block: Block, state: State) -> Any:
    temperature, slot = load(state.temperature, 0), at.SLOTS * layout.first_node[-1]
    emissivity, slope, char_emissivity, char_slope = look_up(
        layout.segments, block.terms, state.hints, slot, temperature
    )
    share, share_slope = mass_share(
        load(state.virgin, 0), load(state.virgin_slope, 0), load(block.plies, at.VOLATILE)
    )
    slope = char_slope + share * (slope - char_slope) + share_slope * (emissivity - char_emissivity)
    emissivity = char_emissivity + share * (emissivity - char_emissivity)
    sent, sent_slope = radiated(STEFAN_BOLTZMANN, temperature)
    net = radiated(STEFAN_BOLTZMANN, load(block.constants, at.SINK))[0] - sent
    net = net + load(state.loads, at.RADIATION)
    wall = look_up(layout.segments, block.terms, state.hints, slot + 1, temperature)
    coefficient = load(state.loads, at.COEFFICIENT)
    convected = coefficient * (load(state.loads, at.RECOVERY) - wall[0])
    return _added(
        heat,
        load(state.loads, at.HEAT_FLUX) + convected + emissivity * net,
        slope * net - emissivity * sent_slope - coefficient * wall[1],
    )


@inlined
def sweep_ply(
    heat: Any, gas: Any, ply: int, times: Any, layout: Layout, block: Block, state: State
) -> Any:
    if layout.is_porous[ply]:
        return _porous_ply(heat, gas, ply, times, layout, block, state)
    return _solid_ply(heat, ply, times[0], layout, block, state), gas


@inlined
def newton_step(times: Any, layout: Layout, block: Block, state: State) -> Any:
    """Fills `state.change`. Gives its largest square, and the sum of the squared residuals.

    `times` are the time scheme's lead coefficient, and half the step.
    """
    heat, gas = rear(times[0], layout, block, state)
    for ply in range(len(layout.is_porous) - 1, -1, -1):
        heat, gas = sweep_ply(heat, gas, ply, times, layout, block, state)
        if ply:
            heat, gas = joint(heat, gas, ply, layout, block, state)
    change, squared_residual = 0.0 * heat[0], heat[3]  # NaN must still reach every node
    if not layout.has_set_temperature:
        if layout.is_porous[0]:
            heat = _vent_gas(heat, gas, 0, layout, block, state)
        heat = _surface(heat, layout, block, state)
        change, squared_residual = (0.0 - heat[0]) / heat[1], squared_residual + heat[2] * heat[2]
    store(state.loads, at.SURFACE_GAS, gas[0] + gas[1] * change)
    store(state.change, 0, change)
    largest = change * change
    for node in range(1, layout.first_node[-1]):
        change = load(state.change, node) + load(state.gain, node) * change
        store(state.change, node, change)
        largest = larger(largest, change * change)
    return if_greater(np.inf, largest, largest, np.nan), squared_residual
