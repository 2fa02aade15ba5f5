"""Giving each branch of a limit state its regression, its classifier, or both.

A branch that stays above the others' values, as a failure mode in a minimum does, gets a
regression, for which the others' samples are bounds. One that does not lies beyond a jump, and
also gets a classifier of where it applies. A flag, or a branch of only a few samples, gets that
classifier alone.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array, Mask
from ..surrogates.censoring import Observations
from . import constants
from .branches import Branches
from .readings import Readings
from .svr_surrogate import SvrSurrogate


@dataclass
class Branch:
    """One smooth part of a limit state.

    Attributes:
        members: The samples that lie on it.
        typical: Their median value.
        regression: Its values, unless there are too few to fit.
        regime: A classifier that is negative where it applies, unless it applies everywhere.
        cut_set: Those of the two that must be negative for it to fail. Empty if it never does.
        earlier: Its regression and classifier before the last batch, whose tuning it takes over.
    """

    members: Mask
    typical: float
    regression: SvrSurrogate | None = None
    regime: SvrSurrogate | None = None
    cut_set: tuple[SvrSurrogate, ...] = ()
    earlier: tuple[SvrSurrogate | None, SvrSurrogate | None] = (None, None)


class BranchFitting:
    """One refit of a limit state's branches.

    Args:
        u: All samples so far.
        readings: The limit state at each.
        is_test: Whether each was aimed at the failure boundary.
        earlier: The branches of the last refit.
        new_surrogate: What makes an unfitted surrogate.

    Attributes:
        is_maximum: Whether the response was found to be the greatest of its branches.
    """

    def __init__(
        self,
        u: Array,
        readings: Readings,
        is_test: Mask,
        earlier: list[Branch],
        new_surrogate: Callable[[], SvrSurrogate],
    ) -> None:
        self._u, self._readings, self._is_test = u, readings, is_test
        self._unclaimed, self._new_surrogate = earlier, new_surrogate
        self.is_maximum = False

    def whole(self, seen: Observations) -> list[Branch]:
        """Fit all the samples as one branch, to the given signs or bounds."""
        return [self._with_regression(self._branch(np.ones(len(self._u), dtype=bool)), seen)]

    def each(self, found: Branches) -> list[Branch]:
        """Fit each branch in the way that suits it.

        Args:
            found: The samples, sorted.

        Returns:
            The branches. A small one on which nothing failed is left out, and to the search.
        """
        fails, flagged = self._readings.values < 0, self._readings.flagged
        is_maximum = all(found.stays_below) and all(found.is_large) and not all(found.stays_above)
        self.is_maximum = is_maximum and not flagged.any()
        fitted: list[Branch] = []
        failing: list[Mask] = []
        too_few = np.zeros_like(fails)
        for members, is_large, stays_above in zip(
            found.members, found.is_large, found.stays_above, strict=True
        ):
            if self.is_maximum or (is_large and stays_above):
                seen = self._values_of(members, side=-1 if self.is_maximum else 1)
                branch = self._with_regression(self._branch(members), seen)
                if fitted and not self.is_maximum and fails[members].any() and _is_poor(branch):
                    failing.append(members & fails)
                else:
                    fitted.append(branch)
            elif is_large and not (fitted and fails[members].all()):
                seen = self._values_of(members, side=0)
                fitted.append(self._with_regime(self._with_regression(self._branch(members), seen)))
            elif fails[members].any():
                too_few |= members & (not is_large and not self._is_a_drop(members, fitted[0]))
                failing.append(members & fails)
        if flagged.any() and not self._explains_the_flags(fitted[0]):
            failing.append(flagged)
        for branch in fitted if self._readings.plateau.any() else ():
            self._add_plateau(branch)
        in_minimum = [
            branch.regression for branch in fitted if branch.regression and not branch.regime
        ]
        for one in in_minimum if len(fitted) + len(failing) > 1 and not self.is_maximum else ():
            others = [other for other in in_minimum if other is not one]
            one.ceiling = partial(_least_response, others, self._readings.values.max())
        return fitted + [
            self._as_regime(members, fitted[0], bool(too_few[members].all()))
            for members in _joined_by_direction(self._u, failing)
        ]

    def _as_regime(self, members: Mask, largest: Branch, needs_members: bool) -> Branch:
        """Fit only a classifier, to failed samples whose values cannot be fitted."""
        unsure = self._could_be_in(members, largest)
        return self._with_regime(self._branch(members), None, unsure, needs_members)

    def _is_a_drop(self, members: Mask, largest: Branch) -> bool:
        """Test whether some samples lie a modest, even step under the largest branch.

        Their values then say little of where the step is. Those of a steep margin say it all.
        """
        if largest.regression is None:
            return True
        values = self._readings.values
        drops = largest.regression.response(self._u[members]) - values[members]
        is_even = len(drops) < 2 or drops.std(ddof=1) < constants.EVEN_DROP_SHARE * drops.mean()
        central = abs(values[(self._u**2).sum(axis=1).argmin()])
        return bool(is_even and drops.mean() < constants.LARGEST_DROP * central)

    def _could_be_in(self, regime: Mask, largest: Branch) -> Mask:
        """Find remote samples with so large a margin that a regime's drop would not show in it."""
        readings = self._readings
        if largest.regression is None or readings.flagged[regime].any():
            return np.zeros_like(regime)
        drop = np.median(largest.regression.response(self._u[regime]) - readings.values[regime])
        return (readings.remoteness > 0) & (readings.values > constants.DROP_FACTOR * abs(drop))

    def _add_plateau(self, branch: Branch) -> None:
        """Give a branch the plateau as bounds, if it rises to meet them. If not, it jumps there."""
        plateau, regression = self._readings.plateau, branch.regression
        if regression is None or branch.regime:
            return
        u, heights = self._u[plateau], self._readings.values[plateau]
        reach = regression.response(u) + constants.FLAG_ERROR_BARS * regression.response_std(u)
        seen = regression.observations
        own = seen.values[seen.is_value]
        is_near = heights.max() / constants.HUGE_RATIO < np.abs(own).max()
        if is_near and (reach >= constants.PLATEAU_SHARE * heights).all() and not self.is_maximum:
            values, side = (
                np.where(plateau, self._readings.values, seen.values),
                np.where(plateau, 1, seen.side),
            )
            regression.add_bounds(replace(seen, values=values, side=side))
        else:
            self._with_regime(branch, ~plateau)

    def _explains_the_flags(self, branch: Branch) -> bool:
        """Test whether a branch expects every flagged sample to fail, and if so tell it."""
        flagged, regression = self._readings.flagged, branch.regression
        if regression is None:
            return False
        mean, std = regression.mean_and_std(self._u[flagged])
        if (mean > constants.FLAG_ERROR_BARS * std).any():
            return False
        seen = regression.observations
        values, side = np.where(flagged, 0, seen.values), np.where(flagged, -1, seen.side)
        regression.add_bounds(replace(seen, values=values, side=side))
        return True

    def _branch(self, members: Mask) -> Branch:
        """Start a branch, with the surrogates of the last one that had much the same samples."""
        branch = Branch(members, float(np.median(self._readings.values[members])))
        for old in self._unclaimed:
            now = members[: len(old.members)]
            n_lost, n_kept = (old.members & ~now).sum(), (old.members & now).sum()
            if n_lost <= constants.MAX_LOST_SHARE * n_kept and now.sum() < 2 * n_kept:
                self._unclaimed = [other for other in self._unclaimed if other is not old]
                return replace(branch, earlier=(old.regression, old.regime))
        return branch

    def _values_of(self, members: Mask, side: int) -> Observations:
        """Return a branch's values, with the other samples as bounds on this side, or unused."""
        readings = self._readings
        own = readings.values[members]
        # A bound that all the branch's values meet says little, and would stretch the warp.
        is_useful = readings.values > own.min() if side > 0 else readings.values < own.max()
        is_bound = ~members & readings.is_value & is_useful & bool(side)
        # One far beyond them is weakened, for the same reason.
        limit = np.abs(own).max() + np.ptp(own)
        return Observations(
            np.where(members | is_bound, readings.values.clip(-limit, limit), np.nan),
            np.where(is_bound, float(side), 0.0),
            step=readings.step,
            remoteness=readings.remoteness,
            tunes_on_values=True,
        )

    def _with_regression(self, branch: Branch, seen: Observations) -> Branch:
        regression = branch.earlier[0] or self._new_surrogate()
        regression.ceiling = None
        regression.learn(self._u, seen, self._is_test)
        branch.regression = None if regression.is_flat else regression
        branch.cut_set = () if regression.is_flat else (regression,)
        return branch

    def _with_regime(
        self,
        branch: Branch,
        inside: Mask | None = None,
        unsure: Mask | None = None,
        needs_members: bool = False,
    ) -> Branch:
        branch.regime = regime = branch.earlier[1] or self._new_surrogate()
        regime.needs_members = needs_members
        inside = branch.members if inside is None else inside
        regime.learn(self._u, Observations.of_signs(self._u, inside, unsure), self._is_test)
        if branch.cut_set or branch.typical < 0:  # a regime with one safe value never fails
            branch.cut_set = (regime, *branch.cut_set)
        return branch


def _least_response(surrogates: list[SvrSurrogate], largest: float, u: Array) -> Array:
    """Return the least of some branches of a minimum, above which another is not seen."""
    return np.asarray(
        np.min([np.full(len(u), largest), *(one.response(u) for one in surrogates)], axis=0)
    )


def _is_poor(branch: Branch) -> bool:
    regression, most = branch.regression, constants.MAX_UNEXPLAINED_BY_A_BRANCH
    return (
        regression is None
        or regression.unexplained_variance() > most
        or regression.fails_at_a_safe_bound()
    )


def _joined_by_direction(u: Array, groups: list[Mask]) -> list[Mask]:
    """Join groups of failed samples that lie the same way: one regime may hold several values."""
    joined: list[Mask] = []
    for group in groups:
        for other in joined:
            centre, own = u[other].mean(axis=0), u[group].mean(axis=0)
            if centre @ own > constants.SAME_REGIME_COSINE * np.linalg.norm(
                centre
            ) * np.linalg.norm(own):
                other |= group
                break
        else:
            joined.append(group.copy())
    return joined
