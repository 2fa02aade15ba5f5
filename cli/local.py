"""Commands that work on this machine's store."""

import json
import signal
import sys
import tempfile
from contextlib import closing, redirect_stdout
from pathlib import Path

from ..core.errors import BondlineError, SettingsError, StudyError
from ..core.results import Result
from ..core.study.reading.samples import read_samples
from ..core.study.reading.text import File
from ..core.study.schema import Study
from ..migrations.upgrade import open_database
from ..report.evaluations_csv import evaluations_csv
from ..report.summary import table
from ..store import jobs
from ..store.database import Database
from ..store.tables import JobStatus, Origin
from ..worker.prediction import predict
from ..worker.settings import load_settings
from ..worker.submission import check_model, submit
from .output import print_result, progress
from .status import Exit


def run_study(
    path: Path, overrides: list[str], as_json: bool, out: Path | None, workers: int | None
) -> Exit:
    study = Study.from_file(path, overrides)
    with redirect_stdout(sys.stderr):  # a module may print as it is imported
        check_model(study)
    _check_folder(out)
    with closing(open_database(load_settings().database_url)) as db:
        return _follow(db, submit(db, study, Origin.LOCAL).id, as_json, out, workers)


def resume_here(
    job_id: str, budget: int | None, as_json: bool, out: Path | None, workers: int | None
) -> Exit:
    from ..worker.embedded import prepare_to_resume

    _check_folder(out)
    with closing(open_database(load_settings().database_url)) as db:
        with redirect_stdout(sys.stderr):
            prepare_to_resume(db, job_id, budget)
        if jobs.get(db, job_id).status == JobStatus.RUNNING:
            print("waiting until the job's last holder lets go, or its lease ends", file=sys.stderr)
        return _follow(db, job_id, as_json, out, workers)


def _follow(
    db: Database, job_id: str, as_json: bool, out: Path | None, workers: int | None
) -> Exit:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        print(f"job {job_id}", file=sys.stderr)
        from ..worker.embedded import run_stored  # slow, and bad input should be quick

        with progress(lambda: jobs.get(db, job_id), lambda after: jobs.history(db, job_id, after)):
            result = run_stored(db, job_id, workers=workers)
    except KeyboardInterrupt:
        raise BondlineError(f"interrupted; go on with: bondline resume {job_id}") from None
    status = print_result(result, as_json)
    if out is not None:
        _write_files(db, result, out)
    return status


def stored_report(job_id: str) -> str:
    with closing(open_database(load_settings().database_url)) as db:
        return _report(db, job_id)


def _report(db: Database, job_id: str) -> str:
    from ..report.page import report_html  # it loads the solver, which most commands do without

    return report_html(db, job_id)


def predict_table(job_id: str, path: Path) -> None:
    with closing(open_database(load_settings().database_url)) as db:
        try:
            inputs = read_samples(File.read(path), list(jobs.study(db, job_id).variables), [])
        except ValueError as error:
            raise StudyError.at((), str(error)) from None
        print(predict(db, job_id, inputs).model_dump_json(indent=2))


def _check_folder(out: Path | None) -> None:
    """Before the run, not after days of it."""
    if out is None:
        return
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise SettingsError(f"--out: cannot write in {out}: {error.strerror}") from None


def _write_files(db: Database, result: Result, out: Path) -> None:
    from ..report.vehicle_files import nodes_csv, vehicle_map, vehicle_vtu  # loads the solver

    try:
        (out / "result.json").write_text(result.model_dump_json(indent=2) + "\n", encoding="utf-8")
        with (out / "evaluations.csv").open("w", encoding="utf-8", newline="") as file:
            file.writelines(evaluations_csv(db, result.job_id))
        if result.analysis == "vehicle":
            found = vehicle_map(db, result.job_id)
            with (out / "nodes.csv").open("w", encoding="utf-8", newline="") as file:
                file.writelines(nodes_csv(found))
            if len(found.body.points):
                (out / "vehicle.vtu").write_bytes(vehicle_vtu(found))
        (out / "report.html").write_bytes(_report(db, result.job_id).encode())
    except OSError as error:
        raise BondlineError(f"--out: cannot write {error.filename}: {error.strerror}") from None


def list_jobs(as_json: bool) -> None:
    with closing(open_database(load_settings().database_url)) as db:
        found, _ = jobs.newest(db, limit=None)
    if as_json:
        print(json.dumps([job.model_dump(mode="json") for job in found], indent=2))
        return
    rows = [
        (
            job.id,
            f"{job.created_at.astimezone():%Y-%m-%d %H:%M}",
            job.status,
            job.method or job.analysis,
            f"{job.n_evaluations:,}",
            job.name or "",
        )
        for job in found
    ]
    heading = ("Job", "Created", "Status", "Method", "Evaluations", "Name")
    print("\n".join(table([heading, *rows])) if rows else "No jobs yet. Try: bondline init")
