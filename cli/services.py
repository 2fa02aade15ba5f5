"""The long-running commands: the server, and the cluster's two roles."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from ..core.errors import BondlineError
from ..migrations.upgrade import SERVICE_PATIENCE, open_database
from ..store.database import Database
from ..worker import broker
from ..worker.executors import default_workers
from ..worker.models.registered import registered_models
from ..worker.processes.launcher import Launcher
from ..worker.processes.pool import LOG_FORMAT
from ..worker.processes.stop_signals import on_stop_signals
from ..worker.settings import Settings, load_settings

log = logging.getLogger(__name__)


def _start() -> Settings:
    logging.basicConfig(format=LOG_FORMAT)
    logging.getLogger("bondline").setLevel(logging.INFO)
    return load_settings()


def run_server(host: str, port: int, workers: int | None) -> None:
    """Carry out `bondline serve`."""
    from ..api.server import serve

    serve(_start(), host, port, workers)


def run_coordinator() -> None:
    """Run a cluster's jobs until a signal stops the process."""
    from ..worker.celery_executor import CeleryExecutor
    from ..worker.coordinator import Coordinator, job_modules

    settings = _start()
    broker.check_certificate(settings)
    with _service(settings, job_modules()) as (db, launcher):
        coordinator = Coordinator(db, CeleryExecutor(settings), launcher, settings)
        on_stop_signals(coordinator.stop)
        log.info("coordinating jobs from %s", db)
        coordinator.run()


def check_ready() -> None:
    """Raise BondlineError unless the database answers, and the broker if one is set."""
    settings = load_settings()
    with closing(open_database(settings.database_url)) as db:
        if settings.broker_url:
            broker.check_certificate(settings)
            if not broker.answers(broker.broker(settings)):
                raise BondlineError("the broker at BONDLINE_BROKER_URL does not answer")
        print(f"ready: {db}" + (", and the broker" if settings.broker_url else ""))


def run_worker(concurrency: int | None, most_idle: float | None) -> None:
    """Solve a cluster's tasks in `concurrency` slots, by default one for each core."""
    from ..worker import celery_worker
    from ..worker.slots import SLOT_MODULES

    settings = _start()
    broker.check_certificate(settings)
    registered_models()  # a faulty file is better found now than at the first task
    concurrency = concurrency or default_workers()
    with _service(settings, SLOT_MODULES) as (db, launcher):
        log.info("solving tasks from %s in %d slot(s)", db, concurrency)
        celery_worker.run_worker(db, launcher, settings, concurrency, most_idle)


@contextmanager
def _service(settings: Settings, preload: Sequence[str]) -> Iterator[tuple[Database, Launcher]]:
    with closing(Launcher(preload)) as launcher:
        launcher.fork_now()
        with closing(open_database(settings.database_url, SERVICE_PATIENCE)) as db:
            yield db, launcher
