"""What a worker does with a task, in a local process and under Celery alike."""

import logging
import os
import socket
import threading
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..core.errors import BondlineError, SolverChanged, SolverUnavailable
from ..core.models.base import Response
from ..store import claims, doubts, jobs
from ..store.claims import Claim
from ..store.database import UNAVAILABLE, Database
from ..store.doubts import Answer, Check
from .canary import choose_canary, earlier_answers
from .job_models import JobModel, JobModels
from .leases import renewing, with_retries
from .models.one_by_one import Abandoned, Run, Signalled, this_run
from .models.python_function import Function
from .processes.stop_signals import was_told_to_stop
from .spool import Spool, discard

log = logging.getLogger(__name__)
_SIGNALLED_ATTEMPTS = 3
_OVERDUE_SECONDS, _OVERDUE_RATIO = 10.0, 3.0


def worker_name() -> str:
    """Make a name for a worker: its machine and its process, and a part that no other has."""
    return f"{socket.gethostname()}:{os.getpid()}:{uuid.uuid4().hex[:4]}"


class Worker:
    """Claims tasks from the store, runs the model on them, and commits the responses.

    Args:
        db: The store.
        lease_seconds: The length of a task's lease.
        function: Stands in for the function that a `python` model names.
        name: The name that all the slots of one worker share.
    """

    def __init__(
        self,
        db: Database,
        lease_seconds: float,
        function: Function | None = None,
        name: str | None = None,
    ) -> None:
        self._db, self._lease_seconds, self.name = db, lease_seconds, name or worker_name()
        self.models, self.spool = JobModels(db, function), Spool()

    def solve_next(self, job_id: str | None = None) -> bool:
        """Run a canary that is due, or else solve one task. Returns False if there is neither."""
        if check := with_retries(lambda: self.due_check(job_id)):
            self.check(check)
            return True
        claim = with_retries(
            lambda: claims.claim_next(self._db, self._lease_seconds, job_id, self.name)
        )
        if claim is not None:
            self.solve(claim)
        return claim is not None

    def due_check(self, job_id: str | None, skipped: Collection[str] = ()) -> Check | None:
        """Find a job in which this worker should run a canary, and has one to run."""
        for check in doubts.due_checks(self._db, self.name, job_id, skipped):
            if check.has_answered or earlier_answers(self.models.study(check.job_id)):
                return check
        return None

    def solve(self, claim: Claim) -> bool:
        """Run the model on a claimed task while renewing its lease, and commit the response.

        Returns False if nothing came of it, since the solver does not work here.
        """
        db, job_id, seconds = self._db, claim.job_id, self._lease_seconds
        if with_retries(lambda: self.spool.deliver(db, claim)):
            return True
        renew = partial(claims.renew, db, claim, seconds)
        with renewing(renew, seconds, partial(claims.is_cancelled, db, job_id)) as unwanted:
            try:
                model = self.models.get(job_id, claim.resumptions, claim.has_answered)
                answer = self._run(model, claim, unwanted)
            except (SolverUnavailable, SolverChanged, OSError) as error:
                self.stand_aside(job_id, error, claim.has_answered)
            except BondlineError as error:
                with_retries(partial(jobs.abort, db, job_id, str(error)))
            except Abandoned:
                log.info("job %s: ended a run that is no longer wanted", job_id)
            except Signalled as error:
                log.warning("job %s: %s; the sample will be run again", job_id, error)
                self.release(claim, crashed=not was_told_to_stop())
                return True
            except KeyboardInterrupt:
                with suppress(jobs.LeaseLost, *UNAVAILABLE):
                    claims.release(db, claim, crashed=False)
                raise
            else:
                self._commit(claim, model, answer)
                return not (claim.is_probe and answer.response.errors)
            self.release(claim, crashed=False)
            return False

    def _run(self, model: JobModel, claim: Claim, unwanted: threading.Event) -> Answer:
        """Run the task's samples, or only those that failed in an earlier attempt."""
        earlier, size = claim.earlier, len(claim.inputs)
        is_partial = earlier is not None and 0 < len(earlier.errors) < size
        rows = np.array(sorted(earlier.errors)) if earlier and is_partial else np.arange(size)
        run = Run(
            claim.job_id,
            (claim.n_before + 1 + rows).tolist(),
            unwanted,
            may_retry=claim.attempt < _SIGNALLED_ATTEMPTS,
            under_way=partial(self._others_under_way, claim),
            confirm_files=model.confirm_files,
        )
        with _as_this_run(run):
            response, seconds = model(claim.inputs[rows])
        if earlier and is_partial:
            response = _merged(earlier, rows.tolist(), response)
        return Answer(response, seconds, model.version, self.name)

    def _others_under_way(self, claim: Claim) -> set[str]:
        return with_retries(lambda: claims.under_way(self._db)) - {claim.holder}

    def _commit(self, claim: Claim, model: JobModel, answer: Answer) -> None:
        db, response = self._db, answer.response
        is_answered = len(response.errors) < len(response.outputs)
        spooled = self.spool.keep(claim, answer) if is_answered else None
        if is_answered and not claim.has_answered:
            for warning in with_retries(model.settle):
                log.warning("job %s: %s", claim.job_id, warning)
                response.notes[warning] = 1
        try:
            with_retries(lambda: claims.commit(db, claim, response, answer.seconds, answer.solver))
        except jobs.LeaseLost:
            if is_answered:
                with_retries(
                    lambda: claims.deliver(db, claim.job_id, claim.n_before, claim.inputs, answer)
                )
        discard(spooled)
        outcome = "solved" if is_answered else "got no answer for"
        log.info("job %s: %s %d sample(s)", claim.job_id, outcome, len(claim.inputs))

    def check(self, check: Check) -> bool:
        """Run a canary, record what it shows, and tell whether the solver works here."""
        db, job_id = self._db, check.job_id
        try:
            model = self.models.get(job_id, check.resumptions, check.has_answered)
            canary = with_retries(lambda: choose_canary(db, job_id, model.study))
            if canary is None:  # the job was deleted
                return True
            is_cancelled = partial(claims.is_cancelled, db, job_id)
            with (
                renewing(lambda: None, self._lease_seconds, is_cancelled) as unwanted,
                _as_this_run(Run(job_id, [canary.number], unwanted, is_canary=True)),
                self._shown_when_overdue(job_id, canary.seconds),
            ):
                response, _ = model(canary.inputs)
        except Abandoned:
            return False
        except (BondlineError, OSError) as error:
            self.stand_aside(job_id, error, check.has_answered)
            return False
        if response.errors:
            cause = f"a sample that was solved before now fails: {response.errors[0]}"
            self.stand_aside(job_id, SolverUnavailable(cause), check.has_answered, response)
            return False
        log.info("job %s: sample %d was solved again, as a canary", job_id, canary.number)
        with_retries(lambda: doubts.canary_passed(db, self.name, check))
        return True

    @contextmanager
    def _shown_when_overdue(self, job_id: str, seconds: float) -> Iterator[None]:
        def show() -> None:
            reason = f"a sample that was solved in {seconds:.3g} s now takes far longer"
            with suppress(*UNAVAILABLE):
                doubts.canary_is_overdue(self._db, job_id, self.name, reason)

        overdue = min(_OVERDUE_SECONDS + _OVERDUE_RATIO * seconds, threading.TIMEOUT_MAX)
        timer = threading.Timer(overdue, show)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()

    def stand_aside(
        self, job_id: str, error: Exception, has_answered: bool, canary: Response | None = None
    ) -> None:
        """Leave a job to other workers for a while, since its solver cannot be run here.

        A solver that has never answered is more likely wrong than away, and a changed one stays so.
        """
        is_lasting = isinstance(error, SolverChanged) or not has_answered
        is_news = with_retries(
            lambda: doubts.stand_aside(
                self._db, job_id, self.name, str(error), is_lasting=is_lasting, canary=canary
            )
        )
        level = logging.WARNING if is_news else logging.INFO
        log.log(level, "job %s: the solver does not work here: %s", job_id, error)

    def release(self, claim: Claim, *, crashed: bool) -> None:
        """Give a task back with no response. Only a crash counts against its attempts."""
        with suppress(jobs.LeaseLost):
            with_retries(lambda: claims.release(self._db, claim, crashed=crashed))


@contextmanager
def _as_this_run(run: Run) -> Iterator[None]:
    token = this_run.set(run)
    try:
        yield
    finally:
        this_run.reset(token)


def _merged(earlier: Response, rows: list[int], again: Response) -> Response:
    """Put the response for some rows of a block into the block's earlier response."""
    outputs = earlier.outputs.copy()
    outputs[rows] = again.outputs
    errors = {rows[row]: message for row, message in again.errors.items()}
    return replace(earlier, outputs=outputs, errors=errors, notes=again.notes | earlier.notes)
