"""The published loop, run with steps that guard against a confident wrong answer."""

import math

import numpy as np
from sklearn.base import clone

from ....arrays import Array
from ....engine.problem import Problem
from ....engine.samples import Samples
from ....probability.importance_sample import (
    draw_importance_sample,
    failure_mixture,
    precise_importance_sample,
)
from ....probability.intervals import Z95, Interval
from ....study.methods import TwoSmart
from ....surrogates.cross_validation import TunedSVC, tune_svc
from ....surrogates.kernels import Gaussian
from ....surrogates.svc import SVC
from ...checks.bounds import by_random_samples, unsettled_interval
from ...checks.conclusion import completed
from ...checks.last_checks import last_checks
from ...checks.verification import about_the_boundary, bias, unverified
from ...estimate import SETTLED_REASON, Estimate, NoBoundary, budget_reason, has_stood_still
from ...published import two_smart as published
from ...published.two_smart.constants import (
    BUDGET_PER_INITIAL_SAMPLE,
    FINE,
    FOLDS,
    N_FAILING_POINTS,
)
from ...published.two_smart.selection import Population, select_samples
from . import constants


def two_smart(problem: Problem, settings: TwoSmart) -> Estimate:
    """Estimate pf by 2SMART, with our safeguards.

    Args:
        problem: The limit states, in standard normal space. Several are taken as their system.
        settings: The study's `method` table.

    Returns:
        The last SVC's pf with an interval, or only a bound if no boundary was found.
    """
    return published.two_smart(problem, settings, SafeguardedSteps)


