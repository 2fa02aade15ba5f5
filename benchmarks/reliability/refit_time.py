"""What one iteration of active-svr costs between batches, and how that grows with the samples."""

import time
from statistics import median

import numpy as np
from other_kinds import NORMAL
from tables import markdown
from trials import solve


def seconds_between_batches(samples):
    """On a response that is too wavy to settle, over the few iterations after this many samples."""
    moments = []

    def g(x):
        moments.append(time.process_time())
        return 3 - x.sum(axis=1) / np.sqrt(10) + 0.4 * np.sin(2 * x[:, :5] * x[:, 5:]).sum(axis=1)

    first = round(0.85 * samples)
    method = {
        "name": "active-svr",
        "n_initial": first,
        "n_run": samples // 25,
        "max_evaluations": round(1.15 * samples),
    }
    solve({f"x{i}": NORMAL for i in range(10)}, g, method, 1)
    return np.diff(moments)[1:]


def refit_table():
    small, large = seconds_between_batches(100), seconds_between_batches(1000)
    rows = [
        [
            f"{count:,}",
            f"{median(seconds):.2f} s",
            f"{seconds.max():.2f} s",
            f"{seconds.mean() / small.mean():.1f}",
        ]
        for count, seconds in ((100, small), (1000, large))
    ]
    return markdown(["Samples", "Median", "Longest", "Mean, relative"], rows)
