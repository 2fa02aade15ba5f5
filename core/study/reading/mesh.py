"""A surface mesh, through meshio.

That runs in a process of its own: on a corrupt file its readers may exit, print, or never return.
"""

import io
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...arrays import Array, Indices
from .text import File

# These formats name other files, which a server must not open.
_WITH_OTHER_FILES = (".xdmf", ".xmf", ".node", ".ele")
_REMEDY = "save it as one unstructured grid in a .vtu, as ParaView's Merge Blocks makes it"


@dataclass(frozen=True)
class Mesh:
    points: Array
    triangles: Indices
    fields: dict[str, Array]  # at the points


def read_mesh(file: File) -> Mesh:
    """Raises ValueError, naming the file."""
    suffix = Path(file.name).suffix.lower()
    includes = suffix == ".inp" and re.search(rb"(?im)^\s*\*\s*include", file.raw)
    if suffix in _WITH_OTHER_FILES or includes or not re.fullmatch(r"\.\w{1,8}", suffix):
        raise ValueError(f"{file.name}: a mesh must be one file of a known format; save it as .vtu")
    if len(re.findall(rb"<Piece\b", file.raw)) > 1:
        raise ValueError(f"{file.name} is in several pieces; {_REMEDY}")
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, f"mesh{suffix}"), Path(folder, "mesh.npz")
        source.write_bytes(file.raw)
        command = [sys.executable, "-P", str(Path(__file__).with_name("mesh_reader.py"))]
        try:
            ran = subprocess.run(
                [*command, source, target],
                capture_output=True,
                timeout=15 + len(file.raw) / 1e6,
                check=False,
            )
            said = ran.stderr.decode(errors="replace").replace(str(source), file.name).split()
        except subprocess.TimeoutExpired:
            said = ["it", "seems", "to", "be", "cut", "short"]
        if not target.exists():
            why = " ".join(said)[-200:]
            raise ValueError(f"{file.name} cannot be read as a mesh ({why}); {_REMEDY}")
        arrays = dict(np.load(io.BytesIO(target.read_bytes())))
    points, triangles = arrays.pop("points"), arrays.pop("triangles")
    if not len(points) or not np.isfinite(points).all():
        raise ValueError(f"{file.name} has no points, or one that is not finite")
    if len(triangles) and not 0 <= triangles.min() <= triangles.max() < len(points):
        raise ValueError(f"{file.name} has a cell with a point that it does not hold")
    return Mesh(points, triangles, {key.removeprefix("field "): arrays[key] for key in arrays})
