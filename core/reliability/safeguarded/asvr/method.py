"""The published loop, run with steps that guard against a confident wrong answer."""

import math
from dataclasses import replace

import numpy as np

from ....arrays import Array
from ....engine.problem import Problem
from ....engine.samples import Samples
from ....probability.intervals import Z95, Interval
from ....probability.subset_simulation import propose
from ....study.methods import Asvr
from ...checks.bounds import (
    bounded_by_the_system,
    by_random_samples,
    counted_interval,
    unsettled_interval,
)
from ...checks.conclusion import completed
from ...checks.last_checks import last_checks
from ...checks.skipped_samples import unlearnt_mass
from ...checks.verification import unverified
from ...estimate import (
    SETTLED_REASON,
    Estimate,
    budget_reason,
    has_stood_still,
    skipped_samples_matter,
)
from ...published import asvr as published
from ...published.asvr.constants import CHAIN_MOVES, Sizes
from . import constants

_UNLEARNT = (
    "pf leaves out samples with no answer that count as failures, since this method has no value "
    "to fit there. Mend the model there, or use active-svr"
)


def asvr(problem: Problem, settings: Asvr) -> Estimate:
    """Estimate pf by Bourinet's adaptive support vector regression, with our safeguards.

    Args:
        problem: The limit states, in standard normal space. Several are taken as their system.
        settings: The study's `method` table.

    Returns:
        The last SVR's pf with an interval, or only a bound if no boundary was found.
    """
    return published.asvr(problem, settings, SafeguardedSteps)


class SafeguardedSteps(published.Steps):
    """This class changes the slides' steps. Each override says what it changes, and why.

    Args:
        problem: The limit states, in standard normal space.
        settings: The study's `method` table.
    """

    def __init__(self, problem: Problem, settings: Asvr) -> None:
        super().__init__(problem, settings)
        self._errors = np.empty(0)  # of the SVR at points on its boundary, before it saw them
        self._check_points: Array = np.empty((0, problem.dimension))  # could show the SVR wrong

    def choose_sizes(self) -> Sizes:
        """Scale the design with the number of variables, and explore in larger batches."""
        dimension = self.problem.dimension
        usual = min(
            constants.INITIAL_SAMPLES_PER_VARIABLE * dimension, constants.MAX_INITIAL_SAMPLES
        )
        usual = max(constants.MIN_INITIAL_SAMPLES, usual, dimension)
        size = min(self.settings.n_initial or usual, self.budget)
        n_run = self.settings.n_run or max(1, size // constants.EXPLORATION_BATCH_DIVISOR)
        return Sizes(size, constants.TRAINING_SET_FACTOR * size, n_run)

    def run_chains(self, seeds: Array, level: float) -> Array:
        """Adapt the moves' size, since those of a fixed size stick in a narrow region."""
        u, spread = seeds, constants.FIRST_SPREAD
        for _ in range(CHAIN_MOVES):
            proposal = propose(u, spread, self.rng)
            accepted = self.surrogate(proposal) <= level
            u = np.where(accepted[:, None], proposal, u)
            surplus = float(accepted.mean()) - constants.TARGET_ACCEPTANCE
            spread = min(constants.MAX_SPREAD, spread * math.exp(surplus))
        is_stuck = (u == seeds).all(axis=1, keepdims=True)
        return np.where(is_stuck, propose(u, spread, self.rng), u)

    def add_samples(self, points: Array) -> Samples:
        """Also measure the SVR's error, where the points were chosen on its boundary."""
        new = super().add_samples(points)
        if self.estimates and len(self._check_points) == 0:
            self._errors = np.append(self._errors, new.system - self.surrogate(new.u))
        return new

    def final_batch_size(self) -> int:
        """Grow the batch with the training set, or else pf stands still for want of news."""
        share = len(self.training_set) // constants.FINAL_BATCH_DIVISOR
        return self.settings.n_run or max(constants.MIN_FINAL_BATCH, share)

    def interval(self) -> Interval:
        """Move the boundary to either side by the SVR's measured error, and see what pf does."""
        errors = self._errors[-max(constants.RECENT_ERRORS, self.final_batch_size()) :]
        if len(errors) < constants.MIN_ERRORS:
            return 0.0, 1.0
        weighted, values, pf = self.weighted, self.values, self.estimates[-1]
        scatter = errors.std() * (Z95 / math.sqrt(len(errors)) + constants.SCATTER_SHARE)
        shift = abs(errors.mean()) + scatter
        sampling = Z95 * min(weighted.cov(values < 0), 1)
        factor = math.exp(sampling + constants.MIN_RELATIVE_ERROR * (1 - pf))
        recent = self.estimates[-constants.RECENT_ESTIMATES :]
        low = min(weighted.mean(values < -shift), *recent)
        high = max(weighted.mean(values < shift), *recent)
        return min(low / factor, pf), min(1.0, high * factor) if high else 1.0

    def has_converged(self) -> bool:
        """Also require a narrow interval, and that no probe or second opinion contradicts it.

        The levels follow one slope, so they can pass by a likelier failure region.
        """
        self._check_points = self.samples.u[:0]
        if not has_stood_still(self.estimates, self.interval(), self.settings.tolerance):
            return False
        size, pf = max(1, min(self.remaining_budget, self.final_batch_size())), self.estimates[-1]
        if skipped_samples_matter(pf, pf + self._unlearnt_mass()):
            return True  # more runs would not help, and `final_estimate` says why
        self._check_points = last_checks(
            self.problem, self.samples, self.surrogate, pf, size, self.rng
        )
        return len(self._check_points) == 0

    def sample_limit_state(self) -> Array:
        """Run any checks first."""
        return self._check_points if len(self._check_points) else super().sample_limit_state()

    def final_estimate(self, converged: bool) -> Estimate:
        """Add the interval, any verification, and what the skipped samples leave open."""
        pf, interval = self.estimates[-1], self.interval()
        if pf == 0 or interval == (0.0, 1.0):
            interval = unsettled_interval(pf, self.initial_design)
        reason = SETTLED_REASON if converged else budget_reason(self.budget)
        estimate = Estimate(pf or None, interval, converged, reason)
        svr, failing = self.surrogate.svr, self.failing_points()
        verify = self.settings.verify
        return self._covering_unlearnt(
            completed(estimate, self.problem, self.samples, svr, failing, verify)
        )

    def estimate_without_boundary(self, reason: str) -> Estimate:
        """Return the bound that random samples give, rather than nothing."""
        bound, _ = by_random_samples(self.problem, self.budget, reason, self.initial_design)
        return unverified(bound, self.settings.verify)

    def _unlearnt_mass(self) -> float:
        return unlearnt_mass(self.surrogate, self.samples, self.problem.rng("unlearnt"))

    def _covering_unlearnt(self, estimate: Estimate) -> Estimate:
        """Widen the interval by the crashes that count as failures, and that the SVR calls safe."""
        mass, pf = self._unlearnt_mass(), estimate.pf or 0.0
        if not mass or estimate.interval is None:
            return estimate
        low, high = estimate.interval[0], min(1.0, estimate.interval[1] + mass)
        if not skipped_samples_matter(pf, pf + mass):
            return replace(estimate, interval=(low, high))
        # No run has traced that region's edge, so only a count of independent samples bounds it.
        high = max(high, counted_interval(self.initial_design.g)[1])
        estimate = replace(estimate, interval=(low, high), converged=False, stop_reason=_UNLEARNT)
        return bounded_by_the_system(estimate, [False] * len(self.problem.limit_states))
