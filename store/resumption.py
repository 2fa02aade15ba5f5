"""Putting an ended job back in the queue."""

from sqlalchemy import Connection, delete, func, select, update

from ..core.errors import BondlineError
from ..core.study.schema import Study
from .database import Database
from .tables import (
    JobStatus,
    TaskStatus,
    jobs,
    results,
    studies,
    surrogates,
    symptoms,
    tasks,
    worker_health,
)
from .tasks import retry_failures


class StillRunning(BondlineError):
    """Raised on an attempt to change the budget of a job that is running."""


def reopen(db: Database, job_id: str, study: Study | None = None) -> None:
    """Queue a job again, keeping its evaluations and history.

    `study`, if given, replaces the stored one. Without it, a completed or running job is left as it
    is.
    """
    own = jobs.c.id == job_id
    is_held = jobs.c.lease_holder.is_not(None) & (jobs.c.lease_until >= db.now)
    with db.writing() as connection:
        status, has_answered, held = connection.execute(
            select(jobs.c.status, jobs.c.has_answered, is_held).where(own).with_for_update()
        ).one()
        if held and study is not None:
            raise StillRunning(f"job {job_id} is running; cancel it before you change its budget")
        if held or (status == JobStatus.COMPLETED and study is None):
            return
        if study is not None:
            connection.execute(
                update(studies).filter_by(job_id=job_id).values(study=study.to_dict())
            )
        if status == JobStatus.FAILED:
            _retry_last_failures(connection, job_id, has_answered)
        for table in (results, surrogates, worker_health):
            connection.execute(delete(table).filter_by(job_id=job_id))
        open_tasks = update(tasks).where(
            tasks.c.job_id == job_id, tasks.c.status != TaskStatus.DONE
        )
        connection.execute(open_tasks.values(attempts=0))
        doubted = open_tasks.filter_by(status=TaskStatus.DOUBTED)
        connection.execute(doubted.values(status=TaskStatus.WAITING))
        connection.execute(
            update(jobs)
            .where(own)
            .values(
                status=JobStatus.QUEUED,
                error=None,
                finished_at=None,
                resumptions=jobs.c.resumptions + 1,
                attempts=0,
                lease_holder=None,
            )
        )


def _retry_last_failures(connection: Connection, job_id: str, has_answered: bool) -> None:
    """Queue the last batch's failed samples again, or all if none ever gave an answer.

    The solver may have been mended, so what its errors meant is forgotten too.
    """
    last = connection.scalar(select(func.max(tasks.c.batch)).filter_by(job_id=job_id))
    retry_failures(connection, job_id, tasks.c.batch >= ((last or 0) if has_answered else 0))
    connection.execute(delete(symptoms).filter_by(job_id=job_id))
