"""Each distribution as a map from a standard normal value u.

Tails go through the logarithm of the normal distribution function, so that they keep their
precision where Φ(u) itself would round to 1.
"""

import math
from functools import cache
from typing import Protocol

import numpy as np
from scipy import optimize, special

from ..arrays import Array


class Marginal(Protocol):
    mean: float

    def from_standard(self, u: Array) -> Array: ...


class Normal:
    def __init__(self, mean: float, std: float) -> None:
        self.mean, self._std = mean, std

    def from_standard(self, u: Array) -> Array:
        return self.mean + self._std * u


class Lognormal:
    def __init__(self, mean: float, std: float) -> None:
        self.mean = mean
        self._log_variance = math.log1p((std / mean) * (std / mean))

    def from_standard(self, u: Array) -> Array:
        return self.mean * np.exp(math.sqrt(self._log_variance) * u - self._log_variance / 2)


class Gumbel:
    def __init__(self, mean: float, std: float) -> None:
        self.mean, self._scale = mean, std * math.sqrt(6) / math.pi

    def from_standard(self, u: Array) -> Array:
        # Past u = 8, −log Φ(u) is Φ(−u) to rounding, and its logarithm never underflows.
        body = np.log(-special.log_ndtr(np.minimum(u, 8.0)))
        reduced = np.where(u > 8, special.log_ndtr(-u), body)
        return np.asarray(self.mean - self._scale * (reduced + np.euler_gamma))


class Weibull:
    def __init__(self, mean: float, std: float) -> None:
        def excess_spread(power: float) -> float:
            ratio = math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power)
            return ratio - math.log1p((std / mean) ** 2)

        self.mean = mean
        self._inverse_shape = float(optimize.brentq(excess_spread, 1e-7, 20, xtol=1e-15))
        self._scale = mean / math.gamma(1 + self._inverse_shape)

    def from_standard(self, u: Array) -> Array:
        return np.asarray(self._scale * (-special.log_ndtr(-u)) ** self._inverse_shape)


class Uniform:
    def __init__(self, low: float, high: float) -> None:
        self.mean, self._low, self._high = (low + high) / 2, low, high

    def from_standard(self, u: Array) -> Array:
        inset: Array = (self._high - self._low) * special.ndtr(-np.abs(u))
        return np.where(u < 0, self._low + inset, self._high - inset)


class TruncatedNormal:
    def __init__(self, parent_mean: float, parent_std: float, low: float, high: float) -> None:
        self._centre, self._std, self._low, self._high = parent_mean, parent_std, low, high
        nodes, weights = hermite_rule()
        self.mean = float(weights @ self.from_standard(nodes))

    def from_standard(self, u: Array) -> Array:
        a, b = ((bound - self._centre) / self._std for bound in (self._low, self._high))
        below, above = special.log_ndtr(u), special.log_ndtr(-u)
        # Φ(z) = Φ(a)·Φ(−u) + Φ(b)·Φ(u), and the same mirrored; the smaller side is the precise one.
        left = np.logaddexp(special.log_ndtr(a) + above, special.log_ndtr(b) + below)
        right = np.logaddexp(special.log_ndtr(-a) + above, special.log_ndtr(-b) + below)
        z = special.ndtri_exp(np.minimum(left, right)) * np.where(left < right, 1, -1)
        return np.asarray(np.clip(self._centre + self._std * z, self._low, self._high))


def deviation(marginal: Marginal) -> float:
    nodes, weights = hermite_rule()
    return math.sqrt(weights @ (marginal.from_standard(nodes) - marginal.mean) ** 2)


@cache
def hermite_rule() -> tuple[Array, Array]:
    """Nodes and weights for the mean of a function of one standard normal variable."""
    nodes, weights = special.roots_hermitenorm(96)
    return nodes, weights / weights.sum()
