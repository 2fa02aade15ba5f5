"""From a vehicle study to its result: Ma et al., figure 2."""

from collections import Counter as Tally
from typing import Any

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import ModelError
from ..probability.intervals import lognormal_interval
from ..problem import Problem
from ..results import RegionSummary, SurrogateSummary
from ..session import Batch
from ..study.methods import GeneralizedSubset
from .block import ENRICHED, SOLVER
from .body import BODY, NODES, PLAN, Body, read_body
from .counting import Counter
from .model import COLUMNS, decoded
from .nodes import NodeMap
from .plan import Plan, blocks_of, make_plan, regions_of
from .region import GRID_TOLERANCE, vehicle_of
from .sizing import NO_MATERIAL, NOT_SOLVED, OK, STATUSES

_WORST, _MOST_LISTED = 6, 1000
_LEAST_WAVE = 48  # blocks: each wave ends with idle workers, and adds an item to the history


def map_vehicle(problem: Problem) -> dict[str, Any]:
    """The keys that a VehicleResult has beside every result's, with `warnings`."""
    study, session, settings = problem.study, problem.session, problem.study.method
    assert isinstance(settings, GeneralizedSubset)
    if session.attachment(BODY) is None:
        session.attach(BODY, read_body(vehicle_of(study)).to_bytes())
    body = Body.from_bytes(session.attachment(BODY) or b"")
    if session.attachment(PLAN) is None:
        made = make_plan(problem, body, settings)
        session.attach(PLAN, made.to_bytes(), made.n_solves)
    plan = Plan.from_bytes(session.attachment(PLAN) or b"")
    problem.n_evaluations = plan.n_solves
    problem.record(details={"stage": "subset simulation", "nodes_done": 0, "nodes": len(body.ids)})
    nodes, fails, notes = _mapped(problem, body, plan)
    session.attach(NODES, nodes.to_bytes())
    return _summary(problem, body, plan, nodes, fails, notes)


