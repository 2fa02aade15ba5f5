"""The versions of its solver that a job has met, and which of them it accepts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass

from sqlalchemy import Connection, delete, func, insert, select, update

from .database import Database
from .jobs import lock
from .tables import TaskStatus, solvers, tasks


@dataclass
class Version:
    """One state of a solver's files.

    Attributes:
        number: From 1, in the order that the job met them.
        files: Each file's SHA-256, by name.
        shared_files: The same for files that the solver is given by path, and so may write to.
        is_accepted: Whether the job may run it.
    """

    number: int
    files: dict[str, str]
    shared_files: dict[str, str]
    is_accepted: bool


def _read(connection: Connection, job_id: str) -> list[Version]:
    rows = connection.execute(select(solvers).filter_by(job_id=job_id).order_by(solvers.c.number))
    return [Version(row.number, row.files, row.shared_files, row.is_accepted) for row in rows]


def versions(db: Database, job_id: str) -> list[Version]:
    """List a job's versions, oldest first."""
    with db.reading() as connection:
        return _read(connection, job_id)


@contextmanager
def editing(db: Database, job_id: str) -> Iterator[list[Version]]:
    """Yield a job's versions to be changed or added to, and store them. Others wait meanwhile."""
    with db.writing() as connection:
        exists = lock(connection, job_id)
        found = _read(connection, job_id)
        was_empty = not found
        yield found
        if not (exists and found):
            return
        connection.execute(delete(solvers).filter_by(job_id=job_id))
        connection.execute(insert(solvers), [asdict(each) | {"job_id": job_id} for each in found])
        if was_empty:  # runs from format 0002 are those of the first version
            stored = update(tasks).filter_by(job_id=job_id, status=TaskStatus.DONE)
            connection.execute(stored.values(solver=found[0].number))


def samples_by_version(db: Database, job_id: str) -> dict[int, int]:
    """Count a job's evaluated samples by the number of the version that ran them."""
    query = select(tasks.c.solver, func.sum(tasks.c.size)).where(tasks.c.solver.is_not(None))
    query = query.filter_by(job_id=job_id, status=TaskStatus.DONE).group_by(tasks.c.solver)
    with db.reading() as connection:
        return {row[0]: int(row[1]) for row in connection.execute(query)}
