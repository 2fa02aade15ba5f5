"""The compiled time march for properties that vary, LANES samples at a time.

It balances enthalpy, so it conserves energy whatever the specific heat does within a step. Each
step is solved by Newton–Raphson, and a lane that does not converge becomes NaN.

`ablator` is None unless the surface recedes. numba compiles the two cases apart, each without the
other's branches, so a shield that does not ablate pays nothing for them.
"""

from typing import Any

import numpy as np

from ..stack import Array
from . import ablator_layout as on
from . import layout as at
from .ablating import solve_ablating_step
from .ablator_layout import Ablator
from .compiling import compiled, inlined
from .curves import TERMS
from .lane_math import TINY, exp, larger, log, smaller
from .layout import NEWTON_TOLERANCE, UPWIND_PECLET, Block, Layout, State
from .moving_mesh import advance_front, front_probe, log_surface, reset_front
from .simd import align_stack, any_greater, if_greater, lanes, load, store
from .stepping import Steps
from .sweep import newton_step

NEWTON_ITERATIONS = 200
_ITERATIONS_BEFORE_LINE_SEARCH = 6  # nearly every step converges in fewer, and is spared its cost
_MOST_HALVINGS = 12  # of one move, in the line search
_MOVE_ALLOWANCE = 500  # K; no node moves in one iteration by more than this plus the surface's T
_MOST_STEP_GROWTH = 2  # the first guess extrapolates no further than so many of the last step
_MOST_PREDICTED_RISE = 100.0  # K; beyond it, Newton–Raphson is safer from where the last step ended


