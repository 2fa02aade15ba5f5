"""The four steps of section 3, each as a method that a variant can override."""

from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Array, Mask
from ....engine.problem import Problem
from ....engine.samples import Samples
from ....probability.importance_sample import draw_importance_sample
from ....probability.intervals import reliability_index
from ....probability.mixture import Component, Mixture
from ....results import Approximation, LimitState
from ....study.methods import SvmMpp
from ....surrogates.kernels import Gaussian, Polynomial
from ....surrogates.machine import KernelMachine
from ....surrogates.stored import StoredExpansion, StoredSurrogate
from ....surrogates.tangent_svc import GradientSVC
from ...design_point import DesignPoint, first_iterate, union_probability
from ...estimate import UNLEARNT_FAILURES, Estimate, NoBoundary
from .constants import (
    GAUSSIAN_SCALE,
    IMPORTANCE_SAMPLES,
    MAX_SAMPLED_COORDINATES,
    MIN_TRAINING_POINTS,
    POLYNOMIAL_SCALE,
    TRAINING_POINTS_PER_VARIABLE,
)
from .mpp_search import ihlrf
from .sampling import gram_schmidt_rotation, truncated_latin_hypercube


@dataclass(frozen=True)
class Mpp:
    """A most probable point, or design point, of one limit state.

    Attributes:
        index: Its place among the run's MPPs, which keys its random stream.
        column: Its limit state.
        point: The point of U, with the limit state's gradient there.
    """

    index: int
    column: int
    point: DesignPoint


@dataclass(frozen=True)
class Surrogate:
    """The paper's ĝ: an SVM about one MPP, which is negative where it predicts failure."""

    mpp: Mpp
    svm: KernelMachine


@dataclass(frozen=True)
class FailureProbability:
    """What importance sampling on the surrogates gave.

    Attributes:
        pf: The probability that any limit state fails; 0 if no sample did.
        cov: The coefficient of variation of that, from sampling alone.
        each: Each limit state's own pf.
    """

    pf: float
    cov: float
    each: list[float]

    @property
    def limit_states(self) -> list[LimitState] | None:
        """Each limit state's result, or None if there is only one."""
        results = [LimitState(pf=pf or None, beta=reliability_index(pf)) for pf in self.each]
        return results if len(results) > 1 else None


