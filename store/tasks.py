"""Queries on tasks: the samples of a batch, the workers' leases on them, and their responses."""

import uuid
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Row, Select, case, exists, insert, select, update

from ..core.arrays import Array
from ..core.models.base import Response
from ..core.probability.space import InputSpace
from ..core.probability.streams import Draw
from ..core.session import Batch
from .database import Database
from .jobs import Lease, LeaseLost, as_holder
from .tables import JobStatus, TaskStatus, jobs, responses, samples, tasks

MAX_ATTEMPTS = 3


@dataclass(frozen=True)
class Claim:
    """A worker's lease on a task, with the samples to solve."""

    task_id: int
    job_id: str
    holder: str
    inputs: Array


@dataclass(frozen=True)
class Unfinished:
    id: int
    size: int
    attempts: int
    is_held: bool


@dataclass(frozen=True)
class Evaluated:
    iteration: int
    batch: Batch
    response: Response


def add_batch(
    db: Database, lease: Lease, index: int, iteration: int, batch: Batch, task_size: int
) -> None:
    """Store a batch, whole or not at all, as tasks that wait for a worker."""
    size = len(batch.inputs)
    parts = [slice(first, min(first + task_size, size)) for first in range(0, size, task_size)]
    with db.writing() as connection:
        as_holder(connection, lease)
        ids = _insert_tasks(connection, lease, index, iteration, parts)
        rows = [
            {"task_id": id, "points": _pack(batch.points[at]), "inputs": _pack(batch.inputs[at])}
            for id, at in zip(ids, parts, strict=True)
        ]
        connection.execute(insert(samples), rows)


def add_formula_batch(db: Database, lease: Lease, index: int, iteration: int, batch: Batch) -> None:
    """Store a batch that needs no model, and so is done as soon as it is stored."""
    size = len(batch.inputs)
    content: dict[str, Any] = (
        {"draw": asdict(batch.draw)}
        if batch.draw
        else {"points": _pack(batch.points), "inputs": _pack(batch.inputs)}
    )
    with db.writing() as connection:
        as_holder(connection, lease)
        (task_id,) = _insert_tasks(connection, lease, index, iteration, [slice(0, size)])
        connection.execute(insert(samples).values(task_id=task_id, **content))
        _finish(connection, lease.job_id, task_id, Response(np.empty((size, 0))), None)


def _insert_tasks(
    connection: Connection, lease: Lease, index: int, iteration: int, parts: list[slice]
) -> list[int]:
    shared = {"job_id": lease.job_id, "batch": index, "iteration": iteration, "attempts": 0}
    rows = [
        shared | {"first_row": at.start, "size": at.stop - at.start, "status": TaskStatus.WAITING}
        for at in parts
    ]
    statement = insert(tasks).returning(tasks.c.id, sort_by_parameter_order=True)
    return list(connection.scalars(statement, rows))


def _unheld(db: Database) -> ColumnElement[bool]:
    expired = (tasks.c.status == TaskStatus.RUNNING) & (tasks.c.lease_until < db.now)
    return (tasks.c.status == TaskStatus.WAITING) | expired


def unfinished(db: Database, lease: Lease, index: int) -> list[Unfinished]:
    """The batch's tasks that have no response yet. Raises LeaseLost."""
    query = (
        select(tasks.c.id, tasks.c.size, tasks.c.attempts, ~_unheld(db))
        .filter_by(job_id=lease.job_id, batch=index)
        .where(tasks.c.status != TaskStatus.DONE)
        .order_by(tasks.c.id)
    )
    with db.reading() as connection:
        holder = connection.scalar(select(jobs.c.lease_holder).filter_by(id=lease.job_id))
        if holder != lease.holder:
            raise LeaseLost
        return [Unfinished(*row) for row in connection.execute(query)]


def claim(db: Database, task_id: int, seconds: float) -> Claim | None:
    """None if the task is done or held, or its job has ended: a message may come twice, or late."""
    holder = uuid.uuid4().hex
    job_runs = exists().where(jobs.c.id == tasks.c.job_id, jobs.c.status == JobStatus.RUNNING)
    with db.writing() as connection:
        task = connection.execute(
            update(tasks)
            .where(tasks.c.id == task_id, _unheld(db), tasks.c.attempts < MAX_ATTEMPTS, job_runs)
            .values(
                status=TaskStatus.RUNNING,
                lease_holder=holder,
                lease_until=db.now + seconds,
                attempts=tasks.c.attempts + 1,
            )
            .returning(tasks.c.job_id, tasks.c.size)
        ).first()
        if task is None:
            return None
        inputs = connection.execute(
            select(samples.c.inputs).filter_by(task_id=task_id)
        ).scalar_one()
    return Claim(task_id, task.job_id, holder, _unpack(inputs, task.size))


def _as_holder(connection: Connection, claim: Claim, **changes: Any) -> None:
    held = update(tasks).filter_by(id=claim.task_id, lease_holder=claim.holder)
    if not connection.execute(held.values(changes)).rowcount:
        raise LeaseLost