@inlined
def _history(layout: Layout, block: Block, which: int, row: int, fraction: float) -> Any:
    row += which * (len(block.histories) // layout.n_histories)
    low = load(block.histories, row)
    return low + fraction * (load(block.histories, row + 1) - low)


@inlined
def _set_pressure(pressure: Any, layout: Layout, block: Block) -> None:
    """Rewrite the conductivities: the lowest pressure's, plus a share of each band's rise."""
    level = log(larger(pressure, TINY))
    for band in range(len(layout.bands)):
        first, count, rises = layout.bands[band, 0], layout.bands[band, 1], layout.bands[band, 2]
        share = (level - layout.band_pressures[band, 0]) * (1 / layout.band_pressures[band, 1])
        share = smaller(larger(share, 0.0), 1.0)
        is_first = band == 0 or layout.bands[band - 1, 0] != first
        source = block.base if is_first else block.terms
        for segment in range(count if is_first or any_greater(share, 0.0) else 0):
            for term in range(3):
                row, rise = TERMS * (first + segment) + term, rises + 3 * segment + term
                store(block.terms, row, load(source, row) + share * load(block.rises, rise))


@inlined
def _set_loads(step: int, steps: Steps, layout: Layout, block: Block, state: State) -> None:
    """Every history at the step's end."""
    loads, before = state.loads, load(state.loads, at.PRESSURE)
    row, fraction = steps.flux_row[step], steps.end_fraction[step]
    for which in range(at.COEFFICIENT, layout.n_histories):
        store(loads, which, _history(layout, block, which, row, fraction))
    if layout.is_cold_wall:
        potential = load(loads, at.RECOVERY) - load(block.constants, at.COLD_LEVEL)
        coefficient = if_greater(potential, 0.0, load(loads, at.COEFFICIENT) / potential, 0.0)
        store(loads, at.COEFFICIENT, coefficient)
    pressure = load(loads, at.PRESSURE)
    if step == 0 or any_greater(pressure, before) or any_greater(before, pressure):
        _set_pressure(pressure, layout, block)


@inlined
def _solve_step(times: Any, layout: Layout, block: Block, state: State, iterations: int) -> Any:
    """Leaves the last change unapplied. Gives 0 in the lanes that converged, and else NaN.

    After a few iterations a line search begins: a move that does not lower the residual is halved.
    """
    accepted, halvings = lanes(np.inf), lanes(0.0)
    unconverged = lanes(0.0)
    for iteration in range(iterations):
        largest, squared_residual = newton_step(times, layout, block, state)
        unconverged = largest - NEWTON_TOLERANCE**2
        if iterations == 1 or not any_greater(unconverged, 0.0):
            break
        is_searching = iteration >= _ITERATIONS_BEFORE_LINE_SEARCH
        to_beat = if_greater(_MOST_HALVINGS if is_searching else 0, halvings, accepted, np.inf)
        halvings = if_greater(squared_residual, to_beat, halvings + 1, 0.0)
        accepted = if_greater(halvings, 0.0, accepted, squared_residual)
        # A long first step can leave radiation's tangent pointing millions of kelvin away.
        limit = _MOVE_ALLOWANCE + larger(load(state.temperature, 0), 0.0)
        damping = if_greater(largest, limit * limit, limit * exp(-0.5 * log(largest)), 1.0)
        for node in range(layout.first_node[-1]):
            move = damping * load(state.change, node)
            total = move
            if is_searching:
                total = if_greater(halvings, 0.0, 0.5 * load(state.moved, node), move)
                move = if_greater(halvings, 0.0, 0.0 - total, move)
            if iteration >= _ITERATIONS_BEFORE_LINE_SEARCH - 1:
                store(state.moved, node, total)
            # A lane that has converged stands still, or its digits would depend on its neighbours.
            temperature = load(state.temperature, node)
            store(
                state.temperature,
                node,
                if_greater(unconverged, 0.0, temperature + move, temperature),
            )
    return if_greater(unconverged, 0.0, np.nan, 0.0 * unconverged)


@inlined
def _extrapolation(steps: Steps, step: int, following: int) -> tuple[float, float]:
    """Weights of the last two rises in the next: a parabola, or a line just after a restart."""
    last, now, coming = steps.length[max(step - 1, 0)], steps.length[step], steps.length[following]
    coming = min(coming, _MOST_STEP_GROWTH * now)
    is_bdf2 = steps.carry[step] > 0 and steps.carry[following] > 0
    is_smooth = is_bdf2 and now < _MOST_STEP_GROWTH * last
    bend = coming * (coming + now) / (now + last) if is_smooth else 0.0
    return (coming + bend) / now, -bend / last


@inlined
def _advance_ply(ply: int, is_fixed: bool, ahead: Any, layout: Layout, state: State) -> Any:
    """Apply the last change, and prepare the next step. Gives the coldest and hottest node."""
    now, before, by_rise, by_last_rise, _ = ahead
    coldest, hottest = lanes(np.inf), lanes(0.0)
    for node in range(layout.first_node[ply], layout.first_node[ply + 1]):
        change = load(state.change, node)
        temperature = load(state.temperature, node) + change
        if is_fixed:
            energy = load(state.energy, node) + load(state.energy_slope, node) * change
            store(state.past_energy, node, now * energy + before * load(state.last_energy, node))
            store(state.last_energy, node, energy)
        rise = temperature - load(state.last_temperature, node)
        predicted = by_rise * rise + by_last_rise * load(state.last_rise, node)
        guess = temperature + if_greater(
            predicted * predicted, _MOST_PREDICTED_RISE**2, 0.0, predicted
        )
        store(state.last_rise, node, rise)
        store(state.temperature, node, guess)
        store(state.last_temperature, node, temperature)
        coldest, hottest = smaller(coldest, temperature), larger(hottest, temperature)
    return coldest, hottest


@inlined
def _advance_gas(ply: int, ahead: Any, layout: Layout, block: Block, state: State) -> None:
    now, before, _, _, half_steps = ahead
    peclet_factor = load(block.plies, at.PLY_ROWS * ply + at.PECLET_FACTOR)
    reactions = layout.first_reaction[ply + 1] - layout.first_reaction[ply]
    for node in range(layout.first_node[ply], layout.first_node[ply + 1]):
        if node > layout.first_node[ply]:
            # Central differences, which turn upwind before a fast flow can make them oscillate.
            flux = load(state.gas_flux, node)
            peclet = flux * peclet_factor / load(block.inverse_width, node - 1)
            weight = 1.0 / (2 + 2 / UPWIND_PECLET**2 * peclet * peclet)
            store(state.downstream, node, if_greater(0.0, flux, 1 - weight, weight))
        change = load(state.change, node)
        virgin = load(state.virgin, node) + load(state.virgin_slope, node) * change
        store(state.past_virgin, node, now * virgin + before * load(state.last_virgin, node))
        store(state.last_virgin, node, virgin)
        for slot in range(node * layout.most_reactions, node * layout.most_reactions + reactions):
            rate = load(state.rate, slot) + load(state.rate_slope, slot) * change
            store(
                state.rate_integral,
                slot,
                load(state.rate_integral, slot) + half_steps * larger(rate, 0.0),
            )


@inlined
def _sensor(
    sensor: int, last: Any, layout: Layout, block: Block, state: State, ablator: Ablator | None
) -> Any:
    plies, nodes = len(layout.is_porous), layout.first_node[-1]
    if sensor < 2 * plies:
        return load(state.last_temperature, layout.first_node[(sensor + 1) // 2] - sensor % 2)
    total, first = lanes(0.0), (sensor - 2 * plies) * nodes
    for node in range(0 if ablator is None else layout.first_node[1], nodes):
        total = total + load(block.probes, first + node) * load(state.last_temperature, node)
    if ablator is not None:
        total = front_probe(sensor - 2 * plies, total, last, state, ablator)
    return total


@inlined
def _record(trace: Array, level: int, readings: Array, state: State) -> None:
    nodes = len(state.last_temperature)
    for node in range(nodes):
        trace[level, node] = state.last_temperature[node, 0]
        trace[level, nodes + node] = state.last_virgin[node, 0]
    for sensor in range(len(readings)):
        trace[level, 2 * nodes + sensor] = readings[sensor, 0]
    trace[level, -1] = state.loads[at.SURFACE_GAS, 0] if level else 0.0


@inlined
def _reset(block: Block, state: State, summary: Array, extremes: Array) -> None:
    initial = load(block.constants, at.INITIAL)
    for node in range(len(state.temperature)):
        store(state.temperature, node, initial)
        store(state.last_temperature, node, initial)
        store(state.virgin, node, 1.0)
        store(state.last_virgin, node, 1.0)
        store(state.past_virgin, node, 1.0)
        store(state.downstream, node, 0.5)
        store(state.last_energy, node, 0.0)
        store(state.last_rise, node, 0.0)
    for slot in range(len(state.rate_integral)):
        store(state.rate_integral, slot, 0.0)
    for sensor in range(summary.shape[1]):
        store(summary[0], sensor, initial)
    for row in range(len(extremes)):
        store(extremes, row, initial)


@compiled
def march(
    layout: Layout,
    block: Block,
    steps: Steps,
    state: State,
    summary: Array,
    extremes: Array,
    trace: Array,
    marks: at.Integers,
    marked: Array,
    ablator: Ablator | None,
) -> None:
    """Solve one block. `summary` gets each sensor's peak, last and last-but-one temperature.

    `extremes` gets each ply's coldest and hottest. `trace`, unless empty, gets the first lane at
    every time: temperatures, virgin shares, sensors, and the gas that leaves the surface.
    `marked` gets the surface and the back at each of the time levels in `marks`.
    """
    align_stack()
    _reset(block, state, summary, extremes)
    if ablator is not None:
        reset_front(layout, block, state, ablator)
    count, back = len(steps.lead), layout.first_node[-1] - 1
    last_mean, mark = lanes(0.0), 0
    nan_if_failed = lanes(0.0)  # stays 0 until a step fails
    # Level 0 is no step: one sweep finds the initial energies and rates, and its change is dropped.
    for level in range(count + 1):
        step, following = max(level - 1, 0), min(level, count - 1)
        _set_loads(step, steps, layout, block, state)
        lead, half_step = 1.0, 0.0
        if level:
            lead, half_step = steps.lead[step], steps.length[step] / 2
            row, fraction = steps.flux_row[step], steps.flux_fraction[step]
            mean = _history(layout, block, at.HEAT_FLUX, row, fraction)
            store(state.loads, at.HEAT_FLUX, mean + steps.carry[step] * (mean - last_mean))
            last_mean = mean
            if layout.has_set_temperature:
                store(state.temperature, 0, load(state.loads, at.TEMPERATURE))
        times, iterations = (lead, half_step), NEWTON_ITERATIONS if level else 1
        if ablator is None:
            solved = _solve_step(times, layout, block, state, iterations)
        else:
            solved = solve_ablating_step(times, layout, block, state, ablator, iterations)
        if level:
            nan_if_failed = nan_if_failed + solved
        for node in range(0 if level else back + 1):
            store(state.change, node, 0.0)

        now, before = steps.now[following], steps.before[following]
        by_rise, by_last_rise = _extrapolation(steps, step, following)
        ahead = (now, before, by_rise, by_last_rise, half_step + steps.length[following] / 2)
        earlier = before * load(state.last_temperature, back)
        if ablator is not None:
            if not level:
                store(ablator.surface, on.RATE_CHANGE, 0.0)
            coming = steps.length[following]
            forecast = coming / steps.length[step] if steps.carry[following] else 0.0
            next_step = steps.lead[following], coming / 2, forecast
            advance_front(times, next_step, ahead, layout, block, state, ablator)
            log_surface(level, ablator)
        for ply in range(len(layout.is_porous)):
            is_fixed = ply > 0 or ablator is None
            coldest, hottest = _advance_ply(ply, is_fixed, ahead, layout, state)
            store(extremes, 2 * ply, smaller(load(extremes, 2 * ply), coldest))
            store(extremes, 2 * ply + 1, larger(load(extremes, 2 * ply + 1), hottest))
            nan_if_failed = if_greater(coldest, 0.0, nan_if_failed, np.nan)
            if layout.is_porous[ply] and is_fixed:
                _advance_gas(ply, ahead, layout, block, state)
        store(state.loads, at.REAR_PAST, now * load(state.last_temperature, back) + earlier)
        # A failed lane goes NaN throughout, so that it holds up its block no longer.
        store(state.temperature, back, load(state.temperature, back) + nan_if_failed)

        for sensor in range(summary.shape[1]):
            last = load(summary[1], sensor)
            reading = _sensor(sensor, last, layout, block, state, ablator) + nan_if_failed
            store(summary[0], sensor, larger(reading, load(summary[0], sensor)))
            store(summary[2], sensor, last)
            store(summary[1], sensor, reading)
        if mark < len(marks) and marks[mark] == level:
            store(marked, 2 * mark, load(state.last_temperature, 0))
            store(marked, 2 * mark + 1, load(state.last_temperature, back))
            mark += 1
        if len(trace):
            _record(trace, level, summary[1], state)
