"""The candidate pool: the points whose sign is in doubt, from which the next samples are chosen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from ..arrays import Array
from ..probability.importance_sample import ImportanceSample, resample
from . import constants


class GaussianProcess(Protocol):
    """What the posterior needs of a surrogate on U. `SvrSurrogate` documents each member."""

    @property
    def noise_std(self) -> float: ...

    @property
    def signs_only(self) -> bool: ...

    @property
    def is_seen_in_part(self) -> bool: ...

    @property
    def needs_members(self) -> bool: ...

    @property
    def n_tested(self) -> int: ...

    @property
    def rounding_std(self) -> float: ...

    def worth_of_a_run(self, u: Array) -> Array: ...

    def mean(self, u: Array) -> Array: ...

    def mean_and_std(self, u: Array) -> tuple[Array, Array]: ...

    def mean_and_covariance(self, u: Array) -> tuple[Array, Array]: ...


def shifted_mean(surrogate: GaussianProcess, u: Array, error_bars: float) -> Array:
    """Return a surrogate's mean at some points, plus a number of its error bars."""
    if not error_bars:
        return surrogate.mean(u)
    mean, std = surrogate.mean_and_std(u)
    return mean + error_bars * std


@dataclass(frozen=True)
class CandidatePool(ImportanceSample):
    """Weighted points whose sign is uncertain. The next samples are chosen from among them.

    Attributes:
        u: The points, one a row.
        weights: The probability that each stands for.
        predictions: For each surrogate, its mean at the points and their covariance matrix.
    """

    predictions: list[tuple[Array, Array]]

    @classmethod
    def of(
        cls,
        doubtful: ImportanceSample,
        surrogates: Sequence[GaussianProcess],
        rng: np.random.Generator,
    ) -> "CandidatePool":
        """Predict at some doubtful points, and at others where a run may tell more.

        Args:
            doubtful: Weighted points whose sign is uncertain. They come first in the pool.
            surrogates: The surrogates to predict with.
            rng: The source of the choice of points to move.

        Returns:
            The pool. The added points have no weight.
        """
        partly_seen = [one for one in surrogates if one.is_seen_in_part and len(doubtful.u)]
        u = np.vstack([doubtful.u, *(_aimed_at(one, doubtful.u, rng) for one in partly_seen)])
        weights = np.pad(doubtful.weights, (0, len(u) - len(doubtful.u)))
        return cls(u, weights, [one.mean_and_covariance(u) for one in surrogates])


def _aimed_at(surrogate: GaussianProcess, pool: Array, rng: np.random.Generator) -> Array:
    """Move some of the pool to a surrogate's own boundary, or just inside it, by Newton's method.

    The pool lies where the inputs are likely, and there such a surrogate's sign may be nearly sure.
    A run would then tell almost nothing.
    """
    mean, std = surrogate.mean_and_std(pool)
    u = pool[np.unique(resample(special.ndtr(-np.abs(mean / std)), constants.N_AIMED, rng))]
    depth = 0 if surrogate.signs_only else constants.AIMED_ERROR_BARS * (np.arange(len(u)) % 2)
    if surrogate.needs_members:
        depth = np.linspace(*constants.MEMBER_ERROR_BARS, len(u))
    steps = constants.GRADIENT_STEP * np.eye(pool.shape[1])
    for _ in range(constants.AIMING_STEPS if len(u) else 0):
        mean, std = surrogate.mean_and_std(u)
        beside = surrogate.mean((u[:, None, :] + steps).reshape(-1, len(steps))).reshape(u.shape)
        gradients = (beside - mean[:, None]) / constants.GRADIENT_STEP
        slopes = np.linalg.norm(gradients, axis=1) + constants.TINY
        longest = constants.LONGEST_AIMING_STEP
        lengths = np.clip(mean + depth * std, -longest * slopes, longest * slopes) / slopes
        u = u - lengths[:, None] * gradients / slopes[:, None]
    return np.asarray(u[(np.abs(u) < constants.AIMED_MAX_COORDINATE).all(axis=1)])
