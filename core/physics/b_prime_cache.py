"""Computed B′ tables, kept in memory and on disk, since each takes seconds."""

import hashlib
import tempfile
import zipfile
from contextlib import suppress
from functools import lru_cache, partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from ... import private_folders
from ...solver.b_prime import BPrimeTable
from ..arrays import Array
from . import equilibrium
from .gases import Composition


@lru_cache(maxsize=16)
def computed_b_prime(flow: Composition, pyrolysis: Composition) -> BPrimeTable:
    """Get the B′ table of a carbon char, and compute it only if it is not kept.

    Args:
        flow: The gas at the edge of the boundary layer.
        pyrolysis: The gas that the ablator gives off.

    Returns:
        The table.

    Raises:
        RuntimeError: If Cantera finds no equilibrium.
    """
    recipe = repr((flow, pyrolysis, version("cantera"))).encode()
    digest = hashlib.sha256(recipe + Path(equilibrium.__file__).read_bytes()).hexdigest()
    file = (folder := _folder()) and folder / f"{digest[:32]}.npz"
    if (rows := _read(file) if file else None) is None:
        rows = equilibrium.b_prime_rows(flow, pyrolysis)
        if file:
            _write(file, rows)
    return BPrimeTable.from_rows(*rows)


def _folder() -> Path | None:
    """Return a folder that only this user can write, since a false table would go unnoticed."""
    in_home = partial(private_folders.in_home, user_cache_path)
    for place in (in_home, private_folders.in_temporary_folder):
        with suppress(OSError):
            if parent := place():
                return private_folders.make_private(parent / "b-prime")
    return None


def _read(file: Path) -> Array | None:
    """A damaged file fails the archive's checksum, and is then computed again."""
    damage = OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile
    with suppress(*damage), file.open("rb") as stream:
        return np.asarray(np.load(stream)["rows"])
    return None


def _write(file: Path, rows: Array) -> None:
    """Workers may compute one table at once, so each puts a whole file in its place."""
    with suppress(OSError), tempfile.TemporaryDirectory(dir=file.parent) as scratch:
        np.savez(whole := Path(scratch, file.name), rows=rows)
        whole.replace(file)
