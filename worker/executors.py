"""How tasks reach workers. An executor carries only ids; the work itself is in the store."""

import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from concurrent import futures
from typing import Protocol

import loky

from ..core.errors import BondlineError
from ..store.database import Database
from .python_model import Function
from .solving import Worker
from .threads import SINGLE_THREADED


class Executor(Protocol):
    def dispatch(self, task_ids: Sequence[int], *, trivial: bool = False) -> None:
        """Offer tasks to workers. Any offer may be lost or repeated.

        Trivial tasks are safe to run anywhere, and take less time than a process takes to start.
        """

    def wait(self, task_ids: Sequence[int], seconds: float) -> None:
        """Return once these may be done, or else after about `seconds`."""

    def forgotten(self, task_ids: Sequence[int]) -> list[int]:
        """Those of these unclaimed tasks that no worker will get unless they are offered again."""

    def close(self) -> None: ...


class InlineExecutor:
    """Solves in the calling thread, one task a wait, so that a debugger and closures work."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker

    def dispatch(self, task_ids: Sequence[int], *, trivial: bool = False) -> None:
        """Nothing to send: `wait` does the work."""

    def wait(self, task_ids: Sequence[int], seconds: float) -> None:
        deadline = time.monotonic() + seconds
        for task_id in task_ids:
            self._worker.solve(task_id)
            if time.monotonic() > deadline:
                return

    def forgotten(self, task_ids: Sequence[int]) -> list[int]:
        return []

    def close(self) -> None:
        """There is nothing to end."""


class PoolExecutor:
    """Local processes, started when first needed.

    Each is a pool of its own, so that a model which kills one process spoils no other's run.
    loky, unlike multiprocessing, needs no `__main__` guard and can send a lambda.
    """

    def __init__(
        self, db: Database, lease_seconds: float, workers: int, function: Function | None = None
    ) -> None:
        self._here = Worker(db, lease_seconds, function)
        self._setup = (db.url, lease_seconds, function, os.getpid())
        self._threads = futures.ThreadPoolExecutor(workers, thread_name_prefix="bondline-slot")
        self._lock = threading.Lock()
        self._idle: list[loky.ProcessPoolExecutor] = []
        self._all: set[loky.ProcessPoolExecutor] = set()
        self._offers: dict[int, futures.Future[None]] = {}
        self._closed = False

    def dispatch(self, task_ids: Sequence[int], *, trivial: bool = False) -> None:
        for task_id in task_ids:
            if trivial:
                self._here.solve(task_id)
                continue
            with self._lock:
                self._offers[task_id] = self._threads.submit(self._solve, task_id)

    def wait(self, task_ids: Sequence[int], seconds: float) -> None:
        with self._lock:
            offers = [self._offers[task_id] for task_id in task_ids if task_id in self._offers]
        if not offers:
            time.sleep(seconds)  # they are done, or held by a process that is not this pool's
        # The wait ends as soon as the last task does, so there is no call to poll often.
        for offer in futures.wait(offers, max(seconds, 0.25), futures.FIRST_EXCEPTION).done:
            if error := offer.exception():
                raise BondlineError(f"a worker process cannot run the model: {error}") from error

    def forgotten(self, task_ids: Sequence[int]) -> list[int]:
        with self._lock:
            return [task_id for task_id in task_ids if task_id not in self._offers]

    def close(self) -> None:
        with self._lock:
            self._closed = True
            processes = list(self._all)
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.shutdown(kill_workers=True)
        self._threads.shutdown()

    def _solve(self, task_id: int) -> None:
        process = self._take_process()
        try:
            process.submit(_solve_in_child, task_id).result()
        except loky.BrokenProcessPool:
            with self._lock:
                self._all.discard(process)
            process.shutdown(wait=False)
            self._here.note_crash(task_id)
        else:
            self._idle.append(process)
        with self._lock:
            del self._offers[task_id]

    def _take_process(self) -> loky.ProcessPoolExecutor:
        with self._lock:
            if self._closed:
                raise futures.CancelledError
            if self._idle:
                return self._idle.pop()
            process = loky.ProcessPoolExecutor(
                1, initializer=_start_child, initargs=self._setup, env=SINGLE_THREADED
            )
            self._all.add(process)
            return process


def default_workers() -> int:
    return int(loky.cpu_count())


_worker: Worker
_solving = threading.Lock()


def _start_child(url: str, lease_seconds: float, function: Function | None, parent: int) -> None:
    global _worker
    _worker = Worker(Database(url), lease_seconds, function)
    # Whatever the model prints must stay out of the result on the parent's stdout.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C ends
    threading.Thread(target=_exit_when_orphaned, args=(parent,), daemon=True).start()


def _exit_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    with _solving:  # a run under way is still committed
        os._exit(0)


def _solve_in_child(task_id: int) -> None:
    with _solving:
        _worker.solve(task_id)
