"""Choosing a surrogate's kernel, and calibrating its error bar, by out-of-sample prediction error.

Several kernels are fitted side by side. Each predicts a new batch before it is fitted to it, so the
batch is a test set that no tuning has used, and it lies where accuracy matters. The kernel with the
least recent loss is used, and its error bar is inflated to match its recent errors.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import special

from ..arrays import Array
from ..probability.space import InputSpace
from ..surrogates.censoring import Observations
from ..surrogates.evidence import Fit, as_noise, as_plane, fresh_parameters, tune
from ..surrogates.metrics import Axes, Leading, Metric, Rotated
from . import constants


@dataclass
class KernelOption:
    """One kernel that a surrogate may use, with its fit and its record of prediction errors.

    Attributes:
        frame: The kernel's coordinates, as `InputSpace.in_frame` names them.
        inputs: The map from points of U to those coordinates.
        metric: The directions in which the kernel has its length scales.
        fit: The LS-SVR and its hyperparameters. It is set by the first `refit`.
        n_tuned: The number of samples at the last tuning, or 0 before the first.
        losses: The negative log predictive density of each test sample, oldest first.
        standardised_errors: The absolute prediction error of each, in error bars.
    """

    frame: str
    inputs: Callable[[Array], Array]
    metric: Metric
    fit: Fit = field(init=False)
    n_tuned: int = 0
    _n_restarts: int = 0
    losses: list[float] = field(default_factory=list)
    standardised_errors: list[float] = field(default_factory=list)

    def score(self, u: Array, seen: Observations) -> None:
        """Record the prediction errors at samples that the fit has not used.

        Args:
            u: The new samples.
            seen: The response at each.
        """
        machine, dof = self.fit.machine, constants.LOSS_DEGREES_OF_FREEDOM
        mean, std = machine.predict_with_std(self.inputs(u))
        (y, log_slope), side = self.fit.warp(seen.values), seen.side
        std, step = np.hypot(std, machine.noise_std), seen.step * np.exp(log_slope)
        beyond_rounding = np.maximum(np.abs(y - mean) - step / 2, 0) / std
        std = np.hypot(std, step / np.sqrt(12))  # the deviation of a uniform error
        z = (y - mean) / std
        # Student's t: its density for an exact value, and its tail probability for a bound.
        exact = (dof + 1) / 2 * np.log1p(z**2 / dof) + np.log(std) - log_slope
        censored = -np.log(special.stdtr(dof, -side * z) + constants.MIN_TAIL_PROBABILITY)
        self.losses += np.where(side == 0, exact, censored).tolist()
        self.standardised_errors += np.where(
            side == 0, beyond_rounding, np.maximum(side * z, 0)
        ).tolist()

    def refit(self, u: Array, observations: Observations) -> None:
        """Fit the LS-SVR, and tune its hyperparameters if that is due.

        Args:
            u: All samples so far.
            observations: The response at each.
        """
        (count, dimension), points = u.shape, self.inputs(u)
        prior = fresh_parameters(self.metric)
        if self.n_tuned == 0:
            is_slow = observations.is_censored or count > constants.HUGE_TRAINING_SET
            starts = [prior] if is_slow else [prior, as_plane(prior)]
            steps = constants.FIRST_TUNING_STEPS
            fits = [tune(points, observations, self.metric, start, steps) for start in starts]
            self.fit = min(fits, key=lambda fit: fit.cost)
            self.n_tuned = count
            return
        steps = self._tuning_steps(count)
        self.fit = tune(points, observations, self.metric, self.fit.parameters, steps)
        if steps:
            self.n_tuned = count
        if steps and not observations.is_censored and count <= constants.HUGE_TRAINING_SET:
            self._n_restarts += 1
            is_early = count <= _max_samples_to_restart(dimension)
            # Restarts take turns: from the prior with noise and without, and from here with noise.
            starts = [as_noise(prior), prior] if is_early else [as_noise(prior)]
            starts.append(as_noise(self.fit.parameters))
            start = starts[self._n_restarts % len(starts)]
            if (
                observations.is_value.sum()
                < constants.PLANE_RESTART_SAMPLES_PER_VARIABLE * dimension
                and observations.side.any()
            ):
                start = as_plane(prior)
            restart = tune(
                points, observations, self.metric, start, steps + constants.EXTRA_RESTART_STEPS
            )
            self.fit = min(self.fit, restart, key=lambda fit: fit.cost)

    def recent_loss(self, memory: float) -> float:
        """Sum the losses, with weights that fade exponentially with age.

        Args:
            memory: The age, in samples, at which a loss has the weight 1/e.

        Returns:
            The weighted sum.
        """
        return float(_fading_weights(len(self.losses), memory) @ self.losses)

    def _tuning_steps(self, count: int) -> int:
        if count > constants.ALWAYS_TUNE_UP_TO and count < constants.RETUNE_GROWTH * self.n_tuned:
            return 0
        if count > constants.LARGE_TRAINING_SET:
            return constants.LARGE_SET_TUNING_STEPS
        return constants.UPDATE_TUNING_STEPS


class KernelSelection:
    """The kernels that compete for one response, and the one that predicts it best.

    Args:
        space: The input variables. Kernels are tried on U, on their physical values and on their
            logarithms, as far as those differ.
        rotates: Whether to try a kernel whose principal directions are learnt too.

    Attributes:
        options: The kernels that are still fitted.
        best: The one in use.
        inflation: The factor on its error bar, which is at least 1.
    """

    def __init__(self, space: InputSpace, rotates: bool) -> None:
        dimension = space.dimension
        metrics: list[Metric] = [Axes(dimension)]
        if dimension > constants.MAX_ROTATED_DIMENSION:
            metrics.insert(0, Leading(np.eye(dimension), constants.LEADING_DIRECTIONS))
        elif dimension > 1 and rotates:
            metrics.append(Rotated(dimension))
        self.options = [
            KernelOption(frame, partial(space.in_frame, frame), metric)
            for frame in _distinct_frames(space)
            for metric in metrics
            # Logarithms are for power laws, whose directions are the variables' own.
            if not (frame == "logarithmic" and isinstance(metric, Rotated))
        ]
        self.best = self.options[0]
        self.inflation = 1.0

    def reset(self) -> None:
        """Forget every kernel's tuning and prediction errors."""
        for option in self.options:
            option.n_tuned, option.losses, option.standardised_errors = 0, [], []

    def align_leading_directions(self, gradients: Array) -> None:
        """Turn each subspace kernel to the principal directions of the response's gradients.

        Args:
            gradients: The gradient at several points, one a row.
        """
        basis = np.linalg.svd(gradients)[2].T
        for option in self.options:
            if isinstance(option.metric, Leading):
                option.metric = Leading(basis, constants.LEADING_DIRECTIONS)

    def refit_and_select(self, u: Array, observations: Observations) -> None:
        """Refit the kernels, and update `best` and `inflation`.

        Args:
            u: All samples so far.
            observations: The response at each.
        """
        count, dimension = u.shape
        memory = max(constants.MIN_MEMORY, count / constants.MEMORY_DIVISOR)
        if count > constants.MIN_SAMPLES_TO_DROP_KERNELS + dimension:
            self._drop_poor_kernels(memory)
        for option in self.options:
            option.refit(u, observations)
        self.best = min(
            self.options,
            key=lambda one: one.recent_loss(memory) + self._penalty(one, observations.is_censored),
        )
        self.inflation = _inflation(self.best.standardised_errors, memory)

    def _drop_poor_kernels(self, memory: float) -> None:
        """Drop those whose loss exceeds the best kernel's by about 1 for each recent sample."""
        least = min(option.recent_loss(memory) for option in self.options)
        self.options = [one for one in self.options if one.recent_loss(memory) < least + memory]

    def _penalty(self, option: KernelOption, is_censored: bool) -> float:
        """Return the term that decides the choice while there are few prediction errors."""
        if is_censored:
            return constants.PENALTY_PER_PLACE * self.options.index(option)
        dimension = option.metric.dimension
        angles = dimension * (dimension - 1) / 2 if isinstance(option.metric, Rotated) else 0
        return (
            (option.fit.cost + constants.PENALTY_PER_ANGLE * angles)
            * constants.LIKELIHOOD_WEIGHT_SCALE
            / (constants.LIKELIHOOD_WEIGHT_OFFSET + len(option.losses))
        )


