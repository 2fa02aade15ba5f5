"""Removing several jobs at once, and the files that no job uses."""

from collections.abc import Collection, Iterator, Mapping

from sqlalchemy import ColumnElement, Connection, delete, select

from ..core.errors import BondlineError, SettingsError, UnknownJob
from . import files, tables
from .database import Database
from .tables import JobStatus, job_files, jobs

HAS_ENDED = jobs.c.status.in_([status for status in JobStatus if status.has_ended])


def check_removable(job_ids: Collection[str], statuses: Mapping[str, JobStatus]) -> None:
    """Raise an error that names each job that is active, or that `statuses` does not know."""
    unknown = [str(UnknownJob(each)) for each in job_ids if each not in statuses]
    active = [
        f"job {job_id} is {status}; cancel it first, with: bondline cancel {job_id}"
        for job_id, status in statuses.items()
        if not status.has_ended
    ]
    if unknown or active:
        message = "\n".join([*unknown, *active, "no job was deleted"])
        raise SettingsError(message) if unknown else BondlineError(message)


def remove_all(db: Database, job_ids: Collection[str]) -> None:
    """Delete these jobs, or none of them if one is unknown, queued or running."""
    named = jobs.c.id.in_(job_ids)
    # Locked, so that none is resumed between the check and the deletion.
    query = select(jobs.c.id, jobs.c.status).where(named).order_by(jobs.c.id).with_for_update()
    with db.writing() as connection:
        check_removable(
            job_ids, {row.id: JobStatus(row.status) for row in connection.execute(query)}
        )
        _remove(connection, named)


def remove_older(db: Database, seconds: float) -> Iterator[str]:
    """Delete the jobs that ended more than `seconds` ago, and yield the id of each."""
    is_old = HAS_ENDED & (jobs.c.finished_at < db.now - seconds)
    with db.reading() as connection:
        found = connection.scalars(select(jobs.c.id).where(is_old).order_by(jobs.c.number)).all()
    # One a transaction, so that running jobs can commit in between.
    for job_id in found:
        with db.writing() as connection:
            is_removed = _remove(connection, is_old & (jobs.c.id == job_id))
        if is_removed:
            yield job_id


def drop_stale_uploads(db: Database) -> None:
    """Delete the files that belong to no job, and that nobody has sent for a day."""
    with db.writing() as connection:
        files.drop_unused(connection, tables.files.c.touched_at < db.now - files.UNUSED_SECONDS)


def _remove(connection: Connection, which: ColumnElement[bool]) -> bool:
    used = connection.scalars(select(job_files.c.file_id).join(jobs).where(which)).all()
    count = connection.execute(delete(jobs).where(which)).rowcount
    files.drop_unused(connection, tables.files.c.id.in_(used))
    return bool(count)
