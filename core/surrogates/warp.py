"""Output warping: a monotonic transform that makes a response easier for a kernel to fit.

It keeps the response's sign, so the limit-state surface g = 0 stays where it is.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

# The two tuned parameters are artanh of the relative skew, and the logarithm of the knee.
NEUTRAL = np.array([0.0, 2.0])  # no skew, and a knee far beyond the data: nearly the identity
BOUNDS = [(-5.0, 5.0), (-28.0, 6.0)]  # wide enough for a response that spans a dozen decades

# Numerical guards.
_MIN_SKEW = 1e-9  # below this the logarithm is the identity, and dividing by the skew is unsafe
_MIN_SKEW_DIVISOR = 1e-4  # keeps the skew finite when no sample lies on the stretched side
_MIN_LOG_ARGUMENT = 1e-6  # for a new response beyond the logarithm's pole
_MAX_EXPONENT = 30  # keeps the inverse finite far from the data


@dataclass(frozen=True)
class Warp:
    """The transform knee·asinh(y / knee) of y = −log(1 − skew·g / unit) / skew.

    The logarithm straightens a response that grows fast on one side. The asinh then compresses both
    tails.

    Attributes:
        unit: The largest magnitude of the response in the training set.
        skew: The strength of the logarithm. Above 0 it compresses negative responses, and below 0
            positive ones.
        knee: The size of y at which the asinh turns from linear to logarithmic.
    """

    unit: float
    skew: float
    knee: float

    @classmethod
    def of(cls, parameters: Array, g: Array) -> "Warp":
        """Build the warp that two tuned parameters stand for.

        Args:
            parameters: Any two numbers, as in `NEUTRAL`.
            g: The responses in the training set.

        Returns:
            A warp that is defined on all of `g`, and whose values do not depend on g's unit.
        """
        unit = float(np.abs(g).max()) or 1.0
        relative_skew = float(np.tanh(parameters[0]))
        # Dividing by the sample nearest the logarithm's pole keeps the pole beyond the data.
        extreme = float((np.sign(relative_skew) * g).max()) / unit
        skew = relative_skew / max(extreme, 1 - abs(relative_skew) + _MIN_SKEW_DIVISOR)
        return cls(unit, skew, float(np.exp(parameters[1])))

    def __call__(self, g: Array) -> tuple[Array, Array]:
        """Warp responses.

        Args:
            g: Responses, in their own unit.

        Returns:
            The warped values, and the logarithm of the transform's derivative at each.
        """
        y = g / self.unit
        argument = np.maximum(1 - self.skew * y, _MIN_LOG_ARGUMENT)
        if abs(self.skew) > _MIN_SKEW:
            y = -np.log(argument) / self.skew
        log_slope = -np.log(self.unit * argument) - 0.5 * np.log1p((y / self.knee) ** 2)
        return self.knee * np.arcsinh(y / self.knee), log_slope

    def inverse(self, y: Array) -> Array:
        """Undo the warp.

        Args:
            y: Warped values.

        Returns:
            The responses, in their own unit.
        """
        y = self.knee * np.sinh(np.clip(y / self.knee, -_MAX_EXPONENT, _MAX_EXPONENT))
        if abs(self.skew) > _MIN_SKEW:
            y = -np.expm1(np.clip(-self.skew * y, -_MAX_EXPONENT, _MAX_EXPONENT)) / self.skew
        return np.asarray(self.unit * y)
