"""The map from standard normal space, U, to the study's variables: the Nataf transformation."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy import linalg, optimize

from ..arrays import Array
from .marginals import Marginal, Normal, deviation, hermite_rule

_FARTHEST = 12.0


class InputSpace:
    def __init__(
        self,
        marginals: Mapping[str, Marginal],
        normal_correlations: Mapping[tuple[str, str], float] | None = None,
    ) -> None:
        """Raises ValueError if the correlations contradict one another."""
        self.names = tuple(marginals)
        self._marginals = tuple(marginals.values())
        self.means = np.array([marginal.mean for marginal in self._marginals])
        self.is_normal = all(isinstance(marginal, Normal) for marginal in self._marginals)
        self._factor = self._cholesky(normal_correlations) if normal_correlations else None

    def _cholesky(self, correlations: Mapping[tuple[str, str], float]) -> Array:
        matrix = np.eye(self.dimension)
        for pair, value in correlations.items():
            i, j = map(self.names.index, pair)
            matrix[i, j] = matrix[j, i] = value
        try:
            return np.asarray(np.linalg.cholesky(matrix), dtype=float)
        except np.linalg.LinAlgError:
            raise ValueError(
                "these correlations cannot all hold at once (their matrix is not positive "
                "definite); pairs that are not listed count as uncorrelated"
            ) from None

    @property
    def dimension(self) -> int:
        return len(self.names)

    @property
    def is_correlated(self) -> bool:
        return self._factor is not None

    def to_physical(self, u: Array) -> Array:
        """One sample a row, in both spaces."""
        return self.from_scores(u if self._factor is None else u @ self._factor.T)

    def from_scores(self, z: Array) -> Array:
        """From each variable's own normal score, which unlike a point of U is correlated."""
        x = np.empty_like(z)
        with np.errstate(over="ignore"):
            for column, marginal in enumerate(self._marginals):
                x[:, column] = marginal.from_standard(z[:, column])
        return x

    def to_standard(self, x: Array) -> Array:
        """The inverse, by bisection. NaN for a sample that the distributions cannot give."""
        return self.decorrelated(self._scores(x))

    def scores_of_means(self) -> Array:
        return np.asarray(self._scores(self.means[None])[0])

    def _scores(self, x: Array) -> Array:
        z = np.empty_like(x)
        for column, marginal in enumerate(self._marginals):
            low, high = np.full(len(x), -_FARTHEST), np.full(len(x), _FARTHEST)
            with np.errstate(over="ignore"):
                least, most = marginal.from_standard(np.array([-_FARTHEST, _FARTHEST]))
                for _ in range(55):
                    middle = (low + high) / 2
                    reached = marginal.from_standard(middle)
                    # Where rounding makes the map flat, as at a bound, take the end nearer 0.
                    is_below = np.where(middle < 0, reached <= x[:, column], reached < x[:, column])
                    low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
            z[:, column] = np.where((least <= x[:, column]) & (x[:, column] <= most), high, np.nan)
        return z

    def decorrelated(self, z: Array) -> Array:
        """From normal scores to U."""
        if self._factor is None:
            return z
        return np.asarray(
            linalg.solve_triangular(self._factor, z.T, lower=True, check_finite=False).T
        )

    def to_standardised(self, u: Array) -> Array:
        """The physical values, less their means and over their standard deviations."""
        return np.asarray((self.to_physical(u) - self.means) / self._deviations)

    @cached_property
    def _deviations(self) -> Array:
        return np.array([deviation(marginal) for marginal in self._marginals])

    def named(self, values: Array) -> dict[str, float]:
        return dict(zip(self.names, map(float, values), strict=True))

    def importance(self, directions: Array, weights: Array | None = None) -> Array:
        """Each variable's share of the failure surface's normals, given in U, one a row.

        For one normal α these are the squared direction cosines. With correlations, axes of U
        mix variables, so α is first taken back to the correlated normal variables.
        """
        if self._factor is not None:
            directions = linalg.solve_triangular(self._factor, directions.T, lower=True, trans=1).T
        shares = directions**2 / (directions**2).sum(axis=1, keepdims=True)
        return np.asarray(np.average(shares, axis=0, weights=weights))


def normal_correlation(first: Marginal, second: Marginal, pearson: float) -> float:
    """The correlation of two normal variables that gives these marginals this Pearson's."""
    if isinstance(first, Normal) and isinstance(second, Normal):
        return pearson
    nodes, weights = hermite_rule()

    def standardised(marginal: Marginal, u: Array) -> Array:
        return (marginal.from_standard(u) - marginal.mean) / deviation(marginal)

    def physical(rho: float) -> float:
        partner = rho * nodes[:, None] + np.sqrt(1 - rho**2) * nodes
        return float(
            (weights * standardised(first, nodes)) @ standardised(second, partner) @ weights
        )

    lowest, highest = physical(-1), physical(1)
    if not lowest < pearson < highest:
        raise ValueError(
            f"got {pearson:g}, but these two distributions allow only {lowest:.4f} to {highest:.4f}"
        )
    return float(optimize.brentq(lambda rho: physical(rho) - pearson, -1, 1, xtol=1e-13))
