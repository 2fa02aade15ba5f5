"""One node's temperatures and heat balance over time, as in Ma et al.'s figure 3."""

import numpy as np

from ...solver.shield import Front, Shield
from ...solver.stack import STEFAN_BOLTZMANN
from ..arrays import Array
from ..models.ablation_outputs import recession_histories
from .constants import GRID_TOLERANCE, MAX_HISTORY_ROWS, MIN_NORM
from .region import RegionSolver

_FIRST = np.zeros(1, dtype=np.intp)


def node_history(
    solver: RegionSolver, node: int, thickness: float
) -> dict[str, list[float]] | None:
    """Solve one node at the means.

    Args:
        solver: The node's region's. Its grid is replaced.
        node: The node's position.
        thickness: Its thickness.

    Returns:
        The three heat fluxes of equation 2 and both faces' temperatures, by time, and an
        ablator's recession and fronts. None if the solver fails.
    """
    heating, layer = solver.scatter.heating(np.array([node])), np.array([thickness])
    solver.choose_grid(heating, layer, GRID_TOLERANCE)
    readings = solver.solve(heating, layer, history=True)
    if (
        (trace := readings.trace) is None
        or solver.grid is None
        or not np.isfinite(trace.sensors).all()
    ):
        return None
    time, surface, back = solver.grid.times, trace.sensors[:, 0], trace.sensors[:, -1]
    every = -(-len(time) // MAX_HISTORY_ROWS)
    corners = np.searchsorted(time, solver.scatter.flux_error.times).clip(max=len(time) - 1)
    rows = np.unique(
        [*range(0, len(time), every), *corners, surface.argmax(), back.argmax(), len(time) - 1]
    )
    time, surface, back = time[rows], surface[rows], back[rows]
    shield = solver.shield(heating, layer)[0]
    front, emissivity = shield.front, _emissivity(shield, surface, trace.virgin[rows, 0])
    radiated = emissivity * STEFAN_BOLTZMANN * (surface**4 - front.sink_temperature[0] ** 4)
    ablating = readings.surface
    convected = ablating.heating[0, rows] if ablating else _convected(front, time, surface)
    incoming = front.heat_flux.at(time, _FIRST)[0] + convected
    found = {"time": time, "surface": surface, "back": back, "incoming": incoming}
    found |= {"radiated": radiated, "conducted": incoming - radiated}
    receding = recession_histories(shield, solver.grid, readings)
    return {key: np.round(values, 3).tolist() for key, values in found.items()} | {
        key: np.round(values[rows], 7).tolist() for key, values in receding.items()
    }


def _emissivity(shield: Shield, surface: Array, virgin: Array) -> Array:
    """Mix the virgin surface's emissivity with its char's, by mass."""
    front, charring = shield.front, shield.plies[0].decomposition
    fresh = front.emissivity.at(surface, _FIRST)[0]
    if not (charring and front.char_emissivity):
        return np.asarray(fresh)
    volatile = sum(each.mass_fraction[0] for each in charring.reactions)
    share = virgin / (1 - volatile * (1 - virgin))
    return np.asarray(share * fresh + (1 - share) * front.char_emissivity.at(surface, _FIRST)[0])


def _convected(front: Front, time: Array, surface: Array) -> Array | float:
    """Return the heat flux that the flow brings to the hot wall."""
    if (flow := front.convection) is None:
        return 0.0

    def below_recovery(wall: Array) -> Array:
        level = flow.wall_enthalpy.at(wall, _FIRST)[0] if flow.wall_enthalpy else wall
        return np.asarray(flow.recovery.at(time, _FIRST)[0] - level)

    flux = flow.coefficient.at(time, _FIRST)[0] * below_recovery(surface)
    if flow.cold_wall is not None:
        flux /= below_recovery(flow.cold_wall).clip(MIN_NORM)
    return np.asarray(flux)
