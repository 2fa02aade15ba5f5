"""A study's warnings, each with its key: the same in `check` and in the result."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ..arrays import Array
from ..errors import Fault
from ..models.thermal import thermal_model
from ..study.schema import Study
from ..study.thermal.model import Thermal
from ..study.unit_checks import dimension_warnings
from .ablation import ablation_warnings, radiation_warnings
from .cases import case_warnings
from .caveats import caveats_at, caveats_of_any_design, probable_caveats
from .data_support import poor_fits, unsupported_tails
from .defaults import atmosphere_warnings, default_sink_warnings
from .earlier_runs import of_another_design, of_another_model
from .grades import material_choices
from .idle_settings import idle_method_settings
from .limits import likely_start, limit_warnings, unreachable_depths
from .missing_units import fields_at_the_means, scaled_temperature_fields, typed_names, unit_doubts
from .plausibility import percent_as_cov
from .timing import timing_warnings
from .unused import idle_fields, unused_parts
from .vehicle_keys import vehicle_warnings


def written_warnings(study: Study) -> list[Fault]:
    """Return the warnings that follow from the study as it is written, with no solver run."""
    found = [*unused_parts(study), *idle_method_settings(study), *percent_as_cov(study)]
    found += [*of_another_design(study), *material_choices(study), *case_warnings(study)]
    found += poor_fits(study)
    if own := getattr(study.settings, "warnings", None):
        found += own(study)
    found += vehicle_warnings(study)
    for index, variant in enumerate(study.variants or [study]):
        found += of_candidate(study, index, dimension_warnings(variant))
        found += of_candidate(study, index, _of_thermal_model(variant))
    return list(dict.fromkeys(found))


def _of_thermal_model(study: Study) -> Iterator[Fault]:
    if not isinstance(study.model, Thermal):
        return
    whole, fields = fields_at_the_means(study, study.model)
    typed, means = typed_names(study), study.means()
    yield from unit_doubts(study, study.model, typed)
    yield from scaled_temperature_fields(study.model)
    yield from limit_warnings(study, means, likely_start(whole, fields, typed))
    if not study.case_sets:  # `case_warnings` has those of every case
        yield from timing_warnings(whole, fields)
    yield from atmosphere_warnings(whole)
    yield from ablation_warnings(study.model, whole, fields, study.materials or {})
    yield from radiation_warnings(whole, fields)
    yield from unreachable_depths(study, means, fields)
    yield from idle_fields(study.model, whole)


def solved_warnings(
    study: Study,
    design: Mapping[str, float] | None = None,
    pf: float | None = None,
    design_points: Sequence[Array] = (),
    percentile: str | None = None,
) -> list[Fault]:
    """Return the warnings that take a result, or runs of the built-in model, to find.

    Args:
        study: The study.
        design: The design that was chosen, if one was.
        pf: The failure probability. If it is given, the variables' tails are searched as well as
            their means.
        design_points: Points of standard normal space, toward which the tails are searched too.
        percentile: The percentile that `pf` is the tail of, in words, if it is one.
    """
    of_data = (
        [] if pf is None else [*unsupported_tails(study, design, pf, design_points, percentile)]
    )
    if not isinstance(study.model, Thermal):
        return of_data
    model, means = thermal_model(study), np.array([list(study.means(design).values())])
    is_open = study.is_design and design is None
    found = caveats_of_any_design(study, model) if is_open else caveats_at(model, means)
    caveats = {fault.path: fault for fault in found}
    if pf is not None:
        tails = probable_caveats(study, model, study.input_map(design), pf, design_points)
        caveats |= {fault.path: fault for fault in tails if fault.path not in caveats}
    return [
        *of_another_model(study, model),
        *default_sink_warnings(study, model, means),
        *caveats.values(),
        *of_data,
    ]


def of_candidate(study: Study, index: int, faults: Iterable[Fault]) -> Iterator[Fault]:
    """Move faults in the layers or limit states of candidate `index` under its own keys."""
    own = study.candidates[index] if study.candidates else None
    for fault in faults:
        if own and own.layers and fault.path[:2] == ("model", "layers"):
            yield Fault(("candidates", index, *fault.path[1:]), fault.message)
        elif own and fault.path[0] == "limit_states" and fault.path[1] in (own.limit_states or ()):
            yield Fault(("candidates", index, *fault.path), fault.message)
        else:
            yield fault
