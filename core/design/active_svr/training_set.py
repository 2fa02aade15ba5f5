"""Adding runs to a design study within its budget, and the posterior of pf at a design."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...active_learning.limit_state_surrogate import LimitStateSurrogate, cross_validated
from ...active_learning.posterior import PfPosterior
from ...active_learning.rereading import Rereading, best_reading
from ...active_learning.search import SearchEvidence
from ...arrays import Array, Mask
from ...engine.problem import OutOfBudget
from ...engine.samples import informative_rows
from ...probability.intervals import Interval
from . import constants
from .optimiser import Proposal
from .surrogates import AugmentedSurrogates


@dataclass(frozen=True)
class DesignAcquisition:
    """The next batch of runs, all at one design, and what it is for.

    Attributes:
        stage: The purpose, as the job's history shows it.
        z: The design.
        u: The points of U to run, one a row.
        at_means: Whether to run the design at the variables' means as well.
        on_boundary: Whether each of `u` is aimed at a boundary, and so serves as a test.
    """

    stage: str
    z: Array
    u: Array
    at_means: bool = False
    on_boundary: Mask | bool = True

    def __len__(self) -> int:
        return len(self.u) + self.at_means

    def __add__(self, other: "DesignAcquisition") -> "DesignAcquisition":
        """Join two batches at the same design. The larger names the stage."""
        tests = np.concatenate(
            [np.broadcast_to(one.on_boundary, len(one.u)) for one in (self, other)]
        )
        u, at_means = np.vstack([self.u, other.u]), self.at_means or other.at_means
        return DesignAcquisition(max(self, other, key=len).stage, self.z, u, at_means, tests)


@dataclass(frozen=True)
class Assessment:
    """A proposed design, with the posterior of each limit state's pf there.

    Attributes:
        proposal: The design.
        posteriors: By column, for each limit state that has a target and has varied.
        pending_stage: The stage at which the budget ran out, if it did.
        has_stalled: Whether checks were still due when the loop had no new runs to ask for.
        has_stopped_narrowing: Whether the loop gave up, since more runs did not narrow a pf.
    """

    proposal: Proposal
    posteriors: dict[int, PfPosterior]
    pending_stage: str | None = None
    has_stalled: bool = False
    has_stopped_narrowing: bool = False

    @property
    def z(self) -> Array:
        """The design."""
        return self.proposal.z

    def largest_pf(self, rng: np.random.Generator) -> tuple[float | None, Interval | None]:
        """Give the pf of the limit state whose interval has the highest upper end.

        Args:
            rng: The source of the importance samples.

        Returns:
            That pf and its interval. Both are None if it is negligible, since a surrogate proves
            no bound.
        """
        answers = [posterior.probability(rng) for posterior in self.posteriors.values()]
        pf, interval = max(answers, key=lambda answer: answer[1][1], default=(None, None))
        return (pf, interval) if pf else (None, None)


class DesignTrainingSet:
    """The runs so far, and the surrogates fitted to them. It keeps to the budget.

    Args:
        surrogates: The surrogates, fitted to the design of experiments.
        n_run: The batch size, or None for one that grows with the training set.
    """

    def __init__(self, surrogates: AugmentedSurrogates, n_run: int | None) -> None:
        self.problem, self.surrogates, self.n_run = surrogates.problem, surrogates, n_run
        self._rereading = Rereading()

    @property
    def batch_size(self) -> int:
        """The room in the next batch, beside the retries."""
        growing = len(self.surrogates.runs) // constants.BATCH_SIZE_DIVISOR
        return (
            max(1, self.n_run - self.n_retries)
            if self.n_run
            else max(constants.MIN_BATCH_SIZE, growing)
        )

    @property
    def n_retries(self) -> int:
        """The number of crashes that the next batch retries, which leave it room for one run."""
        due = len(self.surrogates.crashes.record.to_retry)
        return min(due, self.n_run - 1) if self.n_run and self.n_run > 1 else due

    def run_and_fit(self, acquisition: DesignAcquisition) -> bool:
        """Run a batch with the retries that are due, as far as the budget allows, and refit.

        Args:
            acquisition: The batch.

        Returns:
            False if the budget allowed none of it.
        """
        problem, counted, surrogates = self.problem, self.problem.counted, self.surrogates
        allowed = (counted.budget or 0) - counted.n_evaluations - 1  # one is for the final design
        if allowed <= 0:
            return False
        *tables, tests = self._with_retries(acquisition)
        designs, u, inputs = (table[:allowed] for table in tables)
        if stored := problem.stored_runs(designs, inputs):
            margins = stored.values[:, list(problem.targets)].min(axis=1)
            surrogates.learn(stored[informative_rows(margins, constants.MAX_ADOPTED_RUNS)], False)
            return True
        try:
            surrogates.learn(problem.run(designs, inputs, u), tests[:allowed])
        except OutOfBudget:
            return False
        return True

    def _with_retries(self, batch: DesignAcquisition) -> tuple[Array, Array, Array, Mask]:
        """Return each run's design, point of U and inputs, and whether it is a test."""
        problem, surrogates, z = self.problem, self.surrogates, batch.z
        crashes, n_means = surrogates.crashes.record, int(batch.at_means)
        rows = crashes.to_retry[: self.n_retries]
        again = crashes.retries(
            surrogates.runs.u, problem.counted.rng("retry", len(surrogates.runs))
        )[: len(rows)]
        inputs = [problem.mean_inputs(z[None])[:n_means], problem.inputs(z, batch.u)]
        inputs += [
            problem.inputs(one, u[None])
            for one, u in zip(surrogates.runs.z[rows], again, strict=True)
        ]
        u = np.vstack([np.full((n_means, problem.counted.dimension), np.nan), batch.u, again])
        own_tests = np.broadcast_to(batch.on_boundary, len(batch.u))
        tests = np.concatenate(
            [np.full(n_means, own_tests.all()), own_tests, surrogates.on_boundary[rows]]
        )
        designs = np.vstack([np.tile(z, (len(batch), 1)), surrogates.runs.z[rows]])
        return designs, u, np.vstack(inputs), tests

    def assess(self, proposal: Proposal, rng: np.random.Generator) -> Assessment:
        """Compute the posterior of each limit state's pf at a design.

        Args:
            proposal: The design.
            rng: The source of every random draw.

        Returns:
            The design with its posteriors.
        """
        contours = [quantile.points for quantile in proposal.quantiles.values()]
        start_points = np.vstack([self.surrogates.runs.u[self.is_near(proposal.z)], *contours])
        surrogates, z, posteriors = self.surrogates, proposal.z, {}

        def posterior_of(surrogate: LimitStateSurrogate) -> PfPosterior:
            return PfPosterior(surrogates.fixed_at(surrogate.cut_sets, z), start_points, rng)

        for column in self.problem.targets:
            if at_design := surrogates.limit_state_at(column, z):
                posteriors[column] = PfPosterior(at_design, start_points, rng, self.batch_size)
        width = max(
            (one.relative_half_width for one in posteriors.values() if one.median), default=0
        )
        if any(one.is_contradicted for one in surrogates.limit_states.values()):
            width = np.inf
        if self._rereading.is_due(surrogates.n_boundary_runs, width):
            for column in posteriors:
                surrogates.limit_states[column] = best_reading(
                    surrogates.limit_states[column], posterior_of
                )
                posteriors[column] = PfPosterior(
                    surrogates.limit_state_at(column, z), start_points, rng, self.batch_size
                )
        return Assessment(proposal, posteriors)

    def is_near(self, z: Array) -> Mask:
        """Return whether each run was made at a point of U, and at or near a design."""
        runs = self.surrogates.runs
        is_near = np.abs(runs.z - z).max(axis=1) <= constants.NEARBY_DISTANCE
        return np.asarray(is_near & np.isfinite(runs.u.sum(axis=1)))

    def search_evidence(self, z: Array, targets: Mapping[int, float]) -> SearchEvidence:
        """Gather what the search for hidden failure modes needs, at a design.

        Args:
            z: The design.
            targets: Each limit state's target pf, by column. A mode is weighed beside the least.

        Returns:
            The runs at or near that design, and the surrogates there.
        """
        problem, surrogates, rows = self.problem, self.surrogates, self.is_near(z)
        g = surrogates.runs.values[:, list(targets)]
        each = [surrogates.limit_states[column] for column in targets]
        forecasts, strays = cross_validated(each, surrogates.answered)

        def margin(u: Array, error_bars: float) -> Array:
            inputs = problem.inputs(z, u)
            margins = [surrogates.value(column, inputs, error_bars) for column in targets]
            margins += [region.mean(u) for (region,) in surrogates.crashes_at(z)]
            return np.asarray(np.min(margins, axis=0))

        u, pf, space = surrogates.runs.u[rows], min(targets.values()), problem.space(z)
        return SearchEvidence(u, g[rows], forecasts[rows], strays[rows], pf, margin, space)

    def record(self, assessment: Assessment, targets: Mapping[int, float], stage: str) -> None:
        """Add an iteration to the job's history, with the pf that is largest beside its target.

        Args:
            assessment: The iteration's design and posteriors.
            targets: Each limit state's target pf, by column.
            stage: What the method does next.
        """
        answers = {c: posterior.probability() for c, posterior in assessment.posteriors.items()}
        worst = max(answers, key=lambda c: (answers[c][0] or 0) / targets[c], default=None)
        pf, interval = (None, None) if worst is None else answers[worst]
        interval = interval if pf else None  # a surrogate proves no bound
        details = {"stage": stage, "target_pf": None if worst is None else targets[worst]}
        objective = assessment.proposal.optimum.objective
        self.problem.record(assessment.z, objective, pf=pf, pf_interval=interval, details=details)
