"""The surrogates of a reliability problem: one for each limit state, and one for crashes."""

import numpy as np

from ..arrays import Array, Field, Mask
from ..engine.problem import Problem
from ..engine.samples import Samples
from ..surrogates.stored import StoredSurrogate
from .crash_surrogate import CrashSurrogate
from .limit_state_surrogate import LimitStateSurrogate
from .svr_surrogate import SvrSurrogate


class Surrogates:
    """A surrogate for each limit state, and a classifier of where the model crashes.

    Args:
        problem: The problem whose limit states are to be learnt.

    Attributes:
        each: The limit states' surrogates, in the study's order.
        crashes: What is known of where the model gives no answer.
        flat_values: Each limit state's first value, which stands in for it while it is flat.
    """

    def __init__(self, problem: Problem) -> None:
        columns = range(len(problem.limit_states))
        self.each = [LimitStateSurrogate(problem.kernel_space(column)) for column in columns]
        self.crashes = CrashSurrogate(problem.space)
        self.flat_values = np.ones(len(self.each))
        self._crashes_fail = problem.on_failure == "failure"

    def learn(self, samples: Samples, on_boundary: Mask | bool) -> None:
        """Refit every surrogate.

        Args:
            samples: All samples so far, with the new ones last.
            on_boundary: Whether each was aimed at the failure boundary, and so serves as a test.
        """
        crashed, tests = ~np.isfinite(samples.system), np.broadcast_to(on_boundary, len(samples))
        answered = samples[~crashed]
        self.flat_values = answered.g[0]
        for surrogate, g in zip(self.each, answered.g.T, strict=True):
            surrogate.learn(answered.u, g, tests[~crashed])
        self.crashes.learn(samples.u, samples.u, crashed, tests)

    @property
    def system(self) -> list[tuple[SvrSurrogate, ...]]:
        """The cut sets of the series system, which fails where all the members of any are negative.

        The list is empty if no response has varied, or if a flat limit state fails everywhere.
        """
        if any(one.is_flat and g < 0 for one, g in zip(self.each, self.flat_values, strict=True)):
            return []
        cut_sets = [cut_set for surrogate in self.each for cut_set in surrogate.cut_sets]
        return [*cut_sets, (region,)] if (region := self._failing_region) else cut_sets

    @property
    def are_contradicted(self) -> bool:
        """Whether any is sure of a sample's sign, and has it wrong."""
        return any(one.is_contradicted for one in self.each)

    @property
    def skipped_region(self) -> SvrSurrogate | None:
        """A classifier that is negative where samples are skipped, if there is such a region."""
        return None if self._crashes_fail else self.crashes.region

    @property
    def answer_probability(self) -> Field | None:
        """The probability that a point lies outside that region, or None if there is none."""
        return self.crashes.answer_probability if self.skipped_region else None

    def stored(self, names: tuple[str, ...]) -> StoredSurrogate:
        """Convert the surrogates for storage.

        Args:
            names: The limit states' names.

        Returns:
            The fits as plain arrays.
        """
        each = zip(names, self.each, self.flat_values.tolist(), strict=True)
        return StoredSurrogate(
            limit_states={name: g if one.is_flat else one.stored() for name, one, g in each},
            crashes=region.stored() if (region := self._failing_region) else None,
            skipped=region.stored() if (region := self.skipped_region) else None,
        )

    def limit_states(self, u: Array) -> Array:
        """Predict the limit states in their own units, in place of the true model.

        Args:
            u: Points, one a row.

        Returns:
            A column for each limit state. A row is −inf where a predicted crash counts as failure.
        """
        pairs = zip(self.each, self.flat_values, strict=True)
        g = np.column_stack(
            [np.full(len(u), value) if one.is_flat else one.response(u) for one, value in pairs]
        )
        if region := self._failing_region:
            g[region.mean(u) < 0] = -np.inf
        return g

    @property
    def _failing_region(self) -> SvrSurrogate | None:
        return self.crashes.region if self._crashes_fail else None
