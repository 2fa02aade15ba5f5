"""Subset simulation (Au and Beck, 2001): a small probability as a product of larger ones."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, Field, Indices, Mask

_LAG = 2


@dataclass(frozen=True)
class Level:
    """Samples of the region below the previous level's threshold."""

    u: Array
    g: Array
    probability: float  # of that region
    threshold: float  # 0 on the last level
    below: Mask  # the samples that pass the threshold, and seed the next level
    parent: Indices  # each sample's seed in the previous level, which names its chain

    @property
    def next_probability(self) -> float:
        return self.probability * float(self.below.mean())


def subset_levels(
    g: Field,
    u: Array,
    values: Array,
    rng: np.random.Generator,
    share: float = 0.1,
    floor: float = 1e-16,
) -> Iterator[Level]:
    """From independent samples `u`, with their g, down to g < 0, a plateau or `floor`."""
    size = len(u)
    probability, parent, spread = 1.0, np.arange(size), 0.6
    while True:
        threshold, below = _threshold(values, share)
        if probability * below.mean() < floor:
            threshold, below = 0.0, values < 0
        level = Level(u, values, probability, threshold, below, parent)
        yield level
        if threshold == 0:
            return
        probability, seeds = level.next_probability, np.flatnonzero(below)
        is_inside = partial(np.greater, threshold)
        u, values, spread = chains(g, u[seeds], values[seeds], is_inside, size, spread, rng)
        parent = np.resize(seeds, len(u))


def _threshold(values: Array, share: float) -> tuple[float, Mask]:
    ordered = np.sort(values)
    rank = max(1, round(share * len(values)))
    # The next distinct value up, so that a chain's repeated states stay together.
    threshold = ordered[
        min(len(values) - 1, int(np.searchsorted(ordered, ordered[rank - 1], "right")))
    ]
    if (values < threshold).mean() > 0.6:  # a plateau: go on with what lies under it
        threshold = ordered[rank - 1]
    if ordered[rank - 1] < 0 or threshold <= 0 or threshold == ordered[0]:
        threshold = 0.0
    return float(threshold), values < threshold


def chains(
    g: Field,
    u: Array,
    values: Array,
    is_inside: Callable[[Array], Mask],
    size: int,
    spread: float,
    rng: np.random.Generator,
) -> tuple[Array, Array, float]:
    """Markov chains that stay inside a level. Each step of all chains is one batch."""
    states, results = [u], [values]
    for step in range(1, math.ceil(size / len(u))):
        proposal = propose(u, spread, rng)
        proposed = g(proposal)
        accepted = is_inside(proposed)
        u, values = (
            np.where(accepted[:, None], proposal, u),
            np.where(accepted, proposed.T, values.T).T,
        )
        states.append(u)
        results.append(values)
        spread = min(1.0, spread * math.exp(2 * (float(accepted.mean()) - 0.4) / math.sqrt(step)))
    return np.vstack(states), np.concatenate(results), spread


def propose(u: Array, spread: float | Array, rng: np.random.Generator) -> Array:
    """A move that leaves the standard normal distribution unchanged, in any dimension."""
    return np.asarray(np.sqrt(1 - spread**2) * u + spread * rng.standard_normal(u.shape))


def subset_cov(levels: list[Level]) -> float:
    """The estimate's coefficient of variation, from how unevenly survivors descend from chains.

    Grouping survivors by chain allows for correlation along a chain. Tracing them two levels back
    also allows for correlation between levels, which Au and Beck's formula leaves out.
    """

    def variance(first: int, last: int) -> float:
        if last < first:
            return 0.0
        ancestors = np.flatnonzero(levels[last].below)
        for level in reversed(levels[first : last + 1]):
            ancestors = level.parent[ancestors]
        shares = np.bincount(ancestors) / len(ancestors)
        return float(shares @ shares) - 1 / len(np.unique(levels[first].parent))

    total = 0.0
    for last in range(len(levels)):
        first = max(0, last - _LAG)
        total += max(variance(first, last) - variance(first, last - 1), variance(last, last))
    return math.sqrt(max(total, 0.0))
