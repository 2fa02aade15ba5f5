"""Whether an imported surrogate's arrays fit together. A fault is a ValueError."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ...core.surrogates.stored import StoredExpansion, StoredPiecewise, StoredRegression

# Restoring a regression takes memory that grows with the square of this.
MAX_TRAINING_POINTS = 20_000
_FRAMES = ("standard", "physical", "logarithmic")


def check_surrogate(data: dict[str, Any] | None, dimension: int) -> None:
    """Check the JSON data of a surrogate of this many variables, if there is one."""
    if data is None:
        return
    # scikit-learn takes a while to import.
    from ...core.surrogates.stored import StoredPiecewise, StoredRegression, StoredSurrogate

    surrogate = StoredSurrogate.model_validate(data)
    if surrogate.system:
        _check_expansion(surrogate.system, dimension)
    elif not surrogate.limit_states:
        raise ValueError("it has neither limit_states nor a system")
    for part in (*surrogate.limit_states.values(), surrogate.crashes, surrogate.skipped):
        if isinstance(part, StoredRegression):
            _check_regression(part, dimension)
        elif isinstance(part, StoredPiecewise):
            _check_piecewise(part, dimension)


def _check_piecewise(stored: "StoredPiecewise", dimension: int) -> None:
    regressions = stored.regressions
    for each in regressions:
        _check_regression(each, dimension)
    if not stored.branches:
        raise ValueError("branches: is empty")
    if any(not 0 <= member < len(regressions) for each in stored.cut_sets for member in each):
        raise ValueError("cut_sets: names a regression that is not there")


def _check_regression(stored: "StoredRegression", dimension: int) -> None:
    from ...core.surrogates.composite import PARTS

    if stored.frame not in _FRAMES:
        raise ValueError(f"frame: should be one of {', '.join(_FRAMES)}")
    count = len(stored.points)
    if not 1 <= count <= MAX_TRAINING_POINTS:
        raise ValueError(f"points: has {count:,}, but should have 1 to {MAX_TRAINING_POINTS:,}")
    _check_shape("points", stored.points, (count, dimension))
    for key in ("targets", "sample_weights", "rows", "values"):
        if (column := getattr(stored, key)) is not None:
            _check_shape(key, column, (count,))
    _check_shape("kernel_weights", stored.kernel_weights, (len(PARTS),))
    rank = _shape(stored.stretch)[-1]
    _check_shape("stretch", stored.stretch, (1,), (dimension,), (dimension, rank))
    if min(stored.C, stored.variance, *stored.sample_weights) <= 0:
        raise ValueError("C, variance and sample_weights should be greater than 0")


def _check_expansion(stored: "StoredExpansion", dimension: int) -> None:
    count = len(stored.coefficients)
    _check_shape("centres", stored.centres, (count, dimension) if count else (0,))
    _check_shape("scale", stored.scale, (), (1,), (dimension,))
    for other in stored.others:
        _check_expansion(other, dimension)


def _shape(values: Any) -> tuple[int, ...]:
    """Return the shape of nested lists. Rows of unequal length count as single entries."""
    return np.array(values, dtype=object).shape


def _check_shape(key: str, values: Any, *allowed: tuple[int, ...]) -> None:
    if (shape := _shape(values)) not in allowed:
        raise ValueError(f"{key}: has the shape {shape}, but should have {allowed[-1]}")
