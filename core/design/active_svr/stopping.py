"""The checks that a design must pass before the loop stops."""

from collections.abc import Mapping

import numpy as np

from ...active_learning.confirmation import EarlierEstimates
from ...active_learning.constants import MIN_TESTED_SAMPLES, NEARLY_NARROW_FACTOR
from ...active_learning.posterior import PfPosterior
from ...active_learning.precision import Narrowing, attainable_tolerance, is_noisy
from ...probability.space_filling import clusters
from ...surrogates.cut_sets import flattened, rare_chance
from . import constants
from .surrogates import AugmentedSurrogates
from .training_set import Assessment


def uncertain_limit_states(
    surrogates: AugmentedSurrogates,
    assessment: Assessment,
    targets: Mapping[int, float],
    tolerance: float,
) -> list[int]:
    """List the limit states whose pf is neither within tolerance nor clearly off its target.

    Args:
        surrogates: The surrogates, whose error bars must also have been tested.
        assessment: The design and its posteriors.
        targets: Each limit state's target pf, by column.
        tolerance: The relative half-width that is allowed.

    Returns:
        Their columns.
    """
    is_feasible, factor = assessment.proposal.optimum.is_feasible, constants.CLEAR_OF_TARGET_FACTOR

    def is_known(column: int, posterior: PfPosterior) -> bool:
        (low, high), target = posterior.probability()[1], targets[column]
        is_clear = high < target / factor or (low > factor * target and not is_feasible)
        surrogate = surrogates.limit_states[column]
        allowed = attainable_tolerance(posterior, tolerance, surrogates.n_boundary_runs)
        is_tested = surrogate.n_tested >= MIN_TESTED_SAMPLES or surrogate.is_flat
        return is_tested and (is_clear or posterior.is_within(allowed))

    return [c for c, posterior in assessment.posteriors.items() if not is_known(c, posterior)]


class BoundaryTest:
    """Tracks whether the latest runs on the boundary left pf where it was, or still narrow it.

    Args:
        surrogates: The surrogates, as they are at each update.
        tolerance: The change that is allowed, as a share of pf or of its target if that is larger.

    Attributes:
        has_stalled: Whether a pf is uncertain, and more runs have stopped narrowing it.
    """

    def __init__(self, surrogates: AugmentedSurrogates, tolerance: float) -> None:
        self._surrogates, self._tolerance = surrogates, tolerance
        self._earlier: EarlierEstimates[Assessment | None] = EarlierEstimates()
        self._narrowing = Narrowing(len(surrogates.space.columns), len(surrogates.runs))
        self.has_stalled = False

    def update(self, assessment: Assessment, targets: Mapping[int, float]) -> bool:
        """Compare the surrogates with the latest assessment that enough runs have tested.

        Args:
            assessment: The current design and its posteriors.
            targets: Each limit state's target pf, by column.

        Returns:
            Whether that earlier one was nearly narrow, and each of its pf has stood still.
        """
        surrogates, count = self._surrogates, self._surrogates.n_boundary_runs
        uncertain = uncertain_limit_states(surrogates, assessment, targets, self._tolerance)
        width = max((assessment.posteriors[c].relative_half_width for c in uncertain), default=0)
        self.has_stalled = self._narrowing.has_stopped(len(surrogates.runs), width) and width > 0
        for posterior in (assessment.posteriors[c] for c in uncertain):
            allowed = attainable_tolerance(posterior, self._tolerance, count)
            budget = surrogates.problem.counted.budget or 0
            self.has_stalled |= is_noisy(posterior) and self._narrowing.is_out_of_reach(
                allowed, budget
            )
        is_nearly_narrow = width <= NEARLY_NARROW_FACTOR * self._tolerance
        before = self._earlier.latest_tested(count, assessment if is_nearly_narrow else None)
        if not assessment.posteriors:  # no limit state has varied, so there is no boundary to test
            return True
        return before is not None and self._has_stood_still(before)

    def _has_stood_still(self, tested: Assessment) -> bool:
        surrogates = self._surrogates
        for column, old in tested.posteriors.items():
            members, cut_sets = flattened(surrogates.limit_state_at(column, tested.z))
            # Both estimates use the same points, so sampling noise does not count as a change.
            scores = [one.mean(old.population.u) / one.noise_std for one in members]
            now = old.population.mean(rare_chance(scores, cut_sets, old.failure_is_common))
            allowed = attainable_tolerance(old, self._tolerance, surrogates.n_boundary_runs)
            if abs(now - old.plug_in) > allowed * max(
                old.plug_in, surrogates.problem.targets[column]
            ):
                return False
        return True


def accept_or_correct(
    surrogates: AugmentedSurrogates,
    assessment: Assessment,
    targets: Mapping[int, float],
    tolerance: float,
) -> bool:
    """Make the last check of a design, and if it fails, correct what misled the optimiser.

    The posterior's sampler may have found more of the tail than the quantile's did. The quantile's
    centres are then moved there. The true model may break a deterministic limit at the design's
    means. That run is then added to the training set.

    Args:
        surrogates: The surrogates.
        assessment: The design and its posteriors.
        targets: Each limit state's target pf, by column.
        tolerance: The share by which a pf's lower end may exceed its target.

    Returns:
        Whether the loop may stop: the design meets every limit, or is known to be infeasible.

    Raises:
        OutOfBudget: If the budget does not cover the run at the means.
    """
    problem = surrogates.problem
    nominal = problem.at_means(assessment.z[None])
    if not assessment.proposal.optimum.is_feasible:
        return True
    for column, posterior in assessment.posteriors.items():
        if posterior.probability()[1][0] > (1 + tolerance) * targets[column]:
            rng, centres = problem.counted.rng("centres"), assessment.proposal.centres[column]
            found = clusters(posterior.rare_points, constants.N_CENTRES, rng)[0]
            centres[:] = np.resize(found, centres.shape)
            return False
    if (nominal.values[0, problem.deterministic] >= 0).all():
        return True
    surrogates.learn(nominal)
    return False
