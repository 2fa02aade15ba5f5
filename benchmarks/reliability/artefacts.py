"""What solvers do to a smooth response. Each artefact is the same whenever a sample is repeated."""

import numpy as np
from scipy import special

_START, _FIRST, _SECOND = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB  # SplitMix64


def pseudo_random(x, salt=0):
    """Uniform on (0, 1), fixed by each row of x in single precision, and with no pattern."""
    state = np.full(len(x), _START + salt, np.uint64)
    for column in np.ascontiguousarray(x, np.float32).view(np.uint32).T:
        state = (state ^ column.astype(np.uint64)) * np.uint64(_FIRST)
        state = (state ^ (state >> np.uint64(29))) * np.uint64(_SECOND)
        state ^= state >> np.uint64(32)
    return ((state >> np.uint64(11)).astype(float) + 0.5) / 2.0**53


def noise(x):
    """Standard normal, and fixed by each row of x."""
    return special.ndtri(pseudo_random(x, salt=1))


def crashing(g, x, chance):
    """g, with no answer for a share of the rows."""
    return np.where(pseudo_random(x, salt=2) < chance, np.nan, g)


def printed(y, digits):
    """y, to so many significant digits."""
    step = 10.0 ** (np.floor(np.log10(np.abs(y))) - digits + 1)
    return np.round(y / step) * step
