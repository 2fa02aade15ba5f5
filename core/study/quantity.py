"""Numeric fields of the thermal model: numbers, numbers with units, formulas and tables."""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from ..arrays import Array
from ..errors import Fault
from . import formula
from .base import Section, reject, reject_key, shown
from .units import TIME, Dimension, conversion

MAX_ROWS = 50_000
FieldPath = tuple[str | int, ...]
Values = Mapping[str, Array]
_NUMBERS = (int, float, np.integer, np.floating)

# What follows the number is a unit if it starts like a word: "2 * k" is a formula, "2 K" is not.
_WITH_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?+)\s*((?:[^\W\d]|[°%]).*)")


def _scalar(value: Any) -> float | str:
    if isinstance(value, str):
        if not _WITH_UNIT.fullmatch(value):
            formula.parse(value)
        return value
    if isinstance(value, _NUMBERS) and not isinstance(value, bool) and -1e300 < value < 1e300:
        return float(value)
    raise ValueError(
        f"got {shown(value)}, but it should be a finite number, a number with a unit or a formula"
    )


_as_is = PlainSerializer(lambda value: value)
Scalar = Annotated[float | str, PlainValidator(_scalar, json_schema_input_type=float | str), _as_is]


class Scaled(Section):
    """A value times a formula."""

    value: Scalar
    scale: Scalar = 1.0


class TimeTable(Section):
    """Linear between its rows, and constant beyond its ends."""

    time: Annotated[list[Scalar], Field(max_length=MAX_ROWS)]
    values: Annotated[list[Scalar], Field(max_length=MAX_ROWS)]
    unit: str | None = None
    scale: Scalar = 1.0

    @model_validator(mode="after")
    def _rows_agree(self) -> Self:
        if not self.time:
            reject_key("time", "is empty, but a table needs at least one row")
        if len(self.values) != len(self.time):
            reject_key("values", f"has {len(self.values)} entries, but time has {len(self.time)}")
        for row, (earlier, later) in enumerate(pairwise(self.seconds()), start=1):
            if later <= earlier:
                message = f"got {later:g} s after {earlier:g} s, but times must increase"
                reject([Fault(("time", row), message)])
        return self

    def seconds(self) -> list[float]:
        times = []
        for row, entry in enumerate(self.time):
            try:
                times.append(constant(entry, TIME))
            except ValueError as error:
                reject([Fault(("time", row), str(error))])
        return times

    def rows(self, dimension: Dimension, values: Values, size: int) -> Array:
        """Its values in SI, unscaled: a row for each sample, or one row if all share it."""
        factor, offset = conversion(self.unit, dimension) if self.unit else (1.0, 0.0)
        varies = any(names_in(entry) for entry in self.values)
        table = np.empty((size if varies else 1, len(self.values)))
        for row, entry in enumerate(self.values):
            table[:, row] = evaluate(entry, dimension, values, len(table))
            if not has_unit(entry):
                table[:, row] = table[:, row] * factor + offset
        return table


def has_unit(entry: float | str) -> bool:
    return isinstance(entry, str) and _WITH_UNIT.fullmatch(entry) is not None


def names_in(entry: float | str) -> tuple[str, ...]:
    return formula.parse(entry).names if isinstance(entry, str) and not has_unit(entry) else ()


def evaluate(entry: float | str, dimension: Dimension, values: Values, size: int) -> Array:
    """One entry in SI, for `size` samples."""
    if not isinstance(entry, str):
        return np.full(size, entry)
    if match := _WITH_UNIT.fullmatch(entry):
        factor, offset = conversion(match[2], dimension)
        return np.full(size, float(match[1]) * factor + offset)
    return formula.parse(entry)(values, size)


def constant(entry: float | str, dimension: Dimension) -> float:
    if names := names_in(entry):
        raise ValueError(
            f"got {shown(entry)}, but it cannot depend on '{names[0]}': "
            "every sample shares one time grid"
        )
    value = float(evaluate(entry, dimension, {}, 1)[0])
    if not math.isfinite(value):
        raise ValueError(f"got {shown(entry)}, but it should be finite")
    return value


def entries(quantity: "Scalar | Scaled | TimeTable") -> Iterator[tuple[FieldPath, float | str]]:
    """Every entry of a quantity that may be a formula, with its path."""
    if isinstance(quantity, float | str):
        yield (), quantity
        return
    if isinstance(quantity, Scaled):
        yield ("value",), quantity.value
    else:
        yield from ((("values", row), entry) for row, entry in enumerate(quantity.values))
    yield ("scale",), quantity.scale


def _quantity(data: Any) -> float | str | Scaled:
    if isinstance(data, Mapping) and data.keys() & {"time", "temperature", "values", "file"}:
        raise ValueError("got a table, but only the heat flux can be one; give a single value")
    return Scaled.model_validate(data) if isinstance(data, Mapping | Scaled) else _scalar(data)


def _history(data: Any) -> float | str | Scaled | TimeTable:
    if isinstance(data, Mapping) and "file" in data:
        reject_key(
            "file",
            "a file is read only for a study that is itself read from a file, as by "
            "`bondline run`, `bondline submit` or Study.from_file; here, give time and values",
        )
    is_table = isinstance(data, Mapping) and not data.keys() <= {"value", "scale"}
    if isinstance(data, TimeTable) or (is_table and "value" not in data):
        return TimeTable.model_validate(data)
    return _quantity(data)


Quantity = Annotated[
    float | str | Scaled,
    PlainValidator(_quantity, json_schema_input_type=float | str | Scaled),
    _as_is,
]
History = Annotated[
    float | str | Scaled | TimeTable,
    PlainValidator(_history, json_schema_input_type=float | str | Scaled | TimeTable),
    _as_is,
]
