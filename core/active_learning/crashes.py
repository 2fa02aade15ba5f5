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


class _RetryPolicy:
    """How many retries each crash is worth, given what those so far have shown.

    Attributes:
        pending: The sites that need a further retry.
    """

    def __init__(self, sites: list[_Site], u: Array) -> None:
        self._cleared = [site for site in sites if site.is_cleared]
        uncleared = [site for site in sites if not site.is_cleared]
        self._due = _retries_due(self._cleared)
        in_vain = [site.n_retries for site in uncleared]
        self._is_region_known = sum(in_vain) >= constants.RETRIES_TO_SUSPECT_REGIONS
        if self._cleared:
            self._is_region_known = max(in_vain, default=0) >= self._due
        retriable = [site for site in uncleared if site.can_be_retried]
        # The crashes nearest the origin decide a region's probability, so they are always retried.
        by_distance = sorted(retriable, key=lambda site: u[site.row] @ u[site.row])
        self._nearest = by_distance[: constants.N_NEAREST_CRASHES]
        # One sample is enough to prove a region, and the others wait for it.
        self._foremost = max(retriable, key=lambda site: site.n_retries, default=None)
        self.pending = [site for site in retriable if site.n_retries < self._needed(site)]

    def is_scattered(self, site: _Site) -> bool:
        return site.is_cleared or bool(self._cleared and not site.can_be_retried)

    def is_regional(self, site: _Site) -> bool:
        if self.is_scattered(site):
            return False
        if self._is_region_known:
            return site not in self.pending or site.n_retries > 0 or not self._cleared
        return not (self._cleared or site in self.pending)

    def is_urgent(self, n_samples: int) -> bool:
        if self._is_region_known and any(site in self._nearest for site in self.pending):
            return True
        undecided = [site for site in self.pending if not self.is_regional(site)]
        rate = (len(self._cleared) + 1) / n_samples if self._cleared else 0
        return bool(undecided) and not _could_be_chance(undecided, rate, n_samples)

    def _needed(self, site: _Site) -> int:
        if not self._is_region_known:
            return self._due if site is self._foremost else constants.MIN_RETRIES
        if site.is_expected and site not in self._nearest:
            return 0
        return constants.RETRIES_BESIDE_REGIONS if self._cleared else 1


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
        policy = _RetryPolicy(sites, u)
        scattered, regional = np.zeros_like(crashed), np.zeros_like(crashed)
        for site in sites:
            scattered[site.crashes] = policy.is_scattered(site)
            regional[site.crashes] = policy.is_regional(site)
        rows = np.array([site.row for site in policy.pending], np.intp)
        counts = np.array([site.n_retries for site in policy.pending], np.intp)
        return cls(scattered, regional, rows, counts, is_retry, policy.is_urgent(len(u)))

    def scattered_count(self, u: Array) -> tuple[int, int]:
        """Count the first attempts that crashed at random, where the inputs are likely.

        Args:
            u: Every sample so far.

        Returns:
            That count, and the count of all first attempts there, outside the regions.
        """
        is_likely = (
            np.linalg.norm(u, axis=1) < np.sqrt(u.shape[1]) + constants.CRASH_RATE_RADIUS_EXCESS
        )
        is_first = ~self.is_retry & ~self.regional & is_likely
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
