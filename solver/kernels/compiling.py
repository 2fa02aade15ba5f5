"""How the kernels are compiled, and the memory that they work in."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba import config, njit

from ..stack import Array
from .caching import enable_cache
from .simd import LANES

# Serial on purpose: numba's threads do not survive a worker's fork. The kernels allocate nothing,
# so they go without numba's reference counting, whose atomic operations cost a tenth of a step.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_FOLDER = Path(__file__).parent
# numba freezes constants and tuples' layouts into the machine code, and these files hold some.
_DESCRIPTIONS = [_FOLDER.parent / f"{name}.py" for name in ("b_prime", "shield", "stack")]
_FILES = [*sorted(_FOLDER.glob("*.py")), *_DESCRIPTIONS]
_SOURCES = b"".join(path.read_bytes() for path in _FILES)

inlined: Callable[[Any], Callable[..., Any]] = njit(
    forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS
)
called: Callable[[Any], Callable[..., Any]] = njit(
    no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS
)


def compiled(function: Any) -> Callable[..., Any]:
    """numba's cache watches only a function's own file, so its name carries the others' digest."""
    function.__qualname__ += f"_{hashlib.sha256(_SOURCES).hexdigest()[:12]}"
    kernel: Callable[..., Any] = njit(**_OPTIONS)(function)
    if not config.DISABLE_JIT:
        enable_cache(kernel)
    return kernel


def workspace(tables: int, rows: int) -> Array:
    """Zeroed tables that start on a cache line, so that no vector load straddles two."""
    space = np.zeros(tables * rows * LANES + 8)
    start = -space.ctypes.data // 8 % 8
    return space[start : start + tables * rows * LANES].reshape(tables, rows, LANES)
