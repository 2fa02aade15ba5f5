"""Dispersed cases: ranking them by one run each, and naming those that the risk comes from.

A case's number says nothing of its heating, and no summary of a pulse, such as its load, tells its
peak temperatures for every shield. So each case is run once, and the margin that it gave is its
severity. A surrogate is smooth in that. No odd case can then go unseen.
"""

import numpy as np

from ..arrays import Array, Indices
from ..engine.problem import Problem
from ..engine.samples import Samples
from ..notation.section import shown
from ..probability.cases import RankedCases
from ..probability.space import InputSpace
from ..results.cases import CaseRisk
from ..study.schema import Study
from .estimate import Estimate

_MOST_NAMED = 20
_LEAST_RESOLVED = 0.01  # of the largest share. A method spends no runs on a smaller one
_LEAST_FOR_A_SAMPLE = 10  # fewer are likely to be chosen cases, such as hot, nominal and cold
_RESTS_ON_ONE_CASE = 0.5  # of pf


def n_screening_runs(study: Study) -> int:
    """Count the runs that `rank_cases` makes."""
    return sum(len(cases.names) for cases in study.case_sets.values())


def rank_cases(problem: Problem, severe_side: int = -1) -> Samples | None:
    """Run every case once, and lay the cases along their axes from mild to severe.

    Args:
        problem: The problem, whose space is rearranged.
        severe_side: −1 if a low value is severe, as a margin is, or 1 if a high one is.

    Returns:
        The runs, as points of the rearranged space. None if the study has no cases.
    """
    space = problem.space
    if not space.cases:
        return None
    runs = problem.evaluate(screening_points(space))
    spaces = [space.with_cases(each) for each in rankings(space, runs.g, severe_side)]
    problem.rearrange(spaces[0], spaces)
    return Samples(problem.space.same_points(space, runs.u), runs.g)


def screening_points(space: InputSpace) -> Array:
    """Return a point of U for each case of each set, with all else at its median."""
    blocks = []
    for column in space.cases:
        centres = space.steps[column].centres
        blocks.append(np.outer(centres, np.eye(space.dimension)[column]))
    return np.vstack(blocks)


def rankings(space: InputSpace, values: Array, severe_side: int) -> list[dict[str, RankedCases]]:
    """Rank the cases by what they gave at `screening_points`.

    Args:
        space: The space of those points.
        values: A row for each, and a column for each response.
        severe_side: As for `rank_cases`.

    Returns:
        For each response, each set with its severities. All responses share one order.
    """
    ends = np.cumsum([len(cases.order) for cases in space.cases.values()])
    ranked: list[dict[str, RankedCases]] = [{} for _ in values.T]
    for (column, cases), own in zip(space.cases.items(), np.split(values, ends[:-1]), strict=True):
        severities = _severities(severe_side * own)
        order = _mild_to_severe(severities, has_limits=severe_side < 0)
        for each, of_a_response in zip(ranked, severities.T, strict=True):
            each[space.names[column]] = RankedCases(
                cases.order[order], of_a_response[order], cases.mean
            )
    return ranked


def _severities(values: Array) -> Array:
    """Take a case with no answer for the most severe, so that it is not passed over."""
    known = np.isfinite(values)
    worst = np.where(known, values, -np.inf).max(axis=0)
    return np.where(known, values, np.where(known.any(axis=0), worst, 0))


def _mild_to_severe(severities: Array, has_limits: bool) -> Indices:
    """Order the cases by whichever limit state they are nearest to, in its scatter over them."""
    scatter = severities.std(axis=0)
    varying = severities[:, scatter > 0]
    levels = (varying - (0 if has_limits else varying.mean(axis=0))) / scatter[scatter > 0]
    return np.argsort(levels.max(axis=1, initial=-np.inf), kind="stable")


def case_risks(problem: Problem, estimate: Estimate) -> dict[str, list[CaseRisk]] | None:
    """Divide the failure probability among the cases.

    Args:
        problem: The problem.
        estimate: Its estimate.

    Returns:
        For each set, the cases with the largest shares, the largest first. None without cases, or
        without a failure.
    """
    pf, failures = estimate.pf, estimate.failures
    if not (problem.study.case_sets and pf and failures and failures.weights.sum() > 0):
        return None
    return shares_by_case(problem, failures.u, failures.weights, pf)


def shares_by_case(
    problem: Problem, u: Array, weights: Array, pf: float
) -> dict[str, list[CaseRisk]]:
    """Divide an event's probability `pf` among the cases, by weighted points inside it."""
    risks, x = {}, problem.space.to_physical(u)
    for name, cases in problem.study.case_sets.items():
        numbers = x[:, problem.space.names.index(name)].astype(np.intp)
        shares = np.bincount(numbers - 1, weights, len(cases.names)) / weights.sum()
        risks[name] = [
            CaseRisk(
                name=cases.names[place],
                number=place + 1,
                share=shares[place],
                pf=min(1.0, pf * shares[place] * len(shares)),
            )
            for place in np.argsort(-shares, kind="stable")[:_MOST_NAMED].tolist()
            if shares[place] >= _LEAST_RESOLVED * shares.max()
        ]
    return risks


def few_cases_warnings(
    study: Study, risks: dict[str, list[CaseRisk]] | None, pf: float | None, of: str = "pf"
) -> list[str]:
    """Warn where pf, or what `of` names, depends on which cases happened to be drawn."""
    warnings = []
    for name, cases in study.case_sets.items():
        key, count = ".".join(("model", *next(iter(cases.tables)))), len(cases.names)
        chance = f"a real flight has 1 chance in {count + 1:,} of being worse than all of them"
        if count < _LEAST_FOR_A_SAMPLE:
            continue
        if pf == 0:
            warnings.append(f"{key}: none of the {count:,} cases fails, but {chance}")
        elif risks and (first := risks[name][0]).share > _RESTS_ON_ONE_CASE:
            warnings.append(
                f"{key}: {first.share:.0%} of {of} comes from one case, {shown(first.name)}. If "
                f"the {count:,} cases are a random sample, {chance}, so more cases may change "
                f"{of} greatly"
            )
    return warnings
