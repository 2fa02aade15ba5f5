"""Ways to measure distance for a kernel, from a length for each axis to a freely rotated set.

Each is a symmetric matrix S of log inverse lengths: the squared distance is Δᵀ·exp(2S)·Δ. A prior
pulls its eigenvalues together, with tails heavy enough to let an unused direction go.
"""

from abc import ABC, abstractmethod

import numpy as np

from ..arrays import Array

_SPREAD = 1.0  # of the log lengths about their mean
_SHORTEST_IF_STIFF = 5.0


class Metric(ABC):
    name: str

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension

    @abstractmethod
    def start(self, level: float) -> Array:
        """The parameters that give every direction this log inverse length."""

    @abstractmethod
    def spectrum(self, parameters: Array) -> tuple[Array, Array | None]:
        """The eigenvalues of S, and its eigenvectors unless they are the axes."""

    @abstractmethod
    def pull_back(self, by_matrix: Array) -> Array:
        """A gradient by S, or by its diagonal if S is diagonal, as one by the parameters."""

    def stretch(self, parameters: Array) -> Array:
        """What takes points to the space where the kernel's lengths are 1: see `stretched`."""
        values, vectors = self.spectrum(parameters)
        return np.exp(values) if vectors is None else vectors * np.exp(values)

    def gradient(
        self, parameters: Array, points: Array, by_square: Array, is_stiff: bool
    ) -> tuple[float, Array]:
        """The prior's cost, and the gradient of that plus Σ by_squareᵢⱼ · distanceᵢⱼ²."""
        values, vectors = self.spectrum(parameters)
        cost, by_value = _prior(values, is_stiff)
        pulled = 2 * (by_square.sum(axis=1)[:, None] * points - by_square @ points)
        if vectors is None:
            moments = np.einsum("ij,ij->j", points, pulled)
            return cost, self.pull_back(2 * np.exp(2 * values) * moments + by_value)
        # The derivative of a function of a symmetric matrix (Daleckii and Krein).
        gaps = values[:, None] - values
        safe = np.where(np.abs(gaps) < 1e-8, 1e-8, gaps)
        divided = 2 * np.exp(values[:, None] + values) * np.sinh(safe) / safe
        rotated = (points @ vectors).T @ (pulled @ vectors) * divided + np.diag(by_value)
        return cost, self.pull_back(vectors @ rotated @ vectors.T)


def stretched(points: Array, stretch: Array) -> Array:
    return points * stretch if stretch.ndim == 1 else points @ stretch


def usual_level(dimension: int) -> float:
    return -float(np.log(2.5 * np.sqrt(dimension)))


def _prior(values: Array, is_stiff: bool) -> tuple[float, Array]:
    """A stiff prior also resists short lengths, which signs alone would always favour."""
    mean = float(values.mean())
    offsets, drift = (values - mean) / _SPREAD, mean - usual_level(len(values))
    pull = 3 * offsets / (2 + offsets**2) / _SPREAD
    excess = is_stiff * np.maximum(values + np.log(_SHORTEST_IF_STIFF), 0)
    cost = 1.5 * np.log1p(offsets**2 / 2).sum() + drift**2 / 4 + 15 * excess @ excess
    return float(cost), pull - pull.mean() + drift / 2 / len(values) + 30 * excess


class Axes(Metric):
    """A length for each variable."""

    name = "anisotropic"

    def start(self, level: float) -> Array:
        return np.full(self.dimension, level)

    def spectrum(self, parameters: Array) -> tuple[Array, None]:
        return parameters, None

    def pull_back(self, by_matrix: Array) -> Array:
        return by_matrix


class Rotated(Metric):
    """A length for each of a set of directions, which are learnt too."""

    name = "rotated"

    def start(self, level: float) -> Array:
        return level * np.eye(self.dimension).ravel()

    def spectrum(self, parameters: Array) -> tuple[Array, Array]:
        matrix = parameters.reshape(self.dimension, self.dimension)
        values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
        return np.minimum(values, 6.0), vectors

    def pull_back(self, by_matrix: Array) -> Array:
        return ((by_matrix + by_matrix.T) / 2).ravel()


class Leading(Metric):
    """A length for each of a few given directions, and one for all the rest."""

    name = "subspace"

    def __init__(self, basis: Array, count: int) -> None:
        """`basis` is orthonormal, with the `count` leading directions as its first columns."""
        super().__init__(len(basis))
        self._basis, self._group = basis, np.minimum(np.arange(len(basis)), count)

    def start(self, level: float) -> Array:
        return np.full(self._group[-1] + 1, level)

    def spectrum(self, parameters: Array) -> tuple[Array, Array]:
        return parameters[self._group], self._basis

    def pull_back(self, by_matrix: Array) -> Array:
        by_value = np.einsum("ij,ij->j", self._basis, by_matrix @ self._basis)
        return np.bincount(self._group, by_value).astype(float)
