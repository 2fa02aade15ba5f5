"""Generalised subset simulation: Ma, Li, Au and Yao, equations 16 to 19.

Each level is the union of every limit state's own intermediate event. What a level's samples leave
behind is a shell of known probability, so the shells together weigh any event at all.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Array, Indices, Mask
from .subset_simulation import Level, chains, subset_cov

_LARGEST_SHARE = 0.25  # of a level that goes on to the next, however many directions pull on it
_CHAIN_FACTOR = 3.0  # the variance of a count along Markov chains, over that of independent samples


def generalized_levels(
    g: Callable[[Array], Array],
    u: Array,
    values: Array,
    rng: np.random.Generator,
    share: float,
    floor: float,
    stop_at_failure: bool = True,
) -> Iterator[Level]:
    """`g` gives a column for each limit state. One that has reached failure stops driving."""
    size, thresholds = len(u), np.full(values.shape[1], np.inf)
    probability, parent, spread = 1.0, np.arange(size), 0.6
    while True:
        thresholds = np.minimum(thresholds, _quantiles(values, thresholds > -np.inf, share))
        if stop_at_failure:
            thresholds[thresholds <= 0] = -np.inf
        thresholds[~(values < thresholds).any(axis=0)] = -np.inf  # a plateau leads nowhere
        below = (values < thresholds).sum(axis=1) > 0
        if probability < floor or below.all():
            below = np.zeros(len(u), dtype=bool)
        yield Level(u, values, probability, float(np.sum(thresholds > -np.inf)), below, parent)
        if not below.any():
            return
        probability, seeds = probability * float(below.mean()), np.flatnonzero(below)

        def is_inside(proposed: Array, limits: Array = thresholds) -> Mask:
            return np.asarray((proposed < limits).any(axis=1))

        u, values, spread = chains(g, u[seeds], values[seeds], is_inside, size, spread, rng)
        parent = np.resize(seeds, len(u))


def _quantiles(values: Array, is_driving: Mask, share: float) -> Array:
    """Each limit state's threshold. The paper's one share stalls once the union holds all."""
    quantiles = np.full(len(is_driving), -np.inf)
    if is_driving.any():
        columns, most = np.ascontiguousarray(values[:, is_driving].T), round(share * len(values))
        leading = np.argpartition(columns, most, axis=1)[:, : most + 1]
        leading = np.take_along_axis(leading, np.take_along_axis(columns, leading, 1).argsort(1), 1)
        best = np.full(len(values), most)
        np.minimum.at(best, leading.ravel(), np.tile(np.arange(most + 1), len(leading)))
        rank = max(1, int(np.quantile(best, max(share, _LARGEST_SHARE), method="lower")))
        quantiles[is_driving] = columns[np.arange(len(columns)), leading[:, rank]]
    return quantiles


@dataclass(frozen=True)
class Shells:
    """The samples that each level left behind, one shell after another."""

    u: Array
    ends: Indices
    weights: Array  # of one sample, by shell
    covs: Array  # of those weights
    n_samples: int

    @classmethod
    def of(cls, levels: list[Level], rng: np.random.Generator) -> tuple[Self, Array]:
        """Also gives the samples' values. Shells are shuffled, so any part stands for one."""
        rows = [rng.permutation(np.flatnonzero(~level.below)) for level in levels]
        pairs = list(zip(levels, rows, strict=True))
        shells = cls(
            np.vstack([level.u[own] for level, own in pairs]),
            np.cumsum([len(own) for own in rows]),
            np.array([level.probability / len(level.u) for level in levels]),
            np.array([subset_cov(levels[:count]) for count in range(len(levels))]),
            sum(
                len(level.u) - (len(np.unique(level.parent)) if n else 0)
                for n, level in enumerate(levels)
            ),
        )
        return shells, np.vstack([level.g[own] for level, own in pairs])

    @property
    def sizes(self) -> Indices:
        return np.diff(self.ends, prepend=0)

    @property
    def deepest(self) -> float:
        """The probability of the last level."""
        return float(self.weights[-1] * self.sizes[-1])

    def counts(self, fails: Mask) -> Array:
        """(shells, events), from (samples, events)."""
        return np.add.reduceat(fails.astype(float), self.ends - self.sizes)

    def probability(self, counts: Array, thinning: Array | float = 1.0) -> tuple[Array, Array]:
        """And its cov. `thinning` is how many samples each counted one was for."""
        masses = self.weights[:, None] * counts
        total = np.maximum(masses.sum(axis=0), 1e-300)
        factors = np.where(np.arange(len(self.weights)) > 0, _CHAIN_FACTOR, 1)[:, None]
        shares = masses / total
        counting = shares * self.weights[:, None] * np.maximum(factors, thinning) / total
        counting[0] *= 1 - counts[0] / (self.sizes[0] + 1)
        cov = np.sqrt(counting.sum(axis=0) + (self.covs @ shares) ** 2)
        return np.minimum(masses.sum(axis=0), 1), np.where(masses.any(axis=0), cov, np.inf)
