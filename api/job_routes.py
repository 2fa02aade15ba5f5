"""`/v1/jobs`."""

import logging
import re
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ValidationError
from starlette.requests import ClientDisconnect

from ..core.errors import StudyError, UnknownJob
from ..core.results import Prediction, Result
from ..core.study.base import faults_of
from ..core.study.files import parse_json
from ..core.study.models import Registered, Thermal
from ..core.study.query import PredictionRequest
from ..core.study.schema import Study
from ..report.evaluations_csv import evaluations_csv
from ..store import jobs
from ..store.database import Database
from ..store.jobs import Job
from ..store.tables import JobStatus, Origin
from ..worker import prediction, submission
from .access import require_access
from .schemas import HistoryPage, Invalid, JobPage, Message, Resumption

log = logging.getLogger(__name__)
Body = TypeVar("Body", bound=BaseModel)
MAX_BODY_BYTES = 10_000_000
_MEANINGS = {
    401: "The token is missing or wrong",
    403: "A foreign Host or Origin, on a server without tokens",
    404: "No such job",
    409: "The job's state does not allow it",
    413: "The body is too large",
    429: "Too many jobs are queued",
    503: "The database does not answer, or the server's settings are faulty",
}


def _errors(*codes: int) -> dict[int | str, dict[str, Any]]:
    return {code: {"model": Message, "description": _MEANINGS[code]} for code in codes}


router = APIRouter(
    prefix="/v1/jobs",
    tags=["jobs"],
    dependencies=[Depends(require_access)],
    responses={422: {"model": Invalid, "description": "Faulty fields"}, **_errors(401, 403, 503)},
)


async def _database(request: Request) -> Database:
    db: Database = request.app.state.db
    return db


Db = Annotated[Database, Depends(_database)]


def _job(db: Db, id: str) -> Job:
    if not re.fullmatch(r"[0-9a-f]{1,32}", id):
        raise UnknownJob(id[:40])
    return jobs.get(db, id)


async def _body(request: Request) -> bytes:
    too_large = HTTPException(413, f"the body is over the limit of {MAX_BODY_BYTES:,} bytes")
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body = bytearray()
    try:
        async for piece in request.stream():
            body += piece
            if len(body) > MAX_BODY_BYTES:
                raise too_large
    except ClientDisconnect:
        raise StudyError.at((), "the body was cut short") from None
    return bytes(body)


def _json(body: Annotated[bytes, Depends(_body)]) -> Any:
    """Read here, not by FastAPI, so that its size is limited and its errors are a study file's."""
    try:
        return parse_json(body) if body.strip() else None
    except (ValueError, RecursionError) as error:
        raise StudyError.at((), f"the body is not valid JSON: {error}") from None


Json = Annotated[Any, Depends(_json)]


def _parsed(kind: type[Body], data: Any) -> Body:
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise StudyError(faults_of(error)) from None


def _study(data: Json) -> Study:
    study = _parsed(Study, data)
    if not isinstance(study.model, Thermal | Registered | None):
        raise StudyError.at(
            ("model", "type"),
            f"got '{study.model.type}', but a study sent to a server cannot name a program, module "
            "or URL; use `bondline run`, or have the operator register the model",
        )
    return study


def _takes(kind: type[BaseModel], *, required: bool = True) -> dict[str, Any]:
    schema = {"$ref": f"#/components/schemas/{kind.__name__}"}
    return {
        "requestBody": {"required": required, "content": {"application/json": {"schema": schema}}}
    }


ExistingJob = Annotated[Job, Depends(_job)]