class SafeguardedSteps(published.Steps):
    """This class changes the slide's steps. Each override says what it changes, and why.

    Args:
        problem: The limit states, in standard normal space.
        settings: The study's `method` table.
    """

    # Each iteration sets these anew.
    _rng: np.random.Generator
    _below: Array  # the samples below the level
    _interval: Interval

    def __init__(self, problem: Problem, settings: TwoSmart) -> None:
        super().__init__(problem, settings)
        self._tuned: TunedSVC | None = None
        self._n_tuned = 0  # the samples that the last grid search had
        self._check_points: Array = np.empty((0, problem.dimension))  # could show the SVC wrong
        self._audit: tuple[Array, Array] | None = None  # points to run, and their weights
        self._biases: list[tuple[float, float]] = []  # each audit's error in pf, and its variance

    @property
    def hyperparameters(self) -> dict[str, float]:
        """The last grid search's kernel scale and box constraint."""
        return self._tuned.hyperparameters if self._tuned else {}

    def default_budget(self) -> int:
        """Allow fewer runs, since the levels are cheaper."""
        return max(constants.MIN_BUDGET, BUDGET_PER_INITIAL_SAMPLE * self.n_initial)

    def training_set(self) -> Samples:
        """Train on every sample, so that the last SVC holds in all of U."""
        return self.samples[~self.samples.skipped]

    def intermediate_level(self) -> float:
        """With the budget spent, go to the last level if the samples can place it roughly."""
        self._n_tuned = 0
        if self.remaining_budget > 0:
            return super().intermediate_level()
        fails = self.training_set().system < 0
        if fails.all() or not fails.any():
            raise NoBoundary("the levels reached no failure boundary")
        self.last_level = 0.0
        return 0.0

    def train_svc(self, level: float) -> None:
        """Solve by an interior-point method, for harder margins, and take the smoothest good SVC.

        Samples on the boundary are coin tosses, so cross-validation errors differ by chance.
        """
        known, self._rng = self.training_set(), self.rng("classify")
        labels = np.where(known.system < level, -1.0, 1.0)
        previous, svc = self.svc if self._tuned else None, self._retrained(known.u, labels)
        if svc is None:
            self._tuned = tune_svc(known.u, labels, Gaussian, self._rng, self._tuned, FOLDS)
            svc, self._n_tuned = self._tuned.machine, len(known)
        self.previous_svc, self.svc, self._below = previous or svc, svc, known.u[labels < 0]

    def _retrained(self, points: Array, labels: Array) -> SVC | None:
        """Train with the last hyperparameters, unless the new samples call for others."""
        if self._tuned is None or len(points) >= constants.GROWTH_FOR_SEARCH * self._n_tuned:
            return None
        likely = labels * self.svc.expand(points) < constants.LIKELY_SUPPORT_MARGIN
        svc: SVC = clone(self._tuned.machine).fit(points, labels, likely)
        mistakes = (svc.predict(points) != labels).sum()
        return svc if mistakes <= self._tuned.mistakes + constants.FURTHER_MISTAKES else None

    def classify_population(self) -> Population:
        """Draw a new importance sample for each SVC, so that no level inherits another's error.

        Markov chains never return to a region that an earlier level's SVC cut off.
        """
        margin, rng = self.svc.expand, self._rng
        mixture = failure_mixture(margin, self._below, rng)
        weighted = draw_importance_sample(mixture, constants.POPULATION_SIZE, rng)
        if self.last_level == 0:
            weighted, _ = precise_importance_sample(
                mixture, lambda u: (margin(u) < 0) * 1.0, rng, most=constants.MAX_LAST_POPULATION
            )
        return self.classified(weighted)

    def interval(self, population: Population) -> Interval:
        """Give an interval from the latest audits, the latest estimates and the sampling error."""
        pf, biases = population.probability, self._biases[-constants.RECENT_AUDITS :]
        self._interval = 0.0, 1.0
        if pf > 0 and len(biases) >= constants.MIN_AUDITS:
            correction, variance = np.mean(biases, axis=0).tolist()
            sampling = min(population.weighted.cov(population.decisions < 0), 1) * pf
            half_width = Z95 * math.sqrt(variance / len(biases) + sampling**2)
            held = [pf + correction, *self.estimates[-constants.RECENT_ESTIMATES :]]
            self._interval = max(0.0, min(held) - half_width), min(1.0, max(held) + half_width)
        return self._interval

    def record_iteration(self, level: float, population: Population) -> None:
        """Leave out an intermediate level's last SVC, which only leads on to the next."""
        if level == 0 or self.n_batches < constants.BATCHES_PER_LEVEL:
            super().record_iteration(level, population)

    def is_level_learnt(self, level: float) -> bool:
        """Hurry to the last level. There, also require a narrow interval and the last checks.

        The levels follow one slope, so they can pass by a likelier failure region.
        """
        if level > 0:
            return self.n_batches >= constants.BATCHES_PER_LEVEL or self.remaining_budget == 0
        self._check_points = self.samples.u[:0]
        if has_stood_still(self.estimates, self._interval, self.settings.tolerance):
            margin, pf = self.svc.expand, self.estimates[-1]
            self._check_points = last_checks(
                self.problem, self.samples, margin, pf, self.n_run, self.rng("checks")
            )
            self.converged = len(self._check_points) == 0
        return self.converged or self.remaining_budget == 0

    def select_samples(self, level: float, population: Population) -> Array:
        """Take all three kinds at once. On the last level, give half of a batch to an audit.

        The margin narrows faster than the SVC's error does, so the audit reaches beyond it.
        """
        self._audit = None
        if level > 0:
            return select_samples(population, self.n_run, FINE, self.rng("enrich"))
        if len(self._check_points):
            return self._check_points
        size, sign = self.n_run // 2, 1 if population.probability < 0.5 else -1
        self._audit = about_the_boundary(
            population.weighted,
            sign * population.decisions,
            constants.AUDIT_WIDTH,
            min(self.remaining_budget, self.n_run - size),
            self.rng("audit"),
        )
        rng = self.problem.rng("enrich", self.problem.n_evaluations + len(self._audit[0]))
        return select_samples(population, size, FINE, rng)

    def add_samples(self, points: Array) -> None:
        """Run any audit first, which measures the SVC's error in pf."""
        if self._audit is not None:
            u, weights = self._audit
            audited = self.problem.evaluate(u)
            self.samples += audited
            self._biases.append(bias(audited, self.svc.expand(u) < 0, weights))
        super().add_samples(points)

    def sample_next_level(self, population: Population) -> None:
        """Draw the next level's design from the importance sample, which needs no chains."""
        if self.n_batches == constants.BATCHES_PER_LEVEL:  # or else the budget is spent
            self.check_depth(population)
            size = min(self.n_initial, self.remaining_budget)
            self.newest_design = self.evaluate(population.below(size, self.rng("next")))

    def final_estimate(self, population: Population) -> Estimate:
        """Add the interval, any verification, and what the skipped samples leave open."""
        pf, interval = population.probability, self._interval
        if pf == 0 or interval == (0.0, 1.0):
            interval = unsettled_interval(pf, self.initial_design)
        reason = SETTLED_REASON if self.converged else budget_reason(self.budget)
        estimate = Estimate(pf or None, interval, self.converged, reason)
        failing, verify = (
            population.below(N_FAILING_POINTS, self.rng("result")),
            self.settings.verify,
        )
        return completed(estimate, self.problem, self.samples, self.svc, failing, verify)

    def estimate_without_boundary(self, reason: str) -> Estimate:
        """Return the bound that random samples give, rather than nothing."""
        bound, _ = by_random_samples(self.problem, self.budget, reason, self.initial_design)
        return unverified(bound, self.settings.verify)
