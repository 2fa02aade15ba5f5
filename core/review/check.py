"""`check`: what a valid study was understood to mean, one run at its means, and its warnings."""

from collections.abc import Iterator

import numpy as np

from ..errors import Fault
from ..models.burn_through import limit_state_margins
from ..models.thermal import thermal_model
from ..notation.quantity import TimeTable, constant
from ..notation.units import TIME
from ..study.schema import Study
from ..study.thermal.fields import quantities
from ..study.thermal.model import Thermal
from ..vehicle.body import Body
from ..vehicle.scatter import vehicle_of
from . import understood, vehicle, vehicle_heating
from .records import Check, NominalRun, StudyWarning
from .warnings import of_candidate, solved_warnings, written_warnings

SERVER_CELL_STEPS = 500_000  # a few seconds of a server's own process
_LEAST_STEPS, _LEAST_CELLS = 200, 10  # about what the solver chooses for itself


def check(study: Study, body: Body | None = None, most_cell_steps: float = np.inf) -> Check:
    """Review a valid study: say how it is understood, run it at the means, and list its warnings.

    Args:
        study: The study.
        body: Its vehicle's heating and mesh, if it is a vehicle.
        most_cell_steps: The largest thermal model that is run, in cells × time steps.
    """
    warnings, runs, not_run = written_warnings(study), list[NominalRun](), None
    if body:
        warnings += vehicle_heating.body_warnings(study, body)
    if (size := _cell_steps(study, body)) > most_cell_steps:
        not_run = f"{size:,.0f} cells × steps are too many to run here; `bondline check` runs them"
    else:
        for run, found in _region_runs(study, body) if body else _model_runs(study):
            run.is_of_a_region = body is not None
            runs.append(run)
            warnings += found
    return Check(
        summary=_summary(study, body),
        files=[*(body.sources.tolist() if body else ()), *_earlier_runs(study), *_cases(study)],
        tables=list(understood.tables_read(study, body)),
        layers=list(understood.layers_read(study)),
        variables=understood.variables_read(study),
        defaults=understood.defaults_in_force(study),
        runs=runs,
        not_run=not_run,
        warnings=list(map(StudyWarning.of, dict.fromkeys(warnings))),
    )


def _summary(study: Study, body: Body | None) -> str:
    if body:
        variables = f", with {len(study.variables)} variable(s)" * bool(study.variables)
        return f"a vehicle of {len(body.ids):,} nodes and {len(body.times)} times{variables}"
    task = study.analysis + (f" by {study.method_name}" if study.method_name else "")
    if describe := getattr(study.settings, "describe", None):
        task += f" of {describe(study)}"
    model = f"a {study.model.type} model" if study.model else "no model"
    return (
        f"{task}, with {len(study.variables)} variable(s), "
        f"{len(study.limit_states)} limit state(s) and {model}"
    )


def _earlier_runs(study: Study) -> Iterator[str]:
    if study.start_from and (runs := study.start_from.runs):
        source, count = study.sources.get(("start_from",)), len(next(iter(runs.values())))
        name = source.file if source else "start_from"
        yield f"{name}: {count:,} earlier runs of {', '.join(runs)}"


def _cases(study: Study) -> Iterator[str]:
    for name, cases in study.case_sets.items():
        middle = cases.names[cases.middle - 1]
        yield f"{name}: one of {len(cases.names):,} dispersed cases; at the means, {middle}"


def _cell_steps(study: Study, body: Body | None) -> float:
    models = [each.model for each in study.variants or [study] if isinstance(each.model, Thermal)]
    models += map(study.vehicle.thermal, study.vehicle.regions) if study.vehicle else ()
    total = 0.0
    for model in models:
        steps = sum(len(q.time) for _, q, _ in quantities(model) if isinstance(q, TimeTable))
        steps += len(model.surface.trajectory.time) if model.surface.trajectory else 0
        even = constant(model.end_time, TIME) / constant(model.time_step or model.end_time, TIME)
        cells = sum(layer.cells or _LEAST_CELLS for layer in model.layers)
        total += cells * max(steps + even + (len(body.times) if body else 0), _LEAST_STEPS)
    return total


def _model_runs(study: Study) -> Iterator[tuple[NominalRun, list[Fault]]]:
    for index, variant in enumerate(study.variants or [study]):
        if not isinstance(variant.model, Thermal):
            return
        inputs, means = variant.typical_inputs()[:1], variant.means()
        response = thermal_model(variant)(inputs)
        names = [*variant.input_names, *variant.outputs]
        values = dict(zip(names, [*inputs.T, *response.outputs.T], strict=True))
        margins = limit_state_margins(variant, values)
        run = NominalRun(
            label=study.candidates[index].name if study.candidates else None,
            design={name: means[name] for name in variant.design or ()},
            outputs=dict(zip(variant.outputs, response.outputs[0].tolist(), strict=True)),
            margins=margins,
        )
        found = [
            Fault(("model",), f"fails at the means: {why}") for why in response.errors.values()
        ]
        yield run, list(of_candidate(study, index, found or solved_warnings(variant)))


def _region_runs(study: Study, body: Body) -> Iterator[tuple[NominalRun, list[Fault]]]:
    typical = list(vehicle.typical_nodes(study, body))
    sink = list(vehicle.default_sink_warnings(vehicle_of(study), typical))
    for each in typical:
        readings, mass, caveats = each.solver.nominal(each.heating, each.thickness)
        peaks = readings.peaks[0, [0, -1]]
        surface, back = each.solver.limits - peaks
        run = NominalRun(
            label=f"{each.solver.region.name}, at its hottest node, {body.ids[each.nodes[0]]}",
            design={"thickness": each.thickness[0]},
            outputs={"surface_max": peaks[0], "back_max": peaks[1], "areal_mass": mass[0]},
            margins={"surface_limit": surface, "back_limit": back},
        )
        yield run, [*sink, *caveats]
