"""Random problems whose hidden mode is a weighted sum of variables that are not normal.

Such a mode is flat in the variables, and curved in standard normal space. Its threshold is a
quantile of plain random samples, so no part of Bondline has a hand in its pf.
"""

import numpy as np
from scipy import special

_SAMPLES, _STACK_PF, _FIRST_BETA = 4_000_000, 2e-3, 3.5  # for an error of about 1%
PF = 1 - (1 - _STACK_PF) * special.ndtr(_FIRST_BETA)


def has_both_signs(seed):
    return seed % 3 == 0


class Stack:
    """A normal variable's margin, and the margin of a sum of 3 to 8 others in another unit.

    Odd seeds have uniform variables, and even ones lognormal.
    """

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        count, cov = rng.integers(3, 9), rng.uniform(0.15, 0.5)
        kind = "uniform" if seed % 2 else "lognormal"
        signs = (-1.0) ** np.arange(count) if has_both_signs(seed) else 1
        self._weights = signs * rng.uniform(0.5, 1.5, count)
        if kind == "uniform":
            each, x = {"low": 0, "high": 1}, rng.random((_SAMPLES, count))
        else:
            std = np.sqrt(np.log1p(cov**2))
            each, x = {"mean": 1, "cov": cov}, rng.lognormal(-(std**2) / 2, std, (_SAMPLES, count))
        self._least = np.quantile(x @ self._weights, _STACK_PF)
        self.variables = {"first": {"distribution": "normal", "mean": 0, "std": 1}} | {
            f"x{i}": {"distribution": kind, **each} for i in range(count)
        }

    def __call__(self, x):
        return np.minimum(_FIRST_BETA - x[:, 0], 1000 * (x[:, 1:] @ self._weights - self._least))
