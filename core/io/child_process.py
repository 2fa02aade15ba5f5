"""Running a file's reader in a child process, with limits on its time and memory."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

_WATCH_SECONDS = 0.05
# What Python and Rust say when they are refused memory.
_OUT_OF_MEMORY = (b"MemoryError", b"memory allocation of")


class OverLimit(ValueError):
    """Raised when a reader needs more time or memory than it may have."""


def run_reader(module: str, request: bytes, seconds: float, memory: int) -> bytes:
    """Run a module as a program, which finds the two limits in its arguments.

    Args:
        module: The module's full name.
        request: Its standard input.
        seconds: The time that it may take.
        memory: The bytes of memory that it may use.

    Returns:
        Its standard output.

    Raises:
        OverLimit: If it passed a limit, which the message names.
        ValueError: If it failed otherwise.
    """
    too_slow = f"it was not read within the time limit of {seconds:.3g} s"
    too_large = f"reading it takes more than the memory limit of {memory / 1e6:,.0f} MB"
    command = [sys.executable, "-P", "-m", module, str(seconds), str(memory)]
    # It finds Bondline where this process did.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipe, ended = subprocess.PIPE, threading.Event()

    def watch(pid: int) -> str | None:
        deadline = time.monotonic() + seconds
        while not ended.wait(_WATCH_SECONDS):
            is_late = time.monotonic() > deadline
            if is_late or _memory_in_use(pid) > memory:
                child.kill()
                return too_slow if is_late else too_large
        return None

    with (
        subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, stderr=pipe) as child,
        ThreadPoolExecutor(1) as thread,
    ):
        passed_limit = thread.submit(watch, child.pid)
        try:
            answer, complaint = child.communicate(request)
        finally:
            ended.set()
            child.kill()  # after Ctrl-C
    if child.returncode == 0:
        return answer
    if limit := passed_limit.result():
        raise OverLimit(limit)
    if any(words in complaint for words in _OUT_OF_MEMORY):
        raise OverLimit(too_large)
    said = complaint.decode(errors="replace").strip().rpartition("\n")[2][:200]
    raise ValueError(f"its reader stopped ({said or f'status {child.returncode}'})")


def _memory_in_use(pid: int) -> int:
    """Measured from outside, because macOS and Windows do not enforce RLIMIT_AS."""
    import psutil  # a small file is read before this is needed

    with suppress(psutil.Error):
        process = psutil.Process(pid)
        # On Windows, a virtual environment's python.exe only launches the interpreter.
        family = [process, *process.children()] if sys.platform == "win32" else [process]
        return sum(each.memory_info().rss for each in family)
    return 0
