"""A partition of the samples into branches: its evidence, and its improvement."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from ...arrays import Array, Indices, Mask
from ..constants import TINY
from . import constants
from .fits import QuickFits, TunedFits


class Partition:
    """Samples sorted into branches, each with its fit.

    Args:
        labels: A number for each sample, which is the same within a branch.
        fit: What fits a branch to the samples in a mask.

    Attributes:
        labels: Each sample's branch, counted from 0 for the largest.
        members: Each branch's samples, as a mask.
        fits: Each branch's fit.
    """

    def __init__(self, labels: Indices, fit: QuickFits | TunedFits) -> None:
        _, first, labels, sizes = np.unique(
            labels, return_index=True, return_inverse=True, return_counts=True
        )
        self.labels: Indices = np.lexsort((first, -sizes)).argsort()[labels]
        self.members: list[Mask] = [self.labels == branch for branch in range(len(sizes))]
        self.fits, self._fit = [fit(members) for members in self.members], fit

    def __len__(self) -> int:
        return len(self.members)

    @cached_property
    def log_evidence(self) -> float:
        """The log density of all the values, with that of the labels.

        A minimum's labels follow from its branches, and so does a maximum's. Otherwise they have to
        be listed, which costs more than splitting plain noise into high and low values can gain.
        """
        sizes = [int(members.sum()) for members in self.members]
        as_listed = _listing_charge(sizes) + constants.JUMP_CHARGE_PER_SAMPLE * sum(sizes[1:])
        labels = min(as_listed, self._charges(1).sum(), self._charges(-1).sum())
        values = sum(fit.log_evidence for fit in self.fits)
        charge = constants.BRANCH_CHARGE * (len(self) - 1)
        return float(values - labels - charge - constants.IMPLAUSIBLE_CHARGE * self.is_implausible)

    @property
    def is_large(self) -> list[bool]:
        """Whether each branch has enough samples for its values to be fitted. The first has."""
        extra, most = constants.EXTRA_BRANCH_SAMPLES, constants.MAX_BRANCH_SAMPLES
        enough = min(self._fit.dimension + extra, most)
        return [True, *(fit.size >= enough for fit in self.fits[1:])]

    @cached_property
    def is_implausible(self) -> bool:
        """Whether the split is neither a kink nor a jump.

        Pieces of a smooth but very curved response gain evidence too, and would cost many runs.
        """
        above, is_large = self.lies_beyond_the_others(1), self.is_large
        if all(above) or (all(self.lies_beyond_the_others(-1)) and all(is_large)):
            return False
        for branch in range(1, len(self)):
            errors = self.fits[0].errors[self.members[branch]]
            is_apart = (
                np.abs(errors) < constants.SHARED_ERROR_BARS
            ).mean() < constants.MAX_SHARED_SHARE
            # A few samples above the rest are left to the kernel, since they hide no failure.
            is_jump = is_apart and (is_large[branch] or np.median(errors) < 0)
            if not (is_jump or (above[0] and above[branch])):
                return True
        return False

    def lies_beyond_the_others(self, side: int) -> list[bool]:
        """Test whether each branch, if continued, keeps to one side of the others' values.

        Args:
            side: +1 for above them, as in a minimum, or −1 for below, as in a maximum.

        Returns:
            The answer for each branch. At a jump, the lower branch does not stay above.
        """
        count = len(self.labels)
        sizes = [int(members.sum()) for members in self.members]
        allowed = [_listing_charge([size, count - size]) for size in sizes]
        pairs = zip(self._charges(side), allowed, strict=True)
        return [bool(charge <= constants.MINIMUM_CHARGE_SHARE * most) for charge, most in pairs]

    def improved(self, rounds: int) -> "Partition":
        """Move each sample to the branch that forecasts it best, and refit.

        Args:
            rounds: The most times to do so.

        Returns:
            The partition with the most evidence among those met, this one included.
        """
        met = [self]
        for _ in range(rounds if len(self) > 1 else 0):
            labels = np.argmax([fit.log_odds for fit in met[-1].fits], axis=0)
            if any(np.array_equal(labels, one.labels) for one in met):
                break
            met.append(Partition(labels, self._fit))
        return max(met, key=lambda one: one.log_evidence)

    def _charges(self, side: int) -> Array:
        """Return the evidence against each branch's lying to one side of the others' values."""
        chances = [fit.chance_above if side > 0 else 1 - fit.chance_above for fit in self.fits]
        pairs = zip(chances, self.members, strict=True)
        return np.array([-np.log(chance[~members] + TINY).sum() for chance, members in pairs])


def _listing_charge(sizes: list[int]) -> float:
    """Return the logarithm of the number of ways to label the samples, the sizes being unknown."""
    count = sum(sizes)
    ways = math.lgamma(count + 1) - special.gammaln(np.add(sizes, 1)).sum()
    return float(ways + (len(sizes) - 1) * math.log(count))
