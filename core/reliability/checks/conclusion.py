"""The final estimate of a method that has one surrogate for the whole system."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...engine.problem import Problem
from ...engine.samples import Samples
from ...surrogates.machine import KernelMachine
from ..drivers import with_surrogate
from ..estimate import INCOMPLETE_SEARCH, Estimate
from .skipped_samples import covering_skipped, skipped_mass
from .verification import verified


def completed(
    estimate: Estimate,
    problem: Problem,
    samples: Samples,
    machine: KernelMachine,
    failing: Array,
    verify: int,
) -> Estimate:
    """Verify an estimate, allow for skipped samples, and add what the surrogate says of failure.

    Args:
        estimate: The method's own pf, interval and verdict.
        problem: The problem that it solved.
        samples: Its training set.
        machine: Its final surrogate, which is negative where the system fails.
        failing: Points distributed as the inputs are, given that the surrogate fails.
        verify: The number of runs to spend on verification, or 0 for none.

    Returns:
        The estimate, with the surrogate to store, each limit state's share and the design points.
    """
    margin = machine.expand
    if estimate.pf is not None and not estimate.converged:  # the last checks were not passed
        estimate = replace(estimate, warnings=[*estimate.warnings, INCOMPLETE_SEARCH])
    estimate = verified(estimate, problem, margin, np.vstack([samples.u, failing]), verify)
    estimate = covering_skipped(estimate, *skipped_mass(margin, samples, problem.rng("skipped")))
    return with_surrogate(estimate, problem, samples, machine, failing)
