"""The samples of an `active-svr` run, the surrogates fitted to them, and the budget left."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....active_learning.exploration import active_directions, design_of_experiments
from ....active_learning.limit_state_surrogate import cross_validated
from ....active_learning.posterior import CutSet, PfPosterior
from ....active_learning.rereading import Rereading, best_reading
from ....active_learning.search import SearchEvidence
from ....active_learning.surrogates import Surrogates
from ....arrays import Array, Mask
from ....engine.problem import Problem
from ....engine.samples import Samples, informative_rows
from ....probability.intervals import Interval
from ....study.methods import ActiveSvr
from . import constants


@dataclass(frozen=True)
class Acquisition:
    """The next batch of samples or a part of it, and what it is for. An empty one is false.

    Attributes:
        stage: The purpose, as the job's history shows it.
        u: The points to run, one a row.
        on_boundary: Whether each is aimed at a boundary, and so serves as a test.
    """

    stage: str
    u: Array
    on_boundary: Mask

    def __len__(self) -> int:
        return len(self.u)

    def __getitem__(self, rows: slice) -> "Acquisition":
        return Acquisition(self.stage, self.u[rows], self.on_boundary[rows])

    @classmethod
    def of(cls, stage: str, u: Array, on_boundary: bool = True) -> "Acquisition":
        """Make a batch whose samples are all aimed at a boundary, or all not."""
        return cls(stage, u, np.full(len(u), on_boundary))

    @classmethod
    def joined(cls, parts: "list[Acquisition]") -> "Acquisition":
        """Make one batch of several parts. It takes its stage from the largest."""
        u, on_boundary = zip(*((part.u, part.on_boundary) for part in parts), strict=True)
        return cls(max(parts, key=len).stage, np.vstack(u), np.concatenate(on_boundary))


class TrainingSet:
    """The samples so far, and the surrogates fitted to them. It keeps to the budget.

    Args:
        problem: The problem to run. The earlier runs that its study names are the first samples.
        settings: The method's settings.
        surrogates: The unfitted surrogates to train.

    Attributes:
        samples: Every sample so far.
        budget: The most runs of the model that may be spent.
    """

    def __init__(self, problem: Problem, settings: ActiveSvr, surrogates: Surrogates) -> None:
        self.problem, self.settings, self.surrogates = problem, settings, surrogates
        dimension = problem.dimension
        extra = constants.EXTRA_INITIAL_SAMPLES + dimension // constants.EXTRA_INITIAL_DIVISOR
        self._n_initial = settings.n_initial or max(
            constants.MIN_INITIAL_SAMPLES, dimension + extra, settings.n_run or 0
        )
        self.budget = settings.max_evaluations or problem.n_evaluations + max(
            constants.BUDGET_BASE + constants.BUDGET_PER_VARIABLE * dimension,
            constants.BUDGET_PER_INITIAL_SAMPLE * self._n_initial,
            constants.BUDGET_BATCHES * (settings.n_run or 0),
        )
        self.samples = problem.earlier_samples()
        self._on_boundary: Mask = np.zeros(len(self.samples), dtype=bool)
        self._carried_points, self._rereading = self.samples.u[:0], Rereading()

    @property
    def n_boundary_samples(self) -> int:
        """The number of samples that were aimed at a boundary, and gave an answer."""
        is_known = ~self.samples.skipped
        return int((self._on_boundary & is_known).sum())

    @property
    def budget_left(self) -> int:
        """The number of runs that may still be spent."""
        return max(0, self.budget - self.problem.n_evaluations)

    @property
    def batch_size(self) -> int:
        """The size of the next batch, which is 0 once the budget is spent."""
        default = max(constants.MIN_BATCH_SIZE, len(self.samples) // constants.BATCH_SIZE_DIVISOR)
        return min(self.settings.n_run or default, self.budget_left)

    def run_design_of_experiments(self, screened: Samples | None = None) -> None:
        """Run the first samples, unless there are enough earlier runs.

        Args:
            screened: One run of each dispersed case. They lie on one line, so a few tell it all.
        """
        if len(self.samples) < self._n_initial:
            size = min(self._n_initial - len(self.samples), self.budget_left)
            u = design_of_experiments(self.problem, size)
            self._add(self.problem.evaluate_training(u))
        if screened:
            ranked = screened[np.argsort(np.nan_to_num(screened.system, nan=-np.inf))]
            places = np.geomspace(1, len(ranked), constants.SCREENED_SAMPLES).round().astype(int)
            self._add(ranked[np.unique(places) - 1])

    def fit(self) -> None:
        """Fit the surrogates to all the samples."""
        self.surrogates.learn(self.samples, self._on_boundary)

    def run_and_fit(self, acquisition: Acquisition) -> None:
        """Run a batch as far as the budget allows, and refit.

        Args:
            acquisition: The batch.
        """
        samples = self.problem.evaluate_training(acquisition.u[: self.budget_left])
        # A resumed job may be given a stored batch of another size.
        self._add(samples, np.resize(acquisition.on_boundary, len(samples)))
        self.fit()

    def add_and_fit(self, samples: Samples) -> None:
        """Add samples that were run for another purpose, and refit.

        Args:
            samples: The samples.
        """
        self._add(samples)
        self.fit()

    def adopt_stored_runs(self) -> bool:
        """Train on the runs that the job stored for another version of the method, if any are left.

        Returns:
            Whether there were any.
        """
        samples = self.problem.unclaimed_samples()
        if len(samples):
            self._add(samples)
            self.fit()
        return bool(len(samples))

    def _add(self, samples: Samples, on_boundary: Mask | bool = False) -> None:
        # A resumed job may be given the thousands of runs of an earlier `verify`.
        most = max(constants.MAX_ADOPTED_SAMPLES, self.settings.n_run or 0, self._n_initial)
        rows = informative_rows(samples.system, most)
        self.samples += samples[rows]
        self._on_boundary = np.append(
            self._on_boundary, np.broadcast_to(on_boundary, len(samples))[rows]
        )

    def retries(self, rng: np.random.Generator) -> Acquisition:
        """Place a sample beside each crash that may have been one of chance.

        Args:
            rng: The iteration's random stream.

        Returns:
            The samples, each with the purpose of the one that it repeats.
        """
        crashes = self.surrogates.crashes.record
        u = crashes.retries(self.samples.u, rng)
        return Acquisition("retrying crashes", u, self._on_boundary[crashes.to_retry])

    def search_evidence(self, posterior: PfPosterior) -> SearchEvidence:
        """Gather what the search for hidden failure modes needs.

        Args:
            posterior: The system's posterior.

        Returns:
            The samples and the surrogates, with the signs of the rare event.
        """
        surrogates, answered = self.surrogates, np.isfinite(self.samples.system)
        g, (forecasts, strays) = self.samples.g, cross_validated(surrogates.each, answered)
        if posterior.failure_is_common:  # a sample survives only by all its limit states
            g, forecasts = (-each.min(axis=1, keepdims=True) for each in (g, forecasts))
            strays = np.asarray(strays.any(axis=1, keepdims=True))

        def margin(u: Array, error_bars: float) -> Array:
            own, region = posterior.rare_margin(u, error_bars), surrogates.skipped_region
            return own if region is None else np.minimum(own, region.mean(u))

        members = [member for cut_set in surrogates.system for member in cut_set]
        pf = min(posterior.median, 1 - posterior.median)
        active = active_directions(members, self.samples.u)
        space = self.problem.space
        return SearchEvidence(self.samples.u, g, forecasts, strays, pf, margin, space, active)

    def system_posterior(self, rng: np.random.Generator) -> PfPosterior:
        """Compute the posterior of pf, and remember its failure regions for the next one.

        If it has been wide for long, the limit states may first be read in another way.

        Args:
            rng: The iteration's random stream.

        Returns:
            The posterior for the series system of all the limit states.
        """
        posterior = self.posterior_of(self.surrogates.system, rng)
        width = np.inf if self.surrogates.are_contradicted else posterior.relative_half_width
        if self._rereading.is_due(self.n_boundary_samples, width):
            self.surrogates.each = [
                best_reading(one, lambda other: self.posterior_of(other.cut_sets, rng))
                for one in self.surrogates.each
            ]
            posterior = self.posterior_of(self.surrogates.system, rng)
        self._carried_points = posterior.rare_points[: constants.CARRIED_POINTS]
        return posterior

    def posterior_of(self, cut_sets: Sequence[CutSet], rng: np.random.Generator) -> PfPosterior:
        """Compute the posterior probability that any of some limit states fails.

        Args:
            cut_sets: Those limit states' cut sets.
            rng: The source of every random draw.

        Returns:
            The posterior, with a candidate pool large enough for the next batch.
        """
        start_points = np.vstack([self.samples.u, self._carried_points])
        return PfPosterior(
            cut_sets, start_points, rng, self.batch_size, self.surrogates.answer_probability
        )

    def record(
        self, posterior: PfPosterior, stage: str, pf: float | None, interval: Interval
    ) -> None:
        """Add an iteration to the job's history.

        Args:
            posterior: The system's posterior.
            stage: What the method does next.
            pf: The current estimate, or None if it is negligible.
            interval: Its interval. Without a pf it is left out, since a surrogate proves no bound.
        """
        # The history shows one kernel: that of the branch that fails at the most points.
        members = [member for cut_set in self.surrogates.system for member in cut_set]
        dominant = max(members, key=lambda one: int((one.mean(posterior.rare_points) < 0).sum()))
        self.problem.record(
            pf=pf,
            pf_interval=interval if pf else None,
            hyperparameters=dominant.hyperparameters(),
            details={
                "stage": stage,
                "misclassified_probability": posterior.misclassified,
                "branches": sum(len(one.branches) for one in self.surrogates.each),
            },
        )
