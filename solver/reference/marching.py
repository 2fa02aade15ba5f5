"""Marching one sample through time."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ..shield import FADING_REMNANTS, REMNANT, Shield
from ..stack import Array, Grid, Scheme
from .balance import RATE_UNIT, injected_gas, residual, states_at
from .materials import is_porous, reactions, solid_enthalpy
from .mesh import mesh_of
from .state import State, Step
from .surface import Wall, wall_of

NEWTON_TOLERANCE = 1e-8  # K, on the last change
NEWTON_ITERATIONS = 100
_DAMPINGS = 0.5 ** np.arange(20)  # the shares of a Newton step that are tried, in this order
_PERTURBATION = 1e-5  # K, for the Jacobian


def march(shield: Shield, grid: Grid, scheme: Scheme) -> tuple[list[list[State]], list[Wall]]:
    """The layers and the wall at every time. The first step and each restart are backward Euler."""
    rate: Array = np.zeros(1)
    levels, walls = [initial_states(shield, grid)], [Wall(rate, rate, rate)]
    for index, (start, end) in enumerate(pairwise(grid.times)):
        is_bdf2 = scheme == "bdf2" and index > 0 and start not in grid.restarts
        before = max(index - 1, 0)
        step = Step((end, start, grid.times[before]), is_bdf2, levels[index], levels[before])
        step = replace(step, older=[remembered(step), *step.older[1:]])
        guess = np.concatenate([*(state.temperature for state in step.last), rate])
        solution = newton(partial(residual, shield=shield, step=step), guess)
        rate = solution[-1:]
        levels.append(states_at(solution, shield, step))
        walls.append(wall_of(levels[-1][0], RATE_UNIT * rate, shield, step))
    return levels, walls


def remembered(step: Step) -> State:
    """The front layer's older state, moved toward its last one as the layer burns through.

    BDF2 weighs the older state negatively. Where the layer has lost most of its thickness in a
    step, that could leave it a negative heat capacity. And a bare skin cools so fast that it would
    undershoot 0 K.
    """
    last, older, zero = step.last[0], step.older[0], np.zeros(1)
    left, older_left = (np.ptp(each.mesh.depths, keepdims=True) for each in (last, older))
    undone = step.derivative(zero, zero, older_left - left)
    share = np.clip((left / (REMNANT * last.ply.thickness) - 2) / FADING_REMNANTS, 0, 1)
    if undone * share > step.lead * left / 2:
        share = step.lead * left / 2 / undone
    if not (last.mesh.recession > 0 and share < 1):
        return older

    def blended(quantity: Callable[[State], Array]) -> Array:
        return np.asarray(quantity(last) + share * (quantity(older) - quantity(last)))

    mesh = replace(older.mesh, mass_ahead=blended(lambda each: each.mesh.mass_ahead))
    virgin = blended(lambda each: each.mesh.masses * each.virgin) / mesh.masses
    return replace(older, mesh=mesh, virgin=virgin, energy=blended(lambda each: each.energy))


def initial_states(shield: Shield, grid: Grid) -> list[State]:
    """Virgin layers at one temperature. Their gas flux only sets the first Péclet numbers."""
    meshes = [
        mesh_of(shield, layer, np.cumsum([0, *widths]), np.zeros(1))
        for layer, widths in enumerate(grid.widths)
    ]
    states = []
    for ply, mesh in zip(shield.plies, meshes, strict=True):
        ones = np.ones(len(mesh.depths))
        temperature, none = shield.initial_temperature * ones, [0 * ones] * len(reactions(ply))
        energy = mesh.masses * solid_enthalpy(ply, temperature, ones)
        gas = is_porous(ply, shield) * injected_gas(shield, meshes[-1], grid.times[1]) * ones
        states.append(State(ply, mesh, temperature, none, none, ones, energy, gas, 0 * ones))
    return states


def newton(function: Callable[[Array], Array], guess: Array) -> Array:
    """A root by Newton–Raphson, or NaN. A step is halved until the next is shorter.

    The temperatures stay above 0, and the last unknown, the recession's rate, is never below it.
    """
    least = np.append(np.full(len(guess) - 1, -np.inf), 0)
    for _ in range(NEWTON_ITERATIONS):
        here = function(guess)
        if not np.isfinite(here).all():
            break
        jacobian = (function(guess + _PERTURBATION * np.eye(len(guess))) - here).T / _PERTURBATION
        change = np.linalg.solve(jacobian, -here)
        if np.abs(change).max() < NEWTON_TOLERANCE:
            return np.asarray(np.maximum(guess + change, least))
        for damping in _DAMPINGS:
            trial = np.maximum(guess + damping * change, least)
            if trial[:-1].min() > 0:
                remaining = np.linalg.solve(jacobian, function(trial))
                if np.linalg.norm(remaining) < np.linalg.norm(change):
                    break
        if trial[:-1].min() <= 0:
            break
        guess = trial
    return np.full_like(guess, np.nan)
