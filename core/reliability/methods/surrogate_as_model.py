"""Running a sampling or design-point method on a trained surrogate, in place of the true model."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...active_learning.surrogates import Surrogates
from ...engine.problem import Problem
from ...engine.samples import Samples
from ...engine.session import Batch, MemorySession
from ...probability.intervals import Interval
from ...results import ON_THE_SURROGATE, LimitState
from ...study.methods import ActiveSvr, Direct
from ..estimate import Estimate
from .active_svr import active_svr

# The method's budget on the surrogate. Those evaluations cost no runs, so it only limits the time.
_MAX_SURROGATE_EVALUATIONS = 20_000_000
# The finite-difference step is large, because a kernel expansion has more rounding than a model.
_GRADIENT_STEP = 1e-3
# Two 95% intervals disagree if there is a gap of this factor between them. The value is empirical:
# a smaller one would catch more misses, and raise more false alarms.
_DISAGREEMENT_FACTOR = 1.5

_Answer = tuple[float | None, Interval | None]


class _SurrogateProblem(Problem):
    """The same problem, with the surrogates in place of the true model."""

    def __init__(self, problem: Problem, surrogates: Surrogates) -> None:
        super().__init__(problem.study, MemorySession())
        self._surrogates, self._pause = surrogates, problem.session.pause

    def _limit_states(self, batch: Batch) -> Samples:
        self._pause()
        self.n_evaluations += len(batch.points)
        return Samples(batch.points, self._surrogates.limit_states(batch.points))


def with_surrogate_as_model(
    method: Callable[[Problem, Any], Estimate], problem: Problem, settings: Direct
) -> Estimate:
    """Train surrogates by `active-svr`, and then run another method on them.

    Args:
        method: The sampling or design-point method.
        problem: The problem on the true model.
        settings: That method's settings. Its `max_evaluations` is the budget for the training.

    Returns:
        The method's estimate, with its interval widened by the surrogates' error. If the training
        found no failure boundary, `active-svr`'s own result.
    """
    surrogates = Surrogates(problem)
    trained = active_svr(problem, ActiveSvr(max_evaluations=settings.max_evaluations), surrogates)
    if trained.pf is None or trained.interval is None or not surrogates.system:
        return trained
    changes: dict[str, Any] = {"max_evaluations": _MAX_SURROGATE_EVALUATIONS}
    if "gradient_step" in type(settings).model_fields:
        changes["gradient_step"] = _GRADIENT_STEP
    found = method(_SurrogateProblem(problem, surrogates), settings.model_copy(update=changes))
    estimate = _with_surrogate_error(found, trained)
    problem.record(
        pf=estimate.pf, pf_interval=estimate.interval, details={"stage": ON_THE_SURROGATE}
    )
    return estimate


def _with_surrogate_error(found: Estimate, trained: Estimate) -> Estimate:
    """Merge `found`, the method's answer on the surrogate, with `trained`, active-svr's own."""
    reasons = [f"{ON_THE_SURROGATE}, {found.stop_reason}"]
    if not trained.converged:
        reasons = [trained.stop_reason, *reasons * (not found.converged)]
    warnings = [
        *trained.warnings,
        *(f"{ON_THE_SURROGATE}, {warning}" for warning in found.warnings),
    ]
    converged = trained.converged and found.converged
    if found.interval is None:
        warnings += _missing_error_bar_warnings(found, trained)
    elif converged and _disagree(found.interval, trained.interval):
        converged, reasons = (
            False,
            [f"{ON_THE_SURROGATE}, {_own_answer(trained)}, which the method misses"],
        )
    states = found.limit_states
    if trained.limit_states is not None:
        own = states or [LimitState(pf=None)] * len(trained.limit_states)
        states = [_limit_state(*pair) for pair in zip(own, trained.limit_states, strict=True)]
    interval = _combined((found.pf, found.interval), (trained.pf, trained.interval))
    if trained.limit_states is None and states is not None:  # the one limit state is the system
        states = [states[0].model_copy(update={"pf_interval": interval})]
    return replace(
        found,
        interval=interval,
        converged=converged,
        stop_reason="; ".join(reasons),
        limit_states=states,
        sobol=trained.sobol,
        search=trained.search,
        surrogate=trained.surrogate,
        runs=trained.runs,
        margins=None,  # the method's samples are no runs, and leave out the surrogate's error
        warnings=warnings,
    )


def _limit_state(found: LimitState, trained: LimitState) -> LimitState:
    if trained.pf is None:  # any failure that the method found is the surrogate's extrapolation
        return trained
    interval = _combined((found.pf, found.pf_interval), (trained.pf, trained.pf_interval))
    if interval is None and trained.pf_interval is not None and trained.pf_interval[0] == 0:
        interval = 0.0, max(trained.pf_interval[1], found.pf or 0)  # it is only extrapolated
    return found.model_copy(update={"pf_interval": interval})


def _combined(found: _Answer, trained: _Answer) -> Interval | None:
    """Add the two errors in quadrature. The result always contains the surrogate's interval."""
    (pf, own), (centre, other) = found, trained
    if own is None or other is None:
        return None
    if pf is None or centre is None:
        return 0.0, max(own[1], other[1])
    down, up = (math.hypot(a / pf - 1, b / centre - 1) for a, b in zip(own, other, strict=True))
    return max(0.0, min(pf * (1 - down), other[0])), min(1.0, max(pf * (1 + up), other[1]))


def _disagree(own: Interval, other: Interval | None) -> bool:
    if other is None:
        return False
    return own[1] * _DISAGREEMENT_FACTOR < other[0] or other[1] * _DISAGREEMENT_FACTOR < own[0]


def _missing_error_bar_warnings(found: Estimate, trained: Estimate) -> list[str]:
    """Warn of the surrogate's error for FORM and SORM, which have no interval to show it in."""
    low, high = trained.interval or (0.0, 1.0)
    if trained.converged and found.pf is not None and low <= found.pf <= high:
        return []
    return [f"this method gives no error bar; {ON_THE_SURROGATE}, {_own_answer(trained)}"]


def _own_answer(trained: Estimate) -> str:
    low, high = trained.interval or (0.0, 1.0)
    return f"active-svr gives {trained.pf or 0:.3g} (95% interval {low:.3g} to {high:.3g})"
