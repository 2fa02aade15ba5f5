"""Queries on tasks: a coordinator's side of a batch, and the evaluations that it leaves."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from sqlalchemy import (
    ColumnElement,
    Connection,
    Row,
    Select,
    Text,
    cast,
    delete,
    func,
    insert,
    select,
    update,
)

from ..core.arrays import Array, Field
from ..core.engine.session import Batch
from ..core.models.base import Response
from ..core.probability.streams import Draw
from .database import Database
from .jobs import Lease, LeaseLost, as_holder
from .tables import TaskStatus, jobs, responses, samples, tasks

MAX_ATTEMPTS = 5
_PIECES = 8
_IN_ORDER = (tasks.c.batch, tasks.c.first_row)


@dataclass(frozen=True)
class Lapsed:
    """A running task whose lease has expired."""

    id: int
    has_crashed: bool  # as opposed to a holder that may only be slow to renew


@dataclass(frozen=True)
class Progress:
    """The numbers of a batch's unfinished and waiting tasks, and those with expired leases."""

    unfinished: int
    waiting: int
    lapsed: list[Lapsed]


@dataclass(frozen=True)
class Evaluated:
    """A finished task's samples and response, with its place in the job."""

    iteration: int
    batch: Batch
    response: Response
    n_before: int  # the samples that come before it in the job's order


def add_batch(
    db: Database, lease: Lease, index: int, iteration: int, batch: Batch, task_size: int
) -> None:
    """Store a batch, whole or not at all, as tasks that wait for a worker."""
    with db.writing() as connection:
        as_holder(connection, lease, attempts=1)
        _add_tasks(connection, lease, index, iteration, batch, task_size, 0)


def _add_tasks(
    connection: Connection,
    lease: Lease,
    index: int,
    iteration: int,
    batch: Batch,
    task_size: int,
    first_row: int,
) -> int:
    size = len(batch.inputs)
    parts = [slice(first, min(first + task_size, size)) for first in range(0, size, task_size)]
    places = [slice(first_row + at.start, first_row + at.stop) for at in parts]
    ids = _insert_tasks(connection, lease, index, iteration, places)
    rows = [
        {"task_id": id, "points": _pack(batch.points[at]), "inputs": _pack(batch.inputs[at])}
        for id, at in zip(ids, parts, strict=True)
    ]
    connection.execute(insert(samples), rows)
    return len(rows)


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
        finish(connection, lease.job_id, task_id, Response(np.empty((size, 0))), None)


def _insert_tasks(
    connection: Connection, lease: Lease, index: int, iteration: int, parts: list[slice]
) -> list[int]:
    shared = {"job_id": lease.job_id, "batch": index, "iteration": iteration, "attempts": 0}
    last = select(tasks.c.n_before + tasks.c.size).filter_by(job_id=lease.job_id)
    last = last.where(tasks.c.batch < index).order_by(*(key.desc() for key in _IN_ORDER))
    n_before = connection.scalar(last.limit(1)) or 0
    rows = [
        shared
        | {"first_row": at.start, "size": at.stop - at.start, "n_before": n_before + at.start}
        | {"status": TaskStatus.WAITING}
        for at in parts
    ]
    statement = insert(tasks).returning(tasks.c.id, sort_by_parameter_order=True)
    return list(connection.scalars(statement, rows))


def _has_lapsed(db: Database) -> ColumnElement[bool]:
    return (tasks.c.status == TaskStatus.RUNNING) & (tasks.c.lease_until < db.now)


def progress(db: Database, lease: Lease, index: int) -> Progress:
    """Report the state of the tasks of the job's batch number `index`. Raises LeaseLost."""
    own = (tasks.c.job_id == lease.job_id) & (tasks.c.batch == index)
    is_open = tasks.c.status.in_([TaskStatus.WAITING, TaskStatus.RUNNING])
    counting = select(tasks.c.status, func.count()).where(own, is_open).group_by(tasks.c.status)
    lapsed = select(tasks.c.id, tasks.c.lease_holder.is_(None)).where(own, _has_lapsed(db))
    with db.reading() as connection:
        holder = connection.scalar(select(jobs.c.lease_holder).filter_by(id=lease.job_id))
        if holder != lease.holder:
            raise LeaseLost
        counts: dict[str, int] = {row[0]: row[1] for row in connection.execute(counting)}
        rows = connection.execute(lapsed).all() if TaskStatus.RUNNING in counts else []
    return Progress(
        sum(counts.values()), counts.get(TaskStatus.WAITING, 0), [Lapsed(*row) for row in rows]
    )


