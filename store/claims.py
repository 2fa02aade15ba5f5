"""A worker's side of a task: claim it, keep its lease, and commit it.

Every writer takes the job's row before a task's, so that none can deadlock.
"""

import uuid
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, exists, func, select, update

from ..core.arrays import Array
from ..core.models.base import Response
from . import doubts, health
from .database import Database
from .doubts import Answer
from .jobs import LeaseLost, lock
from .tables import JobStatus, TaskStatus, jobs, samples, tasks
from .tasks import served_by, stored_response, unpack


@dataclass(frozen=True)
class Claim:
    """A worker's lease on a task, with the samples to solve."""

    task_id: int
    job_id: str
    holder: str
    worker: str
    inputs: Array
    n_before: int  # the samples that come before it in the job
    attempt: int
    resumptions: int  # of the job: after each, its model is loaded afresh
    has_answered: bool  # whether the job's solver has ever given an answer
    earlier: Response | None  # of an earlier attempt, whose failed samples are to be run again
    vouches_for: tuple[int, ...]  # the worker's doubted tasks, which an answer now would clear up
    is_probe: bool  # the worker was in trouble, and this run is to show whether it still is


def _is_claimable(job_id: ColumnElement[str] | str) -> ColumnElement[bool]:
    others = tasks.alias("others")
    is_busy = exists().where(
        others.c.job_id == job_id,
        others.c.status.in_([TaskStatus.WAITING, TaskStatus.RUNNING, TaskStatus.DOUBTED]),
        (others.c.status != TaskStatus.WAITING) | ~others.c.runs_alone,
    )
    waits = (tasks.c.job_id == job_id) & (tasks.c.status == TaskStatus.WAITING)
    return waits & (~tasks.c.runs_alone | ~is_busy.correlate(jobs))


def most_due(
    db: Database, worker: str, job_id: str | None = None, skipped: Collection[str] = ()
) -> str | None:
    """Choose the job that a worker should take a task from, or return None if no task waits.

    Without `job_id`, it is the server's job with the fewest tasks running, and among those the one
    served longest ago. So a long job's backlog never holds up a short job, whatever the order of
    the messages. The jobs in `skipped` are passed over, and those that the worker is backing off.
    """
    own = tasks.c.job_id == jobs.c.id
    running = (
        select(func.count()).where(own, tasks.c.status == TaskStatus.RUNNING).scalar_subquery()
    )
    query = (
        select(jobs.c.id)
        .where(served_by(job_id, skipped), ~health.is_backing_off(db, worker))
        .where(exists().where(_is_claimable(jobs.c.id)))
        .order_by(running, func.coalesce(jobs.c.served_at, 0))
    )
    with db.reading() as connection:
        chosen: str | None = connection.scalar(query.limit(1))
    return chosen


def claim_next(
    db: Database, seconds: float, job_id: str | None = None, worker: str = ""
) -> Claim | None:
    """Lease a task of the job that is most due for `seconds`, or return None if no task waits."""
    while chosen := most_due(db, worker, job_id):
        if claim := claim_in(db, chosen, seconds, worker):  # else another worker was quicker
            return claim
    return None


def claim_in(db: Database, job_id: str, seconds: float, worker: str) -> Claim | None:
    """Lease a job's first waiting task for `seconds`, or return None if it has none."""
    holder = uuid.uuid4().hex
    served = update(jobs).filter_by(id=job_id, status=JobStatus.RUNNING).values(served_at=db.now)
    first = select(tasks.c.id).where(_is_claimable(job_id)).order_by(tasks.c.id).limit(1)
    with db.writing() as connection:
        job = connection.execute(served.returning(jobs.c.resumptions, jobs.c.has_answered)).first()
        if job is None or (task_id := connection.scalar(first)) is None:
            return None
        task = connection.execute(
            update(tasks)
            .filter_by(id=task_id)
            .values(
                status=TaskStatus.RUNNING,
                lease_holder=holder,
                lease_until=db.now + seconds,
                attempts=tasks.c.attempts + 1,
                worker=worker,
            )
            .returning(tasks.c.size, tasks.c.attempts, tasks.c.n_before)
        ).one()
        inputs = connection.execute(select(samples.c.inputs).filter_by(task_id=task_id))
        state = health.of(connection, job_id, worker)
        return Claim(
            task_id=task_id,
            job_id=job_id,
            holder=holder,
            worker=worker,
            inputs=unpack(inputs.scalar_one(), task.size),
            n_before=task.n_before,
            attempt=task.attempts,
            resumptions=job.resumptions,
            has_answered=job.has_answered,
            earlier=stored_response(connection, task_id),
            vouches_for=doubts.of_worker(connection, job_id, worker) if state else (),
            is_probe=bool(state and state.trouble),
        )


