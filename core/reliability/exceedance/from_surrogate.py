"""A margin's distribution on a surrogate, and how far the runs bear it out."""

from dataclasses import dataclass

import numpy as np

from ...active_learning.surrogates import Surrogates
from ...arrays import Array, Field
from ...engine.problem import Problem
from ...engine.samples import Samples, informative_rows
from ...probability.importance_sample import (
    ImportanceSample,
    draw_importance_sample,
    failure_mixture,
)
from ...probability.margins import Probabilities, WeightedMargins
from ...probability.mixture import Component, Mixture
from ...probability.subset_simulation import subset_levels
from ...surrogates.rounding import find_rounding
from ...surrogates.stored import StoredPiecewise, StoredRegression, StoredSurrogate
from . import constants
from .response_band import Regression, ResponseBand, branches_of
from .shifts import least_probability

_DISTINCT_DECIMALS = 2  # runs that differ by less, as a gradient's do, count as one
_FAR = 1000.0  # beyond the asinh of any number
_NOISE_SIDES = constants.NOISE_DEVIATIONS * np.array([[-1.0], [0.0], [1.0]])


@dataclass(frozen=True)
class SurrogateMargins:
    """The margin's distribution if the surrogate is exact, and if it errs to either side.

    Attributes:
        pessimistic: With the low side of the surrogate's band everywhere.
        best: With its best estimate.
        optimistic: With the high side.
        borne_out: The least and the greatest threshold that the runs bear out.
        least_pf: The least probability that the search for other failure modes vouches for.
    """

    pessimistic: WeightedMargins
    best: WeightedMargins
    optimistic: WeightedMargins
    borne_out: tuple[float, float]
    least_pf: float

    def below(self, thresholds: Array) -> Probabilities:
        best = self.best.below(thresholds)
        most, least = (
            side.mean_and_cov(thresholds)[0] for side in (self.pessimistic, self.optimistic)
        )
        pf, cov = self.best.mean_and_cov(thresholds)
        factor = np.exp(constants.SAMPLING_DEVIATIONS * cov)
        low, high = least / factor, np.maximum(most * factor, best.high).clip(max=1)
        is_among_runs = (self.borne_out[0] <= thresholds) & (thresholds <= self.borne_out[1])
        is_resolved = best.is_resolved & is_among_runs & (pf >= self.least_pf)
        return Probabilities(pf, low, high, is_resolved)

    def quantiles(self, probabilities: Array) -> Array:
        return self.best.quantiles(probabilities)


def follows_values(stored: StoredRegression | StoredPiecewise) -> bool:
    """Test that a surrogate is more than a classifier, of which only the sign has a meaning."""
    fits = [b.regression for b in branches_of(stored) if isinstance(b.regression, StoredRegression)]
    return bool(fits) and not any(fit.signs_only for fit in fits)


def regression_on(problem: Problem, runs: Samples) -> StoredSurrogate:
    """Fit `active-svr`'s surrogates to the runs of a method that left no regression of its own."""
    distinct = np.unique(runs.u.round(_DISTINCT_DECIMALS), axis=0, return_index=True)[1]
    runs = runs[np.sort(distinct)]
    most = constants.RUNS_TO_FIT + constants.RUNS_TO_FIT_PER_VARIABLE * problem.dimension
    surrogates = Surrogates(problem)
    surrogates.learn(runs[informative_rows(runs.system, most)], on_boundary=False)
    return surrogates.stored(problem.limit_states)


def surrogate_margins(
    problem: Problem, surrogate: StoredSurrogate, runs: Samples, column: int, pf: float | None
) -> SurrogateMargins | None:
    """Sample one limit state's surrogate over all the decades of its curve.

    Args:
        problem: The problem that was solved. Its model is not run.
        surrogate: The surrogates of its limit states, and of where its model gives no answer.
        runs: The runs of the model.
        column: Which limit state.
        pf: That limit state's failure probability, if it is known.

    Returns:
        The distribution, or None if the surrogate was not fitted to this limit state's values.
    """
    stored = surrogate.limit_states[problem.limit_states[column]]
    if not isinstance(stored, StoredRegression | StoredPiecewise) or not follows_values(stored):
        return None
    answered = runs[np.isfinite(runs.g[:, column])]
    answered = answered[informative_rows(answered.g[:, column], constants.MOST_RUNS_TO_CHECK)]
    g, rng = answered.g[:, column], problem.rng("exceedance", column)
    rounding = find_rounding(g)
    response = ResponseBand(
        stored, problem.kernel_space(column), rounding.step if rounding else 0.0
    )
    sample = _sample_of_every_decade(response.mean, answered.u, least_probability(pf), rng)
    band = response.band(sample.u, rng.standard_normal(len(sample.u)))
    if surrogate.skipped:  # the model may have failed or not where it gives no answer
        is_unknown = Regression(surrogate.skipped, problem.space).mean(sample.u) < 0
        band[0, is_unknown], band[2, is_unknown] = -np.inf, np.inf
    # A crash counts in the system's pf, and so in that of an only limit state.
    if surrogate.crashes and len(problem.limit_states) == 1:
        band[Regression(surrogate.crashes, problem.space).band(sample.u) < 0] = -np.inf
    pessimistic, best, optimistic = (WeightedMargins(row, sample.weights) for row in band)
    least_pf = constants.LEAST_SUPPORTED_SHARE_OF_PF * (pf or 0)
    borne_out = _borne_out(response, answered.u, g)
    return SurrogateMargins(pessimistic, best, optimistic, borne_out, least_pf)


def _sample_of_every_decade(
    margin: Field, hints: Array, least: float, rng: np.random.Generator
) -> ImportanceSample:
    """Draw an importance sample with about as many points in each decade of pf, down to `least`."""
    start = rng.standard_normal((constants.PILOT_LEVEL_SIZE, hints.shape[1]))
    spread = float(margin(start).std()) or 1.0

    def positive(u: Array) -> Array:
        """Rescale the margin so that it never reaches 0, where the levels would stop."""
        return np.asarray(_FAR + np.arcsinh(margin(u) / spread))

    levels = list(subset_levels(positive, start, positive(start), rng, floor=least))
    medians = spread * np.sinh(np.array([np.median(level.g) for level in levels]) - _FAR)[::-1]
    rarities = np.log([levels[-1].probability / level.probability for level in levels])[::-1]

    def rarity(u: Array) -> Array:
        return np.asarray(np.exp(constants.RARITY_POWER * np.interp(margin(u), medians, rarities)))

    fitted = failure_mixture(lambda u: margin(u) - medians[0], hints, rng, rarity)
    total = sum(component.share for component in fitted.components)
    plain = Component(total * constants.PLAIN_SHARE, np.zeros(hints.shape[1]))
    return draw_importance_sample(Mixture([*fitted.components, plain]), constants.SAMPLE_SIZE, rng)


def _borne_out(response: ResponseBand, u: Array, g: Array) -> tuple[float, float]:
    """Return the range of the runs' values, less any part near a run that the surrogate misses."""
    low, best, high = response.band(u, _NOISE_SIDES)
    tolerance = constants.STRAY_TOLERANCE * float(np.subtract(*np.quantile(g, [0.9, 0.1])))
    is_stray = (g < low - tolerance) | (g > high + tolerance)
    # At any threshold between a stray's value and its prediction, it is on the wrong side.
    ends = constants.SHARE_OF_THE_WAY_TO_A_STRAY * np.sort([g[is_stray], best[is_stray]], axis=0)
    least = ends[1, ends[0] < 0].max(initial=g.min())
    greatest = ends[0, ends[1] >= 0].min(initial=g.max())
    return float(least), float(greatest)
