"""Commands that work on this machine's store."""

import json
import signal
import sys
import tempfile
from contextlib import closing, redirect_stdout
from pathlib import Path

from ..core.errors import BondlineError, SettingsError
from ..core.results import Result
from ..core.study.schema import Study
from ..migrations.upgrade import open_database
from ..report.evaluations_csv import evaluations_csv
from ..report.summary import table
from ..store import jobs
from ..store.database import Database
from ..store.tables import Origin
from ..worker.settings import load_settings
from .output import print_result, progress
from .status import Exit


def run_study(
    path: Path, overrides: list[str], as_json: bool, out: Path | None, workers: int | None
) -> Exit:
    study = Study.from_file(path, overrides)
    from ..worker.embedded import check_model, run_stored  # slow, and bad input should be quick

    with redirect_stdout(sys.stderr):  # a module may print as it is imported
        check_model(study)
    if out is not None:
        _check_folder(out)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with closing(open_database(load_settings().database_url)) as db:
        job_id = jobs.create(db, study, Origin.LOCAL).id
        print(f"job {job_id}", file=sys.stderr)
        try:
            with progress(lambda: jobs.get(db, job_id), lambda k: jobs.history(db, job_id, k)):
                result = run_stored(db, job_id, workers=workers)
        except KeyboardInterrupt:
            raise BondlineError(f"interrupted; job {job_id} keeps its evaluations") from None
        status = print_result(result, as_json)
        if out is not None:
            _write_files(db, result, out)
    return status


def _check_folder(out: Path) -> None:
    """Before the run, not after days of it."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise SettingsError(f"--out: cannot write in {out}: {error.strerror}") from None


def _write_files(db: Database, result: Result, out: Path) -> None:
    try:
        (out / "result.json").write_text(result.model_dump_json(indent=2) + "\n", encoding="utf-8")
        with (out / "evaluations.csv").open("w", encoding="utf-8", newline="") as file:
            file.writelines(evaluations_csv(db, result.job_id))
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
