"""Parts of a study that change nothing. `idle_settings` covers the method's."""

from collections.abc import Iterator

from ..errors import Fault
from ..notation import formula
from ..notation.quantity import AnyQuantity, FieldPath, TemperatureTable, entries, names_in
from ..study.schema import Study
from ..study.thermal.fields import quantities
from ..study.thermal.materials import look_up
from ..study.thermal.model import Layer, Thermal
from ..study.vehicle import LIMITS

_MOST_LISTED = 10


def unused_parts(study: Study) -> Iterator[Fault]:
    """Warn of variables, materials, tables and limit states that have no effect."""
    yield from _unused_inputs(study)
    yield from _unused_materials(study)
    yield from _idle_tables(study)
    for index, candidate in enumerate(study.candidates or ()):
        for name, text in (candidate.limit_states or {}).items():
            if study.limit_states.get(name, text) != text:
                yield Fault(
                    ("candidates", index, "limit_states", name),
                    "overrules the shared limit state of that name, which is then not kept for "
                    "this candidate; to keep both, rename it",
                )


def _unused_inputs(study: Study) -> Iterator[Fault]:
    variants = study.variants or [study]
    if not all(isinstance(each.model, Thermal | None) for each in variants):
        return  # an outside model is given them all, and may use any
    used = {name for each in variants for name in _used_names(each)}
    used |= {n for name, v in study.variables.items() if name in used for n in v.design_names}
    design = dict.fromkeys(name for each in variants for name in each.design or ())
    for key, names, lost in (
        ("variables", study.variables, "its scatter is left out"),
        ("design", design, "it has no effect"),
    ):
        unused = [name for name in names if name not in used]
        for name in unused[:_MOST_LISTED]:
            message = f"nothing uses it, so {lost}; put it in a formula, or remove it"
            if name == unused[:_MOST_LISTED][-1] and len(unused) > _MOST_LISTED:
                message += f". The same holds for {', '.join(unused[_MOST_LISTED:])}"
            yield Fault((key, name), message)


def _used_names(study: Study) -> set[str]:
    used = {name for text in study.formulas.values() for name in formula.parse(text).names}
    models = [study.model] if isinstance(study.model, Thermal) and study.used_outputs else []
    written: list[AnyQuantity] = []
    if vehicle := study.vehicle:
        models = [vehicle.thermal(region) for region in vehicle.regions]
        written += [getattr(region, key) for region in vehicle.regions for key in LIMITS]
        written += vehicle.scales().values()
    for model in models:
        whole = model.with_materials(study.materials or {})
        idle = [path for path, _ in _idle_fields(whole)]
        for path, quantity, _ in quantities(whole):
            if not any(path[: len(each)] == each for each in idle):
                written.append(quantity)
    return used | {name for each in written for _, text in entries(each) for name in names_in(text)}


def _unused_materials(study: Study) -> Iterator[Fault]:
    """Warn of an unused material that is based on one in use, and so was meant to replace it."""
    own, in_use = study.materials or {}, materials_in_use(study)
    for name, material in own.items():
        base = _library_name(material.based_on)
        if name not in in_use and base in in_use and base not in own:
            message = f"no layer is made of it, so the library's {base} is used as it stands"
            yield Fault(("materials", name), message)


def materials_in_use(study: Study) -> set[str]:
    """Return the names of the materials that some layer is made of."""
    own = study.materials or {}
    return {look_up(layer.material, own)[0] for layer in _layers(study) if layer.material}


def _library_name(name: str | None) -> str | None:
    try:
        return look_up(name, {})[0] if name else None
    except ValueError:
        return None


def _layers(study: Study) -> Iterator[Layer]:
    for each in study.variants or [study]:
        yield from each.model.layers if isinstance(each.model, Thermal) else ()
    for region in study.vehicle.regions if study.vehicle else ():
        yield from region.stack


def _idle_tables(study: Study) -> Iterator[Fault]:
    settings = study.optimization
    # With every design variable fixed, this is the check of a design that was chosen.
    if settings and not study.is_design and (study.box.dimension or not study.design):
        yield Fault(("optimization",), f'has no effect, since the analysis is "{study.analysis}"')
    if settings and study.analysis == "sizing":
        for key in (key for key in ("target_pf", "trade") if getattr(settings, key)):
            message = 'has no effect: sizing meets its limits at the means. Set analysis = "rbdo"'
            yield Fault(("optimization", key), message)
    has_outputs = any(each.used_outputs for each in study.variants or [study])
    if study.model and study.outputs and not has_outputs:
        yield Fault(("model",), "no limit state uses any of its outputs, so it has no effect")
    if study.is_probabilistic and not study.variants:
        for name, text in study.limit_states.items():
            if not formula.parse(text).names:
                yield Fault(("limit_states", name), "is a constant: it names nothing that varies")


def idle_fields(given: Thermal, whole: Thermal) -> Iterator[Fault]:
    """Warn of keys that the study gives to the thermal model but that have no effect.

    Args:
        given: The model as the study gives it.
        whole: The same with its materials written out.
    """
    stated = [path for path, *_ in quantities(given)]
    for path, why in _idle_fields(whole):
        is_default = path[-1] == "sink_temperature" and given.surface.sink_temperature == 0
        if path[-2:] == ("ablation", "scale"):
            is_default = getattr(given.surface.ablation, "scale", 1.0) == 1.0
        if not is_default and any(each[: len(path)] == path for each in stated):
            yield Fault(("model", *path), f"has no effect, since {why}")


def _idle_fields(model: Thermal) -> Iterator[tuple[FieldPath, str]]:
    surface, found = model.surface, list(quantities(model))
    if surface.temperature is not None:
        for key in ("emissivity", "sink_temperature"):
            yield ("surface", key), "the surface's temperature is set"
    ablation = surface.ablation
    by_pressure = ablation and (ablation.rows is None or ablation.rows.pressure)
    if not (
        by_pressure or any(isinstance(q, TemperatureTable) and q.pressure for _, q, _ in found)
    ):
        also = ", and nor is the B′ table" * bool(ablation)
        yield ("surface", "pressure"), f"no layer's conductivity is a table by pressure{also}"
    if surface.trajectory and not surface.trajectory.hot_wall:
        yield ("surface", "wall_enthalpy"), "trajectory.hot_wall is false"
    if ablation and not ablation.recession:
        yield ("surface", "ablation", "scale"), "recession is false"
    if ablation and model.gas_source() is None:
        yield ("surface", "ablation", "gas_formation_enthalpy"), "no layer gives off gas"
    if ablation and surface.cold_wall_heat_flux is None and not ablation.oxidation_temperature:
        yield ("surface", "wall_enthalpy"), "the B′ table gives the enthalpy at an ablating wall"
    flows = model.gas is not None and model.gas.mass_flux is not None
    if not (flows or any(layer.decomposition for layer in model.layers)):
        yield ("gas",), "no layer decomposes, and there is no gas.mass_flux"
    for index, layer in enumerate(model.layers):
        if layer.decomposition and (index or surface.temperature is not None):
            path = ("layers", index, "decomposition", "char_emissivity")
            yield path, "this char never radiates"
        source = model.gas_source()
        for key in ("gas_specific_heat", "gas_enthalpy") if source and source[0] == "gas" else ():
            yield ("layers", index, "decomposition", key), "model.gas overrules it"
        if layer.gap and layer.contact_resistance == 0:
            yield ("layers", index, "gap"), "a contact_resistance of 0 closes it"
