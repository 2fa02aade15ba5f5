"""A process that loads the libraries once, and forks a child for each request.

A child then starts in milliseconds and shares their memory. The owner cannot fork by itself, since
it has threads and connections.
"""

import atexit
import gc
import os
import pkgutil
import signal
import socket
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle

from .serving import serve
from .stop_signals import survive_stop_signals


def main(descriptor: int) -> None:
    """Load what the owner names, and then serve its requests until the connection closes."""
    survive_stop_signals()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that children need no reaping
    owner, owner_pid = Connection(descriptor), os.getppid()
    with suppress(EOFError, OSError):
        gc.disable()  # loading makes no garbage
        for name in owner.recv():
            with suppress(Exception):  # a child that needs it will say what is wrong
                pkgutil.resolve_name(name)
        gc.freeze()  # or each child's first collections would copy all the memory that it shares
        gc.enable()
        while True:
            with socket.socket(fileno=recv_handle(owner)) as connection:
                if os.fork() == 0:
                    owner.close()
                    _become_child(Connection(connection.detach()), owner_pid)
    os._exit(0)


def _become_child(connection: Connection, owner_pid: int) -> None:
    import numpy as np

    try:
        os.set_inheritable(connection.fileno(), False)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        atexit._clear()  # those are the owner's
        np.random.seed()  # noqa: NPY002  # or every child's model would draw the same noise
        serve(connection, owner_pid)
    finally:
        os._exit(1)
