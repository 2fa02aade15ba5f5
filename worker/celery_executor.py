"""The cluster's executor and its worker: Celery on Redis, with messages that carry only ids."""

import logging
import os
import time
from collections.abc import Sequence
from functools import cache

from celery import Celery
from kombu.exceptions import OperationalError
from redis import Redis, RedisError

from ..core.errors import SettingsError
from ..store.database import Database
from .settings import Settings
from .solving import Worker
from .threads import single_threaded

log = logging.getLogger(__name__)
QUEUE = "bondline"
TASK = "bondline.solve"
_TIMEOUTS = {"socket_timeout": 5, "socket_connect_timeout": 5}


def broker_url(settings: Settings) -> str:
    if not (settings.broker_url or "").startswith(("redis://", "rediss://")):
        raise SettingsError(
            "a cluster needs BONDLINE_BROKER_URL, as in redis://HOST:6379/0; "
            "without a broker, `bondline serve` runs jobs by itself"
        )
    return str(settings.broker_url)


def broker(settings: Settings) -> Redis:
    try:
        return Redis.from_url(broker_url(settings), **_TIMEOUTS)
    except ValueError as error:
        raise SettingsError(f"BONDLINE_BROKER_URL: {error}") from None


def answers(redis: Redis) -> bool:
    try:
        return bool(redis.ping())
    except RedisError:
        return False


def _app(settings: Settings) -> Celery:
    app = Celery("bondline", broker=broker_url(settings), set_as_current=False)
    app.conf.update(
        task_default_queue=QUEUE,
        accept_content=["json"],
        task_ignore_result=True,
        # Leases give the safety. With late acknowledgement, a long task would run twice, and a
        # worker with one busy and one free slot exits when Redis goes away.
        task_acks_late=False,
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=True,
        worker_hijack_root_logger=False,
        worker_proc_alive_timeout=60,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options=_TIMEOUTS,
    )
    return app


class CeleryExecutor:
    def __init__(self, settings: Settings) -> None:
        self._app, self._redis = _app(settings), broker(settings)
        self._patience = min(5.0, settings.lease_seconds)
        self._offered_at: dict[int, float] = {}

    def dispatch(self, task_ids: Sequence[int], *, trivial: bool = False) -> None:
        now = time.monotonic()
        try:
            with self._app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                for task_id in task_ids:
                    self._app.send_task(TASK, (task_id,), connection=connection, retry=False)
                    self._offered_at[task_id] = now
        except (OperationalError, RedisError, OSError) as error:
            log.warning("the broker does not answer, and tasks wait for it: %s", error)
            time.sleep(0.5)

    def wait(self, task_ids: Sequence[int], seconds: float) -> None:
        time.sleep(seconds)

    def forgotten(self, task_ids: Sequence[int]) -> list[int]:
        """An offer is taken for lost once the queue is empty and nobody has claimed the task.

        So a backlog, or a cluster with no worker yet, never piles up copies of a message.
        """
        long_ago = time.monotonic() - self._patience
        for task_id, moment in list(self._offered_at.items()):
            if moment < long_ago:
                self._offered_at.pop(task_id, None)
        overdue = [task_id for task_id in task_ids if task_id not in self._offered_at]
        try:
            return overdue if overdue and self._redis.llen(QUEUE) == 0 else []
        except RedisError:
            return []

    def close(self) -> None:
        self._redis.close()
        self._app.close()


def run_worker(settings: Settings, concurrency: int) -> None:
    """Solve tasks in `concurrency` processes until told to stop."""
    app = _app(settings)

    @cache
    def worker_in(_process: int) -> Worker:
        """Made after the fork: a pooled connection must not be shared between processes."""
        return Worker(Database(settings.database_url), settings.lease_seconds)

    def solve(task_id: int) -> None:
        worker_in(os.getpid()).solve(task_id)

    app.task(name=TASK)(solve)
    node = f"bondline-{os.getpid()}@%h"
    with single_threaded():
        app.worker_main(["--quiet", "worker", "-c", str(concurrency), "-n", node, "-l", "WARNING"])
