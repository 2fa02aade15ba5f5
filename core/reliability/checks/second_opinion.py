"""A second estimate of pf, from `active-svr`'s regression on the samples of another method.

A classifier uses only the signs of g, so it cannot see a failure region that its samples came near
but missed. A regression on the values can.
"""

import numpy as np

from ...active_learning.acquisition import acquire
from ...active_learning.posterior import PfPosterior
from ...active_learning.svr_surrogate import SvrSurrogate
from ...arrays import Array
from ...engine.problem import Problem
from ...engine.samples import Samples
from ...surrogates.censoring import Observations
from . import constants


def regression_posterior(
    problem: Problem, samples: Samples, rng: np.random.Generator, batch: int = 1
) -> PfPosterior | None:
    """Fit an LS-SVR to the system's limit state, and compute its posterior of pf.

    Args:
        problem: The problem being solved.
        samples: The training set.
        rng: The source of every random draw.
        batch: The number of samples that may be chosen from the posterior's candidate pool.

    Returns:
        The posterior. None if the values say no more than their signs, or if some crashes count as
        failures, since those have no value to fit.
    """
    known, surrogate = samples[np.isfinite(samples.system)], SvrSurrogate(problem.space)
    if len(known) >= constants.MIN_REGRESSION_SAMPLES:
        observations = Observations.read(known.u, known.system)
        if not observations.signs_only:
            surrogate.learn(known.u, observations, on_boundary=False)
    if surrogate.is_flat or len(known) < len(samples[~samples.skipped]):
        return None
    return PfPosterior([[surrogate]], known.u, rng, batch)


def second_opinion(
    problem: Problem, samples: Samples, pf: float, most: int, rng: np.random.Generator
) -> Array:
    """Compare a method's pf with the regression's, and choose samples if they disagree.

    Args:
        problem: The problem being solved.
        samples: The training set.
        pf: The method's own estimate.
        most: The batch size.
        rng: The source of every random draw.

    Returns:
        The points that the regression's acquisition function picks. There are none if the two
        estimates agree, or if there is no regression.
    """
    posterior = regression_posterior(problem, samples, rng, most)
    if posterior is None:
        return samples.u[:0]
    p_rare, factor = 1 - pf if posterior.failure_is_common else pf, constants.AGREEMENT_FACTOR
    agrees = p_rare / factor < posterior.median < p_rare * factor
    return samples.u[:0] if agrees else acquire(posterior, most)
