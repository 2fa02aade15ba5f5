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

_RIDGES = 10.0 ** np.arange(-9, -1, 1.5)  # in units of the kernel's mean eigenvalue
_SHARING = (1.0, 100.0)  # λ
_TRIAL_OUTPUTS = 16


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
        self._squares = self._vectors**2
        return self.refit(y)

    def refit(self, y: ArrayLike) -> Self:
        """For other outputs at the same inputs."""
        outputs = np.asarray(y, dtype=float)
        count, mean = outputs.shape[1], outputs.mean(axis=1, keepdims=True)
        parts = [self._vectors.T @ part for part in (mean, outputs - mean)]
        trial = [parts[0], parts[1][:, :: -(-count // _TRIAL_OUTPUTS)]]
        unit = 2 * count * float(self._values.mean())
        choices = [
            (self.C or sharing / (ridge * unit), sharing)
            for sharing, ridge in product([self.sharing] if self.sharing else _SHARING, _RIDGES)
        ]
        self.C_, self.sharing_ = min(
            dict.fromkeys(choices),
            key=lambda choice: np.square(self._solved(trial, count, *choice)[1]).sum(),
        )
        self.dual_coef_, self._left_out = self._solved(parts, count, self.C_, self.sharing_)
        self.intercept_ = outputs.mean(axis=0) - self._gram.mean(axis=0) @ self.dual_coef_
        return self

    def _solved(
        self, parts: list[Array], count: int, c: float, sharing: float
    ) -> tuple[Array, Array]:
        """The kernel's coefficients and leave-one-out residuals, from the two parts' spectra."""
        coefficients, residuals = [], []
        for part, scale in zip(parts, (count + count / sharing, count / sharing), strict=True):
            inverse = 1 / (scale * self._values + 1 / (2 * c))
            alpha = self._vectors @ (inverse[:, None] * part)
            coefficients.append(scale * alpha)
            residuals.append(alpha / (self._squares @ inverse)[:, None])
        return np.add(*coefficients), np.add(*residuals)

    def predict(self, X: ArrayLike) -> Array:
        return self.expand(X)

    def loo_residuals(self) -> Array:
        """Each output less its prediction by a machine trained without that sample. Exact."""
        return self._left_out
