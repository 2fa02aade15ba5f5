"""Making a valid study ready to store, and making an ended job ready to run again."""

import io
import math
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from ..core import registry
from ..core.arrays import Array
from ..core.engine.samples import informative_rows, limit_state_values
from ..core.errors import BondlineError, ModelError, StudyError, UnknownJob
from ..core.models.base import Model
from ..core.study.defaulted import comparable_data
from ..core.study.models import Thermal
from ..core.study.schema import Study
from ..core.study.thermal.editions import edition_to_go_on_with
from ..core.vehicle.body import BODY, Body, read_body
from ..store import files, jobs, resumption, solvers, source_files, tasks
from ..store.database import Database
from ..store.tables import JobStatus, Origin
from .models.build import build_model
from .models.fingerprint import fingerprint
from .models.python_function import Function
from .models.registered import with_registered_outputs
from .models.solver_files import SolverFiles
from .models.umbridge import UmBridgeModel
from .solver_versions import check_before_resuming, differences, files_if_visible, first_version

_MOST_REUSED = 5000
_CHANGE_NO_OUTPUT = ("on_failure", "timeout", "keep", "cores", "vectorized", "units")
_COMPARED_APART = ("library_edition",)


class NothingToResume(BondlineError):
    """The job is complete, and no larger budget was given."""


def check_model(study: Study, function: Function | None = None) -> Model | None:
    """Build an outside model. Raises StudyError if this machine cannot load, start or reach it."""
    if study.model is None or isinstance(study.model, Thermal):
        return None
    try:
        model = build_model(with_registered_outputs(study), function)
        if isinstance(model, UmBridgeModel):
            _ = model.input_sizes
    except ModelError as error:
        key = "name" if study.model.type == "registered" else error.key
        raise StudyError.at(("model", key) if key else ("model",), str(error)) from None
    return model


def submit(
    db: Database,
    study: Study,
    origin: Origin,
    idempotency_key: str | None = None,
    function: Function | None = None,
    read: Callable[[Study], Body] | None = None,
) -> jobs.Job:
    """Store a study as a queued job that needs nothing outside itself.

    A registered model's outputs, an earlier job's runs and a vehicle's files are all copied in.

    Args:
        db: The store.
        study: A valid study.
        origin: Whether a server may run the job.
        idempotency_key: If a job has this key already, that job is returned.
        function: The Python function that stands in for the study's model.
        read: Reads a vehicle's files, if that is not to be done in this process.
    """
    whole = with_registered_outputs(study)
    code, solver = fingerprint(whole, function), files_if_visible(whole, function)
    if whole.start_from and (earlier := whole.start_from.job):
        source = _same_model(db, earlier, whole, code, None if function else solver)
        whole = _with_edition_of(source, earlier, whole)
        whole = whole.changed(start_from={"runs": _runs_of(db, earlier, source, whole)})
    return jobs.create(
        db,
        whole,
        origin,
        idempotency_key,
        request=study,
        fingerprint=code,
        attachments=source_files.attachments(db, study)
        | (_stored_files(db, whole, read) if whole.vehicle else {}),
        solver=asdict(first_version(solver)) if solver else None,
    )


def _stored_files(
    db: Database, study: Study, read: Callable[[Study], Body] | None
) -> dict[str, str]:
    """Store a vehicle's files, reading them now so that a faulty one is refused before a job."""
    vehicle = study.vehicle
    assert vehicle is not None
    body = read(study) if read else read_body(vehicle, partial(files.get, db), study.means())
    stored = {BODY: files.put(db, io.BytesIO(body.to_bytes()))}
    for name, upload in vehicle.uploads().items():
        content = upload.content
        stored[name] = files.put(db, io.BytesIO(content.raw)) if content else upload.upload or ""
    return stored


def _same_model(
    db: Database, job_id: str, study: Study, code: str, solver: SolverFiles | None
) -> Study:
    """Return an earlier job's study. Raises StudyError unless its runs apply to this one."""
    field = ("start_from", "job")
    try:
        source = jobs.study(db, job_id)
    except UnknownJob as error:
        raise StudyError.at(field, str(error)) from None
    if (
        source.is_design
        or _identity(source) != _identity(study)
        or set(source.variables) != set(study.variables)
    ):
        raise StudyError.at(
            field,
            f"job {job_id} ran another model, or had other variables, so its runs do not apply",
        )
    counts = solvers.samples_by_version(db, job_id)
    used = [each for each in solvers.versions(db, job_id) if each.number in counts and each.files]
    if solver and used:
        change = next(
            (f" ({found})" for each in used if (found := differences(each, solver))), None
        )
    else:
        change = "" if jobs.fingerprint(db, job_id) != code else None
    if change is not None:
        raise StudyError.at(
            field,
            f"the model's code or files have changed since job {job_id}{change}; "
            "if its runs still apply, start from its evaluations.csv",
        )
    return source


