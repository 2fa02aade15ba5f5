"""The stopping criterion of `active-svr`: a narrow posterior that fresh samples have confirmed."""

from ....active_learning.confirmation import EarlierEstimates
from ....active_learning.constants import MIN_TESTED_SAMPLES, NEARLY_NARROW_FACTOR, SMALLEST_PF
from ....active_learning.posterior import PfPosterior
from ....active_learning.precision import Narrowing, attainable_tolerance, is_noisy
from .training_set import TrainingSet


class StoppingCriterion:
    """Tracks whether the posterior of pf is narrow, and whether more runs would still narrow it.

    Any batch on the boundary is a test, since it is forecast before it is fitted. So the batch
    that makes the posterior narrow also confirms it, if it leaves pf nearly where it was.

    Args:
        training: The run's training set.

    Attributes:
        is_narrow: Whether the latest posterior is within the tolerance, or negligible.
        is_nearly_narrow: Whether one more batch may make it so.
        is_confirmed: Whether it is narrow, and the last few boundary samples hardly moved pf.
        has_stalled: Whether it is not, and more runs have stopped narrowing it.
    """

    def __init__(self, training: TrainingSet) -> None:
        self._training = training
        self._earlier: EarlierEstimates[PfPosterior] = EarlierEstimates()
        self._narrowing = Narrowing(training.problem.dimension)
        self.is_narrow = self.is_nearly_narrow = self.is_confirmed = self.has_stalled = False

    def update(self, posterior: PfPosterior) -> None:
        """Judge a new posterior.

        Args:
            posterior: The system's posterior after the latest batch.
        """
        tolerance, n_tests = self.tolerance_for(posterior), self._training.n_boundary_samples
        self.is_narrow = posterior.is_negligible or (
            error_bars_are_tested(self._training, posterior) and posterior.is_within(tolerance)
        )
        self.is_nearly_narrow = posterior.is_within(NEARLY_NARROW_FACTOR * tolerance)
        before = self._earlier.latest_tested(n_tests, posterior)
        self.is_confirmed = (
            self.is_narrow and before is not None and _has_stood_still(before, posterior, tolerance)
        )
        n_samples, width = len(self._training.samples), posterior.relative_half_width
        self.has_stalled = self._narrowing.has_stopped(n_samples, width) and not self.is_narrow
        if is_noisy(posterior):
            self.has_stalled |= self._narrowing.is_out_of_reach(tolerance, self._training.budget)

    def tolerance_for(self, posterior: PfPosterior) -> float:
        """Give the study's tolerance, widened where noise or a jump makes it too costly.

        Args:
            posterior: The posterior of the system, or of one limit state.

        Returns:
            The relative half-width that the posterior must reach.
        """
        training = self._training
        return attainable_tolerance(
            posterior, training.settings.tolerance, training.n_boundary_samples
        )


def _has_stood_still(before: PfPosterior, now: PfPosterior, tolerance: float) -> bool:
    # Both estimates use the same points, so sampling noise does not count as a change.
    change = before.population.mean(now.rare_indicator(before.population.u)) - before.plug_in
    allowed = max(tolerance * before.plug_in, SMALLEST_PF)
    return abs(change) <= allowed and before.is_within(NEARLY_NARROW_FACTOR * tolerance)


def error_bars_are_tested(training: TrainingSet, posterior: PfPosterior) -> bool:
    """Test whether the samples give grounds to trust the posterior's width.

    Args:
        training: The run's training set.
        posterior: The system's posterior.

    Returns:
        Whether a sample lies in the rare event, and every surrogate has predicted enough samples.
    """
    g = training.samples.system
    is_rare = (g >= 0) if posterior.failure_is_common else (g < 0)
    fitted = [one for one in training.surrogates.each if not one.is_flat]
    counts = [training.n_boundary_samples, *(one.n_tested for one in fitted)]
    return bool(is_rare.any()) and min(counts) >= MIN_TESTED_SAMPLES