def _mapped(problem: Problem, body: Body, plan: Plan) -> tuple[NodeMap, Mask, Tally[str]]:
    blocks, counter = blocks_of(problem.study, body), Counter(plan.shells)
    table = np.full((len(COLUMNS), len(body.ids)), np.nan)
    table[COLUMNS.index("status")] = NO_MATERIAL
    fails = np.zeros(len(plan.shells.u) + len(counter.few), dtype=bool)
    notes, done = Tally[str](), 0
    waves = max(1, min(10, len(blocks) // _LEAST_WAVE))
    for wave in np.array_split(np.arange(len(blocks)), waves) if blocks else ():
        numbers = wave[:, None].astype(float)
        response = problem.session.evaluate(Batch(numbers, numbers))[1]
        for row, message in response.errors.items():
            raise ModelError(
                f"the block that begins with node {body.ids[blocks[wave[row]][1][0]]}: {message}"
            )
        for index, outputs in zip(wave, response.outputs, strict=True):
            members = blocks[index][1]
            table[:, members], bits = decoded(outputs, len(members))
            fails |= bits[: len(fails)]
            done += len(members)
        notes.update(response.notes)
        problem.n_evaluations += response.n_runs
        pf = counter.any_node(*np.split(fails, [len(plan.shells.u)]))[0]
        problem.record(
            pf=pf or None, details={"stage": "mapping", "nodes_done": done, "nodes": len(body.ids)}
        )
    regions = regions_of(problem.study, body).astype(float)
    return NodeMap({"region": regions, **dict(zip(COLUMNS, table, strict=True))}), fails, notes


def _summary(
    problem: Problem, body: Body, plan: Plan, nodes: NodeMap, fails: Mask, notes: Tally[str]
) -> dict[str, Any]:
    study, columns, areas = problem.study, nodes.columns, body.areas()
    status = columns["status"].astype(int)
    unprotected, unsolved = (
        np.flatnonzero((status != OK) & (status != NOT_SOLVED)),
        np.flatnonzero(status == NOT_SOLVED),
    )
    masses = None if areas is None else np.nan_to_num(areas * columns["areal_mass"])
    pf, cov = Counter(plan.shells).any_node(*np.split(fails, [len(plan.shells.u)]))
    largest = np.fmax(columns["pf_surface"], columns["pf_back"])
    interval = (
        lognormal_interval(pf, cov) if pf else (0.0, float(np.nan_to_num(largest).max()) or 1.0)
    )
    if (status == NO_MATERIAL).any():
        pf, interval = 1.0, (1.0, 1.0)
    reached = [
        np.where(columns[f"pf_{face}_is_bound"] == 0, columns[f"pf_{face}"], 0)
        for face in ("surface", "back")
    ]
    hottest = np.nan_to_num(columns["back_max"])
    worst = np.lexsort((-hottest, -np.nan_to_num(np.fmax(*reached))))[:_WORST]
    return {
        "converged": not len(unsolved),
        "stop_reason": f"the solver failed at {len(unsolved):,} node(s): {_some(body, unsolved)}"
        if len(unsolved)
        else "every node was sized, checked against the solver, and counted",
        "n_failed_evaluations": len(unsolved),
        "n_nodes": len(body.ids),
        "pf": pf or None,
        "pf_interval": interval,
        "total_mass": None if masses is None else float(masses.sum()),
        "regions": [
            _region(region.name, columns["region"] == index, columns, masses)
            for index, region in enumerate(vehicle_of(study).regions)
        ],
        "worst_nodes": [
            nodes.report(study, body, n) for n in worst.tolist() if status[n] != NO_MATERIAL
        ],
        "n_unprotected": len(unprotected),
        "unprotected": [
            nodes.report(study, body, n, False) for n in unprotected[:_MOST_LISTED].tolist()
        ],
        "surrogate": SurrogateSummary(
            largest_error=float(np.fmax.reduce(columns["surrogate_error"])),
            n_enriched=int((columns["source"] == ENRICHED).sum()),
            n_on_solver=int((columns["source"] == SOLVER).sum()),
        ),
        "n_samples": plan.shells.n_samples,
        "floor": plan.floor,
        "warnings": _warnings(problem, body, plan, nodes, notes),
    }


def _some(body: Body, nodes: Indices) -> str:
    return ", ".join(body.ids[nodes[:5]]) + ", …" * (len(nodes) > 5)


def _region(
    name: str, members: Mask, columns: dict[str, Array], masses: Array | None
) -> RegionSummary:
    def extreme(reduce: np.ufunc, key: str) -> float:
        return float(reduce.reduce(columns[key][members], initial=np.nan))

    return RegionSummary(
        name=name,
        n_nodes=int(members.sum()),
        mass=None if masses is None else float(masses[members].sum()),
        least_thickness=extreme(np.fmin, "thickness"),
        greatest_thickness=extreme(np.fmax, "thickness"),
        pf_surface=extreme(np.fmax, "pf_surface"),
        pf_back=extreme(np.fmax, "pf_back"),
    )


def _warnings(
    problem: Problem, body: Body, plan: Plan, nodes: NodeMap, notes: Tally[str]
) -> list[str]:
    vehicle, columns, warnings = vehicle_of(problem.study), nodes.columns, []
    for code, words in enumerate(STATUSES):
        if code not in (OK, NOT_SOLVED) and len(own := np.flatnonzero(columns["status"] == code)):
            listed = _some(body, own)
            warnings.append(f"{len(own):,} node(s) cannot be protected ({words}): {listed}")
    halves = int((columns["pf_back"] > 0.3).sum())
    if halves and not (vehicle.margin or vehicle.target_pf):
        warnings.append(
            f"{halves:,} node(s) fail about half the time or more, as one sized exactly to its "
            "limit does; set vehicle.margin or vehicle.target_pf"
        )
    if vehicle.mesh and not len(body.triangles):
        warnings.append("the mesh has no surface cells, so there is no total mass")
    if plan.grid_error > 5 * GRID_TOLERANCE:
        warnings.append(
            f"the grid is coarse: peak temperatures may be off by {plan.grid_error:.2g} K"
        )
    return warnings + [f"{note} ({count:,} nodes)" for note, count in sorted(notes.items())]
