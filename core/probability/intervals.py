"""Confidence intervals, all at 95%, and the reliability index."""

import math

from scipy import special

Z95 = 1.959963984540054
Interval = tuple[float, float]


def binomial_interval(hits: int, trials: int) -> Interval:
    """Clopper and Pearson's exact interval, which also holds for no hits or no misses."""
    low = special.betaincinv(hits, trials - hits + 1, 0.025) if hits else 0.0
    high = special.betaincinv(hits + 1, trials - hits, 0.975) if hits < trials else 1.0
    return float(low), float(high)


def lognormal_interval(estimate: float, cov: float) -> Interval:
    """For a positive estimate whose error is a factor, from its coefficient of variation."""
    factor = math.exp(Z95 * math.sqrt(math.log1p(cov**2)))
    return min(1.0, estimate / factor), min(1.0, estimate * factor)


def reliability_index(pf: float | None) -> float | None:
    """β = −Φ⁻¹(pf), or None where that is not finite."""
    return None if pf is None or not 0 < pf < 1 else float(-special.ndtri(pf))
