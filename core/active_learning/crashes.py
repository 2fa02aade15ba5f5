"""Telling crashes that fall anywhere from crashes that belong to a region.

A sample that crashed is run again, moved by a thousandth of a standard deviation. If that *retry*
answers, the crash was *scattered*: it hides nothing, and the retry stands in for it. If the retries
crash too, the sample lies in a region where the model gives no answer.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ..arrays import Array, Indices, Mask
from . import constants


@dataclass(frozen=True)
class _Site:
    """A sample that crashed, and its retries. `crashes` has its own row first."""

    crashes: list[int]
    n_retries: int
    is_expected: bool
    can_be_retried: bool

    @property
    def row(self) -> int:
        return self.crashes[0]

    @property
    def is_cleared(self) -> bool:
        return self.n_retries >= len(self.crashes)


@dataclass(frozen=True)
class Crashes:
    """The samples with no answer, sorted by their retries.

    Attributes:
        scattered: The crashes with an answer right beside them.
        regional: The crashes that are taken to lie in a region.
        to_retry: The rows of the samples that need a further retry.
        n_retries: The retries that each of those has had.
        is_retry: Whether each sample is a retry.
        is_urgent: Whether the retries need a batch, even if nothing else does.
    """

    scattered: Mask
    regional: Mask
    to_retry: Indices
    n_retries: Indices
    is_retry: Mask
    is_urgent: bool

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
        sites, is_retry = _sites(u, crashed, expected)
        cleared = [site for site in sites if site.is_cleared]
        due = _retries_due(cleared)
        uncleared = [site for site in sites if not site.is_cleared]
        is_region_known = (
            any(site.n_retries >= due for site in uncleared)
            if cleared
            else sum(site.n_retries for site in uncleared) >= constants.RETRIES_TO_SUSPECT_REGIONS
        )
        scattered, regional = np.zeros_like(crashed), np.zeros_like(crashed)
        pending = []
        for site in sites:
            if site.is_cleared or (cleared and not site.can_be_retried):
                scattered[site.crashes] = True
                continue
            needed = due
            if is_region_known:  # a crash beside that region needs less proof
                needed = (1 if site.is_expected else due) if cleared else int(not site.is_expected)
            if site.can_be_retried and site.n_retries < needed:
                pending.append(site)
            is_likely = is_region_known and (site.n_retries > 0 or not cleared)
            regional[site.crashes] = is_likely or site not in pending
        rate = (len(cleared) + 1) / len(u) if cleared else 0
        is_urgent = any(not regional[site.row] for site in pending) and not _could_be_chance(
            pending, rate, len(u)
        )
        rows, counts = [site.row for site in pending], [site.n_retries for site in pending]
        return cls(
            scattered,
            regional,
            np.array(rows, np.intp),
            np.array(counts, np.intp),
            is_retry,
            is_urgent,
        )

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


def _sites(u: Array, crashed: Mask, expected: Mask) -> tuple[list[_Site], Mask]:
    """Gather each first crash with its retries. Also return whether each sample is a retry."""
    sites, is_retry = [], np.zeros(len(u), dtype=bool)
    for row in np.flatnonzero(crashed).tolist():
        if not is_retry[row]:
            own = _retries_of(row, u)
            crashes = [row, *np.flatnonzero(own & crashed).tolist()]
            can_be_retried = not np.isnan(u[row]).any()
            sites.append(_Site(crashes, int(own.sum()), bool(expected[row]), can_be_retried))
            is_retry |= own
    return sites, is_retry


def _retries_due(cleared: list[_Site]) -> int:
    """Return how many retries must crash before chance is an unlikely cause."""
    if not cleared:
        return constants.MIN_RETRIES
    n_crashed = sum(len(site.crashes) - 1 for site in cleared)
    # As if two more had crashed and two had not, since the rate may be higher in some places.
    rate = (n_crashed + 2) / (sum(site.n_retries for site in cleared) + 4)
    due = math.ceil(math.log(constants.FALSE_REGION_CHANCE) / math.log(rate))
    return min(max(due, constants.MIN_RETRIES), constants.MAX_RETRIES)


def _could_be_chance(pending: list[_Site], rate: float, n_samples: int) -> bool:
    """Test whether the rate of scattered crashes accounts for those that are still to be retried.

    Every large batch has a few, and a job that waited for all their retries would never end.
    """
    n_since = n_samples - min(site.row for site in pending)
    is_usual = (
        stats.binom.sf(len(pending) - 1, n_since, min(1.0, 2 * rate)) > constants.USUAL_CHANCE
    )
    return bool(is_usual) and max(site.n_retries for site in pending) < constants.MIN_RETRIES