class Steps:
    """The steps of one run, as published. Those that run the model may raise OutOfBudget.

    Args:
        problem: The limit states, on U.
        settings: The study's `method` table.
    """

    def __init__(self, problem: Problem, settings: SvmMpp) -> None:
        self.problem, self.settings = problem, settings

    def search_mpps(self) -> list[Mpp]:
        """Step 1: search once for each limit state's MPP.

        The paper names no starting point. It is the origin or, if g is flat there, a point nearby.

        Returns:
            One MPP for each limit state.

        Raises:
            NoBoundary: A search did not converge.
        """
        columns = range(len(self.problem.limit_states))
        return [Mpp(column, column, self._search_mpp(column)) for column in columns]

    def _search_mpp(self, column: int) -> DesignPoint:
        problem, name = self.problem, self.problem.limit_states[column]

        def g(u: Array) -> Array:
            return problem.evaluate(u).g[:, column]

        def record(point: DesignPoint) -> None:
            details = {"limit_state": name, "beta": point.beta, "g": point.g}
            problem.record(pf=point.pf, details=details)

        origin, rng = np.zeros(problem.dimension), problem.rng("form", column)
        start = first_iterate(g, origin, self.settings.gradient_step, rng)
        point = ihlrf(g, start, self.settings, record)
        if point.trouble:
            raise NoBoundary(f"limit state '{name}': {point.trouble}")
        return point

    def sample_around(self, mpp: Mpp) -> Samples:
        """Step 2: run the model on training points in a thin slab along the tangent plane.

        Args:
            mpp: The slab's centre.

        Returns:
            The training points, without any that were skipped.
        """
        problem, settings = self.problem, self.settings
        offsets = truncated_latin_hypercube(  # equation 30
            settings.n_initial or self.default_training_size(),
            problem.dimension,
            settings.width,
            settings.depth,
            problem.rng("training", mpp.index),
        )
        u = mpp.point.u + offsets @ self.rotation(mpp.point.direction)  # equation 31
        samples = problem.evaluate(u)
        return samples[~samples.skipped]

    def default_training_size(self) -> int:
        """Return the number of training points for each MPP, where the study gives none."""
        return max(MIN_TRAINING_POINTS, TRAINING_POINTS_PER_VARIABLE * self.problem.dimension)

    def rotation(self, alpha: Array) -> Array:
        """Return the matrix that turns the last axis of U′ to the unit vector α (equation 34)."""
        return gram_schmidt_rotation(alpha)

    def construct_surrogate(self, mpp: Mpp, samples: Samples) -> Surrogate:
        """Step 3: train an SVM with the true gradient's direction, then move it onto the MPP.

        Args:
            mpp: Where the SVM is to be tangent to the limit state.
            samples: The training points, of which only the signs are used.

        Returns:
            The surrogate of equation 52.

        Raises:
            NoBoundary: The training points are not of both classes.
        """
        labels = np.where(samples.g[:, mpp.column] < 0, -1, 1)
        if len(set(labels)) < 2:
            raise NoBoundary(
                f"limit state '{self.problem.limit_states[mpp.column]}': an SVM needs both safe "
                f"and failed training points, and {(labels < 0).sum()} of {len(labels)} failed"
            )
        is_gaussian = self.settings.kernel == "gaussian"
        scale = self.settings.scale or (GAUSSIAN_SCALE if is_gaussian else POLYNOMIAL_SCALE)
        svm = GradientSVC(self.kernel(scale), mpp.point.u, mpp.point.gradient)
        return Surrogate(mpp, svm.fit(samples.u, labels))

    def kernel(self, scale: float) -> Gaussian | Polynomial:
        """Return the study's kernel (equation 21 or 22), with inputs in units of `scale`."""
        is_gaussian = self.settings.kernel == "gaussian"
        return Gaussian(scale) if is_gaussian else Polynomial(self.settings.degree, scale)

    def evaluate_probability(self, surrogates: list[Surrogate]) -> FailureProbability:
        """Step 4: sample the surrogates from normals shifted to the MPPs (equation 11).

        Where the origin fails, the normal is not shifted: section 3.4 allows Monte Carlo too.

        Args:
            surrogates: One for each MPP.

        Returns:
            The probability of failure on them, at no model run.
        """
        problem, points = self.problem, [surrogate.mpp.point for surrogate in surrogates]
        density = Mixture([Component(1.0, point.u * (point.beta > 0)) for point in points])
        size = min(IMPORTANCE_SAMPLES, MAX_SAMPLED_COORDINATES // problem.dimension)
        sample = draw_importance_sample(density, size, problem.rng("samples"))
        indicators = [
            self.indicator([each for each in surrogates if each.mpp.column == column], sample.u)
            for column in range(len(problem.limit_states))
        ]
        system = np.any(indicators, axis=0)
        each = [min(1.0, sample.mean(fails)) for fails in indicators]
        return FailureProbability(min(1.0, sample.mean(system)), sample.cov(system), each)

    def indicator(self, surrogates: list[Surrogate], u: Array) -> Mask:
        """Evaluate the indicator function of equation 8 on ĝ.

        Args:
            surrogates: Those of one limit state. The paper has one.
            u: Points of U, one a row.

        Returns:
            Whether that limit state is predicted to fail at each.
        """
        (surrogate,) = surrogates
        return surrogate.svm.expand(u) < 0

    def estimate(self, surrogates: list[Surrogate], probability: FailureProbability) -> Estimate:
        """Record and report a run that took all four steps.

        Args:
            surrogates: Those of step 3.
            probability: That of step 4.

        Returns:
            The estimate, with no interval, since the paper does not bound the SVM's error.
        """
        problem, pf = self.problem, probability.pf
        points = sorted((surrogate.mpp.point for surrogate in surrogates), key=lambda p: p.beta)
        if pf == 0:
            return self.unfinished("the SVM predicts no failure at any importance sample")
        if pf == 1 and points[0].beta > 0:  # weighted samples can add up to more than 1
            return self.unfinished("sampling on the SVM gave 1 or more, which is no probability")
        support = sum(len(surrogate.svm.support_) for surrogate in surrogates)
        problem.record(pf=pf, details={"support_vectors": support, "cov": probability.cov})
        normals, betas = np.array([p.direction for p in points]), np.array([p.beta for p in points])
        form_pf = union_probability(normals, betas, problem.rng("union"))
        estimate = Estimate(
            pf=pf,
            interval=None,
            converged=True,
            stop_reason="the search converged, and pf was sampled on an SVM through its end point",
            design_points=[point.u for point in points],
            importance=problem.space.importance(normals[:1]),
            limit_states=probability.limit_states,
            form=Approximation(pf=form_pf, beta=reliability_index(form_pf)),
        )
        if problem.n_failed_evaluations and problem.on_failure == "failure":
            estimate = replace(estimate, converged=False, stop_reason=UNLEARNT_FAILURES)
        first, *others = (StoredExpansion.of(surrogate.svm) for surrogate in surrogates)
        stored = StoredSurrogate(system=first.model_copy(update={"others": others}))
        return replace(estimate, surrogate=stored)

    def unfinished(self, reason: str) -> Estimate:
        """Report a run that ended without a pf.

        Args:
            reason: Why it did.

        Returns:
            An estimate that says that pf is unknown.
        """
        return Estimate(pf=None, interval=(0.0, 1.0), converged=False, stop_reason=reason)
