"""Leasing a server's jobs, and running each in a process of its own.

So no job's refit can hold up another's, and one that runs out of memory takes only itself down.
"""

import logging
import threading
from contextlib import suppress
from functools import cache, partial
from operator import methodcaller

import psutil

from ..core import registry
from ..store import jobs
from ..store.database import UNAVAILABLE, Database, cause
from .executors import Executor
from .leases import renewing, with_retries
from .processes.child import Child, ChildDied
from .processes.launcher import Launcher
from .processes.memory import OverTheLimit, check_memory, memory_limit, volunteer_for_the_oom_killer
from .processes.pool import ProcessPool
from .processes.serving import ask_owner
from .settings import Settings
from .stored_session import Runtime

log = logging.getLogger(__name__)
_MOST_IDLE = 4
# A job that has computed for this long gives way to newer ones, and its process is not used again.
_HEAVY_SECONDS, _HEAVY_NICENESS = 5.0, 5


def job_modules() -> list[str]:
    """List what a job's process is likely to need, for the fork server to load once."""
    entries: list[registry.Analysis | registry.Method]
    entries = [*registry.analyses().values(), *registry.methods().values()]
    built_in = [entry.run for entry in entries if registry.is_built_in(entry)]
    return [__name__, f"{__package__}.job_runs", f"{__package__}.warmed_up", *map(str, built_in)]


class _Dropped(Exception):
    """The job is no longer this coordinator's to run."""


class Coordinator:
    """Takes the server's jobs as they come. It never takes up a worker's slot."""

    def __init__(
        self, db: Database, executor: Executor, launcher: Launcher, settings: Settings
    ) -> None:
        self._db, self._executor, self._settings = db, executor, settings
        self._processes = ProcessPool(launcher, volunteer_for_the_oom_killer, _MOST_IDLE)
        self._memory_limit = memory_limit(settings)
        self._stopping = threading.Event()
        self._running: dict[str, threading.Thread] = {}

    def run(self) -> None:
        """Take and run jobs until `stop` is called, and then hand back the unfinished ones."""
        while not self._stopping.is_set():
            try:
                self._take_jobs()
            except UNAVAILABLE as error:
                log.warning("the database does not answer: %s", cause(error))
                self._stopping.wait(1)
            self._stopping.wait(0.1)
        self._processes.close()
        for thread in self._running.values():
            thread.join(self._settings.lease_seconds)
        self._executor.close()

    def stop(self) -> None:
        """Ask `run` to return."""
        self._stopping.set()

    def _take_jobs(self) -> None:
        self._running = {key: each for key, each in self._running.items() if each.is_alive()}
        most = self._settings.max_running_jobs
        # Its own jobs look unheld too, after the database has been away.
        found = [each for each in jobs.claimable(self._db, most) if each not in self._running]
        for job_id in found[: most - len(self._running)]:
            if lease := jobs.claim(self._db, job_id, self._settings.lease_seconds):
                log.info("job %s: started", job_id)
                thread = threading.Thread(target=self._hold, args=(lease,), daemon=True)
                thread.start()
                self._running[job_id] = thread

    def _hold(self, lease: jobs.Lease) -> None:
        """Keep a job's lease while a child runs it, and see to the job if the child does not."""
        db, seconds = self._db, self._settings.lease_seconds
        with suppress(jobs.LeaseLost, _Dropped):
            try:
                with renewing(partial(jobs.renew, db, lease, seconds), seconds) as is_lost:
                    self._run_in_a_child(lease, is_lost)
            except OverTheLimit as error:
                log.info("job %s: failed: %s", lease.job_id, error)
                with_retries(partial(jobs.fail, db, lease, str(error)))
            except Exception as error:
                if is_crash := not (self._stopping.is_set() or isinstance(error, _Dropped)):
                    log.warning("job %s: %s; it goes on in another", lease.job_id, error)
                with suppress(*UNAVAILABLE):  # the lease then runs out by itself
                    jobs.release(db, lease, crashed=is_crash)

    def _run_in_a_child(self, lease: jobs.Lease, is_lost: threading.Event) -> None:
        settings, executor = self._settings, self._executor
        with self._processes.lend() as child:
            heavy_at = _cpu_seconds(child) + _HEAVY_SECONDS

            def watch() -> None:
                if is_lost.is_set():
                    raise _Dropped
                check_memory([child.process], self._memory_limit)
                if _cpu_seconds(child) > heavy_at and not psutil.WINDOWS:
                    child.process.nice(max(child.process.nice(), _HEAVY_NICENESS))

            child.call(
                _carry_out,
                self._db.url,
                _OwnersExecutor(executor.own_worker),
                (settings.lease_seconds, settings.outage_seconds),
                lease,
                watch=watch,
                answer=lambda request: request(executor),
            )
            if _cpu_seconds(child) > heavy_at:
                child.kill()


def _cpu_seconds(child: Child) -> float:
    try:
        return float(sum(child.process.cpu_times()[:2]))
    except psutil.Error:
        raise ChildDied("its process ended") from None


class _OwnersExecutor:
    """An `Executor` in a job's process, which passes everything on to the coordinator's."""

    def __init__(self, own_worker: str | None) -> None:
        self.own_worker = own_worker

    def call(self, job_id: str, count: int, *, trivial: bool = False) -> None:
        ask_owner(methodcaller("call", job_id, count, trivial=trivial))

    def wait(self, job_id: str, seconds: float) -> None:
        ask_owner(methodcaller("wait", job_id, seconds))

    def is_drained(self) -> bool:
        return bool(ask_owner(methodcaller("is_drained")))

    def close(self) -> None:
        """The coordinator closes its own."""


_database = cache(Database)


def _carry_out(
    url: str, executor: Executor, seconds: tuple[float, float], lease: jobs.Lease
) -> None:
    from .job_runs import carry_out  # the coordinator's own process does without the methods

    carry_out(Runtime(_database(url), executor, *seconds), lease)
