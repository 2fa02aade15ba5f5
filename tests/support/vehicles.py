"""Small vehicles."""

import json
from pathlib import Path

import meshio
import numpy as np

from bondline import Study

TIMES = [0, 100, 200, 300]
TILE = {
    "name": "tile",
    "density": 144,
    "specific_heat": 1200,
    "conductivity": 0.1,
    "emissivity": 0.85,
    "surface_limit": 1500,
    "back_limit": 450,
    "thickness": {"low": 0.005, "high": 0.1},
}
# A unit square of two triangles: its corners have these areas.
POINTS = [[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
TRIANGLES = [[0, 1, 2], [0, 2, 3]]
AREAS = np.array([1 / 3, 1 / 6, 1 / 3, 1 / 6])
PEAKS = [2e4, 5e4, 1e5, 1.5e5]


def pulses(peaks=PEAKS):
    return [[0.0, peak, 0.8 * peak, 0.0] for peak in peaks]


def vehicle_study(samples=2000, floor=1e-5, **keys):
    vehicle = {
        "heat_flux": {"time": TIMES, "values": pulses()},
        "initial_temperature": 300,
        "end_time": 12_000,
        "margin": 30,
        "regions": [TILE],
    }
    method = {"name": "generalized-subset", "n_samples": samples, "floor": floor}
    return {"analysis": "vehicle", "seed": 1, "vehicle": vehicle | keys, "method": method}


def from_file(study):
    """Only a study that is in a file may name other files."""
    Path("study.json").write_text(json.dumps(study))
    return Study.from_file("study.json")


def write_files(ids=(0, 1, 2, 3), rows=None, **fields):
    """flux.csv and body.vtu in the working folder, and the keys that name them."""
    lines = [["node", *TIMES], *([i, *row] for i, row in zip(ids, rows or pulses(), strict=False))]
    Path("flux.csv").write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    meshio.Mesh(POINTS, [("triangle", TRIANGLES)], point_data=fields).write("body.vtu")
    return {"heat_flux": {"file": "flux.csv"}, "mesh": "body.vtu"}
