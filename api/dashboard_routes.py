"""The dashboard's page and scripts. They hold no data, so they need no token."""

import gzip
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from importlib.resources import files
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from ..core import registry
from ..report.assets import figures_script, figures_styles, plotly_script
from .access import has_access, needs_token
from .schemas import Access
from .unchanged import is_cached, tag_of

_TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
router = APIRouter(include_in_schema=False)


@dataclass
class _Asset:
    read: Callable[[], str]

    @cached_property
    def content(self) -> bytes:
        return self.read().encode()

    @cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.content, compresslevel=6)

    @cached_property
    def tag(self) -> str:
        return tag_of(self.content)


def _registry_script() -> str:
    """Write the script that tells the dashboard of each registered analysis and its methods."""
    analyses = {
        name: {
            "title": each.title,
            "question": each.question,
            "hasBudget": each.has_budget,
            "keepsSamples": each.keeps_samples,
            "budgetKeys": {m.name: m.budget_key for m in registry.methods(name).values()},
            "files": {file.name: file.description for file in each.files},
        }
        for name, each in registry.analyses().items()
    }
    return f"export const REGISTERED = {json.dumps(analyses)};\n"


@cache
def _assets() -> dict[str, _Asset]:
    """List the files that are served. A request picks one by name, and never gives a path."""
    sources: dict[str, Callable[[], str]] = {
        each.name: partial(each.read_text, encoding="utf-8")
        for each in (files(__package__) / "static").iterdir()
        if each.name.split(".")[-1] in _TYPES
    }
    sources |= {"figures.js": figures_script, "figures.css": figures_styles}
    sources["registry.js"] = _registry_script
    return {
        name: _Asset(read) for name, read in (sources | {"plotly.min.js": plotly_script}).items()
    }


@router.get("/")
def dashboard(request: Request) -> Response:
    """Serve the dashboard's page."""
    return static_file("index.html", request)


@router.get("/static/{name}")
def static_file(name: str, request: Request) -> Response:
    """Serve one of the dashboard's files, compressed if the browser accepts that."""
    asset = _assets().get(name)
    if asset is None:
        raise HTTPException(404, "there is no such file")
    # The browser keeps it but asks each time, so that an upgrade never mixes old and new scripts.
    headers = {"ETag": asset.tag, "Cache-Control": "no-cache", "Vary": "Accept-Encoding"}
    if is_cached(request, asset.tag):
        return Response(status_code=304, headers=headers)
    kind = _TYPES[name.split(".")[-1]]
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(asset.compressed, 200, headers | {"Content-Encoding": "gzip"}, kind)
    return Response(asset.content, 200, headers, kind)


@router.get("/access")
async def access(request: Request, granted: Annotated[bool, Depends(has_access)]) -> Access:
    """Tell the dashboard whether it must ask for a token, and whether the one it sent is valid."""
    return Access(needs_token=needs_token(request.app.state.settings), granted=granted)
