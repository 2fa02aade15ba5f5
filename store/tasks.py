"""Queries on tasks: a coordinator's side of a batch, and the evaluations that it leaves."""

from collections.abc import Collection, Iterator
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
from .health import note_failures
from .jobs import Lease, LeaseLost, as_holder, count_extra_runs
from .tables import JobStatus, Origin, TaskStatus, jobs, responses, samples, tasks

MAX_ATTEMPTS = 5
_PIECES = 8
_PAGED: dict[str, Any] = {"yield_per": 20}
_IN_ORDER = (tasks.c.batch, tasks.c.first_row)


@dataclass(frozen=True)
class Lapsed:
    """A running task whose lease has expired."""

    id: int
    has_crashed: bool  # as opposed to a holder that may only be slow to renew


@dataclass(frozen=True)
class Progress:
    """The numbers of a batch's tasks that are not done, and those with expired leases."""

    unfinished: int
    waiting: int
    doubted: int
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
        keep_response(connection, task_id, response := Response(np.empty((size, 0))))
        finish(connection, lease.job_id, task_id, response)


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


def served_by(job_id: str | None, skipped: Collection[str]) -> ColumnElement[bool]:
    """Make the condition for the running jobs that a worker serves: one, or all the server's."""
    chosen = jobs.c.id == job_id if job_id else jobs.c.origin == Origin.SERVER
    running = chosen & (jobs.c.status == JobStatus.RUNNING)
    return running & jobs.c.id.not_in(list(skipped)) if skipped else running


def _has_lapsed(db: Database) -> ColumnElement[bool]:
    return (tasks.c.status == TaskStatus.RUNNING) & (tasks.c.lease_until < db.now)


def progress(db: Database, lease: Lease, index: int) -> Progress:
    """Report the state of the tasks of the job's batch number `index`. Raises LeaseLost."""
    own = (tasks.c.job_id == lease.job_id) & (tasks.c.batch == index)
    is_open = tasks.c.status.in_([TaskStatus.WAITING, TaskStatus.RUNNING, TaskStatus.DOUBTED])
    counting = select(tasks.c.status, func.count()).where(own, is_open).group_by(tasks.c.status)
    lapsed = select(tasks.c.id, tasks.c.lease_holder.is_(None)).where(own, _has_lapsed(db))
    with db.reading() as connection:
        holder = connection.scalar(select(jobs.c.lease_holder).filter_by(id=lease.job_id))
        if holder != lease.holder:
            raise LeaseLost
        counts: dict[str, int] = {row[0]: row[1] for row in connection.execute(counting)}
        rows = connection.execute(lapsed).all() if TaskStatus.RUNNING in counts else []
    waiting, doubted = (counts.get(each, 0) for each in (TaskStatus.WAITING, TaskStatus.DOUBTED))
    return Progress(sum(counts.values()), waiting, doubted, [Lapsed(*row) for row in rows])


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
        response = Response(np.full((1, n_outputs), np.nan), {0: reason})
        keep_response(connection, task_id, response)
        if connection.scalar(select(jobs.c.has_answered).filter_by(id=lease.job_id)):
            finish(connection, lease.job_id, task_id, response)
        else:  # with no sample that is known to work, the worker could not be checked
            doubted = {"status": TaskStatus.DOUBTED, "lease_holder": None}
            connection.execute(update(tasks).filter_by(id=task_id).values(doubted))
            note_failures(connection, lease.job_id, task.worker or "", 1)
        return 0


def keep_response(connection: Connection, task_id: int, response: Response) -> None:
    """Store a task's response, in place of any earlier one."""
    connection.execute(delete(responses).filter_by(task_id=task_id))
    connection.execute(
        insert(responses).values(
            task_id=task_id,
            outputs=_pack(response.outputs),
            errors={str(row): message for row, message in response.errors.items()},
            notes=response.notes,
            cost=response.cost,
        )
    )


def stored_response(connection: Connection, task_id: int) -> Response | None:
    """Read a task's response, if it has one. It is final only once the task is done."""
    query = select(tasks.c.size, responses).join(responses).where(tasks.c.id == task_id)
    row = connection.execute(query).first()
    return None if row is None else _response(row)


def finish(connection: Connection, job_id: str, task_id: int, response: Response) -> None:
    """Mark a task as done with the response that it has, and add its runs to the job's count."""
    connection.execute(
        update(tasks).filter_by(id=task_id).values(status=TaskStatus.DONE, lease_holder=None)
    )
    count = jobs.c.n_evaluations + response.n_runs
    connection.execute(update(jobs).filter_by(id=job_id).values(n_evaluations=count, attempts=1))


def retry_failures(connection: Connection, job_id: str, which: ColumnElement[bool]) -> None:
    """Queue again the samples that failed in some tasks. The others' outputs stay."""
    query = select(tasks.c.id, tasks.c.size, responses).join(responses)
    done = (tasks.c.job_id == job_id) & (tasks.c.status == TaskStatus.DONE)
    for task in connection.execute(query.where(done, which)).all():
        if task.errors:
            afresh = {"n_failures": 0, "attempts": 0, "runs_alone": False}
            queued = update(tasks).filter_by(id=task.id).values(status=TaskStatus.WAITING)
            connection.execute(queued.values(afresh))
            fewer = jobs.c.n_evaluations - _response(task).n_runs
            connection.execute(update(jobs).filter_by(id=job_id).values(n_evaluations=fewer))
            count_extra_runs(connection, job_id, len(task.errors))


def retry_unchecked(db: Database, lease: Lease, index: int) -> None:
    """Queue again a batch's failures, if they were accepted only because nothing had worked."""
    unchecked = (tasks.c.batch == index) & (tasks.c.n_failures == 0) & tasks.c.solver.is_not(None)
    with db.writing() as connection:
        as_holder(connection, lease)
        retry_failures(connection, lease.job_id, unchecked)


@dataclass(frozen=True)
class Solved:
    """A sample that gave an answer: its inputs, its number in the job, and its run's time."""

    inputs: Array
    number: int
    seconds: float


def latest_solved(db: Database, job_id: str, count: int) -> list[Solved]:
    """Read a sample that gave an answer from each of the job's latest `count` tasks with one."""
    query = select(tasks, samples.c.inputs, responses.c.errors).select_from(
        tasks.join(samples).join(responses)
    )
    query = query.where(tasks.c.job_id == job_id).order_by(tasks.c.id.desc())
    found: list[Solved] = []
    with db.reading() as connection, connection.execute(query, execution_options=_PAGED) as rows:
        for task in rows:
            row = next((row for row in range(task.size) if str(row) not in task.errors), None)
            if row is not None:
                inputs = unpack(task.inputs, task.size)[row : row + 1]
                seconds = (task.seconds or 0) / task.size
                found.append(Solved(inputs, task.n_before + row + 1, seconds))
            if len(found) == count:
                break
    return found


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
