"""A regression's view of samples that another method chose."""

import numpy as np

from ...arrays import Array
from ...problem import Problem, Samples
from ...surrogates.censoring import Observations
from .belief import Belief
from .learner import Learner

_DISAGREEMENT = 1.5


def second_opinion(
    problem: Problem, samples: Samples, pf: float, most: int, rng: np.random.Generator
) -> Array:
    """Where to look if the values of g suggest quite another pf; no points if they bear it out.

    A classifier sees only signs, so it is blind to a region that its samples came near but missed.
    """
    known, learner = samples[np.isfinite(samples.system)], Learner(problem.space)
    seen = Observations.read(known.u, known.system) if len(known) > 2 else None
    if seen is not None and not seen.signs_only:
        learner.learn(known.u, seen, on_boundary=False)
    if learner.is_flat or len(known) < len(samples[~samples.skipped]):
        return samples.u[:0]
    belief = Belief([learner], known.u, rng, most)
    rare = 1 - pf if belief.is_flipped else pf
    agrees = rare / _DISAGREEMENT < belief.rare < rare * _DISAGREEMENT
    return samples.u[:0] if agrees else belief.best_samples(most)
