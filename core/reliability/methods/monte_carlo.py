"""Plain Monte Carlo on the true model, in batches, so that memory does not grow with the count."""

import math

import numpy as np

from ...arrays import Array
from ...engine.problem import Problem
from ...engine.samples import Samples
from ...probability.importance_sample import ImportanceSample
from ...probability.intervals import Interval, binomial_interval
from ...probability.margins import CountedMargins
from ...study.methods import MonteCarlo
from ..estimate import (
    SKIPPED_REASON,
    Estimate,
    failure_importance,
    limit_state,
    skipped_samples_matter,
)

# A batch holds at most this many coordinates (4 MB), to limit memory. Within that, its size trades
# the overhead of storing a batch against how often progress is saved and shown.
_NUMBERS_IN_A_BATCH = 2**19
_MIN_BATCH_SIZE = 1000
_MAX_BATCH_SIZE = 50_000
_MOST_KEPT_FAILURES = 50_000  # to share pf among dispersed cases


def monte_carlo(problem: Problem, settings: MonteCarlo) -> Estimate:
    """Estimate pf as the share of independent samples that fail.

    Args:
        problem: The limit states, as a black box on standard normal space.
        settings: The number of samples, and the sampling error that counts as converged.

    Returns:
        pf with its binomial interval, or a bound if no sample failed.
    """
    tally = _Tally(problem)
    largest = max(_MIN_BATCH_SIZE, min(_MAX_BATCH_SIZE, _NUMBERS_IN_A_BATCH // problem.dimension))
    while tally.total < settings.n_samples:
        # Batches double at first, so that the history shows the estimate settle.
        size = min(max(_MIN_BATCH_SIZE, tally.total), largest, settings.n_samples - tally.total)
        tally.add(problem.evaluate_random(size, any_size=True))
        pf, interval = tally.probability(tally.failures)
        problem.record(pf=pf, pf_interval=interval)
    converged, reason = _verdict(tally, settings)
    each = [tally.probability(int(count)) for count in tally.by_limit_state]
    likeliest, kept = tally.likeliest_failure, tally.first_failures
    return Estimate(
        *tally.probability(tally.failures),
        converged,
        reason,
        design_points=[] if likeliest is None or 2 * tally.failures > tally.total else [likeliest],
        importance=tally.importance(),
        limit_states=[limit_state(*answer) for answer in each],
        margins=tally.margins,
        failures=ImportanceSample(kept, np.ones(len(kept))) if len(kept) else None,
    )


class _Tally:
    """Running counts over the batches so far."""

    def __init__(self, problem: Problem) -> None:
        self._space = problem.space
        self.total = self.failures = self.skipped = 0
        self.by_limit_state = np.zeros(len(problem.limit_states), dtype=int)
        self.margins = [CountedMargins() for _ in problem.limit_states]
        self.likeliest_failure: Array | None = None
        self.first_failures: Array = np.empty((0, problem.dimension))
        self._most_failures = _MOST_KEPT_FAILURES if problem.study.case_sets else 0
        self._failure_sum = np.zeros(problem.dimension)

    def add(self, samples: Samples) -> None:
        failing = samples.u[samples.system < 0]
        self.total += len(samples)
        self.failures += len(failing)
        self.skipped += int(samples.skipped.sum())
        self.by_limit_state += (samples.g < 0).sum(axis=0)
        for margins, g in zip(self.margins, samples.g.T, strict=True):
            margins.add(g)
        self._failure_sum += failing.sum(axis=0)
        if (room := self._most_failures - len(self.first_failures)) > 0:
            self.first_failures = np.vstack([self.first_failures, failing[:room]])
        if self.likeliest_failure is not None:
            failing = np.vstack([self.likeliest_failure, failing])
        if len(failing):
            self.likeliest_failure = failing[np.argmin((failing**2).sum(axis=1))].copy()

    def probability(self, failures: int) -> tuple[float | None, Interval]:
        """Return pf, and an interval that holds whether skipped samples are safe or failed."""
        low = binomial_interval(failures, self.total)[0]
        high = binomial_interval(failures + self.skipped, self.total)[1]
        return (failures / (self.total - self.skipped) if failures else None), (low, high)

    def importance(self) -> Array | None:
        centre = self._failure_sum / max(1, self.failures)
        return failure_importance(self._space, centre, self.failures)


def _verdict(tally: _Tally, settings: MonteCarlo) -> tuple[bool, str]:
    if tally.failures == 0:
        return False, f"none of {tally.total:,} samples failed, so pf_interval is only a bound"
    if skipped_samples_matter(tally.failures, tally.failures + tally.skipped):
        return False, SKIPPED_REASON
    # Laplace's rule of succession, so that a few samples that all failed do not look exact.
    pf = (tally.failures + 1) / (tally.total - tally.skipped + 2)
    cov = math.sqrt((1 - pf) / tally.failures)
    counted = f"{tally.failures:,} of {tally.total:,} samples failed"
    if cov > settings.max_cov:
        needed = math.ceil(tally.total * (cov / settings.max_cov) ** 2)
        return False, (
            f"only {counted}, a sampling error of {cov:.0%}; "
            f"raise method.n_samples to {needed:,} or more"
        )
    return True, f"{counted}, a sampling error of {cov:.1%}"
