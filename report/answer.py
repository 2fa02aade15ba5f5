"""The answer in plain words, and whether it can be trusted."""

from dataclasses import dataclass, field

from ..core.results import (
    ON_THE_SURROGATE,
    DesignResult,
    Discretisation,
    EvaluateResult,
    Iteration,
    ReliabilityResult,
    Result,
    VehicleResult,
    Verification,
)
from ..store.jobs import Job
from ..store.tables import JobStatus
from .blocks import Answer, Fact
from .design_terms import DesignTerms
from .summary import is_unknown, number, printable, probability, with_interval

_SAMPLING = ("monte-carlo", "subset", "generalized-subset", "importance-sampling")
_WIDE_RATIO = 3.0  # of an interval's ends
_MOST_NAMED = 4


@dataclass
class _Case:
    """What speaks for an answer, and against it."""

    headline: str
    detail: str = ""
    facts: list[Fact] = field(default_factory=list)
    support: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    alarm: str = ""  # a verdict that overrules convergence


def answer(result: Result, terms: DesignTerms | None = None) -> Answer:
    if isinstance(result, ReliabilityResult):
        case = _reliability(result)
    elif isinstance(result, DesignResult):
        case = _design(result, terms or DesignTerms())
    elif isinstance(result, VehicleResult):
        case = _vehicle(result)
    else:
        case = _evaluation(result)
    found = Answer(
        headline=case.headline,
        detail=case.detail,
        trust="good",
        verdict="Converged, and its checks passed",
        reasons=[*case.doubts, sentence(result.stop_reason), *case.support],
        facts=[_cost(result), *case.facts, *_provenance(result)],
        warnings=[sentence(printable(warning)) for warning in result.warnings],
    )
    if case.alarm or not result.converged:
        found.trust = "bad"
        found.verdict = case.alarm or "Not converged: do not rely on this answer"
        found.reasons = [sentence(result.stop_reason), *case.doubts]
    elif case.doubts or result.warnings:
        found.trust, found.verdict = "caution", "Converged, with reservations"
        if not case.doubts:
            found.verdict = "Converged, but read the warning" + "s" * (len(result.warnings) > 1)
    if isinstance(result, EvaluateResult) and not case.alarm:
        found.trust = "caution" if result.warnings else "pending"
        found.verdict = "One run at the means: it says nothing of risk"
    return found


def unfinished(job: Job, history: list[Iteration]) -> Answer:
    """For a job with no result."""
    resume = "Every finished run is kept, and resuming the job pays for none of them again."
    headline, advice = {
        JobStatus.QUEUED: ("The job is waiting for its turn", []),
        JobStatus.FAILED: (
            "The job failed",
            [sentence(printable(job.error or "no reason")), resume],
        ),
        JobStatus.CANCELLED: ("The job was cancelled", [resume]),
    }.get(job.status, ("The job is running", []))
    estimates = [each for each in history if each.pf and not each.design]
    detail = ""
    if estimates and job.analysis == "reliability":
        last = with_interval(estimates[-1].pf, estimates[-1].pf_interval)
        detail = f"Its last estimate of pf was {last}, which has not passed the method's checks."
    return Answer(
        headline=headline,
        detail=detail,
        trust="bad" if job.status == JobStatus.FAILED else "pending",
        verdict="There is no answer" if job.status.has_ended else "There is no answer yet",
        reasons=advice,
        facts=[Fact(label="Solver runs", value=f"{job.n_evaluations:,}")],
    )


def sentence(text: str) -> str:
    """A first word that may be a name, such as `back_max` or `pf`, keeps its case."""
    first = text.split(" ", 1)[0]
    if first.isalpha() and first.isascii() and first != "pf":
        text = text[0].upper() + text[1:]
    return text if text.endswith((".", "…")) else f"{text}."


def odds(pf: float) -> str:
    """Such as "about 1 in 650"."""
    if not 1e-15 < pf <= 0.5:
        return ""
    return f"about 1 in {float(f'{1 / pf:.2g}'):,.10g}"


def _cost(result: Result) -> Fact:
    notes = [
        f"{count:,} {words}"
        for count, words in (
            (result.n_failed_evaluations, "gave no answer"),
            (result.n_reused_evaluations, "more were reused"),
        )
        if count
    ]
    return Fact(label="Solver runs", value=f"{result.n_evaluations:,}", note="; ".join(notes))


def _provenance(result: Result) -> list[Fact]:
    if result.method is None:
        return []
    return [Fact(label="Method", value=result.method, note=f"seed {result.seed}")]


def _risk(subject: str, pf: float | None, interval: tuple[float, float] | None) -> _Case:
    if is_unknown(pf, interval):
        return _Case(f"{subject} is not known")
    if interval is None:
        return _Case(
            f"{subject} is roughly {probability(pf)}",
            sentence(", ".join(filter(None, [odds(pf or 0), "with no error bar"]))),
            doubts=[
                "This is an approximation about the design point. A curved boundary or a second "
                "failure region can make it wrong, by an amount that the method cannot tell."
            ],
        )
    low, high = map(probability, interval)
    if pf is None:
        detail = "This is a bound: the run could not resolve how much smaller it is."
        return _Case(f"{subject} is at most {high}", detail)
    within = f"The 95% interval is {low} to {high}."
    case = _Case(f"{subject} is {probability(pf)}", within)
    if odds(pf):
        case.detail = f"That is {odds(pf)}. {within}"
    if interval[1] > _WIDE_RATIO * interval[0]:
        case.doubts.append(f"The interval is wide: pf may well be as high as {high}.")
    return case


