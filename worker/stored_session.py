"""The session of a real job: each batch is stored, solved by workers, and read back."""

import math
import threading
import time

import numpy as np

from ..core.models.base import Response
from ..core.results import Iteration
from ..core.session import Batch
from ..core.study.models import Thermal
from ..core.study.schema import Study
from ..store import jobs, tasks
from ..store.database import Database
from .executors import Executor

_TASK_SECONDS = 0.1  # ten times a Celery round trip, and little to lose in a crash
_LARGEST_TASK = 20_000
_PILOT = 64


class ShuttingDown(Exception):
    """The coordinator is stopping, and hands its jobs back."""


class StoredSession:
    def __init__(
        self,
        db: Database,
        lease: jobs.Lease,
        study: Study,
        executor: Executor,
        stopping: threading.Event,
    ) -> None:
        self._db, self._lease, self._study = db, lease, study
        self._executor, self._stopping = executor, stopping
        self._space = study.input_space()
        self._next_batch = 0
        self._iteration = 1
        self._seconds_a_sample: float | None = None

    def evaluate(self, batch: Batch) -> tuple[Batch, Response]:
        if self._study.model is None or self._next_batch or len(batch.inputs) <= 4 * _PILOT:
            return self._evaluate(batch)
        # The model's cost is still unknown, so time it on a few samples before cutting up the rest.
        pilot, first = self._evaluate(Batch(batch.points[:_PILOT], batch.inputs[:_PILOT]))
        rest, second = self._evaluate(Batch(batch.points[_PILOT:], batch.inputs[_PILOT:]))
        return Batch.joined([pilot, rest]), Response.joined([first, second])

    def record(self, iteration: Iteration) -> None:
        jobs.record_iteration(self._db, self._lease, iteration)
        self._iteration = iteration.iteration + 1

    def _evaluate(self, batch: Batch) -> tuple[Batch, Response]:
        index, batch = self._store(batch)
        self._await(index)
        response, seconds = tasks.batch_response(self._db, self._lease.job_id, index)
        if seconds > 0:
            self._seconds_a_sample = seconds / len(batch.inputs)
        return batch, response

    def _store(self, batch: Batch) -> tuple[int, Batch]:
        """Store the batch, unless an earlier holder of the job stored one that will do."""
        db, lease = self._db, self._lease
        while True:
            index, self._next_batch = self._next_batch, self._next_batch + 1
            stored = tasks.stored_batch(db, lease.job_id, index, self._space)
            if stored is None:
                break
            if batch.negotiable or _same(stored, batch):
                return index, stored
        if self._study.model is None:
            tasks.add_formula_batch(db, lease, index, self._iteration, batch)
        else:
            tasks.add_batch(db, lease, index, self._iteration, batch, self._task_size())
        return index, batch

    def _task_size(self) -> int:
        if self._seconds_a_sample is None:
            return _PILOT if isinstance(self._study.model, Thermal) else 1
        return max(1, min(_LARGEST_TASK, math.floor(_TASK_SECONDS / self._seconds_a_sample)))

    def _await(self, index: int) -> None:
        offered = False
        started = time.monotonic()
        while unfinished := self._unfinished(index):
            free = [task for task in unfinished if not task.is_held]
            for task in free:
                if task.attempts >= tasks.MAX_ATTEMPTS:
                    tasks.give_up(self._db, self._lease, task.id, self._crashed(task))
            ids = [task.id for task in free if task.attempts < tasks.MAX_ATTEMPTS]
            if due := self._executor.forgotten(ids) if offered else ids:
                trivial = isinstance(self._study.model, Thermal) and len(unfinished) == 1
                self._executor.dispatch(due, trivial=trivial)
            offered = True
            # Polling slows as the wait grows, so it adds a few percent to a batch of any length.
            pause = min(1.0, max(0.005, (time.monotonic() - started) / 30))
            self._executor.wait([task.id for task in unfinished], pause)

    def _unfinished(self, index: int) -> list[tasks.Unfinished]:
        if self._stopping.is_set():
            raise ShuttingDown
        return tasks.unfinished(self._db, self._lease, index)

    def _crashed(self, task: tasks.Unfinished) -> Response:
        reason = f"the worker died on each of {task.attempts} attempts"
        outputs = np.full((task.size, len(self._study.outputs)), np.nan)
        return Response(outputs, dict.fromkeys(range(task.size), reason))


def _same(stored: Batch, wanted: Batch) -> bool:
    return stored.points.shape == wanted.points.shape and np.allclose(
        stored.points, wanted.points, rtol=0, atol=1e-7
    )
