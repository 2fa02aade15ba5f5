"""The trade of objective against risk: designs for other targets, on the same surrogates."""

import math
from dataclasses import replace
from typing import get_args

from ...results import TradePoint
from ...study.design import DEFAULT_TRADE, Optimization
from ..outcome import Outcome
from . import constants
from .loop import optimise_and_refine
from .margins import Rule, customary_margin
from .proposals import Proposer
from .training_set import DesignTrainingSet


def with_trade(
    outcome: Outcome, training: DesignTrainingSet, proposer: Proposer, optimization: Optimization
) -> Outcome:
    """Design for each target of the trade, and by each customary margin.

    Args:
        outcome: The outcome for the study's own targets.
        training: The study's training set, which grows.
        proposer: The source of designs. Each search starts from the design before it.
        optimization: The study's `trade` and `margin_sigmas`.

    Returns:
        The outcome with its `trade` and `margins`, and a warning of any that did not converge.
    """
    asked, sigmas = optimization.trade, optimization.margin_sigmas
    targets = DEFAULT_TRADE if isinstance(asked, bool) else sorted(set(asked), reverse=True)
    trade = [_trade_point(training, proposer, target) for target in targets]
    margins = [customary_margin(training, rule, sigmas, outcome.z) for rule in get_args(Rule)]
    rough = [f"{point.target_pf:g}" for point in trade if not point.converged]
    rough += [margin.rule for margin in margins if not margin.converged]
    warnings = list(outcome.warnings)
    if rough:
        warnings.append(f"in the trade, these are not feasible or not settled: {', '.join(rough)}")
    return replace(outcome, trade=trade, margins=margins, warnings=warnings)


def _trade_point(training: DesignTrainingSet, proposer: Proposer, target: float) -> TradePoint:
    problem, tolerance = training.problem, constants.TRADE_TOLERANCE
    targets = dict.fromkeys(problem.targets, target)
    found = optimise_and_refine(training, proposer, targets, tolerance, thorough=False)
    stream_key = round(-100 * math.log(target))  # an integer of its own for each target
    pf, interval = found.largest_pf(problem.counted.rng("trade", stream_key))
    optimum = found.proposal.optimum
    return TradePoint(
        target_pf=target,
        design={**problem.box.named(found.z)},
        objective=optimum.objective,
        pf=pf,
        pf_interval=interval,
        feasible=optimum.is_feasible,
        converged=optimum.is_feasible
        and not (found.pending_stage or found.has_stalled or found.has_stopped_narrowing),
    )
