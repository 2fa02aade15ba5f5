"""The error in each percentile from the thermal solver's grid."""

from dataclasses import replace

import numpy as np

from ..engine.problem import Problem
from ..engine.samples import limit_state_values
from ..models.thermal import ThermalModel
from ..reliability.checks.discretisation import grid_remedy
from ..results.propagation import Percentile
from .distribution import Outcome

_MATTERS = 0.03  # of the output's standard deviation, which moves a tail of 0.13% by a tenth
_NEGLIGIBLE = 1e-4  # of the value itself, for an output that hardly varies


def with_grid_check(outcome: Outcome, problem: Problem, model: ThermalModel) -> Outcome:
    """Solve a likely sample at each percentile again, on a grid twice as fine.

    Args:
        outcome: The statistics on the study's own grid.
        problem: The problem that was solved.
        model: The thermal model.

    Returns:
        The outcome, with each percentile's `grid_error`. Where that matters, there is a warning,
        and the interval covers the value on an exact grid too.
    """
    statistics, warnings = {}, list(outcome.warnings)
    # Richardson: halving removes 3/4 of a second-order error, and half of a first-order one.
    share = 0.75 if model.model.scheme == "bdf2" else 0.5
    for column, (name, found) in enumerate(outcome.statistics.items()):
        inputs = problem.inputs(outcome.points[name])
        # Each dispersed case has time steps of its own.
        finer = [model(row[None], model.flying(row).grid.refined(2, 2)).outputs for row in inputs]
        coarse, fine = (
            limit_state_values(problem.study, inputs, outputs)[:, column]
            for outputs in (model(inputs).outputs, np.vstack(finer))
        )
        errors, harmless = (fine - coarse) / share, _MATTERS * found.std
        harmless = max(harmless, _NEGLIGIBLE * abs(found.mean))
        pairs = zip(found.percentiles, errors.tolist(), strict=True)
        percentiles = [_with_error(each, error, harmless) for each, error in pairs]
        statistics[name] = found.model_copy(update={"percentiles": percentiles})
        if not np.isfinite(errors).all():
            warnings.append(
                f"a percentile of '{name}' could not be solved on a finer grid, so the grid's "
                "error there is unknown"
            )
        if (np.abs(errors) > harmless).any():
            warnings.append(
                f"the grid matters: a finer one would move the percentiles of '{name}', so their "
                f"intervals are widened. {grid_remedy(model)}"
            )
    return replace(outcome, statistics=statistics, warnings=warnings)


def _with_error(percentile: Percentile, error: float, harmless: float) -> Percentile:
    if not np.isfinite(error):
        return percentile
    low, high = percentile.interval
    if abs(error) > harmless:
        low = None if low is None else low + min(error, 0)
        high = None if high is None else high + max(error, 0)
    return percentile.model_copy(update={"grid_error": error, "interval": (low, high)})
