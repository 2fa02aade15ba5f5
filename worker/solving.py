"""What a worker does with a task, in a local process and under Celery alike."""

import logging
import time
from contextlib import suppress
from functools import lru_cache

from ..core.errors import BondlineError
from ..core.models.base import Model
from ..store import claims, jobs
from ..store.claims import Claim
from ..store.database import Database
from .leases import patiently, renewing
from .models.build import build_model
from .models.one_by_one import Abandoned, unwanted
from .models.python_function import Function

log = logging.getLogger(__name__)


class Worker:
    def __init__(
        self, db: Database, lease_seconds: float, function: Function | None = None
    ) -> None:
        self._db, self._lease_seconds, self._function = db, lease_seconds, function
        self._model = lru_cache(maxsize=32)(self._build_model)

    def solve_next(self, job_id: str | None = None) -> bool:
        """Claim, solve, commit. False if no task waits, so a repeated message is harmless."""
        claim = self.claim(job_id)
        if claim is not None:
            self.solve(claim)
        return claim is not None

    def claim(self, job_id: str | None) -> Claim | None:
        return patiently(lambda: claims.claim_next(self._db, self._lease_seconds, job_id))

    def solve(self, claim: Claim) -> None:
        db, seconds = self._db, self._lease_seconds
        heartbeat = renewing(
            lambda: claims.renew(db, claim, seconds),
            seconds,
            lambda: claims.is_cancelled(db, claim),
        )
        with suppress(jobs.LeaseLost), heartbeat as is_unwanted:
            unwanted.set(is_unwanted)
            try:
                model = self._model(claim.job_id)
                started = time.perf_counter()
                response = model(claim.inputs)
            except BondlineError as error:
                reason = str(error)
                self._model.cache_clear()  # it may be mended before the job is resumed
                patiently(lambda: jobs.abort(db, claim.job_id, reason))
                self.release(claim, crashed=False)
                return
            except Abandoned:
                log.info("job %s: ended a run that is no longer wanted", claim.job_id)
                self.release(claim, crashed=False)
                return
            except KeyboardInterrupt:
                self.release(claim, crashed=False)
                raise
            spent = time.perf_counter() - started
            patiently(lambda: claims.commit(db, claim, response, spent))
            log.info("job %s: solved %d sample(s)", claim.job_id, len(claim.inputs))

    def release(self, claim: Claim, *, crashed: bool) -> None:
        with suppress(jobs.LeaseLost):
            patiently(lambda: claims.release(self._db, claim, crashed=crashed))

    def _build_model(self, job_id: str) -> Model:
        return build_model(patiently(lambda: jobs.study(self._db, job_id)), self._function)
