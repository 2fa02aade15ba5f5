"""What a limit state's values say: exact numbers, rounded ones, a plateau, or a flag."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask
from ..surrogates.censoring import Observations
from ..surrogates.rounding import find_rounding
from . import constants


@dataclass(frozen=True)
class Readings:
    """A limit state's samples, sorted by what their values are worth.

    Attributes:
        values: The values. Rounded ones are shifted, so that 0 lies between the least safe level
            and the first failed one.
        step: The step to which they were rounded, or 0.
        plateau: The safe samples that share the largest value or have a huge one, which is then
            only a bound.
        flagged: The failed samples that share a value, which then says only that they failed.
        remoteness: How far each safe sample lies beyond the region that matters, or 0.
        as_signs: If the safe values tell nothing, the way to fit one surrogate to all the samples.
    """

    values: Array
    step: float
    plateau: Mask
    flagged: Mask
    remoteness: Array
    as_signs: Observations | None

    @property
    def is_value(self) -> Mask:
        """Whether each sample's value is a number to fit."""
        return ~(self.plateau | self.flagged)

    @classmethod
    def of(cls, u: Array, g: Array) -> "Readings":
        """Read a limit state's values.

        Args:
            u: The samples, one a row.
            g: The limit state at each.

        Returns:
            The readings.
        """
        # One point that was run twice gives equal values too, and is no flag.
        distinct = np.sort(np.unique(u, axis=0, return_index=True)[1])
        level = np.unique(g, return_inverse=True)[1]
        repeats = np.bincount(level[distinct], minlength=len(g))[level]
        fails, rounding = g < 0, find_rounding(g)
        plateau = ~fails & (g == g.max()) & (repeats >= constants.PLATEAU_REPEATS)
        plateau |= (is_huge := _is_huge(g, u.shape[1]))
        if rounding is not None:  # equal values are then no sign of anything
            values, nothing = g - rounding.threshold, np.zeros(len(g), dtype=bool)
            is_staircase = _is_staircase(u, values, plateau, rounding.step)
            signs = Observations.of_signs(u, fails) if is_staircase else None
            return cls(values, rounding.step, plateau, nothing, _remoteness(u, fails), signs)
        flagged = fails & (repeats >= constants.FLAG_REPEATS)
        n_own_values = int((~fails & (repeats < constants.PLATEAU_REPEATS)).sum())
        least_safe = ~fails & (g == g[~fails].min(initial=np.inf))
        is_stepped = least_safe.sum() >= constants.PLATEAU_REPEATS and n_own_values < len(g) / 2
        # Beside a plateau the bounds say much, so a few values are tuned together with them.
        n_values = (~(plateau | flagged)).sum()
        is_clipped = plateau.any() and not is_huge.any()
        enough = constants.SAMPLES_PER_VARIABLE_TO_FORECAST * (u.shape[1] + 1)
        has_few_values = n_values < (enough if is_clipped else constants.MIN_VALUES)
        tamed = np.where(is_huge, np.abs(g[~is_huge]).max(), g)
        as_signs = Observations.read(u, tamed) if is_stepped or has_few_values else None
        return cls(g, 0.0, plateau, flagged, _remoteness(u, fails), as_signs)


def _is_staircase(u: Array, values: Array, plateau: Mask, step: float) -> bool:
    """Test for rounded values of both signs that take only a few wide steps."""
    central = abs(values[(u**2).sum(axis=1).argmin()])
    is_wide = step > constants.STAIRCASE_SHARE * np.ptp(values[~plateau])
    is_few = step > constants.STAIRCASE_STEP_SHARE * central
    return bool(is_wide and is_few and values.min() < 0 < values.max())


def _is_huge(g: Array, dimension: int) -> Mask:
    """Find safe values that dwarf the rest, as 1e10 does where a solver means "does not apply"."""
    # The first samples set the scale, since later ones are aimed at 0.
    first = np.abs(g[g != 0])[: dimension + constants.SAMPLES_FOR_SCALE]
    levels = np.unique(np.maximum(g, np.quantile(first, constants.SCALE_QUANTILE, method="lower")))
    above_a_gap = levels[1:][levels[1:] / constants.HUGE_RATIO > levels[:-1]]
    return np.asarray(g >= above_a_gap.min(initial=np.inf))


def _remoteness(u: Array, fails: Mask) -> Array:
    """Return 0 out to a little beyond the nearest failures, and a fast-growing number after that.

    A failed sample is never remote, so that no fit can pass it off as noise.
    """
    radii = np.linalg.norm(u, axis=1)
    nearest = np.sort(radii[fails])[: constants.N_NEAREST_FAILURES]
    if len(nearest) == 0:
        return np.zeros(len(u))
    likely = np.sqrt(u.shape[1]) + constants.LIKELY_RADIUS_EXCESS
    start = max(likely, constants.REMOTE_RADIUS_FACTOR * nearest[-1])
    return np.where(fails, 0, np.maximum((radii / start) ** 2 - 1, 0) ** 2)
