"""The error in pf from the thermal solver's grid, measured at the design points."""

from dataclasses import replace

import numpy as np
from scipy import special

from ...arrays import Array
from ...engine.problem import Problem
from ...engine.samples import limit_state_values
from ...models.thermal import ThermalModel
from ...results import Discretisation
from ..estimate import Estimate
from . import constants


def with_grid_check(
    estimate: Estimate, problem: Problem, model: ThermalModel
) -> tuple[Estimate, Discretisation | None]:
    """Solve the design points again on a grid twice as fine, and work out how far pf would move.

    Args:
        estimate: The estimate on the study's own grid.
        problem: The problem that it solved.
        model: The thermal model.

    Returns:
        The estimate, and the check's report or None if it could not be made. If the move matters,
        the estimate gains a warning, and its interval covers both values.
    """
    if estimate.pf is None or not 0 < estimate.pf < 1:
        return estimate, None
    likeliest = estimate.design_points[: constants.MAX_GRID_CHECK_POINTS]
    points = np.array(likeliest or [np.zeros(problem.dimension)])
    shifts, changes = np.array([_shift(problem, model, u) for u in points]).T
    if not np.isfinite(shifts).all():
        note = (
            "the design point could not be solved on a finer grid, so the grid's error is unknown"
        )
        return replace(estimate, warnings=[*estimate.warnings, note]), None
    weights = special.softmax(special.log_ndtr(-np.linalg.norm(points, axis=1)))
    refined = float(weights @ special.ndtr(special.ndtri(estimate.pf) - shifts))
    matters = abs(refined - estimate.pf) > constants.GRID_TOLERANCE * estimate.pf
    report = Discretisation(
        grid=model.grid_report(),
        margin_change=changes[0],
        pf=refined,
        relative_change=refined / estimate.pf - 1,
        matters=matters,
        n_solves=len(points) * (problem.dimension + 2),
    )
    if not matters:
        return estimate, report
    warning = (
        f"the grid matters: on a finer one, pf would move from {estimate.pf:.3g} to about "
        f"{refined:.3g}. {grid_remedy(model)}"
    )
    interval = estimate.interval
    if interval is not None:
        ratio = refined / estimate.pf
        interval = interval[0] * min(ratio, 1), min(1.0, interval[1] * max(ratio, 1))
    return replace(estimate, interval=interval, warnings=[*estimate.warnings, warning]), report


def grid_remedy(model: ThermalModel) -> str:
    """Say which keys to set for a finer grid."""
    layers = model.model.layers
    if model.model.time_step or any(layer.cells for layer in layers):
        return "Set a smaller model.time_step and more cells, or leave both out"
    cells = ", ".join(f"{2 * count}" for count in model.grid.cells)
    step = np.median(np.diff(model.grid.times)) / 2
    return f"To refine it, set the layers' cells to {cells} and model.time_step to {step:.2g} s"


def _shift(problem: Problem, model: ThermalModel, u: Array) -> tuple[float, float]:
    """Return how far the boundary moves out, in U, and how much the margin grows."""
    inputs = problem.inputs(np.vstack([u, u + constants.GRADIENT_STEP * np.eye(len(u))]))
    g = limit_state_values(problem.study, inputs, model(inputs).outputs)
    finer = model(inputs[:1], model.flying(inputs[0]).grid.refined(2, 2)).outputs
    # Richardson: halving removes 3/4 of a second-order error, and half of a first-order one.
    share = 0.75 if model.model.scheme == "bdf2" else 0.5
    changes = (limit_state_values(problem.study, inputs[:1], finer)[0] - g[0]) / share
    slopes = np.linalg.norm(g[1:] - g[0], axis=0) / constants.GRADIENT_STEP
    slopes = np.maximum(slopes, constants.MIN_SLOPE)
    nearest = int(np.argmin(g[0] / slopes))
    return float(changes[nearest] / slopes[nearest]), float(changes[nearest])
