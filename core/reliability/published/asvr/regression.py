"""The surrogate: Bourinet's slide "Main characteristics of the ASVR method"."""

import math

import numpy as np

from ....arrays import Array
from ....engine.samples import Samples
from ....surrogates.cross_entropy import cross_entropy_search
from ....surrogates.kernels import Gaussian
from ....surrogates.svr import SVR
from . import constants


class TunedSVR:
    """An L1-ε-SVR with a Gaussian kernel, which is called to predict the limit state.

    A cross-entropy search chooses C, ε and the kernel's lengths, for the least span estimate of
    the leave-one-out error. Each search starts where the last one ended.

    Args:
        dimension: The number of variables.

    Attributes:
        svr: The last fit, to values divided by their standard deviation.
    """

    svr: SVR

    def __init__(self, dimension: int) -> None:
        first = math.log(constants.FIRST_LENGTH * math.sqrt(dimension))
        longest = first + constants.MAX_LOG_LENGTH_ABOVE_FIRST
        length = (first, constants.LOG_LENGTH_SPREAD, constants.MIN_LOG_LENGTH, longest)
        n_lengths = dimension if dimension <= constants.MAX_ANISOTROPIC else 1
        self._logs, self._spread, self._lowest, self._highest = np.array(
            [constants.LOG_C, constants.LOG_EPSILON, *[length] * n_lengths]
        ).T
        self._unit = 1.0
        self._n_new, self._n_trained = math.inf, 0  # new since the last search; in the last fit

    def __call__(self, u: Array) -> Array:
        """Return the predicted limit state at each row of `u`."""
        return self._unit * self.svr.predict(u)

    @property
    def hyperparameters(self) -> dict[str, float | list[float]]:
        """C, ε, the lengths and the leave-one-out error, by their names in a result."""
        C, epsilon, *lengths = np.exp(self._logs).tolist()
        return {"C": C, "epsilon": epsilon, "lengths": lengths, "loo_error": self.svr.loo_error()}

    def fit(self, training_set: Samples, rng: np.random.Generator) -> None:
        """Train on these samples, after a new search with `rng` if enough of them are new."""
        self._unit = float(training_set.system.std())
        values, size = training_set.system / self._unit, len(training_set)

        def trained(logs: Array) -> SVR:
            C, epsilon, *lengths = np.exp(logs).tolist()
            return SVR(Gaussian(np.array(lengths)), C, epsilon).fit(training_set.u, values)

        has_grown = size > self._n_trained
        self._n_new += size - self._n_trained if has_grown else size // constants.TURNOVER_DIVISOR
        self._n_trained = size
        if self._n_new >= constants.NEW_SHARE_FOR_SEARCH * size:
            found = cross_entropy_search(
                lambda logs: trained(logs).loo_error(),
                self._logs,
                self._spread,
                (self._lowest, self._highest),
                rng,
                *_search_effort(size),
            )
            self._logs, self._n_new = found.best, 0
            self._spread = np.maximum(found.spread, constants.MIN_SEARCH_SPREAD)
        self.svr = trained(self._logs)


def _search_effort(size: int) -> tuple[int, int]:
    efforts = (effort for largest, effort in constants.SEARCH_EFFORT if size <= largest)
    return next(efforts, constants.LEAST_SEARCH_EFFORT)
