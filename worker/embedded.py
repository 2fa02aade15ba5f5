"""Running a study on this machine, with no broker and nothing to start."""

import os
from collections.abc import Mapping
from contextlib import closing
from typing import Any

from ..core.errors import JobFailed, ModelError, SettingsError, StudyError
from ..core.results import Result
from ..core.study import formula
from ..core.study.models import Python
from ..core.study.schema import Study
from ..migrations.upgrade import open_database
from ..store import jobs
from ..store.database import Database
from ..store.tables import Origin
from .coordinator import run_job
from .executors import Executor, InlineExecutor, PoolExecutor, default_workers
from .models import build_model
from .python_model import Function
from .settings import load_settings
from .solving import Worker

StudyLike = Study | Mapping[str, Any] | str | os.PathLike[str]


def run(study: StudyLike, model: Function | None = None, workers: int | None = None) -> Result:
    """Run a study to its end, and store it as a job.

    `study` is a Study, its keys as a dict, or a file. `model` takes a dict of 1-D arrays and
    returns one, and stands in for the study's model. It is called in this process unless
    `workers` is above 1; a study's own model gets a process for each core by default.

    Raises StudyError for invalid input and JobFailed if there is no result. A run that did not
    converge is a result: look at `converged`.
    """
    if workers is not None and workers < 1:
        raise SettingsError(f"workers: got {workers}, but it should be 1 or more")
    checked = _as_study(study, model)
    check_model(checked, model)
    with closing(open_database(load_settings().database_url)) as db:
        return run_stored(db, jobs.create(db, checked, Origin.LOCAL).id, model, workers)


def check_model(study: Study, function: Function | None = None) -> None:
    """Raises StudyError if the study names a function that cannot be loaded."""
    if isinstance(study.model, Python):
        try:
            build_model(study, function)
        except ModelError as error:
            raise StudyError.at(("model", "function"), str(error)) from None


def run_stored(
    db: Database, job_id: str, function: Function | None = None, workers: int | None = None
) -> Result:
    seconds = load_settings().lease_seconds
    executor: Executor
    if function is not None and (workers or 1) == 1:
        executor = InlineExecutor(Worker(db, seconds, function))
    else:
        executor = PoolExecutor(db, seconds, workers or default_workers(), function)
    with closing(executor):
        try:
            if lease := jobs.claim(db, job_id, seconds):
                run_job(db, lease, executor, seconds)
        except KeyboardInterrupt:
            jobs.cancel(db, job_id)
            raise
    result = jobs.result(db, job_id)
    if result is None:
        job = jobs.get(db, job_id)
        raise JobFailed(job_id, job.error or f"it is {job.status}")
    return result


def _as_study(study: StudyLike, function: Function | None) -> Study:
    if isinstance(study, str | os.PathLike):
        study = Study.from_file(study)
    if function is None:
        return study if isinstance(study, Study) else Study.from_dict(study)
    if not callable(function):
        raise SettingsError(f"model: got {type(function).__name__}, but it should be a function")
    data = study.to_dict() if isinstance(study, Study) else dict(study)
    return Study.from_dict(data | {"model": _stand_in(data)})


def _stand_in(data: dict[str, Any]) -> dict[str, Any]:
    """The `model` table for a function given in Python, which must give what the limits use."""
    model = data.get("model") or {}
    if isinstance(model, Mapping) and model.get("type") == "python":
        return {key: value for key, value in model.items() if key != "function"}
    try:
        parsed = [formula.parse(text) for text in data.get("limit_states", {}).values()]
    except (ValueError, TypeError, AttributeError):
        return {"type": "python", "outputs": ["_"]}  # the schema names the faulty limit state
    used = {name: None for each in parsed for name in each.names}
    outputs = [name for name in used if name not in data.get("variables", {})]
    if not outputs:
        raise StudyError.at(("limit_states",), "none uses an output of the function given as model")
    return {
        "type": "python",
        "outputs": outputs,
        "on_failure": dict(model).get("on_failure", "skip"),
    }
