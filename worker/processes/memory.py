"""The limit on the memory of a job's process, or of one that reads a file."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import psutil

from ...core.errors import BondlineError
from ..settings import Settings

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class OverTheLimit(BondlineError):
    """Raised when a child process takes more memory than it may."""


def memory_limit(settings: Settings) -> int:
    """Return the most bytes for one process: by default, half of the machine's or container's."""
    sizes = [int(psutil.virtual_memory().total)]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(name).read_text()))
    return settings.max_memory_bytes or min(sizes) // 2


def check_memory(processes: Iterable[psutil.Process], limit: int) -> None:
    """Raise OverTheLimit if the processes hold more than `limit` bytes between them."""
    held = 0
    for process in processes:
        with suppress(psutil.Error):
            held += process.memory_info().rss
    if held > limit:
        raise OverTheLimit(
            f"it needs more memory than the limit of {limit / 1e6:,.0f} MB "
            "(BONDLINE_MAX_MEMORY_BYTES)"
        )


def volunteer_for_the_oom_killer() -> None:
    """Have Linux end this process, and not its owner, when the whole machine runs out of memory."""
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("800")
