"""Upper bounds on a probability that a method did not resolve.

Subset levels and surrogates follow the response's slope, which may lead away from the failure
region. So the depth that they reached is no bound. A count of independent samples is one, whatever
the limit state's shape.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...engine.problem import Problem
from ...engine.samples import Samples
from ...probability.intervals import Interval, binomial_interval
from ...results import LimitState
from ..estimate import Estimate, budget_reason, limit_state
from . import constants


def counted_interval(g: Array) -> Interval:
    """Give the binomial interval of the probability that any of some limit states fails.

    Args:
        g: Their values at independent samples, a column each. NaN marks a skipped sample.

    Returns:
        The 95% interval. Its lower end counts skipped samples as safe, and its upper end as failed.
    """
    least = g.reshape(len(g), -1).min(axis=1)
    low = binomial_interval(int((least < 0).sum()), len(g))[0]
    return low, binomial_interval(int((~(least >= 0)).sum()), len(g))[1]


def is_on_a_plateau(g: Array) -> bool:
    """Test whether a limit state is flat where it was sampled, and so has no slope to follow.

    Args:
        g: Its values at independent samples.

    Returns:
        Whether they are all safe, and many of them tie at the least value.
    """
    known = g[~np.isnan(g)]
    if len(known) < 2 or known.min() < 0:
        return False
    return bool((known == known.min()).sum() > max(1, constants.PLATEAU_SHARE * len(known)))


def covering_unresolved(estimate: Estimate, names: list[str], bound: float) -> Estimate:
    """Widen an estimate by the most that its unresolved limit states may add to pf.

    Args:
        estimate: The system's estimate.
        names: The limit states that the samples could not follow to failure.
        bound: An upper bound on the probability that any of them fails.

    Returns:
        The estimate with a higher upper end. It is not converged if the bound matters beside pf.
    """
    if not names or estimate.pf is None or estimate.interval is None:
        return estimate
    low, high = estimate.interval
    estimate = replace(estimate, interval=(low, min(1.0, high + bound)))
    if not estimate.converged or bound <= constants.MAX_UNRESOLVED_SHARE * (estimate.pf or 0):
        return estimate
    listed = ", ".join(f"'{name}'" for name in names)
    reason = (
        f"the samples could not follow limit state {listed} to failure, and it may add up to "
        f"{bound:.2g} to pf; write it as a margin that shrinks toward failure"
    )
    return replace(estimate, converged=False, stop_reason=reason)


def bounded_by_the_system(estimate: Estimate, is_resolved: list[bool]) -> Estimate:
    """Bound each unresolved limit state by the system, which fails whenever that limit state does.

    Args:
        estimate: The system's estimate.
        is_resolved: For each limit state, whether its own interval can stand.

    Returns:
        The estimate, in which the others' intervals run from 0 to the system's upper end.
    """
    if estimate.limit_states is None or estimate.interval is None:
        return estimate
    high = estimate.interval[1]

    def bounded(state: LimitState) -> LimitState:
        return limit_state(state.pf, (0.0, max(high, state.pf or 0)))

    pairs = zip(estimate.limit_states, is_resolved, strict=True)
    return replace(estimate, limit_states=[s if known else bounded(s) for s, known in pairs])


def by_random_samples(
    problem: Problem, budget: int, why: str, earlier: Samples | None = None
) -> tuple[Estimate, Samples | None]:
    """Fall back on a small Monte Carlo sample, for a method that found no failure boundary.

    Args:
        problem: The problem to run.
        budget: The most runs that the whole job may spend.
        why: What the method found. It begins the stop reason.
        earlier: Independent samples already run, which are used if the budget allows fewer.

    Returns:
        A rough estimate or a bound, which is not converged. Then the new samples if some failed and
        some were safe, so that the method can go on from them; otherwise None.
    """
    size = min(budget - problem.n_evaluations, constants.N_RANDOM_SAMPLES)
    if size < 1:
        why = f"{why}, and {budget_reason(budget)}"
    if earlier is not None and size < min(len(earlier), constants.N_RANDOM_SAMPLES):
        return _counted(problem, earlier, why), None
    if size < 1:
        return Estimate(None, (0.0, 1.0), False, why), None
    samples = problem.evaluate_random(size)
    has_both = (samples.system < 0).any() and (samples.system >= 0).any()
    return _counted(problem, samples, why), samples if has_both else None


def _counted(problem: Problem, samples: Samples, why: str) -> Estimate:
    failures, answered = int((samples.system < 0).sum()), int((~samples.skipped).sum())
    is_resolved = failures >= constants.MIN_FAILURES or 0 < failures == answered
    pf, interval = failures / answered if is_resolved else None, counted_interval(samples.g)
    problem.record(pf=pf, pf_interval=interval)
    source = f"{len(samples):,} random samples, of which {failures or 'none'} failed"
    kind = "comes" if is_resolved else "is a bound"
    return Estimate(pf, interval, False, f"{why}. pf_interval {kind} from {source}")


def unsettled_interval(pf: float | None, random: Samples | None) -> Interval:
    """Give an interval for an estimate whose own error has not been measured.

    Args:
        pf: The estimate, if there is one.
        random: Independent samples of the inputs, if there are any.

    Returns:
        Their binomial interval, stretched to hold `pf`. Without samples it is 0 to 1.
    """
    if random is None:
        return 0.0, 1.0
    low, high = counted_interval(random.g)
    return min(low, pf or low), max(high, pf or high)
