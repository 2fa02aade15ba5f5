"""Where to put the fewest probes that cover the open directions.

Probes are added one at a time. After each, all of them are moved to cover more, since probes that
are each the best by themselves leave many small gaps between them.
"""

import numpy as np
from scipy import special

from ...arrays import Array
from ..constants import TINY
from . import constants
from .coverage import OpenDirections
from .evidence import SearchEvidence
from .probe_range import ProbeRange


class ProbeLayout:
    """Lays out probes that the surrogate expects to be safe, at inputs that are not absurd.

    Args:
        evidence: The samples and the surrogate.
        directions: The directions to cover.
    """

    def __init__(self, evidence: SearchEvidence, directions: OpenDirections) -> None:
        self._directions = directions
        self._dimension = evidence.u.shape[1]
        self._range = ProbeRange(evidence)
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
        toward *= self._range.farthest / (np.linalg.norm(toward, axis=1, keepdims=True) + TINY)
        starts = self._range.made_safe(self._range.within_bounds(toward))
        covered = (starts @ left.normals.T > left.radii).sum(axis=1)
        return starts[[covered.argmax()]]

    def _moved(self, probes: Array) -> Array:
        """Climb the gradient of a blurred coverage, and step back from predicted failure."""
        velocity, length = np.zeros_like(probes), self._range.step
        for step in range(constants.STEPS):
            beyond = (probes.astype(np.float32) @ self._normals.T - self._aims) / constants.BLUR
            covers = special.expit(beyond)
            gradient = (covers * (self._weights * (1 - covers).prod(axis=0))) @ self._normals
            gradient = gradient / (
                np.linalg.norm(gradient, axis=1, keepdims=True) + constants.FLAT_GRADIENT
            )
            velocity = constants.MOMENTUM * velocity + gradient
            probes = probes + length * (1 - step / constants.STEPS) * velocity
            probes = self._range.toward_safety(probes)
        return self._range.made_safe(probes)
