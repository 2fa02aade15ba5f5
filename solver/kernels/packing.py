"""From a shield and a grid to the tables that the variable-property kernel reads."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..shield import Conductivity, Curvature, Enthalpy, Ply, Shield
from ..stack import STEFAN_BOLTZMANN, Array, Grid, Rows, Table
from . import curves
from . import layout as at
from .blocks import by_lane
from .compiling import workspace
from .layout import Block, Layout, State

_DEPTH_ROUNDING = 1e-9  # of its depth: a probe so near an interface is on it


class Packing:
    """Curves go in this order: each ply's virgin one and its char's, emissivity, wall, gas."""

    def __init__(self, shield: Shield, grid: Grid) -> None:
        self._shield, self._grid, self.corners = shield, grid, shield.corners()
        front, unit = shield.front, Table.constant(np.ones(shield.size))
        self._solids = [solid for ply in shield.plies for solid in _solids(ply)]
        self._emissivities = front.emissivity, front.char_emissivity or front.emissivity
        self._wall = front.convection and front.convection.wall_enthalpy
        self._gas = shield.gas.enthalpy if shield.gas else Enthalpy(unit, True)
        self._knots = [curves.knots_of(cp, *k.tables) for k, cp in self._solids] + [
            curves.knots_of(*self._emissivities),
            curves.knots_of(self._wall or unit),
            curves.knots_of(self._gas.table),
        ]
        self._first_segment = np.cumsum([0, *(len(knots) + 1 for knots in self._knots)])
        self.layout = self._layout()
        self.nodes = int(self.layout.first_node[-1])
        # Roughly, the numbers that a sample's tables take.
        self.footprint = int(
            self.nodes * (2 + len(shield.probes))
            + self.layout.n_histories * len(self.corners)
            + 2 * curves.TERMS * self._first_segment[-1]
            + 3 * self.layout.bands[:, 1].sum()
        )

    def _layout(self) -> Layout:
        shield, plies = self._shield, self._shield.plies
        reactions = [ply.decomposition.reactions if ply.decomposition else () for ply in plies]
        bands, pressures, row = [], [], 0
        for curve, (conductivity, _) in enumerate(self._solids):
            count = len(self._knots[curve]) + 1
            for low, high in pairwise(conductivity.pressures):
                bands.append((self._first_segment[curve], count, row))
                pressures.append((np.log(low), np.log(high / low)))
                row += 3 * count
        convection = shield.front.convection
        return Layout(
            first_node=np.cumsum([0, *(cells + 1 for cells in self._grid.cells)], dtype=np.intp),
            first_reaction=np.cumsum([0, *map(len, reactions)], dtype=np.intp),
            is_porous=np.array(
                [bool(ply.decomposition or (ply.porous and shield.gas)) for ply in plies]
            ),
            has_joint=np.array([ply.joint is not None for ply in plies]),
            orders=np.array([r.order for each in reactions for r in each], dtype=float),
            most_reactions=max(map(len, reactions)),
            has_set_temperature=shield.front.temperature is not None,
            is_cold_wall=convection is not None and convection.cold_wall is not None,
            n_histories=len(at.HISTORIES) - (shield.front.radiation is None),
            segments=curves.segments(self._knots),
            bands=np.array(bands, dtype=np.intp).reshape(-1, 3),
            band_pressures=np.array(pressures, dtype=float).reshape(-1, 2),
        )

    def state(self) -> State:
        by_node = workspace(State._fields.index("rate_integral"), self.nodes)
        by_reaction = workspace(3, self.nodes * self.layout.most_reactions)
        hints = np.full((self.nodes, at.SLOTS), self._first_segment[-2], dtype=np.intp)
        curve = 0
        for ply, (first, end) in zip(
            self._shield.plies, pairwise(self.layout.first_node), strict=True
        ):
            hints[first:end, [at.VIRGIN, at.CHAR]] = self._first_segment[curve : curve + 2]
            curve += len(_solids(ply))
        return State._make(
            [
                *by_node,
                *by_reaction,
                workspace(1, at.LOADS)[0],
                np.append(hints, self._first_segment[-4:-2]).astype(np.intp),
            ]
        )

    def blocks(self, samples: Rows) -> Iterator[Block]:
        """`samples` come in whole blocks."""
        shield = self._shield
        widths: list[Array] = [
            ply.thickness[samples, None] * parts
            for ply, parts in zip(shield.plies, self._grid.widths, strict=True)
        ]
        volumes, inverse_widths, areas = self._shapes(widths, samples)
        plies = list(zip(shield.plies, volumes, areas, strict=True))
        base, rises = self._terms(samples)
        tables = {
            "mass": np.hstack([ply.density[samples, None] * volume for ply, volume, _ in plies]),
            "inverse_width": np.hstack([_padded(each, 0, 1) for each in inverse_widths]),
            "terms": base,
            "base": base if len(self.layout.bands) else base[:, :0],
            "rises": rises,
            "constants": self._constants(samples, areas[-1]),
            "plies": np.hstack([self._ply(ply, samples, area) for ply, _, area in plies]),
            "reactions": self._reactions(samples),
            "histories": self._histories(samples, areas[-1]),
            "probes": self._probes(widths, samples),
        }
        return map(
            Block._make, zip(*(by_lane(tables[name]) for name in Block._fields), strict=True)
        )

    def _shapes(
        self, widths: list[Array], samples: Rows
    ) -> tuple[list[Array], list[Array], list[Array]]:
        """For each ply: its nodes' volumes, its cells' area ÷ width, and the area of its back."""
        volumes: list[Array]
        if (whole := self._shield.curvature) is None:
            volumes = [(_padded(width, 1, 0) + _padded(width, 0, 1)) / 2 for width in widths]
            return volumes, [1 / width for width in widths], [np.ones(1)] * len(widths)
        shell, back = Curvature(whole.radius[samples], whole.is_sphere), np.zeros(len(samples))
        volumes, inverse_widths, areas = [], list[Array](), list[Array]()
        for width in (each.T for each in widths):
            front, middles = back, back + np.cumsum(width, axis=0) - width / 2
            back = front + width.sum(axis=0)
            volumes.append(np.diff(shell.volume(np.vstack([front, middles, back])), axis=0).T)
            inverse_widths.append((shell.area(middles) / width).T)
            areas.append(shell.area(back))
        return volumes, inverse_widths, areas

    def _terms(self, samples: Rows) -> tuple[Array, Array]:
        pairs, rises, knots = [], [np.empty((len(samples), 0, 3))], iter(self._knots)
        for ply in self._shield.plies:
            for is_char, (conductivity, specific_heat) in enumerate(_solids(ply)):
                own = next(knots)
                levels = [curves.integral(table, own, samples) for table in conductivity.tables]
                energy = curves.integral(specific_heat, own, samples)
                if is_char and ply.decomposition:  # for each kg of virgin material, once charred
                    volatile = volatile_share(ply)[samples, None]
                    energy *= 1 - volatile[:, :, None]
                    energy[:, :, 0] += volatile * ply.decomposition.heat[samples, None]
                pairs.append((levels[0], energy))
                rises += [high - low for low, high in pairwise(levels)]
        own = next(knots)
        virgin, char = (curves.line(table, own, samples) for table in self._emissivities)
        wall, gas = self._wall_terms(samples), curves.enthalpy(self._gas, self._knots[-1], samples)
        pairs += [(virgin, char), (wall, wall), (gas, gas)]
        return np.hstack([np.concatenate(pair, axis=2) for pair in pairs]), np.hstack(rises)

    def _wall_terms(self, samples: Rows) -> Array:
        """What the recovery value is compared with: the air's enthalpy, or the temperature."""
        knots = self._knots[-2]
        if self._wall:
            return curves.line(self._wall, knots, samples)
        return np.tile([knots[0], 1.0, 0.0], (len(samples), 2, 1))

    def _constants(self, samples: Rows, back_area: Array) -> Array:
        shield, rear, convection = self._shield, self._shield.rear, self._shield.front.convection
        table = np.zeros((len(samples), at.REAR_CAPACITY + 1))
        table[:, at.INITIAL] = shield.initial_temperature[samples]
        table[:, at.SINK] = shield.front.sink_temperature[samples]
        if convection and convection.cold_wall is not None:
            cold, terms = convection.cold_wall[samples], self._wall_terms(samples)
            table[:, at.COLD_LEVEL] = curves.value_at(terms, self._knots[-2], cold)
        if rear:
            table[:, at.REAR_COEFFICIENT] = back_area * rear.coefficient[samples]
            table[:, at.REAR_RADIATION] = back_area * STEFAN_BOLTZMANN * rear.emissivity[samples]
            table[:, at.REAR_CAPACITY] = back_area * rear.heat_capacity[samples]
        return table

    def _ply(self, ply: Ply, samples: Rows, area: Array) -> Array:
        table = np.zeros((len(samples), at.PLY_ROWS))
        if ply.joint:
            table[:, at.JOINT_CONDUCTANCE] = area * ply.joint.conductance[samples]
            table[:, at.JOINT_RADIATION] = area * STEFAN_BOLTZMANN * ply.joint.emissivity[samples]
        table[:, at.VOLATILE] = volatile_share(ply)[samples]
        if self._shield.gas:  # a Péclet number for each unit of mass flux and of width
            gas_cp = curves.enthalpy(self._gas, self._knots[-1], samples)[:, :, 1].max(axis=1)
            table[:, at.PECLET_FACTOR] = gas_cp / least_conductivity(ply, samples)
        return table

    def _reactions(self, samples: Rows) -> Array:
        rows = [
            row[samples]
            for ply in self._shield.plies
            for r in (ply.decomposition.reactions if ply.decomposition else ())
            for row in (
                r.mass_fraction / volatile_share(ply),
                r.rate,
                r.activation_temperature,
                r.onset,
            )
        ]
        return np.reshape(rows, (len(rows), len(samples))).T

    def _histories(self, samples: Rows, back_area: Array) -> Array:
        """Each repeats its last row."""
        times = np.append(self.corners, self.corners[-1])
        table = np.zeros((len(samples), self.layout.n_histories, len(times)))
        for name, history in self._shield.histories().items():
            table[:, at.HISTORIES.index(name)] = history.at(times, samples)
        if self._shield.curvature:
            table[:, at.MASS_FLUX] *= back_area[:, None]
        return table

    def _probes(self, widths: list[Array], samples: Rows) -> Array:
        """Weights of linear interpolation. A probe on a joint reads the ply ahead of it."""
        weights = np.zeros((len(samples), len(self._shield.probes), self.nodes))
        if not self._shield.probes:
            return weights
        cells = np.hstack(widths)
        ends, rows = np.cumsum(cells, axis=1), np.arange(len(samples))
        node_of = np.delete(np.arange(self.nodes), self.layout.first_node[1:] - 1)
        for probe, depths in enumerate(self._shield.probes):
            depth = depths[samples]
            cell = np.minimum(
                (ends < depth[:, None] * (1 - _DEPTH_ROUNDING)).sum(axis=1), len(node_of) - 1
            )
            short = np.clip((ends[rows, cell] - depth) / cells[rows, cell], 0, 1)
            weights[rows, probe, node_of[cell]] = short
            weights[rows, probe, node_of[cell] + 1] = 1 - short
        return weights


def volatile_share(ply: Ply) -> Array:
    """The share of the virgin mass that can become gas."""
    reactions = ply.decomposition.reactions if ply.decomposition else ()
    return sum((reaction.mass_fraction for reaction in reactions), np.zeros(len(ply.density)))


def least_conductivity(ply: Ply, samples: Rows) -> Array:
    """Each sample's least, of the virgin material and the char at any temperature and pressure."""
    tables = [table for conductivity, _ in _solids(ply) for table in conductivity.tables]
    return np.asarray(np.min([each.at(each.points, samples).min(axis=1) for each in tables], 0))


def _solids(ply: Ply) -> list[tuple[Conductivity, Table]]:
    char = ply.decomposition
    charred = [(char.char_conductivity, char.char_specific_heat)] if char else []
    return [(ply.conductivity, ply.specific_heat), *charred]


def _padded(table: Array, before: int, after: int) -> Array:
    return np.pad(table, ((0, 0), (before, after)))
