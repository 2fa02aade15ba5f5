"""One BLAS thread a process: sums then round alike whatever the number of cores."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

_lock = threading.Lock()
_limits: list[Any] = []


@contextmanager
def single_threaded() -> Iterator[None]:
    """Limit the whole process to one BLAS thread, until the last such block has ended."""
    with _lock:
        _limits.append(threadpool_limits(1))
    try:
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()
