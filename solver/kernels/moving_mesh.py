"""What a receding front ply does between time steps: it moves its nodes, and reads its probes."""

from typing import Any

from ..shield import FADING_REMNANTS, OXIDATION_RANGE, REMNANT
from . import ablator_layout as on
from . import layout as at
from .ablator_layout import Ablator
from .compiling import inlined
from .lane_math import TINY, larger, smaller
from .layout import UPWIND_PECLET, Block, Layout, State
from .receding import shell, thickness_left
from .simd import any_greater, if_greater, lanes, load, store

_DEPTH_ROUNDING = 1e-9  # of its depth: a probe so near an interface is on it


@inlined
def reset_front(layout: Layout, block: Block, state: State, ablator: Ablator) -> None:
    """Set the past so that the first sweep, whose lead is 1, finds nothing flowing."""
    thickness, surface = load(ablator.constants, on.THICKNESS), ablator.surface
    for row in range(on.SURFACE_ROWS):
        store(surface, row, 0.0)
    store(surface, on.TEMPERATURE, load(block.constants, at.INITIAL))
    for node in range(layout.first_node[1]):
        mass_ahead = shell(thickness * ablator.mesh[node, on.BOUND], ablator)[1]
        store(ablator.last_mass_ahead, node, mass_ahead)
        store(ablator.past_mass_ahead, node, mass_ahead)
        store(ablator.last_virgin_mass, node, load(block.mass, node))
        store(state.past_virgin, node, load(block.mass, node))
        store(state.past_energy, node, 0.0)
    for slot in range(len(ablator.integral)):
        store(ablator.last_integral, slot, 0.0)
        store(ablator.drift, slot, 0.0)


@inlined
def _advance_surface(
    lead: float, ahead: Any, forecast: float, state: State, ablator: Ablator
) -> Any:
    """Gives the thickness that is left."""
    (now, before, by_rise, by_last_rise, _), surface = ahead, ablator.surface
    rate = larger(load(surface, on.RATE) + load(surface, on.RATE_CHANGE), 0.0)
    last = load(surface, on.RECESSION)
    recession = larger((rate + load(surface, on.PAST_RECESSION)) * (1 / lead), last)
    store(surface, on.RECESSION, recession)
    store(surface, on.PAST_RECESSION, now * recession + before * last)
    rise = rate - load(surface, on.LAST_RATE)
    predicted = by_rise * rise + by_last_rise * load(surface, on.LAST_RISE)
    store(surface, on.RATE, larger(rate + smaller(predicted, rate), 0.0))
    store(surface, on.LAST_RATE, rate)
    store(surface, on.LAST_RISE, rise)

    left = thickness_left(recession, ablator)[0]
    wall, last_wall = (
        load(state.temperature, 0) + load(state.change, 0),
        load(surface, on.TEMPERATURE),
    )
    store(surface, on.LAST_DEPTH, load(surface, on.DEPTH))
    store(surface, on.DEPTH, load(ablator.constants, on.THICKNESS) - left)
    store(surface, on.LAST_TEMPERATURE, last_wall)
    store(surface, on.TEMPERATURE, wall)
    above = wall + forecast * (wall - last_wall) - load(ablator.constants, on.OXIDATION)
    x = smaller(larger(above * (1 / OXIDATION_RANGE) + 0.5, 0.0), 1.0)
    store(surface, on.BURNING, x * x * (3 - 2 * x))
    return left


@inlined
def _advance_reactions(
    node: int, changes: Any, times: Any, layout: Layout, state: State, ablator: Ablator
) -> None:
    (change, rate_change), (half_step, next_half_step, memory) = changes, times
    first = node * layout.most_reactions
    for slot in range(first, first + layout.first_reaction[1]):
        rate = larger(load(state.rate, slot) + load(state.rate_slope, slot) * change, 0.0)
        integral = load(ablator.integral, slot) + load(ablator.integral_slope, slot) * change
        integral = larger(integral + load(ablator.integral_by_rate, slot) * rate_change, 0.0)
        grown = load(state.rate_integral, slot) - load(ablator.drift, slot) + half_step * rate
        drift = memory * (integral - grown)
        store(ablator.last_integral, slot, integral)
        store(ablator.drift, slot, drift)
        store(state.rate_integral, slot, integral + next_half_step * rate + drift)


