"""Upper bounds for the outputs whose probability the map did not resolve, checked on the solver.

That no sample failed may only mean that none went the right way. So the solver is run at each such
output's worst points on a sphere far beyond the floor. If it fails there, it is sampled there.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..arrays import Array, Indices, Mask
from ..probability.intervals import binomial_interval
from .surrogate import PeakSurrogate
from .tails import TailSampler

UNKNOWN = 1.0  # the bound that says nothing
LARGEST_COV = 0.5
_STANDARD_ERRORS = 4
_BEYOND_THE_FLOOR = 300  # a peak has many times, and each one's boundary may curve inward
_POINTS = 4  # on the sphere, for each output
_SAMPLE_SIZES = (200, 3000)
_COUNTED_SAMPLES = 10_000
_ROUGH_FACTOR = 30  # how far off an estimate from a few samples may be
# The solver's margins for some outputs, each at its own point.
TrueMargins = Callable[[Indices, Array], Array]


def bounded(pf: Array, cov: Array, floor: float) -> tuple[Array, Array, Mask]:
    """Where the run did not reach a probability, an upper bound stands in its place."""
    is_bound = (cov > LARGEST_COV) | (pf < floor)
    upper = np.clip(pf * (1 + _STANDARD_ERRORS * np.minimum(cov, 2)), floor, 1)
    return np.where(is_bound, upper, pf), np.where(is_bound, np.nan, cov), is_bound


class BoundCheck:
    def __init__(
        self, sampler: TailSampler, surrogate: PeakSurrogate, true: TrueMargins, floor: float
    ) -> None:
        self._sampler, self._surrogate, self._true, self._floor = sampler, surrogate, true, floor
        self._radius = float(-special.ndtri(floor / _BEYOND_THE_FLOOR))

    def upper_bounds(self, outputs: Indices) -> Array:
        """The floor for each output that the solver bears out; or else more, or UNKNOWN."""
        bounds = np.full(len(outputs), self._floor)
        if len(outputs) == 0:
            return bounds
        rays = [
            self._sampler.worst_rays(self._surrogate, n, self._radius) for n in outputs.tolist()
        ]
        points = self._radius * np.vstack([ways[:_POINTS] for ways, _ in rays])
        counts = [len(ways[:_POINTS]) for ways, _ in rays]
        true = np.split(self._margins(np.repeat(outputs, counts), points), np.cumsum(counts)[:-1])
        for index, ((ways, learnt), own) in enumerate(zip(rays, true, strict=True)):
            if not own.min() > 0:
                bounds[index] = self._sampled(int(outputs[index]), ways, learnt[0] - own.min())
        return bounds

    def _margins(self, outputs: Indices, u: Array) -> Array:
        """A sample that the solver gives no answer for may have failed."""
        return np.nan_to_num(self._true(outputs, u), nan=-np.inf)

    def _sampled(self, output: int, directions: Array, error: float) -> float:
        """By importance sampling on the solver. `error` is the surrogate's, on the sphere."""
        level = error if np.isfinite(error) else 0.0
        for size in _SAMPLE_SIZES:
            tail = self._sampler.along(self._surrogate, output, directions, level, size)
            tail.margins[:] = self._margins(np.full(size, output), tail.u)
            pf, cov = tail.probability()
            if cov <= LARGEST_COV:
                return float(np.clip(pf * (1 + _STANDARD_ERRORS * cov), self._floor, 1))
        return self._floor if 0 < _ROUGH_FACTOR * pf <= self._floor else self._counted(output)

    def _counted(self, output: int) -> float:
        """Loose, but it assumes nothing. UNKNOWN if the solver answers no sample."""
        u = self._sampler.independent(_COUNTED_SAMPLES)
        failures = int((self._margins(np.full(len(u), output), u) < 0).sum())
        return max(self._floor, binomial_interval(failures, len(u))[1])
