"""The search for the partition with the most evidence, which goes on from batch to batch."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...arrays import Array, Indices, Mask
from . import constants
from .fits import QuickFits, TunedFits
from .partition import Partition
from .splits import splits, under_the_core

_NEW = -1  # the label of a sample that has not been sorted yet


@dataclass(frozen=True)
class Branches:
    """Two or more branches, largest first.

    Attributes:
        members: Each one's samples, as a mask.
        is_large: Whether each has enough of them for its values to be fitted.
        stays_above: Whether each, if continued, stays above the others' values, as in a minimum.
        stays_below: The same for below, as in a maximum.
    """

    members: list[Mask]
    is_large: list[bool]
    stays_above: list[bool]
    stays_below: list[bool]


class BranchSearch:
    """Sorts a growing set of samples into branches.

    Quick fits try many splits and merges. Tuned fits then judge the best of those against the last
    partition and against no split at all, since a quick fit can take curvature for a kink.
    """

    def __init__(self) -> None:
        self._labels: Indices = np.empty(0, dtype=np.intp)
        self._tuned: list[tuple[Mask, Array]] = []
        self._n_searched = 0

    def update(self, points: Array, values: Array, remoteness: Array) -> Branches | None:
        """Sort the new samples, and look for a better partition of them all.

        Args:
            points: Every sample's standardised inputs, with the new ones last.
            values: The response at each, or NaN for a sample that is not to be sorted.
            remoteness: Each sample's remoteness, as in `Observations`.

        Returns:
            The branches, or None if the samples form one.
        """
        has_value, count = ~np.isnan(values), len(values)
        labels = np.concatenate([self._labels, np.full(count - len(self._labels), _NEW)])
        self._labels = np.zeros(count, dtype=np.intp)
        if has_value.sum() < constants.MIN_SAMPLES or points.shape[1] > constants.MAX_DIMENSION:
            return None
        rows = _thinned(has_value, labels)
        quick = QuickFits(points[rows], values[rows])
        earlier = [(np.pad(old, (0, count - len(old)))[rows], start) for old, start in self._tuned]
        tuned = TunedFits(quick, remoteness[rows], earlier)
        current = Partition(_with_new_samples(labels[rows], quick), quick)
        candidates, whole = [current.labels], np.zeros_like(current.labels)
        if self._is_search_due(current, labels[rows] == _NEW, count):
            self._n_searched = count
            candidates += [_best_neighbour(current, quick).labels, whole]
            candidates += _with_far_samples_split_off(current, quick, tuned)
        if not np.any(candidates):
            return None
        judged = [Partition(candidate, tuned) for candidate in candidates]
        if len(judged) == 1 and judged[0].is_implausible:
            judged.append(Partition(whole, tuned))
        best = max(judged, key=lambda one: one.log_evidence).improved(constants.TUNED_ROUNDS)
        self._keep_hyperparameters(tuned, rows, [*best.members, whole == 0])
        if len(best) == 1:
            return None
        self._labels[:], self._labels[rows] = _NEW, best.labels
        if (rows != has_value).any():
            everything = QuickFits(points[has_value], values[has_value])
            self._labels[has_value] = _with_new_samples(self._labels[has_value], everything)
        members = [self._labels == branch for branch in range(len(best))]
        return Branches(
            members, best.is_large, best.lies_beyond_the_others(1), best.lies_beyond_the_others(-1)
        )

    def _is_search_due(self, current: Partition, is_new: Mask, count: int) -> bool:
        chances = np.array([fit.chance_above for fit in current.fits])
        own = chances[current.labels, np.arange(len(is_new))]
        is_surprising = bool((np.minimum(own, 1 - own)[is_new] < constants.SURPRISE_CHANCE).any())
        return (
            count <= constants.ALWAYS_SEARCH_UP_TO
            or count >= constants.SEARCH_GROWTH * self._n_searched
            or is_surprising
        )

    def _keep_hyperparameters(self, tuned: TunedFits, rows: Mask, branches: list[Mask]) -> None:
        self._tuned = []
        for members in branches:
            if (parameters := tuned.parameters.get(members.tobytes())) is not None:
                among_all = np.zeros(len(rows), dtype=bool)
                among_all[rows] = members
                self._tuned.append((among_all, parameters))


def _thinned(has_value: Mask, labels: Indices) -> Mask:
    """Choose the samples to search among: the latest of each branch, and of the new ones."""
    age = np.zeros(len(labels))
    for label in np.unique(labels):
        rows = has_value & (labels == label)
        age[rows] = np.arange(rows.sum())[::-1]
    order = np.argsort(np.where(has_value, age, np.inf), kind="stable")
    return has_value & (order.argsort() < constants.MAX_SAMPLES)


def _with_new_samples(labels: Indices, quick: QuickFits) -> Indices:
    """Give each new sample to the branch that forecasts it best."""
    branches = np.unique(labels[labels != _NEW])
    if len(branches) < 2:
        return np.zeros_like(labels)
    odds = [quick(labels == branch).log_odds for branch in branches]
    return np.where(labels == _NEW, branches[np.argmax(odds, axis=0)], labels)


def _with_far_samples_split_off(
    current: Partition, quick: QuickFits, tuned: TunedFits
) -> list[Indices]:
    """Move any samples that the largest branch's core does not explain to the second branch."""
    n_core = len(current.labels) * constants.CORE_SHARE
    if n_core <= quick.dimension + constants.EXTRA_SAMPLES_TO_TUNE:
        return []
    under = under_the_core(tuned, np.linalg.norm(quick.points, axis=1), current.members[0])
    if not under.any():
        return []
    guess = Partition(np.where(under, 1, current.labels), tuned)
    return [guess.improved(constants.TUNED_ROUNDS).labels]


def _best_neighbour(current: Partition, quick: QuickFits) -> Partition:
    """Try to split each branch and to merge each pair, for as long as that gains evidence."""
    rng = np.random.default_rng(len(current.labels))
    best = current.improved(constants.QUICK_ROUNDS)
    for _ in range(constants.MAX_CHANGES):
        labels, count = best.labels, len(best)
        guesses = [np.where(labels == b, a, labels) for a, b in combinations(range(count), 2)]
        for members in best.members if count < constants.MAX_BRANCHES else ():
            guesses += [np.where(taken, count, labels) for taken in splits(quick, members, rng)]
        distinct = {one.labels.tobytes(): one for one in (Partition(g, quick) for g in guesses)}
        distinct.pop(labels.tobytes(), None)
        ranked = sorted(distinct.values(), key=lambda one: -one.log_evidence)
        improved = [one.improved(constants.QUICK_ROUNDS) for one in ranked[: constants.N_IMPROVED]]
        winner = max([best, *improved], key=lambda one: one.log_evidence)
        if winner is best:
            break
        best = winner
    return best
