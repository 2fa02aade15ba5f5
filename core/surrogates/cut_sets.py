"""Combining surrogates into a system that fails where every member of some cut set is negative.

A minimum of margins has a cut set for each. A maximum is one cut set of them all. A branch beyond a
jump fails where its classifier and its regression are both negative. The surrogates' errors are
taken as independent, and none is in two cut sets.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from scipy import special

from ..arrays import Array, Indices

CutSets = Sequence[Sequence[int]]
Member = TypeVar("Member")

_MAX_SCORE = 37  # the normal tail underflows soon after this


def flattened(cut_sets: Sequence[Sequence[Member]]) -> tuple[list[Member], list[list[int]]]:
    """List the members of some cut sets, and give each cut set as positions among them."""
    members = [member for cut_set in cut_sets for member in cut_set]
    return members, [[members.index(member) for member in cut_set] for cut_set in cut_sets]


def least_of_greatest(margins: Sequence[Array], cut_sets: CutSets) -> Array:
    """Combine the surrogates' margins into the system's.

    Args:
        margins: Each surrogate's margin at some points.
        cut_sets: Positions among those.

    Returns:
        A margin that is negative where the system fails.
    """
    if len(margins) == 1:
        return margins[0]
    greatest = [np.max([margins[member] for member in members], axis=0) for members in cut_sets]
    return np.asarray(np.min(greatest, axis=0))


def rare_chance(scores: Sequence[Array], cut_sets: CutSets, is_survival: bool = False) -> Array:
    """Give the probability that the system fails, or that it survives.

    Args:
        scores: Each surrogate's mean divided by its standard deviation, at some points.
        cut_sets: Positions among those.
        is_survival: Whether to give the probability of survival, which keeps its precision too.

    Returns:
        The probability at each point.
    """
    if len(scores) == 1:
        return np.asarray(special.ndtr(scores[0] if is_survival else -scores[0]))
    log_safe = sum(_log_safe([scores[member] for member in members]) for members in cut_sets)
    return np.asarray(np.exp(log_safe) if is_survival else -np.expm1(log_safe))


def chance_to_decide(scores: Sequence[Array], cut_sets: CutSets) -> Array:
    """Give the probability that a surrogate's sign is the system's.

    That is so if the rest of its cut set fails, and no other cut set does.

    Args:
        scores: Each surrogate's mean divided by its standard deviation, at some points.
        cut_sets: Positions among those.

    Returns:
        A row for each surrogate, and a column for each point.
    """
    log_safe = [_log_safe([scores[member] for member in members]) for members in cut_sets]
    total, chances = sum(log_safe), np.zeros((len(scores), len(scores[0])))
    for members, own in zip(cut_sets, log_safe, strict=True):
        for member in members:
            rest = sum(special.log_ndtr(-scores[other]) for other in members if other != member)
            chances[member] = np.exp(total - own + rest)
    return chances


def governing_branch(values: Array, regimes: Array, is_maximum: bool) -> Indices:
    """Find the branch that gives a piecewise response its value.

    Args:
        values: Each branch's value (a row) at each point (a column).
        regimes: Of the same shape, and negative where the branch applies.
        is_maximum: Whether the greatest value governs, and not the least.

    Returns:
        A row for each point. Where no branch applies, it is the one that comes nearest to it.
    """
    applies = (regimes < 0) | (regimes == regimes.min(axis=0))
    return np.asarray(np.where(applies, -values if is_maximum else values, np.inf).argmin(axis=0))


def _log_safe(scores: Sequence[Array]) -> Array:
    """Return the log probability that a cut set has a member that is not negative."""
    clipped = np.clip(scores, -_MAX_SCORE, _MAX_SCORE)
    if len(scores) == 1:
        return np.asarray(special.log_ndtr(clipped[0]))
    log_fails = special.log_ndtr(-clipped).sum(axis=0)
    is_rare = log_fails < -1
    rare = np.log1p(-np.exp(np.where(is_rare, log_fails, -1)))
    return np.where(is_rare, rare, np.log(-np.expm1(log_fails)))
