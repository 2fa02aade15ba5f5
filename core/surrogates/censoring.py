"""Responses that give only a bound: plateaus, jumps across zero, and pass or fail.

Expectation propagation (Minka, 2001) replaces each bound by the noisy observation that has the same
effect on the fit, so an LS-SVR with weights can learn from it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array, Mask
from .lssvr import Bordered

_SWEEPS = 40


@dataclass(frozen=True)
class Observations:
    """Where `side` is 0 the smooth response equals the value; +1, it is above it; −1, below."""

    values: Array
    side: Array

    @property
    def is_censored(self) -> bool:
        return bool(self.side.any())

    @property
    def signs_only(self) -> bool:
        return bool(self.side.all())

    @classmethod
    def of_signs(cls, fails: Mask) -> "Observations":
        return cls(np.zeros(len(fails)), np.where(fails, -1.0, 1.0))

    @classmethod
    def read(cls, g: Array) -> "Observations":
        if _jumps_at_zero(g):
            return cls.of_signs(g < 0)
        side = np.zeros(len(g))
        for sign, extreme in ((1, g.max()), (-1, g.min())):
            if sign * extreme >= 0 and (g == extreme).sum() >= 3:
                side[g == extreme] = sign
        return cls(g, side)


def _jumps_at_zero(g: Array) -> bool:
    """Values that stay away from zero, however near the boundary, do not say where it lies."""
    safe, failed = np.sort(g[g >= 0]), np.sort(-g[g < 0])
    if len(safe) == 0 or len(failed) == 0:
        return False
    if any(len(side) >= 3 and side[0] == side[2] for side in (safe, failed)):
        return True
    return any(len(side) > 8 and side[0] > 2 * (side[8] - side[0]) for side in (safe, failed))


@dataclass(frozen=True)
class Sites:
    """Stand-ins for the observations: a value, and a variance beyond the kernel's own noise."""

    values: Array
    variances: Array


def propagate(gram: Array, bounds: Array, side: Array) -> Sites:
    """`gram` includes the noise. A sample's leave-one-out prediction is its cavity distribution."""
    censored, scale = side != 0, float(np.mean(np.diag(gram)))
    precision = np.where(censored, 1 / scale, np.inf)
    values = bounds + side * np.sqrt(scale)
    s, bound = side[censored], bounds[censored]
    for _ in range(_SWEEPS):
        system = Bordered.solve(gram + np.diag(1 / precision), values)
        loo = 1 / system.precision_diagonal()
        mean = (values - system.alpha * loo)[censored]
        variance = np.maximum((loo - 1 / precision)[censored], 1e-12 * scale)
        z = np.clip(s * (mean - bound) / np.sqrt(variance), -30, 5)
        hazard = np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))
        shrink = hazard * (z + hazard)  # the share of the variance that the bound removes
        new_precision = shrink / (1 - shrink) / variance
        new_value = mean + s * np.sqrt(variance) / (z + hazard)
        old_precision, old_value = precision[censored], values[censored]
        # Half steps: all sites move at once, and neighbours would overshoot together.
        precision[censored] = (old_precision + new_precision) / 2
        pulled = old_precision * old_value + new_precision * new_value
        values[censored] = pulled / (old_precision + new_precision)
        if (np.abs(new_precision - old_precision) / (old_precision + 1 / variance)).max() < 0.03:
            break
    return Sites(values, 1 / precision)
