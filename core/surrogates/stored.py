"""Surrogates as plain arrays, which any later release can read: nothing is pickled."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel
from scipy import special

from ..arrays import Array
from ..probability.space import InputSpace
from ..results import LimitStatePrediction, Prediction
from .composite import Composite
from .evidence import Fit
from .kernels import Gaussian, Kernel, Polynomial, expansion
from .lssvr import LSSVR
from .machine import KernelMachine
from .warp import Warp


class StoredRegression(BaseModel):
    """An LS-SVR as its tuned settings and training set, from which one linear solve restores it."""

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

    @classmethod
    def of(cls, fit: Fit, frame: str, inflation: float, signs_only: bool) -> Self:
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
            signs_only=signs_only,
        )

    def machine(self, count: int | None = None) -> LSSVR:
        """With `count`, the same settings on only so many of the first samples."""
        kernel = Composite(np.array(self.stretch), np.array(self.kernel_weights), self.roughness)
        return LSSVR(kernel, self.C, self.variance).fit(
            self.points[:count], self.targets[:count], self.sample_weights[:count]
        )

    def inputs(self, space: InputSpace, u: Array) -> Array:
        return space.to_standardised(u) if self.frame == "physical" else u

    def predict(self, space: InputSpace, u: Array) -> tuple[LimitStatePrediction, Array]:
        """Also gives each sample's distance from failure, in error bars."""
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


class StoredExpansion(BaseModel):
    """One machine for the whole system, in U, of which only the sign has a meaning."""

    kernel: Literal["gaussian", "polynomial"]
    scale: float | list[float]
    degree: int | None
    centres: list[list[float]]
    coefficients: list[float]
    bias: float

    @classmethod
    def of(cls, machine: KernelMachine) -> Self:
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
        scale = np.array(self.scale)
        return Polynomial(self.degree, scale) if self.degree else Gaussian(scale)

    def margin(self, u: Array) -> Array:
        centres = np.reshape(self.centres, (-1, u.shape[1]))
        values = expansion(self.restored_kernel(), u, centres, np.array(self.coefficients))
        return values + self.bias

    def fails(self, u: Array) -> list[bool]:
        return list(map(bool, self.margin(u) < 0))


class StoredSurrogate(BaseModel):
    limit_states: dict[str, StoredRegression | float] = {}  # a number, if it never varied
    crashes: StoredRegression | None = None  # where they count as failures
    system: StoredExpansion | None = None

    def predict(self, space: InputSpace, u: Array) -> Prediction:
        if self.system is not None:
            return Prediction(fails=self.system.fails(u), chance=None, limit_states={})
        each, scores = {}, [self.crashes.predict(space, u)[1]] if self.crashes else []
        for name, stored in self.limit_states.items():
            if isinstance(stored, StoredRegression):
                each[name], score = stored.predict(space, u)
            else:
                size, score = len(u), np.full(len(u), -np.inf if stored < 0 else np.inf)
                each[name] = LimitStatePrediction(
                    value=[stored] * size, std=[None] * size, fails=[stored < 0] * size
                )
            scores.append(score)
        chance = np.abs(np.expm1(special.log_ndtr(scores).sum(axis=0)))
        return Prediction(
            fails=(np.min(scores, axis=0) < 0).tolist(), chance=chance.tolist(), limit_states=each
        )
