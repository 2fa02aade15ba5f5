"""A way out when a surrogate makes no headway: reading the same samples in a plainer way.

Branches can mislead where a response is smooth but very curved. Values can mislead where it runs
away, as in an ignition, although the failure boundary itself is simple.
"""

import math
from collections.abc import Callable

from . import constants
from .limit_state_surrogate import LimitStateSurrogate, Reading
from .posterior import PfPosterior


class Rereading:
    """Compares the ways to read a limit state, now and then, while its posterior stays wide."""

    def __init__(self) -> None:
        self._next_at = float(constants.FIRST_REREADING_AT)
        self._widths: list[float] = []

    def is_due(self, n_boundary: int, width: float) -> bool:
        """Note a posterior's width, and tell whether it is time to compare.

        Args:
            n_boundary: The number of samples that were aimed at the boundary.
            width: The posterior's relative half-width.

        Returns:
            Whether the last few were all wide, and there are many new samples since the last time.
        """
        self._widths = [*self._widths, width][-constants.WIDE_BATCHES_TO_REREAD :]
        if n_boundary < self._next_at or min(self._widths) < constants.WIDTH_TO_REREAD:
            return False
        self._next_at = constants.REREADING_GROWTH * n_boundary
        return True


def best_reading(
    surrogate: LimitStateSurrogate, posterior_of: Callable[[LimitStateSurrogate], PfPosterior]
) -> LimitStateSurrogate:
    """Choose the reading of a limit state that leaves the least probability in doubt.

    Args:
        surrogate: The limit state's current surrogate.
        posterior_of: What computes the posterior of that limit state's pf from a surrogate.

    Returns:
        The same surrogate, unless another reading is clearly better. That one is still untested.
    """
    if surrogate.is_flat or surrogate.n_samples > constants.HUGE_TRAINING_SET:
        return surrogate
    # One kernel across a jump gives a narrow interval, and smooths away the failures along it.
    passed_over = {surrogate.reading, *([Reading.WHOLE] if surrogate.has_jump else [])}
    others = [surrogate.reread(reading) for reading in Reading if reading not in passed_over]
    candidates = [surrogate, *(one for one in others if one.fits_every_failure())]
    doubts = [math.inf if one.is_contradicted else _doubt(posterior_of(one)) for one in candidates]
    doubts[0] *= constants.REREADING_GAIN
    return candidates[doubts.index(min(doubts))]


def _doubt(posterior: PfPosterior) -> float:
    """Return the interval's width, or infinity for a reading that has lost the failures."""
    return posterior.high - posterior.low if posterior.median > 0 else math.inf
