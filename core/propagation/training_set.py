"""The runs of a propagation by `active-svr`, the surrogates fitted to them, and the budget left."""

from dataclasses import dataclass

import numpy as np

from ..active_learning.crash_surrogate import CrashSurrogate
from ..active_learning.exploration import design_of_experiments
from ..arrays import Array
from ..engine.problem import Problem
from ..engine.samples import Samples, informative_rows
from ..study.methods import ActiveSvr
from . import constants
from .output_surrogate import OutputSurrogate


@dataclass(frozen=True)
class BatchTest:
    """A batch's runs, beside what was forecast of them. Each array has a column for each output.

    Attributes:
        samples: The runs that gave an answer.
        forecasts: The surrogates' values, before they were fitted to these runs.
        misses: How far each run lay outside its error bars, or 0.
    """

    samples: Samples
    forecasts: Array
    misses: Array


class TrainingSet:
    """The runs so far, and the surrogates fitted to them. It keeps to the budget.

    Args:
        problem: The problem to run. The earlier runs that its study names are the first samples.
        settings: The method's settings.

    Attributes:
        samples: Every run so far.
        surrogates: One for each output.
        crashes: What is known of where the model gives no answer.
        tests: The test of each batch after the first.
        budget: The most runs of the model that may be spent.
    """

    def __init__(self, problem: Problem, settings: ActiveSvr) -> None:
        self.problem, self._settings, dimension = problem, settings, problem.dimension
        self._n_initial = settings.n_initial or max(
            constants.MIN_INITIAL_SAMPLES,
            dimension + constants.EXTRA_INITIAL_SAMPLES,
            settings.n_run or 0,
        )
        # Any runs so far have ranked the dispersed cases.
        self.budget = settings.max_evaluations or problem.n_evaluations + max(
            constants.BUDGET_BASE + constants.BUDGET_PER_VARIABLE * dimension,
            constants.BUDGET_PER_INITIAL_SAMPLE * self._n_initial,
            constants.BUDGET_BATCHES * (settings.n_run or 0),
        )
        columns = range(len(problem.limit_states))
        self.surrogates = [OutputSurrogate(problem.kernel_space(column)) for column in columns]
        self.crashes = CrashSurrogate(problem.space)
        self.samples = problem.earlier_samples()
        self.tests: list[BatchTest] = []

    @property
    def budget_left(self) -> int:
        """The number of runs that may still be spent."""
        return max(0, self.budget - self.problem.n_evaluations)

    @property
    def batch_size(self) -> int:
        """The usual size of the next batch."""
        usual = max(constants.MIN_BATCH_SIZE, len(self.samples) // constants.BATCH_SIZE_DIVISOR)
        return self._settings.n_run or usual

    @property
    def answered(self) -> Samples:
        """The runs that gave an answer."""
        return self.samples[np.isfinite(self.samples.system)]

    def run_design_of_experiments(self) -> None:
        """Run the first samples, unless there are enough earlier runs, and fit."""
        if (size := min(self._n_initial - len(self.samples), self.budget_left)) > 0:
            u = design_of_experiments(self.problem, size)
            self.samples += self.problem.evaluate_training(u)
        self._fit([False] * len(self.surrogates))

    def run_and_fit(self, u: Array, is_wide: list[bool]) -> None:
        """Run a batch as far as the budget allows, test the forecasts of it, and refit.

        Args:
            u: The batch.
            is_wide: Whether each output's intervals are still too wide.
        """
        self._add_and_fit(self.problem.evaluate_training(u[: self.budget_left]), is_wide)

    def adopt_stored_runs(self) -> bool:
        """Train on a resumed job's runs that it did not ask for. Return whether there were any."""
        samples = self.problem.unclaimed_samples()
        if len(samples):
            rows = informative_rows(samples.system, constants.MAX_ADOPTED_SAMPLES)
            self._add_and_fit(samples[rows], [True] * len(self.surrogates))
        return bool(len(samples))

    def _add_and_fit(self, samples: Samples, is_wide: list[bool]) -> None:
        fresh = samples[np.isfinite(samples.system)]
        if len(fresh):
            pairs = zip(self.surrogates, fresh.g.T, strict=True)
            forecasts = np.column_stack([one.predict(fresh.u) for one in self.surrogates])
            misses = np.column_stack([one.misses(fresh.u, values) for one, values in pairs])
            self.tests.append(BatchTest(fresh, forecasts, misses))
        self.samples += samples
        self._fit(is_wide)

    def _fit(self, is_wide: list[bool]) -> None:
        answered, u = self.answered, self.samples.u
        enough = constants.BRANCH_SAMPLES_BASE + constants.BRANCH_SAMPLES_PER_VARIABLE * u.shape[1]
        for column, (one, values) in enumerate(zip(self.surrogates, answered.g.T, strict=True)):
            least = constants.LEAD_SHARE * values.std()
            has_missed = any((test.misses[:, column] > least).any() for test in self.tests)
            is_slow = is_wide[column] and len(answered) >= enough
            one.learn(answered.u, values, seeks_branches=has_missed or is_slow)
        self.crashes.learn(u, u, ~np.isfinite(self.samples.system), True)
