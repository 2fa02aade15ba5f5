"""The published steps, each overridden where the paper's own can give a confident wrong answer."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from ....arrays import Array, Mask
from ....engine.problem import Problem
from ....engine.samples import Samples
from ....probability.intervals import reliability_index
from ....results import Approximation
from ....study.methods import SvmMpp
from ....surrogates.tangent_svc import TangentSVC
from ...estimate import Estimate, NoBoundary
from ...methods.form import find_design_points, first_order
from ...published.svm_mpp import Steps
from ...published.svm_mpp import svm_mpp as published_svm_mpp
from ...published.svm_mpp.steps import FailureProbability, Mpp, Surrogate
from .constants import (
    CRASH_MARGIN,
    KERNEL_SCALES,
    MAX_BETA_GAP,
    MAX_DEFAULT_TRAINING_POINTS,
    MIN_NORM,
    NORMAL_STEP,
    SLACK_PENALTY,
)
from .cross_check import cross_checked


def svm_mpp(problem: Problem, settings: SvmMpp, start: Array | None = None) -> Estimate:
    """Run the published procedure with the safeguarded steps.

    Args:
        problem: The limit states, on U.
        settings: The study's `method` table.
        start: Where the search for design points starts; by default, at the origin.

    Returns:
        The SVMs' estimate, with a regression's interval. It is converged only if the two agree.
    """
    problem.kept = []  # the cross-check learns from every run
    return published_svm_mpp(problem, settings, SafeguardedSteps(problem, settings, start))


class SafeguardedSteps(Steps):
    """The steps of one run, with our changes.

    Args:
        problem: The limit states, on U.
        settings: The study's `method` table.
        start: Where the search for design points starts, or None for the origin.
    """

    _by_form: Estimate  # set by step 1

    def __init__(self, problem: Problem, settings: SvmMpp, start: Array | None) -> None:
        super().__init__(problem, settings)
        self._start = start

    def search_mpps(self) -> list[Mpp]:
        """Use FORM's search, which also probes for further MPPs, and keep each one that matters.

        One search finds one failure region, or a saddle. FORM's step size and stopping rule also
        do not depend on the units of g, as the paper's do.
        """
        results = find_design_points(self.problem, self.settings, self._start)
        self._by_form = first_order(self.problem, results, warn=False)
        if not self._by_form.converged:
            raise NoBoundary(self._by_form.stop_reason)
        least = min(point.beta for result in results for point in result.points)
        kept = [
            (column, point)
            for column, result in enumerate(results)
            for point in result.points
            if point is result.points[0] or point.beta < least + MAX_BETA_GAP
        ]
        return [Mpp(index, column, point) for index, (column, point) in enumerate(kept)]

    def default_training_size(self) -> int:
        """Cap the paper's number, since an SVM is trained for each of several kernel scales."""
        return min(super().default_training_size(), MAX_DEFAULT_TRAINING_POINTS)

    def rotation(self, alpha: Array) -> Array:
        """Take the tangents from a null space. Any serve as well, but stored jobs replay these."""
        return np.vstack([linalg.null_space(alpha[None]).T, alpha])

    def construct_surrogate(self, mpp: Mpp, samples: Samples) -> Surrogate:
        """Train on the samples' values as well as their signs, and through the MPP from the start.

        With equal margins, 50 signs leave the curvature open by tens of percent, so each sample's
        margin is its distance from the boundary. Resetting the bias afterwards moves the boundary
        off the samples, so passing through the MPP is a constraint. The paper has no way to choose
        a kernel scale, so the one is taken whose decision values best follow those distances.
        """
        if len(samples) < 2:
            raise NoBoundary(
                "too few of the SVM's training points could be evaluated; pf is FORM's"
            )
        point = mpp.point
        on_boundary = point.u + point.distance_to_surface * point.direction
        g = np.nan_to_num(samples.g[:, mpp.column], neginf=CRASH_MARGIN)
        distances = g / np.linalg.norm(point.gradient)

        def trained(scale: float) -> TangentSVC:
            penalty = SLACK_PENALTY * scale**2
            svm = TangentSVC(self.kernel(scale), on_boundary, point.gradient, penalty)
            return svm.fit(samples.u, np.where(distances < 0, -1, 1), np.abs(distances))

        def alignment(svm: TangentSVC) -> float:
            decisions = svm.decision_function(samples.u)
            return float(decisions @ distances / max(float(np.linalg.norm(decisions)), MIN_NORM))

        scales = [self.settings.scale] if self.settings.scale else KERNEL_SCALES
        return Surrogate(mpp, max(map(trained, scales), key=alignment))

    def indicator(self, surrogates: list[Surrogate], u: Array) -> Mask:
        """Let the nearest MPP's SVM decide, and only as far as it slopes toward failure."""
        nearest = np.argmin([((u - s.mpp.point.u) ** 2).sum(axis=1) for s in surrogates], axis=0)
        fails = np.zeros(len(u), dtype=bool)
        for index, surrogate in enumerate(surrogates):
            fails[nearest == index] = _monotonic_indicator(surrogate, u[nearest == index])
        return fails

    def estimate(self, surrogates: list[Surrogate], probability: FailureProbability) -> Estimate:
        """Cross-check pf by a regression, since nothing else shows an SVM that is wrong."""
        by_form = self._by_form
        estimate = replace(
            by_form,
            pf=probability.pf or None,
            beta=None,
            form=Approximation(pf=by_form.pf, beta=reliability_index(by_form.pf)),
            limit_states=probability.limit_states,
        )
        estimate = cross_checked(estimate, self.problem, probability.cov)
        support = sum(len(surrogate.svm.support_) for surrogate in surrogates)
        self.problem.record(
            pf=estimate.pf, pf_interval=estimate.interval, details={"support_vectors": support}
        )
        return estimate

    def unfinished(self, reason: str) -> Estimate:
        """Fall back on FORM's estimate, so that the runs paid for still give a figure."""
        return replace(self._by_form, converged=False, stop_reason=reason)


def _monotonic_indicator(surrogate: Surrogate, u: Array) -> Mask:
    """The SVM's prediction, or the tangent plane's past the SVM's turning point along the normal.

    Its samples lie in a thin slab, so far from that a kernel may turn over and invent a region.
    """
    point, decision = surrogate.mpp.point, surrogate.svm.expand
    normal = point.direction
    height = (u - point.u) @ normal
    foot = u - height[:, None] * normal  # on the tangent plane
    here, below, above = (decision(foot + h * normal) for h in (0.0, -NORMAL_STEP, NORMAL_STEP))
    slope = (above - below) / (2 * NORMAL_STEP)
    curvature = (above - 2 * here + below) / NORMAL_STEP**2
    with np.errstate(divide="ignore", invalid="ignore"):
        turning_height = np.nan_to_num(-slope / curvature, nan=np.inf)
    is_past = (height * turning_height > 0) & (np.abs(height) > np.abs(turning_height))
    fails = decision(np.where(is_past[:, None], foot, u)) < 0
    return np.where(is_past, height > 0, fails)
