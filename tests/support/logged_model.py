"""A slow model that keeps its own log of runs, and that a test can hold in the middle of one."""

import ctypes
import os
import time
from pathlib import Path

HERE = Path(__file__).parent


def margin(values):
    return {"out": 2.5 - values["x"] + 0.1 * values["y"] ** 2}


def solve(values):
    with (HERE / "runs.log").open("a") as log:
        log.write("".join(f"{x!r}\n" for x in values["x"].tolist()))
    if (HERE / "armed").exists() and len((HERE / "runs.log").read_text().split()) > 9:
        _hold()
    time.sleep(float((HERE / "seconds").read_text()) * len(values["x"]))
    return margin(values)


def _hold():
    """Only one run wins the renaming. It says who it is, and stays until the file is removed."""
    try:
        (HERE / "armed").rename(HERE / "held")
    except FileNotFoundError:
        return
    (HERE / "held").write_text(str(os.getpid()))
    while (HERE / "held").exists():
        time.sleep(0.02)


def crash(values):
    if (values["x"] > 1).any():
        os._exit(1)
    return margin(values)


def hog(values):
    """Holds the interpreter for several leases, as compiled code does."""
    answer = solve(values)
    ctypes.PyDLL(None).sleep(8)
    return answer
