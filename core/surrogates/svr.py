"""Support vector regression with an ε-insensitive loss."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin

from ..arrays import Array
from .dual import Constraints
from .kernels import Kernel
from .lssvr import LSSVR
from .machine import Loss, SparseMachine, training_set


class SVR(RegressorMixin, SparseMachine):  # type: ignore[misc]
    def __init__(
        self, kernel: Kernel | None = None, C: float = 1e3, epsilon: float = 1e-3, loss: Loss = "l1"
    ) -> None:
        self.kernel, self.C, self.epsilon, self.loss = kernel, C, epsilon, loss

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        points, self._values = training_set(X, y)
        if not self.epsilon >= 0:
            raise ValueError(f"epsilon: got {self.epsilon}, but it should be 0 or more")
        count = len(points)
        # Each sample has two constraints, of which at most one binds. Least squares hints at which.
        sample, sign = np.tile(np.arange(count), 2), np.repeat([1.0, -1.0], count)
        centred = self._values - self._values.mean()
        hint = LSSVR(self.kernel, float(np.clip(self.C, 1e-6, 1e8))).fit(points, centred).dual_coef_
        constraints = Constraints(sample, sign, sign * centred[sample] - self.epsilon)
        self._train(points, constraints, (sign * hint[sample] > 0) | (count <= 40))
        self.intercept_ += float(self._values.mean())
        return self

    def predict(self, X: ArrayLike) -> Array:
        return self.expand(X)

    def loo_residuals(self) -> Array:
        """Each y less its prediction by a machine trained without it, by the span estimate."""
        return self._values - self._left_out()

    def loo_error(self) -> float:
        """The mean absolute leave-one-out residual (Chang and Lin), never put below ε."""
        return float(np.maximum(np.abs(self.loo_residuals()), self.epsilon).mean())
