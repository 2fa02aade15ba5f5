"""Searching for a first failure, while the surrogates have no boundary to refine."""

import numpy as np

from ....active_learning.exploration import descent_points, space_filling_points
from ....active_learning.posterior import PfPosterior
from ...checks.bounds import by_random_samples
from ...estimate import Estimate
from . import constants
from .training_set import Acquisition, TrainingSet

_STAGE = "searching"


class FailureSearch:
    """Two searches for failure: space-filling where a response is flat, and descent elsewhere.

    Args:
        training: The run's training set.
    """

    def __init__(self, training: TrainingSet) -> None:
        self._training = training
        self._n_space_filling = 0
        self._record_margin, self._n_samples_at_record = np.inf, 0

    def run_until_a_response_varies(self) -> Estimate | None:
        """Run space-filling samples until there is something to fit, and then random samples.

        Returns:
            None once the system has a surrogate. If it never gets one, a bound on pf.
        """
        training, problem = self._training, self._training.problem
        while not training.surrogates.system:
            problem.record(details={"stage": _STAGE})
            if training.budget_left and (batch := self.space_filling(training.batch_size)):
                training.run_and_fit(batch)
                continue
            has_failed = (training.surrogates.flat_values < 0).any()
            outcome = "a limit state failed" if has_failed else "the response was the same"
            why = f"{outcome} in all of {len(training.samples)} widely spread samples"
            bound, with_both_classes = by_random_samples(problem, training.budget, why)
            if with_both_classes is None:
                return bound
            training.add_and_fit(with_both_classes)
        return None

    def space_filling(self, size: int) -> Acquisition | None:
        """Choose space-filling samples, for a limit state that has not varied.

        Args:
            size: The batch size.

        Returns:
            The batch, or None if every limit state has varied or this search has had its samples.
        """
        is_any_flat = any(surrogate.is_flat for surrogate in self._training.surrogates.each)
        if not is_any_flat or self._n_space_filling >= constants.MAX_SPACE_FILLING_SAMPLES:
            return None
        u = space_filling_points(self._training.problem, self._n_space_filling, size)
        self._n_space_filling += size
        return Acquisition.of(_STAGE, u, on_boundary=False)

    def descent(
        self, posterior: PfPosterior, size: int, rng: np.random.Generator
    ) -> Acquisition | None:
        """Choose samples toward smaller margins, before a negligible pf is accepted.

        Args:
            posterior: The system's posterior.
            size: The batch size.
            rng: The iteration's random stream.

        Returns:
            The batch. None if pf is not negligible, a sample has failed, or the least margin has
            stopped shrinking.
        """
        if not posterior.is_negligible:
            return None
        samples = self._training.samples
        least = float(np.nanmin(posterior.rare_sign * samples.system))
        is_first = self._record_margin == np.inf
        if is_first or least < constants.DESCENT_PROGRESS_SHARE * self._record_margin:
            self._record_margin, self._n_samples_at_record = least, len(samples)
        if least >= 0 and len(samples) - self._n_samples_at_record < constants.DESCENT_PATIENCE:
            u = descent_points(samples, posterior, size, rng)
            return Acquisition.of(_STAGE, u, on_boundary=False)
        return None
