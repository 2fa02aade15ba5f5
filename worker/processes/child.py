"""The owner's handle on a child process."""

import signal
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import cloudpickle
import psutil

from .descendants import GRACE_SECONDS, descendants, end_all, is_alive

T = TypeVar("T")
_WATCH_SECONDS = 0.05


class ChildDied(Exception):
    """The child process ended before it answered."""


class Child:
    """A process that runs one function at a time. Raises ChildDied if it does not start."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self.is_killed = connection, False
        self._left: list[psutil.Process] = []  # what it had started when it was killed
        try:
            self.process = psutil.Process(connection.recv())
        except (EOFError, OSError, psutil.Error):
            connection.close()
            raise ChildDied("it ended as it started") from None

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        watch: Callable[[], None] = lambda: None,
        answer: Callable[..., Any] = lambda *_: None,
    ) -> T:
        """Call a function in the child, and return its value or raise its exception.

        Args:
            function: Any function that cloudpickle can send, such as a lambda.
            *arguments: Its arguments.
            watch: Called many times a second meanwhile. If it raises, the child is killed.
            answer: Answers the child's `ask_owner`.

        Raises:
            ChildDied: If the process ends meanwhile.
        """
        call = cloudpickle.dumps((function, arguments))
        try:
            self._connection.send_bytes(call)
            while (message := self._receive(watch))[0] == "request":
                self._connection.send(_outcome(answer, message[1]))
        except BaseException as error:
            self.kill()
            if isinstance(error, EOFError | OSError | psutil.Error):
                raise ChildDied("its process ended") from None
            raise
        if message[0] == "error":
            raise message[1]
        value: T = message[1]
        return value

    def _receive(self, watch: Callable[[], None]) -> tuple[str, Any]:
        watch()
        while not self._connection.poll(_WATCH_SECONDS):
            # A process that it forked may hold the connection open.
            if not is_alive(self.process) and not self._connection.poll():
                raise EOFError
            watch()
        message: tuple[str, Any] = self._connection.recv()
        return message

    def warn(self) -> None:
        """Tell the child that its owner is stopping, as a signal to the whole group would."""
        if not psutil.WINDOWS:  # where SIGTERM cannot be handled
            with suppress(psutil.Error):
                self.process.send_signal(signal.SIGTERM)

    def kill(self) -> None:
        """End the child at once, and ask all that it started to end. `close` waits for that."""
        self.is_killed, started = True, descendants(self.process)
        with suppress(psutil.Error):
            self.process.kill()
        for process in started:
            with suppress(psutil.Error):
                process.terminate()
        self._left += started

    def let_go(self) -> None:
        """Have an idle child exit."""
        self._connection.close()

    def close(self) -> None:
        """Let an idle or killed child go, and wait until nothing of it is left."""
        self.let_go()
        deadline = time.monotonic() + GRACE_SECONDS + 1  # a guard needs that long for its solver
        while any(map(is_alive, [self.process, *self._left])) and time.monotonic() < deadline:
            time.sleep(0.005)
        self.kill()
        end_all(lambda: self._left, grace=0)


def _outcome(answer: Callable[..., Any], request: tuple[Any, ...]) -> tuple[str, Any]:
    try:
        return "value", answer(*request)
    except Exception as error:
        return "error", error
