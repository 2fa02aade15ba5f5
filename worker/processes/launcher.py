"""Starting child processes: forked from a fork server on Linux, and spawned elsewhere."""

import multiprocessing
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.reduction import send_handle

import psutil

from . import fork_server
from .child import Child, ChildDied
from .environment import one_blas_thread
from .guard import python_command
from .serving import serve


def can_fork() -> bool:
    """Tell whether forking is safe. It is not on macOS, or where the program has chosen `spawn`."""
    chosen = multiprocessing.get_start_method(allow_none=True)
    return sys.platform == "linux" and hasattr(os, "fork") and chosen != "spawn"


class Launcher:
    """Starts children, which need no `__main__` guard in the user's script.

    Args:
        preload: Modules, or "module:name", that the children will need.
    """

    def __init__(self, preload: Sequence[str] = ()) -> None:
        self._preload, self._lock = list(preload), threading.Lock()
        self._server: tuple[psutil.Process, Connection] | None = None
        self._is_closed = False

    def fork_now(self) -> None:
        """Start the fork server as a copy of this process, which saves it most of its loading.

        Only a service may, as it starts: it must have no thread and no connection yet.
        """
        if not can_fork() or threading.active_count() > 1:
            return
        ours, theirs = socket.socketpair()
        if (pid := os.fork()) == 0:
            try:
                ours.close()
                fork_server.main(theirs.detach())
            finally:
                os._exit(1)
        theirs.close()
        self._adopt(psutil.Process(pid), ours)

    def start(self) -> Child:
        """Start a child. Raises ChildDied or OSError."""
        if not can_fork():
            return _spawn()
        ours, theirs = multiprocessing.Pipe()
        with self._lock, theirs:
            if self._is_closed:
                raise ChildDied("its owner is stopping")
            try:
                self._request(theirs)
            except OSError:  # the fork server has died
                self._end_server()
                self._request(theirs)
        return Child(ours)

    def close(self) -> None:
        """End the fork server. Its children are their owners' to end."""
        with self._lock:
            self._is_closed = True
            self._end_server()

    def _request(self, connection: Connection) -> None:
        process, server = self._server or self._start_server()
        send_handle(server, connection.fileno(), process.pid)

    def _start_server(self) -> tuple[psutil.Process, Connection]:
        ours, theirs = socket.socketpair()
        with theirs:
            process = psutil.Popen(
                python_command(fork_server.__name__, theirs.fileno()),
                env=os.environ | one_blas_thread(),
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )
        return self._adopt(process, ours)

    def _adopt(
        self, process: psutil.Process, ours: socket.socket
    ) -> tuple[psutil.Process, Connection]:
        self._server = process, Connection(ours.detach())
        self._server[1].send(self._preload)
        return self._server

    def _end_server(self) -> None:
        if self._server:
            (process, server), self._server = self._server, None
            server.close()
            with suppress(psutil.Error):
                process.kill()
                process.wait()


def _spawn() -> Child:
    from loky.backend import get_context  # unlike multiprocessing's, it runs no script again

    ours, theirs = multiprocessing.Pipe()
    with theirs:
        arguments = (theirs, os.getpid())
        get_context("loky").Process(target=serve, args=arguments, env=one_blas_thread()).start()
    return Child(ours)
