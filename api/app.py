"""The FastAPI application: routes, health checks and the shape of errors."""

import json
import logging
from collections.abc import Callable, Iterable
from importlib.metadata import version
from typing import Any

from fastapi import Depends, FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST
from sqlalchemy import select

from ..core import registry
from ..core.errors import (
    Fault,
    NoSuchFile,
    SettingsError,
    SolverChanged,
    StudyError,
    UnknownAnalysis,
    UnknownJob,
)
from ..core.notation.section import fault_of
from ..core.study.query import PredictionRequest
from ..core.study.schema import Study
from ..store.database import UNAVAILABLE, Database
from ..store.jobs import KeyReused
from ..store.resumption import StillRunning
from ..worker.broker import answers, broker
from ..worker.prediction import NoSurrogate
from ..worker.processes.launcher import Launcher
from ..worker.processes.pool import CannotStart
from ..worker.settings import Settings
from ..worker.submission import NothingToResume
from . import (
    dashboard_routes,
    draft_routes,
    job_routes,
    overview_routes,
    report_routes,
    vehicle_routes,
)
from .access import require_access
from .drafts import FaultyDraft
from .headers import SecurityHeaders
from .metrics import Metrics, TimeRequests
from .readers import Readers
from .schemas import Draft, Health, Message, Resumption

log = logging.getLogger(__name__)


class _Service(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """Add to the document the schemas of the bodies that the routes parse themselves."""
        is_new = self.openapi_schema is None
        document = super().openapi()
        for body in (Study, Draft, Resumption, PredictionRequest) if is_new else ():
            schema = body.model_json_schema(ref_template="#/components/schemas/{model}")
            document["components"]["schemas"] |= schema.pop("$defs", {}) | {body.__name__: schema}
        return document


def create_app(db: Database, settings: Settings, launcher: Launcher | None = None) -> FastAPI:
    """Build the application, with its routes, its middleware and its error handlers."""
    registry.analyses()  # a plugin that cannot be loaded stops the server now, not a request later
    # No /docs page: it would load its scripts from another host.
    app = _Service(
        title="Bondline",
        version=version("bondline"),
        openapi_url=None,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.db, app.state.settings = db, settings
    app.state.readers = Readers(db, launcher or Launcher([Readers.__module__]), settings)
    for routes in (
        job_routes,
        vehicle_routes,
        report_routes,
        overview_routes,
        draft_routes,
        dashboard_routes,
    ):
        app.include_router(routes.router)
    redis = broker(settings) if settings.broker_url else None

    metrics, guarded = Metrics(db), [Depends(require_access)]
    app.add_middleware(TimeRequests, metrics=metrics)
    app.add_middleware(SecurityHeaders)

    @app.get("/openapi.json", dependencies=guarded, include_in_schema=False)
    def openapi() -> JSONResponse:
        return JSONResponse(app.openapi())

    @app.get("/metrics", dependencies=guarded, include_in_schema=False)
    def prometheus() -> Response:
        return Response(metrics.text(), media_type=CONTENT_TYPE_LATEST)

    @app.get("/healthz", tags=["health"])
    async def healthz() -> Health:
        """The process is alive."""
        return Health(status="ok")

    @app.get("/readyz", tags=["health"], responses={503: {"model": Message}})
    def readyz() -> Health:
        """The database answers, and so does the broker if there is one."""
        with db.reading() as connection:
            connection.execute(select(1))
        if redis is not None and not answers(redis):
            raise HTTPException(503, "the broker does not answer")
        return Health(status="ok")

    def answer(kind: type[Exception], status: int, detail: Callable[[Any], object]) -> None:
        def handler(_request: Request, error: Exception) -> Response:
            # json.dumps escapes a lone surrogate in the user's text, where UTF-8 would fail.
            body = json.dumps({"detail": detail(error)})
            return Response(body, status, media_type="application/json")

        app.add_exception_handler(kind, handler)

    answer(UnknownJob, 404, str)
    for conflict in (
        KeyReused,
        NoSuchFile,
        NoSurrogate,
        NothingToResume,
        SolverChanged,
        StillRunning,
        UnknownAnalysis,
    ):
        answer(conflict, 409, str)
    answer(SettingsError, 503, _blame_the_operator)
    answer(StudyError, 422, lambda error: _fields(error.faults, "body"))
    answer(FaultyDraft, 422, lambda error: [fault.model_dump() for fault in error.faults])
    answer(RequestValidationError, 422, lambda error: _fields(map(fault_of, error.errors())))
    answer(CannotStart, 503, str)
    for kind in UNAVAILABLE:
        answer(kind, 503, lambda _: "the database does not answer; try again")
    return app


def _blame_the_operator(error: SettingsError) -> str:
    log.error("%s", error)  # it may quote the operator's files, so only the log gets it
    return "the server's BONDLINE_MODELS file, or a plugin, is faulty; its log says how"


def _fields(faults: Iterable[Fault], *prefix: str) -> list[dict[str, Any]]:
    return [
        {"field": f.field, "loc": [*prefix, *f.path], "msg": f.message, "type": "value_error"}
        for f in faults
    ]
