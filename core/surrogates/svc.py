"""Support vector classification into −1 (failed) and +1 (safe)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin

from ..arrays import Array, Mask
from .dual import Constraints
from .kernels import Kernel
from .machine import Loss, SparseMachine, training_set


class SVC(ClassifierMixin, SparseMachine):  # type: ignore[misc]
    def __init__(self, kernel: Kernel | None = None, C: float = 1e3, loss: Loss = "l1") -> None:
        self.kernel, self.C, self.loss = kernel, C, loss

    def fit(self, X: ArrayLike, y: ArrayLike, likely_support: Mask | None = None) -> Self:
        """`likely_support` only speeds the solution up."""
        points, self._labels = training_set(X, y)
        self.classes_ = np.unique(self._labels)
        if self.classes_.tolist() != [-1, 1]:
            raise ValueError(f"y holds {self.classes_.tolist()[:5]}, but it needs both −1 and +1")
        count = len(points)
        if likely_support is None:
            likely_support = np.arange(count) % -(-count // 60) == 0
        constraints = Constraints(np.arange(count), self._labels, np.ones(count))
        self._train(points, constraints, likely_support)
        return self

    def decision_function(self, X: ArrayLike) -> Array:
        return self.expand(X)

    def predict(self, X: ArrayLike) -> Array:
        return np.where(self.expand(X) < 0, -1.0, 1.0)

    def loo_decisions(self) -> Array:
        """Each sample's decision value had it been left out, by the span estimate."""
        return self._left_out()

    def loo_error(self) -> float:
        """The share of samples misclassified when left out, by the span estimate."""
        return float(np.mean(self._labels * self._left_out() <= 0))

    def support_vector_bound(self) -> float:
        """A bound on the leave-one-out error: leaving out any other sample changes nothing."""
        return len(self.support_) / len(self._labels)

    def jaakkola_haussler_bound(self) -> float:
        """A true bound only for a machine without a bias; with one, an estimate."""
        return self._share_lost(np.diag(self._gram)[self.support_])

    def opper_winther_bound(self) -> float:
        """The span estimate for a hard margin without a bias."""
        gram = self._gram[np.ix_(self.support_, self.support_)]
        return self._share_lost(1 / np.diag(np.linalg.pinv(gram, hermitian=True)))

    def _share_lost(self, reach: Array) -> float:
        margins = self._labels * (self._gram @ self._dual.coefficients + self.intercept_)
        lost = np.abs(self.dual_coef_) * reach >= margins[self.support_]
        return float(lost.sum() / len(self._labels))
