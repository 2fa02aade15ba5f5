"""A signal to a worker's group reaches its slots twice: from the sender, and from the worker."""

import subprocess
import sys

import pytest

# The second signal comes at each line of the first one's handler in turn, and of all that it calls.
TWO_SIGNALS = """
import signal, sys, threading
from bondline.worker.processes.stop_signals import *

def signal_at_each_line(frame, event, _):
    signal.raise_signal(signal.SIGTERM)
    return signal_at_each_line

stopped, killed = threading.Event(), threading.Event()
{listen}
assert not (was_told_to_stop() or stopped.is_set())
sys.settrace(signal_at_each_line)
signal.raise_signal(signal.SIGTERM)
sys.settrace(None)
assert {heard}
"""


@pytest.mark.parametrize(
    ("listen", "heard"),
    [
        ("survive_stop_signals()", "was_told_to_stop()"),
        ("on_stop_signals(stopped.set, killed.set)", "stopped.wait(30) and killed.wait(30)"),
    ],
)
def test_a_signal_during_the_handler_of_another_hangs_nothing(listen, heard):
    script = TWO_SIGNALS.format(listen=listen, heard=heard)
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0
