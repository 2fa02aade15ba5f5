"""The models that the browser tests' server has registered."""

import time
from pathlib import Path

MARKUP = "<img src=x onerror=alert(1)>"


def rationed(x):
    """Waits while the file `ration` allows no more samples, so a test decides how far a job is."""
    ration, spent = Path("ration"), Path("spent")
    while spent.stat().st_size >= int(ration.read_text() or 0):
        time.sleep(0.02)
    with spent.open("a") as log:
        log.write("." * len(x["x"]))
    return {"out": 3 - x["x"] + x["y"] ** 2 / 9}


def unreliable(x):
    if (x["y"] > 1).any():
        raise RuntimeError(f"diverged {MARKUP}")
    return {"out": 2 - x["x"]}


def broken(_):
    raise RuntimeError(f"no licence {MARKUP}")