@router.post("", status_code=202, responses=_errors(409, 413, 429), openapi_extra=_takes(Study))
def submit_job(
    db: Db,
    study: Annotated[Study, Depends(_study)],
    request: Request,
    response: Response,
    idempotency_key: Annotated[str | None, Header(max_length=255)] = None,
) -> Job:
    """Queue a study. Sent again with the same `Idempotency-Key`, it gives the same job."""
    limit = request.app.state.settings.max_queued_jobs
    if jobs.count_queued(db) >= limit and not (
        idempotency_key and jobs.has_key(db, idempotency_key)
    ):
        message = f"the limit of {limit:,} queued jobs (BONDLINE_MAX_QUEUED_JOBS) is reached"
        raise HTTPException(429, message, {"Retry-After": "30"})
    job = submission.submit(db, study, Origin.SERVER, idempotency_key or None)
    log.info("job %s: submitted", job.id)
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return job


@router.get("")
def list_jobs(
    db: Db,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,18}$")] = None,
    status: JobStatus | None = None,
) -> JobPage:
    """Newest first."""
    items, before = jobs.newest(db, limit, int(cursor) if cursor else None, status)
    return JobPage(items=items, next=None if before is None else str(before))


@router.get("/{id}", responses=_errors(404))
def get_job(job: ExistingJob) -> Job:
    return job


@router.get("/{id}/study", responses=_errors(404))
def get_study(db: Db, job: ExistingJob) -> dict[str, Any]:
    """The study as it is run, with its seed and every default. It can be submitted again."""
    return jobs.study(db, job.id).to_dict()


@router.get("/{id}/history", responses=_errors(404))
def get_history(
    db: Db,
    job: ExistingJob,
    after: Annotated[int, Query(ge=0, lt=2**31)] = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> HistoryPage:
    """The iterations after number `after`, also while the job runs."""
    items = jobs.history(db, job.id, after, limit + 1)
    last = items[limit - 1].iteration if len(items) > limit else None
    return HistoryPage(items=items[:limit], next=last)


@router.get("/{id}/result", responses=_errors(404, 409))
def get_result(db: Db, job: ExistingJob) -> Result:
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
        **_errors(404),
    },
)
def get_evaluations(db: Db, job: ExistingJob) -> StreamingResponse:
    """A row for each sample evaluated so far."""
    headers = {"Content-Disposition": f'attachment; filename="{job.id}-evaluations.csv"'}
    return StreamingResponse(evaluations_csv(db, job.id), media_type="text/csv", headers=headers)


@router.post("/{id}/cancel", responses=_errors(404, 409))
def cancel_job(db: Db, job: ExistingJob) -> Job:
    """Its evaluations are kept. Cancelling twice is harmless."""
    job = jobs.cancel(db, job.id)
    if job.status != JobStatus.CANCELLED:
        raise HTTPException(409, f"job {job.id} has already ended; its status is {job.status}")
    log.info("job %s: cancelled", job.id)
    return job


@router.post(
    "/{id}/resume",
    status_code=202,
    responses=_errors(404, 409, 413),
    openapi_extra=_takes(Resumption, required=False),
)
def resume_job(db: Db, job: ExistingJob, data: Json) -> Job:
    """Go on with a cancelled or failed job, or with a completed one under a larger budget."""
    budget = _parsed(Resumption, {} if data is None else data).max_evaluations
    if jobs.origin(db, job.id) != Origin.SERVER:
        raise HTTPException(
            409, f"job {job.id} was started by `bondline run`; use `bondline resume`"
        )
    submission.reopen(db, job.id, budget)
    log.info("job %s: resumed", job.id)
    return jobs.get(db, job.id)


@router.post(
    "/{id}/predict", responses=_errors(404, 409, 413), openapi_extra=_takes(PredictionRequest)
)
def predict(db: Db, job: ExistingJob, data: Json) -> Prediction:
    """Ask the job's stored surrogate. No solver is run."""
    return prediction.predict(db, job.id, _parsed(PredictionRequest, data).inputs)


@router.delete("/{id}", status_code=204, responses=_errors(404, 409))
def delete_job(db: Db, job: ExistingJob) -> None:
    """Delete a job that has ended, with its evaluations."""
    if not jobs.remove(db, job.id):
        raise HTTPException(409, f"job {job.id} is {job.status}; cancel it first")
