"""The thermal model's fields as numbers in SI, sample by sample, and what makes them unphysical."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, Mask
from ..errors import Fault
from .base import shown
from .models import Thermal
from .quantity import FieldPath, History, Scaled, TimeTable, Values, entries, evaluate, has_unit
from .units import RATIO, Dimension, conversion


def field_values(model: Thermal, values: Values, size: int) -> dict[FieldPath, Array]:
    """Each field's value for each sample. A table gives its scale; its rows are kept apart."""
    with np.errstate(all="ignore"):
        return {
            path: _value(quantity, dimension, values, size)
            for path, quantity, dimension in model.quantities()
        }


def _value(quantity: History, dimension: Dimension, values: Values, size: int) -> Array:
    if isinstance(quantity, float | str):
        return evaluate(quantity, dimension, values, size)
    scale = evaluate(quantity.scale, RATIO, values, size)
    if isinstance(quantity, Scaled):
        return scale * evaluate(quantity.value, dimension, values, size)
    return scale


def unphysical(fields: dict[FieldPath, Array]) -> Iterator[tuple[FieldPath, Mask, str]]:
    """For each field that is out of range in some sample: which samples, and what is right."""
    for path, value in fields.items():
        match path[-1]:
            case "heat_flux":
                valid, wanted = np.isfinite(value), "finite"
            case "emissivity":
                valid, wanted = (value >= 0) & (value <= 1), "between 0 and 1"
            case "sink_temperature":
                valid, wanted = (value >= 0) & (value < np.inf), "0 K or more"
            case _:
                valid, wanted = (value > 0) & (value < np.inf), "greater than 0"
        if not valid.all():
            yield path, ~valid, wanted


def unit_faults(model: Thermal) -> Iterator[Fault]:
    for path, quantity, dimension in model.quantities():
        if isinstance(quantity, TimeTable) and quantity.unit:
            try:
                conversion(quantity.unit, dimension)
            except ValueError as error:
                yield Fault(("model", *path, "unit"), str(error))
        for below, entry in entries(quantity):
            try:
                if has_unit(entry):
                    evaluate(entry, RATIO if below == ("scale",) else dimension, {}, 1)
            except ValueError as error:
                hint = ". To vary a value with a unit, write {value = …, scale = …}"
                message = f"got {shown(entry)}: {error}{hint if ' * ' in str(entry) else ''}"
                yield Fault(("model", *path, *below), message)


def nominal_faults(model: Thermal, means: Values) -> Iterator[Fault]:
    fields = field_values(model, means, 1)
    for path, _, wanted in unphysical(fields):
        message = f"comes to {fields[path][0]:g} (SI, at the means), but it should be {wanted}"
        yield Fault(("model", *path), message)
    for path, quantity, dimension in model.quantities():
        if isinstance(quantity, TimeTable):
            for row in np.flatnonzero(~np.isfinite(quantity.rows(dimension, means, 1)[0])):
                yield Fault(("model", *path, "values", int(row)), "is not finite at the means")
