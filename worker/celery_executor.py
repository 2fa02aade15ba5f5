"""The cluster's executor: Celery on Redis. A message carries only a job's id."""

import logging
import time

from kombu.exceptions import OperationalError
from redis import RedisError

from .broker import QUEUE, TASK, broker, celery_app
from .settings import Settings

log = logging.getLogger(__name__)
_MOST_CALLS = 256  # a worker that is called goes on for as long as tasks wait


class CeleryExecutor:
    """An `Executor` that notifies a cluster's workers through Celery."""

    own_worker = None

    def __init__(self, settings: Settings) -> None:
        self._app, self._redis = celery_app(settings), broker(settings)

    def call(self, job_id: str, count: int, *, trivial: bool = False) -> None:
        try:
            with self._app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                for _ in range(min(count, _MOST_CALLS)):
                    self._app.send_task(TASK, (job_id,), connection=connection, retry=False)
        except (OperationalError, RedisError, OSError) as error:
            log.warning("job %s: waits for the broker, which does not answer: %s", job_id, error)

    def wait(self, job_id: str, seconds: float) -> None:
        time.sleep(seconds)

    def is_drained(self) -> bool:
        """Tell whether the queue is empty, so that a backlog never gathers repeated messages."""
        try:
            return bool(self._redis.llen(QUEUE) == 0)
        except RedisError:
            return False

    def close(self) -> None:
        self._redis.close()
        self._app.close()
