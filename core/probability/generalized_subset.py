"""Generalised subset simulation: Ma, Li, Au and Yao, equations 16 to 19.

Each level is the union of every limit state's own intermediate event. What a level's samples leave
behind is a shell of known probability, so the shells together weigh any event at all.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Array, Indices, Mask
from .subset_simulation import Level, chains

LARGEST_LEVEL_SHARE = 0.25  # that goes on to the next, however many directions pull on it
_FAMILIES = 64


@dataclass(frozen=True)
class JointLevel(Level):
    """Its `threshold` is the count of limit states that still drive."""

    has_stalled: Mask  # by limit state: it met a plateau short of failure, here or before


def generalized_levels(
    g: Callable[[Array], Array],
    u: Array,
    values: Array,
    rng: np.random.Generator,
    share: float,
    floor: float,
    stop_at_failure: bool = True,
) -> Iterator[JointLevel]:
    """`g` gives a column for each limit state. One that has reached failure stops driving."""
    size, thresholds = len(u), np.full(values.shape[1], np.inf)
    probability, parent, spread = 1.0, np.arange(size), 0.6
    has_stalled = np.zeros(values.shape[1], dtype=bool)
    while True:
        thresholds = np.minimum(thresholds, _quantiles(values, thresholds > -np.inf, share))
        if stop_at_failure:
            thresholds[thresholds <= 0] = -np.inf
        is_flat = (thresholds > -np.inf) & ~(values < thresholds).any(axis=0)
        thresholds[is_flat], has_stalled = -np.inf, has_stalled | is_flat  # it leads nowhere
        below = (values < thresholds).sum(axis=1) > 0
        if probability < floor or below.all():
            below = np.zeros(len(u), dtype=bool)
        driving = float(np.sum(thresholds > -np.inf))
        yield JointLevel(u, values, probability, driving, below, parent, has_stalled)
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
        if most == 0:  # a budget left too few samples to rank
            return quantiles
        leading = np.argpartition(columns, most, axis=1)[:, : most + 1]
        leading = np.take_along_axis(leading, np.take_along_axis(columns, leading, 1).argsort(1), 1)
        best = np.full(len(values), most)
        np.minimum.at(best, leading.ravel(), np.tile(np.arange(most + 1), len(leading)))
        rank = max(1, int(np.quantile(best, max(share, LARGEST_LEVEL_SHARE), method="lower")))
        quantiles[is_driving] = columns[np.arange(len(columns)), leading[:, rank]]
    return quantiles


@dataclass(frozen=True)
class Shells:
    """The samples that each level left behind, one shell after another."""

    u: Array
    ends: Indices
    weights: Array  # of one sample, by shell
    families: Indices  # by sample: the group of first-level samples that it descends from
    n_samples: int

    @classmethod
    def of(cls, levels: Sequence[Level], rng: np.random.Generator) -> tuple[Self, Array]:
        """Also gives the samples' values. Shells are shuffled, so any part stands for one."""
        rows = [rng.permutation(np.flatnonzero(~level.below)) for level in levels]
        families = [np.arange(len(levels[0].u)) % _FAMILIES]
        for level in levels[1:]:
            families.append(families[-1][level.parent])
        pairs = list(zip(levels, rows, strict=True))
        shells = cls(
            np.vstack([level.u[own] for level, own in pairs]),
            np.cumsum([len(own) for own in rows]),
            np.array([level.probability / len(level.u) for level in levels]),
            np.concatenate([family[own] for family, own in zip(families, rows, strict=True)]),
            sum(
                len(level.u) - (len(np.unique(level.parent)) if n else 0)
                for n, level in enumerate(levels)
            ),
        )
        return shells, np.vstack([level.g[own] for level, own in pairs])

    @property
    def sizes(self) -> Indices:
        return np.diff(self.ends, prepend=0)

    def masses(self, fails: Mask, rows: Indices | slice = slice(None)) -> Array:
        """(events, families): the weight of what fails, from (events, these rows of samples)."""
        own = np.arange(len(self.u))[rows]
        table = np.zeros((len(own), _FAMILIES))
        shells = np.searchsorted(self.ends, own, side="right")
        table[np.arange(len(own)), self.families[own]] = self.weights[shells]
        return np.asarray(fails.astype(float) @ table)


def probability(masses: Array) -> tuple[Array, Array]:
    """Each event's, and its cov.

    Families never share an ancestor, so their scatter holds every correlation along the chains and
    between the levels. The usual formula leaves the latter out, and is too small by up to half.
    """
    total = masses.sum(axis=1)
    error = masses.std(axis=1, ddof=1) * _FAMILIES**0.5
    total[total > 1 - 1e-9] = 1
    return total, np.where(total > 0, error / np.maximum(total, 1e-300), np.inf)
