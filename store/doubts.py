"""Telling a sample's own failure from an outage.

An outside solver's failure is doubted at first, and its batch does not end while it is. A later
answer from the same worker vouches for it: the solver works there. The sample is then run again,
the last time alone, unless its symptom is one that other samples have already repeated. If no
answer comes by itself, the worker runs a canary, which is a sample that is known to work. If that
fails too, the worker is in trouble, and its doubted tasks go back to the queue.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, exists, select, update

from ..core.models.base import Response
from ..core.models.symptoms import Symptom, Tally, failures_needed, is_tried_alone, symptoms_of
from . import health, tallies
from .database import Database
from .jobs import count_extra_runs, lock
from .tables import TaskStatus, jobs, tasks, worker_health
from .tasks import finish, keep_response, served_by, stored_response

# The failures in a row that call for a canary: at once, and when the worker's batch is through.
_STREAK_IN_A_BATCH, _STREAK_AT_ITS_END = 3, 2
_STREAK_OF_NANS = 8  # a function that answers NaN did run, and most often means it


@dataclass(frozen=True)
class Answer:
    """What a worker's run of a task gave.

    Attributes:
        response: The response, for all the task's samples.
        seconds: The time that the model took.
        solver: The version of the outside solver, or None for the built-in one.
        worker: The worker's name.
    """

    response: Response
    seconds: float
    solver: int | None
    worker: str


@dataclass(frozen=True)
class Check:
    """A worker's need to run a canary, for these doubted tasks of a job."""

    job_id: str
    resumptions: int
    has_answered: bool
    task_ids: tuple[int, ...]
    holds_the_job: bool = True  # the worker starts none of the job's tasks meanwhile


def _doubted(job_id: str | ColumnElement[str], worker: str) -> ColumnElement[bool]:
    own = (tasks.c.job_id == job_id) & (tasks.c.worker == worker)
    return own & (tasks.c.status == TaskStatus.DOUBTED)


def of_worker(connection: Connection, job_id: str, worker: str) -> tuple[int, ...]:
    """List a worker's doubted tasks in a job."""
    query = select(tasks.c.id).where(_doubted(job_id, worker)).order_by(tasks.c.id)
    return tuple(connection.scalars(query))


def record(
    connection: Connection,
    job_id: str,
    task_id: int,
    answer: Answer,
    vouches_for: Sequence[int] = (),
    *,
    is_probe: bool = False,
) -> None:
    """Store an answer, and draw from it what follows. The caller holds the job's row."""
    response, worker = answer.response, answer.worker
    earlier = stored_response(connection, task_id)
    n_failures = connection.execute(
        update(tasks)
        .filter_by(id=task_id)
        .values(seconds=answer.seconds, solver=answer.solver, worker=worker, lease_holder=None)
        .returning(tasks.c.n_failures)
    ).scalar_one()
    keep_response(connection, task_id, response)
    if earlier and n_failures:
        healed = {row: text for row, text in earlier.errors.items() if row not in response.errors}
        tallies.add(connection, job_id, symptoms_of(healed), Tally(n_healed=1))
        if healed:
            _reconsider_waiting(connection, job_id, task_id)
    has_answered = len(response.errors) < (
        len(earlier.errors) if earlier else len(response.outputs)
    )
    if has_answered:
        connection.execute(update(jobs).filter_by(id=job_id).values(has_answered=True))
    if has_answered or answer.solver is None:
        health.note_success(connection, job_id, worker, is_proof=is_probe)
        _vouch(connection, job_id, worker, vouches_for)
    if answer.solver is None or not response.errors:
        finish(connection, job_id, task_id, response)
    elif has_answered:
        _judge(connection, job_id, task_id)
    elif not is_probe and (state := health.of(connection, job_id, worker)) and state.trouble:
        _requeue(connection, job_id, [task_id])
    else:
        health.note_failures(connection, job_id, worker, len(response.errors))
        connection.execute(update(tasks).filter_by(id=task_id).values(status=TaskStatus.DOUBTED))


def _response(connection: Connection, task_id: int) -> Response:
    response = stored_response(connection, task_id)
    assert response is not None
    return response


def _vouch(connection: Connection, job_id: str, worker: str, task_ids: Sequence[int]) -> None:
    for task_id in of_worker(connection, job_id, worker) if task_ids else ():
        if task_id in task_ids:
            _judge(connection, job_id, task_id)


