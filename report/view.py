"""A job or a study as a page shows it: the answer first, and then what bears it out."""

import traceback
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from ..core.results import (
    DesignResult,
    EvaluateResult,
    Iteration,
    ReliabilityResult,
    Scalars,
    VehicleResult,
)
from ..core.review.check import SERVER_CELL_STEPS, check
from ..core.study.schema import Study
from ..core.study.thermal.model import Thermal
from ..core.vehicle.body import Body
from ..store import jobs
from ..store.database import UNAVAILABLE, Database
from ..store.jobs import Job
from . import drivers, inputs, summary
from .answer import answer, unfinished
from .blocks import AnyBlock, Progress, Section, Text, View
from .check import check_blocks
from .design_terms import DesignTerms
from .plots import table_of
from .samples import Survey, failed_samples, survey
from .thermal_figures import shield_figures
from .vehicle_figures import region_pulses, thickness_by_flux, vehicle_shape
from .vehicle_files import vehicle_map

if TYPE_CHECKING:
    from .refits import Refits

__all__ = ["View", "job_view", "preview"]

Blocks = Iterator[AnyBlock]
_MOST_ITERATIONS = 1500
_MOST_LIMITS = 4
_WITHOUT_A_SEARCH = ("monte-carlo", "subset", "generalized-subset")
_MOST_CANDIDATES_PREVIEWED = 4


def job_view(db: Database, job: Job) -> View:
    parts = _Parts(db, job)
    result, study = parts.result, parts.study
    sections = [
        _section("vehicle", "The vehicle", parts.vehicle()),
        _section("result", "The result in detail", parts.details()),
        _section("convergence", "How it converged" if result else "So far", parts.convergence()),
        _section("drivers", "What drives the risk", parts.drivers()),
        _section("samples", "The evidence", parts.boundary(), parts.fit_quality()),
        _section("shield", "The heat shield", parts.shield()),
        _section("failed", "Failed samples", parts.failed()),
        _section(
            "inputs",
            "Inputs and assumptions",
            inputs.input_tables(study),
            inputs.assumptions(study),
            inputs.record(study, result),
        ),
    ]
    return View(
        job_id=job.id,
        name=job.name,
        analysis=job.analysis,
        answer=answer(result, parts.terms) if result else unfinished(job, parts.history),
        sections=[section for section in sections if section.blocks],
    )


def preview(study: Study, body: Body | None = None) -> View:
    """Of a study that has not been run. It never runs an outside model."""
    sections = []
    titles = [f"Candidate: {each.name}" for each in study.candidates or ()] or ["The heat shield"]
    variants = (study.variants or [study])[:_MOST_CANDIDATES_PREVIEWED]
    for index, (title, variant) in enumerate(zip(titles, variants, strict=False)):
        if isinstance(variant.model, Thermal):
            start = variant.first_design()
            figures = shield_figures(variant, variant.means(start), quick=True)
            title += ", at the design that the search starts from" * bool(start)
            sections.append(_section(f"shield-{index}" if index else "shield", title, figures))
    if body:
        sections.append(_section("heating", "The heating", region_pulses(study, body)))
    found = check(study, body, SERVER_CELL_STEPS)
    sections.append(_section("understood", "How the study is understood", check_blocks(found)))
    sections.append(_section("inputs", "Inputs, as written", inputs.input_tables(study)))
    return View(name=study.name, analysis=study.analysis, sections=sections)


def _section(id: str, title: str, *sources: Blocks) -> Section:
    """A figure that cannot be made says so, and costs the page nothing else."""
    blocks: list[AnyBlock] = []
    for index, source in enumerate(sources):
        try:
            for block in source:
                blocks.append(block)
        except UNAVAILABLE:
            raise
        except Exception as error:
            # A warning, so that the tests can make it an error.
            cause = "".join(traceback.format_exception(error))
            warnings.warn(f"a figure could not be made in '{title}':\n{cause}", RuntimeWarning, 2)
            why = f"A figure could not be made here ({type(error).__name__}). The answer stands."
            blocks.append(Text(id=f"missing-{index}", items=[why]))
    return Section(id=id, title=title, blocks=blocks)


def _known(values: Scalars | None) -> dict[str, float]:
    return {name: value for name, value in (values or {}).items() if value is not None}


def _tables(tables: dict[str, list[tuple[str, ...]]], id: str = "") -> Blocks:
    for title, rows in tables.items():
        if len(rows) > 1:
            yield table_of(
                id or title.lower().replace(" ", "-"), title, rows, wide=len(rows[0]) > 3
            )


