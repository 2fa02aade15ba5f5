"""A second estimate of a rare output's probability, which needs no driving node like it.

The shared simulation reaches deep only in the directions of its drivers. So each rare output is
also sampled by importance, around the design point of each of its surrogate's times.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array, Mask
from .region import RegionSolver
from .surrogate import PeakSurrogate, features

RARE = 2e-3  # the first level alone counts enough of what is commoner
_SAMPLES = 1200
_SECANT = 3.0
_RADII = np.array([0, 2, 3.5, 5, 6.5, 8])
_DISAGREEMENT = 2.5  # standard errors
# The limits are truncated and a thin layer heats steeply, so a slope at the means misjudges both.
_LIMIT_SHARES = np.array([0, 0.3, 0.5, 0.65])  # of a unit direction
_THICKNESS_ANGLES = np.radians([-90, -70, -50, -30, -12, 0, 30, 90])  # from the flux's direction


@dataclass(frozen=True)
class Tail:
    u: Array
    weights: Array
    margins: Array
    direction: int  # the variable that counts most at the likeliest design point

    def probability(self) -> tuple[float, float]:
        terms = self.weights * (self.margins < 0)
        pf = float(terms.sum())
        return pf, float(terms.std() * len(terms) ** 0.5 / pf) if pf else np.inf


class TailSampler:
    def __init__(self, solver: RegionSolver, rng: np.random.Generator) -> None:
        self._solver, self._rng, size = solver, rng, len(solver.times) + 3
        axes = _SECANT * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
        self._axes = self._features(axes), solver.limits_at(axes)

    def at_failure(self, surrogate: PeakSurrogate, output: int, floor: float) -> Tail | None:
        """None if it is far less likely than `floor`."""
        directions, margins = self._rays(surrogate, output)
        radii = _crossings(margins, 0.0)
        if special.ndtr(-radii).sum() < floor / 100:
            return None
        return self._sampled(surrogate, output, directions, radii)

    def at_quantile(self, surrogate: PeakSurrogate, output: int, pf: float) -> Tail:
        """Around the margin that the output is under with this probability."""
        directions, margins = self._rays(surrogate, output)
        radius = -special.ndtri(pf)
        level = min(np.interp(radius, _RADII, along) for along in margins)
        radii = _crossings(margins, level)
        radii[radii.argmin()] = min(radii.min(), radius)  # if nothing scatters, no ray crosses
        return self._sampled(surrogate, output, directions, radii)

    def worst_rays(
        self, surrogate: PeakSurrogate, output: int, radius: float
    ) -> tuple[Array, Array]:
        """For each time, the direction with the least margin at `radius`, and that; least first."""
        count = len(self._solver.times)
        flux = _unit(self._steepest(surrogate, output)[:, :count])
        share, angle = (each.ravel() for each in np.meshgrid(_LIMIT_SHARES, _THICKNESS_ANGLES))
        rest = np.sqrt(1 - share**2)
        ways: Array = np.zeros((len(flux), len(share), count + 3))
        ways[..., :count] = flux[:, None] * (rest * np.cos(angle))[:, None]
        ways[..., count], ways[..., count + 1 + output % 2] = rest * np.sin(angle), -share
        ways = _unit(ways)
        margins = self._own_margins(surrogate, output, radius * ways)
        times, best = np.arange(len(ways)), margins.argmin(axis=1)
        order = np.argsort(margins[times, best])
        return ways[times, best][order], margins[times, best][order]

    def along(
        self, surrogate: PeakSurrogate, output: int, directions: Array, level: float, size: int
    ) -> Tail:
        """Around the points where these rays' margins fall to `level`."""
        u = (directions[:, None] * _RADII[:, None]).reshape(-1, directions.shape[1])
        margins = self._peak_margins(surrogate, output, u).reshape(len(directions), -1)
        return self._sampled(surrogate, output, directions, _crossings(margins, level), size)

    def independent(self, size: int) -> Array:
        return self._rng.standard_normal((size, len(self._solver.times) + 3))

    def _features(self, u: Array) -> Array:
        return features(self._solver, u).astype(np.float32)

    def _rays(self, surrogate: PeakSurrogate, output: int) -> tuple[Array, Array]:
        """For each time, its steepest way to failure, and the margins along it at `_RADII`."""
        directions = self._steepest(surrogate, output)
        u = directions[:, None] * _RADII[:, None]
        return directions, self._own_margins(surrogate, output, u)

    def _steepest(self, surrogate: PeakSurrogate, output: int) -> Array:
        rows, limits = self._axes
        margins = limits[:, output % 2] - surrogate.by_time(rows, output)
        up, down = np.split(margins[:, :1] - margins[:, 1:], 2, axis=1)
        return _unit(np.where(up >= down, up.clip(0), -down.clip(0)))

    def _own_margins(self, surrogate: PeakSurrogate, output: int, u: Array) -> Array:
        """(times, points): each time's margin at its own row of points."""
        flat, times = u.reshape(-1, u.shape[2]), np.arange(len(u))
        temperatures = surrogate.by_time(self._features(flat), output)
        margins = self._solver.limits_at(flat)[:, output % 2] - temperatures
        return np.asarray(margins.reshape(len(times), len(times), -1)[times, times])

    def _peak_margins(self, surrogate: PeakSurrogate, output: int, u: Array) -> Array:
        peaks = surrogate.peaks(self._features(u), np.array([output]))[0]
        return np.asarray(self._solver.limits_at(u)[:, output % 2] - peaks)

    def _sampled(
        self,
        surrogate: PeakSurrogate,
        output: int,
        directions: Array,
        radii: Array,
        size: int = _SAMPLES,
    ) -> Tail:
        shares = special.softmax(special.log_ndtr(-radii))
        centres = directions * np.minimum(radii, _RADII[-1])[:, None]
        picks = self._rng.choice(len(centres), size, p=shares)
        way, u = directions[picks], self._rng.standard_normal((size, centres.shape[1]))
        # Most of the scatter lies along the way to failure, so that is stratified.
        strata = special.ndtri((np.arange(size) + self._rng.random(size)) / size)
        u += centres[picks] + way * (strata - (u * way).sum(axis=1))[:, None]
        weights = 1 / (np.exp(u @ centres.T - (centres**2).sum(axis=1) / 2) @ shares) / size
        margins = self._peak_margins(surrogate, output, u)
        return Tail(u, weights, margins, int(np.abs(centres[shares.argmax()]).argmax()))


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12))


