"""A child process's side: it runs the functions that its owner sends, until the owner goes."""

import atexit
import os
import pickle
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NoReturn

import psutil

from .descendants import adopt_orphans, descendants, end_all, is_alive
from .stop_signals import survive_stop_signals

# Held during work that is worth finishing even if the owner has died.
finishing = threading.Lock()
_owner: Connection


def serve(owner: Connection, owner_pid: int) -> NoReturn:
    """Answer each call that comes over the connection, and exit when it closes."""
    global _owner
    _owner = owner
    survive_stop_signals()
    adopt_orphans()
    with suppress(OSError):  # whatever a model prints must stay out of the result on stdout
        os.dup2(2, 1)
    threading.Thread(target=_exit_when_orphaned, args=(owner_pid,), daemon=True).start()
    with suppress(EOFError, OSError):
        owner.send(os.getpid())
        while True:
            owner.send_bytes(_outcome(owner.recv_bytes()))
    _exit()


def ask_owner(*request: Any) -> Any:
    """Pass a request to the `answer` function of the call under way, and return its answer."""
    try:
        _owner.send(("request", request))
        kind, value = _owner.recv()
    except (EOFError, OSError):
        _exit()
    if kind == "error":
        raise value
    return value


def _outcome(call: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(call)
        return pickle.dumps(("value", function(*arguments)))
    except Exception as error:
        try:
            pickle.loads(message := pickle.dumps(("error", error)))
            return message
        except Exception:  # not every exception survives the trip
            return pickle.dumps(("error", RuntimeError(f"{type(error).__name__}: {error}")))


def _exit_when_orphaned(owner_pid: int) -> None:
    with suppress(psutil.Error):
        owner = psutil.Process(owner_pid)
        while is_alive(owner):
            time.sleep(0.5)
    with finishing:
        _exit()


def _exit() -> NoReturn:
    try:
        atexit._run_exitfuncs()  # a model's module may have a licence to hand back
        for stream in (sys.stdout, sys.stderr):
            with suppress(Exception):
                stream.flush()
        end_all(lambda: descendants(psutil.Process()))
    finally:
        os._exit(0)
