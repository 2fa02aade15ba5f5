"""The sweep through a front ply whose nodes move as its surface recedes.

It is `sweep`'s, with one more unknown: the recession's rate. So the `heat` that reaches a node is
(value, slope, slope by that rate). `released` is the gas together with the solid's undecomposed
volatiles, as (value, slope, slope by the rate, the value before any elimination).

One derivative is not exact. A node's solid came from the nodes behind it, so its decomposition
depends on their temperatures too. Newton's changes to those are taken to be the node's own.
"""

from typing import Any

from ..shield import REMNANT
from . import ablator_layout as on
from . import layout as at
from .ablator_layout import Ablator
from .compiling import inlined
from .curves import look_up
from .lane_math import larger, magnitude, smaller
from .layout import Block, Layout, State
from .simd import if_greater, lanes, load, square_root, store
from .sweep import arrhenius, gas_enthalpy, mass_share, unreacted


@inlined
def thickness_left(recession: Any, ablator: Ablator) -> Any:
    """As `geometry.surface_depth`, and how much of a further recession the surface follows."""
    thickness = load(ablator.constants, on.THICKNESS)
    remnant, left = REMNANT * thickness, thickness - recession
    eased = remnant / larger(3 * remnant - left, remnant)
    return if_greater(left, 2 * remnant, left, remnant * (1 + eased)), eased * eased


@inlined
def shell(depth: Any, ablator: Ablator) -> Any:
    """The area at a depth, and the virgin mass above it."""
    density = load(ablator.constants, on.DENSITY)
    if not ablator.is_curved:
        return lanes(1.0), density * depth
    first = depth * load(ablator.constants, on.AREA_1)
    second = depth * depth * load(ablator.constants, on.AREA_2)
    return 1 + first + second, density * depth * (1 + 0.5 * first + (1 / 3) * second)


@inlined
def _unreacted(order: float, integral: Any) -> Any:
    """Resins are nearly always of order 3, which needs no logarithm."""
    if order != 3:
        return unreacted(order, integral)
    left = 1.0 / square_root(1 + 2 * integral)
    return left, left * left * left


@inlined
def _from_behind(table: Any, slot: int, count: int, node: int, ablator: Ablator) -> Any:
    nearer = ablator.mesh[node, on.NEXT] * load(table, slot + count)
    return nearer + ablator.mesh[node, on.NEXT_BUT_ONE] * load(table, slot + 2 * count)


@inlined
def _virgin_share(
    node: int, moving: Any, layout: Layout, block: Block, state: State, ablator: Ablator
) -> Any:
    """What is left to decompose, and its two slopes: `materials.drifted` of the reference."""
    half_step, courant, courant_by_rate = moving
    temperature, count = load(state.temperature, node), layout.most_reactions
    inverse_temperature, own = 1.0 / larger(temperature, 1.0), ablator.mesh[node, on.OWN]
    kept = 1.0 / (1 - courant * own)
    virgin, slope, by_rate = lanes(0.0), lanes(0.0), lanes(0.0)
    for reaction in range(layout.first_reaction[1]):
        slot = node * count + reaction
        rate, rate_slope = arrhenius(temperature, inverse_temperature, reaction, slot, block, state)
        inflow = _from_behind(ablator.integral, slot, count, node, ablator)
        free = kept * (load(state.rate_integral, slot) + half_step * rate + courant * inflow)
        least = smaller(load(ablator.last_integral, slot), load(ablator.integral, slot + count))
        integral, follows = larger(free, least), if_greater(least, free, 0.0, kept)
        behind = _from_behind(ablator.integral_slope, slot, count, node, ablator)
        integral_slope = follows * (half_step * rate_slope + courant * behind)
        behind = _from_behind(ablator.integral_by_rate, slot, count, node, ablator)
        integral_by_rate = follows * (courant_by_rate * (inflow + own * free) + courant * behind)
        store(ablator.integral, slot, integral)
        store(ablator.integral_slope, slot, integral_slope)
        store(ablator.integral_by_rate, slot, integral_by_rate)
        left, power = _unreacted(layout.orders[reaction], integral)
        weight = load(block.reactions, at.REACTION_ROWS * reaction + at.WEIGHT)
        virgin, power = virgin + weight * left, weight * power
        slope, by_rate = slope - power * integral_slope, by_rate - power * integral_by_rate
    return virgin, slope, by_rate


