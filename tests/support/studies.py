"""Studies that several tests use, and a way to run one without a store."""

import json
import tomllib
from pathlib import Path

import numpy as np
from scipy import integrate, stats

from bondline import Study
from bondline.core.analysis import analyse
from bondline.core.engine.session import MemorySession
from bondline.worker.models.build import build_model

ROOT = Path(__file__).parents[2]
TILE = ROOT / "examples" / "tile.toml"
TILE_PF = 1.547e-3  # by line sampling on an independent solver, ±0.7%
NORMAL = {"distribution": "normal", "mean": 0, "std": 1}
SUITE = {
    problem["name"]: problem
    for problem in json.loads((ROOT / "benchmarks" / "reliability" / "suite.json").read_text())
}


def uniform(low, high):
    return {"distribution": "uniform", "low": low, "high": high}


def tile(**changes):
    return tomllib.loads(TILE.read_text()) | changes


def formula_study(g, method=None, variables=None, seed=1, **keys):
    """`g` is one formula or a table of them; the variables are x and y unless given."""
    study = {
        "seed": seed,
        "variables": variables or {"x": NORMAL, "y": NORMAL},
        "limit_states": {"g": g} if isinstance(g, str) else g,
        **keys,
    }
    if method:
        study["method"] = {"name": method} if isinstance(method, str) else method
    return study


def suite_study(name, method=None, seed=1):
    return formula_study(SUITE[name]["expression"], method, SUITE[name]["variables"], seed)


def python_model(**keys):
    return {"type": "python", "outputs": ["out"], **keys}


def solve(data, function=None):
    study = Study.of(data)
    return analyse(study, session_for(study, function))


def session_for(study, function=None):
    session = MemorySession()
    session.model = (
        build_model(study, function, session.attachment) if study.needs_workers else None
    )
    return session


def holds(result, pf):
    return result.pf_interval[0] <= pf <= result.pf_interval[1]


def comparable(result):
    """A result, as JSON data or an object, without what differs from job to job."""
    data = result if isinstance(result, dict) else json.loads(result.model_dump_json())
    return {key: value for key, value in data.items() if key != "job_id"}


def example(name, *overrides):
    return Study.from_file(ROOT / "examples" / f"{name}.toml", ["seed=1", *overrides])


def wang_pf(mean1, mean2):
    """Wang's example 1 by quadrature: failure is w > 3 + v², with v and w at 45° to the means."""
    v, w = (mean1 - mean2) / 2**0.5, (mean1 + mean2) / 2**0.5
    return integrate.quad(lambda t: stats.norm.pdf(t - v) * stats.norm.sf(3 + t * t - w), -15, 15)[
        0
    ]


WANG_FREE = (
    "design={a={low=-4,high=4},b={low=-4,high=4}}",
    "variables.x1.mean=a",
    "variables.x2.mean=b",
)


def normals(count):
    return {f"x{i}": NORMAL for i in range(count)}


def solve_normal(dimension, g, seed=1, **method):
    """For g of standard normal variables: the result, and every point that was run."""
    seen = []

    def model(values):
        seen.append(np.column_stack([values[name] for name in normals(dimension)]))
        return {"out": g(seen[-1])}

    study = formula_study("out", method, normals(dimension), seed, model=python_model())
    return solve(study, model), np.vstack(seen)
