"""From a design study to its result: one search for each candidate."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...core import registry
from ...core.design.candidates import CandidateSession
from ...core.design.outcome import Outcome
from ...core.design.problem import AtDesign, DesignProblem
from ...core.engine.finishing import result_of
from ...core.engine.problem import Problem
from ...core.engine.session import Batch
from ...core.errors import Fault
from ...core.models.base import Response
from ...core.models.thermal import thermal_model
from ...core.probability.intervals import reliability_index
from ...core.reliability.cases import case_risks, few_cases_warnings
from ...core.reliability.checks.discretisation import with_grid_check
from ...core.reliability.estimate import Estimate
from ...core.results import CandidateResult, DesignLimit, DesignResult
from ...core.review.burn_through import unseen_burn_through
from ...core.review.warnings import of_candidate, solved_warnings
from ...core.study.methods import DesignSearch, Sqp
from ...core.study.models import Thermal

_ON_BOUND = 2e-6  # of the range: this near to a bound counts as on it


def design(problem: Problem) -> DesignResult:
    """Find the best design by the study's method, with each limit's margin and risk there."""
    keys = _best_design(problem)
    return result_of(DesignResult, problem, **keys)


def _best_design(problem: Problem) -> dict[str, Any]:
    study = problem.study
    if not study.candidates:
        return _one_design(problem)
    tried = []
    unclaimed: list[tuple[Batch, Response]] = []
    for index, (candidate, variant) in enumerate(
        zip(study.candidates, study.variants, strict=True)
    ):
        seeded = variant.model_copy(update={"seed": problem.seed})
        own = Problem(seeded, CandidateSession(problem.session, study, index, unclaimed))
        own.history, own.n_evaluations = problem.history, problem.n_evaluations
        tried.append(
            _one_design(own, partial(of_candidate, study, index)) | {"candidate": candidate.name}
        )
        problem.n_evaluations = own.n_evaluations
        problem.n_failed_evaluations += own.n_failed_evaluations
    return _lightest(tried)


def _lightest(tried: list[dict[str, Any]]) -> dict[str, Any]:
    best = min(tried, key=lambda each: (not each["feasible"], each["objective"] or np.inf))
    listed = [CandidateResult(name=each["candidate"], **each) for each in tried]
    open_ones = [each.name for each in listed if not each.converged and each.feasible is not False]
    if not best["feasible"] and not open_ones:
        reasons = "; ".join(f"{each.name}: {each.stop_reason}" for each in listed)
        best = best | {"stop_reason": f"no candidate is feasible. {reasons}"}
    elif open_ones and best["converged"]:
        reason = f"{', '.join(open_ones)} did not converge, and might have been lighter"
        best = best | {"converged": False, "stop_reason": reason}
    return best | {"candidates": listed}


def _one_design(
    counted: Problem, relocate: Callable[[list[Fault]], Iterable[Fault]] = iter
) -> dict[str, Any]:
    study, problem = counted.study, DesignProblem(counted)
    settings, budget = study.method, getattr(study.method, "max_evaluations", None)
    # With no uncertain limit state, rbdo comes down to sizing.
    method = registry.methods("sizing")["sqp"]
    if problem.targets:
        method = registry.methods(study.analysis)[settings.name]
    if method.name == "sqp" and not isinstance(settings, DesignSearch):
        settings = Sqp(max_evaluations=budget)
    counted.budget = budget
    outcome: Outcome = registry.resolved(method.run)(problem, settings)
    nominal, names = outcome.nominal, problem.names
    values = np.full(len(names), np.nan) if nominal is None else nominal.values[0]
    limits, warnings = {}, list(outcome.warnings)
    for column, name in enumerate(names[:-1]):
        limits[name] = DesignLimit(value=values[column], active=column in outcome.active)
        if column in problem.targets:
            estimate = outcome.estimates.get(column, Estimate(None, None, False, ""))
            limits[name], notes = _with_risk(limits[name], problem, outcome, column, estimate)
            warnings += notes
        elif column in problem.wanted:  # nothing in it is uncertain
            pf = float(values[column] < 0)
            risk = {"target_pf": problem.wanted[column], "pf": pf, "pf_interval": (pf, pf)}
            limits[name] = limits[name].model_copy(update=risk)
        elif study.analysis == "rbdo" and name in study.limit_states:
            warnings.append(
                f"limit state '{name}' has no target_pf, so it is held at the means only"
            )
    on_bounds = {
        name: "low" if z < 0.5 else "high"
        for name, z in zip(problem.box.free, outcome.z, strict=True)
        if min(z, 1 - z) < _ON_BOUND
    }
    if on_bounds and not outcome.unmet:
        listed = ", ".join(f"{name} ({side})" for name, side in on_bounds.items())
        warnings.append(f"the optimum lies on a bound, so a wider range may do better: {listed}")
    target = max((each.target_pf for each in limits.values() if each.target_pf), default=None)
    if unseen := unseen_burn_through(study, target, problem.box.named(outcome.z)):
        outcome = replace(outcome, converged=False, stop_reason=unseen)
    converged = outcome.converged and not outcome.unmet
    return {
        "design": problem.box.named(outcome.z),
        "objective": outcome.objective if nominal is None else float(values[-1]),
        "feasible": False if outcome.unmet else converged or None,
        "converged": converged,
        "stop_reason": _unmet(outcome.unmet, names, limits)
        if outcome.unmet
        else outcome.stop_reason,
        "limit_states": {name: limits[name] for name in study.limit_states},
        "constraints": {
            name: each for name, each in limits.items() if name not in study.limit_states
        },
        "outputs": {}
        if nominal is None
        else dict(zip(study.outputs, nominal.outputs[0].tolist(), strict=True)),
        "on_bounds": on_bounds,
        "trade": outcome.trade,
        "margins": outcome.margins,
        "warnings": [
            *map(str, relocate(_caveats(problem, outcome))),
            *warnings,
            *counted.warnings(),
        ],
    }


def _caveats(problem: DesignProblem, outcome: Outcome) -> list[Fault]:
    """Return the thermal model's warnings, for the chosen design only."""
    points = [u for each in outcome.estimates.values() for u in each.design_points]
    target, design = min(problem.targets.values(), default=None), problem.box.named(outcome.z)
    written, ranked = problem.study.input_space(design), problem.space(outcome.z)
    points = [written.same_points(ranked, u[None])[0] for u in points]
    return solved_warnings(problem.study, design, target, points)


