"""Faults that can be found in single parts of a study that fails validation as a whole."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from ..errors import Fault
from ..notation import formula
from ..notation.quantity import (
    AnyQuantity,
    FieldPath,
    History,
    Property,
    Quantity,
    entries,
    names_in,
)
from ..notation.units import Dimension
from .consistency import unknown_names
from .formula_places import dimension_at
from .thermal.fields import FIELDS, dimension_of
from .thermal.inputs import broken_rule, tables_of, unit_faults
from .thermal.materials import Material, is_bare_scale, look_up
from .thermal.model import other_outputs, sensor_places

_BY_AXIS: dict[str | None, TypeAdapter[Any]] = {
    None: TypeAdapter(Quantity),
    "time": TypeAdapter(History),
    "temperature": TypeAdapter(Property),
}
_MATERIALS = TypeAdapter(dict[str, Material])
_DEEPEST = 10


def part_faults(data: Mapping[str, Any]) -> Iterator[Fault]:
    """Yield the faults in units, values, materials and names that the raw data shows."""
    if "candidates" in data:
        return  # each has names of its own, and its faults are given under it
    model = _table(data, "model")
    is_thermal = model.get("type") == "thermal"
    inputs = [*map(str, _table(data, "variables")), *map(str, _table(data, "design"))]
    for key in ("materials", "vehicle", *["model"] * is_thermal):
        for path, quantity, dimension in _quantities(data.get(key), (key,)):
            yield from _quantity_faults(path, quantity, dimension, inputs)
    if is_thermal:
        yield from _material_faults(_layers(model, ("model",)), data.get("materials", {}))
    for index, region in _rows(_table(data, "vehicle"), "regions"):
        owner = ("vehicle", "regions", index)
        yield from _material_faults(
            {owner: region, **_layers(region, owner)}, data.get("materials", {})
        )
    if (outputs := _outputs(model)) is not None:
        for name, text in _table(data, "limit_states").items():
            with suppress(ValueError, TypeError):
                used = formula.parse(text).names
                yield from unknown_names(("limit_states", name), used, [*inputs, *outputs], text)
    for index, correlation in _rows(data, "correlations"):
        if isinstance(pair := correlation.get("between"), list):
            known = list(map(str, _table(data, "variables")))
            yield from unknown_names(("correlations", index, "between"), map(str, pair), known)


def _table(data: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    return table if isinstance(table := data.get(key), Mapping) else {}


def _rows(data: Mapping[str, Any], key: str) -> list[tuple[int, Mapping[str, Any]]]:
    rows = listed if isinstance(listed := data.get(key), list) else []
    return [(index, row) for index, row in enumerate(rows) if isinstance(row, Mapping)]


def _quantities(node: Any, path: FieldPath) -> Iterator[tuple[FieldPath, AnyQuantity, Dimension]]:
    """Yield the quantities in the raw data that are valid by themselves."""
    if len(path) > _DEEPEST or path[-1] == "sources" or not isinstance(node, Mapping | list):
        return
    for key, child in enumerate(node) if isinstance(node, list) else node.items():
        is_name = path[-1] in ("materials", "probes")
        if isinstance(node, Mapping) and key in FIELDS and not is_name:
            name = str(key)
            try:
                quantity = _BY_AXIS[FIELDS[name].axis].validate_python(child)
            except ValidationError:
                # A vehicle's heating by node is no quantity, but its scale is.
                if path == ("vehicle",) and isinstance(child, Mapping) and "scale" in child:
                    yield from _quantities({"scale": child["scale"]}, (*path, key))
            else:
                yield (*path, key), quantity, dimension_of(name, node)
        else:
            yield from _quantities(child, (*path, key))


def _quantity_faults(
    path: FieldPath, quantity: AnyQuantity, dimension: Dimension, inputs: list[str]
) -> Iterator[Fault]:
    faults = list(unit_faults(path, quantity, dimension))
    texts = dict(entries(quantity))
    names = {below: names_in(text, dimension_at(below, dimension)) for below, text in texts.items()}
    for below, used in names.items():
        faults += unknown_names((*path, *below), used, inputs, texts[below])
    yield from faults
    if not (faults or any(names.values()) or is_bare_scale(quantity)):
        with np.errstate(all="ignore"):
            broken = broken_rule(path, tables_of(quantity, dimension, {}, 1))
        yield from [broken.at_the_means()] if broken else []


def _layers(stack: Mapping[str, Any], path: FieldPath) -> dict[FieldPath, Mapping[str, Any]]:
    return {(*path, "layers", index): layer for index, layer in _rows(stack, "layers")}


def _material_faults(
    layers: Mapping[FieldPath, Mapping[str, Any]], materials: Any
) -> Iterator[Fault]:
    try:
        own = _MATERIALS.validate_python(materials)
    except ValidationError:
        return
    for path, layer in layers.items():
        try:
            if isinstance(layer.get("material"), str):
                look_up(layer["material"], own)
        except ValueError as error:
            yield Fault((*path, "material"), str(error))


def _outputs(model: Mapping[str, Any]) -> list[str] | None:
    """Return the names of the model's outputs, or None if the raw data does not show them."""
    if model.get("type") == "thermal":
        names = [layer.get("name") for _, layer in _rows(model, "layers")]
        if not names or not all(isinstance(name, str) for name in names):
            return None
        sensors = sensor_places(list(map(str, names)), list(_table(model, "probes")))
        return [*sensors, *other_outputs("ablation" in _table(model, "surface"))]
    outputs = model.get("outputs", None if model else [])
    return list(map(str, outputs)) if isinstance(outputs, list) else None
