"""Running one leased job's method to its end, going on from what is stored."""

import logging
from contextlib import suppress

from ..core.analysis import analyse
from ..core.errors import BondlineError
from ..store import jobs
from ..store.database import cause
from .leases import renewing, with_retries
from .models.solver_files import is_outside
from .solver_versions import mixing_warnings
from .stored_session import Runtime, StoredSession
from .threads import single_threaded

log = logging.getLogger(__name__)
MAX_JOB_ATTEMPTS = 10


def run_job(runtime: Runtime, lease: jobs.Lease) -> None:
    """Run a job in this process while renewing its lease. The outcome is in the store."""
    seconds = runtime.lease_seconds
    with renewing(lambda: jobs.renew(runtime.db, lease, seconds), seconds):
        carry_out(runtime, lease)


def carry_out(runtime: Runtime, lease: jobs.Lease) -> None:
    """Run a job whose lease someone else renews. The outcome is in the store."""
    with single_threaded():
        try:
            if lease.attempt > MAX_JOB_ATTEMPTS:
                raise BondlineError(
                    f"its process died {MAX_JOB_ATTEMPTS} times with no progress; "
                    "the machine may be out of memory"
                )
            with_retries(lambda: _attempt(runtime, lease))
        except jobs.LeaseLost:
            log.info("job %s: ended elsewhere, or taken over", lease.job_id)
        except BondlineError as error:
            fail(runtime, lease, str(error))
        except MemoryError as error:
            fail(runtime, lease, f"it ran out of memory; ask for fewer samples ({error})")
        except Exception as error:
            log.exception("job %s: internal error", lease.job_id)
            fail(runtime, lease, f"internal error: {type(error).__name__}: {cause(error)}")


def _attempt(runtime: Runtime, lease: jobs.Lease) -> None:
    db, job_id = runtime.db, lease.job_id
    study = jobs.study(db, job_id)
    session = StoredSession(runtime, lease, study)
    result = analyse(study, session, job_id)
    # A takeover may have left stored samples unused, and they were paid for all the same.
    result.n_evaluations = jobs.get(db, job_id).n_evaluations
    if is_outside(study):
        result.warnings += mixing_warnings(db, job_id)
        result.warnings += [f"in {count:,} run(s), {note}" for note, count in session.notes.items()]
    jobs.complete(db, lease, result)
    log.info("job %s: completed after %d evaluations", job_id, result.n_evaluations)


def fail(runtime: Runtime, lease: jobs.Lease, reason: str) -> None:
    """Mark a job as failed, unless it is no longer this lease's."""
    log.info("job %s: failed: %s", lease.job_id, reason)
    with suppress(jobs.LeaseLost):
        with_retries(lambda: jobs.fail(runtime.db, lease, reason))