@inlined
def _material(
    node: int, moving: Any, layout: Layout, block: Block, state: State, ablator: Ablator
) -> Any:
    """A node's conduction and gas enthalpy, and its energy, virgin share and mass share.

    Each of the last three is (value, slope, slope by the rate).
    """
    temperature, slot, zero = load(state.temperature, node), at.SLOTS * node, lanes(0.0)
    potential, k, fresh, fresh_slope = look_up(
        layout.segments, block.terms, state.hints, slot, temperature
    )
    char_potential, char_k, energy = potential, k, (fresh, fresh_slope, zero)
    virgin = share = (lanes(1.0), zero, zero)
    if layout.first_reaction[1]:
        virgin = _virgin_share(node, moving, layout, block, state, ablator)
        char_potential, char_k, char, char_slope = look_up(
            layout.segments, block.terms, state.hints, slot + at.CHAR, temperature
        )
        energy = (
            char + virgin[0] * (fresh - char),
            char_slope + virgin[0] * (fresh_slope - char_slope) + virgin[1] * (fresh - char),
            virgin[2] * (fresh - char),
        )
        mixed, by_virgin = mass_share(virgin[0], 1.0, load(block.plies, at.VOLATILE))
        share = mixed, by_virgin * virgin[1], by_virgin * virgin[2]
    store(state.energy, node, energy[0])
    store(state.energy_slope, node, energy[1])
    store(ablator.energy_by_rate, node, energy[2])
    store(state.virgin, node, virgin[0])
    store(state.virgin_slope, node, virgin[1])
    store(ablator.virgin_by_rate, node, virgin[2])
    gas = gas_enthalpy(node, layout, block, state)
    return (potential, k, char_potential, char_k), gas, energy, virgin, share


@inlined
def _conducted(behind: Any, ahead: Any, conductance: Any, shrinking: Any) -> Any:
    """The flow across a cell, and its slopes by the node behind, the node ahead and the rate."""
    (potential_b, k_b, char_potential_b, char_k_b), share_b = behind[0], behind[4]
    (potential_a, k_a, char_potential_a, char_k_a), share_a = ahead[0], ahead[4]
    share, char_drop = 0.5 * (share_a[0] + share_b[0]), char_potential_b - char_potential_a
    extra_drop = (potential_b - potential_a) - char_drop
    flow, by_share = conductance * (char_drop + share * extra_drop), 0.5 * conductance * extra_drop
    return (
        flow,
        by_share * share_b[1] + conductance * (char_k_b + share * (k_b - char_k_b)),
        by_share * share_a[1] - conductance * (char_k_a + share * (k_a - char_k_a)),
        by_share * (share_a[2] + share_b[2]) + flow * shrinking,
    )


@inlined
def _cell(
    heat: Any, released: Any, nodes: Any, bound: Any, node: int, block: Block, state: State,
    ablator: Ablator,
) -> Any:  # fmt: skip
    """Eliminate `node`, which sends heat ahead by conduction, with the gas and with the solid."""
    (behind, ahead), (conductance, shrinking, solid, solid_by_rate) = nodes, bound
    _, (h_b, cp_b), energy_b, virgin_b, _ = behind
    _, (h_a, cp_a), energy_a, virgin_a, _ = ahead
    flow, by_behind, by_ahead, by_rate = _conducted(behind, ahead, conductance, shrinking)

    weight, volatile = load(state.downstream, node), load(block.plies, at.VOLATILE)
    enthalpy = h_b + weight * (h_a - h_b)
    virgin, as_gas = virgin_b[0] + weight * (virgin_a[0] - virgin_b[0]), volatile * enthalpy
    gas = released[3] - solid * volatile * virgin
    # What a kg of solid brings, beyond the enthalpy that `released` counts for its volatiles.
    surplus = energy_b[0] + weight * (energy_a[0] - energy_b[0]) - as_gas * virgin
    of_behind = gas * cp_b + solid * (energy_b[1] - as_gas * virgin_b[1])
    of_ahead = gas * cp_a + solid * (energy_a[1] - as_gas * virgin_a[1])
    rate_b, rate_a = energy_b[2] - as_gas * virgin_b[2], energy_a[2] - as_gas * virgin_a[2]
    flow = flow + solid * surplus
    by_behind = by_behind + released[1] * enthalpy + (1 - weight) * of_behind
    by_ahead = by_ahead + weight * of_ahead
    by_rate = by_rate + released[2] * enthalpy + solid_by_rate * surplus
    by_rate = by_rate + solid * (rate_b + weight * (rate_a - rate_b))
    capacity = gas * load(block.plies, at.PECLET_FACTOR)
    store(state.gas_flux, node, capacity + solid * load(ablator.constants, on.SOLID_PECLET))
    store(block.inverse_width, node - 1, conductance)

    # A reaction that gives off heat can turn the pivot's sign, and Newton's step with it.
    inverse = 1.0 / magnitude(by_behind - heat[1])
    change = (heat[0] - flow - released[0] * enthalpy) * inverse
    gain, pull = (0.0 - by_ahead) * inverse, (heat[2] - by_rate) * inverse
    store(state.change, node, change)
    store(state.gain, node, gain)
    store(ablator.change_by_rate, node, pull)
    return (
        (heat[0] + heat[1] * change, heat[1] * gain, heat[2] + heat[1] * pull),
        (
            released[0] + released[1] * change,
            released[1] * gain,
            released[2] + released[1] * pull,
            released[3],
        ),
    )


