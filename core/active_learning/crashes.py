"""Telling crashes that fall anywhere from crashes that belong to a region.

A sample that crashed is run again, moved by a thousandth of a standard deviation. If that *retry*
answers, the crash was *scattered*: it hides nothing, and the retry stands in for it. If the retries
crash too, the sample lies in a region where the model gives no answer.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from . import constants


@dataclass(frozen=True)
class Crashes:
    """The samples with no answer, sorted by their retries.

    Attributes:
        scattered: The crashes with an answer right beside them.
        regional: The crashes that are taken to lie in a region.
        to_retry: The rows of the samples that need a further retry. They are in neither mask.
        n_retries: The retries that each of those has had.
        is_retry: Whether each sample is a retry.
    """

    scattered: Mask
    regional: Mask
    to_retry: Indices
    n_retries: Indices
    is_retry: Mask

    @classmethod
    def of(cls, u: Array, crashed: Mask, expected: Mask) -> "Crashes":
        """Sort the crashes. Retries are known by their offsets, so a resumed job knows them too.

        Args:
            u: Every sample so far, one a row. A row of NaN cannot be retried.
            crashed: Whether each gave no answer.
            expected: Whether each lay where the classifier of the regions expected a crash.

        Returns:
            The crashes.
        """
        is_retry, sites = np.zeros(len(u), dtype=bool), {}
        for row in np.flatnonzero(crashed).tolist():
            if not is_retry[row]:
                sites[row] = _retries_of(row, u)
                is_retry |= sites[row]
        cleared = {row: own for row, own in sites.items() if (own & ~crashed).any()}
        n_in_vain = int((is_retry & crashed).sum())
        scattered, regional, to_retry = np.zeros_like(crashed), np.zeros_like(crashed), []
        for row, own in sites.items():
            if cleared:
                due = _retries_due(list(cleared.values()), crashed)
            elif n_in_vain < constants.RETRIES_TO_SUSPECT_REGIONS:
                due = constants.MIN_RETRIES
            else:
                due = int(not expected[row])
            site = crashed & (own | (np.arange(len(u)) == row))
            if row in cleared or (cleared and np.isnan(u[row]).any()):
                scattered |= site
            elif own.sum() >= due or np.isnan(u[row]).any():
                regional |= site
            else:
                to_retry.append(row)
        n_retries = np.array([sites[row].sum() for row in to_retry], dtype=np.intp)
        return cls(scattered, regional, np.array(to_retry, dtype=np.intp), n_retries, is_retry)

    @property
    def scattered_count(self) -> tuple[int, int]:
        """How many first attempts crashed at random, and how many were made outside the regions."""
        is_first = ~self.is_retry & ~self.regional
        return int((self.scattered & is_first).sum()), int(is_first.sum())

    def retries(self, u: Array, rng: np.random.Generator) -> Array:
        """Place the retries that are due.

        Args:
            u: Every sample so far.
            rng: The source of the offsets' signs.

        Returns:
            A point beside each sample in `to_retry`.
        """
        signs = rng.choice([-1.0, 1.0], (len(self.to_retry), u.shape[1]))
        offsets = constants.RETRY_STEP * (1 + self.n_retries[:, None]) * signs
        return np.asarray(u[self.to_retry] + offsets)


def _retries_of(row: int, u: Array) -> Mask:
    """Find the later samples whose every coordinate is off by the same few whole steps."""
    steps = np.abs(u - u[row]) / constants.RETRY_STEP
    whole = np.round(steps[:, :1])
    is_offset = (np.abs(steps - whole) < constants.RETRY_ROUNDING).all(axis=1)
    is_near = (whole[:, 0] >= 1) & (whole[:, 0] <= constants.MAX_RETRIES)
    return np.asarray(is_offset & is_near & (np.arange(len(u)) > row))


def _retries_due(cleared: list[Mask], crashed: Mask) -> int:
    """Return how many retries must crash before chance is an unlikely cause."""
    retries = np.any(cleared, axis=0)
    rate = ((retries & crashed).sum() + 1) / (retries.sum() + 2)  # Laplace's rule of succession
    due = math.ceil(math.log(constants.FALSE_REGION_CHANCE) / math.log(rate))
    return min(max(due, constants.MIN_RETRIES), constants.MAX_RETRIES)
