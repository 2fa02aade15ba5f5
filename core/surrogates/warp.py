"""A rising transform of the response that keeps its sign, and so the failure boundary."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

NEUTRAL = np.array([0.0, 2.0])
BOUNDS = [(-5.0, 5.0), (-9.0, 6.0)]


@dataclass(frozen=True)
class Warp:
    """A shifted logarithm straightens one-sided growth, and an asinh then tames both tails."""

    unit: float
    skew: float
    knee: float

    @classmethod
    def of(cls, parameters: Array, g: Array) -> "Warp":
        """For any parameters, it is defined on all of `g` and does not depend on its units."""
        unit = float(np.abs(g).max()) or 1.0
        bend = float(np.tanh(parameters[0]))
        reach = float((np.sign(bend) * g).max()) / unit
        return cls(unit, bend / max(reach, 1 - abs(bend) + 1e-4), float(np.exp(parameters[1])))

    def __call__(self, g: Array) -> tuple[Array, Array]:
        """The transformed values, and the logarithm of the transform's slope at each."""
        y = g / self.unit
        room = np.maximum(1 - self.skew * y, 1e-6)
        if abs(self.skew) > 1e-9:
            y = -np.log(room) / self.skew
        log_slope = -np.log(self.unit * room) - 0.5 * np.log1p((y / self.knee) ** 2)
        return self.knee * np.arcsinh(y / self.knee), log_slope

    def inverse(self, y: Array) -> Array:
        y = self.knee * np.sinh(np.clip(y / self.knee, -30, 30))
        if abs(self.skew) > 1e-9:
            y = -np.expm1(np.clip(-self.skew * y, -30, 30)) / self.skew
        return np.asarray(self.unit * y)
