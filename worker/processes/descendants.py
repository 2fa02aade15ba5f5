"""Finding and ending all that a process started, whatever group or session it has moved to."""

import ctypes
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress

import psutil

GRACE_SECONDS = 2.0
_PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> bool:
    """Become the parent of any descendant whose own parent ends. Only Linux can do this."""
    return sys.platform == "linux" and not ctypes.CDLL(None).prctl(
        _PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0
    )


def descendants(process: psutil.Process) -> list[psutil.Process]:
    """List a process's children, their children and so on. There are none once it has ended."""
    try:
        return list(process.children(recursive=True))
    except psutil.Error:
        return []


def is_alive(process: psutil.Process) -> bool:
    """Tell whether a process still runs. One that only waits to be reaped does not."""
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def _depth(process: psutil.Process) -> int:
    try:
        return len(process.parents())
    except psutil.Error:
        return 0


def kill_trees(roots: Iterable[psutil.Process]) -> None:
    """Kill processes with their descendants. All are stopped first, so none starts one unseen."""
    stopped, found = set[psutil.Process](), set(roots)
    while found:
        for process in found:
            with suppress(psutil.Error):
                process.suspend()
                stopped.add(process)
        found = {each for process in found & stopped for each in descendants(process)} - stopped
    for process in stopped:
        with suppress(psutil.Error):
            process.kill()


def end_all(find: Callable[[], Iterable[psutil.Process]], grace: float = GRACE_SECONDS) -> None:
    """End processes, with SIGTERM first so that a solver can hand back its licence.

    Args:
        find: Lists them. It is asked again and again, since they may start others meanwhile.
        grace: The seconds between SIGTERM and SIGKILL.
    """
    started, warned = time.monotonic(), set[psutil.Process]()
    while alive := [process for process in {*find(), *warned} if is_alive(process)]:
        waited = time.monotonic() - started
        if waited >= grace:
            kill_trees(alive)
        else:
            # Parents first: a script whose child ends may exit before its own trap has run.
            for process in sorted(set(alive) - warned, key=_depth):
                with suppress(psutil.Error):
                    process.terminate()
        warned.update(alive)
        if waited > grace + GRACE_SECONDS:  # another user's, or stuck on a dead file system
            return
        time.sleep(0.02)