def _distinct_frames(space: InputSpace) -> list[str]:
    """List the frames, less any whose coordinates are much the same as an earlier one's."""
    u = np.outer(constants.FRAME_TEST_SCORES, np.ones(space.dimension))
    kept: dict[str, Array] = {}
    for frame in ("standard", "physical", "logarithmic"):
        points = space.in_frame(frame, u)
        if all(np.abs(points - one).max() > constants.SAME_FRAME_DISTANCE for one in kept.values()):
            kept[frame] = points
    return list(kept)


def _max_samples_to_restart(dimension: int) -> int:
    variables = min(dimension, constants.RESTART_MAX_VARIABLES)
    return constants.RESTART_SAMPLES_BASE + constants.RESTART_SAMPLES_PER_VARIABLE * variables


def _fading_weights(count: int, memory: float) -> Array:
    """Return weights for a record that runs from oldest to newest. The newest has the weight 1."""
    return np.asarray(np.exp(-np.arange(count)[::-1] / memory))


def _inflation(standardised_errors: list[float], memory: float) -> float:
    """Return the root mean square of the prior and the recent errors, but at least 1."""
    errors = [constants.PRIOR_INFLATION, *standardised_errors]
    weights = _fading_weights(len(errors), memory / constants.INFLATION_MEMORY_DIVISOR)
    weights[0] *= constants.PRIOR_INFLATION_WEIGHT
    squares = np.minimum(errors, constants.MAX_STANDARDISED_ERROR) ** 2
    return float(np.sqrt(max(1.0, weights @ squares / weights.sum())))
