"""Folders of the user's own, for when the usual ones are missing or read-only."""

import os
import stat
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

_OTHERS_MAY_WRITE = stat.S_IWGRP | stat.S_IWOTH


def in_home(locate: Callable[..., Path]) -> Path | None:
    """Return Bondline's folder by one of platformdirs' functions, or None if there is no home."""
    try:
        folder = locate("bondline", appauthor=False)
    except RuntimeError:
        return None
    return folder if folder.is_absolute() else None  # older versions leave the `~` as it is


def temporary_path() -> Path:
    """Return where this user's private folder under the temporary folder is, or would be."""
    # On Windows the temporary folder is the user's own already.
    name = "bondline" if sys.platform == "win32" else f"bondline-{os.geteuid()}"
    return Path(tempfile.gettempdir(), name)


def in_temporary_folder() -> Path:
    """Return that folder, made and checked. Raises OSError."""
    return make_private(temporary_path())


def make_private(folder: Path) -> Path:
    """Make a folder that only this user can open, or check the one that is there.

    Raises:
        OSError: If it cannot be made or written, or if someone else may have written in it.
    """
    folder.mkdir(0o700, parents=True, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode):
        raise PermissionError(f"{folder} is a link")
    if sys.platform != "win32":
        if found.st_uid != os.geteuid():
            raise PermissionError(f"{folder} belongs to another user")
        if found.st_mode & (stat.S_IRWXG | stat.S_IRWXO):
            raise PermissionError(f"{folder} is open to other users")
    tempfile.TemporaryFile(dir=folder).close()
    return folder


def others_can_replace(folder: Path) -> bool:
    """Tell whether another user could put a folder in this one's place, by renaming."""
    if sys.platform == "win32":
        return False
    # In a container without privileges, root's folders show another owner.
    trusted = {os.geteuid(), 0, Path("/").stat().st_uid}
    return any(
        above.st_uid not in trusted
        or (above.st_mode & _OTHERS_MAY_WRITE and not above.st_mode & stat.S_ISVTX)
        for above in map(Path.stat, folder.resolve().parents)
    )


def can_write(folder: Path) -> bool:
    """Tell whether files can be written in a folder, once it is made. Nothing is made here."""
    nearest = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    return os.access(nearest, os.W_OK | os.X_OK) and nearest.is_dir()