def _judge(connection: Connection, job_id: str, task_id: int) -> None:
    """Count a failure that came while the solver worked. Accept it, or have the task run again."""
    counted = update(tasks).filter_by(id=task_id).values(n_failures=tasks.c.n_failures + 1)
    task = connection.execute(counted.returning(tasks.c.n_failures, tasks.c.runs_alone)).one()
    others_wait = bool(connection.scalar(select(exists().where(_waits_to_run_alone(job_id)))))
    if not _accept_if_proven(connection, job_id, task_id, task.n_failures, others_wait):
        _requeue(connection, job_id, [task_id])
    elif task.runs_alone:
        _reconsider_waiting(connection, job_id, task_id)


def _waits_to_run_alone(job_id: str) -> ColumnElement[bool]:
    return (tasks.c.job_id == job_id) & (tasks.c.status == TaskStatus.WAITING) & tasks.c.runs_alone


def _accept_if_proven(
    connection: Connection, job_id: str, task_id: int, n_failures: int, others_wait: bool
) -> bool:
    """Take a task's failures for its own if they are enough, or else set how it is run next."""
    response = _response(connection, task_id)
    seen = tallies.read(connection, job_id, symptoms_of(response.errors))
    if n_failures >= max(failures_needed(*each) for each in seen.items()):
        tallies.add(connection, job_id, seen, Tally(n_accepted=1))
        finish(connection, job_id, task_id, response)
        return True
    alone = any(is_tried_alone(*each, n_failures, others_wait) for each in seen.items())
    connection.execute(update(tasks).filter_by(id=task_id).values(runs_alone=alone))
    return False


def _reconsider_waiting(connection: Connection, job_id: str, tried: int) -> None:
    """Apply what one task's run has shown to the others that wait to run alone."""
    query = select(tasks.c.id, tasks.c.n_failures).where(_waits_to_run_alone(job_id))
    query = query.where(tasks.c.id != tried, tasks.c.n_failures > 0).order_by(tasks.c.id)
    for task_id, n_failures in connection.execute(query).all():
        if _accept_if_proven(connection, job_id, task_id, n_failures, others_wait=True):
            count_extra_runs(connection, job_id, -len(_response(connection, task_id).errors))


def _requeue(connection: Connection, job_id: str, task_ids: Iterable[int]) -> None:
    """The response stays, so that only the samples that failed are run again."""
    for task_id in task_ids:
        count_extra_runs(connection, job_id, len(_response(connection, task_id).errors))
        waits = {"status": TaskStatus.WAITING, "attempts": 0}
        connection.execute(update(tasks).filter_by(id=task_id).values(waits))


def due_checks(
    db: Database, worker: str, job_id: str | None = None, skipped: Collection[str] = ()
) -> list[Check]:
    """List the canaries that a worker should run now. Doubts that need none are settled here."""
    own, mine = tasks.c.job_id == jobs.c.id, tasks.c.worker == worker
    goes_on = exists().where(
        own,
        tasks.c.status.in_([TaskStatus.WAITING, TaskStatus.RUNNING]),
        ((tasks.c.status == TaskStatus.WAITING) & ~tasks.c.runs_alone)
        | ((tasks.c.status == TaskStatus.RUNNING) & mine),
    )
    query = (
        select(jobs.c.id, jobs.c.resumptions, jobs.c.has_answered, ~goes_on)
        .join(worker_health)
        .where(worker_health.c.worker == worker, served_by(job_id, skipped))
        .where(exists().where(_doubted(jobs.c.id, worker)))
    )
    with db.reading() as connection:
        candidates = connection.execute(query).all()
    checks = []
    for found, resumptions, has_answered, is_through in candidates:
        with db.writing() as connection:
            lock(connection, found)
            task_ids, state = (
                of_worker(connection, found, worker),
                health.of(connection, found, worker),
            )
            if not (task_ids and state):
                continue
            latest = (_response(connection, each) for each in task_ids[-_STREAK_OF_NANS:])
            shown = {symptom for response in latest for symptom in symptoms_of(response.errors)}
            seen = tallies.read(connection, found, shown)
            if (is_through and not has_answered) or _needs_a_canary(state, seen, is_through):
                holds = bool(state.trouble) or any(symptom.may_have_queued for symptom in seen)
                checks.append(Check(found, resumptions, has_answered, task_ids, holds))
            elif is_through:
                _vouch(connection, found, worker, task_ids)
    return checks


