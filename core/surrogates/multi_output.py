"""Multi-output least-squares support vector regression: Ma, Li, Au and Yao, equations 9 to 14.

Output i has the weights w₀ + vᵢ. All outputs share their inputs, so equation 13 falls apart: their
mean is an LS-SVR on the kernel times m + m/λ, and each one's departure from it on the kernel times
m/λ. One eigendecomposition then serves any number of outputs and any λ and c.
"""

from itertools import product
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from sklearn.base import MultiOutputMixin, RegressorMixin

from ..arrays import Array
from .kernels import Kernel
from .machine import KernelMachine, training_set

_RIDGES = 10.0 ** np.arange(-9, -1)  # in units of the kernel's mean eigenvalue
_SHARING = (1.0, 100.0)  # λ
_TRIAL_OUTPUTS = 48


class MultiOutputLSSVR(MultiOutputMixin, RegressorMixin, KernelMachine):  # type: ignore[misc]
    """`C` is the paper's c, and `sharing` its λ. By default both are cross-validated."""

    def __init__(
        self, kernel: Kernel | None = None, C: float | None = None, sharing: float | None = None
    ) -> None:
        self.kernel, self.C, self.sharing = kernel, C, sharing  # type: ignore[assignment]

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        points, _ = training_set(X, np.asarray(y, dtype=float).sum(axis=1))
        # Within the vectors that sum to zero, where the multipliers lie.
        basis = linalg.null_space(np.ones((1, len(points))))
        self._gram = self._kernel(points, points)
        values, vectors = np.linalg.eigh(basis.T @ self._gram @ basis)
        self.support_vectors_, self._values, self._vectors = points, values.clip(0), basis @ vectors
        return self.refit(y)

    def refit(self, y: ArrayLike) -> Self:
        """For other outputs at the same inputs."""
        outputs = np.asarray(y, dtype=float)
        count, mean = outputs.shape[1], outputs.mean(axis=1, keepdims=True)
        trial = outputs[:, :: -(-count // _TRIAL_OUTPUTS)] - mean

        def error(choice: tuple[float, float]) -> float:
            shared, own = (
                self._solved(part, *scales)[1]
                for part, scales in zip((mean, trial), self._scales(*choice, count), strict=True)
            )
            return float(np.mean((shared + own) ** 2))

        unit = 2 * count * float(self._values.mean())
        choices = [
            (self.C or sharing / (ridge * unit), sharing)
            for sharing, ridge in product([self.sharing] if self.sharing else _SHARING, _RIDGES)
        ]
        self.C_, self.sharing_ = min(dict.fromkeys(choices), key=error)
        shared, own = (
            self._solved(part, *scales)
            for part, scales in zip(
                (mean, outputs - mean), self._scales(self.C_, self.sharing_, count), strict=True
            )
        )
        self.dual_coef_, self._left_out = shared[0] + own[0], shared[1] + own[1]
        self.intercept_ = outputs.mean(axis=0) - self._gram.mean(axis=0) @ self.dual_coef_
        return self

    @staticmethod
    def _scales(c: float, sharing: float, count: int) -> tuple[tuple[float, float], ...]:
        return (count + count / sharing, 1 / (2 * c)), (count / sharing, 1 / (2 * c))

    def _solved(self, outputs: Array, scale: float, ridge: float) -> tuple[Array, Array]:
        """The kernel's coefficients, and the leave-one-out residuals."""
        inverse = 1 / (scale * self._values + ridge)
        alpha = self._vectors @ (inverse[:, None] * (self._vectors.T @ outputs))
        return scale * alpha, alpha / (self._vectors**2 @ inverse)[:, None]

    def predict(self, X: ArrayLike) -> Array:
        return self.expand(X)

    def loo_residuals(self) -> Array:
        """Each output less its prediction by a machine trained without that sample. Exact."""
        return self._left_out
