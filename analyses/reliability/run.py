"""From a reliability study to its result: run its method, and check the grid."""

from dataclasses import replace

import numpy as np

from ...core import registry
from ...core.engine.finishing import result_of
from ...core.engine.problem import Problem
from ...core.models.thermal import thermal_model
from ...core.probability.intervals import reliability_index
from ...core.reliability.cases import case_risks, few_cases_warnings
from ...core.reliability.checks.discretisation import with_grid_check
from ...core.reliability.estimate import Estimate, limit_state
from ...core.reliability.exceedance import exceedance_curves
from ...core.reliability.methods.surrogate_as_model import with_surrogate_as_model
from ...core.results import LikelyFailure, LimitState, ReliabilityResult
from ...core.review.burn_through import unseen_burn_through
from ...core.review.warnings import solved_warnings
from ...core.study.methods import Direct, FromAPaper
from ...core.study.models import Thermal
from .plugin_methods import Run, supervised

_USUAL_RISK = 1e-3  # what caveats are weighed against where pf is unknown
_AS_PUBLISHED = (
    "method.safeguards: is false, so the method ran as published. Nothing looked for a failure "
    "region that it missed, or measured its surrogate's error, so pf may be far off even if it "
    "converged"
)
_UNANSWERED = (
    "some samples could not be evaluated, and the published method cannot tell whether they "
    "matter. Mend the model there, set model.on_failure, or remove method.safeguards"
)


def reliability(problem: Problem) -> ReliabilityResult:
    """The failure probability by the study's method, with what drives it."""
    study, written = problem.study, problem.space
    estimate, discretisation = _estimate(problem), None
    space = problem.space  # the method may have put dispersed cases in another order
    if estimate.surrogate is not None and not study.case_sets:  # it needs their severities too
        problem.session.keep(estimate.surrogate)
    if isinstance(study.model, Thermal):
        estimate, discretisation = with_grid_check(estimate, problem, thermal_model(study))
    if unseen := unseen_burn_through(study, estimate.pf):
        estimate = replace(estimate, converged=False, stop_reason=unseen)
    beta = reliability_index(estimate.pf) if estimate.beta is None else estimate.beta
    points, importance = _design_points(problem, estimate), estimate.importance
    at_stake = estimate.pf or min(_USUAL_RISK, estimate.interval[1] if estimate.interval else 1)
    as_written = [written.same_points(space, u[None])[0] for u in estimate.design_points]
    caveats = solved_warnings(study, None, at_stake, as_written)
    cases = case_risks(problem, estimate)
    return result_of(
        ReliabilityResult,
        problem,
        converged=estimate.converged,
        stop_reason=estimate.stop_reason,
        warnings=[
            *map(str, caveats),
            *estimate.warnings,
            *few_cases_warnings(study, cases, estimate.pf),
        ],
        pf=estimate.pf,
        beta=beta,
        pf_interval=estimate.interval,
        design_point=points[0].point if points else None,
        importance=None if importance is None else {**space.named(importance)},
        limit_states=_limit_states(problem, estimate, beta),
        design_points=points,
        form=estimate.form,
        sobol=estimate.sobol,
        search=estimate.search,
        verification=estimate.verification,
        discretisation=discretisation,
        safeguards=study.method.safeguards if isinstance(study.method, FromAPaper) else None,
        exceedance=exceedance_curves(problem, estimate, discretisation),
        cases=cases,
    )


def _estimate(problem: Problem) -> Estimate:
    settings = problem.study.method
    method = registry.methods(problem.study.analysis)[settings.name]
    if isinstance(settings, FromAPaper):
        problem.kept = []  # the exceedance curves are fitted to its runs
    as_published = isinstance(settings, FromAPaper) and not settings.safeguards
    run: Run = registry.resolved((as_published and method.published) or method.run)
    if not registry.is_built_in(method):
        run = supervised(run, method)
    if as_published:
        return _marked_as_published(run(problem, settings), problem)
    if isinstance(settings, Direct) and settings.surrogate:
        return with_surrogate_as_model(run, problem, settings)
    return run(problem, settings)


def _marked_as_published(estimate: Estimate, problem: Problem) -> Estimate:
    estimate = replace(estimate, warnings=[_AS_PUBLISHED, *estimate.warnings])
    n_unanswered = problem.n_failed_evaluations + problem.n_reused_failed_evaluations
    if estimate.converged and n_unanswered and problem.on_failure != "failure":
        return replace(estimate, converged=False, stop_reason=_UNANSWERED)
    return estimate


def _limit_states(
    problem: Problem, estimate: Estimate, beta: float | None
) -> dict[str, LimitState]:
    names = problem.limit_states
    if estimate.limit_states:
        return dict(zip(names, estimate.limit_states, strict=True))
    if len(names) > 1:
        return {name: LimitState(pf=None) for name in names}
    return {names[0]: limit_state(estimate.pf, estimate.interval).model_copy(update={"beta": beta})}


def _design_points(problem: Problem, estimate: Estimate) -> list[LikelyFailure]:
    space, side = problem.space, -1 if (estimate.pf or 0) > 0.5 else 1
    return [
        LikelyFailure(
            beta=side * float(np.linalg.norm(u)),
            point={**space.named(space.to_physical(u[None])[0])},
        )
        for u in estimate.design_points
    ]
