"""A regression's view of samples that another method chose."""

import numpy as np

from ...arrays import Array
from ...problem import Problem, Samples
from ...surrogates.censoring import Observations
from .belief import Belief
from .learner import Learner

_DISAGREEMENT = 1.5


def regression_belief(
    problem: Problem, samples: Samples, rng: np.random.Generator, batch: int = 1
) -> Belief | None:
    """None where the values say no more than their signs."""
    known, learner = samples[np.isfinite(samples.system)], Learner(problem.space)
    seen = Observations.read(known.u, known.system) if len(known) > 2 else None
    if seen is not None and not seen.signs_only:
        learner.learn(known.u, seen, on_boundary=False)
    if learner.is_flat or len(known) < len(samples[~samples.skipped]):
        return None
    return Belief([learner], known.u, rng, batch)


def second_opinion(
    problem: Problem, samples: Samples, pf: float, most: int, rng: np.random.Generator
) -> Array:
    """Where to look if the values of g suggest quite another pf; no points if they bear it out.

    A classifier sees only signs, so it is blind to a region that its samples came near but missed.
    """
    belief = regression_belief(problem, samples, rng, most)
    if belief is None:
        return samples.u[:0]
    rare = 1 - pf if belief.is_flipped else pf
    agrees = rare / _DISAGREEMENT < belief.rare < rare * _DISAGREEMENT
    return samples.u[:0] if agrees else belief.best_samples(most)
