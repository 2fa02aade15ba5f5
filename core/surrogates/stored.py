"""Surrogates as plain arrays, which any later release can read: nothing is pickled."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel
from scipy import special

from ..arrays import Array
from ..probability.space import InputSpace
from ..results import LimitStatePrediction, Prediction
from .censoring import Observations
from .composite import Composite
from .cut_sets import governing_branch, least_of_greatest, rare_chance
from .evidence import Fit
from .kernels import Gaussian, Kernel, Polynomial, expansion
from .lssvr import LSSVR
from .machine import KernelMachine
from .warp import Warp


class StoredRegression(BaseModel):
    """An LS-SVR as its hyperparameters and training set, from which one linear solve restores it.

    The attributes' names are keys of the stored JSON, so they must not change.

    Attributes:
        frame: The coordinates of its inputs, as `InputSpace.in_frame` names them.
        points: The training inputs, in that frame.
        targets: The warped responses, or the sites of censored ones.
        sample_weights: The weight of each sample.
        stretch: The `Composite` kernel's inverse length scales.
        kernel_weights: The weights of that kernel's parts.
        roughness: That kernel's roughness.
        C: The LS-SVR's penalty.
        variance: The process variance.
        warp: The unit, skew and knee of the `Warp`.
        inflation: The factor on the posterior standard deviation, from errors on unseen samples.
        signs_only: Whether only the sign of a prediction has a meaning.
        rows: Each point's place among the samples that the fit could have used. None means all.
        values: The response at each point, or None where that gave only a bound. If the list is
            None, the targets with a weight of 1 are the warped values.
    """

    frame: str
    points: list[list[float]]
    targets: list[float]
    sample_weights: list[float]
    stretch: list[float] | list[list[float]]
    kernel_weights: list[float]
    roughness: float
    C: float
    variance: float
    warp: tuple[float, float, float]
    inflation: float
    signs_only: bool
    rows: list[int] | None = None
    values: list[float | None] | None = None

    @classmethod
    def of(cls, fit: Fit, frame: str, inflation: float, seen: Observations) -> Self:
        """Convert a fit for storage.

        Args:
            fit: The tuned LS-SVR.
            frame: The coordinates of its inputs.
            inflation: The factor on its posterior standard deviation.
            seen: What it was fitted to.

        Returns:
            The same model as plain numbers.
        """
        return cls(
            frame=frame,
            points=fit.machine.support_vectors_.tolist(),
            targets=fit.targets.tolist(),
            sample_weights=fit.weights.tolist(),
            stretch=fit.kernel.stretch.tolist(),
            kernel_weights=fit.kernel.weights.tolist(),
            roughness=fit.kernel.roughness,
            C=fit.machine.C,
            variance=fit.machine.variance_,
            warp=(fit.warp.unit, fit.warp.skew, fit.warp.knee),
            inflation=inflation,
            signs_only=seen.signs_only,
            rows=np.flatnonzero(seen.is_known).tolist(),
            values=np.where(seen.is_value, seen.values, None)[seen.is_known].tolist(),  # type: ignore[call-overload]
        )

    @property
    def n_samples(self) -> int:
        """The number of samples up to the last one that was fitted."""
        return len(self.points) if self.rows is None else self.rows[-1] + 1

    def left_out(self) -> tuple[Array, Array]:
        """Predict each sample from all the others.

        Returns:
            The true values and their predictions, for the samples that gave more than a bound.
        """
        inverse, targets = Warp(*self.warp).inverse, np.array(self.targets)
        true = np.where(np.array(self.sample_weights) == 1, inverse(targets), np.nan)
        if self.values is not None:
            true = np.array(self.values, dtype=float)
        rows = ~np.isnan(true)
        return true[rows], inverse(targets - self.machine().loo_residuals())[rows]

    def machine(self, count: int | None = None) -> LSSVR:
        """Restore the LS-SVR.

        Args:
            count: If given, fit only those among so many of the first samples, with the same
                hyperparameters.

        Returns:
            The fitted model, which predicts the warped response.
        """
        if count is not None and self.rows is not None:
            count = int(np.searchsorted(self.rows, count))
        kernel = Composite(np.array(self.stretch), np.array(self.kernel_weights), self.roughness)
        return LSSVR(kernel, self.C, self.variance).fit(
            self.points[:count], self.targets[:count], self.sample_weights[:count]
        )

    def inputs(self, space: InputSpace, u: Array) -> Array:
        """Map points of U to this model's frame.

        Args:
            space: The study's input space.
            u: Points of U, one a row.

        Returns:
            The points as the LS-SVR takes them.
        """
        return space.in_frame(self.frame, u)

    def predict(self, space: InputSpace, u: Array) -> tuple[LimitStatePrediction, Array]:
        """Predict the limit state.

        Args:
            space: The study's input space.
            u: Points of U, one a row.

        Returns:
            The prediction in the limit state's own unit, and each point's posterior mean divided by
            its posterior standard deviation.
        """
        machine = self.machine()
        mean, std = machine.predict_with_std(self.inputs(space, u))
        std, inverse = np.hypot(self.inflation * std, machine.noise_std), Warp(*self.warp).inverse
        unknown: list[Any] = [None] * len(u)
        value, band = (
            inverse(mean).tolist(),
            ((inverse(mean + std) - inverse(mean - std)) / 2).tolist(),
        )
        if self.signs_only:
            value = band = unknown
        return LimitStatePrediction(value=value, std=band, fails=(mean < 0).tolist()), mean / std


class StoredBranch(BaseModel):
    """One smooth part of a response that has kinks or jumps.

    The attributes' names are keys of the stored JSON, so they must not change.

    Attributes:
        regression: Its values, or one typical value if too few samples gave any.
        regime: A classifier that is negative where the branch applies. None means everywhere.
    """

    regression: StoredRegression | float
    regime: StoredRegression | None = None


class StoredPiecewise(BaseModel):
    """A response that is the least of the branches that apply at a point, or else the greatest.

    The attributes' names are keys of the stored JSON, so they must not change.

    Attributes:
        branches: The branches, largest first.
        is_maximum: Whether the response is the greatest.
        cut_sets: The response is negative where all the members of any one of these are. A member
            is a position in `regressions`.
    """

    branches: list[StoredBranch]
    is_maximum: bool
    cut_sets: list[list[int]]

    @property
    def regressions(self) -> list[StoredRegression]:
        """Each branch's regression and then its classifier, as far as it has them."""
        parts = (part for branch in self.branches for part in (branch.regression, branch.regime))
        return [part for part in parts if isinstance(part, StoredRegression)]

    def predict(self, space: InputSpace, u: Array) -> tuple[LimitStatePrediction, Array]:
        """Predict the limit state, as `StoredRegression.predict` does."""
        answers = {id(one): one.predict(space, u) for one in self.regressions}
        scores = [score for _, score in answers.values()]
        values, bands, applies = np.full((3, len(self.branches), len(u)), np.nan)
        for index, branch in enumerate(self.branches):
            if isinstance(branch.regression, StoredRegression):
                own = answers[id(branch.regression)][0]
                values[index], bands[index] = own.value, own.std
            else:
                values[index] = branch.regression
            applies[index] = -np.inf if branch.regime is None else answers[id(branch.regime)][1]
        chosen = governing_branch(values, applies, self.is_maximum), np.arange(len(u))
        prediction = LimitStatePrediction(
            value=values[chosen].tolist(),
            std=[None if np.isnan(band) else band for band in bands[chosen].tolist()],
            fails=(least_of_greatest(scores, self.cut_sets) < 0).tolist(),
        )
        return prediction, special.ndtri(rare_chance(scores, self.cut_sets, is_survival=True))


