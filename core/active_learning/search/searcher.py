"""The search for hidden failure modes, from batch to batch."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from . import constants, leads, sums
from .coverage import OpenDirections, open_directions
from .evidence import SearchEvidence
from .layout import ProbeLayout


@dataclass(frozen=True)
class SearchReport:
    """How much of standard normal space the samples have ruled out.

    Attributes:
        covered: The share of directions with no half-space that adds much to pf.
        sums_covered: The share of the sums of the variables in which no mode could double pf.
        has_open_suspects: Whether a mode that would double pf could lie along an axis, or behind a
            failed sample that the others do not explain, or a dip has not been followed up.
        n_dips: The number of near samples that are safe, but lower than the others explain.
        n_sentinels: The number of samples that gave a huge or fixed safe value past a jump.
    """

    covered: float
    sums_covered: float
    has_open_suspects: bool
    n_dips: int
    n_sentinels: int

    @classmethod
    def of(cls, evidence: SearchEvidence) -> "SearchReport":
        """Measure the coverage, on other directions than the probes were laid out for."""
        fresh, planned = open_directions(evidence, seed=1), open_directions(evidence)
        is_open = bool((planned.is_required & (planned.doubling_radii > 0)).any())
        dips = leads.near_dips(evidence)
        is_open |= any(leads.runs_wanted_beside(evidence, dip) for dip in dips)
        covered = 1 - fresh.share, 1 - sums.open_sums(evidence, seed=1).share
        return cls(*covered, is_open, len(dips), int(evidence.is_sentinel.sum()))


class HalfSpaceSearch:
    """Asks for probes until the directions are covered, or it has had its share of runs.

    Args:
        dimension: The number of variables.
    """

    def __init__(self, dimension: int) -> None:
        self._is_oblique = dimension <= constants.MAX_OBLIQUE_DIMENSION
        self._allowed = constants.PROBES_BASE + constants.PROBES_PER_VARIABLE * dimension
        self._n_spent, self._n_left_for_dips = 0, self._allowed
        self._planned: Array = np.empty((0, dimension))

    @property
    def has_begun(self) -> bool:
        """Whether it has asked for any far probes."""
        return self._n_spent > 0

    def probes(self, evidence: SearchEvidence, most: int, rng: np.random.Generator) -> Array:
        """Choose the next far probes, and the runs around a dip.

        Args:
            evidence: The samples and the surrogate.
            most: The room in the batch, at least 1.
            rng: The iteration's random stream.

        Returns:
            The probes, one a row. There are none once the search is complete.
        """
        had_begun, chosen = self.has_begun, self._far_probes(evidence, most, rng)
        if had_begun or not len(chosen):  # what the first layout finds may explain a dip
            room = min(most - len(chosen), self._n_left_for_dips)
            around = leads.around_a_dip(evidence, rng)[:room]
            self._n_left_for_dips -= len(around)
            chosen = np.vstack([chosen, around])
        return chosen

    def _far_probes(self, evidence: SearchEvidence, most: int, rng: np.random.Generator) -> Array:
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
            self._planned = self._laid_out(evidence, directions, n_left, rng)
        traces = np.vstack([leads.short_of_a_flag(evidence), leads.traces(evidence)])[:most]
        count = most - len(traces)
        chosen, self._planned = np.vstack([traces, self._planned[:count]]), self._planned[count:]
        self._n_spent += len(chosen)
        return chosen

    def _laid_out(
        self,
        evidence: SearchEvidence,
        directions: OpenDirections,
        most: int,
        rng: np.random.Generator,
    ) -> Array:
        """Lay out probes for the open directions, and then for the sums that those leave open."""
        probes = ProbeLayout(evidence, directions).probes(most, rng)
        room = min(most, self._allowed - self._n_spent) - len(probes)
        return np.vstack([probes, sums.sum_probes(evidence, probes, room, rng)])
