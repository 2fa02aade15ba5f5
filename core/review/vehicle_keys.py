"""The warnings about a vehicle's keys, which need neither its files nor the solver."""

from collections.abc import Iterator, Mapping

from ..errors import Fault
from ..notation.any_unit import Unit
from ..notation.quantity import FieldPath, is_in_own_unit
from ..study.design import Range
from ..study.schema import Study
from ..study.thermal.model import Thermal
from ..study.vehicle import LIMITS, SCATTER_KEYS, Region, Vehicle
from .ablation import ablation_warnings
from .limits import beside_fahrenheit, fails_unheated, likely_start, limit_doubt
from .missing_units import fields_at_the_means, scaled_temperature_fields, typed_names, unit_doubts
from .plausibility import HEAT_FLUX, states_a_unit
from .unused import idle_fields

_GENEROUS_BOUND = 2.0  # m
_SIZING_KEYS = {
    "margin": "it only sets each node's status",
    "target_pf": "it only sets each node's status",
    "any_node_target_pf": "the result only says whether it is met",
    "zones": "remove it, or give a thickness as { low, high }",
}


def vehicle_warnings(study: Study) -> Iterator[Fault]:
    """Yield the warnings about a vehicle as it is written. A study without one has none."""
    if (vehicle := study.vehicle) is None:
        return
    idle: list[Fault] = []
    typed = typed_names(study)
    for index, region in enumerate(vehicle.regions):
        given = vehicle.thermal(region)
        found = _of_region(study, region, given, typed)
        excused = _stand_ins(vehicle, region)
        yield from (vehicle.relocated(f, index) for f in found if f.path[1:] not in excused)
        whole = given.with_materials(study.materials or {})
        # The wall's enthalpy also gives each node's cold-wall flux.
        unused = (f for f in idle_fields(given, whole) if f.path[-1] != "wall_enthalpy")
        idle += (vehicle.relocated(fault, index) for fault in unused)
    # What the regions share is idle only if it is so in all of them.
    yield from (f for f in idle if f.path[1] == "regions" or idle.count(f) == len(vehicle.regions))
    yield from _of_scatter(vehicle, bool(study.sampled_names))
    yield from _of_sizing(vehicle)


def _stand_ins(vehicle: Vehicle, region: Region) -> list[FieldPath]:
    """List the fields of a region's thermal model that each node replaces, and are not judged."""
    heating = vehicle.surface().items()
    paths: list[FieldPath] = [
        ("surface", key) for key, value in heating if value is not getattr(vehicle, key, None)
    ]
    # The model holds a range's upper bound, which may well be generous.
    bounds = region.stack[region.sized].thickness
    if isinstance(bounds, Range) and bounds.high <= _GENEROUS_BOUND:
        paths.append(("layers", region.sized, "thickness"))
    return paths


def _of_region(
    study: Study, region: Region, given: Thermal, typed: Mapping[str, Unit]
) -> Iterator[Fault]:
    whole, fields = fields_at_the_means(study, given)
    yield from unit_doubts(study, given, typed)
    yield from scaled_temperature_fields(given)
    yield from ablation_warnings(given, whole, fields, study.materials or {})
    start, means = likely_start(whole, fields, typed), study.means()
    for key in LIMITS:
        written, limit = getattr(region, key), region.number(key, means)
        if states_a_unit(written, typed):
            if limit <= start:
                yield Fault((key,), fails_unheated(limit, start))
        elif doubt := limit_doubt(limit, start) or beside_fahrenheit(study, limit):
            yield Fault((key,), f"its value, {doubt}")
    is_bare = region.up_to_flux and not is_in_own_unit(region.up_to_flux)
    if is_bare and (doubt := HEAT_FLUX.doubt(region.number("up_to_flux"))):
        yield Fault(("up_to_flux",), doubt)


def _of_scatter(vehicle: Vehicle, has_variables: bool) -> Iterator[Fault]:
    if left_out := [key for key in SCATTER_KEYS if vehicle.is_defaulted(key)]:
        listed = ", ".join(f"{key} = {getattr(vehicle, key):g}" for key in left_out)
        message = (
            f"the scatter of Ma et al.'s vehicle comes on top of the study's variables: {listed}. "
            "Give your own, or 0 to turn that scatter off"
            if has_variables
            else f"every pf rests on the scatter of Ma et al.'s vehicle: {listed}. Give your own"
        )
        yield Fault(("vehicle", left_out[0]), f"is not given, so {message}")
    if not (has_variables or any(getattr(vehicle, key) for key in SCATTER_KEYS)):
        yield Fault(
            ("vehicle", SCATTER_KEYS[0]),
            "is 0, as are thickness_cov and limit_half_width, and no variable varies. Nothing "
            "scatters, so a pf says only whether a node passes at the means",
        )


def _of_sizing(vehicle: Vehicle) -> Iterator[Fault]:
    each, whole = vehicle.target_pf, vehicle.any_node_target_pf
    if not any(region.is_sized for region in vehicle.regions):
        for key in (key for key in _SIZING_KEYS if getattr(vehicle, key)):
            message = f"sizes nothing, since no thickness is a range; {_SIZING_KEYS[key]}"
            yield Fault(("vehicle", key), message)
    elif each and whole and each >= whole:
        yield Fault(
            ("vehicle", "target_pf"),
            f"adds nothing: a vehicle that meets any_node_target_pf = {whole:g} meets {each:g} at "
            "every node; remove it, or make it the smaller of the two",
        )
