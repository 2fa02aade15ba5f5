"""Recognising a response that the solver has rounded, as when it prints four digits."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

# Fewer levels than this are a flag or a staircase, and could be evenly spaced by chance.
_MIN_LEVELS = 5
# Only the levels nearest 0 are tested, since a count of digits gives another step in each decade.
_MAX_LEVELS = 12
# The step is sought down to this share of the least gap. A finer one is left to the fitted noise.
_MAX_STEPS_IN_A_GAP = 300
# A level may miss the lattice by this share of a step, which allows for single precision.
_TOLERANCE = 2e-3
_SAME_VALUE = 1e-11  # of the largest level: a smaller gap is the arithmetic's own rounding


@dataclass(frozen=True)
class Rounding:
    """The evenly spaced values that a response takes.

    Attributes:
        step: Their spacing.
        threshold: The unrounded value under which the rounded one is negative.
    """

    step: float
    threshold: float


def find_rounding(g: Array) -> Rounding | None:
    """Test whether the responses near 0 lie on a lattice.

    Args:
        g: A limit state at each sample.

    Returns:
        The coarsest lattice that holds them, or None if there is none.
    """
    levels = np.unique(g)
    levels = np.sort(levels[np.argsort(np.abs(levels))[:_MAX_LEVELS]])
    levels = levels[np.diff(levels, prepend=-np.inf) > _SAME_VALUE * np.abs(levels).max()]
    if len(levels) < _MIN_LEVELS:
        return None
    steps = np.diff(levels).min() / np.arange(1, _MAX_STEPS_IN_A_GAP + 1)
    steps = np.ptp(levels) / np.round(np.ptp(levels) / steps)  # the whole span gives it best
    counts = (levels - levels[0]) / steps[:, None]
    fits = np.abs(counts - np.round(counts)).max(axis=1) < _TOLERANCE
    if not fits.any():
        return None
    step, nearest = float(steps[fits.argmax()]), levels[np.abs(levels).argmin()]
    # A level at 0 to within the tolerance is safe, unless the arithmetic has put it just under.
    is_just_under = -_TOLERANCE * step < nearest < 0
    least_safe = step if is_just_under else nearest - step * np.floor(nearest / step + _TOLERANCE)
    return Rounding(step, float(least_safe - step / 2))
