"""From an ablating shield to the further tables that the kernel reads, and back to its results."""

import numpy as np

from ..geometry import (
    CHAR_FRONT,
    PYROLYSIS_FRONT,
    deepest_charring_node,
    front_depth,
    node_depths,
    thicknesses_of,
)
from ..shield import Ablated, Shield, SurfaceHistory
from ..stack import Array, Grid
from . import ablator_layout as on
from .ablator_layout import Ablator
from .compiling import workspace
from .layout import Layout, State
from .packing import least_conductivity, volatile_share
from .simd import LANES

_BY_NODE = Ablator._fields.index("integral") - Ablator._fields.index("change_by_rate")
_BY_REACTION = len(Ablator._fields) - Ablator._fields.index("integral")
_ALWAYS_BURNING = -1e9  # K, as an oxidation temperature


class AblatorPacking:
    """Loads each block's front ply into `ablator`, and collects what is left of it afterwards."""

    def __init__(self, shield: Shield, grid: Grid, layout: Layout, history: bool) -> None:
        assert shield.front.ablation is not None
        self._shield, self._grid, self._constants = shield, grid, _constants(shield)
        self._thicknesses, table = thicknesses_of(shield), shield.front.ablation.table
        nodes, levels = layout.first_node[1], len(grid.times) * history
        self.ablator = Ablator(
            table,
            np.log(table.pressures),
            shield.curvature is not None,
            _mesh(grid.widths[0]),
            workspace(1, len(self._constants))[0],
            workspace(1, on.SURFACE_ROWS)[0],
            workspace(1, on.CHEMISTRY_ROWS)[0],
            np.zeros(on.CHEMISTRY_HINTS * LANES, dtype=np.intp),
            np.zeros(len(shield.probes), dtype=np.intp),
            workspace(1, on.LOGGED * levels)[0],
            *workspace(_BY_NODE, nodes),
            *workspace(_BY_REACTION, (nodes + 2) * layout.most_reactions),
        )
        # The recession, the two fronts, the virgin share left, and the mass above the surface.
        self._ends = np.empty((5, shield.size))
        self._log = np.empty((on.LOGGED, shield.size, levels))

    def load(self, start: int) -> Ablator:
        samples = np.minimum(start + np.arange(LANES), self._shield.size - 1)
        self.ablator.constants[:] = self._constants[:, samples]
        return self.ablator

    def collect(self, start: int, state: State) -> None:
        rows, count = slice(start, start + LANES), self._shield.size - start
        recession = self.ablator.surface[on.RECESSION, :count]
        depths = node_depths(self._thicknesses[rows], self._grid, recession)
        virgin = state.last_virgin.T[:count]
        fronts = (front_depth(depths, virgin, share) for share in (CHAR_FRONT, PYROLYSIS_FRONT))
        left = virgin[:, deepest_charring_node(self._shield, self._grid)].clip(0, 1)
        self._ends[:, rows] = recession, *fronts, left, self.ablator.last_mass_ahead[0, :count]
        log = self.ablator.log.reshape(-1, on.LOGGED, LANES)
        self._log[:, rows] = log.transpose(1, 2, 0)[:, :count]

    def results(self, nan_if_failed: Array) -> tuple[Ablated, Array]:
        """What is left of every sample, and the mass that has gone from above its surface."""
        recession, char, pyrolysis, left, removed = self._ends + nan_if_failed
        surface = SurfaceHistory(self._grid.times, *self._log) if self._log.shape[2] else None
        return Ablated(recession, char, pyrolysis, left, surface), removed


def _mesh(widths: Array) -> Array:
    mesh, places = np.zeros((len(widths) + 1, on.MESH_COLUMNS)), np.cumsum([0, *widths])
    mesh[:, on.PLACE], mesh[1:, on.BOUND] = places, places[1:] - widths / 2
    mesh[:-1, on.INVERSE_WIDTH] = 1 / widths
    near, far = widths[:-1], widths[1:]
    mesh[:-2, on.NEXT] = (near + far) / (near * far)
    mesh[:-2, on.NEXT_BUT_ONE] = -near / (far * (near + far))
    mesh[-2, on.NEXT] = 1 / widths[-1]
    mesh[:, on.OWN] = -mesh[:, on.NEXT] - mesh[:, on.NEXT_BUT_ONE]
    mesh[:, on.OWN :] *= 1 - places[:, None]
    return mesh


def _constants(shield: Shield) -> Array:
    """A row for each constant, and a column for each sample."""
    ply, ablation, samples = shield.plies[0], shield.front.ablation, np.arange(shield.size)
    assert ablation is not None
    table = np.zeros((on.PROBE_DEPTHS + len(shield.probes), shield.size))
    table[on.THICKNESS], table[on.DENSITY] = ply.thickness, ply.density
    if shield.curvature:
        table[on.AREA_1], table[on.AREA_2] = shield.curvature.area_terms()
    most = ply.specific_heat.at(ply.specific_heat.points, samples).max(axis=1)
    table[on.SOLID_PECLET] = most / least_conductivity(ply, samples)
    table[on.BLOWING], table[on.SCALE] = ablation.blowing, ablation.scale
    volatile, heat = volatile_share(ply), ply.decomposition.heat if ply.decomposition else 0
    table[on.GAS_FORMATION] = ablation.gas_formation
    table[on.SOLID_FORMATION] = (1 - volatile) * ablation.char_formation - volatile * heat
    onset = ablation.oxidation_temperature
    table[on.OXIDATION] = _ALWAYS_BURNING if onset is None else onset
    table[on.PROBE_DEPTHS :] = np.reshape(shield.probes, (-1, shield.size))
    return table
