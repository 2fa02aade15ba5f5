"""Hearing SIGINT and SIGTERM.

A handler runs between any two steps of the main thread, even those of another handler. So it must
take no lock, which rules out setting an Event and starting a thread: either can hang for good.
"""

import itertools
import signal
import threading
from collections.abc import Callable
from queue import SimpleQueue

_heard: list[int] = []


def survive_stop_signals() -> None:
    """Outlive a signal to the whole group. Unlike SIG_IGN, a handler is not inherited."""
    _heard.clear()
    _handle_with(_heard.append)


def was_told_to_stop() -> bool:
    """Tell whether this process has survived a signal. Its owner decides whether it stops."""
    return bool(_heard)


def on_stop_signals(first: Callable[[], None], again: Callable[[], None] | None = None) -> None:
    """Call `first` at the first signal, and `again` or else `first` at each later one."""
    signals: SimpleQueue[int] = SimpleQueue()  # its `put` is safe in a handler

    def act() -> None:
        for action in itertools.chain([first], itertools.repeat(again or first)):
            signals.get()
            action()

    threading.Thread(target=act, name="bondline-signals", daemon=True).start()
    _handle_with(signals.put)


def _handle_with(note: Callable[[int], None]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda heard, _frame: note(heard))
