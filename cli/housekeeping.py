"""`bondline cancel`, `bondline delete` and `bondline prune`."""

import math
import sys

from ..api.client import Client, ServerError
from ..core.errors import BondlineError, SettingsError, UnknownJob
from ..store import jobs, removal, space
from ..store.tables import JobStatus
from .local_store import checked_id, local_store
from .remote import cancel_job

_DAY = 86_400


def cancel_here_or_at(job_id: str, url: str, token: str | None) -> None:
    """Cancel a job in this machine's store, or on the server if the store does not have it."""
    try:
        with local_store() as db:
            jobs.get(db, checked_id(job_id))
    except BondlineError as error:
        here = f"{error} in this machine's store" if isinstance(error, UnknownJob) else str(error)
        try:
            cancel_job(job_id, url, token)
        except ServerError as refusal:
            raise BondlineError(f"{here}\n{refusal}") from None
        return
    with local_store() as db:
        job = jobs.cancel(db, job_id)
    if job.status != JobStatus.CANCELLED:
        raise BondlineError(f"job {job.id} has already ended; its status is {job.status}")
    print(f"job {job.id} is {job.status}, after {job.n_evaluations:,} evaluations")


def delete_here(job_ids: list[str]) -> None:
    """Delete jobs of this machine's store: all of them, or none if one is unknown or active."""
    distinct = dict.fromkeys(map(checked_id, job_ids))
    with local_store() as db:
        removal.remove_all(db, list(distinct))
    for job_id in distinct:
        print(f"job {job_id} is deleted")


def delete_at(job_ids: list[str], url: str, token: str | None) -> None:
    """Delete a server's jobs one by one, after checking that each is there and has ended."""
    distinct, statuses = dict.fromkeys(map(checked_id, job_ids)), {}
    with Client(url, token) as client:
        for job_id in distinct:
            try:
                statuses[job_id] = client.job(job_id).status
            except ServerError as error:
                if error.status != 404:
                    raise
        removal.check_removable(distinct, statuses)
        for job_id in distinct:
            client.delete(job_id)
            print(f"job {job_id} is deleted")


def prune_store(days: float | None) -> None:
    """Give the store's unused space back, after deleting the jobs that ended over `days` ago."""
    if days is not None and not 0 <= days * _DAY < math.inf:
        raise SettingsError(f"--older-than: got {days:g}, but it should be 0 or more days")
    with local_store() as db:
        before = space.size(db)
        for job_id in () if days is None else removal.remove_older(db, days * _DAY):
            print(f"job {job_id} is deleted")
        removal.drop_stale_uploads(db)
        if not space.compact(db):
            print(
                "warning: a job is queued or running, so Postgres keeps most of the free space "
                "for new jobs; prune again when none is",
                file=sys.stderr,
            )
        print(f"{db}: {before / 1e6:,.1f} MB before, {space.size(db) / 1e6:,.1f} MB after")
