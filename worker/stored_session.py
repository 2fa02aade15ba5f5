"""The session of a real job: each batch is stored, solved by workers, and read back."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from ..core import registry
from ..core.engine.session import Batch
from ..core.models.base import Response
from ..core.results import Iteration
from ..core.study.models import Thermal
from ..core.study.schema import Study
from ..core.surrogates.stored import StoredSurrogate
from ..store import files, jobs, tasks
from ..store.database import Database
from .executors import Executor

_TASK_SECONDS = 0.1  # ten times a Celery round trip, and little to lose in a crash
_LARGEST_TASK = 20_000
_PILOT = 64
_CALL_AGAIN_SECONDS = 1.0


class ShuttingDown(Exception):
    """The coordinator is stopping, and hands its jobs back."""


@dataclass(frozen=True)
class Runtime:
    """What all the jobs of one process share."""

    db: Database
    executor: Executor
    lease_seconds: float
    stopping: threading.Event = field(default_factory=threading.Event)
    # Refits take turns. Dozens at once would starve every lease and request of the interpreter.
    turns: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(2))


class StoredSession:
    """A `Session` that stores each batch for the workers, and replays those already stored.

    Its caller must hold one of `runtime.turns`, which is released while a batch is waited for.
    """

    def __init__(self, runtime: Runtime, lease: jobs.Lease, study: Study) -> None:
        self._runtime, self._db, self._lease, self._study = runtime, runtime.db, lease, study
        self._inputs = study.input_map()
        self._next_batch = 0
        self._iteration = 1
        self._seconds_a_sample: float | None = None
        # A session also starts when the database is back from an outage, in which no lease could
        # be renewed. Workers that are still solving get the time to say so.
        self._patient_until = time.monotonic() + runtime.lease_seconds / 2

    def evaluate(self, batch: Batch) -> tuple[Batch, Response]:
        with self._out_of_turn():
            if not self._needs_a_pilot(batch):
                return self._evaluate(batch)
            pilot, first = self._evaluate(batch.part(slice(_PILOT)))
            rest, second = self._evaluate(batch.part(slice(_PILOT, None)))
            return Batch.joined([pilot, rest]), Response.joined([first, second])

    def take_stored(self, unless: Batch | None = None) -> list[tuple[Batch, Response]]:
        taken: list[tuple[Batch, Response]] = []
        with self._out_of_turn():
            job_id = self._lease.job_id
            while stored := tasks.stored_batch(self._db, job_id, self._next_batch, self._inputs):
                if not taken and unless is not None and self._is_whole(unless, stored):
                    break
                taken.append(self._evaluate(stored))
        return taken

    def record(self, iteration: Iteration) -> None:
        jobs.record_iteration(self._db, self._lease, iteration)
        self._iteration = iteration.iteration + 1

    def keep(self, surrogate: StoredSurrogate) -> None:
        jobs.keep_surrogate(self._db, self._lease, surrogate)

    def attach(self, name: str, content: bytes, cost: int = 0) -> None:
        jobs.attach(self._db, self._lease, name, content, cost)

    def attachment(self, name: str) -> bytes | None:
        return files.attachment(self._db, self._lease.job_id, name)

    def pause(self) -> None:
        with self._out_of_turn():
            if self._runtime.stopping.is_set():
                raise ShuttingDown
            tasks.progress(self._db, self._lease, self._next_batch)  # raises LeaseLost

    @contextmanager
    def _out_of_turn(self) -> Iterator[None]:
        self._runtime.turns.release()
        try:
            yield
        finally:
            self._runtime.turns.acquire()

    def _is_whole(self, wanted: Batch, stored: Batch) -> bool:
        """Tell whether the next stored batch is the wanted one, or the pilot that begins it."""
        size = _PILOT if self._needs_a_pilot(wanted) else len(wanted.inputs)
        return len(stored.inputs) == size and _begins(wanted, stored)

    def _needs_a_pilot(self, batch: Batch) -> bool:
        """Tell whether to time the model on a few samples before a large batch is split up."""
        if self._study.model is None or self._next_batch or len(batch.inputs) <= 4 * _PILOT:
            return False
        stored = tasks.stored_batch(self._db, self._lease.job_id, 0, self._inputs)
        return stored is None or len(stored.inputs) == _PILOT

    def _evaluate(self, batch: Batch) -> tuple[Batch, Response]:
        if self._runtime.stopping.is_set():
            raise ShuttingDown
        index, stored = self._store(batch)
        self._await(index)
        response, seconds = tasks.batch_response(self._db, self._lease.job_id, index)
        if seconds > 0:  # by the samples that were solved, since a crash can be far quicker
            self._seconds_a_sample = seconds / max(1, len(stored.inputs) - len(response.errors))
        if batch.negotiable or len(stored.inputs) == len(batch.inputs):
            return stored, response
        # A smaller budget had cut this batch short.
        rest, more = self._evaluate(batch.part(slice(len(stored.inputs), None)))
        return Batch.joined([stored, rest]), Response.joined([response, more])

    def _store(self, batch: Batch) -> tuple[int, Batch]:
        """Store the batch, unless an earlier holder of the job stored one that will do."""
        db, lease = self._db, self._lease
        while True:
            index, self._next_batch = self._next_batch, self._next_batch + 1
            stored = tasks.stored_batch(db, lease.job_id, index, self._inputs)
            if stored is None:
                break
            if batch.negotiable or _begins(batch, stored):
                return index, stored
        if not self._study.needs_workers:
            tasks.add_formula_batch(db, lease, index, self._iteration, batch)
        else:
            tasks.add_batch(db, lease, index, self._iteration, batch, self._task_size())
        return index, batch

    def _task_size(self) -> int:
        model, cost = self._study.model, self._seconds_a_sample
        if cost is None or self._study.vehicle:
            return _PILOT if isinstance(model, Thermal) else 1
        if cost > 1e-3 and not (model and registry.model_types()[model.type].is_vectorised):
            return 1  # an outside solver gains nothing from a block
        return max(1, min(_LARGEST_TASK, math.floor(_TASK_SECONDS / cost)))

    def _await(self, index: int) -> None:
        db, lease, executor = self._db, self._lease, self._runtime.executor
        started, called_at = time.monotonic(), None
        while (progress := tasks.progress(db, lease, index)).unfinished:
            if self._runtime.stopping.is_set():
                raise ShuttingDown
            now, due = time.monotonic(), 0
            if called_at is None or (
                now - called_at > _CALL_AGAIN_SECONDS and progress.waiting and executor.is_drained()
            ):
                due = progress.waiting
            for task in progress.lapsed:
                if task.has_crashed or now > self._patient_until:
                    due += tasks.retry(db, lease, task.id, len(self._study.outputs))
            if due:
                trivial = isinstance(self._study.model, Thermal) and progress.unfinished == 1
                executor.call(lease.job_id, due, trivial=trivial)
                called_at = time.monotonic()
            # Polling slows with the wait, so it adds about 1% to a batch of any length.
            expected = max(now - started, self._seconds_a_sample or 0)
            executor.wait(lease.job_id, min(1.0, max(0.005, expected / 50)))


def _begins(wanted: Batch, stored: Batch) -> bool:
    start = wanted.points[: len(stored.points)]
    return start.shape == stored.points.shape and np.allclose(
        start, stored.points, rtol=0, atol=1e-7
    )
