"""A cluster's worker: Celery takes the calls, and this machine's slots do the work."""

import logging
import threading
import time
from contextlib import suppress

from ..store import health
from ..store.database import UNAVAILABLE, Database
from .broker import TASK, celery_app
from .processes.launcher import Launcher
from .processes.stop_signals import on_stop_signals
from .settings import Settings
from .slots import Slots

log = logging.getLogger(__name__)


def run_worker(
    db: Database, launcher: Launcher, settings: Settings, slots: int, most_idle: float | None
) -> None:
    """Solve tasks until a signal comes, or until there has been nothing to do for `most_idle` s.

    The runs under way finish first, unless the signal comes again.
    """
    seconds = settings.lease_seconds
    mine = Slots(db, launcher, seconds, slots)
    on_stop_signals(mine.stop, again=mine.kill)
    for target, arguments in ((_listen, (settings, mine)), (_announce, (db, mine, seconds))):
        threading.Thread(target=target, args=arguments, daemon=True).start()
    while not mine.stopped.wait(0.1):
        if most_idle is not None and mine.stop_if_idle(most_idle):
            log.info("stopping, after %g s with nothing to do", most_idle)
            break
    else:
        log.info("stopping; runs under way finish first, unless the signal is sent again")
    mine.close()


def _announce(db: Database, slots: Slots, lease_seconds: float) -> None:
    """Tell the coordinators that this worker takes tasks, for as long as it does."""
    while True:
        with suppress(*UNAVAILABLE):
            health.announce(db, slots.own_worker, lease_seconds)
        if slots.stopped.wait(lease_seconds / 4):
            break
    with suppress(*UNAVAILABLE):
        health.announce(db, slots.own_worker, 0)


def _listen(settings: Settings, slots: Slots) -> None:
    """Take calls from the broker, but only while a slot is free, so that others get the rest."""
    app = celery_app(settings)

    def answer(caller: str) -> None:
        """The store says whose turn it is, which need not be the job that sent this call."""
        slots.call(caller, 1)
        slots.wait_for_a_free_slot()

    app.task(name=TASK)(answer)
    while True:  # Celery gives up on some errors of the broker's
        app.WorkController(
            hostname=f"bondline@{slots.own_worker}",
            pool="solo",
            concurrency=1,
            without_heartbeat=True,
            without_mingle=True,
            without_gossip=True,
        ).start()
        time.sleep(1)