class StoredExpansion(BaseModel):
    """One SVM for the whole system, as its kernel expansion in U. Only its sign has a meaning.

    The attributes' names are keys of the stored JSON, so they must not change.

    Attributes:
        kernel: The kind of kernel.
        scale: The kernel's scale, or one for each input.
        degree: The degree of a polynomial kernel, and otherwise None.
        centres: The support vectors.
        coefficients: The coefficient of each.
        bias: The constant term.
    """

    kernel: Literal["gaussian", "polynomial"]
    scale: float | list[float]
    degree: int | None
    centres: list[list[float]]
    coefficients: list[float]
    bias: float
    others: list[Self] = []  # further limit states' machines; the least value decides

    @classmethod
    def of(cls, machine: KernelMachine) -> Self:
        """Convert an SVM for storage.

        Args:
            machine: A fitted SVM with a Gaussian or a polynomial kernel.

        Returns:
            The same model as plain numbers.
        """
        kernel: Any = machine.kernel
        return cls(
            kernel="polynomial" if isinstance(kernel, Polynomial) else "gaussian",
            scale=np.asarray(kernel.scale).tolist(),
            degree=getattr(kernel, "degree", None),
            centres=machine.support_vectors_.tolist(),
            coefficients=machine.dual_coef_.tolist(),
            bias=machine.intercept_,
        )

    def restored_kernel(self) -> Kernel:
        """Return the kernel as an object."""
        scale = np.array(self.scale)
        return Polynomial(self.degree, scale) if self.degree else Gaussian(scale)

    def margin(self, u: Array) -> Array:
        """Evaluate the kernel expansion.

        Args:
            u: Points of U, one a row.

        Returns:
            The decision value at each, which is negative where it predicts failure.
        """
        centres = np.reshape(self.centres, (-1, u.shape[1]))
        values = expansion(self.restored_kernel(), u, centres, np.array(self.coefficients))
        return np.asarray(np.min([values + self.bias, *(o.margin(u) for o in self.others)], axis=0))

    def fails(self, u: Array) -> list[bool]:
        """Classify points.

        Args:
            u: Points of U, one a row.

        Returns:
            Whether each one is predicted to fail.
        """
        return list(map(bool, self.margin(u) < 0))


