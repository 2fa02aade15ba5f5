"""The loop: optimise on the surrogates, and run the model wherever that design could be wrong."""

import math
from collections.abc import Mapping
from dataclasses import replace

from . import constants
from .acquisition import Prober, confirming_batch, filled, refining_batch
from .proposals import Proposer, least_improvement
from .stopping import BoundaryTest, accept_or_correct, uncertain_limit_states
from .training_set import Assessment, DesignAcquisition, DesignTrainingSet


def optimise_and_refine(
    training: DesignTrainingSet,
    proposer: Proposer,
    targets: Mapping[int, float],
    tolerance: float,
    thorough: bool,
) -> Assessment:
    """Alternate between optimising on the surrogates and refining them, until the checks pass.

    Args:
        training: The study's training set, which grows.
        proposer: The source of designs. It starts from the last one that it gave.
        targets: Each limit state's target pf, by column.
        tolerance: The relative half-width that each pf must reach.
        thorough: Whether also to explore other designs, to probe, and to run a test batch.

    Returns:
        The last design and its posteriors. It says if the budget ran out or the loop stalled.
    """
    surrogates, counted = training.surrogates, training.problem.counted
    prober, test = Prober(training, targets), BoundaryTest(surrogates, tolerance)
    last_objective, n_idle = math.inf, 0
    is_precise, is_exploring = False, thorough
    while True:
        # The best design on the surrogates, and the posterior of pf there.
        rng = counted.rng("iteration", len(counted.history))
        proposal = proposer.propose(targets, is_precise, thorough, rng)
        assessment = training.assess(proposal, rng)
        change = abs(proposal.optimum.objective - last_objective)
        is_steady = change <= least_improvement(proposal) / constants.STEADY_DIVISOR
        last_objective = proposal.optimum.objective
        is_confirmed = test.update(assessment, targets)

        # Acquisition: other designs come first. Then probes ride with the runs that refine pf.
        is_rough = uncertain_limit_states(
            surrogates, assessment, targets, constants.EXPLORATION_TOLERANCE
        )
        batch = None
        if is_exploring and not is_rough:
            batch = proposer.explore(proposal, targets, rng)
            is_exploring = batch is not None
        if batch is None:
            room = training.batch_size if training.n_run else constants.MAX_PROBES_IN_A_BATCH
            if thorough and not is_rough:
                batch = prober.batch(assessment, room, rng) or None
            size = training.batch_size - len(batch or ()) * bool(training.n_run)
            uncertain = uncertain_limit_states(surrogates, assessment, targets, tolerance)
            more = (
                refining_batch(training, assessment, uncertain, is_steady, size) if size else None
            )
            if size and more is None and thorough and not is_confirmed:
                more = confirming_batch(training, assessment, size)
            batch = batch + more if batch and more else batch or more
        if batch is None and surrogates.crashes.record.is_urgent:
            batch = DesignAcquisition("retrying crashes", proposal.z, surrogates.runs.u[:0])

        # The last check, which only a design from precise quantiles may pass.
        if (
            batch is None
            and is_precise
            and (
                n_idle >= constants.IDLE_ITERATIONS_TO_ACCEPT
                or accept_or_correct(surrogates, assessment, targets, tolerance)
            )
        ):
            return assessment
        is_precise = is_precise or batch is None
        if batch is not None and test.has_stalled:
            return replace(assessment, has_stopped_narrowing=True)

        # Run the batch, and refit.
        training.record(assessment, targets, "polishing" if batch is None else batch.stage)
        n_before = counted.n_evaluations
        if batch is not None and not training.run_and_fit(filled(training, assessment, batch)):
            return replace(assessment, pending_stage=batch.stage)
        n_idle = n_idle + 1 if counted.n_evaluations == n_before else 0
        if n_idle > constants.IDLE_ITERATIONS_TO_STALL:
            return replace(assessment, has_stalled=True)