def _with_risk(
    limit: DesignLimit, problem: DesignProblem, outcome: Outcome, column: int, estimate: Estimate
) -> tuple[DesignLimit, list[str]]:
    at_design, grid = AtDesign(problem, outcome.z, column), None
    if isinstance(problem.study.model, Thermal) and column in outcome.active:
        estimate, grid = with_grid_check(estimate, at_design, thermal_model(problem.study))
    space, points, importance = at_design.space, estimate.design_points, estimate.importance
    risk = {
        "target_pf": problem.targets[column],
        "pf": estimate.pf,
        "pf_interval": estimate.interval,
        "beta": reliability_index(estimate.pf),
        "design_point": space.named(space.to_physical(points[0][None])[0]) if points else None,
        "importance": None if importance is None else space.named(importance),
        "search": estimate.search,
        "verification": estimate.verification,
        "discretisation": grid,
        "cases": (cases := case_risks(at_design, estimate)),
    }
    doubts = few_cases_warnings(problem.study, cases, estimate.pf) * (column in outcome.active)
    return limit.model_copy(update=risk), [*estimate.warnings, *doubts]


def _unmet(columns: list[int], names: list[str], limits: dict[str, DesignLimit]) -> str:
    def shortfall(name: str) -> str:
        limit = limits[name]
        if limit.target_pf and limit.pf:
            return f"'{name}' (its pf is {limit.pf:.3g}, against a target of {limit.target_pf:g})"
        return f"'{name}' (its margin at the means is {limit.value:.4g})"

    listed = " and ".join(shortfall(names[column]) for column in columns)
    return f"no feasible design was found within the bounds: the nearest cannot meet {listed}"
