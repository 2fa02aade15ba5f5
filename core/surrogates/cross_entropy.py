"""Cross-entropy search, for hyperparameters whose error is too rough for gradients."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array

_ELITE, _SMOOTHING = 0.25, 0.7


@dataclass(frozen=True)
class Found:
    best: Array
    cost: float
    spread: Array  # of the last generation: where a later search may start


def cross_entropy_search(
    cost: Callable[[Array], float],
    centre: Array,
    spread: Array,
    bounds: tuple[Array, Array],
    rng: np.random.Generator,
    population: int = 20,
    generations: int = 6,
) -> Found:
    """Draw from a normal distribution, refit it to the best quarter, and repeat."""
    best, least = centre, cost(centre)
    for _ in range(generations):
        trials = np.clip(centre + spread * rng.standard_normal((population, len(centre))), *bounds)
        costs = np.array([least, *map(cost, trials)])
        order = np.argsort(np.nan_to_num(costs, nan=np.inf))
        elite = np.vstack([best, trials])[order[: max(2, round(_ELITE * population))]]
        best, least = elite[0], float(costs[order[0]])
        # Measured about the old centre, the spread stays wide for as long as the search is moving.
        reach = np.sqrt(((elite - centre) ** 2).mean(axis=0))
        spread = _SMOOTHING * reach + (1 - _SMOOTHING) * spread
        centre = elite.mean(axis=0)
    return Found(best, least, spread)
