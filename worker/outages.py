"""A coordinator's side of an outage: showing that a job waits, and ending a hopeless wait."""

import logging
import time

from ..core.errors import ModelError
from ..core.study.schema import Study
from ..store import doubts, health, jobs
from ..store.database import Database
from ..store.tables import Origin
from ..store.tasks import Progress
from .canary import earlier_answers

log = logging.getLogger(__name__)
_REVIEW_SECONDS = 0.5
_NEWCOMER_SECONDS = 5.0  # for a cluster's other workers to show up, before the job gives up
_MOST_WORKERS_TRIED = 3  # with a solver that has never answered
_MOST_SAMPLES_RETRIED = 3  # one at a time, on a server that has so far only timed out


class OutageWatch:
    """Looks after a job while a batch is waited for.

    Args:
        db: The store.
        lease: The job's lease.
        study: Its study.
        own_worker: The name of the coordinator's own worker, or None on a cluster.
        patience: The most seconds to wait for a solver that is away.
    """

    def __init__(
        self, db: Database, lease: jobs.Lease, study: Study, own_worker: str | None, patience: float
    ) -> None:
        self._db, self._lease, self._job_id, self._study = db, lease, lease.job_id, study
        self._own_worker, self._patience = own_worker, patience
        self._grace = 0.0 if own_worker else _NEWCOMER_SECONDS
        self._is_servers = jobs.origin(db, lease.job_id) == Origin.SERVER
        self._reviewed = time.monotonic()
        self._since: dict[str, float] = {}
        self._shown: str | None = None
        self._troubled: set[str] = set()
        self._n_retried = 0

    def review(self, progress: Progress) -> None:
        """Act on a batch's progress, now and then. Raises ModelError if the job cannot go on."""
        if not progress.unfinished:
            self._reviewed = time.monotonic()
            self._since.clear()
            self._show(None)
        if time.monotonic() - self._reviewed < _REVIEW_SECONDS:
            return
        self._reviewed = time.monotonic()
        alive = health.alive(self._db) if self._is_servers else set()
        alive |= {self._own_worker} if self._own_worker else set()
        troubled = health.troubled(self._db, self._job_id)
        for name in sorted(troubled.keys() - self._troubled - {self._own_worker}):
            log.warning(
                "job %s: worker %s stands aside: %s", self._job_id, name, troubled[name].trouble
            )
        self._troubled = set(troubled)
        is_only_doubted = progress.doubted == progress.unfinished
        has_lasted = self._lasted("doubts", is_only_doubted) >= self._grace
        if progress.doubted:
            self._resolve_doubts(alive, set(troubled), is_only_doubted and has_lasted)
        is_stuck = bool(alive) and alive <= troubled.keys()
        stuck_for = self._lasted("trouble", is_stuck)
        is_deserted = not alive and progress.waiting == progress.unfinished
        if is_stuck:
            self._wait_or_fail({name: troubled[name] for name in sorted(alive)}, stuck_for)
        elif self._lasted("no worker", is_deserted) > _NEWCOMER_SECONDS:
            self._show("no worker is running")
        else:
            self._show(None)

    def _lasted(self, state: str, holds: bool) -> float:
        """Return the seconds for which a state has held, or -1 if it does not hold."""
        if not holds:
            self._since.pop(state, None)
            return -1
        now = time.monotonic()
        return now - self._since.setdefault(state, now)

    def _resolve_doubts(self, alive: set[str], troubled: set[str], is_stalled: bool) -> None:
        """Deal with the doubts that their own workers cannot: they are gone, or have no canary."""
        db, job_id = self._db, self._job_id
        errors = doubts.first_errors(db, job_id)
        for worker in errors.keys() - alive:
            doubts.requeue_all(db, job_id, worker)
        if not (is_stalled and errors.keys() <= alive):
            return
        if jobs.has_answered(db, job_id) or earlier_answers(self._study):
            return
        may_retry = self._n_retried < _MOST_SAMPLES_RETRIED
        if may_retry and doubts.requeue_one_that_queued(db, job_id, self._n_retried):
            self._n_retried += 1
            return
        tried = errors.keys() | troubled
        for worker, error in errors.items():
            if alive - tried and len(tried) < _MOST_WORKERS_TRIED:
                doubts.stand_aside(db, job_id, worker, error, is_lasting=True)
            else:
                doubts.accept_all(db, job_id, worker)

    def _wait_or_fail(self, troubled: dict[str, health.Health], seconds: float) -> None:
        name, first = min(troubled.items(), key=lambda item: item[1].is_lasting)
        others = f" and {len(troubled) - 1} more" if len(troubled) > 1 else ""
        is_own = troubled.keys() == {self._own_worker}
        reason = str(first.trouble) if is_own else f"on worker {name}{others}: {first.trouble}"
        if first.is_lasting and seconds >= self._grace:
            raise ModelError(reason)
        if seconds > self._patience:
            raise ModelError(
                f"the solver was away for over {self._patience:g} s (BONDLINE_OUTAGE_SECONDS); "
                f"resume the job when it is back: {reason}"
            )
        self._show(reason)

    def _show(self, reason: str | None) -> None:
        if reason != self._shown:
            if (reason is None) != (self._shown is None):
                log.info("job %s: %s", self._job_id, f"waits: {reason}" if reason else "goes on")
            jobs.show_as_waiting(self._db, self._lease, reason)
            self._shown = reason
