"""A B′ table's file: B′c and the wall's enthalpy, by pressure, B′g and temperature."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import repeat
from typing import Any

import numpy as np

from ..arrays import Array
from ..notation import units
from .cells import NUMBER
from .columns import Column
from .headings import PRESSURE, TEMPERATURE, Axis
from .options import Options
from .tables import Table, naming
from .text import File
from .workbook import is_workbook

GAS_RATE = Axis("bg", units.RATIO, "b(prime|p)?(g|gas|pg|pyro)(prime)?", "", "")
CHAR_RATE = Axis("bc", units.RATIO, "b(prime|p)?(c|char)(prime)?", "", "")
WALL_ENTHALPY = Axis("enthalpy", units.ENTHALPY, "hw|hg|hgw|enthalpy", "h", "wall|gas")
WALL_TEMPERATURE = replace(TEMPERATURE, words=f"{TEMPERATURE.words}|tw")
WALL_PRESSURE = replace(PRESSURE, words=f"{PRESSURE.words}|pw|pe", qualifiers="wall|edge|surface")
AXES = (WALL_PRESSURE, GAS_RATE, WALL_TEMPERATURE, CHAR_RATE, WALL_ENTHALPY)

_LEAST_TEMPERATURE, _MOST_TEMPERATURE = 100.0, 6000.0  # K. More is likely in °R
_ROUNDING = 1e-9  # of B′c: an equilibrium solver's 0 may be a little below
_LEAST_TOP_PRESSURE, _LEAST_TOP_ENTHALPY = 200.0, 1e5  # in SI; less is in atm, bar or kJ/kg


def read_b_prime(file: File, options: Options) -> dict[str, Any]:
    """Read a B′ table. Each curve may have its own temperatures, and the rows any order.

    Args:
        file: The table.
        options: What the study says beside `file`.

    Returns:
        The keys of an inline table, in SI. `source` says which columns they came from.

    Raises:
        ValueError: If the table is broken or ambiguous. The message names the file and the line.
    """
    with naming(file):
        file, dimensions = _with_one_separator(file), [units.ENTHALPY, units.RATIO]
        table = Table(file, options, WALL_TEMPERATURE, dimensions)
        if is_bare := not options.columns and not any(c.name for c in table.choose.left):
            options = _in_patos_order(table.choose.left, options)
            table = Table(file, options, WALL_TEMPERATURE, dimensions)
        chosen = {axis: table.choose.optional(axis) for axis in AXES}
        for axis in (axis for axis in AXES if not chosen[axis]):
            if axis not in (WALL_PRESSURE, GAS_RATE) or _may_be_left(table, axis, options):
                table.choose.refuse_missing(axis)
        found = {axis.key: table.in_si(column, axis) for axis, column in chosen.items() if column}
        if is_bare:
            _check_is_si(found)
        lines = next(column for column in chosen.values() if column).lines
        found["bc"] = np.where(np.abs(found["bc"]) < _ROUNDING, 0, found["bc"])
        kept = np.sort(np.unique(np.column_stack(list(found.values())), True, axis=0)[1])
        found = {key: values[kept] for key, values in found.items()}
        for row, key, message in row_faults(found):
            raise ValueError(f"line {lines[kept[row]]}: its {key} {message}")
        return {key: values.tolist() for key, values in found.items()} | {"source": table.source()}


def row_faults(columns: Mapping[str, Array]) -> Iterator[tuple[int, str, str]]:
    """Find rows that no B′ table can have.

    Args:
        columns: The table's columns in SI, by the keys of `AXES`.

    Yields:
        A row, the key at fault, and what is wrong with it.
    """
    least = {"pressure": np.nextafter(0, 1), "temperature": _LEAST_TEMPERATURE, "bc": 0}
    wanted = {"pressure": "above 0", "temperature": "100 K or more", "bc": "0 or more"}
    for key in (key for key in least if key in columns):
        for row in np.flatnonzero(columns[key] < least[key])[:1].tolist():
            yield row, key, f"is {columns[key][row]:g} (SI), but it should be {wanted[key]}"
    keys = [key for key in ("pressure", "bg", "temperature") if key in columns]
    places = np.column_stack([columns[key] for key in keys])
    is_first = np.isin(np.arange(len(places)), np.unique(places, True, axis=0)[1])
    for row in np.flatnonzero(~is_first)[:1].tolist():
        yield (
            row,
            "temperature",
            f"repeats an earlier row's, at the same {' and '.join(keys[:-1]) or 'conditions'}",
        )
    curves = np.column_stack([np.zeros(len(places)), places[:, :-1]])
    _, firsts, counts = np.unique(curves, True, return_counts=True, axis=0)
    for row in np.sort(firsts[counts < 2])[:1].tolist():
        yield (
            row,
            "temperature",
            "is the only one at its pressure and B′g, but a curve needs two or more",
        )


def _with_one_separator(file: File) -> File:
    """PATO's tables are aligned by eye, with runs of tabs in some lines and of spaces in others."""
    if is_workbook(file.raw) or "\t" not in (text := file.text()):
        return file
    lines = [line.strip() for line in text.split("\n")]
    is_numbers = [bool(line) and all(map(NUMBER.fullmatch, line.split())) for line in lines]
    rows = [line for line, is_row in zip(lines, is_numbers, strict=True) if is_row]
    if len({len(row.split()) for row in rows}) != 1:
        return file  # two tabs in a row may then be an empty cell
    gaps = (r"\s+" if is_row else r" *\t\s*" for is_row in is_numbers)
    return File(file.name, "\n".join(map(re.sub, gaps, repeat("\t"), lines)).encode())


def _may_be_left(table: Table, axis: Axis, options: Options) -> bool:
    """Tell whether a column that was not recognised may be this optional one."""
    if f"{axis.key}_column" in options.columns:
        return False
    unknown = [c for c in table.choose.left if axis is GAS_RATE and c.name.lower().startswith("b")]
    return bool(unknown or table.choose.lookalikes(axis))


def _in_patos_order(columns: list[Column], options: Options) -> Options:
    """Take five columns with no headings as PATO does, if the temperatures are in their place."""
    order = ("pressure", "bg", "bc", "temperature", "enthalpy")
    is_hot = [column.numbers().min() >= _LEAST_TEMPERATURE for column in columns]
    if len(columns) != len(order) or is_hot[1:4] != [False, False, True]:
        raise ValueError(
            f"{columns[0].place}it has no headings, and its columns are not PATO's five; head "
            "them like 'p [Pa], Bg, Bc, T [K], hw [J/kg]', in any order"
        )
    units_of = {"pressure_unit": "Pa", "temperature_unit": "K", "enthalpy_unit": "J/kg"}
    places = {f"{key}_column": column.number for key, column in zip(order, columns, strict=True)}
    return replace(options, columns={**places}, units=units_of | options.units)


def _check_is_si(found: Mapping[str, Array]) -> None:
    if (top := found["temperature"].max()) > _MOST_TEMPERATURE:
        raise ValueError(
            f"it has no headings, and its temperature reaches {top:g} K; head its columns with "
            "their units, or set `temperature_unit`"
        )
    for key, least in (("pressure", _LEAST_TOP_PRESSURE), ("enthalpy", _LEAST_TOP_ENTHALPY)):
        if (top := np.abs(found[key]).max()) < least:
            raise ValueError(
                f"it has no headings, and its {key} reaches only {top:g} in SI; head its columns "
                f"with their units, or set `{key}_unit`"
            )
