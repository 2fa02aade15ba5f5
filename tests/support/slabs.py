"""One slab under any heating, as a study in a file beside its tables."""

import json
from pathlib import Path

from bondline import Study
from support.studies import solve

LAYER = {
    "name": "tile",
    "thickness": 0.02,
    "density": 300,
    "conductivity": 0.1,
    "specific_heat": 1000,
}
PULSE = {"time": [0, 50, 100], "values": [0, 4e4, 0]}


def slab(surface=None, layer=None, **model):
    """It has no warning as it stands. A key of the surface that is None is left out."""
    heating = {"heat_flux": PULSE} if not {"trajectory", "temperature"} & set(surface or ()) else {}
    surface = {"emissivity": 0.8, "sink_temperature": 0} | heating | (surface or {})
    model = {"type": "thermal", "initial_temperature": 300, "end_time": 3000} | model
    model["surface"] = {key: value for key, value in surface.items() if value is not None}
    return {"analysis": "evaluate", "seed": 1, "model": model | {"layers": [LAYER | (layer or {})]}}


def beside(study, content, name="table.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    Path("study.json").write_text(json.dumps(study))
    return Study.from_file("study.json")


def flight(content, **keys):
    return beside(slab({"trajectory": {"file": "table.csv", "nose_radius": 1} | keys}), content)


def outputs(study):
    return solve(study).outputs
