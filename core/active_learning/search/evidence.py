"""What each sample is worth to the search for hidden failure modes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import Array, Mask
from ...probability.space import InputSpace
from ..constants import SMALLEST_PF, TINY
from . import constants


@dataclass(frozen=True)
class SearchEvidence:
    """The samples and the surrogate, as the search needs them.

    Where failure is common, the search looks for a hidden safe region, and the signs are reversed.

    Attributes:
        u: The samples, one a row.
        g: Each one's limit states, a column each. A row is NaN where the model gave no answer.
        forecasts: Each of those values as the other samples forecast it, or NaN if they do not.
        strays: Whether each of those values lies on none of its surrogate's branches.
        pf: The probability beside which a hidden mode is weighed.
        margin: The surrogate at some points, with a number of error bars added. It is negative
            where the model fails or crashes.
        space: The variables.
        active: Directions in which the response varies, as orthonormal rows, if there are few.
    """

    u: Array
    g: Array
    forecasts: Array
    strays: Mask
    pf: float
    margin: Callable[[Array, float], Array]
    space: InputSpace
    active: Array | None = None

    def radius(self, share: Array | float) -> Array:
        """Return the distance from the origin of a half-space that holds this share of pf."""
        return np.asarray(-special.ndtri(np.clip(share * self.pf, SMALLEST_PF, 0.5)))

    @property
    def discounts(self) -> Array:
        """How much less far each sample counts as lying. It is 0 for a safe one, unless suspect."""
        typical = self._typical_margins
        is_forecast = np.abs(self.forecasts - self.g) < constants.FORECAST_SHARE * typical
        slopes = constants.SLOPE_FACTOR * typical / max(1.0, float(self.radius(1.0)))
        if_failed = np.where(is_forecast, -self.g / slopes, np.inf)
        if_safe = np.where(self._is_far_under, np.inf, 0)
        return np.asarray(np.where(self.g >= 0, if_safe, if_failed).max(axis=1, initial=0))

    @property
    def is_suspect(self) -> Mask:
        """Whether each lies far under its forecast. Even a safe one may lie in another regime."""
        return np.asarray(self._is_far_under.any(axis=1))

    @property
    def dips(self) -> Array:
        """How far each safe stray lies under its forecast, in typical margins. Else it is 0."""
        shortfalls = self.forecasts - self.g
        allowed = constants.DIP_SHARE * (self._typical_margins + np.abs(self.g))
        is_dip = self.strays & (self.g >= 0).all(axis=1, keepdims=True) & (shortfalls > allowed)
        return np.asarray(np.where(is_dip, shortfalls / self._typical_margins, 0).max(axis=1))

    @property
    def is_sentinel(self) -> Mask:
        """Whether each is a safe stray far over its forecast, like 1e10 for "does not apply"."""
        is_over = self.strays & (self.g - self.forecasts > self._typical_margins)
        return np.asarray(is_over.any(axis=1) & (self.g >= 0).all(axis=1))

    @property
    def far_failures(self) -> Array:
        """The far samples that failed unforeseen. A gap is likeliest behind them."""
        allowed = constants.FORESEEN_SHARE * (self._typical_margins + np.abs(self.g))
        is_unforeseen = (self.g < 0) & ~(self.forecasts - self.g < allowed)
        return np.asarray(self.u[self._is_far & is_unforeseen.any(axis=1)])

    @property
    def _is_far(self) -> Mask:
        return np.asarray(np.linalg.norm(self.u, axis=1) > self.radius(1.0) + constants.FAR_EXCESS)

    @property
    def _is_far_under(self) -> Mask:
        is_lenient = self._is_far[:, None] & (self.g >= 0)
        share = np.where(
            is_lenient, constants.FAR_SUSPECT_MARGIN_SHARE, constants.SUSPECT_MARGIN_SHARE
        )
        allowed = share * self._typical_margins + constants.SUSPECT_VALUE_SHARE * np.abs(self.g)
        return np.asarray(self.forecasts - self.g > allowed)

    @property
    def _typical_margins(self) -> Array:
        """Each limit state's size at the sample nearest the origin."""
        if not np.isfinite(self.g.sum(axis=1)).any():
            return np.ones(self.g.shape[1])
        radii = np.where(np.isfinite(self.g.sum(axis=1)), (self.u**2).sum(axis=1), np.inf)
        return np.asarray(np.abs(self.g[radii.argmin()]) + TINY)
