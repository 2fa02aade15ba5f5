"""Recognising censored responses: plateaus, jumps across zero, and pass-or-fail flags.

A smooth kernel cannot fit these as values. They are read as bounds on a smooth latent response,
which `expectation_propagation` then learns from.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Mask
from ..distances import squared_distances

# The tests below are empirical. A looser one censors sooner, but may discard true values.
_PLATEAU_REPEATS = 3  # so many equal responses are no coincidence
# A jump: the gap from 0 to the smallest magnitude is over twice the range from there to the ninth.
_JUMP_NEIGHBOURS, _JUMP_RATIO = 8, 2
# A flag such as −1e9: 100 times any response of the other sign, and round to 5 decimals.
_FLAG_RATIO, _FLAG_DECIMALS = 100, 5
# Responses approach 0 if, of the 12 smallest, the second is under a quarter of the largest.
_APPROACH_WINDOW, _APPROACH_RATIO = 12, 4
_MIN_SAMPLES_FOR_APPROACH = 5

# The anchor of a fit to signs is far from the other class, but near the origin. Distances are in U.
_MAX_SQUARED_CLEARANCE = 4  # a sample over 2 from the other class is no better for being farther
_RADIUS_PENALTY = 0.3  # the clearance that one unit of distance from the origin costs


@dataclass(frozen=True)
class Observations:
    """A limit state's responses, each an exact value or a bound on the latent response.

    Attributes:
        values: Each sample's value, or its bound. It is NaN for a sample that tells nothing.
        side: 0 where the value is exact, +1 where the latent response is above it, and −1 below.
        signs_only: Whether only the signs are known, so that the fit is a classifier.
        step: The step to which the values were rounded, or 0.
        remoteness: For each sample, how far it lies beyond the region that matters, or 0. The fit
            may follow a remote sample less closely.
        tunes_on_values: Whether the values alone are enough to tune the kernel. That is faster and
            allows a warp, and the bounds still count in the fit.
    """

    values: Array
    side: Array
    signs_only: bool = False
    step: float = 0.0
    remoteness: Array | None = None
    tunes_on_values: bool = False

    def __getitem__(self, rows: Mask | slice) -> "Observations":
        remoteness = None if self.remoteness is None else self.remoteness[rows]
        return replace(self, values=self.values[rows], side=self.side[rows], remoteness=remoteness)

    @property
    def is_known(self) -> Mask:
        """Whether each sample gives a value or a bound."""
        return ~np.isnan(self.values)

    @property
    def is_value(self) -> Mask:
        """Whether each sample gives a value."""
        return np.asarray(self.is_known & (self.side == 0))

    @property
    def is_censored(self) -> bool:
        """Whether bounds take part in the tuning."""
        return bool(self.side.any()) and not self.tunes_on_values

    @classmethod
    def of_signs(cls, points: Array, fails: Mask, unknown: Mask | None = None) -> "Observations":
        """Make observations from pass-or-fail labels.

        Signs do not fix the scale of the latent response, and a Gaussian posterior would show that
        as uncertainty about the sign. So one sample, the anchor, is given the exact value ±1.

        Args:
            points: The samples in U, one a row.
            fails: Whether each one failed.
            unknown: The samples to leave out, if any.

        Returns:
            A bound of 0 for every sample but the anchor. With one class there is no anchor.
        """
        values, side = np.zeros(len(fails)), np.where(fails, -1.0, 1.0)
        if unknown is not None and unknown.any():
            known = cls.of_signs(points[~unknown], fails[~unknown])
            values[unknown], side[unknown] = np.nan, 0
            values[~unknown], side[~unknown] = known.values, known.side
        elif fails.any() and not fails.all():
            squares = np.where(fails[:, None] != fails, squared_distances(points, points), np.inf)
            clearance = np.sqrt(squares.min(axis=1).clip(max=_MAX_SQUARED_CLEARANCE))
            anchor = np.argmax(clearance - _RADIUS_PENALTY * np.linalg.norm(points, axis=1))
            values[anchor], side[anchor] = side[anchor], 0
        return cls(values, side, signs_only=True)

    @classmethod
    def read(cls, points: Array, g: Array) -> "Observations":
        """Decide which responses are exact values and which are only bounds.

        Args:
            points: The samples in U, one a row.
            g: The limit state at each.

        Returns:
            Exact values by default. A plateau becomes a bound at its height. Responses of a sign
            that jumps or is a flag become bounds at 0; if those of the other sign do not approach 0
            either, only signs are kept.
        """
        magnitudes = {1: np.sort(g[g >= 0]), -1: np.sort(-g[g < 0])}
        values, side = g.copy(), np.zeros(len(g))
        for sign in (1, -1):
            own, other, members = magnitudes[sign], magnitudes[-sign], (g >= 0) == (sign == 1)
            if len(other) and (_jumps_at_zero(own) or _is_flag(own, other)):
                if not _approaches_zero(other):
                    return cls.of_signs(points, g < 0)
                values[members], side[members] = 0, sign
            elif _starts_with_plateau(own[::-1]):
                side[g == sign * own[-1]] = sign
        return cls(values, side)


# Each test takes the magnitudes of the responses of one sign, in order.


def _starts_with_plateau(magnitudes: Array) -> bool:
    last = _PLATEAU_REPEATS - 1
    return len(magnitudes) > last and bool(magnitudes[0] == magnitudes[last])


def _jumps_at_zero(magnitudes: Array) -> bool:
    """Tell whether the responses stay away from 0, and so do not locate the boundary."""
    if _starts_with_plateau(magnitudes):
        return True
    if len(magnitudes) <= _JUMP_NEIGHBOURS:
        return False
    return bool(magnitudes[0] > _JUMP_RATIO * (magnitudes[_JUMP_NEIGHBOURS] - magnitudes[0]))


def _is_flag(magnitudes: Array, others: Array) -> bool:
    """Tell whether they are a huge round number, which as a value would dominate the fit."""
    is_huge = len(magnitudes) > 0 and magnitudes[0] > _FLAG_RATIO * others[-1] > 0
    return bool(is_huge and float(f"{magnitudes[0]:.{_FLAG_DECIMALS}e}") == magnitudes[0])


def _approaches_zero(magnitudes: Array) -> bool:
    if len(magnitudes) < _MIN_SAMPLES_FOR_APPROACH or _starts_with_plateau(magnitudes):
        return False
    return bool(0 < magnitudes[1] < magnitudes[:_APPROACH_WINDOW].max() / _APPROACH_RATIO)
