"""Makes a vehicle: `python synthetic_vehicles.py lifting_body`, or `winged_vehicle`.

Neither is a real vehicle. Each is a parametric shape on a Shuttle-like entry of 24 points, heated
by engineering correlations: Sutton and Graves' stagnation flux, times Lees' distribution by the
surface's inclination, a running-length decay, and a turbulent rise late in flight. All is assumed.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import meshio
import numpy as np

# Length in m; rings along it, and nodes around each; half span in m, as a wing or as none.
SHAPES = {"lifting_body": (14.0, 95, 96, 0.0), "winged_vehicle": (32.0, 301, 320, 8.0)}
TIME = np.linspace(0, 1610, 24).round()
_KNOTS = [0, 250, 450, 800, 1100, 1350, 1610]
ALTITUDE = np.interp(TIME, _KNOTS, [120, 84, 75, 67, 56, 42, 25]) * 1e3
SPEED = np.interp(TIME, _KNOTS, [7500, 7470, 7150, 5950, 3900, 2000, 700])
ATTACK = np.radians(np.interp(TIME, _KNOTS, [40, 40, 40, 40, 38, 28, 14]))
DENSITY = 1.39 * np.exp(-ALTITUDE / 7160)
NOSE_RADIUS = 0.9


def surface(name: str) -> tuple[Any, Any]:
    """Points and outward triangles of a closed body, with x from the nose and z up."""
    length, rings, around, span = SHAPES[name]
    station = (np.arange(1, rings + 1) / rings)[:, None] ** 1.6
    angle = np.linspace(0, 2 * np.pi, around, endpoint=False)
    radius = np.sqrt(1 - (1 - np.minimum(station / 0.55, 1)) ** 2)
    width = length * (0.085 * radius if span else 0.11 * radius + 0.13 * station)
    wing = (
        span * np.clip((station - 0.35) / 0.55, 0, 1) ** 1.3 * np.exp(-((np.sin(angle) / 0.3) ** 2))
    )
    height = length * radius * np.where(np.sin(angle) > 0, 0.09, 0.045)
    flattened = np.sin(angle) * (
        1
        - 0.75
        * (wing > 0)
        * np.exp(-((np.sin(angle) / 0.55) ** 2))
        * np.minimum(wing.max(axis=1, keepdims=True), 1)
    )
    x, y, z = np.broadcast_arrays(
        length * station, (width + wing) * np.cos(angle), height * flattened
    )
    points = np.vstack(
        [np.column_stack([x.ravel(), y.ravel(), z.ravel()]), [0, 0, 0], [length, 0, 0]]
    )
    ring = np.arange(rings * around).reshape(rings, around)
    beside, (nose, tail) = (
        np.roll(ring, -1, axis=1),
        np.full((2, around), [[ring.size], [ring.size + 1]]),
    )
    corners = [
        (ring[:-1], beside[:-1], ring[1:]),
        (beside[:-1], beside[1:], ring[1:]),
        (nose, beside[0], ring[0]),
        (tail, ring[-1], beside[-1]),
    ]
    return points, np.vstack([np.column_stack([c.ravel() for c in three]) for three in corners])


def heating(points: Any, triangles: Any) -> Any:
    """(nodes, times), in W/m²."""
    a, b, c = points[triangles].transpose(1, 0, 2)
    normals = np.zeros_like(points)
    np.add.at(normals, triangles, np.cross(b - a, c - a)[:, None])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    wind = np.array([np.cos(ATTACK), 0 * ATTACK, np.sin(ATTACK)])
    facing = np.clip(-normals @ wind, 0, 1)
    run = points[:, :1] + 0.01
    stagnation = 1.7415e-4 * np.sqrt(DENSITY / NOSE_RADIUS) * SPEED**3
    edge = 1 + 1.6 * normals[:, 1:2] ** 2 * np.clip(
        -4 * normals[:, :1], 0, 1
    )  # swept leading edges
    laminar = (0.03 + 0.97 * facing**1.5) * edge * (1 + run / NOSE_RADIUS) ** -0.38
    reynolds = DENSITY * SPEED * run / 1.6e-5
    turbulent = 1 + 2.2 / (1 + (6e6 / reynolds) ** 4) * (0.3 + facing)
    return stagnation * laminar * turbulent * (TIME[-1] > TIME)  # the last point ends the heating


def files(name: str) -> dict[str, bytes]:
    points, triangles = surface(name)
    rows = (
        f"{node}," + ",".join(map(str, row))
        for node, row in enumerate(heating(points, triangles).round().astype(int).tolist())
    )
    table = "\n".join(
        ["# Synthetic heat flux in W/m^2", "node," + ",".join(f"{t:g}" for t in TIME), *rows, ""]
    )
    with tempfile.TemporaryDirectory() as folder:
        meshio.Mesh(points, [("triangle", triangles)]).write(mesh := Path(folder, "mesh.vtu"))
        return {f"{name}_flux.csv": table.encode(), f"{name}_mesh.vtu": mesh.read_bytes()}


if __name__ == "__main__":
    for file, content in files(sys.argv[1]).items():
        Path(file).write_bytes(content)
