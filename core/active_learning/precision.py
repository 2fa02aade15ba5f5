"""How narrow a posterior can be asked to become, given the kind of response."""

import numpy as np

from . import constants
from .posterior import PfPosterior


def attainable_tolerance(posterior: PfPosterior, tolerance: float, n_boundary: int) -> float:
    """Widen a tolerance where each further run would tell little.

    At a jump a run gives one bit, so the last halving of the interval costs the most. With noise,
    halving the interval takes four times the runs.

    Args:
        posterior: The current posterior.
        tolerance: The study's tolerance.
        n_boundary: The number of samples that were aimed at the boundary.

    Returns:
        The relative half-width that the posterior must reach.
    """
    by_signs = 1 + (constants.SIGNS_ONLY_TOLERANCE_FACTOR - 1) * posterior.share_from_signs
    by_effort = np.interp(
        n_boundary, constants.SLOW_BOUNDARY_SAMPLES, (1, constants.SLOW_TOLERANCE_FACTOR)
    )
    by_noise = np.interp(
        n_boundary, constants.NOISY_BOUNDARY_SAMPLES, constants.NOISY_TOLERANCE_FACTORS
    )
    has_scatter = is_noisy(posterior) or posterior.share_from_rounding > constants.NOISY_SHARE
    return tolerance * float(max(by_signs, by_effort, by_noise if has_scatter else 1))


def is_noisy(posterior: PfPosterior) -> bool:
    """Test whether noise, and not the lack of samples, decides the sign near the boundary."""
    return posterior.noise_mass > constants.NOISY_SHARE * posterior.misclassified


class Narrowing:
    """A record of the posterior's width, to tell when more runs have stopped narrowing it.

    Args:
        dimension: The number of variables.
        start: The number of samples before the record begins.
    """

    def __init__(self, dimension: int, start: int = 0) -> None:
        self._least = (
            constants.STALL_SAMPLES_BASE + constants.STALL_SAMPLES_PER_VARIABLE * dimension
        )
        self._start = start
        self._widths: list[tuple[int, float]] = []

    def is_out_of_reach(self, allowed: float, budget: int) -> bool:
        """Tell whether a noisy response would need far more than its budget.

        Args:
            allowed: The relative half-width to reach. It falls as the square root of the runs.
            budget: The most runs.

        Returns:
            Whether even the narrowest of the last few posteriors says so.
        """
        latest = self._widths[-constants.STALL_MIN_BATCHES - 1 :]
        needed = min(count * (min(width, 1) / allowed) ** 2 for count, width in latest)
        is_late = latest[0][0] >= constants.NOISY_SAMPLES_TO_GIVE_UP
        return is_late and needed > constants.BUDGETS_TO_GIVE_UP * budget

    def has_stopped(self, n_samples: int, width: float) -> bool:
        """Add a width, and compare the latest ones with those at under half as many samples.

        Args:
            n_samples: The number of samples so far.
            width: The posterior's relative half-width.

        Returns:
            Whether there are enough samples to tell, and the width has hardly fallen.
        """
        count = n_samples - self._start
        self._widths.append((count, width))
        earlier = [each for n, each in self._widths if count / 4 < n <= count / 2]
        later = [each for n, each in self._widths if n > 3 * count / 4]
        if count < self._least or min(len(earlier), len(later)) < constants.STALL_MIN_BATCHES:
            return False
        return bool(np.median(later) > constants.STALL_SHARE * np.median(earlier))