def _as_holder(connection: Connection, claim: Claim, **changes: Any) -> None:
    lock(connection, claim.job_id)
    held = update(tasks).filter_by(id=claim.task_id, lease_holder=claim.holder)
    if not connection.execute(held.values(changes)).rowcount:
        raise LeaseLost


def renew(db: Database, claim: Claim, seconds: float) -> None:
    """Extend a task's lease, even one that has expired. Raises LeaseLost if it was taken over."""
    with db.writing() as connection:
        _as_holder(connection, claim, status=TaskStatus.RUNNING, lease_until=db.now + seconds)


def is_cancelled(db: Database, job_id: str) -> bool:
    """Tell whether a job was cancelled or deleted.

    A failed job does not count: it may be resumed, and then needs the runs under way.
    """
    with db.reading() as connection:
        status = connection.scalar(select(jobs.c.status).filter_by(id=job_id))
    return status in (None, JobStatus.CANCELLED)


def under_way(db: Database) -> set[str]:
    """Return the holders of all the tasks that are being solved, in any job."""
    query = select(tasks.c.lease_holder).join(jobs).where(jobs.c.status == JobStatus.RUNNING)
    with db.reading() as connection:
        return set(connection.scalars(query.where(tasks.c.status == TaskStatus.RUNNING)))


def commit(
    db: Database, claim: Claim, response: Response, seconds: float, solver: int | None = None
) -> None:
    """Store a task's response, with the seconds that the model took.

    A lease that expired but was not taken over still commits, and so does a cancelled job's task,
    since the solver run is paid for. `solver` is the version of an outside solver, whose failures
    are doubted at first.

    Raises:
        LeaseLost: If the task was taken over, or is committed already.
    """
    with db.writing() as connection:
        _as_holder(connection, claim, lease_holder=None)
        doubts.record(
            connection,
            claim.job_id,
            claim.task_id,
            Answer(response, seconds, solver, claim.worker),
            claim.vouches_for,
            is_probe=claim.is_probe,
        )


def deliver(db: Database, job_id: str, n_before: int, inputs: Array, answer: Answer) -> bool | None:
    """Store an answer that comes after its lease has ended, unless the task has one by now.

    Whoever runs the task meanwhile loses it, and stops.

    Returns:
        Whether it was stored, or None if there is no such job.
    """
    is_open = tasks.c.status.in_([TaskStatus.WAITING, TaskStatus.RUNNING, TaskStatus.DOUBTED])
    query = select(tasks.c.id, tasks.c.size, samples.c.inputs).join(samples)
    query = query.where(tasks.c.job_id == job_id, is_open, tasks.c.n_before == n_before)
    with db.writing() as connection:
        if not lock(connection, job_id):
            return None
        for task in connection.execute(query).all():
            if unpack(task.inputs, task.size).tobytes() == inputs.tobytes():
                doubts.record(connection, job_id, task.id, answer)
                return True
    return False


def release(db: Database, claim: Claim, *, crashed: bool) -> None:
    """End a lease now, with no answer. Only a crash counts against the task's attempts."""
    with db.writing() as connection:
        if crashed:
            _as_holder(connection, claim, lease_holder=None, lease_until=0)
        else:
            refunded = tasks.c.attempts - 1
            _as_holder(
                connection, claim, lease_holder=None, status=TaskStatus.WAITING, attempts=refunded
            )
