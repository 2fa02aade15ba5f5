"""The steps of Bourinet's ASVR, with what they keep between iterations."""

import math
from enum import StrEnum

import numpy as np

from ....arrays import Array
from ....engine.problem import Problem
from ....engine.samples import Samples
from ....probability.importance_sample import (
    ImportanceSample,
    failure_mixture,
    precise_importance_sample,
)
from ....probability.intervals import Interval
from ....probability.modified_metropolis import modified_metropolis, move_components
from ....study.methods import Asvr
from ...drivers import with_surrogate
from ...estimate import (
    STEADY_ESTIMATES,
    UNLEARNT_FAILURES,
    Estimate,
    NoBoundary,
    are_steady,
    budget_reason,
)
from . import constants
from .enrichment import on_the_limit_state
from .regression import TunedSVR

_CONVERGED = "pf stood still"


class Phase(StrEnum):
    """The slides' two phases. Each value names that phase's random streams."""

    EXPLORATION = "level"
    EXPLOITATION = "iteration"


class Steps:
    """This class carries out each step of `asvr` as the slides give it.

    Args:
        problem: The limit states, in standard normal space.
        settings: The study's `method` table.
    """

    initial_design: Samples
    samples: Samples  # every run so far
    training_set: Samples
    # Each iteration sets these anew.
    rng: np.random.Generator
    weighted: ImportanceSample  # around the SVR's failure regions
    values: Array  # the SVR at those points

    def __init__(self, problem: Problem, settings: Asvr) -> None:
        self.problem, self.settings = problem, settings
        self.budget = settings.max_evaluations or max(
            constants.MIN_BUDGET + constants.BUDGET_PER_VARIABLE * problem.dimension,
            constants.BUDGET_PER_INITIAL_SAMPLE * (settings.n_initial or 0),
        )
        self.sizes = self.choose_sizes()
        self.surrogate = TunedSVR(problem.dimension)
        self.estimates: list[float] = []  # of pf, one for each of the final iterations

    @property
    def remaining_budget(self) -> int:
        """The number of model runs that may still be spent."""
        return self.budget - self.problem.n_evaluations

    def choose_sizes(self) -> constants.Sizes:
        """Return the sizes of the slides' nearest example, scaled to the study's `n_initial`."""
        has_many = self.problem.dimension > constants.MANY_VARIABLES
        usual, kept = constants.SIZES_FOR_MANY_VARIABLES if has_many else constants.USUAL_SIZES
        size = min(self.settings.n_initial or usual, self.budget)
        n_run = self.settings.n_run or math.ceil(constants.ADDED_SHARE * size)
        return constants.Sizes(size, size * kept // usual, n_run)

    def evaluate_initial_design(self) -> None:
        """Run the model on N independent samples, which are the first training set."""
        self.samples = self.initial_design = self.problem.evaluate_random(self.sizes.n_initial)
        self.withdraw_highest()

    def intermediate_level(self) -> float:
        """Return the median of the N lowest values, or raise `NoBoundary` if all are the same."""
        values = self.training_set.system
        if len(values) < 2 or np.ptp(values) == 0:
            raise NoBoundary("the samples showed no slope to follow")
        return float(np.median(values[: self.sizes.n_initial]))

    def has_reached_failure(self, level: float) -> bool:
        """Return whether the level is below 0, or the budget is spent and a sample has failed."""
        has_failed = bool((self.training_set.system < 0).any())
        return level < 0 or (self.remaining_budget <= 0 and has_failed)

    def update_svr(self, phase: Phase) -> None:
        """Start an iteration of this phase, and fit the SVR to the training set."""
        self.rng = self.problem.rng(phase.value, len(self.problem.history))
        self.surrogate.fit(self.training_set, self.rng)

    def record_level(self, level: float) -> None:
        """Add an iteration of the exploration, at this level, to the job's history."""
        hyperparameters = self.surrogate.hyperparameters
        self.problem.record(hyperparameters=hyperparameters, details={"level": level})

    def sample_below(self, level: float) -> Array:
        """Draw new points where the SVR is below a level, starting from samples that are.

        Args:
            level: The intermediate level.

        Returns:
            At most `n_run` points, one a row.

        Raises:
            NoBoundary: If the budget is spent, or the levels have long led to no failure.
        """
        is_long = len(self.samples) > constants.MAX_EXPLORATION * self.sizes.n_initial
        if self.remaining_budget <= 0 or (is_long and not (self.samples.system < 0).any()):
            raise NoBoundary("the levels reached no failure boundary")
        seeds = self.rng.permutation(self.training_set.u[self.training_set.system <= level])
        size = min(self.sizes.n_run, self.remaining_budget)
        return self.run_chains(seeds[np.arange(size) % len(seeds)], level)

    def run_chains(self, seeds: Array, level: float) -> Array:
        """Return the end of a modified Metropolis chain from each seed, kept below this level."""
        ends = modified_metropolis(
            seeds, lambda u: self.surrogate(u) <= level, self.rng, constants.CHAIN_MOVES
        )
        # To run a seed again would teach nothing, so a chain that never moved makes a free move.
        while (is_stuck := (ends == seeds).all(axis=1, keepdims=True)).any():
            ends = np.where(is_stuck, move_components(seeds, self.rng), ends)
        return ends

    def add_samples(self, points: Array) -> Samples:
        """Run the model at these points, and return the samples that join the training set."""
        new = self.problem.evaluate_training(points)
        answered = new[np.isfinite(new.system)]
        self.samples += new
        self.training_set += answered
        return answered

    def withdraw_highest(self) -> None:
        """Keep the N_min samples with the lowest values as the training set, lowest first."""
        answered = self.samples[np.isfinite(self.samples.system)]
        self.training_set = answered[np.argsort(answered.system)[: self.sizes.n_training]]

    def failure_probability(self) -> None:
        """Find the probability that the SVR is negative, or raise `NoBoundary` if it always is."""
        mixture = failure_mixture(self.surrogate, self.training_set.u, self.rng)
        self.weighted, _ = precise_importance_sample(
            mixture,
            lambda u: (self.surrogate(u) < 0) * 1.0,
            self.rng,
            most=constants.MAX_IMPORTANCE_SAMPLES,
        )
        self.values = self.surrogate(self.weighted.u)
        if not (self.values >= 0).any():
            raise NoBoundary("the surrogate fails wherever the inputs can be")
        self.estimates.append(min(1.0, self.weighted.mean(self.values < 0)))

    def interval(self) -> Interval | None:
        """Return the latest estimate's interval, of which the slides have none."""
        return None

    def record_estimate(self) -> None:
        """Add one of the final iterations to the job's history."""
        self.problem.record(
            pf=self.estimates[-1] or None,
            pf_interval=self.interval(),
            hyperparameters=self.surrogate.hyperparameters,
            details={"level": 0.0},
        )

    def has_converged(self) -> bool:
        """Return whether pf has stood still over the last N runs. The slides give no rule."""
        count = 1 + math.ceil(self.sizes.n_initial / self.sizes.n_run)
        return are_steady(self.estimates, self.settings.tolerance, max(count, STEADY_ESTIMATES))

    def final_batch_size(self) -> int:
        """Return the number of points that one of the final iterations adds."""
        return self.sizes.n_run

    def sample_limit_state(self) -> Array:
        """Return new points on the SVR's boundary, or raise `NoBoundary` if it has none."""
        size = max(1, min(self.remaining_budget, self.final_batch_size()))
        points = on_the_limit_state(self.weighted, self.values, size, self.rng)
        if len(points) == 0:
            raise NoBoundary("the surrogate has no boundary to sample")
        return points

    def failing_points(self) -> Array:
        """Return points that are distributed as the inputs are, given that the last SVR fails."""
        return self.weighted.resample(self.values < 0, constants.N_FAILING_POINTS, self.rng)

    def final_estimate(self, converged: bool) -> Estimate:
        """Report the last SVR's pf.

        Args:
            converged: Whether pf stood still before the budget was spent.

        Returns:
            The estimate. If the SVR fails nowhere, pf is unknown.
        """
        pf = self.estimates[-1] or None
        reason = _CONVERGED if converged else budget_reason(self.budget)
        if converged and np.isneginf(self.samples.system).any():
            converged, reason = False, UNLEARNT_FAILURES
        estimate = Estimate(pf, None if pf else (0.0, 1.0), converged, reason)
        failing = self.failing_points()
        return with_surrogate(estimate, self.problem, self.samples, self.surrogate.svr, failing)

    def estimate_without_boundary(self, reason: str) -> Estimate:
        """Return an unknown pf with this reason, since the slides have no step for that case."""
        if self.remaining_budget <= 0:
            reason = f"{reason}, and {budget_reason(self.budget)}"
        return Estimate(None, (0.0, 1.0), False, reason)
