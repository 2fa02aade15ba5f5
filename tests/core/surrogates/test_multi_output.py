"""The multi-output LS-SVR, against its own linear system written out in full."""

import numpy as np
import pytest

from bondline.core.surrogates.kernels import Linear
from bondline.core.surrogates.multi_output import MultiOutputLSSVR

RNG = np.random.default_rng(0)
X, Y = RNG.standard_normal((12, 5)), RNG.standard_normal((12, 3))
C, SHARING = 2.0, 4.0


def by_the_primal(x, y, at):
    """Least ½|w₀|² + λ/(2m) Σ|vᵢ|² + c Σξ², as one ridge regression in w₀, the vᵢ and biases."""
    m, size = y.shape[1], x.shape[1]

    def rows(points):
        ones = np.ones((len(points), 1))
        return np.hstack(
            [np.tile(points, (m, 1)), np.kron(np.eye(m), points), np.kron(np.eye(m), ones)]
        )

    penalty = np.diag([1] * size + [SHARING / m] * (m * size) + [0] * m)
    weights = np.linalg.solve(
        penalty + 2 * C * rows(x).T @ rows(x), 2 * C * rows(x).T @ y.T.ravel()
    )
    return (rows(at) @ weights).reshape(m, -1).T


def test_predictions_and_leave_one_out_residuals():
    machine, at = MultiOutputLSSVR(Linear(), C, SHARING).fit(X, Y), RNG.standard_normal((4, 5))
    assert machine.predict(at) == pytest.approx(by_the_primal(X, Y, at))
    left_out = by_the_primal(X[1:], Y[1:], X[:1])[0]
    assert machine.loo_residuals()[0] == pytest.approx(Y[0] - left_out)
