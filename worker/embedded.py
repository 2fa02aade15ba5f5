"""Running a study on this machine, with no broker and nothing to start."""

import os
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..core.errors import JobFailed, SettingsError, StudyError
from ..core.notation import formula
from ..core.results import Prediction, Result
from ..core.study.files import read_study
from ..core.study.schema import Study
from ..migrations.upgrade import open_database
from ..store import jobs
from ..store.database import UNAVAILABLE, Database
from ..store.tables import JobStatus, Origin
from . import prediction
from .executors import Executor, InlineExecutor, default_workers
from .interrupts import orderly_interrupts
from .job_runs import run_job
from .leases import with_retries
from .models.python_function import Function
from .processes.launcher import Launcher
from .settings import load_settings
from .slots import SLOT_MODULES, Slots
from .solving import Worker
from .spool import Spool
from .stored_session import Runtime
from .submission import check_model, reopen, submit

StudyLike = Study | Mapping[str, Any] | str | os.PathLike[str]
_CANCEL_SECONDS = 5.0


def run(study: StudyLike, model: Function | None = None, workers: int | None = None) -> Result:
    """Run a study to its end on this machine, and store it as a job.

    Args:
        study: A `Study`, its keys as a dict, or the path of a study file.
        model: A function to use in place of the study's model. It takes a dict with a 1-D array for
            each input, and returns a dict with one for each output.
        workers: The number of processes that run the model. By default a study's own model gets one
            for each core, and a function given as `model` is called in this process.

    Returns:
        The result of the study's analysis. A run that did not converge is a result too, so look at
        `converged` and `warnings`.

    Raises:
        StudyError: If the study is invalid, or its model cannot be loaded. No job is made.
        JobFailed: If the job ends without a result. `resume` can go on with it.
        BondlineError: If another argument or a setting is invalid, or the store cannot be opened.
    """
    _check_workers(workers)
    checked = _as_study(study, model)
    check_model(checked, model)
    with closing(open_database(load_settings().database_url)) as db:
        return run_stored(db, submit(db, checked, Origin.LOCAL, function=model).id, model, workers)


def resume(
    job_id: str,
    model: Function | None = None,
    workers: int | None = None,
    max_evaluations: int | None = None,
    allow_changed_solver: bool = False,
) -> Result:
    """Go on with a job in this machine's store, without running any of its samples again.

    Args:
        job_id: The job's id, as in a result or in `JobFailed`.
        model: The function that `run` was given, if it was given one.
        workers: The number of processes that run the model, as for `run`.
        max_evaluations: A larger budget for the whole job. Without it, a job that has completed
            just gives its stored result.
        allow_changed_solver: Go on even if the solver's files or the function were edited since
            the stored runs. The result then warns that it mixes them.

    Returns:
        The job's result.

    Raises:
        StudyError: If the model cannot be loaded, the job has no budget to raise, or the new budget
            is already spent.
        JobFailed: If the job ends without a result.
        BondlineError: If there is no such job, its solver has changed, or a budget is given while
            it is running.
    """
    _check_workers(workers)
    with closing(open_database(load_settings().database_url)) as db:
        prepare_to_resume(db, job_id, max_evaluations, model, allow_changed_solver)
        return run_stored(db, job_id, model, workers)


def predict(job_id: str, inputs: Mapping[str, Sequence[float]]) -> Prediction:
    """Predict the limit states at new inputs with a job's stored surrogate. No model is run.

    Args:
        job_id: The id of a completed job in this machine's store.
        inputs: A list of values for each variable, all of one length.

    Returns:
        Whether each sample fails, with each limit state's predicted value and error bar.

    Raises:
        StudyError: If a variable is missing or unknown, or a value is outside its distribution.
        BondlineError: If there is no such job, or it has no surrogate.
    """
    with closing(open_database(load_settings().database_url)) as db:
        return prediction.predict(db, job_id, inputs)


def prepare_to_resume(
    db: Database,
    job_id: str,
    budget: int | None,
    function: Function | None = None,
    allow_changed_solver: bool = False,
) -> None:
    """Check that a job's model can be loaded, and queue the job again unless it is finished.

    Args:
        db: The store.
        job_id: The job's id.
        budget: A larger budget, with which a completed job goes on too.
        function: Stands in for the study's model.
        allow_changed_solver: Go on even if the solver is not the one that gave the stored runs.
    """
    if budget is None and jobs.get(db, job_id).status == JobStatus.COMPLETED:
        return
    check_model(jobs.study(db, job_id), function)
    Spool().deliver_all(db)
    reopen(db, job_id, budget, function, allow_changed_solver=allow_changed_solver, is_here=True)


