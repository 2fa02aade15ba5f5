"""The routes under `/v1/jobs`: submitting jobs, following them, and fetching their results."""

import logging
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse

from ..core import registry
from ..core.errors import StudyError
from ..core.results import AnyResult, Prediction
from ..core.study.query import PredictionRequest
from ..core.study.registered import AnalysisName
from ..core.study.schema import Study
from ..report.data.evaluations_csv import evaluations_csv
from ..store import jobs
from ..store.jobs import Job
from ..store.tables import JobStatus, Origin
from ..worker import prediction, submission
from .access import require_access
from .reading import REFUSALS, Db, ExistingJob, Json, attachment, errors, parsed, takes
from .schemas import HistoryPage, JobPage, Resumption

log = logging.getLogger(__name__)
router = APIRouter(
    prefix="/v1/jobs", tags=["jobs"], dependencies=[Depends(require_access)], responses=REFUSALS
)
IdempotencyKey = Annotated[str | None, Header(max_length=255)]


def _sent_study(data: Json) -> Study:
    return servable(Study.from_dict(data))


def servable(study: Study) -> Study:
    """Return the study, or raise StudyError if a server may not run its type of model."""
    if study.model and not registry.model_types()[study.model.type].is_servable:
        raise StudyError.at(
            ("model", "type"),
            f"got '{study.model.type}', but a study sent to a server cannot name a program, module "
            "or URL; use `bondline run`, or have the operator register the model",
        )
    return study


@router.post("", status_code=202, responses=errors(409, 413, 429), openapi_extra=takes(Study))
def submit_job(
    db: Db,
    study: Annotated[Study, Depends(_sent_study)],
    request: Request,
    response: Response,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Queue a study. Sent again with the same `Idempotency-Key`, it gives the same job."""
    limit = request.app.state.settings.max_queued_jobs
    if jobs.count_queued(db) >= limit and not (
        idempotency_key and jobs.has_key(db, idempotency_key)
    ):
        message = f"the limit of {limit:,} queued jobs (BONDLINE_MAX_QUEUED_JOBS) is reached"
        raise HTTPException(429, message, {"Retry-After": "30"})
    job = submission.submit(
        db, study, Origin.SERVER, idempotency_key or None, read=request.app.state.readers.body
    )
    log.info("job %s: submitted", job.id)
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return job


@router.get("")
def list_jobs(
    db: Db,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,18}$")] = None,
    status: JobStatus | None = None,
    analysis: AnalysisName | None = None,
    search: Annotated[str | None, Query(max_length=200, pattern=r"^[^\x00]*$")] = None,
) -> JobPage:
    """List jobs, newest first. `search` is a part of the name, or the start of the id."""
    start = int(cursor) if cursor else None
    items, before = jobs.newest(db, limit, start, status, analysis, search)
    return JobPage(items=items, next=None if before is None else str(before))


@router.get("/{id}", responses=errors(404))
def get_job(job: ExistingJob) -> Job:
    """Get a job's status, its progress and its times."""
    return job


@router.get("/{id}/study", responses=errors(404))
def get_study(db: Db, job: ExistingJob) -> dict[str, Any]:
    """Get the study as it is run, with its seed and every default. It can be submitted again."""
    return jobs.study(db, job.id).to_dict()


@router.get("/{id}/history", responses=errors(404))
def get_history(
    db: Db,
    job: ExistingJob,
    after: Annotated[int, Query(ge=0, lt=2**31)] = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> HistoryPage:
    """Get the iterations numbered above `after`. The job may still be running."""
    items = jobs.history(db, job.id, after, limit + 1)
    last = items[limit - 1].iteration if len(items) > limit else None
    return HistoryPage(items=items[:limit], next=last)


@router.get("/{id}/result", responses=errors(404, 409))
def get_result(db: Db, job: ExistingJob) -> AnyResult:
    """Get a completed job's result. Any other job gives 409."""
    result = jobs.result(db, job.id)
    if result is None:
        why = f"{job.status}: {job.error}" if job.error else job.status
        raise HTTPException(409, f"job {job.id} has no result; its status is {why}")
    return result


@router.get(
    "/{id}/evaluations.csv",
    response_class=StreamingResponse,
    responses={
        200: {"content": {"text/csv": {"schema": {"type": "string"}}}},
        **errors(404),
    },
)
def get_evaluations(db: Db, job: ExistingJob) -> StreamingResponse:
    """Download a CSV file with a row for each sample evaluated so far."""
    headers = attachment(job, "evaluations.csv")
    return StreamingResponse(evaluations_csv(db, job.id), media_type="text/csv", headers=headers)


@router.post("/{id}/cancel", responses=errors(404, 409))
def cancel_job(db: Db, job: ExistingJob) -> Job:
    """Cancel a job. Its evaluations are kept, and cancelling twice is harmless."""
    job = jobs.cancel(db, job.id)
    if job.status != JobStatus.CANCELLED:
        raise HTTPException(409, f"job {job.id} has already ended; its status is {job.status}")
    log.info("job %s: cancelled", job.id)
    return job


@router.post(
    "/{id}/resume",
    status_code=202,
    responses=errors(404, 409, 413),
    openapi_extra=takes(Resumption, required=False),
)
def resume_job(db: Db, job: ExistingJob, data: Json) -> Job:
    """Go on with a cancelled or failed job, or with a completed one under a larger budget."""
    wanted = parsed(Resumption, {} if data is None else data)
    if jobs.origin(db, job.id) != Origin.SERVER:
        raise HTTPException(
            409, f"job {job.id} was started by `bondline run`; use `bondline resume`"
        )
    submission.reopen(
        db, job.id, wanted.max_evaluations, allow_changed_solver=wanted.allow_changed_solver
    )
    log.info("job %s: resumed", job.id)
    return jobs.get(db, job.id)


@router.post(
    "/{id}/predict", responses=errors(404, 409, 413), openapi_extra=takes(PredictionRequest)
)
def predict(db: Db, job: ExistingJob, data: Json) -> Prediction:
    """Ask the job's stored surrogate. No solver is run."""
    return prediction.predict(db, job.id, parsed(PredictionRequest, data).inputs)


@router.delete("/{id}", status_code=204, responses=errors(404, 409))
def delete_job(db: Db, job: ExistingJob) -> None:
    """Delete a job that has ended, with its evaluations."""
    if not jobs.remove(db, job.id):
        raise HTTPException(409, f"job {job.id} is {job.status}; cancel it first")