@inlined
def _advance_node(node: int, mass: Any, weights: Any, state: State, ablator: Ablator) -> None:
    (now, before), change = weights, load(state.change, node)
    rate_change = load(ablator.surface, on.RATE_CHANGE)
    energy = load(state.energy, node) + load(state.energy_slope, node) * change
    energy = mass * (energy + load(ablator.energy_by_rate, node) * rate_change)
    store(state.past_energy, node, now * energy + before * load(state.last_energy, node))
    store(state.last_energy, node, energy)
    virgin = load(state.virgin, node) + load(state.virgin_slope, node) * change
    virgin = virgin + load(ablator.virgin_by_rate, node) * rate_change
    earlier = before * load(ablator.last_virgin_mass, node)
    store(state.past_virgin, node, now * mass * virgin + earlier)
    store(ablator.last_virgin_mass, node, mass * virgin)
    store(state.last_virgin, node, virgin)


@inlined
def advance_front(
    times: Any, following: Any, ahead: Any, layout: Layout, block: Block, state: State,
    ablator: Ablator,
) -> None:  # fmt: skip
    """Apply the last change to all but the temperatures, and prepare the next step.

    `following` are that step's lead coefficient, half its length, and its length over this one's.
    """
    (lead, half_step), (next_lead, next_half_step, forecast) = times, following
    (now, before), thickness = ahead[:2], load(ablator.constants, on.THICKNESS)
    left = _advance_surface(lead, ahead, forecast, state, ablator)
    # As `marching.remembered` of the reference.
    lost = larger(thickness - load(ablator.surface, on.LAST_DEPTH) - left, TINY)
    fading = (left / (REMNANT * thickness) - 2) * (1 / FADING_REMNANTS)
    older = larger(before * smaller(larger(fading, 0.0), 1.0), -next_lead / 2 * left / lost)
    last = now + (before - older)
    of_reactions = half_step, next_half_step, -before / next_lead
    rate_change = load(ablator.surface, on.RATE_CHANGE)
    mass_ahead = shell(thickness, ablator)[1]
    for node in range(layout.first_node[1] - 1, -1, -1):
        mass_behind, rest = mass_ahead, 1 - ablator.mesh[node, on.BOUND]
        mass_ahead = shell(thickness - rest * left, ablator)[1]
        earlier = older * load(ablator.last_mass_ahead, node)
        store(ablator.past_mass_ahead, node, last * mass_ahead + earlier)
        store(ablator.last_mass_ahead, node, mass_ahead)
        store(block.mass, node, mass_behind - mass_ahead)
        _advance_node(node, mass_behind - mass_ahead, (last, older), state, ablator)
        changes = load(state.change, node), rate_change
        _advance_reactions(node, changes, of_reactions, layout, state, ablator)
        if node:
            flux, conductance = load(state.gas_flux, node), load(block.inverse_width, node - 1)
            square = conductance * conductance
            share = square / (2 * square + 2 / UPWIND_PECLET**2 * flux * flux)
            store(state.downstream, node, if_greater(0.0, flux, 1 - share, share))


@inlined
def front_probe(probe: int, behind: Any, last: Any, state: State, ablator: Ablator) -> Any:
    """A probe's reading. `behind` serves if it lies in a later ply, and `last` once it is lost."""
    surface, mesh = ablator.surface, ablator.mesh
    depth = load(ablator.constants, on.PROBE_DEPTHS + probe)
    thickness, receded = load(ablator.constants, on.THICKNESS), load(surface, on.DEPTH)
    place, node = (depth - receded) / (thickness - receded), ablator.probe_hints[probe]
    while node > 0 and any_greater(mesh[node, on.PLACE], place):
        node -= 1
    while node < len(mesh) - 1 and not any_greater(mesh[node + 1, on.PLACE], place):
        node += 1
    ablator.probe_hints[probe] = node
    reading = load(state.last_temperature, node)
    while node < len(mesh) - 1 and any_greater(place, mesh[node, on.PLACE]):
        part = (place - mesh[node, on.PLACE]) * mesh[node, on.INVERSE_WIDTH]
        ahead, after = load(state.last_temperature, node), load(state.last_temperature, node + 1)
        reading = if_greater(0.0, part, reading, ahead + part * (after - ahead))
        reading = if_greater(mesh[node + 1, on.PLACE], place, reading, after)
        node += 1

    last_depth, last_wall = load(surface, on.LAST_DEPTH), load(surface, on.LAST_TEMPERATURE)
    part = (depth - last_depth) / (receded - last_depth)
    passing = last_wall + part * (load(surface, on.TEMPERATURE) - last_wall)
    reading = if_greater(receded, depth, if_greater(last_depth, depth, last, passing), reading)
    return if_greater(depth * (1 - _DEPTH_ROUNDING), thickness, behind, reading)


@inlined
def log_surface(level: int, ablator: Ablator) -> None:
    for row in range(on.LOGGED if len(ablator.log) else 0):
        is_flux = row > on.RECESSION
        value = lanes(0.0) if is_flux and not level else load(ablator.surface, row)
        store(ablator.log, on.LOGGED * level + row, value)