def _checks(
    case: _Case, verification: Verification | None, grid: Discretisation | None, of: str = ""
) -> None:
    if verification:
        low, high = map(probability, verification.pf_interval)
        (case.support if verification.agrees else case.doubts).append(
            f"{verification.n_evaluations:,} further runs of the true model{of} gave {low} to "
            f"{high}, which {'agrees' if verification.agrees else 'disagrees'} with the surrogate."
        )
    if grid and grid.relative_change is not None:
        (case.doubts if grid.matters else case.support).append(
            f"On a finer grid, pf{of} would move by {grid.relative_change:+.1%}."
        )


def _reliability(result: ReliabilityResult) -> _Case:
    is_settled = result.converged or result.pf is None
    subject = "The failure probability" if is_settled else "An unsettled estimate of pf"
    case = _risk(subject, result.pf, result.pf_interval)
    if result.beta is not None:
        case.facts.append(Fact(label="Reliability index β", value=f"{result.beta:.2f}"))
    shares = {name: share for name, share in (result.importance or {}).items() if share}
    if len(shares) > 1:
        name = max(shares, key=shares.__getitem__)
        note = f"{shares[name]:.0%} of the importance"
        case.facts.append(Fact(label="Matters most", value=name, note=note))
    case.support += _surrogate_caveat(result)
    _checks(case, result.verification, result.discretisation)
    if result.pf is None and result.pf_interval and result.pf_interval[1] < 1:
        case.alarm = "" if result.converged else "Only a bound: pf itself was not found"
    return case


def _surrogate_caveat(result: ReliabilityResult) -> list[str]:
    caveat = "rests on a surrogate, which no run can prove right everywhere."
    if any(each.details.get("stage") == ON_THE_SURROGATE for each in result.history):
        return [f"The answer {caveat} For an independent check, leave out method.surrogate."]
    if result.pf_interval is None or result.method in _SAMPLING or result.verification:
        return []
    advice = " For an independent check, set method.verify." * (result.method != "svm-mpp")
    return [f"The interval {caveat}{advice}"]


def _design(result: DesignResult, terms: DesignTerms) -> _Case:
    objective, value = terms.objective, f"{number(result.objective, '.4g')} {terms.unit}".strip()
    design = [f"{name} = {terms.value(name, each)}" for name, each in result.design.items()]
    listed = ", ".join(design[:_MOST_NAMED] + ["…"] * (len(design) > _MOST_NAMED))
    where = f"{result.candidate}, with {listed}" if result.candidate else listed
    case = _Case(f"The least {objective} is {value}", f"The design is {where}.")
    if result.feasible is False:
        case = _Case("No design was found that meets every limit", f"The nearest is {where}.")
        case.alarm = "Not feasible: do not build this design"
    elif not result.converged:
        reached = f" at {objective} = {value}" * (result.objective is not None)
        case.headline, case.detail = f"The search stopped early{reached}", f"It was at {where}."
    binding = [
        name for name, each in (result.limit_states | result.constraints).items() if each.active
    ]
    if binding:
        case.facts.append(Fact(label="Limited by", value=", ".join(binding[:_MOST_NAMED])))
    risks = {name: each for name, each in result.limit_states.items() if each.target_pf}
    if risks:
        name = max(risks, key=lambda n: (risks[n].pf or 0) / (risks[n].target_pf or 1))
        worst = risks[name]
        risk = _risk(f"There, the failure probability of {name}", worst.pf, worst.pf_interval)
        case.detail += f" {risk.headline}, for a target of {probability(worst.target_pf)}."
        if worst.pf and worst.pf_interval:
            case.detail += " Its 95% interval is {} to {}.".format(
                *map(probability, worst.pf_interval)
            )
        case.doubts += risk.doubts
    elif result.feasible:
        case.doubts.append(
            "The limits hold at the means only, with no margin for scatter. A design that just "
            'meets a limit fails about half the time; analysis = "rbdo" designs to a risk.'
        )
    for name, limit in risks.items():
        _checks(case, limit.verification, limit.discretisation, f" for {name}" * (len(risks) > 1))
    return case


def _vehicle(result: VehicleResult) -> _Case:
    case = _risk("The probability that any node fails", result.pf, result.pf_interval)
    note = f"{result.n_unprotected:,} cannot be protected" if result.n_unprotected else ""
    case.facts.append(Fact(label="Nodes", value=f"{result.n_nodes:,}", note=note))
    if result.total_mass is not None:
        case.facts.append(Fact(label="Total mass", value=f"{result.total_mass:,.1f} kg"))
    if result.n_unprotected:
        case.doubts.append(
            f"{result.n_unprotected:,} node(s) cannot be protected with the materials and "
            "thicknesses allowed."
        )
    if result.surrogate.largest_error is not None:
        case.support.append(
            f"Where the surrogate was used, it was within {result.surrogate.largest_error:.2%} "
            "of the solver's peak temperatures in its checks."
        )
    case.support.append(f"A node's pf below {probability(result.floor)} is given as a bound.")
    return case


def _evaluation(result: EvaluateResult) -> _Case:
    case = _Case("The model was run once, at the means")
    if result.grid:
        surface, back = (number(result.outputs[k], ",.0f") for k in ("surface_max", "back_max"))
        case.headline = f"The surface peaks at {surface} K, and the back at {back} K"
        mass = number(result.outputs["areal_mass"], ".4g")
        case.facts.append(Fact(label="Areal mass", value=f"{mass} kg/m²"))
        if result.grid.error is not None:
            case.support.append(f"The grid's error is about {result.grid.error:.2g} K.")
    failing = [name for name, each in result.limit_states.items() if (each.value or 0) < 0]
    if failing:
        case.alarm = "A limit is exceeded even at the means"
        case.detail = f"It fails {', '.join(failing)}."
    elif result.limit_states:
        case.detail = "Every limit state holds."
    return case
