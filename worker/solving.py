"""What a worker does with a task, in a local process and under Celery alike."""

import logging
import time
from contextlib import suppress
from functools import lru_cache

from ..core.errors import ModelError
from ..core.models.base import Model
from ..store import jobs, tasks
from ..store.database import Database
from .leases import patiently, renewing
from .models import build_model
from .python_model import Function

log = logging.getLogger(__name__)


class Worker:
    def __init__(
        self, db: Database, lease_seconds: float, function: Function | None = None
    ) -> None:
        self._db, self._lease_seconds, self._function = db, lease_seconds, function
        self._model = lru_cache(maxsize=32)(self._build_model)

    def solve(self, task_id: int) -> None:
        """Lease, solve, commit. Harmless for a task that is done, held or cancelled."""
        db, lease_seconds = self._db, self._lease_seconds
        claim = patiently(lambda: tasks.claim(db, task_id, lease_seconds))
        if claim is None:
            return
        with renewing(lambda: tasks.renew(db, claim, lease_seconds), lease_seconds):
            try:
                model = self._model(claim.job_id)
                started = time.perf_counter()
                response = model(claim.inputs)
            except ModelError as error:
                reason = str(error)
                patiently(lambda: jobs.abort(db, claim.job_id, reason))
                return
            seconds = time.perf_counter() - started
            with suppress(jobs.LeaseLost):
                patiently(lambda: tasks.commit(db, claim, response, seconds))
                log.info("job %s: solved %d sample(s)", claim.job_id, len(claim.inputs))

    def note_crash(self, task_id: int) -> None:
        """The process that was given this task has died, so its lease need not be waited out."""
        patiently(lambda: tasks.forfeit(self._db, task_id))

    def _build_model(self, job_id: str) -> Model:
        return build_model(patiently(lambda: jobs.study(self._db, job_id)), self._function)
