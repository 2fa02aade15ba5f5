"""A machine's slots: each solves one task at a time, in a process of its own."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from threadpoolctl import threadpool_limits

from ..core.errors import SolverUnavailable
from ..store import claims
from ..store.claims import Claim
from ..store.database import UNAVAILABLE, Database, cause
from ..store.doubts import Check
from ..store.tasks import MAX_ATTEMPTS
from .leases import renewing
from .models.python_function import Function
from .processes import serving
from .processes.child import ChildDied
from .processes.descendants import GRACE_SECONDS
from .processes.launcher import Launcher
from .processes.pool import CannotStart, ProcessPool
from .solving import Worker, worker_name

log = logging.getLogger(__name__)
SLOT_MODULES = (__name__, "scipy.linalg")
_LOOK_SECONDS = 1.0  # for work that no call has announced, such as a job that was backed off
_SPOOLED_SECONDS = 5.0  # an answer that has lain so long is not about to be committed by its slot


@dataclass(frozen=True, eq=False)
class _Work:
    job_id: str
    cores: int
    is_check: bool
    holds_the_job: bool  # no other task of its job starts here meanwhile


class Slots:
    """An `Executor` whose worker is this machine, for one job or else for all the server's.

    Args:
        db: The store.
        launcher: Starts the slots' processes, when they are first needed.
        lease_seconds: The length of a task's lease.
        count: The number of slots. A run takes as many as its model has `cores`.
        function: Stands in for the function that a `python` model names.
        job_id: The only job to work for.

    Attributes:
        own_worker: The worker's name.
        stopped: Set once it takes no more tasks.
    """

    def __init__(
        self,
        db: Database,
        launcher: Launcher,
        lease_seconds: float,
        count: int,
        function: Function | None = None,
        job_id: str | None = None,
    ) -> None:
        self.own_worker, self.stopped = worker_name(), threading.Event()
        self._db, self._lease_seconds, self._count, self._only_job = (
            db,
            lease_seconds,
            count,
            job_id,
        )
        self._here = Worker(db, lease_seconds, function, self.own_worker)
        set_up = partial(_set_up, db.url, lease_seconds, function, self.own_worker)
        self._processes = ProcessPool(launcher, set_up)
        self._taking = threading.Lock()
        self._changed = threading.Condition()
        self._under_way: set[_Work] = set()
        self._news: set[str] = set()  # jobs with a task done since they last waited
        self._useful_at, self._killed_at = time.monotonic(), float("inf")
        threading.Thread(target=self._look_now_and_then, daemon=True).start()

    def call(self, job_id: str, count: int, *, trivial: bool = False) -> None:
        if trivial:
            self._here.solve_next(job_id)
            self._announce(job_id)
        else:
            self._take_work()

    def wait(self, job_id: str, seconds: float) -> None:
        with self._changed:
            # The wait ends as soon as a task does, so there is no call to poll often.
            self._changed.wait_for(lambda: job_id in self._news, max(seconds, 0.25))
            self._news.discard(job_id)

    def is_drained(self) -> bool:
        return False  # it looks for waiting tasks by itself

    def wait_for_a_free_slot(self) -> None:
        """Return once a slot is free. That is never, after a stop."""
        with self._changed:
            self._changed.wait_for(lambda: self._free > 0 and not self.stopped.is_set())

    def stop(self) -> None:
        """Take no more tasks."""
        self.stopped.set()
        self._processes.warn()

    def stop_if_idle(self, seconds: float) -> bool:
        """Stop if no run is under way, and none has been of any use for so many seconds."""
        if not self._taking.acquire(timeout=0.1):
            return False
        if is_idle := not self._under_way and time.monotonic() - self._useful_at > seconds:
            self.stopped.set()
        self._taking.release()
        return is_idle

    def kill(self) -> None:
        """End the runs under way at once. `close` waits until nothing of them is left."""
        self.stopped.set()
        self._killed_at = min(self._killed_at, time.monotonic())
        self._processes.kill()

    def close(self) -> None:
        self.stop()
        # After a kill, a database that is away must not keep the process from ending.
        while (self._under_way or self._taking.locked()) and not self._is_overdue():
            with self._changed:
                self._changed.wait(0.05)
        self._processes.close()

    def _is_overdue(self) -> bool:
        return time.monotonic() - self._killed_at > 3 * GRACE_SECONDS

    @property
    def _free(self) -> int:
        return self._count - sum(work.cores for work in list(self._under_way))

    def _look_now_and_then(self) -> None:
        emptied = -_SPOOLED_SECONDS
        while not self.stopped.wait(_LOOK_SECONDS):
            if self._only_job is None and time.monotonic() - emptied > _SPOOLED_SECONDS:
                emptied = time.monotonic()
                with suppress(*UNAVAILABLE):
                    self._here.spool.deliver_all(self._db, _SPOOLED_SECONDS)
            self._take_work()

    def _take_work(self) -> None:
        with self._taking:
            try:
                while self._free > 0 and not self.stopped.is_set() and self._take_one():
                    pass
            except UNAVAILABLE as error:
                log.warning("the database does not answer: %s", cause(error))
            except Exception:  # the slots must outlive any one job's trouble
                log.exception("cannot take a task")

    def _take_one(self) -> bool:
        """Start a canary or a task. A run that needs more slots than are free holds up the rest."""
        db, under_way = self._db, list(self._under_way)
        held = {work.job_id for work in under_way if work.holds_the_job}
        checked = {work.job_id for work in under_way if work.is_check}
        check = self._here.due_check(self._only_job, held | checked)
        job_id = (
            check.job_id if check else claims.most_due(db, self.own_worker, self._only_job, held)
        )
        if (
            job_id is None
            or (cores := min(self._here.models.cores(job_id), self._count)) > self._free
        ):
            return False
        if check:
            self._start(
                _Work(job_id, cores, True, check.holds_the_job), partial(self._check, check)
            )
        elif claim := claims.claim_in(db, job_id, self._lease_seconds, self.own_worker):
            self._start(_Work(job_id, cores, False, claim.is_probe), partial(self._solve, claim))
        return True

    def _start(self, work: _Work, run: Callable[[], bool]) -> None:
        def carry_out() -> None:
            try:
                if run():
                    self._useful_at = time.monotonic()
            finally:
                self._under_way.discard(work)
                self._take_work()
                self._announce(work.job_id)

        self._under_way.add(work)
        threading.Thread(target=carry_out, name="bondline-slot", daemon=True).start()

    def _announce(self, job_id: str) -> None:
        with self._changed:
            self._news.add(job_id)
            self._changed.notify_all()

    def _solve(self, claim: Claim) -> bool:
        # The child renews too, but cannot while compiled code holds its interpreter.
        renew = partial(claims.renew, self._db, claim, self._lease_seconds)
        with renewing(renew, self._lease_seconds):
            try:
                with self._processes.lend() as child:
                    return child.call(_solve_in_child, claim)
            except CannotStart as error:
                is_samples_fault = False
                if not self.stopped.is_set():
                    self._here.stand_aside(claim.job_id, error, claim.has_answered)
            except Exception as error:
                is_samples_fault = self._is_samples_fault(claim, error)
        self._here.release(claim, crashed=is_samples_fault)
        return False

    def _is_samples_fault(self, claim: Claim, error: Exception) -> bool:
        """Before a sample is given up for killing its process, see twice that others do not."""
        if self.stopped.is_set():
            return False
        if not isinstance(error, ChildDied):
            log.warning("job %s: a run ended in %s: %s", claim.job_id, type(error).__name__, error)
        if claim.attempt < MAX_ATTEMPTS - 1 or not claim.has_answered:
            return True
        return self._check(Check(claim.job_id, claim.resumptions, has_answered=True, task_ids=()))

    def _check(self, check: Check) -> bool:
        try:
            with self._processes.lend() as child:
                return child.call(_check_in_child, check)
        except Exception as error:
            if not self.stopped.is_set():
                trouble = SolverUnavailable(f"a sample that was solved before now fails: {error}")
                self._here.stand_aside(check.job_id, trouble, check.has_answered)
            return False


_worker: Worker


def _set_up(url: str, lease_seconds: float, function: Function | None, name: str) -> None:
    global _worker
    _worker = Worker(Database(url), lease_seconds, function, name)
    threadpool_limits(1)  # sums then round alike whatever the number of cores


def _solve_in_child(claim: Claim) -> bool:
    with serving.finishing:  # a run under way is still committed if the owner dies
        return _worker.solve(claim)


def _check_in_child(check: Check) -> bool:
    return _worker.check(check)
