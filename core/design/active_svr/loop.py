"""The loop: optimise on the surrogates, and run the model wherever that design could be wrong."""

import math
from collections.abc import Mapping
from dataclasses import replace

from . import constants
from .acquisition import Prober, filled, learning_batch
from .proposals import Proposer, least_improvement
from .stopping import BoundaryTest, accept_or_correct, uncertain_limit_states
from .training_set import Assessment, DesignTrainingSet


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
        loosely = constants.EXPLORATION_TOLERANCE
        is_roughly_known = not uncertain_limit_states(surrogates, assessment, targets, loosely)
        batch = None
        if is_exploring and is_roughly_known:
            batch = proposer.explore(proposal, targets, rng)
            is_exploring = batch is not None
        if batch is None:
            probes = prober.batch(assessment, rng) if thorough and is_roughly_known else None
            uncertain = uncertain_limit_states(surrogates, assessment, targets, tolerance)
            needs_a_test = thorough and not is_confirmed
            batch = learning_batch(training, assessment, probes, uncertain, is_steady, needs_a_test)

        # The last check, which only a design from precise quantiles may pass.
        if batch is None and is_precise:
            has_idled = n_idle >= constants.IDLE_ITERATIONS_TO_ACCEPT
            if has_idled or accept_or_correct(surrogates, assessment, targets, tolerance):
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
