"""Storing the job of an exported file, whole or not at all."""

import uuid
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from sqlalchemy import Connection, Table, insert, update
from sqlalchemy.dialects import postgresql, sqlite

from ...core import registry
from ...core.study.schema import Study
from .. import tables
from ..database import Database
from ..tables import JobStatus, Origin
from .contents import Contents, Task

# Each page is sent as soon as it is read, so that the transaction never stands idle for long.
_PAGE_ROWS = 500
_PAGE_BYTES = 8_000_000


@dataclass(frozen=True)
class Imported:
    """A job that has been imported.

    Attributes:
        id: Its id in this store.
        former_id: Its id in the file, which differs if that one was taken.
        was_active: Whether it was queued or running, and so is now cancelled.
        study: Its study.
        folder: Where its solver's files will be looked up.
    """

    id: str
    former_id: str
    was_active: bool
    study: Study
    folder: str | None


def import_job(db: Database, file: IO[bytes], folder: Path | None = None) -> Imported:
    """Store the job that an exported file holds. It never arrives queued, so nothing runs it.

    Args:
        db: The store.
        file: The open file. It is read twice: all of it is checked before any is written.
        folder: Where the solver's files are. By default, where they were.

    Raises:
        BadArchive: If the file is damaged or invalid, or has a newer format.
    """
    contents = Contents(file)
    contents.check_the_rest()
    state = contents.job.state
    where = str(folder) if folder else contents.job.folder
    with db.writing() as connection:
        job_id = _add_job(db, connection, contents)
        _add_details(connection, job_id, contents, where)
        for page in _pages(contents.iterations()):
            rows = [{"iteration": each["iteration"], "record": each} for each in page]
            _add_rows(connection, tables.iterations, rows, job_id=job_id)
        _add_tasks(connection, job_id, contents.tasks())
        _add_files(db, connection, job_id, contents)
    return Imported(job_id, state.id, not state.status.has_ended, contents.study, where)


def _add_if_new(db: Database, connection: Connection, table: Table, row: dict[str, Any]) -> bool:
    """Insert a row unless its id is taken, even by a transaction that has yet to commit."""
    statement = sqlite.insert(table) if db.is_sqlite else postgresql.insert(table)
    added = statement.values(row).on_conflict_do_nothing(index_elements=["id"])
    return connection.scalar(added.returning(table.c.id)) is not None


def _add_rows(
    connection: Connection, table: Table, rows: Iterable[dict[str, Any]], **shared: Any
) -> None:
    if whole := [row | shared for row in rows]:
        connection.execute(insert(table), whole)


def _add_job(db: Database, connection: Connection, contents: Contents) -> str:
    state, study = contents.job.state, contents.study
    # The file has no say in this: a server must never run a program that a stranger names.
    is_servable = study.model is None or registry.model_types()[study.model.type].is_servable
    row = state.model_dump() | {
        "name": study.name,
        "analysis": study.analysis,
        "method": study.method_name,
        "origin": Origin.SERVER if is_servable else Origin.LOCAL,
        "attempts": 0,
    }
    if not state.status.has_ended:
        row |= {"status": JobStatus.CANCELLED, "finished_at": db.now}
    while not _add_if_new(db, connection, tables.jobs, row):
        row["id"] = uuid.uuid4().hex[:16]
    return str(row["id"])


def _add_details(
    connection: Connection, job_id: str, contents: Contents, folder: str | None
) -> None:
    job = contents.job
    rows: dict[Table, list[dict[str, Any]]] = {
        tables.studies: [{"study": job.study, "folder": folder, "fingerprint": job.fingerprint}],
        tables.results: [{"result": job.result | {"job_id": job_id}}] if job.result else [],
        tables.surrogates: [{"surrogate": job.surrogate}] if job.surrogate else [],
        tables.solvers: [each.model_dump() for each in job.solvers],
        tables.symptoms: [each.model_dump() for each in job.symptoms],
    }
    for table, own in rows.items():
        _add_rows(connection, table, own, job_id=job_id)


def _pages(items: Iterable[Any]) -> Iterator[list[Any]]:
    page, n_bytes = [], 0
    for item in items:
        page.append(item)
        if isinstance(item, Task):
            n_bytes += sum(len(blob or b"") for blob in (item.points, item.inputs, item.outputs))
        if len(page) >= _PAGE_ROWS or n_bytes >= _PAGE_BYTES:
            yield page
            page, n_bytes = [], 0
    if page:
        yield page


def _add_tasks(connection: Connection, job_id: str, tasks: Iterable[Task]) -> None:
    statement = insert(tables.tasks).returning(tables.tasks.c.id, sort_by_parameter_order=True)
    for page in _pages(tasks):
        rows = [
            task.record.state.model_dump() | {"job_id": job_id, "n_before": task.n_before}
            for task in page
        ]
        samples, responses = [], []
        for task_id, task in zip(connection.scalars(statement, rows), page, strict=True):
            key, draw = {"task_id": task_id}, task.record.draw and task.record.draw.model_dump()
            samples.append(key | {"points": task.points, "inputs": task.inputs, "draw": draw})
            if response := task.record.response:
                columns = response.model_dump(exclude={"output_bytes"})
                responses.append(key | columns | {"outputs": task.outputs})
        _add_rows(connection, tables.samples, samples)
        _add_rows(connection, tables.responses, responses)


def _add_files(db: Database, connection: Connection, job_id: str, contents: Contents) -> None:
    for file_id, size in contents.file_sizes().items():
        # Touching a stored file locks it, so that it is not dropped as unused before the commit.
        touch = update(tables.files).filter_by(id=file_id).values(touched_at=db.now)
        row = {"id": file_id, "size": size, "touched_at": db.now}
        if connection.execute(touch).rowcount or not _add_if_new(db, connection, tables.files, row):
            continue
        for number, part in enumerate(contents.parts(file_id)):
            rows = [{"number": number, "content": part}]
            _add_rows(connection, tables.file_parts, rows, file_id=file_id)
    links = [{"name": name, "file_id": file_id} for name, file_id in contents.job.files.items()]
    _add_rows(connection, tables.job_files, links, job_id=job_id)
