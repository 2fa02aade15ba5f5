"""Child processes that are kept for the next piece of work."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...core import registry
from ...core.errors import BondlineError
from .child import Child, ChildDied
from .descendants import is_alive
from .environment import restore_users_environment
from .launcher import Launcher

LOG_FORMAT = "%(asctime)s %(levelname)s %(message)s"
_ATTEMPTS = 3


class CannotStart(BondlineError):
    """Raised when no child process can be started."""


class ProcessPool:
    """Lends each caller a process of its own, so that one which dies spoils no other's work.

    Args:
        launcher: Starts the processes.
        set_up: Called once in each new process.
        most_idle: The most processes to keep between uses, or None for all.
    """

    def __init__(
        self,
        launcher: Launcher,
        set_up: Callable[[], None] = lambda: None,
        most_idle: int | None = None,
    ) -> None:
        self._launcher, self._set_up, self._most_idle = launcher, set_up, most_idle
        self._lock, self._is_closed = threading.Lock(), False
        self._idle: list[Child] = []
        self._all: set[Child] = set()

    @contextmanager
    def lend(self) -> Iterator[Child]:
        """Lend a process. It is kept afterwards, unless it was killed. Raises CannotStart."""
        child = self._take()
        try:
            yield child
        finally:
            with self._lock:
                is_full = self._most_idle is not None and len(self._idle) >= self._most_idle
                if is_kept := not (is_full or self._is_closed or child.is_killed):
                    self._idle.append(child)
            if not is_kept:
                self._dismiss(child)

    def warn(self) -> None:
        """Tell every process that its owner is stopping."""
        for child in list(self._all):
            child.warn()

    def kill(self) -> None:
        """End the processes that are lent, at once, and lend no more."""
        with self._lock:
            self._is_closed = True
            lent = self._all - set(self._idle)
        for child in lent:
            child.kill()

    def close(self) -> None:
        """End every process. Those that were lent are waited for by whoever has them."""
        self.kill()
        with self._lock:
            idle, self._idle = self._idle, []
        for child in idle:  # so that they exit side by side
            child.let_go()
        for child in idle:
            self._dismiss(child)

    def _take(self) -> Child:
        while True:
            with self._lock:
                child = self._idle.pop() if self._idle else None
            if child is None:
                return self._start()
            if is_alive(child.process):
                return child
            self._dismiss(child)

    def _start(self) -> Child:
        level, cause = logging.getLogger("bondline").level, "its owner is stopping"
        for _ in range(_ATTEMPTS):
            child = None
            try:
                child = self._launcher.start()
                with self._lock:
                    self._all.add(child)
                    if self._is_closed:
                        raise ChildDied(cause)
                child.call(_take_after_owner, registry.for_workers(), level)
                child.call(self._set_up)
                return child
            except Exception as error:
                cause = str(error)
                if child:
                    self._dismiss(child)
            if self._is_closed:
                break
        raise CannotStart(f"a worker process cannot be started: {cause}")

    def _dismiss(self, child: Child) -> None:
        child.close()
        with self._lock:
            self._all.discard(child)


def _take_after_owner(added: list[registry.Entry], log_level: int) -> None:
    restore_users_environment()
    registry.adopt(added)
    if log_level:
        logging.basicConfig(format=LOG_FORMAT)
        logging.getLogger("bondline").setLevel(log_level)
