"""First guesses at a split of one branch in two. Each is a mask of the samples to take out."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Array, Mask
from ..constants import TINY
from . import constants
from .fits import QuickFits, TunedFits


def splits(fits: QuickFits, members: Mask, rng: np.random.Generator) -> Iterator[Mask]:
    """Guess where a branch might split.

    Args:
        fits: The quick fits, which hold the samples.
        members: The branch's samples.
        rng: The source of random starts.

    Yields:
        Samples that might form another branch. A guess may be empty, or the whole branch.
    """
    yield members & (fits.values < 0)
    yield from _at_gaps(fits.values, members)
    for side in (-1, 1):
        yield from _peeled(fits, members, side)
    if members.sum() > fits.points.shape[1] + constants.EXTRA_SAMPLES_TO_TUNE:
        for side in (-1, 1):
            guess = members.copy()
            guess[members] = _two_planes(fits.points[members], side * fits.values[members], rng)
            yield guess


def under_the_core(fits: TunedFits, radii: Array, members: Mask) -> Mask:
    """Find the samples that lie far under what those nearest the origin forecast.

    Several far samples beyond a jump vouch for each other, so none is peeled off by itself.

    Args:
        fits: The tuned fits.
        radii: Each sample's distance from the origin.
        members: The branch's samples.

    Returns:
        Those samples, of which there may be none.
    """
    core = members & (radii <= np.quantile(radii[members], constants.CORE_SHARE))
    return np.asarray(members & ~core & (fits(core).errors < -constants.CORE_ERROR_BARS))


def _at_gaps(values: Array, members: Mask) -> Iterator[Mask]:
    """Split at the widest gaps between the values, on a scale that tames the largest."""
    ordered = np.sort(values[members])
    gaps = np.diff(np.arcsinh(ordered / (np.median(np.abs(ordered)) + TINY)))
    for index in np.argsort(-gaps)[: constants.N_GAPS]:
        yield members & (values <= ordered[index])


def _peeled(fits: QuickFits, members: Mask, side: int) -> Iterator[Mask]:
    """Take off the sample that lies farthest to one side of its forecast, again and again."""
    kept = members
    for _ in range(min(constants.MAX_PEELED, int(members.sum()) // 3)):
        worst = np.where(kept, side * fits(kept).errors, -np.inf).argmax()
        kept = kept & (np.arange(len(kept)) != worst)
        yield members & ~kept


def _two_planes(points: Array, values: Array, rng: np.random.Generator) -> Mask:
    """Fit the minimum of two planes by alternating least squares. Return one plane's samples."""
    terms = np.column_stack([points, np.ones(len(points))])
    offsets = points @ rng.standard_normal((points.shape[1], constants.PLANE_STARTS))
    is_first = (offsets > np.median(offsets, axis=0)).T
    ridge = constants.PLANE_RIDGE * np.eye(terms.shape[1])
    for _ in range(constants.PLANE_ROUNDS):
        chosen = np.stack([is_first, ~is_first])[..., None, :] * terms.T
        slopes = np.linalg.solve(chosen @ terms + ridge, (chosen @ values)[..., None])
        heights = (terms @ slopes)[..., 0]
        is_first = heights[0] < heights[1]
    return np.asarray(is_first[np.abs(heights.min(axis=0) - values).sum(axis=1).argmin()])
