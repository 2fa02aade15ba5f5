"""The program behind `mesh.py`: from a mesh file to plain arrays. It imports nothing of ours."""

import re
import sys

import meshio
import numpy as np

_CORNERS = {"triangle": 3, "quad": 4}


def convert(source: str, target: str) -> None:
    mesh, triangles = meshio.read(source), [np.empty((0, 3), dtype=np.intp)]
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
    np.savez(target, allow_pickle=False, points=points, triangles=np.vstack(triangles), **fields)


if __name__ == "__main__":
    try:
        convert(*sys.argv[1:])
    except Exception as error:
        sys.exit(f"{type(error).__name__}: {error}")
