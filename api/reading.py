"""What the routes share: the job, the body, and how refusals are described."""

import re
from collections.abc import AsyncIterator
from typing import Annotated, Any, TypeVar

from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel, ValidationError
from starlette.requests import ClientDisconnect

from ..core.errors import StudyError, UnknownJob
from ..core.notation.section import faults_of
from ..core.study.files import parse_json
from ..store import jobs
from ..store.database import Database
from ..store.jobs import Job
from .schemas import Invalid, Message

Body = TypeVar("Body", bound=BaseModel)
MAX_BODY_BYTES = 10_000_000
_MEANINGS = {
    401: "The token is missing or wrong",
    403: "The token may only read; or a foreign Host or Origin, on a server without tokens",
    404: "No such job",
    409: "The job's state does not allow it",
    413: "The body is too large",
    429: "Too many jobs are queued",
    503: "The database does not answer, or the server's settings are faulty",
    507: "The server's disk is full",
}


def errors(*codes: int) -> dict[int | str, dict[str, Any]]:
    """Describe these error statuses for a route's OpenAPI entry."""
    return {code: {"model": Message, "description": _MEANINGS[code]} for code in codes}


REFUSALS = {422: {"model": Invalid, "description": "Faulty fields"}, **errors(401, 403, 503)}


async def _database(request: Request) -> Database:
    db: Database = request.app.state.db
    return db


Db = Annotated[Database, Depends(_database)]


def _job(db: Db, id: str) -> Job:
    if not re.fullmatch(r"[0-9a-f]{1,32}", id):
        raise UnknownJob(id[:40])
    return jobs.get(db, id)


async def pieces(request: Request, limit: int) -> AsyncIterator[bytes]:
    """Yield a request's body as it arrives, and refuse it with 413 beyond `limit` bytes."""
    too_large, size = HTTPException(413, f"the body is over the limit of {limit:,} bytes"), 0
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    try:
        async for piece in request.stream():
            size += len(piece)
            if size > limit:
                raise too_large
            yield piece
    except ClientDisconnect:
        raise StudyError.at((), "the body was cut short") from None


async def _body(request: Request) -> bytes:
    return b"".join([piece async for piece in pieces(request, MAX_BODY_BYTES)])


def _json(body: Annotated[bytes, Depends(_body)]) -> Any:
    """Parse the body here, not in FastAPI, to limit its size and word errors as for a file."""
    try:
        return parse_json(body) if body.strip() else None
    except (ValueError, RecursionError) as error:
        raise StudyError.at((), f"the body is not valid JSON: {error}") from None


Json = Annotated[Any, Depends(_json)]


def parsed(kind: type[Body], data: Any) -> Body:
    """Validate a request's JSON data as `kind`. Raises StudyError."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise StudyError(faults_of(error)) from None


def takes(kind: type[BaseModel], *, required: bool = True) -> dict[str, Any]:
    """Describe a JSON body of this class, for a route that parses its body itself."""
    schema = {"$ref": f"#/components/schemas/{kind.__name__}"}
    return {
        "requestBody": {"required": required, "content": {"application/json": {"schema": schema}}}
    }


ExistingJob = Annotated[Job, Depends(_job)]


def attachment(job: Job, name: str) -> dict[str, str]:
    """Make the header that has a browser save a response as one of the job's files."""
    return {"Content-Disposition": f'attachment; filename="{job.id}-{name}"'}
