"""A job as people read it: its view for the dashboard, and `report.html`."""

import gzip
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Request, Response
from fastapi.responses import StreamingResponse

from ..report.blocks import NodeView, View
from ..report.data.result_files import file_content
from ..report.data.stored_job import StoredJob
from ..report.data.vehicle_files import vehicle_map
from ..report.figures.vehicle import node_view
from ..report.page import NoReport, content_policy, report_html
from ..report.view import job_view
from .access import require_access
from .reading import REFUSALS, Db, ExistingJob, attachment, errors

_WORTH_COMPRESSING = 50_000
_BINARY = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
router = APIRouter(
    prefix="/v1/jobs/{id}",
    tags=["reports"],
    dependencies=[Depends(require_access)],
    responses=REFUSALS,
)


def _compressed(request: Request, text: str, kind: str) -> Response:
    content, headers = text.encode(), {"Vary": "Accept-Encoding"}
    if len(content) > _WORTH_COMPRESSING and "gzip" in request.headers.get("accept-encoding", ""):
        content = gzip.compress(content, compresslevel=1)
        headers["Content-Encoding"] = "gzip"
    return Response(content, media_type=kind, headers=headers)


@router.get("/view", response_model=View, responses=errors(404))
def get_view(db: Db, job: ExistingJob, request: Request) -> Response:
    """Get a job's answer in plain words, with its figures and tables, in any state of the job."""
    return _compressed(request, job_view(db, job).model_dump_json(), "application/json")


@router.get("/nodes/{index}", response_model=NodeView, responses=errors(404, 409))
def get_node(
    db: Db, job: ExistingJob, index: Annotated[int, Path(ge=0)], request: Request
) -> Response:
    """Get one node of a completed vehicle, with its history. `index` is its row, from 0."""
    found = vehicle_map(db, job.id)
    if index >= len(found.body.ids):
        raise HTTPException(404, f"the vehicle's nodes are 0 to {len(found.body.ids) - 1}")
    # A node with no material has NaNs. Pydantic writes them as null, and older FastAPIs raise.
    return _compressed(request, node_view(found, index).model_dump_json(), "application/json")


@router.get(
    "/report.html",
    response_class=Response,
    responses={200: {"content": {"text/html": {"schema": {"type": "string"}}}}, **errors(404, 409)},
)
def get_report(db: Db, job: ExistingJob, request: Request) -> Response:
    """Get a completed job's report: one self-contained page, with every input and figure."""
    try:
        response = _compressed(request, report_html(db, job.id), "text/html")
    except NoReport as error:
        raise HTTPException(409, str(error)) from None
    response.headers["Content-Security-Policy"] = f"{content_policy()}; frame-ancestors 'none'"
    return response


@router.get(
    "/files/{name}",
    response_class=StreamingResponse,
    responses={200: {"content": _BINARY}, **errors(404, 409)},
)
def get_file(db: Db, job: ExistingJob, name: str) -> StreamingResponse:
    """Download a file of the job's own analysis, such as a vehicle's `nodes.csv`."""
    pieces = file_content(StoredJob(db, job), name)
    return StreamingResponse(pieces, 200, attachment(job, name), "application/octet-stream")
