"""The steps of White, West and Brune's algorithm, with what they keep between iterations."""

from functools import partial

import numpy as np

from ....arrays import Array
from ....engine.problem import Problem
from ....engine.samples import Samples
from ....probability.intervals import Interval
from ....probability.space_filling import lcvt
from ....results import DeltaFit
from ....study.methods import AdaptiveSvm
from ....surrogates.kernels import Gaussian, Polynomial
from ....surrogates.stored import StoredExpansion, StoredSurrogate
from ....surrogates.svc import SVC
from ...drivers import shares_by_limit_state, with_drivers
from ...estimate import Estimate, budget_reason
from . import constants
from .constructive import Pairs, constructive_samples
from .convergence import changed_fraction, meets_stopping_criterion
from .monte_carlo import Classification, TestSet, latin_hypercube
from .selection import Selection, select_samples
from .training import CrossValidation, classes, cross_validated_svm, separates

_CONVERGED = "Δk met the paper's stopping rule"
_NO_BOUNDARY = (
    "the SVM puts every sample in one class, so pf is unknown; try another kernel or degree"
)
_NO_NEW_SAMPLES = "no new constructive sample was left between the safe and the failed samples"


class Steps:
    """This class carries out each step of `adaptive_svm` as the paper gives it.

    Args:
        problem: The limit states, in standard normal space.
        settings: The study's `method` table.
    """

    # Each iteration sets these anew.
    rng: np.random.Generator
    cross_validation: CrossValidation
    classification: Classification

    def __init__(self, problem: Problem, settings: AdaptiveSvm) -> None:
        self.problem, self.settings = problem, settings
        self.budget = settings.max_evaluations or max(
            constants.MIN_BUDGET,
            constants.BUDGET_PER_VARIABLE * problem.dimension,
            constants.BUDGET_PER_INITIAL_SAMPLE * (settings.n_initial or 0),
        )
        defaults = self.defaults()
        self.n_initial = min(settings.n_initial or defaults.n_initial, self.budget)
        self.radius = settings.radius or defaults.radius
        self.n_run = settings.n_run or defaults.n_run
        self.epsilon_1 = settings.epsilon_1 or defaults.epsilon_1
        self.kernel_of = (
            Gaussian if settings.kernel == "gaussian" else partial(Polynomial, settings.degree)
        )
        self.test_set = TestSet(problem, settings.n_test, self.draw_test_points)
        self.samples = problem.earlier_samples()  # X
        self.deltas: list[float] = []  # Δk of each iteration but the first
        self._previous: Classification | None = None

    @property
    def training_set(self) -> Samples:
        """The samples for which the model gave an answer, or that count as failures."""
        return self.samples[~self.samples.skipped]

    @property
    def remaining_budget(self) -> int:
        """The number of model runs that may still be spent."""
        return self.budget - self.problem.n_evaluations

    def defaults(self) -> constants.Defaults:
        """Return the settings of the paper's example that is nearer in its number of variables."""
        has_few = self.problem.dimension <= constants.FEW_VARIABLES
        return constants.EXAMPLE_1 if has_few else constants.HEAT_SHIELD

    def draw_test_points(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        """Return a block of test points of this shape, as a Latin hypercube (section II.D.1)."""
        return latin_hypercube(rng, shape)

    def initial_design(self) -> Array:
        """Return an LCVT design that extends `radius` standard deviations along each axis."""
        rng = self.problem.rng("design", 0)
        return self.radius * lcvt(self.n_initial, self.problem.dimension, rng)

    def evaluate_initial_design(self) -> None:
        """Run the model on the initial design, unless the study starts from as many runs."""
        if len(self.samples) < self.n_initial:
            self.samples += self.problem.evaluate_training(self.initial_design())

    def estimate_without_boundary(self) -> Estimate:
        """Return an unknown pf, since the paper has no step for a design with only one class."""
        self.problem.record(details={"radius": self.radius})
        outcome = "was safe" if (self.samples.system < 0).any() else "failed"
        reason = (
            f"no initial sample {outcome}, so there is no boundary to learn; "
            "raise method.radius or method.n_initial"
        )
        return Estimate(None, (0.0, 1.0), False, reason)

    def construct_svm(self) -> SVC:
        """Start an iteration, and return a cross-validated SVM of all the samples so far."""
        self.rng = self.problem.rng("iteration", len(self.problem.history))
        known = self.training_set
        svm, self.cross_validation = self.cross_validate(known.u, classes(known))
        return svm

    def cross_validate(self, points: Array, labels: Array) -> tuple[SVC, CrossValidation]:
        """Return the SVM with the least 5-fold error on these samples, and its hyperparameters."""
        return cross_validated_svm(points, labels, self.kernel_of, self.rng)

    def monte_carlo(self, svm: SVC) -> None:
        """Classify the test points with this SVM, which gives its pf."""
        self.classification = self.test_set.classify(svm)

    def constructive_samples(self, pairs: Pairs, svm: SVC) -> Array:
        """Return the points at which these pairs' lines have just crossed the SVM's boundary."""
        return constructive_samples(pairs, svm)

    def select_samples(self, constructive: Array, svm: SVC) -> Selection:
        """Return at most `n_run` constructive samples, far from X and from one another."""
        return select_samples(constructive, svm.predict(constructive), self.samples.u, self.n_run)

    def track_changed_fraction(self) -> list[float]:
        """Compare the test points' classes with the last iteration's, and return each Δk so far."""
        if self._previous is not None:
            self.deltas.append(changed_fraction(self._previous.fails, self.classification.fails))
        self._previous = self.classification
        return self.deltas

    def record_iteration(self, svm: SVC, selection: Selection, fit: DeltaFit | None) -> None:
        """Add this iteration to the job's history, with the sampling error of its pf."""
        pf = self.classification.pf
        self._record(svm, selection, fit, pf, None, cov=self.classification.cov if pf else None)

    def has_converged(self, svm: SVC, fit: DeltaFit | None) -> bool:
        """Return whether the last Δk and its exponential fit meet the stopping criterion."""
        return bool(self.deltas) and meets_stopping_criterion(
            self.deltas[-1], fit, self.epsilon_1, self.settings.epsilon_2
        )

    def can_add(self, selection: Selection) -> bool:
        """Return whether there is a sample to evaluate, and budget to pay for it."""
        return len(selection.points) > 0 and self.remaining_budget > 0

    def add_samples(self, selection: Selection, svm: SVC) -> None:
        """Run the model on as many selected samples as the budget allows, and add them to X."""
        self.samples += self.problem.evaluate_training(selection.points[: self.remaining_budget])

    def final_estimate(self, svm: SVC, converged: bool) -> Estimate:
        """Report the last SVM's pf by Monte Carlo and by FORM (section II.A).

        Args:
            svm: The last SVM, which is stored for later predictions.
            converged: Whether the stopping criterion was met.

        Returns:
            The estimate. If the SVM has no boundary, or fails no test point, pf is unknown.
        """
        if not separates(svm, self.training_set.u):
            return Estimate(None, (0.0, 1.0), False, _NO_BOUNDARY)
        pf, failing = self.classification.pf, self.classification.failing
        surrogate = StoredSurrogate(system=StoredExpansion.of(svm))
        reason = _CONVERGED
        if not converged:
            reason = _NO_NEW_SAMPLES if self.remaining_budget > 0 else budget_reason(self.budget)
        if pf == 0:
            reason = (
                f"the SVM calls none of the {self.settings.n_test:,} test points failed, so pf is "
                f"unknown: {'raise method.n_test' if converged else reason}"
            )
            return Estimate(None, (0.0, 1.0), False, reason, surrogate=surrogate)
        shares = shares_by_limit_state(self.samples, failing, pf)
        estimate = Estimate(pf, None, converged, reason, limit_states=shares, surrogate=surrogate)
        rarer_class = failing if pf < 0.5 else self.classification.safe
        return with_drivers(estimate, self.problem, svm.decision_function, rarer_class)

    def _record(
        self,
        svm: SVC,
        selection: Selection,
        fit: DeltaFit | None,
        pf: float,
        interval: Interval | None,
        **details: float | None,
    ) -> None:
        self.problem.record(
            pf=pf or None,
            pf_interval=interval,
            delta_k=self.deltas[-1] if self.deltas else None,
            delta_fit=fit,
            hyperparameters={
                "kernel": self.settings.kernel,
                "kernel_scale": self.cross_validation.kernel_scale,
                "box_constraint": self.cross_validation.box_constraint,
            },
            details={
                "cross_validation_error": self.cross_validation.error,
                "support_vectors": len(svm.support_),
                "dynamic_distance": selection.dynamic_distance,
                **details,
                "epsilon_1": self.epsilon_1,
                "epsilon_2": self.settings.epsilon_2,
            },
        )
