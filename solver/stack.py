"""What the solver is given, and what it gives back. Everything is in SI."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]
Rows = NDArray[np.intp]
Scheme = Literal["bdf2", "backward-euler"]
STEFAN_BOLTZMANN = 5.670374419e-8


@dataclass(frozen=True)
class Table:
    """By time or by temperature: linear between `points`, and constant beyond them."""

    points: Array  # increasing, and the same for every sample
    values: Array  # (samples, points), or (1, points) if only the scale differs
    scale: Array  # (samples,)

    @classmethod
    def constant(cls, values: Array) -> Self:
        return cls(np.zeros(1), np.ones((1, 1)), values)

    def at(self, points: Array, samples: Rows) -> Array:
        """(samples, points)."""
        return self.scale[samples, None] * self.unscaled(points, samples)

    def unscaled(self, points: Array, samples: Rows) -> Array:
        """With one row only, if the samples share it."""
        values = self.values[samples] if len(self.values) > 1 else self.values
        if points is self.points:
            return values
        position = np.interp(points, self.points, np.arange(len(self.points)))
        row = position.astype(np.intp)
        low, high = values[:, row], values[:, np.minimum(row + 1, len(self.points) - 1)]
        return np.asarray(low + (position - row) * (high - low))


@dataclass(frozen=True)
class Stack:
    """Samples of layers, front first, with constant properties and an adiabatic back."""

    thickness: Array  # (samples, layers)
    heat_capacity: Array  # (samples, layers): density × specific heat
    conductivity: Array  # (samples, layers)
    emissivity: Array  # (samples,)
    sink_temperature: Array  # (samples,)
    initial_temperature: Array  # (samples,)
    heat_flux: Table  # absorbed at the surface, by time


@dataclass(frozen=True)
class Grid:
    """Shared by all samples, so that a temperature is a smooth function of the inputs."""

    widths: tuple[Array, ...]  # for each layer, its cells as fractions of its thickness
    times: Array  # from 0, with every corner of the histories among them
    restarts: tuple[float, ...] = ()  # times after which one step is taken by backward Euler

    @property
    def cells(self) -> list[int]:
        return [len(widths) for widths in self.widths]

    def refined(self, in_space: int, in_time: int) -> "Grid":
        """Each cell and each step cut into so many equal parts."""
        widths = tuple(np.repeat(widths / in_space, in_space) for widths in self.widths)
        inner = self.times[:-1, None] + np.diff(self.times)[:, None] * np.arange(in_time) / in_time
        return Grid(widths, np.append(inner, self.times[-1]), self.restarts)

    @property
    def face_nodes(self) -> NDArray[np.intp]:
        """The nodes on the surface, on each interface and on the back."""
        return np.cumsum([0, *self.cells], dtype=np.intp)


@dataclass(frozen=True)
class Solution:
    """A sample that could not be solved is NaN throughout."""

    peaks: Array  # (samples, faces): the highest temperature reached
    final_rates: Array  # (samples, faces): K/s over the last step
    final_temperatures: Array  # (samples, faces)
    history: Array | None  # (times, nodes) of the first sample, on request
    marked: Array | None = None  # (samples, marks, 2): the surface and the back, on request