def retry(db: Database, lease: Lease, task_id: int, n_outputs: int) -> int:
    """Deal with a task whose lease has lapsed. Gives the number of tasks that now wait for it.

    A block is cut up, so that a sample which kills its worker ends up alone. A single sample is
    given up after its attempts. Until another worker claims it, its last holder can still commit.
    """
    with db.writing() as connection:
        as_holder(connection, lease)
        query = select(tasks, samples).join(samples).where(tasks.c.id == task_id, _has_lapsed(db))
        task = connection.execute(query).first()
        if task is None:
            return 0
        if task.size > 1:
            connection.execute(delete(tasks).filter_by(id=task_id))
            batch = Batch(unpack(task.points, task.size), unpack(task.inputs, task.size))
            size = -(-task.size // _PIECES)
            return _add_tasks(
                connection, lease, task.batch, task.iteration, batch, size, task.first_row
            )
        if task.attempts < MAX_ATTEMPTS:
            connection.execute(
                update(tasks).filter_by(id=task_id).values(status=TaskStatus.WAITING)
            )
            return 1
        reason = f"the worker died on each of {task.attempts} attempts"
        finish(
            connection,
            lease.job_id,
            task_id,
            Response(np.full((1, n_outputs), np.nan), {0: reason}),
            None,
        )
        return 0


def finish(
    connection: Connection, job_id: str, task_id: int, response: Response, seconds: float | None
) -> None:
    """Store a task's response, mark the task done, and add its runs to the job's count."""
    connection.execute(
        update(tasks)
        .filter_by(id=task_id)
        .values(status=TaskStatus.DONE, seconds=seconds, lease_holder=None)
    )
    connection.execute(
        insert(responses).values(
            task_id=task_id,
            outputs=_pack(response.outputs),
            errors={str(row): message for row, message in response.errors.items()},
            notes=response.notes,
            cost=response.cost,
        )
    )
    count = jobs.c.n_evaluations + response.n_runs
    connection.execute(update(jobs).filter_by(id=job_id).values(n_evaluations=count, attempts=1))


def stored_batch(db: Database, job_id: str, index: int, to_inputs: Field) -> Batch | None:
    """Read the samples of a job's batch number `index`, or return None if it is not stored.

    `to_inputs` rebuilds the model's inputs where only a random draw's seed was kept.
    """
    query = select(tasks.c.size, samples).join(samples).where(tasks.c.batch == index)
    with db.reading() as connection:
        rows = connection.execute(query.where(tasks.c.job_id == job_id).order_by(*_IN_ORDER))
        parts = [_batch(row, to_inputs) for row in rows]
    return Batch.joined(parts) if parts else None


def batch_response(db: Database, job_id: str, index: int) -> tuple[Response, float]:
    """Read a finished batch's response, and the seconds that the model spent on it."""
    query = select(tasks, responses).join(responses).where(tasks.c.batch == index)
    with db.reading() as connection:
        rows = connection.execute(query.where(tasks.c.job_id == job_id).order_by(*_IN_ORDER)).all()
    return Response.joined([_response(row) for row in rows]), sum(row.seconds or 0 for row in rows)


def evaluations(
    db: Database, job_id: str, to_inputs: Field, most: int | None = None
) -> Iterator[Evaluated]:
    """Yield a job's finished tasks in order, holding no connection between reads.

    Args:
        db: The store.
        job_id: The job's id.
        to_inputs: Rebuilds the model's inputs where only a random draw's seed was kept.
        most: If given, only evenly spread tasks of about this many samples in all are read, and the
            first few in which the model failed.
    """
    listing = select(tasks.c.id, tasks.c.size).filter_by(job_id=job_id, status=TaskStatus.DONE)
    listing = listing.order_by(*_IN_ORDER)
    with db.reading() as connection:
        finished = connection.execute(listing).all()
        *firsts, total = accumulate((task.size for task in finished), initial=0)
        n_before = {task.id: first for task, first in zip(finished, firsts, strict=True)}
        if most is not None and total > most:
            has_errors = cast(responses.c.errors, Text) != "{}"
            failed = set(connection.scalars(listing.join(responses).where(has_errors).limit(10)))
            spread = set(finished[:: -(-total // most)])
            finished = [task for task in finished if task in spread or task.id in failed]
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
                rows = connection.execute(
                    whole.where(tasks.c.id.in_(page)).order_by(*_IN_ORDER)
                ).all()
            for row in rows:
                batch = _batch(row, to_inputs)
                yield Evaluated(row.iteration, batch, _response(row), n_before[row.id])
            page, size = [], 0


def _batch(row: Row[Any], to_inputs: Field) -> Batch:
    if row.draw is None:
        return Batch(unpack(row.points, row.size), unpack(row.inputs, row.size))
    points = Draw(**row.draw).points()
    return Batch(points, to_inputs(points))


def _response(row: Row[Any]) -> Response:
    errors = {int(index): message for index, message in row.errors.items()}
    return Response(unpack(row.outputs, row.size), errors, row.notes, row.cost)


def _pack(values: Array) -> bytes:
    return np.asarray(values, dtype="<f8").tobytes()


def unpack(blob: bytes, rows: int) -> Array:
    """Read stored bytes as a float64 array with this many rows."""
    return np.frombuffer(blob, dtype="<f8").reshape(rows, len(blob) // (8 * rows))
