"""The evidence that some samples lie on one smooth branch, and what that branch predicts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import lapack

from ...arrays import Array, Mask
from ...distances import squared_distances
from ...surrogates.censoring import Observations
from ...surrogates.evidence import Fit, fresh_parameters, tune
from ...surrogates.metrics import Axes
from ..constants import TINY
from . import constants


@dataclass(frozen=True)
class BranchFit:
    """One branch, and its forecast of every sample. A member is forecast without its own value.

    Attributes:
        log_evidence: The log density of the members' values, in the response's own unit.
        errors: Each sample's value less the forecast, in error bars.
        log_error_bars: The logarithm of each error bar, in the response's own unit.
        scores: Each forecast, in error bars. It is negative where the branch fails.
        size: The number of members.
    """

    log_evidence: float
    errors: Array
    log_error_bars: Array
    scores: Array
    size: int

    @property
    def freedom(self) -> int:
        """The degrees of freedom of the errors, which have Student's distribution."""
        return min(self.size, constants.MAX_DEGREES_OF_FREEDOM)

    @cached_property
    def log_odds(self) -> Array:
        """For each sample, a score that is highest for the branch likeliest to have given it."""
        nu = self.freedom
        constant = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(nu * math.pi) / 2
        density = constant - (nu + 1) / 2 * np.log1p(self.errors**2 / nu) - self.log_error_bars
        # In a minimum the other branches lie above, so each one's density counts as its hazard.
        above = np.maximum(self.chance_above, constants.MIN_CHANCE_ABOVE)
        return np.asarray(density - np.log(above) + math.log(self.size))

    @cached_property
    def chance_above(self) -> Array:
        """The probability that the branch lies above each sample's value."""
        return np.asarray(special.stdtr(self.freedom, -self.errors).clip(TINY))


class QuickFits:
    """Fits by a Gaussian process of unknown scale, whose few kernels need no tuning.

    Args:
        points: Every sample's standardised inputs, one a row.
        values: The response at each.
    """

    def __init__(self, points: Array, values: Array) -> None:
        self.points, self.values, self.dimension = points, values, points.shape[1]
        products, squares = points @ points.T, squared_distances(points, points)
        length_squared = constants.LENGTH_IN_RADII**2 * np.diag(products).mean() + TINY
        parts = [products / points.shape[1], np.exp(-squares / length_squared / 2)]
        weighted = np.tensordot(constants.VARIANCES, [*parts, np.eye(len(points))], axes=1)
        self._grams = constants.CONSTANT_VARIANCE + weighted
        self._fits: dict[bytes, BranchFit] = {}

    def __call__(self, members: Mask) -> BranchFit:
        """Return the fit to the samples in a mask, of which there must be at least one."""
        if (key := members.tobytes()) not in self._fits:
            self._fits[key] = self._fit(members)
        return self._fits[key]

    def _fit(self, members: Mask) -> BranchFit:
        rows = np.flatnonzero(members)
        count, unit = len(rows), float(np.abs(self.values[rows]).max()) or 1.0
        y = self.values / unit
        factors, costs = [], np.full(len(self._grams), np.inf)
        for index, gram in enumerate(self._grams):
            factor, failed = lapack.dpotrf(gram[rows][:, rows].T, lower=True, overwrite_a=True)
            factors.append(factor)
            if not failed:
                white = lapack.dtrtrs(factor, y[rows], lower=True)[0]
                costs[index] = count / 2 * math.log(white @ white + TINY)
                costs[index] += np.log(factor.diagonal()).sum()
        # The scale is integrated out under its log-uniform prior, which gives Student's density.
        log_evidence = (
            math.log(np.exp(costs.min() - costs).mean())
            - costs.min()
            + math.lgamma(count / 2)
            - count * math.log(math.sqrt(math.pi) * unit)
            - math.log(2 * constants.LOG_UNIT_RANGE)
        )
        gram, factor = self._grams[costs.argmin()], factors[costs.argmin()]
        whitener = lapack.dtrtri(factor, lower=True)[0]
        white, cross = whitener @ y[rows], whitener @ gram[rows]
        errors, variances = y - white @ cross, gram.diagonal() - (cross**2).sum(axis=0)
        misfits = np.full(len(y), white @ white)
        variances[rows] = 1 / (whitener**2).sum(axis=0)
        errors[rows] = white @ whitener * variances[rows]
        if count > 1:
            misfits[rows] -= errors[rows] ** 2 / variances[rows]
        bars = np.sqrt(np.maximum(misfits * np.abs(variances) / count, TINY))
        scores = (y - errors) / bars
        return BranchFit(log_evidence, errors / bars, np.log(bars * unit), scores, count)


class TunedFits:
    """Fits by the surrogate's own kernel and warp, where those explain a branch better.

    Args:
        quick: The quick fits to the same samples.
        remoteness: Each sample's remoteness, as in `Observations`.
        earlier: Tuned fits to start from, each with its members among these samples.
    """

    def __init__(
        self, quick: QuickFits, remoteness: Array, earlier: list[tuple[Mask, Array]]
    ) -> None:
        self._quick, self._earlier, self.dimension = quick, earlier, quick.dimension
        self._seen = Observations(quick.values, np.zeros(len(remoteness)), remoteness=remoteness)
        self._metric = Axes(quick.points.shape[1])
        self._fits: dict[bytes, BranchFit] = {}
        self.parameters: dict[bytes, Array] = {}

    def __call__(self, members: Mask) -> BranchFit:
        """Return the fit to the samples in a mask, of which there must be at least one."""
        quick, key = self._quick(members), members.tobytes()
        is_small = members.sum() < self._metric.dimension + constants.EXTRA_SAMPLES_TO_TUNE
        if is_small or np.ptp(self._seen.values[members]) == 0:
            return quick
        if key not in self._fits:
            points, seen = self._quick.points[members], self._seen[members]
            tuned = [
                tune(points, seen, self._metric, start, constants.TUNING_STEPS)
                for start in self._starts(members)
            ]
            fit = min(tuned, key=lambda one: one.cost)
            self.parameters[key], self._fits[key] = fit.parameters, self._forecast(fit, members)
            self._earlier.append((members, fit.parameters))
        return max(quick, self._fits[key], key=lambda one: one.log_evidence)

    def _starts(self, members: Mask) -> list[Array]:
        """Return the hyperparameters of the most alike fit, and the prior's if it had others."""
        fresh = fresh_parameters(self._metric)
        if not self._earlier:
            return [fresh]
        alike, parameters = min(self._earlier, key=lambda one: int((one[0] != members).sum()))
        return [parameters, fresh] if (alike & ~members).any() else [parameters]

    def _forecast(self, fit: Fit, members: Mask) -> BranchFit:
        machine, values, count = fit.machine, self._seen.values, int(members.sum())
        y, log_slopes = fit.warp(values)
        mean, bars = machine.predict_with_std(self._quick.points)
        bars = np.hypot(bars, machine.noise_std)
        mean[members], bars[members] = y[members] - machine.loo_residuals(), machine.loo_std()
        # The restricted likelihood lacks its constant, and the density of the values' mean.
        log_evidence = (
            -fit.cost
            - (count - 1) / 2 * math.log(2 * math.pi * math.e)
            - math.log(2 * constants.LOG_UNIT_RANGE * np.abs(values[members]).max())
            - constants.TUNING_CHARGE_BASE
            - constants.TUNING_CHARGE_PER_VARIABLE * self._metric.dimension
        )
        log_bars = np.log(bars) - log_slopes
        return BranchFit(log_evidence, (y - mean) / bars, log_bars, mean / bars, count)
