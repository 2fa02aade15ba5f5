"""An SVM whose boundary passes through a given point, with a given normal there.

The primal is Wang, Yu and Du's equation 37, with w·φ(u*) + b = 0 added. With the origin at u*:

- that constraint fixes b, which leaves the features φ(u) − φ(0);
- the gradient's constraints make w orthogonal to ∂φ/∂t for each tangent t. For both kernels here
  those derivatives are orthogonal to one another and to φ(0), so they project out one by one.

What is left is an SVM without a bias, on the kernel

    K(a, b) − K(a, 0) − K(0, b) + K(0, 0) − Σₜ ∂ₜK(a, 0)·∂ₜK(b, 0) ÷ ∂ₜ∂ₜK(0, 0).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, optimize
from sklearn.base import ClassifierMixin

from ..arrays import Array
from .kernels import Gaussian, Polynomial
from .machine import KernelMachine, training_set


@dataclass(frozen=True)
class _Tangent:
    base: Gaussian | Polynomial
    point: Array
    normal: Array

    def __call__(self, a: Array, b: Array) -> Array:
        a, b, origin = a - self.point, b - self.point, np.zeros((1, len(self.point)))
        at_a, at_b = self.base(a, origin), self.base(b, origin)
        across = a @ b.T - np.outer(a @ self.normal, b @ self.normal)
        weight = self.base.degree if isinstance(self.base, Polynomial) else at_a * at_b.T
        return np.asarray(
            self.base(a, b) - at_a - at_b.T + 1 - weight * across / self.base.scale**2
        )

    def diagonal(self, a: Array) -> Array:
        return np.diag(self(a, a))


class TangentSVC(ClassifierMixin, KernelMachine):  # type: ignore[misc]
    """Slack is squared, with the weight C. `kernel` has one scale for all inputs."""

    def __init__(
        self, base: Gaussian | Polynomial, point: Array, normal: Array, C: float = 1e4
    ) -> None:
        self.base, self.point, self.normal, self.C = base, point, normal, C
        self.kernel = _Tangent(base, point, normal / np.linalg.norm(normal))

    def fit(self, X: ArrayLike, y: ArrayLike, margins: Array | None = None) -> Self:
        """Each sample must lie its margin, by default 1, onto its own side.

        The dual, min ½·λᵀQλ − λ·margins for λ ≥ 0, is a non-negative least-squares problem.
        """
        points, labels = training_set(X, y)
        gram = self._kernel(points, points) * np.outer(labels, labels)
        ridge = 1 / self.C + 1e-13 * len(points) * (1 + np.abs(gram).max())
        factor = linalg.cholesky(gram + ridge * np.eye(len(points)))
        target = linalg.solve_triangular(
            factor, np.ones(len(points)) if margins is None else margins, trans="T"
        )
        multipliers = optimize.nnls(factor, target, maxiter=50 * len(points))[0]
        support = multipliers > 0
        self.support_vectors_, self.dual_coef_ = points[support], (multipliers * labels)[support]
        self.intercept_ = 0.0
        return self

    def decision_function(self, X: ArrayLike) -> Array:
        return self.expand(X)

    def predict(self, X: ArrayLike) -> Array:
        return np.where(self.expand(X) < 0, -1.0, 1.0)
