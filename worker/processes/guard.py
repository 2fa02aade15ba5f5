"""Running a solver so that none of its processes outlives the run, or the worker.

A guard is a small process that starts the solver and adopts its orphans. It ends them all when the
solver exits, when it is told to, or when its connection closes, as that does after `kill -9` too.
"""

import atexit
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import NamedTuple

import psutil

from .descendants import adopt_orphans, descendants, end_all
from .stop_signals import survive_stop_signals


class Launch(NamedTuple):
    """A program to run.

    Attributes:
        argv: The program and its arguments.
        folder: Its working folder.
        environment: Its environment variables.
        log: The file that takes its stdout and stderr.
        litter: A folder to remove if the worker dies meanwhile.
    """

    argv: list[str]
    folder: Path
    environment: dict[str, str]
    log: Path
    litter: Path | None


_idle: list[tuple["subprocess.Popen[bytes]", Connection]] = []


def run_guarded(launch: Launch, timeout: float | None, check: Callable[[], None]) -> int | None:
    """Run a program. However this ends, all that the program started has ended too.

    Args:
        launch: What to run.
        timeout: The most seconds that it may run.
        check: Called now and then. It raises to end the run.

    Returns:
        Its exit status, which is minus the signal if one ended it, or None after a timeout.

    Raises:
        OSError: If the program cannot be started.
    """
    process, guard = _take_guard()
    deadline, solver = time.monotonic() + (timeout or float("inf")), None
    try:
        guard.send(tuple(launch))
        if isinstance(solver := guard.recv(), OSError):
            _idle.append((process, guard))
            raise solver
        while not guard.poll(0.1) and time.monotonic() < deadline:
            check()
        is_late = not guard.poll()
        if is_late:
            guard.send(None)
        status: int = guard.recv()
    except (EOFError, ConnectionError):  # someone killed the guard
        if isinstance(solver, int):
            with suppress(psutil.Error):
                orphan = psutil.Process(solver)
                end_all(lambda: [orphan, *descendants(orphan)])
        process.wait()
        return -signal.SIGKILL
    except BaseException as error:
        if error is not solver:
            guard.close()
            process.wait()
        raise
    _idle.append((process, guard))
    return None if is_late else status


def _take_guard() -> tuple["subprocess.Popen[bytes]", Connection]:
    with suppress(IndexError):
        while (found := _idle.pop())[0].poll() is not None:
            found[1].close()
        return found
    atexit.register(_dismiss_guards)  # not on import, since a forked child drops those
    ours, theirs = socket.socketpair()
    with theirs:
        process = subprocess.Popen(
            python_command(__name__, theirs.fileno()),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            start_new_session=True,
        )
    return process, Connection(ours.detach())


def python_command(module: str, descriptor: int) -> list[str]:
    """Make the command that calls a module's `main(descriptor)`, with this process's `sys.path`."""
    script = f"import sys; sys.path[:] = sys.argv[1:]; import {module} as m; m.main({descriptor})"
    return [sys.executable, "-P", "-c", script, *map(str, sys.path)]


def _dismiss_guards() -> None:
    while _idle:
        process, guard = _idle.pop()
        guard.close()
        process.wait()


def main(descriptor: int) -> None:
    """Be a guard: run one program after another, until the connection closes."""
    survive_stop_signals()
    worker, adopts = Connection(descriptor), adopt_orphans()
    child_ended, wake = socket.socketpair()
    wake.setblocking(False)
    signal.set_wakeup_fd(wake.fileno(), warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    launch = None
    try:
        while True:
            if (order := worker.recv()) is not None:  # or else the run ended as its time ran out
                launch = Launch(*order)
                worker.send(_run(launch, worker, child_ended, adopts))
    except (EOFError, OSError):
        if launch and launch.litter:
            shutil.rmtree(launch.litter, ignore_errors=True)


def _run(
    launch: Launch, worker: Connection, child_ended: socket.socket, adopts: bool
) -> int | OSError | None:
    try:
        with launch.log.open("wb") as log:
            solver = subprocess.Popen(
                launch.argv,
                cwd=launch.folder,
                env=launch.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
    except OSError as error:
        return error
    me, seen = psutil.Process(), set[psutil.Process]()
    try:
        worker.send(solver.pid)
        while _reap(solver) and solver.returncode is None and not worker.poll():
            if child_ended in wait([worker, child_ended], None if adopts else 0.2):
                child_ended.recv(4096)
            if not adopts:  # an orphan can then be found only if it was seen before
                seen.update(descendants(me))
    finally:
        if _reap(solver) or not adopts:
            end_all(lambda: [*seen, *descendants(me)])
            with suppress(OSError):
                os.killpg(solver.pid, signal.SIGKILL)
            _reap(solver)
    return -signal.SIGKILL if solver.returncode is None else solver.returncode


def _reap(solver: "subprocess.Popen[bytes]") -> bool:
    """Collect the children that have ended, and tell whether any is left."""
    try:
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == solver.pid:
                solver.returncode = os.waitstatus_to_exitcode(ended[1])
    except ChildProcessError:
        return False
    return True