def _crossings(margins: Array, level: float) -> Array:
    """Where each ray first falls to the level; far away if it never does."""
    lowest = np.minimum.accumulate(margins, axis=1)
    radii = [np.interp(-level, -along, _RADII, right=40.0) for along in lowest]
    return np.array(radii)


def reconciled(shared: tuple[Array, Array], own: tuple[Array, Array]) -> tuple[Array, Array, Mask]:
    """pf and cov from the two estimates; and where the shared simulation fell short.

    Either errs by missing a way to fail, so where they disagree the larger stands.
    """
    pf, cov = np.array([shared[0], own[0]]), np.array([shared[1], own[1]]).clip(1e-3, 1e3)
    gap = np.abs(pf[0] - pf[1]) / np.maximum(pf.max(axis=0), 1e-300)
    # The smaller one's cov is capped: it is largest just where that one has missed the most.
    spread = np.hypot(*np.where(pf < pf.max(axis=0), cov.clip(max=0.2), cov))
    disagree = (gap > _DISAGREEMENT * spread) | (pf.min(axis=0) == 0)
    weights = np.where(disagree, np.arange(2)[:, None] == pf.argmax(axis=0), 1) / cov**2
    total = weights.sum(axis=0)
    return (weights * pf).sum(axis=0) / total, total**-0.5, disagree & (pf[1] > pf[0])
