"""The checks that a method with one surrogate for the whole system makes before it stops."""

import numpy as np

from ...active_learning.probes import directions_to_cover, probe_radius, probes
from ...arrays import Array, Field
from ...engine.problem import Problem
from ...engine.samples import Samples
from .second_opinion import second_opinion


def last_checks(
    problem: Problem,
    samples: Samples,
    margin: Field,
    pf: float,
    most: int,
    rng: np.random.Generator,
) -> Array:
    """Choose samples that could show the surrogate wrong: far probes, then a second opinion.

    Args:
        problem: The problem being solved.
        samples: The training set.
        margin: The surrogate, which is negative where it predicts failure.
        pf: Its failure probability.
        most: The batch size.
        rng: The source of every random draw.

    Returns:
        The points to run next, or none if both checks have passed.
    """
    sign = 1 if pf < 0.5 else -1  # where failure is common, it is a safe region that may be missed
    directions, radius = directions_to_cover(problem.dimension), probe_radius(pf)
    is_safe = sign * samples.system >= 0
    far = probes(directions, radius, samples.u, is_safe, lambda u: sign * margin(u), most, rng)
    return far if len(far) else second_opinion(problem, samples, pf, most, rng)
