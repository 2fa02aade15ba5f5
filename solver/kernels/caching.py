"""Where numba keeps the compiled kernels. Loading one runs code, so the place must be private."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba import config
from platformdirs import user_cache_path

from ... import private_folders

log = logging.getLogger(__name__)


def enable_cache(kernel: Any) -> None:
    """Have a kernel keep its machine code on disk, if there is a safe place for it."""
    if (folder := _cache_folder()) is None:
        return
    # numba reads the setting here only, and the user's own functions should not be moved by it.
    usual, config.CACHE_DIR = config.CACHE_DIR, folder
    try:
        kernel.enable_caching()
    finally:
        config.CACHE_DIR = usual


@cache
def _cache_folder() -> str | None:
    """Return numba's CACHE_DIR, which is empty for "beside the source", or None for no cache.

    Left to itself with no home, numba would raise, or use a folder named `~` in the working folder.
    """
    if chosen := str(config.CACHE_DIR):
        if private_folders.can_write(Path(chosen).absolute()):
            return chosen
        log.warning("NUMBA_CACHE_DIR is not used, because %s cannot be written", chosen)
    if private_folders.can_write(Path(__file__).with_name("__pycache__")):
        return ""
    places: list[Callable[[], Path | None]] = [_in_home, private_folders.in_temporary_folder]
    for place in places:
        with suppress(OSError):
            if (folder := place()) and not private_folders.others_can_replace(folder):
                return str(folder.resolve())
    log.warning(
        "there is no private folder to keep the compiled solver in, so each process compiles it "
        "again; set NUMBA_CACHE_DIR to a folder of your own"
    )
    return None


def _in_home() -> Path | None:
    folder = private_folders.in_home(user_cache_path)
    return folder and private_folders.make_private(folder / "kernels")