@inlined
def _lost(each: Any, past: Any, mass: Any, mass_by_rate: Any) -> Any:
    """How fast a node loses something, of which a kg has `each`. Its masses are times the lead."""
    by_rate = mass * each[2] + mass_by_rate * each[0]
    return past - mass * each[0], 0.0 - mass * each[1], 0.0 - by_rate


@inlined
def sweep_front_ply(
    behind_heat: Any, gas: Any, times: Any, layout: Layout, block: Block, state: State,
    ablator: Ablator,
) -> Any:  # fmt: skip
    """Gives the heat and `released` at the surface, and as duals its area and the solid's flux."""
    (lead, half_step), last, zero = times, layout.first_node[1] - 1, lanes(0.0)
    rate, thickness = load(ablator.surface, on.RATE), load(ablator.constants, on.THICKNESS)
    recession = (rate + load(ablator.surface, on.PAST_RECESSION)) * (1 / lead)
    left, follows = thickness_left(recession, ablator)
    inverse_left, volatile = 1.0 / left, load(block.plies, at.VOLATILE)
    reach = inverse_left * (1 / lead)
    shrinking, swept_by_rate = follows * reach, follows * load(ablator.constants, on.DENSITY)
    moving = half_step, rate * reach, reach * (1 + rate * shrinking)

    heat = behind_heat[0], behind_heat[1], zero
    released = gas[0], gas[1], zero, gas[2]
    area, solid, solid_by_rate, swept = zero, zero, zero, lead * shell(thickness, ablator)[1]
    pair, triple = (zero, zero), (zero, zero, zero)
    behind = ((zero, zero, zero, zero), pair, triple, triple, triple)
    for node in range(last, -1, -1):
        here = _material(node, moving, layout, block, state, ablator)
        if node < last:
            conductance = area * inverse_left * ablator.mesh[node, on.INVERSE_WIDTH]
            bound = conductance, shrinking, solid, solid_by_rate
            heat, released = _cell(
                heat, released, (behind, here), bound, node + 1, block, state, ablator
            )
        # On to this node's own bound, toward the surface.
        rest, swept_behind, by_rate_behind = 1 - ablator.mesh[node, on.BOUND], swept, solid_by_rate
        area, mass_ahead = shell(thickness - rest * left, ablator)
        swept, solid_by_rate = lead * mass_ahead, rest * area * swept_by_rate
        solid = swept - load(ablator.past_mass_ahead, node)
        mass, mass_by_rate = swept_behind - swept, by_rate_behind - solid_by_rate
        lost = _lost(here[2], load(state.past_energy, node), mass, mass_by_rate)
        heat = heat[0] + lost[0], heat[1] + lost[1], heat[2] + lost[2]
        lost = _lost(here[3], load(state.past_virgin, node), mass, mass_by_rate)
        released = (
            released[0] + volatile * lost[0],
            released[1] + volatile * lost[1],
            released[2] + volatile * lost[2],
            released[3] + volatile * lost[0],
        )
        behind = here
    area_by_rate = (follows * (1 / lead)) * (
        load(ablator.constants, on.AREA_1)
        + 2 * (thickness - left) * load(ablator.constants, on.AREA_2)
    )
    return heat, released, (area, zero, area_by_rate, zero), (solid, zero, solid_by_rate, zero)
