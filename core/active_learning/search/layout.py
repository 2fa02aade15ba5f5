"""Where to put the fewest probes that cover the open directions.

Probes are added one at a time. After each, all of them are moved to cover more, since probes that
are each the best by themselves leave many small gaps between them.
"""

import numpy as np
from scipy import special

from ...arrays import Array
from ..constants import GRADIENT_STEP, TINY
from . import constants
from .coverage import WEDGE_COSINE, OpenDirections
from .evidence import SearchEvidence


class ProbeLayout:
    """Lays out probes that the surrogate expects to be safe, at inputs that are not absurd.

    Args:
        evidence: The samples and the surrogate.
        directions: The directions to cover.
    """

    def __init__(self, evidence: SearchEvidence, directions: OpenDirections) -> None:
        self._evidence, self._directions = evidence, directions
        self._dimension = dimension = evidence.u.shape[1]
        radius = float(evidence.radius(constants.SOUGHT_SHARE)) + constants.AIM_EXCESS
        self._largest_score = radius + constants.COORDINATE_EXCESS
        self._farthest = max(
            radius + constants.DISTANCE_EXCESS,
            constants.DISTANCE_FACTOR
            * radius
            * np.sqrt(min(dimension, constants.MAX_OBLIQUE_DIMENSION)),
        )
        if dimension == 2:
            self._farthest = (radius + constants.BLUR) / (
                WEDGE_COSINE + constants.WEDGE_COSINE_EXCESS
            )
        required = 1 + constants.REQUIRED_WEIGHT * directions.n_random
        self._weights = np.where(directions.is_required, required, 1).astype(np.float32)
        self._normals = directions.normals.astype(np.float32)
        self._aims = (directions.radii + constants.AIM_EXCESS).astype(np.float32)

    def probes(self, most: int, rng: np.random.Generator) -> Array:
        """Add probes until few directions are left, or more probes do not help.

        Args:
            most: The most probes to lay out.
            rng: The source of each probe's start, and of the jitter.

        Returns:
            The probes, one a row.
        """
        probes: Array = np.empty((0, self._dimension))
        left = self._directions
        while not left.are_few and len(probes) < most:
            new = self._start(left, rng)
            moved = self._moved(np.vstack([probes, new]))
            options = [
                moved,
                np.vstack([probes, new]),
                np.vstack([probes, self._direct(left, rng)]),
            ]
            outcomes = [self._directions.after(one, constants.AIM_EXCESS / 2) for one in options]
            best = int(np.argmin([self._weight(outcome) for outcome in outcomes]))
            probes, left = options[best], outcomes[best]
        return probes + rng.uniform(-constants.JITTER, constants.JITTER, probes.shape)

    def _weight(self, left: OpenDirections) -> float:
        required = constants.REQUIRED_WEIGHT * left.is_required.sum()
        return float(left.share + left.doubling_share + required)

    def _direct(self, left: OpenDirections, rng: np.random.Generator) -> Array:
        """Return a probe just far enough along one open direction, which surely covers that one."""
        row = rng.choice(np.flatnonzero(left.is_required | ~left.is_required.any()))
        return np.asarray((left.radii[row] + constants.AIM_EXCESS) * left.normals[[row]])

    def _start(self, left: OpenDirections, rng: np.random.Generator) -> Array:
        """Return the best of a few probes, each toward the open directions near one of them."""
        centres = left.normals[rng.integers(len(left.normals), size=constants.N_STARTS)]
        nearness = centres @ left.normals.T + rng.normal(
            0, constants.START_SCATTER, (len(centres), len(left.normals))
        )
        toward = (nearness > constants.START_COSINE) @ left.normals + centres
        toward *= self._farthest / (np.linalg.norm(toward, axis=1, keepdims=True) + TINY)
        starts = self._made_safe(self._within_bounds(toward))
        covered = (starts @ left.normals.T > left.radii).sum(axis=1)
        return starts[[covered.argmax()]]

    def _moved(self, probes: Array) -> Array:
        """Climb the gradient of a blurred coverage, and step back from predicted failure."""
        velocity, length = (
            np.zeros_like(probes),
            constants.STEP_LENGTH * np.sqrt(min(self._dimension, constants.MAX_OBLIQUE_DIMENSION)),
        )
        for step in range(constants.STEPS):
            beyond = (probes.astype(np.float32) @ self._normals.T - self._aims) / constants.BLUR
            covers = special.expit(beyond)
            gradient = (covers * (self._weights * (1 - covers).prod(axis=0))) @ self._normals
            gradient = gradient / (
                np.linalg.norm(gradient, axis=1, keepdims=True) + constants.FLAT_GRADIENT
            )
            velocity = constants.MOMENTUM * velocity + gradient
            probes = probes + length * (1 - step / constants.STEPS) * velocity
            probes = self._within_bounds(self._toward_safety(self._within_bounds(probes), length))
        return self._made_safe(probes)

    def _within_bounds(self, probes: Array) -> Array:
        probes = probes.clip(-self._largest_score, self._largest_score)
        # Correlated variables can lie farther out than any coordinate of U.
        by_score = np.abs(self._evidence.scores(probes)).max(axis=1) / self._largest_score
        by_distance = np.linalg.norm(probes, axis=1) / self._farthest
        return np.asarray(probes / np.maximum(1, np.maximum(by_score, by_distance))[:, None])

    def _margin(self, points: Array) -> Array:
        return self._evidence.margin(points, -constants.SAFE_ERROR_BARS)

    def _toward_safety(self, probes: Array, longest: float) -> Array:
        """Take one Newton step toward the safe side, with each probe that is not on it."""
        margins = self._margin(probes)
        if not (rows := margins < 0).any():
            return probes
        shifted = probes[rows, None, :] + GRADIENT_STEP * np.eye(self._dimension)
        beside = self._margin(shifted.reshape(-1, self._dimension)).reshape(-1, self._dimension)
        gradients = (beside - margins[rows, None]) / GRADIENT_STEP
        slopes = np.linalg.norm(gradients, axis=1) + TINY
        lengths = np.minimum(
            -margins[rows] / slopes + constants.AIM_EXCESS, constants.LONGEST_STEP_BACK * longest
        )
        probes = probes.copy()
        probes[rows] += lengths[:, None] * gradients / slopes[:, None]
        return probes

    def _made_safe(self, probes: Array) -> Array:
        for _ in range(constants.MAX_SHRINKS):
            if not (rows := self._margin(probes) < 0).any():
                break
            probes = np.where(rows[:, None], constants.SHRINK_FACTOR * probes, probes)
        return probes
