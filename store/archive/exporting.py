"""Writing a job to a file, as it stood at one moment."""

import json
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from sqlalchemy import Connection, Row, Select, Table, func, select

from ...core.errors import UnknownJob
from .. import tables
from ..database import Database
from ..tables import TaskStatus, file_parts, iterations, job_files, responses, samples, tasks
from . import layout

_LINES_AT_ONCE = 1000
_BLOBS_AT_ONCE = 16  # each may be megabytes


def export_job(db: Database, job_id: str, path: Path) -> None:
    """Write a job, which may be running, to `path`. That is replaced whole or not at all.

    Raises:
        UnknownJob: If the store has no such job.
        OSError: If the file cannot be written.
    """
    manifest = {"format": layout.FORMAT, "version": layout.VERSION, "bondline": version("bondline")}
    # The snapshot ends first, so that no transaction stands idle while the file is synced.
    with _replacing(path) as file, ZipFile(file, "w") as archive, _snapshot(db) as connection:
        job = _job(connection, job_id)
        _add(archive, layout.MANIFEST, [_line(manifest)])
        _add(archive, layout.JOB, [_line(job)])
        _add(archive, layout.ITERATIONS, _iterations(connection, job_id))
        _add(archive, layout.TASKS, _tasks(connection, job_id))
        _add(archive, layout.ARRAYS, _arrays(connection, job_id))
        for file_id in sorted(set(job["files"].values())):
            _add(archive, layout.FILES + file_id, _parts(connection, file_id))


def is_exported_job(path: Path) -> bool:
    """Tell whether a file looks like one that `export_job` wrote."""
    try:
        with ZipFile(path) as archive:
            return {layout.MANIFEST, layout.JOB} <= set(archive.namelist())
    except BadZipFile:
        return False


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    partial = path.with_name(f".bondline-{uuid.uuid4().hex}.part")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def _snapshot(db: Database) -> Iterator[Connection]:
    """Open a connection on which every query sees the same commits. It holds up no writer."""
    with db.reading() as connection:
        connection.exec_driver_sql(
            "BEGIN" if db.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
        )
        yield connection


def _add(archive: ZipFile, name: str, pieces: Iterable[bytes]) -> None:
    with archive.open(name, "w", force_zip64=True) as member:
        for piece in pieces:
            member.write(piece)


def _line(data: Any) -> bytes:
    return json.dumps(data, separators=(",", ":")).encode() + b"\n"


def _fields(row: Row[Any], record: type[layout.Record]) -> dict[str, Any]:
    return {name: getattr(row, name) for name in record.model_fields}


def _streamed(connection: Connection, query: Select[Any], at_once: int) -> Iterator[Row[Any]]:
    with connection.execute(query.execution_options(yield_per=at_once)) as rows:
        yield from rows


def _job(connection: Connection, job_id: str) -> dict[str, Any]:
    def rows(table: Table) -> list[Row[Any]]:
        query = select(table).filter_by(job_id=job_id).order_by(*table.primary_key)
        return list(connection.execute(query))

    job = connection.execute(select(tables.jobs).filter_by(id=job_id)).first()
    if job is None:
        raise UnknownJob(job_id)
    (study,) = rows(tables.studies)
    return {
        "state": _fields(job, layout.JobState),
        "study": study.study,
        "folder": study.folder,
        "fingerprint": study.fingerprint,
        "result": next((row.result for row in rows(tables.results)), None),
        "surrogate": next((row.surrogate for row in rows(tables.surrogates)), None),
        "solvers": [_fields(row, layout.SolverRecord) for row in rows(tables.solvers)],
        "symptoms": [_fields(row, layout.SymptomRecord) for row in rows(tables.symptoms)],
        "files": {row.name: row.file_id for row in rows(job_files)},
    }


def _iterations(connection: Connection, job_id: str) -> Iterator[bytes]:
    query = select(iterations.c.record).filter_by(job_id=job_id).order_by(iterations.c.iteration)
    return (_line(row.record) for row in _streamed(connection, query, _LINES_AT_ONCE))


def _of_each_task(job_id: str, *columns: Any) -> Select[Any]:
    return (
        select(*columns)
        .select_from(tasks.join(samples).outerjoin(responses))
        .where(tasks.c.job_id == job_id)
        .order_by(tasks.c.batch, tasks.c.first_row)
    )


def _tasks(connection: Connection, job_id: str) -> Iterator[bytes]:
    query = _of_each_task(
        job_id,
        tasks,
        samples.c.draw,
        responses.c.errors,
        responses.c.notes,
        responses.c.cost,
        func.length(samples.c.points).label("point_bytes"),
        func.length(samples.c.inputs).label("input_bytes"),
        func.length(responses.c.outputs).label("output_bytes"),
    )
    for row in _streamed(connection, query, _LINES_AT_ONCE):
        # No worker will hold it where it is imported.
        status = TaskStatus.DONE if row.status == TaskStatus.DONE else TaskStatus.WAITING
        has_response = row.output_bytes is not None
        yield _line(
            {
                "state": _fields(row, layout.TaskState) | {"status": status},
                "point_bytes": row.point_bytes,
                "input_bytes": row.input_bytes,
                "draw": row.draw,
                "response": _fields(row, layout.ResponseRecord) if has_response else None,
            }
        )


def _arrays(connection: Connection, job_id: str) -> Iterator[bytes]:
    query = _of_each_task(job_id, samples.c.points, samples.c.inputs, responses.c.outputs)
    return (blob for row in _streamed(connection, query, _BLOBS_AT_ONCE) for blob in row if blob)


def _parts(connection: Connection, file_id: str) -> Iterator[bytes]:
    query = select(file_parts.c.content).filter_by(file_id=file_id).order_by(file_parts.c.number)
    return (row.content for row in _streamed(connection, query, 1))