def _needs_a_canary(state: health.Health, seen: dict[Symptom, Tally], is_through: bool) -> bool:
    if state.trouble or state.streak >= _STREAK_OF_NANS:
        return True
    if all(symptom.is_nan and not tally.n_healed for symptom, tally in seen.items()):
        return False
    if not is_through:
        return state.streak >= _STREAK_IN_A_BATCH
    is_familiar = all(
        tally.n_accepted and not (tally.n_healed or symptom.is_silent or symptom.may_have_queued)
        for symptom, tally in seen.items()
    )
    return state.streak >= _STREAK_AT_ITS_END or not is_familiar


def canary_is_overdue(db: Database, job_id: str, worker: str, reason: str) -> None:
    """Record a worker as in trouble while its canary still runs, so that the job says why."""
    with db.writing() as connection:
        if lock(connection, job_id):
            health.note_trouble(db, connection, job_id, worker, reason, is_lasting=False)


def canary_passed(db: Database, worker: str, check: Check) -> None:
    """Record that the solver works on a worker, which vouches for the check's tasks."""
    with db.writing() as connection:
        if lock(connection, check.job_id):
            count_extra_runs(connection, check.job_id, 1)
            health.note_success(connection, check.job_id, worker, is_proof=True)
            _vouch(connection, check.job_id, worker, check.task_ids)


def stand_aside(
    db: Database,
    job_id: str,
    worker: str,
    reason: str,
    *,
    is_lasting: bool,
    canary: Response | None = None,
) -> bool:
    """Record that a worker cannot run a job's solver, and queue its doubted tasks again.

    `canary` is the response that showed it, if one did. Returns whether the trouble is new.
    """
    with db.writing() as connection:
        if not lock(connection, job_id):
            return False
        before = health.of(connection, job_id, worker)
        health.note_trouble(db, connection, job_id, worker, reason, is_lasting=is_lasting)
        _requeue(connection, job_id, of_worker(connection, job_id, worker))
        if canary:
            count_extra_runs(connection, job_id, 1)
            seen = tallies.read(connection, job_id, symptoms_of(canary.errors))
            # However long an outage lasts, it is one piece of evidence.
            new = [symptom for symptom, tally in seen.items() if not tally.n_healed]
            tallies.add(connection, job_id, new, Tally(n_healed=1))
        return not (before and before.trouble)


def first_errors(db: Database, job_id: str) -> dict[str, str]:
    """Name the workers that have doubted tasks in a job, each with one of its errors."""
    query = select(tasks.c.worker, tasks.c.id).filter_by(job_id=job_id, status=TaskStatus.DOUBTED)
    with db.reading() as connection:
        firsts = {row[0]: row[1] for row in connection.execute(query.order_by(tasks.c.id.desc()))}
        found = {name: stored_response(connection, task_id) for name, task_id in firsts.items()}
    return {name: min(each.errors.values()) for name, each in found.items() if each and each.errors}


def requeue_all(db: Database, job_id: str, worker: str) -> None:
    """Queue a worker's doubted tasks again, since it is no longer there to check them."""
    with db.writing() as connection:
        lock(connection, job_id)
        _requeue(connection, job_id, of_worker(connection, job_id, worker))


def requeue_one_that_queued(db: Database, job_id: str, n_tried: int) -> bool:
    """Queue a doubted task again whose time may have run out behind another, if any is left.

    They are taken from the last backwards, since what holds the server up was among the first.
    """
    query = select(tasks.c.id).filter_by(job_id=job_id, status=TaskStatus.DOUBTED)
    with db.writing() as connection:
        lock(connection, job_id)
        queued = [
            task_id
            for task_id in connection.scalars(query.order_by(tasks.c.id.desc())).all()
            if any(s.may_have_queued for s in symptoms_of(_response(connection, task_id).errors))
        ]
        _requeue(connection, job_id, queued[n_tried : n_tried + 1])
    return len(queued) > n_tried


def accept_all(db: Database, job_id: str, worker: str) -> None:
    """Accept a worker's doubted failures as they are, since no sample is known to work."""
    with db.writing() as connection:
        lock(connection, job_id)
        for task_id in of_worker(connection, job_id, worker):
            finish(connection, job_id, task_id, _response(connection, task_id))
