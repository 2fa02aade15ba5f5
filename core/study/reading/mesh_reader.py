"""The program behind `mesh.py`: from a mesh file to plain arrays. It imports nothing of ours."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import meshio
import numpy as np

_CORNERS = {"triangle": 3, "quad": 4}


def zones(source: Path) -> Iterator[meshio.Mesh]:
    """meshio reads only a Tecplot file's first zone, so it is given them one by one."""
    if source.suffix not in (".dat", ".tec"):
        yield meshio.read(source)
        return
    head, *parts = re.split(rb"(?im)^(?=[ \t]*ZONE\b)", source.read_bytes())
    for part in parts or [b""]:
        source.write_bytes(head + part)
        yield meshio.read(source)


def arrays(mesh: meshio.Mesh, first: int) -> dict[str, Any]:
    triangles = [np.empty((0, 3), dtype=np.intp)]
    for block in mesh.cells:
        kind = re.sub(r"\d+$", "", block.type)
        corners = block.data.shape[1] if kind == "polygon" else _CORNERS.get(kind, 0)
        triangles += [block.data[:, [0, k, k + 1]].astype(np.intp) for k in range(1, corners - 1)]
    points = np.asarray(mesh.points, dtype=float)
    fields = {
        f"field {name}": np.asarray(values, dtype=float).reshape(len(points), -1)
        for name, values in mesh.point_data.items()
    }
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    return {"points": points, "triangles": np.vstack(triangles) + first, **fields}


def convert(source: str, target: str) -> None:
    parts: list[dict[str, Any]] = []
    for mesh in zones(Path(source)):
        parts.append(arrays(mesh, sum(len(part["points"]) for part in parts)))
    joined = {key: np.vstack([part[key] for part in parts]) for key in parts[0]}
    np.savez(target, allow_pickle=False, **joined)


if __name__ == "__main__":
    try:
        convert(*sys.argv[1:])
    except Exception as error:
        sys.exit(f"{type(error).__name__}: {error}")