class _Parts:
    """Each method gives a section's blocks, or none where the job has nothing of the kind."""

    def __init__(self, db: Database, job: Job) -> None:
        self._db, self._job = db, job
        self.study, self.result = jobs.study(db, job.id), jobs.result(db, job.id)
        self.terms = DesignTerms.of(self.study)

    @cached_property
    def history(self) -> list[Iteration]:
        return self.result.history if self.result else jobs.history(self._db, self._job.id)

    @cached_property
    def _samples(self) -> Survey:
        keep_points = isinstance(self.result, ReliabilityResult)
        return survey(self._db, self._job.id, self.study, keep_points)

    @cached_property
    def _refits(self) -> "Refits | None":
        from ..core.surrogates.stored import StoredSurrogate  # scikit-learn is slow to import
        from .refits import Refits

        stored = jobs.surrogate(self._db, self._job.id)
        if stored is None or not isinstance(self.result, ReliabilityResult):
            return None
        surrogate = StoredSurrogate.model_validate(stored)
        return Refits(surrogate, self.study.input_space(), self.result, self._samples)

    def vehicle(self) -> Blocks:
        if isinstance(self.result, VehicleResult):
            found = vehicle_map(self._db, self._job.id)
            yield from vehicle_shape(found, self.result)
            yield from thickness_by_flux(found)

    def details(self) -> Blocks:
        result = self.result
        if isinstance(result, DesignResult):
            yield from _tables(summary.design_tables(result))
            yield from drivers.trade(result, self.terms.axis_title)
        elif isinstance(result, VehicleResult):
            yield from _tables(summary.vehicle_tables(result))
        elif isinstance(result, EvaluateResult):
            yield from _tables({"At the means": [("Name", "Value"), *summary.output_rows(result)]})

    def convergence(self) -> Blocks:
        """While a job runs, the dashboard draws this from its history, which it polls."""
        history = self.history
        has_figures = any(each.pf or each.pf_interval or each.design for each in history)
        is_vehicle = isinstance(self.result, VehicleResult)
        if not self._job.status.has_ended or not has_figures or is_vehicle:
            return
        caption = ""
        if isinstance(self.result, DesignResult) and self.result.trade:
            caption = (
                "After the design itself come those of the trade and of the customary margins."
            )
        if (every := -(-len(history) // _MOST_ITERATIONS)) > 1:
            history, caption = history[::-every][::-1], f"One iteration in {every} is drawn."
        light = [each.model_copy(update={"hyperparameters": None}) for each in history]
        result = self.result
        if isinstance(result, ReliabilityResult):
            # Last checks and unanswered samples can widen the interval after the last iteration.
            end = {"pf": result.pf, "pf_interval": result.pf_interval}
            if result.pf_interval and end != light[-1].model_dump(include=set(end)):
                count = light[-1].iteration + 1
                light.append(
                    Iteration.model_validate(
                        end | {"iteration": count, "n_evaluations": result.n_evaluations}
                    )
                )
        names = {name for each in history for name in each.design or ()}
        yield Progress(
            iterations=light,
            objective=self.terms.axis_title,
            design_unit="m" if names <= self.terms.thicknesses else None,
            caption=caption,
        )

    def drivers(self) -> Blocks:
        result = self.result
        if isinstance(result, ReliabilityResult):
            each = list((result.sobol or {}).values())
            sobol = each[0] if len(each) == 1 else None
            title = "The importance of each variable"
            yield from drivers.importance("importance", title, result.importance, sobol)
            yield from _tables(summary.reliability_tables(result))
            if result.design_point and result.method in _WITHOUT_A_SEARCH:
                rough = (
                    "This method does not search for the design point. It gives its likeliest "
                    "failing sample, which in many variables is a rough stand-in."
                )
                yield Text(id="rough-design-point", items=[rough])
        elif isinstance(result, DesignResult):
            limits = sorted(result.limit_states.items(), key=lambda item: -(item[1].pf or 0))
            for index, (name, limit) in enumerate(limits[:_MOST_LIMITS]):
                title = f"The importance of each variable for {name}"
                yield from drivers.importance(f"importance-{index}", title, limit.importance)
                if limit.design_point:
                    rows = summary.design_point_rows(limit.design_point, limit.importance)
                    yield from _tables({f"The design point of {name}": rows}, f"point-{index}")

    def boundary(self) -> Blocks:
        if isinstance(self.result, ReliabilityResult):
            from .boundary import boundary

            yield from boundary(self.study, self.result, self._samples, self._refits)

    def fit_quality(self) -> Blocks:
        if isinstance(self.result, ReliabilityResult) and self._refits:
            from .fit_quality import leave_one_out

            yield from leave_one_out(self._refits)

    def shield(self) -> Blocks:
        study, result = self.study, self.result
        if result is None or not isinstance(study.model, Thermal):
            return
        design = None  # the study's own, which may be fixed
        point = result.design_point if isinstance(result, ReliabilityResult) else None
        if isinstance(result, DesignResult):
            names = [each.name for each in study.candidates or ()]
            study = study.variants[names.index(result.candidate)] if result.candidate else study
            design = _known(result.design)
            limits = [each for each in result.limit_states.values() if each.design_point]
            limits.sort(key=lambda each: (each.pf or 0) / (each.target_pf or 1))
            point = limits[-1].design_point if limits else None
        means = study.means(design)
        yield from shield_figures(study, means, means | _known(point) if point else None)

    def failed(self) -> Blocks:
        total = self.result.n_failed_evaluations if self.result else None
        if total != 0 and not self.study.vehicle:
            yield from failed_samples(self.study, self._samples, total)
