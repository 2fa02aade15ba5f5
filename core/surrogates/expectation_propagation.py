"""Expectation propagation (Minka, 2001), by which an LS-SVR learns from censored responses.

Each bound is replaced by a site: the noisy observation that has the same effect on the posterior's
mean and variance. An LS-SVR with sample weights can then be fitted to the sites.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array
from .bordered import Bordered

# Each sweep costs a factorisation, so these two trade the sites' accuracy for time.
_MAX_SWEEPS = 40
_TOLERANCE = 0.03  # on the change of a site's precision, relative to the posterior's precision

_MIN_CAVITY_VARIANCE = 1e-12  # of the prior variance: rounding could make it negative
_Z_RANGE = (-30, 5)  # keeps a site's precision finite and above 0, however far off its bound is
_MIN_WIDTH, _MIN_SHRINK = 1e-3, 1e-8  # the same for an interval, however narrow or wide
_UNIFORM_VARIANCE_DIVISOR = 12


@dataclass(frozen=True)
class Sites:
    """The Gaussian observations that stand in for the bounds.

    Attributes:
        values: The site's mean for each censored sample, and the observed value for the others.
        variances: Each sample's variance beyond the kernel's own noise; 0 if it is not censored.
        log_correction: The log likelihood of the bounds minus that of their sites. It ignores the
            far end of an interval.
        log_forecast: The log probability of the intervals, each given all the other samples.
    """

    values: Array
    variances: Array
    log_correction: float
    log_forecast: float = 0.0


def propagate(
    gram: Array, bounds: Array, side: Array, start: Sites | None = None, widths: Array | None = None
) -> Sites:
    """Find the sites by parallel, damped expectation propagation.

    Args:
        gram: The prior covariance of the samples, with the noise on its diagonal.
        bounds: Each sample's bound, or its value if it is not censored.
        side: +1 where the response is above its bound, −1 where below, and 0 where it is exact.
        start: The sites of a similar problem, to start from.
        widths: The most by which each response may pass its bound, as for a rounded value. By
            default there is no limit.

    Returns:
        The sites after they converge, or after the last sweep.
    """
    censored, scale = side != 0, float(np.mean(np.diag(gram)))
    variances = start.variances.copy() if start else np.where(censored, scale, 0)
    values = start.values.copy() if start else bounds + side * np.sqrt(scale)
    sign, bound = side[censored], bounds[censored]
    width = np.full(len(bound), np.inf) if widths is None else widths[censored]
    is_interval, log_forecast = np.isfinite(width), 0.0
    if start is None and is_interval.any():
        rows = np.flatnonzero(censored)[is_interval]
        values[rows] = (bound + sign * width / 2)[is_interval]
        variances[rows] = width[is_interval] ** 2 / _UNIFORM_VARIANCE_DIVISOR
    for sweep in range(_MAX_SWEEPS):
        # A sample's cavity distribution is its leave-one-out prediction, less its site's variance.
        system = Bordered.solve(gram + np.diag(variances), values)
        loo = 1 / system.precision_diagonal()[censored]
        residual = system.alpha[censored] * loo
        value, precision = values[censored], 1 / variances[censored]
        mean = value - residual
        variance = np.maximum(loo - 1 / precision, _MIN_CAVITY_VARIANCE * scale)
        z = sign * (mean - bound) / np.sqrt(variance)
        correction = np.sum(special.log_ndtr(z) + (np.log(loo) + residual**2 / loo) / 2)

        # The new site matches the moments of the cavity distribution, truncated at the bound.
        z = np.clip(z, *_Z_RANGE)
        hazard = np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))  # φ(z) / Φ(z)
        shrink = hazard * (z + hazard)  # the fraction of the variance that the bound removes
        new_precision = shrink / (1 - shrink) / variance
        new_value = mean + sign * np.sqrt(variance) / (z + hazard)
        if is_interval.any():
            std = np.sqrt(variance[is_interval])
            low = (sign * (bound - mean))[is_interval] / std
            shift, shrink, log_forecast = _truncation(low, low + width[is_interval] / std)
            new_precision[is_interval] = shrink / (1 - shrink) / std**2
            new_value[is_interval] = mean[is_interval] + sign[is_interval] * std * shift / shrink
        change = np.abs(new_precision - precision) / (precision + 1 / variance)
        if change.max() < _TOLERANCE or sweep == _MAX_SWEEPS - 1:
            break
        # Average the old and new sites: all move at once, and neighbours would overshoot together.
        total = precision + new_precision
        variances[censored] = 2 / total
        values[censored] = (precision * value + new_precision * new_value) / total
    return Sites(values, variances, float(correction), log_forecast)


def _truncation(low: Array, high: Array) -> tuple[Array, Array, float]:
    """Cut standard normals to intervals. Return the means, lost variances and log chance."""
    # Mirrored so that the interval lies on the lower side, where the tail does not underflow.
    mirror = np.where(low + high > 0, -1.0, 1.0)
    low, high = np.minimum(mirror * low, mirror * high), np.maximum(mirror * low, mirror * high)
    width, high = np.maximum(high - low, _MIN_WIDTH), np.clip(high, *_Z_RANGE)
    low = high - width
    mass = special.ndtr(high) - special.ndtr(low)
    at_low, at_high = (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / mass for z in (low, high))
    mean = at_low - at_high
    shrink = mean**2 + high * at_high - low * at_low
    return mirror * mean, np.clip(shrink, _MIN_SHRINK, 1 - _MIN_SHRINK), float(np.log(mass).sum())
