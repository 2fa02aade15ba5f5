"""The one reader of tables, and curves by time or temperature. What is ambiguous is refused."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import Array
from .. import units
from ..base import shown, suggest
from . import headings
from .columns import NUMBER, Column, Marks, as_columns, marks_of, split_heading
from .delimited import delimited_rows
from .headings import Axis, rank, unit_in_name
from .text import File
from .workbook import is_workbook, workbook_rows


@dataclass(frozen=True)
class Options:
    """What a study may say beside `file`, to settle what the file leaves open."""

    column: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    units: dict[str, str] = field(default_factory=dict)  # by the study's key, such as `time_unit`


@contextmanager
def naming(file: File) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None


def read_columns(
    file: File,
    options: Options,
    is_header: Callable[[list[str]], bool],
    is_unit: Callable[[str], bool],
) -> list[Column]:
    if is_workbook(file.raw):
        rows = workbook_rows(file.raw, options.sheet, options.decimal or ".")
        return as_columns(rows, Marks(options.decimal, bool(options.decimal)), is_header, is_unit)
    rows, delimiter, regroup = delimited_rows(file.text())
    marks = marks_of(rows, options.decimal, delimiter == ";")
    return as_columns(rows, marks, is_header, is_unit, regroup)


def read_curve(
    file: File, options: Options, axis: Axis, dimension: units.Dimension
) -> dict[str, Any]:
    """The keys of an inline table. Raises ValueError, naming file and line."""
    with naming(file):
        columns = _numeric_columns(file, options, axis, [dimension])
        along = _axis_column(columns, axis, options.column)
        others = [column for column in columns if column is not along]
        levels = [c for c in others if rank(c.name, c.unit, headings.PRESSURE) > 2]
        by_pressure = axis is headings.TEMPERATURE and len(levels) == 1 and len(others) > 1
        chosen = _value_column([c for c in others if not (by_pressure and c is levels[0])], options)
        unit = _unit(chosen, options, "unit", dimension)
        points, values = _in_si(along, options, axis), chosen.numbers()
        table: dict[str, Any] = {"unit": unit} if unit else {}
        pressures = _in_si(levels[0], options, headings.PRESSURE) if by_pressure else np.zeros(1)
        if np.ptp(pressures) == 0:
            _check_rising(along, points, np.arange(len(points)), axis)
            return table | {axis.key: points.tolist(), "values": values.tolist()}
        shared, rows = np.unique(points), []
        for pressure in np.unique(pressures):
            own = np.flatnonzero(pressures == pressure)
            _check_rising(along, points, own, axis)
            rows.append(np.interp(shared, points[own], values[own]).tolist())
        return table | {
            axis.key: shared.tolist(),
            "pressure": np.unique(pressures).tolist(),
            "values": rows,
        }


def read_trajectory(file: File, options: Options) -> dict[str, list[float]]:
    """`time`, `velocity`, and `altitude` or else `density`, in SI."""
    axes = (headings.VELOCITY, headings.ALTITUDE, headings.DENSITY)
    with naming(file):
        columns = _numeric_columns(file, options, headings.TIME, [a.dimension for a in axes])
        along = _axis_column(columns, headings.TIME, None)
        table = {"time": _in_si(along, options, headings.TIME)}
        _check_rising(along, table["time"], np.arange(len(along.cells)), headings.TIME)
        air = next((a for a in axes[1:] if any(rank(c.name, c.unit, a) > 2 for c in columns)), None)
        for axis in (headings.VELOCITY, air or headings.ALTITUDE):
            table[axis.key] = _in_si(_axis_column(columns, axis, None), options, axis)
        return {key: values.tolist() for key, values in table.items()}


def _numeric_columns(
    file: File, options: Options, axis: Axis, dimensions: list[units.Dimension]
) -> list[Column]:
    def is_header(cells: list[str]) -> bool:
        has_axis = any(rank(*split_heading(cell), axis) for cell in cells)
        return len(cells) > 1 and has_axis and not NUMBER.fullmatch(cells[0])

    def is_unit(text: str) -> bool:
        known = (axis.dimension, units.PRESSURE, units.TEMPERATURE, *dimensions)
        return text not in ("T", "t") and any(units.is_unit(text, each) for each in known)

    columns = read_columns(file, options, is_header, is_unit)
    numeric = [column for column in columns if any(map(NUMBER.fullmatch, column.cells))]
    columns = numeric if len(numeric) > 1 else columns  # a column of remarks is no candidate
    if len(columns) < 2:
        raise ValueError(
            f"line {columns[0].lines[0]}: it has one column, but needs {axis.key}s and values"
        )
    return columns


def _axis_column(columns: list[Column], axis: Axis, wanted: str | None) -> Column:
    ranks = [
        rank(c.name, c.unit, axis) * (not wanted or not _is_called(c, wanted)) for c in columns
    ]
    best = max(ranks)
    if ranks.count(best) > 1 and (
        best or len(columns) > 2 or axis.key not in ("time", "temperature")
    ):
        raise ValueError(
            f"{_header(columns)}it is not clear which column is the {axis.key}; "
            f"head just one like '{axis.key} [{axis.dimension.si}]'"
        )
    return columns[ranks.index(best)]


def _value_column(others: list[Column], options: Options) -> Column:
    wanted, names = options.column, [column.name for column in others]
    if wanted is None and len(others) == 1:
        return others[0]
    if wanted is None:
        raise ValueError(
            f"{_header(others)}several columns could be meant, "
            f"so set `column` to one of {shown(names)}"
        )
    matches = (
        [column for column in others if wanted in (column.name, column.heading)]
        or [column for column in others if _is_called(column, wanted)]
        or [column for column in others if column.name.lower().startswith(f"{wanted.lower()}_")]
    )
    if len(matches) > 1:
        raise ValueError(f"{_header(others)}{len(matches)} columns are called {shown(wanted)}")
    if not matches:
        raise ValueError(
            f"{_header(others)}it has no column {shown(wanted)}; {suggest(wanted, names)}"
        )
    return matches[0]


def _is_called(column: Column, wanted: str) -> bool:
    """In any letter case, except that `t` is not `T`."""
    name = split_heading(wanted)[0]
    return column.name == name or column.name.lower() == name.lower() != "t"


def _header(columns: list[Column]) -> str:
    return f"above line {columns[0].lines[0]}: "


def _in_si(column: Column, options: Options, axis: Axis) -> Array:
    unit = _unit(column, options, f"{axis.key}_unit", axis.dimension)
    factor, offset = units.conversion(unit, axis.dimension)
    return column.numbers() * factor + offset


def _check_rising(column: Column, points: Array, rows: Any, axis: Axis) -> None:
    for row in rows[1:][np.diff(points[rows]) <= 0][:1]:
        fault = "is repeated" if points[row] in points[rows[rows < row]] else "does not"
        raise ValueError(
            f"line {column.lines[row]}: {axis.key}s must increase, but {column.cells[row]} {fault}"
        )


def _unit(column: Column, options: Options, key: str, dimension: units.Dimension) -> str:
    """Only a plain `time`, in seconds, and a pure number may go without one."""
    given, headed = options.units.get(key), column.unit or unit_in_name(column.name, dimension)[1]
    unit = given or headed
    if headings.has_multiplier(column.name) and not given:
        raise ValueError(
            f"{_header([column])}{column.label} seems to hold a multiplier; remove it, "
            f"or set `{key}` to what the numbers are in"
        )
    is_seconds = dimension is units.TIME and headings.is_plain_time(column.name)
    if not unit and not is_seconds and dimension is not units.RATIO:
        raise ValueError(
            f"{_header([column])}no unit is given for the {dimension.name}; set `{key}` in the "
            f"study, or head the column like '{column.name or 'x'} [{dimension.si}]'"
        )
    try:
        both = [units.conversion(each, dimension) for each in (given, headed) if each]
    except ValueError as error:
        raise ValueError(f"{_header([column])}{error}") from None
    if len(both) == 2 and not all(math.isclose(a, b) for a, b in zip(*both, strict=True)):
        raise ValueError(
            f"{_header([column])}its heading says {shown(headed)}, but the study {shown(given)}"
        )
    return unit or dimension.si
