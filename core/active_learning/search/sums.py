"""Hidden modes that are flat in the variables themselves, such as a stack of tolerances.

Unless the variables are normal, such a mode is curved in U. A sum of bounded variables fails only
where all of them are high at once, so probes that cover every half-space can still pass it by.
Here a mode is a weighted sum of the variables that passes a threshold. A safe sample with a larger
sum rules it out.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Field
from ...probability.space_filling import unit_vectors
from ..constants import GRADIENT_STEP, TINY
from . import constants
from .evidence import SearchEvidence
from .probe_range import ProbeRange


@dataclass(frozen=True)
class OpenSums:
    """The random sums that no sample rules out.

    Attributes:
        weights: Each one's weights on the standardised variables, one a row.
        thresholds: The value past which each would have the probability pf, by FORM.
        points: For each, a point of U a little past its threshold.
    """

    weights: Array
    thresholds: Array
    points: Array

    @property
    def share(self) -> float:
        """Their share of all the sums that were tried."""
        return len(self.weights) / constants.N_SUMS

    def after(self, probes: Array) -> "OpenSums":
        """Return the sums that stay open if some samples, as standardised variables, are safe."""
        rows = (self.weights @ probes.T).max(axis=1, initial=-np.inf) < self.thresholds
        return OpenSums(self.weights[rows], self.thresholds[rows], self.points[rows])


def open_sums(evidence: SearchEvidence, seed: int = 0) -> OpenSums:
    """Test many random sums against the samples.

    Args:
        evidence: The samples and the surrogate.
        seed: Chooses the sums, as in `open_directions`.

    Returns:
        Those that are open. There are none if the variables are normal, or too many to cover.
    """
    physical, dimension = evidence.space.to_standardised, evidence.space.dimension
    if evidence.space.is_normal or not 1 < dimension <= constants.MAX_OBLIQUE_DIMENSION:
        return OpenSums(evidence.u[:0], np.empty(0), evidence.u[:0])
    weights = unit_vectors(constants.N_SUMS, dimension, np.random.default_rng(seed))
    # Real sums often have only one sign, as a mass or a thickness has.
    count = int(constants.ONE_SIGN_SHARE * constants.N_SUMS)
    weights[:count] = np.abs(weights[:count]) * np.sign(weights[:count, :1])
    radius, sought = (float(evidence.radius(share)) for share in (1.0, constants.SOUGHT_SHARE))
    toward = _likeliest_directions(weights, physical, radius)
    thresholds = (weights * physical(radius * toward)).sum(axis=1)
    rows = evidence.margin(sought * toward, 0) >= 0
    unknown = OpenSums(weights[rows], thresholds[rows], sought * toward[rows])
    return unknown.after(physical(evidence.u[evidence.discounts == 0]))


def sum_probes(
    evidence: SearchEvidence, planned: Array, most: int, rng: np.random.Generator
) -> Array:
    """Choose probes one at a time, each to rule out the most sums, until few are left.

    Args:
        evidence: The samples and the surrogate.
        planned: Other probes, which are taken to be safe.
        most: The most probes to add.
        rng: The source of the candidates.

    Returns:
        The probes, one a row.
    """
    physical, probes = evidence.space.to_standardised, evidence.u[:0]
    left = open_sums(evidence).after(physical(planned))
    while left.share > constants.OPEN_SUM_SHARE and len(probes) < most:
        candidates = _candidates(left, ProbeRange(evidence), rng)
        covered = (physical(candidates) @ left.weights.T >= left.thresholds).sum(axis=1)
        if covered.max() < constants.LEAST_SUM_GAIN * constants.N_SUMS:
            break
        probes = np.vstack([probes, candidates[covered.argmax()]])
        left = left.after(physical(probes[-1:]))
    return probes + rng.uniform(-constants.JITTER, constants.JITTER, probes.shape)


def _candidates(left: OpenSums, allowed: ProbeRange, rng: np.random.Generator) -> Array:
    """Return safe points far out past some open sums. The bounds turn them toward the corners."""
    toward = left.points[rng.integers(len(left.points), size=constants.N_SUM_CANDIDATES)]
    lengths = allowed.farthest * np.exp(rng.uniform(*constants.SUM_LOG_REACH, (len(toward), 1)))
    candidates = lengths * toward / np.linalg.norm(toward, axis=1, keepdims=True)
    for _ in range(constants.STEPS_TO_SAFETY):
        candidates = allowed.toward_safety(candidates)
    return allowed.made_safe(candidates)


def _likeliest_directions(weights: Array, physical: Field, radius: float) -> Array:
    """Find the direction of U in which each sum is largest, at a radius. This is inverse FORM."""
    toward, steps = weights, GRADIENT_STEP * np.eye(weights.shape[1])
    for _ in range(constants.INVERSE_FORM_STEPS):
        u = radius * toward
        here = physical(u)
        slopes = np.column_stack([((physical(u + h) - here) * weights).sum(axis=1) for h in steps])
        # Part steps, since whole ones swing to and fro where a variable nears its bound.
        toward = _unit(toward + constants.INVERSE_FORM_RATE * _unit(slopes))
    return toward


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + TINY))