def run_stored(
    db: Database, job_id: str, function: Function | None = None, workers: int | None = None
) -> Result:
    """Run a stored job on this machine, and return its result.

    If another process holds the job, this waits until that one ends it or its lease expires.

    Args:
        db: The store.
        job_id: The job's id.
        function: Stands in for the study's model.
        workers: The number of processes that run the model, as for `run`.

    Raises:
        JobFailed: If the job ends without a result.
    """
    settings = load_settings()
    seconds, is_held = settings.lease_seconds, False
    try:
        with orderly_interrupts(), _executor(db, job_id, function, workers, seconds) as executor:
            runtime = Runtime(db, executor, seconds, settings.outage_seconds)
            while not (job := with_retries(lambda: jobs.get(db, job_id))).status.has_ended:
                if lease := with_retries(lambda: jobs.claim(db, job_id, seconds)):
                    is_held = True
                    run_job(runtime, lease)
                    is_held = False
                else:
                    time.sleep(0.2)
            if job.status != JobStatus.CANCELLED:
                executor.close()  # a failed job's other runs are still worth keeping
    except KeyboardInterrupt:
        if is_held:
            _cancel_if_quick(db, job_id)
        raise
    result = jobs.result(db, job_id)
    if result is None:
        job = jobs.get(db, job_id)
        raise JobFailed(job_id, job.error or f"it is {job.status}")
    return result


def _cancel_if_quick(db: Database, job_id: str) -> None:
    """Do not wait long for a database that is locked or away: the lease runs out by itself."""

    def cancel() -> None:
        with suppress(*UNAVAILABLE):
            jobs.cancel(db, job_id)

    (thread := threading.Thread(target=cancel, daemon=True)).start()
    thread.join(_CANCEL_SECONDS)


@contextmanager
def _executor(
    db: Database, job_id: str, function: Function | None, workers: int | None, seconds: float
) -> Iterator[Executor]:
    if function is not None and (workers or 1) == 1:
        yield InlineExecutor(Worker(db, seconds, function))
        return
    with closing(Launcher(SLOT_MODULES)) as launcher:
        slots = Slots(db, launcher, seconds, workers or default_workers(), function, job_id)
        try:
            yield slots
        finally:
            slots.kill()
            slots.close()


def _check_workers(workers: int | None) -> None:
    if workers is not None and workers < 1:
        raise SettingsError(f"workers: got {workers}, but it should be 1 or more")


def _as_study(study: StudyLike, function: Function | None) -> Study:
    if function is None:
        return Study.of(study)
    if not callable(function):
        raise SettingsError(f"model: got {type(function).__name__}, but it should be a function")
    if isinstance(study, str | os.PathLike):
        document = read_study(Path(study))
        document.data["model"] = _stand_in(document.data)
        return Study.from_document(document)
    data = study.to_dict() if isinstance(study, Study) else dict(study)
    return Study.from_dict(data | {"model": _stand_in(data)})


def _stand_in(data: dict[str, Any]) -> dict[str, Any]:
    """Make the `model` table for a Python function, with the outputs that the formulas use."""
    model = data.get("model") or {}
    if isinstance(model, Mapping) and model.get("type") == "python":
        return {key: value for key, value in model.items() if key != "function"}
    try:
        settings = data.get("optimization", {})
        texts = [*data.get("limit_states", {}).values(), *settings.get("constraints", {}).values()]
        parsed = [formula.parse(text) for text in (*texts, settings.get("minimize", "0"))]
    except (ValueError, TypeError, AttributeError):
        return {"type": "python", "outputs": ["_"]}  # the schema names the faulty limit state
    used = {name: None for each in parsed for name in each.names}
    outputs = [
        name for name in used if name not in {*data.get("variables", {}), *data.get("design", {})}
    ]
    if not outputs:
        raise StudyError.at(("limit_states",), "none uses an output of the function given as model")
    return {
        "type": "python",
        "outputs": outputs,
        "on_failure": dict(model).get("on_failure", "skip"),
    }
