"""Where a probe may go: to inputs that are not absurd, and are expected to be safe."""

import numpy as np

from ...arrays import Array
from ..constants import GRADIENT_STEP, TINY
from . import constants
from .coverage import WEDGE_COSINE
from .evidence import SearchEvidence


class ProbeRange:
    """Moves probes, one a row, into the region where they may go.

    Args:
        evidence: The samples and the surrogate.

    Attributes:
        farthest: The largest distance from the origin.
        step: The length of one move.
    """

    def __init__(self, evidence: SearchEvidence) -> None:
        self._evidence = evidence
        self._dimension = dimension = evidence.u.shape[1]
        self.step = constants.STEP_LENGTH * np.sqrt(min(dimension, constants.MAX_OBLIQUE_DIMENSION))
        radius = float(evidence.radius(constants.SOUGHT_SHARE)) + constants.AIM_EXCESS
        self._largest_score = radius + constants.COORDINATE_EXCESS
        self.farthest = max(
            radius + constants.DISTANCE_EXCESS,
            constants.DISTANCE_FACTOR
            * radius
            * np.sqrt(min(dimension, constants.MAX_OBLIQUE_DIMENSION)),
        )
        if dimension == 2:
            self.farthest = (radius + constants.BLUR) / (
                WEDGE_COSINE + constants.WEDGE_COSINE_EXCESS
            )

    def within_bounds(self, probes: Array) -> Array:
        """Draw probes in, until no variable and no distance is too extreme."""
        probes = probes.clip(-self._largest_score, self._largest_score)
        # Correlated variables can lie farther out than any coordinate of U.
        by_score = np.abs(self._evidence.space.correlated(probes)).max(axis=1) / self._largest_score
        by_distance = np.linalg.norm(probes, axis=1) / self.farthest
        return np.asarray(probes / np.maximum(1, np.maximum(by_score, by_distance))[:, None])

    def _margin(self, points: Array) -> Array:
        return self._evidence.margin(points, -constants.SAFE_ERROR_BARS)

    def toward_safety(self, probes: Array) -> Array:
        """Take one Newton step toward the safe side, with each probe that is not on it."""
        probes = self.within_bounds(probes)
        margins = self._margin(probes)
        if not (rows := margins < 0).any():
            return probes
        shifted = probes[rows, None, :] + GRADIENT_STEP * np.eye(self._dimension)
        beside = self._margin(shifted.reshape(-1, self._dimension)).reshape(-1, self._dimension)
        gradients = (beside - margins[rows, None]) / GRADIENT_STEP
        slopes = np.linalg.norm(gradients, axis=1) + TINY
        lengths = np.minimum(
            -margins[rows] / slopes + constants.AIM_EXCESS, constants.LONGEST_STEP_BACK * self.step
        )
        probes[rows] += lengths[:, None] * gradients / slopes[:, None]
        return self.within_bounds(probes)

    def made_safe(self, probes: Array) -> Array:
        """Draw each probe that is expected to fail toward the origin, until it is not."""
        for _ in range(constants.MAX_SHRINKS):
            if not (rows := self._margin(probes) < 0).any():
                break
            probes = np.where(rows[:, None], constants.SHRINK_FACTOR * probes, probes)
        return probes
