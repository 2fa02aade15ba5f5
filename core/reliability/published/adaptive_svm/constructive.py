"""Valid distance and constructive samples: White, West and Brune, section C.2."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....distances import squared_distances
from ....engine.samples import Samples
from ....surrogates.svc import SVC
from .constants import LINE_STEPS, MAX_PAIRS


class Pairs(NamedTuple):
    """Each row of `safe` is paired with the same row of `failed`, across the SVM's boundary."""

    safe: Array
    failed: Array


def close_samples(training_set: Samples, svm: SVC) -> Array:
    """Find the samples whose |g| is within the largest among the support vectors (equation 18).

    Args:
        training_set: The samples that the SVM was trained on, in the same order.
        svm: The current SVM.

    Returns:
        X_close, one point a row.
    """
    margins = np.abs(training_set.system)
    return np.asarray(training_set.u[margins <= margins[svm.support_].max()])


def valid_pairs(close: Array, svm: SVC) -> Pairs:
    """Pair the close samples that lie within the valid distance (equations 19 and 20).

    Args:
        close: X_close, one point a row.
        svm: It decides each point's class here, whatever the limit state said.

    Returns:
        Every such pair of a safe and a failed point; none if the SVM puts all in one class.
    """
    is_safe = svm.predict(close) > 0
    safe, failed = close[is_safe], close[~is_safe]
    if len(safe) == 0 or len(failed) == 0:
        return Pairs(close[:0], close[:0])
    squares = squared_distances(safe, failed)
    valid_distance_squared = squares.min(axis=1).max()
    rows = np.argwhere(squares <= valid_distance_squared)
    rows = rows[:: math.ceil(len(rows) / MAX_PAIRS)]
    return Pairs(safe[rows[:, 0]], failed[rows[:, 1]])


def constructive_samples(pairs: Pairs, svm: SVC) -> Array:
    """Move each end of each pair along their line until it changes class (equation 21).

    Args:
        pairs: The pairs within the valid distance.
        svm: The current SVM.

    Returns:
        X_constructive: two points for each pair, just to either side of the SVM's boundary.
    """
    return np.vstack(
        [
            _first_in_class(-1, pairs.safe, pairs.failed, svm),
            _first_in_class(+1, pairs.failed, pairs.safe, svm),
        ]
    )


def _first_in_class(label: int, start: Array, end: Array, svm: SVC) -> Array:
    """Step from each start toward its end, which has this class, and stop on entering the class."""
    points, is_moving = start.copy(), np.ones(len(start), dtype=bool)
    for t in np.linspace(0, 1, LINE_STEPS + 1)[1:]:
        points[is_moving] = end[is_moving] * t + start[is_moving] * (1 - t)
        is_moving[is_moving] = svm.predict(points[is_moving]) != label
    return points
