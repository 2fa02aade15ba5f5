"""Who may use the server: bearer tokens, or else only programs on the same machine."""

import ipaddress
import secrets
from enum import Enum, auto
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from ..worker.settings import Settings

_bearer = HTTPBearer(
    auto_error=False,
    description="one of BONDLINE_API_TOKENS or BONDLINE_READ_TOKENS, if either is set",
)
# These are POSTs only because they take a body. Any other is refused to a reader, so that a new
# route is safe until it is listed here.
_READING_POSTS = frozenset({"/v1/jobs/{id}/predict", "/v1/drafts/check", "/v1/preview"})


class Permission(Enum):
    """What a request's token allows."""

    NONE = auto()
    READ = auto()
    WRITE = auto()


def is_loopback(host: str | None) -> bool:
    """Tell whether a host is `localhost` or a loopback address."""
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def needs_token(settings: Settings) -> bool:
    """Tell whether the server has tokens of either kind, and so asks every request for one."""
    return bool(settings.tokens or _read_tokens(settings))


async def _permission(
    request: Request, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Permission:
    settings: Settings = request.app.state.settings
    if not needs_token(settings):
        _refuse_web_pages(request)
        return Permission.WRITE
    offered = given.credentials.encode() if given else b""
    # A token in both lists only reads, since it may have been handed out as one that does.
    if _is_among(offered, _read_tokens(settings)):
        return Permission.READ
    return Permission.WRITE if _is_among(offered, settings.tokens) else Permission.NONE


Granted = Annotated[Permission, Depends(_permission)]


async def has_access(granted: Granted) -> bool:
    """Tell whether a request has a valid token, or needs none because the server has none."""
    return granted != Permission.NONE


async def require_access(request: Request, granted: Granted) -> None:
    """Refuse a request with 401 if it has no access, or 403 if it would write and may only read."""
    if granted == Permission.NONE:
        raise HTTPException(
            401,
            "the token is missing or wrong; send it as 'Authorization: Bearer TOKEN'",
            {"WWW-Authenticate": "Bearer"},
        )
    if granted == Permission.READ and not _only_reads(request):
        raise HTTPException(
            403,
            "this token may only look and download, as it is one of BONDLINE_READ_TOKENS; "
            "a change needs one of BONDLINE_API_TOKENS",
        )


def _read_tokens(settings: Settings) -> list[str]:
    return [token for part in settings.read_tokens.split(",") if (token := part.strip())]


def _is_among(offered: bytes, tokens: list[str]) -> bool:
    """Compare with every token, so that the time taken does not tell which one matched."""
    return bool([token for token in tokens if secrets.compare_digest(offered, token.encode())])


def _only_reads(request: Request) -> bool:
    if request.method == "POST":
        return request.scope["route"].path in _READING_POSTS
    return request.method in ("GET", "HEAD")


def _refuse_web_pages(request: Request) -> None:
    """Refuse a foreign Host or Origin, since any page open in a browser can reach loopback."""
    host, origin = request.headers.get("host", "localhost"), request.headers.get("origin")
    try:
        is_local = is_loopback(urlsplit(f"//{host}").hostname)
        is_own = origin is None or urlsplit(origin).netloc == host
    except ValueError:
        is_local = is_own = False
    if not (is_local and is_own):
        raise HTTPException(
            403, "without BONDLINE_API_TOKENS, the server takes no foreign Host or Origin header"
        )
