"""Kernels. A `scale` is one length, or one for each input, which makes the kernel anisotropic."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array

_CACHED_NUMBERS = 2**16


class Kernel(Protocol):
    def __call__(self, a: Array, b: Array) -> Array:
        """k(aᵢ, bⱼ), for points given one a row."""


def squared_distances(a: Array, b: Array) -> Array:
    squares = a @ (-2 * b.T)
    squares += np.einsum("ij,ij->i", a, a)[:, None]
    squares += np.einsum("ij,ij->i", b, b)
    return np.maximum(squares, 0, out=squares)


@dataclass(frozen=True)
class Gaussian:
    """exp(−r²/2), where r is the distance in units of `scale`."""

    scale: float | Array = 1.0

    def __call__(self, a: Array, b: Array) -> Array:
        return self.profile(squared_distances(a / self.scale, b / self.scale))

    def profile(self, squares: Array) -> Array:
        # The floor keeps exp away from denormal numbers, which are a hundred times slower.
        return np.exp(np.maximum(-0.5 * squares, -300.0))

    def slope(self, squares: Array) -> Array:
        """The derivative of the profile by r²."""
        return -0.5 * self.profile(squares)


@dataclass(frozen=True)
class Matern:
    """Rougher than the Gaussian: its functions have one derivative for nu = 1.5, two for 2.5."""

    scale: float | Array = 1.0
    nu: float = 2.5

    def __post_init__(self) -> None:
        if self.nu not in (1.5, 2.5):
            raise ValueError(f"nu: got {self.nu}, but it should be 1.5 or 2.5")

    def __call__(self, a: Array, b: Array) -> Array:
        return self.profile(squared_distances(a / self.scale, b / self.scale))

    def profile(self, squares: Array) -> Array:
        r = self._radius(squares)
        return (1 + r if self.nu == 1.5 else 1 + r * (1 + r / 3)) * np.exp(-r)

    def slope(self, squares: Array) -> Array:
        """The derivative of the profile by r²."""
        r = self._radius(squares)
        return (-1.5 if self.nu == 1.5 else -5 / 6 * (1 + r)) * np.exp(-r)

    def _radius(self, squares: Array) -> Array:
        return np.minimum(np.sqrt(2 * self.nu * squares), 300.0)


@dataclass(frozen=True)
class Polynomial:
    """(1 + a·b)^degree, with a and b in units of `scale`."""

    degree: int = 2
    scale: float | Array = 1.0

    def __call__(self, a: Array, b: Array) -> Array:
        base = (a / self.scale) @ (b / self.scale).T + 1
        power = base.copy()
        for _ in range(self.degree - 1):
            power *= base
        return power


def row_blocks(points: Array, columns: int) -> list[Array]:
    """`points` in pieces whose kernel matrices, of this many columns, fit the cache."""
    rows = max(256, _CACHED_NUMBERS // max(1, columns))
    return [points[first : first + rows] for first in range(0, max(1, len(points)), rows)]


def expansion(kernel: Kernel, points: Array, centres: Array, weights: Array) -> Array:
    """Σⱼ weightⱼ · k(point, centreⱼ) for each point, in bounded memory."""
    blocks = row_blocks(points, len(centres))
    return np.concatenate([kernel(block, centres) @ weights for block in blocks])
