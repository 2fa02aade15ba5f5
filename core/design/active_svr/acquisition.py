"""The runs to make at a proposed design: to refine its pf, to probe, and to test the posterior."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...active_learning.acquisition import boundary_points as points_on_a_boundary
from ...active_learning.constants import MAX_INTERIOR_SAMPLES
from ...active_learning.exploration import interior_points
from ...active_learning.search import HalfSpaceSearch
from ...arrays import Array
from . import constants
from .training_set import Assessment, DesignAcquisition, DesignTrainingSet


def boundary_points(
    training: DesignTrainingSet,
    assessment: Assessment,
    columns: list[int],
    size: int,
    at_random: bool = False,
) -> Array:
    """Share a batch among limit states, and choose each share by the acquisition function.

    A limit state whose candidate pool is too small gets points on its quantile's contour instead.

    Args:
        training: The study's training set.
        assessment: The design and its posteriors.
        columns: The limit states to refine.
        size: The most points.
        at_random: Whether to draw them at random, as the rest of a batch that has its choice.

    Returns:
        Distinct points of U, one a row.
    """
    points: list[Array] = [np.empty((0, training.problem.counted.dimension))]
    quantiles = assessment.proposal.quantiles
    for index, column in enumerate(columns):
        # The limit states take turns at a larger share.
        turn = (index + len(training.problem.counted.history)) % len(columns)
        if not (share := (size + turn) // len(columns)):
            continue
        rng = training.problem.counted.rng("boundary", len(training.surrogates.runs), column)
        points.append(points_on_a_boundary(assessment.posteriors[column], share, rng, at_random))
        if len(points[-1]) < share and column in quantiles:
            points.append(quantiles[column].points[: share - len(points[-1])])
    return np.unique(np.vstack(points), axis=0)


def learning_batch(
    training: DesignTrainingSet,
    assessment: Assessment,
    probes: DesignAcquisition | None,
    uncertain: list[int],
    is_steady: bool,
    needs_a_test: bool,
) -> DesignAcquisition | None:
    """Make one batch of the probes, and of the runs that refine or confirm the design's pf.

    Args:
        training: The study's training set.
        assessment: The design and its posteriors.
        probes: The probes that are due, if any.
        uncertain: The limit states whose pf is not yet known well enough.
        is_steady: Whether the objective has stopped changing between iterations.
        needs_a_test: Whether runs on the boundary have yet to confirm the posteriors.

    Returns:
        The batch, or None if nothing is due. An empty one carries only the retries of crashes.
    """
    batch = probes or DesignAcquisition(
        "retrying crashes", assessment.z, training.surrogates.runs.u[:0]
    )
    if size := training.batch_size - (len(batch) if training.n_run else 0):
        more = refining_batch(training, assessment, uncertain, is_steady, size)
        if more is None and needs_a_test:
            more = confirming_batch(training, assessment, size)
        batch = batch if more is None else batch + more
    return batch if batch or training.surrogates.crashes.record.is_urgent else None


def refining_batch(
    training: DesignTrainingSet,
    assessment: Assessment,
    uncertain: list[int],
    is_steady: bool,
    size: int,
) -> DesignAcquisition | None:
    """Choose runs on the uncertain boundaries, and at the means if those affect the optimum.

    Args:
        training: The study's training set.
        assessment: The design and its posteriors.
        uncertain: The limit states whose pf is not yet known well enough.
        is_steady: Whether the objective has stopped changing between iterations.
        size: The room in the batch.

    Returns:
        The batch, or None if there is nothing to refine.
    """
    problem, is_feasible = training.problem, assessment.proposal.optimum.is_feasible
    has_learnt_limit = any(not problem.is_free(column) for column in problem.deterministic)
    # With one design variable the limits alone fix the optimum, whatever the objective's shape.
    objective_matters = problem.box.dimension > 1 and not problem.is_free(problem.objective)
    if not uncertain and (is_steady or not (has_learnt_limit or objective_matters)):
        return None
    at_means = has_learnt_limit or (objective_matters and not (is_steady and is_feasible))
    u = boundary_points(training, assessment, uncertain, size - at_means)
    return DesignAcquisition("refining", assessment.z, u, at_means or len(u) == 0)


class Prober:
    """Looks for hidden failure modes at the current design, and anew if that has moved far.

    Args:
        training: The study's training set.
        targets: Each limit state's target pf, by column.
    """

    def __init__(self, training: DesignTrainingSet, targets: Mapping[int, float]) -> None:
        self._training, self._targets = training, targets
        self._z = np.full(training.problem.box.dimension, np.inf)
        self._search = HalfSpaceSearch(training.problem.counted.dimension)
        self._n_inside_left = MAX_INTERIOR_SAMPLES

    def batch(self, assessment: Assessment, rng: np.random.Generator) -> DesignAcquisition:
        """Choose far probes, and runs inside the active limit states' failure regions.

        Args:
            assessment: The design and its posteriors.
            rng: The iteration's random stream.

        Returns:
            The batch. It is empty once the search is complete, or if the design is infeasible.
        """
        training, z = self._training, assessment.z
        room = training.batch_size if training.n_run else constants.MAX_PROBES_IN_A_BATCH
        if np.abs(z - self._z).max() > constants.NEARBY_DISTANCE:
            self._z, self._search = z, HalfSpaceSearch(training.problem.counted.dimension)
        nearby = training.surrogates.runs.u[training.is_near(z)]
        # While a crash is being retried, new probes would be sent to the very same place.
        if (
            not assessment.proposal.optimum.is_feasible
            or training.surrogates.crashes.record.is_urgent
        ):
            return DesignAcquisition("probing", z, nearby[:0])
        u = self._search.probes(training.search_evidence(z, self._targets), room, rng)
        posteriors = [assessment.posteriors[column] for column in active_columns(assessment)]
        inside = np.vstack([u[:0], *(interior_points(one, rng, nearby) for one in posteriors)])
        inside = inside[: min(room - len(u), self._n_inside_left)]
        self._n_inside_left -= len(inside)
        probing = DesignAcquisition("probing", z, u, on_boundary=False)
        return probing + DesignAcquisition("confirming", z, inside)


def active_columns(assessment: Assessment) -> list[int]:
    """List the limit states that hold the design where it is, or the first if none does."""
    posteriors, optimum = assessment.posteriors, assessment.proposal.optimum
    return [column for column in posteriors if optimum.is_active(column)] or list(posteriors)[:1]


def confirming_batch(
    training: DesignTrainingSet, assessment: Assessment, size: int
) -> DesignAcquisition:
    """Choose a test batch on the active limit states' boundaries.

    Args:
        training: The study's training set.
        assessment: The design and its posteriors, which are narrow.
        size: The room in the batch.

    Returns:
        The batch.
    """
    u = boundary_points(training, assessment, active_columns(assessment), size)
    return DesignAcquisition("confirming", assessment.z, u, at_means=len(u) == 0)


def filled(
    training: DesignTrainingSet, assessment: Assessment, batch: DesignAcquisition
) -> DesignAcquisition:
    """Fill a batch up to `n_run`, if the study sets that, with runs on the active boundaries.

    Args:
        training: The study's training set.
        assessment: The current design and its posteriors.
        batch: The batch, which may be at another design.

    Returns:
        The batch, under its own stage.
    """
    if not training.n_run or (room := training.batch_size - len(batch)) <= 0:
        return batch
    u = boundary_points(training, assessment, active_columns(assessment), room, at_random=True)
    is_here = np.array_equal(batch.z, assessment.z)
    return replace(
        batch + DesignAcquisition("", batch.z, u, on_boundary=is_here), stage=batch.stage
    )
