"""From a vehicle study to its result, by the procedure of Ma et al.'s figure 2."""

from dataclasses import replace
from typing import Any

from ..engine.problem import Problem
from ..results.vehicle import FluxProcess
from ..study.methods import GeneralizedSubset
from .body import BODY, NODES, SETUP, Body, read_body
from .doubts import doubts_of
from .importance import importance_of
from .independent_rows import independent_rows_warnings
from .passes import map_pass
from .recession import with_recession
from .scatter import Scatter, vehicle_of
from .setup import MapSetup, make_setup
from .spot_check import spot_check
from .summary import summarise
from .unphysical import unphysical_probabilities
from .warnings import warnings_of
from .whole_vehicle import size_and_map


def map_vehicle(problem: Problem) -> dict[str, Any]:
    """Size every node of a vehicle, and estimate the failure probability of its two faces.

    The paper's figure 2 has three modules:

    1. Select each node's material by its peak heat flux, and size its thickness (equation 5).
    2. Train MIMO-SVMs for the peak temperatures (equations 8 to 15), which give each node's two
       limit states (equation 7).
    3. Estimate all failure probabilities by one generalised subset simulation (equations 16 to 19).

    In the paper every node drives that simulation. Here a few dozen unlike nodes do, and its
    samples then serve all nodes. So the three modules run twice: in `make_setup` for the driving
    nodes, and in `Block` for each block of nodes, as independent tasks.

    Args:
        problem: The study, and the session that runs its tasks and stores its attachments.

    Returns:
        The keys of a `VehicleResult` that other results do not have, with `pf` and `warnings`.

    Raises:
        ModelError: If a task fails.
    """
    # The input: the mesh, each node's heating along the trajectory, and what scatters.
    body = _load_body(problem)
    scatter = Scatter(problem.study, body)

    # Modules 1 to 3 for the driving nodes, which give the samples of the one subset simulation.
    setup = _load_or_make_setup(problem, body, scatter)

    # Modules 1 to 3 for every node: size it, train its MIMO-SVM, and count its failures.
    if scatter.vehicle.is_sized_as_a_whole:
        found, target = size_and_map(problem, body, scatter, setup)
    else:
        found, target = map_pass(problem, body, setup), None
    found = replace(found, nodes=with_recession(scatter, setup, found.nodes))
    problem.session.attach(NODES, found.nodes.to_bytes())

    # Our additions: a test on the solver alone, and what else could make the map mislead.
    check = spot_check(problem, body, found)
    unphysical = unphysical_probabilities(scatter, list(setup.grids), problem.rng("unphysical"))
    doubts = doubts_of(scatter, setup, found, check, target, unphysical)
    rows = independent_rows_warnings(problem, body, scatter, setup, found.nodes)

    # The output: the map of failure probabilities, and the probability that any node fails.
    keys = summarise(problem.study, body, setup, found.nodes)
    is_sound = not doubts.reasons
    if keys["converged"] and not is_sound:
        keys |= {"converged": False, "stop_reason": doubts.reasons[0]}
    others = warnings_of(scatter.vehicle, body, setup, found.nodes, found.notes)
    error = scatter.flux_error
    process = FluxProcess(n_terms=error.n_terms, variance_kept=error.variance_kept)
    return keys | {
        "pf": found.pf,
        "pf_interval": doubts.pf_interval,
        "importance": importance_of(scatter, setup, found),
        "check": check,
        "target": target and target.model_copy(update={"is_met": target.is_met and is_sound}),
        "flux_process": process if error.is_process else None,
        "warnings": [*doubts.warnings, *rows, *others],
    }


def _load_body(problem: Problem) -> Body:
    """Return the job's stored body, which is read from the study's files the first time."""
    session = problem.session
    if session.attachment(BODY) is None:
        body = read_body(vehicle_of(problem.study), means=problem.study.means())
        session.attach(BODY, body.to_bytes())
    return Body.from_bytes(session.attachment(BODY) or b"")


def _load_or_make_setup(problem: Problem, body: Body, scatter: Scatter) -> MapSetup:
    """Return the job's stored setup, which a resumed job does not pay for again."""
    session, settings = problem.session, problem.study.method
    assert isinstance(settings, GeneralizedSubset)
    if session.attachment(SETUP) is None:
        made = make_setup(problem, body, scatter, settings)
        session.attach(SETUP, made.to_bytes(), made.n_solves)
    setup = MapSetup.from_bytes(session.attachment(SETUP) or b"", scatter.dimension)
    problem.n_evaluations = setup.n_solves
    problem.record(details={"stage": "subset simulation", "nodes_done": 0, "nodes": len(body.ids)})
    return setup
