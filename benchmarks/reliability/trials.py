"""One trial: a problem, disguised or not, solved by one method with one seed."""

import json
import time
from functools import cache
from pathlib import Path

import generated
import numpy as np
import other_kinds
import real_solvers
import stacks
from scipy import stats

from bondline import Study
from bondline.core.analysis import analyse
from bondline.core.engine.session import MemorySession
from bondline.core.models.base import Response
from bondline.core.models.thermal import ThermalModel
from bondline.core.notation.formula import parse

HERE = Path(__file__).parent
TILE = HERE.parents[1] / "examples" / "tile.toml"
SUITE = {problem["name"]: problem for problem in json.loads((HERE / "suite.json").read_text())}
OTHERS = {problem["name"]: problem for problem in other_kinds.PROBLEMS}
REAL = real_solvers.PROBLEMS
VARIANTS = ("plain", "rotated", "times 1e6", "times 1e-6", "5 unused")


def black_box(name):
    """The problem's variables, and g as a function of a table of their values."""
    if name == "tile":
        study = Study.from_file(TILE)
        model, column = ThermalModel(study), study.outputs.index("back_max")
        return study.to_dict()["variables"], lambda x: 450 - model(x).outputs[:, column]
    if name in REAL:
        return REAL[name]["variables"], REAL[name]["g"]
    if name.startswith("generated"):
        g = generated.named(name)
        return {f"x{i}": other_kinds.NORMAL for i in range(g.dimension)}, g
    if name.startswith("stack"):
        g = stacks.Stack(int(name.split()[1]))
        return g.variables, g
    problem = (SUITE | OTHERS)[name]
    formula, names = parse(problem["expression"]), list(problem["variables"])
    return problem["variables"], lambda x: formula(dict(zip(names, x.T, strict=True)), len(x))


def disguised(variables, g, variant, rng):
    """The same probability, posed differently."""
    count = len(variables)
    if variant == "rotated":  # in standard normal space, so the distributions are hidden too
        space = Study.from_dict({"variables": variables, "limit_states": {"g": "1"}}).input_space()
        turn = stats.special_ortho_group.rvs(count, random_state=rng)
        return dict.fromkeys(variables, other_kinds.NORMAL), lambda u: g(
            space.to_physical(u @ turn)
        )
    if variant == "5 unused":
        unused = {f"unused{i}": other_kinds.NORMAL for i in range(5)}
        return variables | unused, lambda x: g(x[:, :count])
    factor = float(variant.removeprefix("times ")) if variant != "plain" else 1.0
    return variables, lambda x: factor * g(x)


def solve(variables, g, method, seed):
    """The result, and the number of calls as the model itself counted them."""
    calls = 0

    def model(x):
        nonlocal calls
        calls += len(x)
        return Response(np.array(g(x))[:, None])

    study = {"seed": seed, "variables": variables, "limit_states": {"g": "out"}, "method": method}
    study["model"] = {"type": "python", "outputs": ["out"]}
    result = analyse(Study.from_dict(study), MemorySession(model))
    assert calls == result.n_evaluations
    return result, calls


@cache
def right_pf(name):
    if name.startswith("generated"):
        return generated.named(name).pf()
    if name.startswith("stack"):
        return stacks.PF
    if name != "tile":
        return (SUITE | OTHERS | REAL)[name]["pf"]
    method = {"name": "importance-sampling", "target_cov": 0.003, "max_evaluations": 10**6}
    return solve(*black_box(name), method, 0)[0].pf


def trial(name, variant, method, seed):
    variables, g = disguised(*black_box(name), variant, np.random.default_rng(seed))
    started = time.process_time()
    if method["name"].startswith("openturns"):
        import peers

        outcome = peers.solve(variables, g, method["name"], seed)
    elif method["name"].startswith("pystra"):
        import kriging_peer

        outcome = kriging_peer.solve(variables, g, method["name"], seed)
    else:
        sizes = []
        result, calls = solve(variables, lambda x: sizes.append(len(x)) or g(x), method, seed)
        outcome = {"pf": result.pf, "interval": result.pf_interval, "converged": result.converged}
        outcome |= {"calls": calls, "batches": len(sizes), "stop_reason": result.stop_reason}
        outcome["warnings"] = result.warnings
    seconds = time.process_time() - started
    return {"problem": name, "seed": seed, "right": right_pf(name), "seconds": seconds, **outcome}
