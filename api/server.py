"""Serving the API. Without a broker, the same process also runs the jobs."""

import logging
import signal
import socket
import threading
from contextlib import closing

import uvicorn

from ..core.errors import BondlineError, SettingsError
from ..migrations.upgrade import SERVICE_PATIENCE, open_database
from ..worker.broker import check_certificate
from ..worker.coordinator import Coordinator, job_modules
from ..worker.executors import default_workers
from ..worker.models.registered import registered_models
from ..worker.processes.launcher import Launcher
from ..worker.processes.stop_signals import on_stop_signals
from ..worker.settings import Settings
from ..worker.slots import SLOT_MODULES, Slots
from .access import is_loopback, needs_token
from .app import create_app

log = logging.getLogger(__name__)


def serve(settings: Settings, host: str, port: int, workers: int | None) -> None:
    """Serve the API and the dashboard until a signal stops them.

    Args:
        settings: The process's settings. Without a broker, this process runs the jobs too.
        host: The address to listen on. Any but loopback needs tokens.
        port: The port, or 0 for any that is free.
        workers: The number of local processes that run the model. By default, one a core.
    """
    if not needs_token(settings) and not is_loopback(host):
        raise SettingsError(
            f"--host {host} would let other machines in, so set BONDLINE_API_TOKENS first"
        )
    registered_models()  # a faulty file is better found now than at the first job
    if settings.broker_url:
        check_certificate(settings)
    launcher = Launcher([] if settings.broker_url else [*job_modules(), *SLOT_MODULES])
    launcher.fork_now()
    with (
        closing(launcher),
        closing(open_database(settings.database_url, patience=SERVICE_PATIENCE)) as db,
        _listen(host, port) as listener,
        closing((app := create_app(db, settings, launcher)).state.readers),
    ):
        config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=5)
        address = f"[{host}]" if ":" in host else host
        log.info("serving http://%s:%d from %s", address, listener.getsockname()[1], db)
        # uvicorn raises the signal again once it has stopped, which must not skip the clean-up.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: None)
        if settings.broker_url:
            uvicorn.Server(config).run([listener])
            return
        executor = Slots(db, launcher, settings.lease_seconds, workers or default_workers())
        coordinator = Coordinator(db, executor, launcher, settings)
        thread = threading.Thread(target=coordinator.run, name="bondline-coordinator")
        thread.start()
        try:
            uvicorn.Server(config).run([listener])
        finally:
            log.info("stopping; runs under way finish first, unless the signal is sent again")
            on_stop_signals(executor.kill)
            executor.stop()
            coordinator.stop()
            thread.join()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise BondlineError(f"cannot listen on {host}:{port}: {error.strerror}") from None
    # Inherited by each connection; without it a small reply waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
