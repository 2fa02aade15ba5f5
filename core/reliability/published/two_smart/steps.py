"""The steps of 2SMART, with what they keep between iterations."""

import math
from dataclasses import asdict

import numpy as np

from ....arrays import Array, Mask
from ....engine.problem import Problem
from ....engine.samples import Samples
from ....probability.importance_sample import ImportanceSample
from ....probability.intervals import Interval
from ....probability.modified_metropolis import modified_metropolis
from ....study.methods import TwoSmart
from ....surrogates.machine import KernelMachine
from ...drivers import with_surrogate
from ...estimate import Estimate, NoBoundary, are_steady, budget_reason
from . import constants
from .selection import Population, is_new, select_samples
from .training import Hyperparameters, grid_search, trained_svc

_CONVERGED = "the last level's pf stood still"
_BATCHES_PER_LEVEL = len(constants.STAGES) * constants.BATCHES_PER_STAGE


class Steps:
    """This class carries out each step of `two_smart` as the slide gives it.

    Args:
        problem: The limit states, in standard normal space.
        settings: The study's `method` table.
    """

    initial_design: Samples
    samples: Samples  # every run so far
    newest_design: Samples  # the runs that set the next level, drawn below the last one
    _earlier_designs: Samples
    _training_set: Samples
    _chosen: Hyperparameters

    def __init__(self, problem: Problem, settings: TwoSmart) -> None:
        self.problem, self.settings = problem, settings
        dimension = problem.dimension
        self.n_initial = settings.n_initial or max(
            constants.MIN_INITIAL_SAMPLES, constants.INITIAL_SAMPLES_PER_VARIABLE * dimension
        )
        self.n_run = settings.n_run or min(
            constants.MAX_BATCH, constants.BATCH_BASE + constants.BATCH_PER_VARIABLE * dimension
        )
        self.budget = settings.max_evaluations or self.default_budget()
        self.last_level = math.inf
        self.n_batches = 0  # that were added on this level
        self.estimates: list[float] = []  # of pf, one for each iteration of the last level
        self.converged = False
        self.svc = KernelMachine()
        self._points: ImportanceSample | None = None  # the population of this level
        self._outer_svc: KernelMachine | None = None  # the last level's, which holds the population
        self.previous_svc = self.svc

    @property
    def remaining_budget(self) -> int:
        """The number of model runs that may still be spent."""
        return max(0, self.budget - self.problem.n_evaluations)

    @property
    def hyperparameters(self) -> dict[str, float]:
        """The last SVC's kernel scale and box constraint."""
        return asdict(self._chosen)

    def rng(self, purpose: str) -> np.random.Generator:
        """Return the random stream of this purpose, for the runs made so far."""
        return self.problem.rng(purpose, self.problem.n_evaluations)

    def default_budget(self) -> int:
        """Return the budget of a study that sets none."""
        return max(constants.MIN_BUDGET, constants.BUDGET_PER_INITIAL_SAMPLE * self.n_initial)

    def evaluate_initial_design(self) -> None:
        """Run the model on independent samples of U."""
        design = self.problem.evaluate_random(min(self.n_initial, self.budget))
        self.samples = self.initial_design = self.newest_design = design
        self._training_set = self._earlier_designs = design

    def training_set(self) -> Samples:
        """Return this level's samples and every level's design, which show the SVC the rest."""
        return self._training_set[~self._training_set.skipped]

    def intermediate_level(self) -> float:
        """Start a level: the value that a tenth of the newest design is under, but at least 0.

        Returns:
            The level. It is 0 on the last one.

        Raises:
            NoBoundary: If it is no lower than the one before, or does not divide the samples.
        """
        values, level = self.newest_design.system[~self.newest_design.skipped], math.inf
        if len(values):
            quantile = np.quantile(values, constants.LEVEL_PROBABILITY, method="higher")
            level = max(0.0, float(quantile))
        known = self.training_set().system
        if level >= self.last_level or not ((known < level).any() and (known >= level).any()):
            raise NoBoundary("every sample failed" if (known < 0).all() else "the levels stalled")
        self.last_level, self.n_batches = level, 0
        return level

    def train_svc(self, level: float) -> None:
        """Train an SVC on which samples are below this level. Each stage has a new grid search."""
        known = self.training_set()
        labels = np.where(known.system < level, -1.0, 1.0)
        if self.n_batches % constants.BATCHES_PER_STAGE == 0:
            self._chosen = grid_search(known.u, labels, self.rng("folds"))
        svc = trained_svc(known.u, labels, self._chosen)
        self.previous_svc, self.svc = self.svc if self.n_batches else svc, svc

    def classify_population(self) -> Population:
        """Return this level's population, as the newest SVC classifies it."""
        if self._points is None:  # the first level's are independent samples of U
            dimension = self.problem.dimension
            size = min(constants.POPULATION_SIZE, constants.MAX_POPULATION_NUMBERS // dimension)
            u = self.rng("population").standard_normal((size, dimension))
            self._points = ImportanceSample(u, np.full(size, 1 / size))
        return self.classified(self._points)

    def classified(self, points: ImportanceSample) -> Population:
        """Return these points with the newest SVC's decisions, and which of them it changed."""
        decisions = self.svc.expand(points.u)
        return Population(points, decisions, self.previous_svc.expand(points.u) * decisions < 0)

    def _is_below_last_level(self, u: Array) -> Mask:
        return self._outer_svc.expand(u) < 0 if self._outer_svc else np.ones(len(u), dtype=bool)

    def interval(self, population: Population) -> Interval | None:
        """Return the interval of this population's pf, of which the slide has none."""
        return None

    def record_iteration(self, level: float, population: Population) -> None:
        """Add this level's probability to the job's history. On the last level it is pf."""
        probability, hyperparameters = population.probability, self.hyperparameters
        if level > 0:
            details = {"level": level, "level_probability": probability}
            self.problem.record(hyperparameters=hyperparameters, details=details)
            return
        self.estimates.append(probability)
        self.problem.record(
            pf=probability or None,
            pf_interval=self.interval(population),
            hyperparameters=hyperparameters,
            details={"level": 0.0},
        )

    def is_level_learnt(self, level: float) -> bool:
        """Return whether this level has had its stages, and the last one's pf also stands still."""
        has_had_stages = self.n_batches >= _BATCHES_PER_LEVEL
        self.converged = has_had_stages and are_steady(self.estimates, self.settings.tolerance)
        return self.remaining_budget == 0 or (has_had_stages if level > 0 else self.converged)

    def select_samples(self, level: float, population: Population) -> Array:
        """Return `n_run` points from this level's population, or from a wider one at first."""
        index = min(self.n_batches // constants.BATCHES_PER_STAGE, len(constants.STAGES) - 1)
        stage, rng = constants.STAGES[index], self.rng("enrich")
        if stage.std > 1:
            seeds = population.weighted.u[: constants.WIDE_POPULATION_SIZE]
            u = modified_metropolis(
                seeds, self._is_below_last_level, rng, constants.WIDE_CHAIN_MOVES, stage.std
            )
            population = self.classified(ImportanceSample(u, np.full(len(u), 1 / len(u))))
        return select_samples(population.without(self.samples.u), self.n_run, stage, rng)

    def add_samples(self, points: Array) -> None:
        """Run the model on as many of these points as the budget allows, and train on them."""
        self._training_set += self.evaluate(points)
        self.n_batches += 1

    def evaluate(self, points: Array) -> Samples:
        """Return the samples at as many of these points as the budget allows."""
        new = self.problem.evaluate_training(points[: self.remaining_budget])
        self.samples += new
        return new

    def sample_next_level(self, population: Population) -> None:
        """Draw the next population below this level's SVC, and run the model on a few of it.

        Args:
            population: This level's points, of which those below it seed the Markov chains.

        Raises:
            NoBoundary: If the budget is spent, or the levels have gone too deep.
        """
        if self.remaining_budget == 0:
            raise NoBoundary("the levels reached no failure boundary")
        self.check_depth(population)
        size, rng = len(population.decisions), self.rng("next")
        self._outer_svc, seeds = self.svc, population.below(size, rng)
        u = modified_metropolis(seeds, self._is_below_last_level, rng, constants.CHAIN_MOVES)
        self._points = ImportanceSample(u, np.full(size, population.probability / size))
        self.newest_design = self.evaluate(u[is_new(u, self.samples.u)][: self.n_initial])
        self._training_set = self._earlier_designs = self._earlier_designs + self.newest_design

    def check_depth(self, population: Population) -> None:
        """Raise `NoBoundary` if this population's level is too unlikely to go on from."""
        if population.probability < (smallest := constants.SMALLEST_PROBABILITY):
            raise NoBoundary(f"the levels passed {smallest:g} with no failure boundary")

    def final_estimate(self, population: Population) -> Estimate:
        """Return the pf of the last level's population. It is unknown if no point fails."""
        pf = population.probability or None
        reason = _CONVERGED if self.converged else budget_reason(self.budget)
        estimate = Estimate(pf, None if pf else (0.0, 1.0), self.converged, reason)
        failing = population.below(constants.N_FAILING_POINTS, self.rng("result"))
        return with_surrogate(estimate, self.problem, self.samples, self.svc, failing)

    def estimate_without_boundary(self, reason: str) -> Estimate:
        """Return an unknown pf with this reason, since the slide has no step for that case."""
        if self.remaining_budget == 0:
            reason = f"{reason}, and {budget_reason(self.budget)}"
        return Estimate(None, (0.0, 1.0), False, reason)