def renew(db: Database, claim: Claim, seconds: float) -> None:
    with db.writing() as connection:
        _as_holder(connection, claim, lease_until=db.now + seconds)


def commit(db: Database, claim: Claim, response: Response, seconds: float) -> None:
    """Raises LeaseLost if the task was taken over, or is committed already.

    A lease that ran out but was not taken over still commits, and so does a cancelled job's task:
    the solver run is paid for.
    """
    with db.writing() as connection:
        _lock_job(connection, claim.job_id)
        _as_holder(connection, claim, lease_holder=None)
        _finish(connection, claim.job_id, claim.task_id, response, seconds)


def forfeit(db: Database, task_id: int) -> None:
    """End a dead holder's lease now. Dying before the claim counts as an attempt too."""
    unclaimed = case((_unheld(db), 1), else_=0)
    with db.writing() as connection:
        connection.execute(
            update(tasks)
            .where(tasks.c.id == task_id, tasks.c.status != TaskStatus.DONE)
            .values(status=TaskStatus.WAITING, attempts=tasks.c.attempts + unclaimed)
        )


def give_up(db: Database, lease: Lease, task_id: int, response: Response) -> None:
    """Close a task that nobody holds, with a response that says why it has no outputs."""
    with db.writing() as connection:
        as_holder(connection, lease)
        abandoned = update(tasks).where(tasks.c.id == task_id, _unheld(db))
        if connection.execute(abandoned.values(lease_holder=None)).rowcount:
            _finish(connection, lease.job_id, task_id, response, None)


def _lock_job(connection: Connection, job_id: str) -> None:
    """Every writer takes the job's row before a task's, so that none can deadlock."""
    connection.execute(select(jobs.c.id).filter_by(id=job_id).with_for_update(key_share=True))


def _finish(
    connection: Connection, job_id: str, task_id: int, response: Response, seconds: float | None
) -> None:
    connection.execute(
        update(tasks).filter_by(id=task_id).values(status=TaskStatus.DONE, seconds=seconds)
    )
    connection.execute(
        insert(responses).values(
            task_id=task_id,
            outputs=_pack(response.outputs),
            errors={str(row): message for row, message in response.errors.items()},
            notes=response.notes,
        )
    )
    count = jobs.c.n_evaluations + len(response.outputs)
    connection.execute(update(jobs).filter_by(id=job_id).values(n_evaluations=count))


def stored_batch(db: Database, job_id: str, index: int, space: InputSpace) -> Batch | None:
    query = select(tasks.c.size, samples).join(samples).where(tasks.c.batch == index)
    with db.reading() as connection:
        rows = connection.execute(query.where(tasks.c.job_id == job_id).order_by(tasks.c.id))
        parts = [_batch(row, space) for row in rows]
    return Batch.joined(parts) if parts else None


def batch_response(db: Database, job_id: str, index: int) -> tuple[Response, float]:
    """A finished batch's response, and the seconds that the model spent on it."""
    query = select(tasks, responses).join(responses).where(tasks.c.batch == index)
    with db.reading() as connection:
        rows = connection.execute(query.where(tasks.c.job_id == job_id).order_by(tasks.c.id)).all()
    return Response.joined([_response(row) for row in rows]), sum(row.seconds or 0 for row in rows)


def evaluations(db: Database, job_id: str, space: InputSpace) -> Iterator[Evaluated]:
    """Every finished task in order, a few at a time, holding no connection in between."""
    listing = select(tasks.c.id, tasks.c.size).filter_by(job_id=job_id, status=TaskStatus.DONE)
    with db.reading() as connection:
        finished = connection.execute(listing.order_by(tasks.c.id)).all()
    whole: Select[Any] = select(tasks, samples, responses).select_from(
        tasks.join(samples).join(responses)
    )
    page: list[int] = []
    size = 0
    for task in finished:
        page.append(task.id)
        size += task.size
        if size >= 500 or task is finished[-1]:
            with db.reading() as connection:
                rows = connection.execute(whole.where(tasks.c.id.in_(page)).order_by("id")).all()
            for row in rows:
                yield Evaluated(row.iteration, _batch(row, space), _response(row))
            page, size = [], 0


def _batch(row: Row[Any], space: InputSpace) -> Batch:
    if row.draw is None:
        return Batch(_unpack(row.points, row.size), _unpack(row.inputs, row.size))
    points = Draw(**row.draw).points()
    return Batch(points, space.to_physical(points))


def _response(row: Row[Any]) -> Response:
    errors = {int(index): message for index, message in row.errors.items()}
    return Response(_unpack(row.outputs, row.size), errors, row.notes)


def _pack(values: Array) -> bytes:
    return np.asarray(values, dtype="<f8").tobytes()


def _unpack(blob: bytes, rows: int) -> Array:
    return np.frombuffer(blob, dtype="<f8").reshape(rows, len(blob) // (8 * rows))
