"""Ctrl-C during a run on this machine: once, and at a moment when it does no harm."""

import _thread
import signal
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from ..store import database

_RETRY_SECONDS, _MOST_DELAY_SECONDS = 0.005, 1.0
_DEAF_SECONDS = 10.0  # longer than solvers take to end; not for good, since a model may swallow it


@contextmanager
def orderly_interrupts() -> Iterator[None]:
    """Hold Ctrl-C back until a query is over, and ignore a second while the solvers are ended."""
    is_main = threading.current_thread() is threading.main_thread()
    stops = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    numbers = [each for each in stops if signal.getsignal(each) is signal.default_int_handler]
    asked_at: float | None = None
    deaf_until = 0.0

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal asked_at, deaf_until
        if (now := time.monotonic()) < deaf_until:
            return
        asked_at = asked_at or now
        if now - asked_at < _MOST_DELAY_SECONDS and _is_in_a_query(frame):
            threading.Timer(_RETRY_SECONDS, _signal_again, [number]).start()
            return
        asked_at, deaf_until = None, now + _DEAF_SECONDS
        raise KeyboardInterrupt

    for number in numbers:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.default_int_handler)


def _is_in_a_query(frame: FrameType | None) -> bool:
    """An exception in there can leave SQLite locked for as long as its traceback lives."""
    modules = [each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame)]
    return modules[:1] == ["contextlib"] or any(
        name == database.__name__ or name.startswith("sqlalchemy.") for name in modules
    )


def _signal_again(number: signal.Signals) -> None:
    if hasattr(signal, "pthread_kill"):  # unlike the other way, it also ends a wait
        signal.pthread_kill(threading.main_thread().ident or 0, number)
    else:
        _thread.interrupt_main(number)
