"""Sobol' indices of a limit state, from its surrogate (Saltelli's and Jansen's estimators)."""

import numpy as np
from scipy import special
from scipy.stats import qmc

from ..probability.space import InputSpace
from ..results import SobolIndices
from . import constants
from .limit_state_surrogate import LimitStateSurrogate


def sobol_indices(
    surrogate: LimitStateSurrogate, space: InputSpace, rng: np.random.Generator
) -> SobolIndices:
    """Estimate each variable's share of a limit state's variance, with no run of the model.

    Args:
        surrogate: The limit state's surrogate.
        space: The input variables.
        rng: The source of the Sobol' sequence's scrambling.

    Returns:
        The first-order and total indices. They are empty, with a note that says why, for correlated
        variables and for a response that is flat or jumps.
    """
    if space.is_correlated:
        return _undefined("Sobol' indices are defined only for independent variables")
    if surrogate.is_flat or not surrogate.follows_values:
        return _undefined(
            "the response is flat, or jumps, so the surrogate does not follow its values"
        )
    dimension = space.dimension
    affordable = constants.SOBOL_KERNEL_EVALUATIONS / (dimension + 2) / surrogate.n_samples
    log2_size = int(np.clip(np.log2(affordable), *constants.SOBOL_LOG2_SIZE_RANGE))
    cube = qmc.Sobol(2 * dimension, rng=rng).random_base2(log2_size)
    points = special.ndtri(cube.clip(constants.MIN_TAIL_PROBABILITY))
    a, b = points[:, :dimension], points[:, dimension:]
    at_a, at_b = surrogate.response(a), surrogate.response(b)
    centre, variance = np.mean([at_a, at_b]), np.var([at_a, at_b]) or 1.0
    first, total = np.empty(dimension), np.empty(dimension)
    for i in range(dimension):
        change = surrogate.response(np.where(np.arange(dimension) == i, b, a)) - at_a
        first[i] = np.mean((at_b - centre) * change) / variance
        total[i] = np.mean(change**2) / 2 / variance
    # Leave-one-out errors are measured near the failure boundary, where the samples are. The
    # indices depend on the likely inputs, so the error bar there counts too.
    error = max(
        surrogate.unexplained_variance(), np.mean(surrogate.response_std(a) ** 2) / variance
    )
    note = f"the surrogate may miss {min(error, 1):.1%} of the variance"
    if log2_size < constants.SOBOL_ROUGH_LOG2_SIZE:
        note += "; with so many variables, first-order indices are rough"
    total = total.clip(0, 1)
    return SobolIndices(
        first_order={**space.named(first.clip(0, total))},
        total={**space.named(total)},
        reliable=bool(error <= constants.SOBOL_MAX_UNEXPLAINED),
        note=note,
    )


def _undefined(why: str) -> SobolIndices:
    return SobolIndices(first_order={}, total={}, reliable=False, note=why)
