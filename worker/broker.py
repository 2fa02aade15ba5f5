"""Connections to the broker, which is Redis. Over TLS, its certificate is verified."""

import ssl
from urllib.parse import parse_qsl, urlencode, urlsplit

from celery import Celery
from redis import Redis, RedisError

from ..core.errors import SettingsError
from .settings import Settings

QUEUE = "bondline"
TASK = "bondline.solve"
_TIMEOUTS = {"socket_timeout": 5, "socket_connect_timeout": 5}


def broker_url(settings: Settings) -> str:
    """Return the broker's URL. Raises SettingsError unless a Redis URL is set."""
    url = settings.broker_url or ""
    if not url.startswith(("redis://", "rediss://")):
        raise SettingsError(
            "a cluster needs BONDLINE_BROKER_URL, as in redis://HOST:6379/0; "
            "without a broker, `bondline serve` runs jobs by itself"
        )
    try:
        return _verifying(url) if url.startswith("rediss://") else url
    except ValueError as error:
        raise SettingsError(f"BONDLINE_BROKER_URL: {error}") from None


def _verifying(url: str) -> str:
    """Spell the checks out. Celery makes none by default, nor for a word that it does not know."""
    parts = urlsplit(url)
    options = dict(parse_qsl(parts.query))
    given = options.get("ssl_cert_reqs", "required")
    wanted = options["ssl_cert_reqs"] = given.lower().removeprefix("cert_")
    if wanted not in ("required", "optional", "none"):
        raise ValueError(f"ssl_cert_reqs is {given!r}, but it should be required or none")
    options.setdefault("ssl_check_hostname", "false" if wanted == "none" else "true")
    return parts._replace(query=urlencode(options)).geturl()


def broker(settings: Settings) -> Redis:
    """Make a Redis client for the broker, with short timeouts."""
    try:
        return Redis.from_url(broker_url(settings), **_TIMEOUTS)
    except ValueError as error:
        raise SettingsError(f"BONDLINE_BROKER_URL: {error}") from None


def answers(redis: Redis) -> bool:
    """Tell whether the broker answers a ping."""
    try:
        return bool(redis.ping())
    except RedisError:
        return False


def check_certificate(settings: Settings) -> None:
    """Raise SettingsError if the broker cannot be trusted. One that is only away is waited for."""
    if not broker_url(settings).startswith("rediss://"):
        return
    with broker(settings) as redis:
        try:
            redis.ping()
        except RedisError as error:
            if isinstance(cause := error.__context__, ssl.SSLCertVerificationError):
                raise SettingsError(
                    f"BONDLINE_BROKER_URL: the broker's certificate is not trusted "
                    f"({cause.verify_message}); if your own authority signed it, add "
                    "?ssl_ca_certs=FILE to the URL"
                ) from None


def celery_app(settings: Settings) -> Celery:
    """Make the Celery application that both coordinators and workers use."""
    app = Celery("bondline", broker=broker_url(settings), set_as_current=False)
    app.conf.update(
        task_default_queue=QUEUE,
        accept_content=["json"],
        task_ignore_result=True,
        # Leases give the safety. With late acknowledgement, a call could come twice, and a busy
        # worker exits when Redis goes away.
        task_acks_late=False,
        worker_prefetch_multiplier=1,
        worker_hijack_root_logger=False,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options=_TIMEOUTS,
    )
    return app
