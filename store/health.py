"""Which workers are alive, and how each job's solver fares on each of them."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, exists, func, insert, select, update

from .database import Database
from .jobs import storable
from .tables import jobs, worker_health, workers

# A worker in trouble pauses for a quarter of the time that the trouble has lasted. While its job
# has no other worker, it tries at least once a minute.
_PAUSE_SHARE = 0.25
_SHORTEST_PAUSE, _LONGEST_PAUSE_OF_A_WAITING_JOB = 1.0, 60.0
_FORGOTTEN_SECONDS = 3600


@dataclass(frozen=True)
class Health:
    """A job's solver on one worker.

    Attributes:
        streak: The runs that have failed there in a row.
        trouble: Why the worker cannot run the solver, if it cannot.
        is_lasting: Whether waiting will not help.
    """

    streak: int
    trouble: str | None
    is_lasting: bool


_COLUMNS = (worker_health.c.streak, worker_health.c.trouble, worker_health.c.is_lasting)


def of(connection: Connection, job_id: str, worker: str) -> Health | None:
    """Read a worker's health, or return None if no run of the job has failed there."""
    row = connection.execute(select(*_COLUMNS).filter_by(job_id=job_id, worker=worker)).first()
    return None if row is None else Health(*row)


def troubled(db: Database, job_id: str) -> dict[str, Health]:
    """Read the health of each worker that cannot run a job's solver."""
    query = select(worker_health.c.worker, *_COLUMNS).filter_by(job_id=job_id)
    with db.reading() as connection:
        rows = connection.execute(query.where(worker_health.c.trouble.is_not(None)))
        return {row.worker: Health(*row[1:]) for row in rows}


def is_backing_off(db: Database, worker: str) -> ColumnElement[bool]:
    """Make the condition, on a row of `jobs`, that a worker should leave it alone for now."""
    paused = db.now - worker_health.c.tried_at
    lasted = worker_health.c.tried_at - worker_health.c.troubled_since
    is_due = (paused > _SHORTEST_PAUSE) & (
        (paused > _PAUSE_SHARE * lasted)
        | (jobs.c.waiting.is_not(None) & (paused > _LONGEST_PAUSE_OF_A_WAITING_JOB))
    )
    own = (worker_health.c.job_id == jobs.c.id) & (worker_health.c.worker == worker)
    return exists().where(own, worker_health.c.trouble.is_not(None), ~is_due)


def _change(connection: Connection, job_id: str, worker: str, **values: Any) -> None:
    """The caller holds the job's row, so nobody else inserts meanwhile."""
    key = {"job_id": job_id, "worker": worker}
    if of(connection, job_id, worker) is None:
        connection.execute(insert(worker_health).values(**key, streak=0, is_lasting=False))
    connection.execute(update(worker_health).filter_by(**key).values(values))


def note_failures(connection: Connection, job_id: str, worker: str, count: int) -> None:
    """Add failed runs to a worker's streak."""
    _change(connection, job_id, worker, streak=worker_health.c.streak + count)


def note_success(connection: Connection, job_id: str, worker: str, *, is_proof: bool) -> None:
    """End a worker's streak. Only a run begun during its trouble proves that this is over."""
    cleared = {"trouble": None, "troubled_since": None} if is_proof else {}
    own = update(worker_health).filter_by(job_id=job_id, worker=worker)
    connection.execute(own.values(streak=0, **cleared))


def note_trouble(
    db: Database, connection: Connection, job_id: str, worker: str, reason: str, *, is_lasting: bool
) -> None:
    """Record why a worker cannot run a job's solver. It then backs off."""
    _change(
        connection,
        job_id,
        worker,
        trouble=storable(reason),
        is_lasting=is_lasting,
        troubled_since=func.coalesce(worker_health.c.troubled_since, db.now),
        tried_at=db.now,
    )


def announce(db: Database, worker: str, seconds: float) -> None:
    """Say that a cluster's worker is alive for the next `seconds`."""
    with db.writing() as connection:
        until = {"alive_until": db.now + seconds}
        if not connection.execute(update(workers).filter_by(name=worker).values(until)).rowcount:
            connection.execute(insert(workers).values(name=worker, **until))
            connection.execute(
                delete(workers).where(workers.c.alive_until < db.now - _FORGOTTEN_SECONDS)
            )


def alive(db: Database) -> set[str]:
    """Return the names of the cluster's workers that are alive."""
    with db.reading() as connection:
        return set(connection.scalars(select(workers.c.name).where(workers.c.alive_until > db.now)))
