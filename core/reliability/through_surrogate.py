"""Running a sampling or design-point method on a trained surrogate, in place of the true model."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..problem import Problem, Samples
from ..session import Batch, MemorySession
from ..study.methods import ActiveSvr, Direct
from .active_svr.method import Training
from .active_svr.surrogates import Surrogates
from .estimate import Estimate

_MOST_FREE_SAMPLES = 20_000_000


class _StandIn(Problem):
    def __init__(self, problem: Problem, surrogates: Surrogates) -> None:
        super().__init__(problem.study, MemorySession())
        self._surrogates, self._pause = surrogates, problem.session.pause

    def _limit_states(self, batch: Batch) -> Samples:
        self._pause()
        self.n_evaluations += len(batch.points)
        return Samples(batch.points, self._surrogates.limit_states(batch.points))


def through_surrogate(
    method: Callable[[Problem, Any], Estimate], problem: Problem, settings: Direct
) -> Estimate:
    """The budget goes to training. The surrogate's own error widens the method's interval."""
    training = Training(problem, ActiveSvr(max_evaluations=settings.max_evaluations))
    trained = training.run()
    if trained.pf is None or trained.interval is None or not training.surrogates.system:
        return trained
    changes: dict[str, Any] = {"max_evaluations": _MOST_FREE_SAMPLES}
    if "gradient_step" in type(settings).model_fields:
        changes["gradient_step"] = 1e-3  # a kernel expansion rounds more coarsely than a model
    found = method(_StandIn(problem, training.surrogates), settings.model_copy(update=changes))
    interval = found.interval
    if interval is not None and found.pf is not None:
        low, high = (
            math.hypot(own / found.pf - 1, other / trained.pf - 1)
            for own, other in zip(interval, trained.interval, strict=True)
        )
        interval = max(0.0, found.pf * (1 - low)), min(1.0, found.pf * (1 + high))
    problem.record(pf=found.pf, pf_interval=interval, details={"stage": "on the surrogate"})
    return replace(
        found,
        interval=interval,
        converged=trained.converged and found.converged,
        stop_reason=f"on the surrogate, {found.stop_reason}"
        if trained.converged
        else trained.stop_reason,
        sobol=trained.sobol,
        surrogate=trained.surrogate,
        warnings=[*trained.warnings, *found.warnings],
    )
