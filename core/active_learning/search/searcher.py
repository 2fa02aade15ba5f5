"""The search for hidden failure modes, from batch to batch."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from . import constants
from .coverage import open_directions
from .evidence import SearchEvidence
from .layout import ProbeLayout


@dataclass(frozen=True)
class SearchReport:
    """How much of standard normal space the samples have ruled out.

    Attributes:
        covered: The share of directions with no half-space that adds much to pf.
        has_open_suspects: Whether a mode that would double pf could lie along an axis, or behind a
            failed sample that the others do not explain.
    """

    covered: float
    has_open_suspects: bool

    @classmethod
    def of(cls, evidence: SearchEvidence) -> "SearchReport":
        """Measure the coverage, on other directions than the probes were laid out for."""
        fresh, planned = open_directions(evidence, seed=1), open_directions(evidence)
        is_open = bool((planned.is_required & (planned.doubling_radii > 0)).any())
        return cls(1 - fresh.share, is_open)


class HalfSpaceSearch:
    """Asks for probes until the directions are covered, or it has had its share of runs.

    Args:
        dimension: The number of variables.
    """

    def __init__(self, dimension: int) -> None:
        self._is_oblique = dimension <= constants.MAX_OBLIQUE_DIMENSION
        self._allowed = constants.PROBES_BASE + constants.PROBES_PER_VARIABLE * dimension
        self._n_spent = 0
        self._planned: Array = np.empty((0, dimension))

    def probes(self, evidence: SearchEvidence, most: int, rng: np.random.Generator) -> Array:
        """Choose the next probes.

        Args:
            evidence: The samples and the surrogate.
            most: The room in the batch, at least 1.
            rng: The iteration's random stream.

        Returns:
            The probes, one a row. There are none once the search is complete.
        """
        n_left = constants.REQUIRED_PROBES_FACTOR * self._allowed - self._n_spent
        if n_left <= 0:
            return self._planned[:0]
        directions = open_directions(evidence)
        if self._is_oblique and self._n_spent < self._allowed:
            n_left = self._allowed - self._n_spent
        else:
            directions = directions[directions.is_required]
        if directions.are_few:
            self._planned = self._planned[:0]
        elif len(self._planned):  # the probes of one layout cover more together than apart
            self._planned = self._planned[evidence.margin(self._planned, 0) >= 0]
        if not len(self._planned):
            self._planned = ProbeLayout(evidence, directions).probes(n_left, rng)
        traces = _traces(evidence)[:most]
        count = most - len(traces)
        chosen, self._planned = np.vstack([traces, self._planned[:count]]), self._planned[count:]
        self._n_spent += len(chosen)
        return chosen


def _traces(evidence: SearchEvidence) -> Array:
    """Return a point nearer the origin for each far suspect that has none on its ray yet.

    A hidden mode is then either met again, or shown to set in abruptly. Curvature is neither.
    """
    suspects, radii = evidence.suspects, np.linalg.norm(evidence.u, axis=1)
    distances = np.linalg.norm(suspects, axis=1)[:, None]
    is_on_ray = suspects @ evidence.u.T > constants.SAME_RAY_COSINE * distances * radii
    is_traced = (is_on_ray & (radii < (1 + constants.TRACE_SHARE) / 2 * distances)).any(axis=1)
    is_far = constants.TRACE_SHARE * distances[:, 0] > evidence.radius(constants.SOUGHT_SHARE)
    return np.asarray(constants.TRACE_SHARE * suspects[is_far & ~is_traced])