class StoredSurrogate(BaseModel):
    """The surrogate that a job leaves: a regression for each limit state, or one for the system.

    The attributes' names are keys of the stored JSON, so they must not change.

    Attributes:
        limit_states: Each limit state's regression or branches, or its value if that never varied.
        crashes: A classifier of where the model gives no answer, if such runs count as failures.
        skipped: The same, if they are skipped.
        system: One SVM for the whole system. If it is given, the others are not used.
    """

    limit_states: dict[str, StoredRegression | StoredPiecewise | float] = {}
    crashes: StoredRegression | None = None
    skipped: StoredRegression | None = None
    system: StoredExpansion | None = None

    def predict(self, space: InputSpace, u: Array) -> Prediction:
        """Predict whether points fail.

        Args:
            space: The study's input space.
            u: Points of U, one a row.

        Returns:
            Whether each point fails. Regressions also give each limit state's value, and the
            posterior probability of failure with the limit states taken as independent.
        """
        if self.system is not None:
            return Prediction(fails=self.system.fails(u), chance=None, limit_states={})
        each, scores = {}, [self.crashes.predict(space, u)[1]] if self.crashes else []
        for name, stored in self.limit_states.items():
            if isinstance(stored, StoredRegression | StoredPiecewise):
                each[name], score = stored.predict(space, u)
            else:
                size, score = len(u), np.full(len(u), -np.inf if stored < 0 else np.inf)
                each[name] = LimitStatePrediction(
                    value=[stored] * size, std=[None] * size, fails=[stored < 0] * size
                )
            scores.append(score)
        chance = np.abs(np.expm1(special.log_ndtr(scores).sum(axis=0)))
        region = self.crashes or self.skipped
        return Prediction(
            fails=(np.min(scores, axis=0) < 0).tolist(),
            chance=chance.tolist(),
            limit_states=each,
            crashes=(region.predict(space, u)[1] < 0).tolist() if region else None,
        )
