"""A classifier of the regions where the model gives no answer. Scattered crashes are left out."""

import numpy as np
from scipy import special

from ..arrays import Array, Mask
from ..probability.space import InputSpace
from ..surrogates.censoring import Observations
from . import constants
from .crashes import Crashes
from .svr_surrogate import SvrSurrogate


class CrashSurrogate:
    """The crashes so far, and the regions that they show.

    Args:
        space: The classifier's inputs.
        rotates: Whether to try a kernel whose principal directions are learnt too.

    Attributes:
        record: The crashes, sorted by their retries.
        region: A classifier that is negative where the model gives no answer, or None.
    """

    def __init__(self, space: InputSpace, rotates: bool = True) -> None:
        self._space, self._rotates = space, rotates
        self._expected: Mask = np.empty(0, dtype=bool)
        self.record = Crashes.of(np.empty((0, space.dimension)), self._expected, self._expected)
        self.region: SvrSurrogate | None = None

    def learn(self, u: Array, points: Array, crashed: Mask, on_boundary: Mask | bool) -> None:
        """Sort the crashes, and refit the classifier to those that belong to a region.

        Args:
            u: All samples so far in U, with the new ones last.
            points: The same samples as the classifier's inputs.
            crashed: Whether each gave no answer.
            on_boundary: Whether each was aimed at a boundary, and so serves as a test.
        """
        answers = self.answer_probability(points[len(self._expected) :])
        self._expected = np.concatenate(
            [self._expected, answers < constants.EXPECTED_ANSWER_CHANCE]
        )
        self.record = record = Crashes.of(u, crashed, self._expected)
        if not record.regional.any():
            self.region = None
            return
        self.region = self.region or SvrSurrogate(self._space, self._rotates)
        unknown = crashed & (record.is_retry | ~record.regional)
        self.region.learn(points, Observations.of_signs(points, crashed, unknown), on_boundary)

    def answer_probability(self, points: Array) -> Array:
        """Return the probability that each point lies outside every region of crashes."""
        if self.region is None:
            return np.ones(len(points))
        return np.asarray(special.ndtr(np.divide(*self.region.mean_and_std(points))))
