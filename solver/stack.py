"""What the solver is given, and what it gives back. Everything is in SI."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]
Scheme = Literal["bdf2", "backward-euler"]
STEFAN_BOLTZMANN = 5.670374419e-8


@dataclass(frozen=True)
class HeatFlux:
    """Absorbed at the surface: linear between `times`, and constant beyond them."""

    times: Array  # increasing, and the same for every sample
    values: Array  # (samples, times), or (1, times) if only the scale differs
    scale: Array  # (samples,)


@dataclass(frozen=True)
class Stack:
    """Samples of one heat shield, with an adiabatic back. Layers are listed front first."""

    thickness: Array  # (samples, layers)
    heat_capacity: Array  # (samples, layers): density × specific heat
    conductivity: Array  # (samples, layers)
    emissivity: Array  # (samples,)
    sink_temperature: Array  # (samples,)
    initial_temperature: Array  # (samples,)
    heat_flux: HeatFlux


@dataclass(frozen=True)
class Grid:
    """Shared by all samples, so that a temperature is a smooth function of the inputs."""

    widths: tuple[Array, ...]  # for each layer, its cells as fractions of its thickness
    times: Array  # from 0, with every corner of the heat flux among them
    restarts: tuple[float, ...] = ()  # times after which one step is taken by backward Euler

    @property
    def cells(self) -> list[int]:
        return [len(widths) for widths in self.widths]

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
