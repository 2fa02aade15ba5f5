"""Tuning the composite kernel and the warp by maximising the evidence, under weak priors.

The evidence is the restricted likelihood (REML) of the Gaussian process that is equivalent to the
LS-SVR. For censored responses, expectation propagation approximates it.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize

from ..arrays import Array
from ..distances import squared_distances
from . import warp
from .bordered import Bordered
from .censoring import Observations
from .composite import ROUGH, SMOOTH, Composite, trend_features
from .expectation_propagation import Sites, propagate
from .lssvr import LSSVR
from .metrics import Metric, stretched, typical_log_inverse_length
from .warp import Warp

# Where each hyperparameter lies in the vector that is tuned.
_WEIGHTS, _NOISE, _ROUGHNESS, _WARP = slice(0, 4), 4, 5, slice(6, 8)
_REMOTE_NOISE, _METRIC = 8, slice(9, None)

# Normal priors, as (mean, standard deviation, bounds). They are empirical. They expect a smooth
# response without noise, and are wide enough for a few samples to overrule them. The metric's prior
# is in `metrics`.
_PRIORS = [
    (0.0, 3.0, (-25.0, 10.0)),  # log weight of the Gaussian part
    (-3.0, 4.0, (-25.0, 10.0)),  # log weight of the Matérn part
    (0.0, 3.0, (-25.0, 10.0)),  # log weight of the linear part
    (-3.0, 4.0, (-25.0, 10.0)),  # log weight of the radial part
    (-14.0, 6.0, (-25.0, 3.0)),  # log noise variance
    (0.0, 1.5, (-4.0, 6.0)),  # log roughness
    (warp.NEUTRAL[0], 0.7, warp.BOUNDS[0]),  # the warp's skew
    (warp.NEUTRAL[1], 2.0, warp.BOUNDS[1]),  # the warp's knee
    (-8.0, 4.0, (-25.0, 3.0)),  # log of the further noise variance at a remoteness of 1
]
_PRIOR_MEANS = np.array([mean for mean, _, _ in _PRIORS])
_PRIOR_STDS = np.array([std for _, std, _ in _PRIORS])
_BOUNDS = [bounds for _, _, bounds in _PRIORS]
_METRIC_BOUNDS = (-9.0, 4.0)  # length scales from 0.02 to 8,000, at which an input has no effect

# L-BFGS-B's stopping rules. They are loose, since tuning goes on from here after the next batch.
_STOPPING = {"ftol": 1e-6, "gtol": 0.02}
# With censoring the cost is only as exact as the sites, and takes several factorisations. So the
# rules are looser still, and the numbers of iterations and evaluations are divided.
_CENSORED_STOPPING = {"ftol": 1e-3, "maxls": 5}
_CENSORED_ITERATION_DIVISOR, _CENSORED_EVALUATION_DIVISOR = 3, 2

# A start with noise has its log variance in this range about that of the kernel's largest part, and
# the Matérn part so much lower.
_NOISY_START_RANGE, _NOISY_START_GAP = (-10.0, -5.0), 1.0

_PLANE_START = (-4.0, -9.0, 4.0, -9.0)  # the log weights of a start that expects a plane

_WILD_RATIO = 3000  # of failed to safe values, beyond which the warp's skew cannot tame them

# Numerical guards.
_JITTER = 1e-12  # noise for each sample, relative to the kernel: above the rounding in Cholesky
_LOG_NOISE_STEP = 2.0  # added to the log noise for as long as the kernel matrix is singular
_SINGULAR_COST = 1e10  # makes the line search step back from a singular matrix
_MIN_MISFIT = 1e-300  # keeps the logarithm finite when all targets are equal
_WARP_STEP = 1e-5  # of the central differences for the warp's gradient

# A rounded value is an interval, and a uniform error has 1/12 of its squared width as variance.
# That is taken off the fitted noise. Samples that crowd at the edge between two levels err by more,
# so these smaller deviations, in steps, are tried too, unless the given share of the noise is left.
_ROUNDING_VARIANCE, _NOISE_BESIDE_ROUNDING, _FINE_ROUNDING_SHARE = 1 / 12, (0.01, 0.07), 0.85


@dataclass(frozen=True)
class Fit:
    """An LS-SVR with tuned hyperparameters.

    Attributes:
        machine: The fitted LS-SVR, which predicts the warped response.
        kernel: Its kernel.
        targets: What it was fitted to: the warped responses, or the sites of censored ones.
        weights: Its sample weights, which are below 1 for censored, rounded and remote samples.
        warp: The transform of the response.
        parameters: The vector of hyperparameters, from which later tuning may start.
        cost: Their negative log posterior, for comparing fits to the same samples.
    """

    machine: LSSVR
    kernel: Composite
    targets: Array
    weights: Array
    warp: Warp
    parameters: Array
    cost: float


def fresh_parameters(metric: Metric) -> Array:
    """Give the hyperparameters to start from when there is no earlier fit.

    Args:
        metric: The kind of length scales.

    Returns:
        The vector of hyperparameters at the centre of their priors.
    """
    isotropic = metric.start(typical_log_inverse_length(metric.dimension))
    return np.concatenate([_PRIOR_MEANS, isotropic])


def as_plane(parameters: Array) -> Array:
    """Give hyperparameters that expect the response to be nearly a plane.

    Args:
        parameters: Hyperparameters from `fresh_parameters`.

    Returns:
        Another start for tuning. From the prior, a few samples can end up as bumps in a warp.
    """
    changed = parameters.copy()
    changed[_WEIGHTS] = _PLANE_START
    return changed


def as_noise(parameters: Array) -> Array:
    """Give hyperparameters that put down to noise what these ones put down to roughness.

    A rough kernel can pass through noisy samples, and tuning does not find its way from there to
    the noise, whose gradient vanishes while it is small.

    Args:
        parameters: The hyperparameters of a fit.

    Returns:
        Another start for tuning.
    """
    changed, rough = parameters.copy(), parameters[_WEIGHTS][1]
    largest = parameters[_WEIGHTS].max()
    changed[_NOISE] = np.clip(max(rough, parameters[_NOISE]), *np.add(largest, _NOISY_START_RANGE))
    changed[_WEIGHTS][1], changed[_ROUGHNESS] = changed[_NOISE] - _NOISY_START_GAP, 0
    return changed


def tune(points: Array, seen: Observations, metric: Metric, start: Array, steps: int) -> Fit:
    """Move the hyperparameters toward the maximum of their posterior, and fit an LS-SVR.

    Args:
        points: The training inputs, one a row.
        seen: The response at each. None may be NaN.
        metric: The kind of length scales.
        start: The first hyperparameters, from `fresh_parameters` or an earlier fit.
        steps: The most quasi-Newton steps to take. With 0, `start` is fitted without tuning.

    Returns:
        The fit. Its noise is raised if the kernel matrix would otherwise be singular.
    """
    rows = seen.is_value if seen.tunes_on_values else seen.is_known
    evidence, parameters = _Evidence(points[rows], seen[rows], metric, seen.values), start
    bounds = [*_BOUNDS, *[_METRIC_BOUNDS] * (len(start) - len(_BOUNDS))]
    if steps:
        start = evidence.with_a_better_knee(start)
        options = {"maxiter": steps, "maxfun": steps, **_STOPPING}
        if seen.is_censored:
            options = {
                "maxiter": steps // _CENSORED_ITERATION_DIVISOR,
                "maxfun": steps // _CENSORED_EVALUATION_DIVISOR,
                **_CENSORED_STOPPING,
            }
        parameters = optimize.minimize(
            evidence.guarded_cost,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options=options,
        ).x
    while True:
        try:
            fit = evidence.fit(parameters)
            has_more = not seen.is_censored and (seen.step or seen.side.any())
            return _with_bounds(fit, points, seen) if has_more else fit
        except np.linalg.LinAlgError:  # rounding, among samples that nearly coincide
            if parameters[_NOISE] > _BOUNDS[_NOISE][1]:
                raise
            parameters = parameters + _LOG_NOISE_STEP * (np.arange(len(parameters)) == _NOISE)


def _with_bounds(fit: Fit, points: Array, seen: Observations) -> Fit:
    """Refit with the same hyperparameters, to the bounds too, and to rounded values as ranges."""
    variance, noise, is_value = fit.machine.variance_, 1 / fit.machine.C, seen.side == 0
    extra = np.zeros(len(points))
    extra[is_value] = noise / fit.weights - noise
    half_step = np.where(is_value, 1, seen.side) * seen.step / 2
    bounds, side = fit.warp(seen.values - half_step)[0], seen.side
    widths = np.where(is_value, fit.warp(seen.values + half_step)[0] - bounds, np.inf)
    gram = fit.kernel(points, points)
    noises = [noise]
    if seen.step:
        side, step = np.where(is_value, 1, side), np.median(widths[is_value])
        least = _JITTER * np.trace(gram)
        left_over = noise - _ROUNDING_VARIANCE * step**2 / variance
        lower = [(share * step) ** 2 / variance for share in _NOISE_BESIDE_ROUNDING]
        is_coarse = left_over < _FINE_ROUNDING_SHARE * noise
        noises = [max(one, least, lower[0]) for one in [*(lower if is_coarse else []), left_over]]
    trials = [
        (one, propagate(variance * (gram + np.diag(one + extra)), bounds, side, widths=widths))
        for one in noises
    ]
    noise, sites = max(trials, key=lambda trial: trial[1].log_forecast)
    weights = noise / (noise + extra + sites.variances / variance)
    machine = LSSVR(fit.kernel, 1 / noise, variance).fit(points, sites.values, weights)
    return replace(fit, machine=machine, targets=sites.values, weights=weights)


class _Evidence:
    """The posterior of the hyperparameters, for one training set and one kind of metric."""

    def __init__(
        self, points: Array, seen: Observations, metric: Metric, to_warp: Array | None = None
    ) -> None:
        self._points, self._seen, self._metric = points, seen, metric
        to_warp = seen.values if to_warp is None else to_warp
        self._range = np.array([to_warp.min() - seen.step / 2, to_warp.max() + seen.step / 2])
        self._remoteness = np.zeros(len(points)) if seen.remoteness is None else seen.remoteness
        self._trends = [features @ features.T for features in trend_features(points)]
        self._sites: Sites | None = None

    def fit(self, parameters: Array) -> Fit:
        cost = self.cost(parameters)[0]  # which also brings the sites up to date
        noise, kernel = self._noise(parameters), self._kernel(parameters)
        extra = np.exp(parameters[_REMOTE_NOISE]) * self._remoteness
        if self._sites is None:
            targets = self._warped(parameters)[0]
        else:
            targets, extra = self._sites.values, extra + self._sites.variances
        weights = noise / (noise + extra)
        machine = LSSVR(kernel, 1 / noise, 1.0 if self._sites else None).fit(
            self._points, targets, weights
        )
        return Fit(machine, kernel, targets, weights, self._warp(parameters), parameters, cost)

    def with_a_better_knee(self, parameters: Array) -> Array:
        """Try a knee at the size of the safe values, if the failed ones dwarf those.

        An exponential response does that. The cost is flat in a knee that lies far beyond most of
        the values, so tuning would not find its way down.
        """
        least, largest = self._range
        if self._seen.is_censored or not 0 < _WILD_RATIO * largest < -least:
            return parameters
        changed = parameters.copy()
        changed[_WARP] = 0, max(np.log(largest / -least), warp.BOUNDS[1][0])
        return min(parameters, changed, key=lambda one: self.guarded_cost(one)[0])

    def guarded_cost(self, parameters: Array) -> tuple[float, Array]:
        try:
            return self.cost(parameters)
        except np.linalg.LinAlgError:
            return _SINGULAR_COST, np.zeros(len(parameters))

    def cost(self, parameters: Array) -> tuple[float, Array]:
        """Return the negative log posterior and its gradient."""
        kernel, count = self._kernel(parameters), len(self._points)
        scaled = stretched(self._points, kernel.stretch)
        squares = squared_distances(scaled, scaled)
        rough_squares = kernel.roughness * squares
        parts = [SMOOTH.profile(squares), ROUGH.profile(rough_squares), *self._trends]
        gram: Any = sum(weight * part for weight, part in zip(kernel.weights, parts, strict=True))
        y, log_factor = self._warped(parameters)
        remote_noise = np.exp(parameters[_REMOTE_NOISE]) * self._remoteness
        gram[np.diag_indices(count)] += self._noise(parameters) + remote_noise
        if self._seen.is_censored:
            self._sites = propagate(gram, y, self._seen.side, self._sites)
            gram[np.diag_indices(count)] += self._sites.variances
            y, log_factor = self._sites.values, self._sites.log_correction
        system = Bordered.solve(gram, y)

        # Without sites, the process variance has a closed form and is profiled out.
        misfit = max(float((y - system.bias) @ system.alpha), _MIN_MISFIT)
        variance = misfit / (count - 1) if self._sites is None else 1.0
        data_term = (count - 1) * np.log(variance) if self._sites is None else misfit
        by_gram = (system.precision() - np.outer(system.alpha, system.alpha / variance)) / 2
        offsets = (parameters[: len(_PRIOR_MEANS)] - _PRIOR_MEANS) / _PRIOR_STDS
        gradient = np.zeros(len(parameters))
        gradient[: len(_PRIOR_MEANS)] = offsets / _PRIOR_STDS

        # The chain rule: each by_x is the derivative of the cost with respect to x.
        by_noise = np.trace(by_gram)
        by_part = np.array([np.vdot(by_gram, part) for part in parts])
        gradient[_WEIGHTS] += kernel.weights * (by_part + by_noise * self._jitters())
        gradient[_NOISE] += np.exp(parameters[_NOISE]) * by_noise
        gradient[_REMOTE_NOISE] += np.diag(by_gram) @ remote_noise
        by_rough = kernel.weights[1] * by_gram * ROUGH.slope(rough_squares)
        gradient[_ROUGHNESS] += np.vdot(by_rough, rough_squares)
        by_square = kernel.roughness * by_rough - 0.5 * kernel.weights[0] * by_gram * parts[0]
        np.fill_diagonal(by_square, 0)
        metric_cost, gradient[_METRIC] = self._metric.gradient(
            parameters[_METRIC], self._points, by_square, self._seen.signs_only
        )
        for index in range(_WARP.start, _WARP.stop) if self._sites is None else ():
            step = _WARP_STEP * (np.arange(len(parameters)) == index)
            above, below = self._warped(parameters + step), self._warped(parameters - step)
            change = system.alpha @ (above[0] - below[0]) / variance - (above[1] - below[1])
            gradient[index] += change / (2 * _WARP_STEP)
        total = (data_term + system.log_determinant() + offsets @ offsets) / 2 - log_factor
        return float(total + metric_cost), gradient

    def _kernel(self, parameters: Array) -> Composite:
        stretch = self._metric.stretch(parameters[_METRIC])
        return Composite(stretch, np.exp(parameters[_WEIGHTS]), np.exp(parameters[_ROUGHNESS]))

    def _jitters(self) -> Array:
        """Return, for each part of the kernel, the noise that keeps its matrix invertible."""
        largest = [1, 1, *(np.diag(trend).max() for trend in self._trends)]
        return np.asarray(np.multiply(largest, _JITTER * len(self._points)))

    def _noise(self, parameters: Array) -> float:
        return float(np.exp(parameters[_NOISE]) + np.exp(parameters[_WEIGHTS]) @ self._jitters())

    def _warp(self, parameters: Array) -> Warp:
        return Warp.of(
            parameters[_WARP] if not self._seen.is_censored else warp.NEUTRAL, self._range
        )

    def _warped(self, parameters: Array) -> tuple[Array, float]:
        """Return the warped values, and the log Jacobian for REML's n − 1 degrees of freedom."""
        y, log_slopes = self._warp(parameters)(self._seen.values)
        return y, 0.0 if self._seen.is_censored else float(log_slopes.mean()) * (len(y) - 1)
