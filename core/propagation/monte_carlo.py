"""Propagation by plain Monte Carlo on the true model. Its intervals assume no distribution."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

from ..arrays import Array
from ..engine.problem import Problem
from ..engine.samples import Samples
from ..probability.intervals import Z95
from ..results.propagation import Percentile, Statistics
from ..study.methods import MonteCarlo
from .distribution import (
    Distribution,
    Outcome,
    farthest,
    likely_points,
    open_interval,
    progress,
    variance_shares,
)
from .order_statistics import MOST_KEPT, OrderStatistics, Ranking
from .tail_cases import with_tail_cases

_NUMBERS_IN_A_BATCH = 2**19  # 4 MB
_MIN_BATCH_SIZE, _MAX_BATCH_SIZE = 1000, 50_000
_NUMBERS_FOR_DRIVERS = 2**21  # the coordinates of the first samples, which are kept
_OUTPUTS_AT_FULL_RESOLUTION = 8  # more share the memory of so many
_GROWTH_TO_RECORD = 1.05  # ranking takes time, so the history follows it only so often
# Samples with no answer are harmless while they shift a rank by under this many standard errors.
_HARMLESS_SHIFT = 2.0
_FEWEST_TO_NAME_CASES = 20  # samples in the tail
_LOWER, _UPPER = 0.025, 0.975


def monte_carlo(problem: Problem, settings: MonteCarlo, percents: Sequence[float]) -> Outcome:
    """Rank independent samples of each output.

    Args:
        problem: The outputs, as a black box on standard normal space.
        settings: The number of samples, and the sampling error that counts as converged.
        percents: The percentiles to find.

    Returns:
        The statistics. Each percentile's interval is a pair of order statistics.
    """
    tally, followed, n_recorded = _Tally(problem), percents[farthest(percents)], 0
    largest = max(_MIN_BATCH_SIZE, min(_MAX_BATCH_SIZE, _NUMBERS_IN_A_BATCH // problem.dimension))
    while tally.total < settings.n_samples:
        # Batches double at first, so that the history shows the estimate settle.
        size = min(max(_MIN_BATCH_SIZE, tally.total), largest, settings.n_samples - tally.total)
        tally.add(problem.evaluate_random(size, any_size=True))
        if tally.total >= min(_GROWTH_TO_RECORD * n_recorded, settings.n_samples):
            latest = tally.percentile(tally.ranks[0].ranked(), followed)
            problem.record(details=progress(problem.limit_states[0], latest, "sampling"))
            n_recorded = tally.total
    first, statistics, points = tally.first, {}, {}
    for column, name in enumerate(problem.limit_states):
        statistics[name] = tally.statistics(column, percents)
        values = [each.value for each in statistics[name].percentiles]
        outputs = first.g[:, column]
        points[name] = likely_points(problem.space, first.u, outputs, values)
        if len(first) * min(followed, 100 - followed) / 100 >= _FEWEST_TO_NAME_CASES:
            weights = np.ones(len(first))
            statistics[name] = with_tail_cases(
                statistics[name], problem, name, first.u, outputs, weights
            )
    return Outcome(statistics, points, *_verdict(tally, settings, followed))


class _Tally:
    """The ranks and the moments of each output, over the batches so far."""

    def __init__(self, problem: Problem) -> None:
        self._space, count = problem.space, len(problem.limit_states)
        self.total = self.unanswered = 0
        most_kept = MOST_KEPT * min(count, _OUTPUTS_AT_FULL_RESOLUTION) // count
        self.ranks = [OrderStatistics(most_kept) for _ in range(count)]
        self.first = Samples(np.empty((0, problem.dimension)), np.empty((0, count)))
        # Sums of the first four powers, about a centre and in a unit that keep their precision.
        self._sums = np.zeros((4, count))
        self._centres: Array = np.zeros(count)
        self._units: Array = np.ones(count)

    @property
    def answered(self) -> int:
        return self.total - self.unanswered

    def add(self, samples: Samples) -> None:
        known = samples[np.isfinite(samples.system)]
        if not self.answered:
            spans = np.ptp(known.g, axis=0)
            self._centres, self._units = np.median(known.g, axis=0), np.where(spans, spans, 1)
        self.total += len(samples)
        self.unanswered += len(samples) - len(known)
        if self.first.u.size + self.first.g.size < _NUMBERS_FOR_DRIVERS:
            self.first += known
        for ranks, values in zip(self.ranks, known.g.T, strict=True):
            ranks.add(values)
        scaled = (known.g - self._centres) / self._units
        self._sums += np.cumprod([scaled] * 4, axis=0).sum(axis=1)

    def percentile(self, ranking: Ranking, percent: float) -> Percentile:
        """Give a percentile, with an interval that holds whatever the unanswered samples were."""
        level = percent / 100
        low, high = stats.binom.ppf([_LOWER, _UPPER], self.total, level).astype(int).tolist()
        ends = ranking.bounds(low - self.unanswered)[0], ranking.bounds(high + 1)[1]
        value = ranking.bounds(max(1, math.ceil(round(level * self.answered, 6))))[1]
        return Percentile(percent=percent, value=value, interval=open_interval(*ends))

    def statistics(self, column: int, percents: Sequence[float]) -> Statistics:
        ranking, count = self.ranks[column].ranked(), self.answered
        distribution = Distribution(ranking.highs, ranking.counts)
        m1, m2, m3, m4 = (self._sums[:, column] / count).tolist()
        variance = max(m2 - m1**2, 0)
        fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
        unit, dof = float(self._units[column]), max(count - 1, 1)
        mean, std = self._centres[column] + unit * m1, unit * math.sqrt(variance * count / dof)
        # The central limit theorem, for the mean and for the logarithm of the variance.
        factor = float(stats.t.ppf(_UPPER, dof)) if count > 1 else math.inf
        kurtosis = fourth / variance**2 if variance else 1
        ratio = math.exp(Z95 * math.sqrt(max(kurtosis - (count - 3) / dof, 0) / count) / 2)
        reach = factor * std / math.sqrt(count)
        levels = [percent / 100 for percent in percents]
        return Statistics(
            mean=mean,
            std=std,
            mean_interval=open_interval(mean - reach, mean + reach),
            std_interval=(std / ratio, std * ratio) if count > 1 else (0, None),
            percentiles=[self.percentile(ranking, percent) for percent in percents],
            histogram=distribution.histogram(levels, count),
            cumulative=distribution.curve(levels, count),
            shares=variance_shares(self._space, self.first.u, self.first.g[:, column]),
        )


def _verdict(tally: _Tally, settings: MonteCarlo, percent: float) -> tuple[bool, str]:
    """Judge the farthest percentile, which has the fewest samples beyond it."""
    tail, total = min(percent, 100 - percent) / 100, tally.total
    # The second count is the least with which an order statistic bounds the percentile.
    needed = math.ceil(max((1 - tail) / tail / settings.max_cov**2, math.log(_LOWER) / -tail))
    beyond = f"{math.floor(round(tail * total, 6)):,} of {total:,} samples lie beyond"
    beyond += f" percentile {percent:.10g}"
    if total < needed:
        return False, f"{beyond}, which is too few; raise method.n_samples to {needed:,} or more"
    if tally.unanswered > _HARMLESS_SHIFT * math.sqrt(total * tail * (1 - tail)):
        return False, (
            f"{tally.unanswered:,} of {total:,} samples gave no answer, and may lie beyond "
            f"percentile {percent:.10g}; mend the model there"
        )
    return True, beyond
