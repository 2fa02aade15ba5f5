"""A layer at one time, and a time step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..shield import Ply
from ..stack import Array

FRONT, BACK = np.s_[..., :1], np.s_[..., -1:]  # a layer's faces
AHEAD, BEHIND = np.s_[..., :-1], np.s_[..., 1:]  # the two nodes of each of its cells


@dataclass(frozen=True)
class Mesh:
    """Where one layer's nodes lie. A node's bounds are the middles of its cells, or a face."""

    fractions: Array  # by node: its place between the layer's front, 0, and its back, 1
    depths: Array  # by node: m below the original surface
    areas: Array  # by bound: as a share of the original surface's
    mass_ahead: Array  # by bound: the virgin kg/m² above it, if this layer's density filled that
    recession: Array  # m; it goes on past the back, if the layer burns through

    @property
    def masses(self) -> Array:
        """By node: virgin kg/m²."""
        return np.diff(self.mass_ahead)

    @property
    def conductances(self) -> Array:
        """By cell: its area ÷ its width."""
        return self.areas[..., 1:-1] / np.diff(self.depths)


@dataclass(frozen=True)
class State:
    """One layer at one time. Arrays are by node."""

    ply: Ply
    mesh: Mesh
    temperature: Array
    rate_integrals: Sequence[Array]  # ∫k dt of each reaction, for the solid that is now at the node
    drifts: Sequence[Array]  # the part of each one's last change that came of the node's moving
    virgin: Array  # the share of what can decompose that is still there
    energy: Array  # J/m²
    gas_flux: Array  # kg/m²s, leaving the node toward the surface
    solid_flux: Array  # the same of solid, by its virgin mass, as the node moves into it


@dataclass(frozen=True)
class Step:
    """A time step, and the layers at the two times before its end."""

    times: tuple[float, float, float]  # its end, its start, and the start of the step before
    is_bdf2: bool
    last: list[State]
    older: list[State]

    def derivative(self, new: Array, last: Array, older: Array) -> Array:
        """dy/dt at the step's end: the slope of the line through the last two values (backward
        Euler), or of the parabola through all three (BDF2)."""
        end, start, before = self.times
        slope = (new - last) / (end - start)
        if not self.is_bdf2:
            return slope
        curvature = (slope - (last - older) / (start - before)) / (end - before)
        return slope + curvature * (end - start)

    @property
    def lead(self) -> Array:
        """How much that derivative gains for each unit of the new value."""
        return self.derivative(np.ones(1), np.zeros(1), np.zeros(1))

    def integrated(self, rate: Array, last: Array, older: Array) -> Array:
        """The new value whose derivative is `rate`."""
        return last + (rate - self.derivative(last, last, older)) / self.lead

    def extrapolated(self, last: Array, older: Array) -> Array:
        """A forecast of the new value, of the scheme's own order."""
        end, start, before = self.times
        return last + (last - older) * (end - start) / (start - before) if self.is_bdf2 else last
