"""How workers hear of tasks. An executor carries only a call to work; the work is in the store."""

import time
from typing import Protocol

import loky

from .solving import Worker


class Executor(Protocol):
    """Notifies workers that tasks are waiting. The tasks themselves are in the store."""

    @property
    def own_worker(self) -> str | None:
        """The name of the worker that it calls, or None if it calls a cluster's."""

    def call(self, job_id: str, count: int, *, trivial: bool = False) -> None:
        """Call workers to this many waiting tasks. Any call may be lost or repeated.

        Trivial tasks are safe to run anywhere, and take less time than a process takes to start.
        """

    def wait(self, job_id: str, seconds: float) -> None:
        """Return once one of the job's tasks may be done, or else after about `seconds`."""

    def is_drained(self) -> bool:
        """Tell whether every call has reached a worker, so that a waiting task needs another."""

    def close(self) -> None:
        """Let the runs under way finish."""


class InlineExecutor:
    """An `Executor` that solves in the calling thread, so that a debugger and closures work."""

    def __init__(self, worker: Worker) -> None:
        self._worker, self.own_worker = worker, worker.name

    def call(self, job_id: str, count: int, *, trivial: bool = False) -> None:
        """Nothing to send: `wait` does the work."""

    def wait(self, job_id: str, seconds: float) -> None:
        if not self._worker.solve_next(job_id):
            time.sleep(seconds)

    def is_drained(self) -> bool:
        return False

    def close(self) -> None:
        """There is nothing to end."""


def default_workers() -> int:
    """Return the number of cores that this process may use."""
    return int(loky.cpu_count())
