"""From samples to readings."""

from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from ..b_prime import BPrimeTable
from ..geometry import (
    CHAR_FRONT,
    PYROLYSIS_FRONT,
    deepest_charring_node,
    front_depth,
    without_lost_probes,
)
from ..shield import Ablated, Readings, Shield, SurfaceHistory, Trace
from ..stack import Array, Grid, Rows, Scheme, Table
from .marching import march
from .materials import solid_share
from .state import State
from .surface import Wall

_DEPTH_ROUNDING = 1e-9  # of its depth: a probe so near an interface is on it

Levels = list[list[State]]  # one sample's layers at every time


def solve_shield(
    shield: Shield,
    grid: Grid,
    scheme: Scheme = "bdf2",
    *,
    history: bool = False,
    marks: Rows | None = None,
) -> Readings:
    """Solve each sample in turn, as `solver.solve_shield.solve_shield` does with the kernels.

    Args:
        shield: The samples.
        grid: The cells and the time steps.
        scheme: The time scheme.
        history: Whether to keep the first sample's trace.
        marks: Indices into `grid.times`, at which to keep the surface's and the back's temperature.

    Returns:
        The readings, which are NaN for a sample that could not be solved.
    """
    samples = [one_sample(shield, index) for index in range(shield.size)]
    marched = [march(sample, grid, scheme) for sample in samples]
    runs = [levels for levels, _ in marched]
    sensors = np.array(list(map(read_sensors, runs, samples)))  # (samples, times, sensors)
    nodes = np.array([by_node(run, "temperature") for run in runs])
    layers = np.split(nodes, np.cumsum(np.add(grid.cells, 1))[:-1], axis=2)
    return Readings(
        peaks=sensors.max(axis=1),
        final_rates=(sensors[:, -1] - sensors[:, -2]) / (grid.times[-1] - grid.times[-2]),
        final_temperatures=sensors[:, -1],
        coldest=np.column_stack([layer.min(axis=(1, 2)) for layer in layers]),
        hottest=np.column_stack([layer.max(axis=(1, 2)) for layer in layers]),
        mass_loss=np.array([mass(run[0]) - mass(run[-1]) for run in runs]),
        trace=trace_of(runs[0], sensors[0], shield) if history else None,
        marked=nodes[:, marks][:, :, [0, -1]] if marks is not None and len(marks) else None,
        ablated=ablated(marched, shield, grid, history) if shield.front.ablation else None,
    )


def one_sample(part: Any, index: int) -> Any:
    """A shield, or any part of one, with every array cut down to this sample."""
    if isinstance(part, Table):
        values = part.values[[index]] if len(part.values) > 1 else part.values
        return Table(part.points, values, part.scale[[index]])
    if isinstance(part, tuple) and not isinstance(part, BPrimeTable):
        return tuple(one_sample(each, index) for each in part)
    if is_dataclass(part) and not isinstance(part, type):
        cut = {field.name: one_sample(getattr(part, field.name), index) for field in fields(part)}
        return replace(part, **cut)
    return part[[index]] if isinstance(part, np.ndarray) else part


def by_node(levels: Levels, name: str) -> Array:
    return np.array([np.hstack([getattr(state, name) for state in states]) for states in levels])


def trace_of(levels: Levels, sensors: Array, shield: Shield) -> Trace:
    fronts = [states[0] for states in levels]
    return Trace(
        temperatures=by_node(levels, "temperature"),
        virgin=by_node(levels, "virgin"),
        sensors=without_lost_probes(sensors, shield, surface_depths(levels)),
        gas_flux=np.array([0, *(each.gas_flux[0] / each.mesh.areas[0] for each in fronts[1:])]),
    )


def surface_depths(levels: Levels) -> Array:
    return np.array([states[0].mesh.depths[0] for states in levels])


def read_sensors(levels: Levels, shield: Shield) -> Array:
    """Each layer's two faces, and then the probes, at every time."""
    faces = np.array([[s.temperature[i] for s in states for i in (0, -1)] for states in levels])
    surface, probes = surface_depths(levels), []
    for depth in (each.item() for each in shield.probes):
        readings = np.array([probe(states, depth) for states in levels])
        # It keeps the temperature that the surface had as it passed.
        for level in np.flatnonzero(surface > depth)[:1]:
            pair = slice(level - 1, level + 1)
            readings[level:] = np.interp(depth, surface[pair], faces[pair, 0])
        probes.append(readings)
    return np.column_stack([faces, *probes])


def probe(states: list[State], depth: float) -> float:
    """The temperature at a depth, linear between nodes. On a joint it is the layer ahead's."""
    for state in states:
        if depth * (1 - _DEPTH_ROUNDING) <= state.mesh.depths[-1]:
            break
    return float(np.interp(depth, state.mesh.depths, state.temperature))


def mass(states: list[State]) -> float:
    """Σ node mass·[1 − f·(1 − v)], in kg/m²."""
    return float(sum((state.mesh.masses * solid_share(state)).sum() for state in states))


def ablated(
    marched: list[tuple[Levels, list[Wall]]], shield: Shield, grid: Grid, history: bool
) -> Ablated:
    ends = [levels[-1] for levels, _ in marched]
    depths = np.array([np.hstack([state.mesh.depths for state in states]) for states in ends])
    virgin = by_node(ends, "virgin")
    char, pyrolysis = (front_depth(depths, virgin, f) for f in (CHAR_FRONT, PYROLYSIS_FRONT))
    left = virgin[:, deepest_charring_node(shield, grid)]
    rows = [
        [surface_row(states[0], wall) for states, wall in zip(levels, walls, strict=True)]
        for levels, walls in marched
    ]
    surface = SurfaceHistory(grid.times, *np.moveaxis(np.array(rows), 2, 0))
    return Ablated(surface.recession[:, -1], char, pyrolysis, left, surface if history else None)


def surface_row(front: State, wall: Wall) -> list[float]:
    """The fields of `SurfaceHistory` at one time."""
    removed = front.solid_flux.clip(0) * solid_share(front) / front.mesh.areas[0]
    found = front.temperature, front.mesh.recession, removed, wall.blowing_rate, wall.heating
    return [float(each[0]) for each in found]