def _with_edition_of(source: Study, job_id: str, study: Study) -> Study:
    """Put a study on the edition of the material library that an earlier job's runs used."""
    if not (isinstance(source.model, Thermal) and isinstance(study.model, Thermal)):
        return study
    asked = study.model.library_edition
    edition = edition_to_go_on_with(job_id, source.model.library_edition, asked)
    if edition == asked:
        return study
    return study.changed(model=study.to_dict()["model"] | {"library_edition": edition})


def _runs_of(
    db: Database, job_id: str, source: Study, study: Study
) -> dict[str, list[float | None]]:
    theirs, names = [*source.input_names, *source.outputs], [*study.input_names, *study.outputs]
    columns, inputs = [theirs.index(name) for name in names], len(study.input_names)
    inherited = source.start_from.runs if source.start_from else None
    kept: Array = np.empty((0, len(names)))
    if inherited:
        unknown = [None] * len(next(iter(inherited.values())))
        kept = np.array([inherited.get(name, unknown) for name in names], dtype=float).T

    def thinned(runs: Array) -> Array:
        g = limit_state_values(study, runs[:, :inputs], runs[:, inputs:])
        return runs[informative_rows(g.min(axis=1), _MOST_REUSED)]

    for part in tasks.evaluations(db, job_id, source.input_map()):
        kept = np.vstack([kept, np.hstack([part.batch.inputs, part.response.outputs])[:, columns]])
        kept = thinned(kept) if len(kept) > 2 * _MOST_REUSED else kept
    if not np.isfinite(kept[:, inputs:]).any():
        raise StudyError.at(("start_from", "job"), f"job {job_id} has no usable runs")
    return {
        name: [value if math.isfinite(value) else None for value in column.tolist()]
        for name, column in zip(names, thinned(kept).T, strict=True)
        if np.isfinite(column).any()
    }


def _identity(study: Study) -> dict[str, Any]:
    """Return the model's table, without the keys that cannot change an output."""
    data = comparable_data(study.to_dict())
    model = data.get("model", {}) | {
        "materials": data.get("materials"),
        "design": study.first_design(),
    }
    ignored = (*_CHANGE_NO_OUTPUT, *_COMPARED_APART)
    return {key: value for key, value in model.items() if key not in ignored}


def reopen(
    db: Database,
    job_id: str,
    budget: int | None,
    function: Function | None = None,
    *,
    allow_changed_solver: bool = False,
    is_here: bool = False,
) -> None:
    """Queue a job again. A running job is left to run.

    Args:
        db: The store.
        job_id: The job's id.
        budget: A larger budget, with which a completed job goes on too.
        function: Stands in for the study's model.
        allow_changed_solver: Go on even if the solver is not the one that gave the stored runs.
        is_here: Whether this machine is to run the solver.
    """
    job = jobs.get(db, job_id)
    if budget is None and job.status == JobStatus.COMPLETED:
        raise NothingToResume(f"job {job_id} is complete; to go on, raise max_evaluations")
    study = None if budget is None else _with_budget(jobs.study(db, job_id), job, budget)
    check_before_resuming(db, job_id, function, allow_changed=allow_changed_solver, is_here=is_here)
    resumption.reopen(db, job_id, study)


def _with_budget(study: Study, job: jobs.Job, budget: int) -> Study:
    key = (registry.methods() | registry.methods(study.analysis))[study.method.name].budget_key
    if not study.kind.has_budget or key not in study.method.known_keys():
        name = study.method_name if study.kind.has_budget else study.analysis
        raise StudyError.at(("max_evaluations",), f"'{name}' has no budget; resume it without one")
    if budget <= job.n_evaluations:
        message = f"got {budget:,}, but the job has already made {job.n_evaluations:,} evaluations"
        raise StudyError.at(("max_evaluations",), message)
    return study.changed(method=study.to_dict()["method"] | {key: budget})
