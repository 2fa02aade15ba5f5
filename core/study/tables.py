"""The tables that a study names: a quantity by time, or samples by column. Nothing is guessed."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from . import units
from .base import shown, suggest
from .delimited import NUMBER, Column, read_columns, split_heading
from .text import read_text

_TIME_NAME = re.compile(r"(?i)time|t|elapsed|elapsed.time")
_RAN = {"", "ok", "success", "done", "completed", "converged"}
_CRASHED = {"error", "fail", "failed", "crashed", "timeout"}


@contextmanager
def _naming(path: Path) -> Iterator[str]:
    text = read_text(path)
    try:
        yield text
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def read_time_table(
    path: Path, column: str | None, unit: str | None, dimension: units.Dimension
) -> dict[str, Any]:
    """The `time`, `values` and `unit` keys of a table. Raises ValueError, naming file and line."""

    def is_header(cells: list[str]) -> bool:
        return len(cells) > 1 and any(_time_rank(*split_heading(cell)) for cell in cells)

    def is_unit(text: str) -> bool:
        return bool(_spelling(text, units.TIME) or _spelling(text, dimension))

    with _naming(path) as text:
        time, values = _pick(read_columns(text, is_header, is_unit), column)
        named = time.unit or _unit_in_name(time.name) or "s"
        factor = units.conversion(_spelling(named, units.TIME) or named, units.TIME)[0]
        seconds = [value * factor for value in time.numbers()]
        for (line, cell), earlier, later in zip(time.cells[1:], seconds, seconds[1:], strict=False):
            if later <= earlier:
                raise ValueError(f"line {line}: times must increase, but {cell} does not")
        return {"time": seconds, "values": values.numbers(), "unit": _unit(values, unit, dimension)}


def read_samples(path: Path, variables: list[str], outputs: list[str]) -> dict[str, list[Any]]:
    """Columns by name: every variable, and whichever of `outputs` are there.

    Outputs are None in a row that holds NaN, or whose `status` says that it crashed.
    """
    names = list(dict.fromkeys([*variables, *outputs]))

    def is_header(cells: list[str]) -> bool:
        return any(split_heading(cell)[0].lower() in map(str.lower, variables) for cell in cells)

    def is_unit(text: str) -> bool:
        known = (units.TIME, units.LENGTH, units.TEMPERATURE, units.HEAT_FLUX)
        return text.lower() not in map(str.lower, names) and any(_spelling(text, d) for d in known)

    with _naming(path) as text:
        columns = read_columns(text, is_header, is_unit)
        found = {
            name: c for name in names if (c := _named(columns, name, names, name in variables))
        }
        crashed = _crashed_lines([column for column in columns if column.name not in names])
        table: dict[str, list[Any]] = {}
        for name, column in found.items():
            blank = {
                n for n, cell in column.cells if n in crashed or cell.lower() in ("nan", "-nan")
            }
            blank = set() if name in variables else blank
            numbers = iter(
                replace(column, cells=[e for e in column.cells if e[0] not in blank]).numbers()
            )
            table[name] = [None if line in blank else next(numbers) for line, _ in column.cells]
        return table


def _named(columns: list[Column], name: str, names: list[str], is_required: bool) -> Column | None:
    loose = [c for c in columns if c.name.lower() == name.lower() and c.name not in names]
    matches = [column for column in columns if column.name == name] or loose
    if len(matches) > 1:
        raise ValueError(f"{len(matches)} columns are called '{name}'")
    if not matches and is_required:
        raise ValueError(f"it has no column '{name}'; {suggest(name, [c.name for c in columns])}")
    if matches and matches[0].unit:
        raise ValueError(
            f"{shown(matches[0].heading)} has a unit, but these columns are read as they stand; "
            "give them in the study's own units, and remove it"
        )
    return matches[0] if matches else None


def _crashed_lines(columns: list[Column]) -> set[int]:
    cells = next((column.cells for column in columns if column.name.lower() == "status"), [])
    for line, cell in cells:
        if cell.lower() not in _RAN | _CRASHED:
            raise ValueError(f"line {line}: the status {shown(cell)} should be 'ok' or 'error'")
    return {line for line, cell in cells if cell.lower() in _CRASHED}


def _spelling(unit: str, dimension: units.Dimension) -> str | None:
    """The unit as it can be converted, if need be in another case. `MW` is never taken for `mW`."""
    recased = re.sub(r"\b(k?)w\b", r"\1W", unit.lower()).replace("btu", "Btu")
    for spelling in (recased, unit) if dimension is units.TIME else (unit, recased):
        with suppress(ValueError):
            units.conversion(spelling, dimension)
            return spelling
    return None


def _unit_in_name(name: str) -> str | None:
    """As in `t_s`, `Time-min` or `seconds`."""
    words = re.split(r"[-_./, ]+", name)
    is_clear = len(words) > 1 or len(name) > 2 or name == "s"
    return words[-1] if is_clear and words[-1] and _spelling(words[-1], units.TIME) else None


def _time_rank(name: str, unit: str | None) -> int:
    """How surely a heading means time: by its unit and its name, by its unit, or by its name."""
    if unit is None and (suffix := _unit_in_name(name)):
        stem = name.removesuffix(suffix).rstrip("-_./, ")
        return 3 if not stem or _TIME_NAME.fullmatch(stem) else 0
    is_named = _TIME_NAME.fullmatch(name) is not None
    return int(is_named) if unit is None else (2 + is_named) * bool(_spelling(unit, units.TIME))


def _pick(columns: list[Column], wanted: str | None) -> tuple[Column, Column]:
    numeric = [c for c in columns if any(NUMBER.fullmatch(cell) for _, cell in c.cells)]
    columns = numeric if len(numeric) > 1 else columns  # a column of remarks is no candidate
    if len(columns) < 2:
        raise ValueError("it has one column, but needs times and values")
    ranks = [_time_rank(column.name, column.unit) for column in columns]
    if ranks.count(max(ranks)) > 1 and (max(ranks) or len(columns) > 2):
        raise ValueError("it is not clear which column is the time; head just one like 'time [s]'")
    time = columns[ranks.index(max(ranks))]
    others = [column for column in columns if column is not time]
    if wanted is None and len(others) == 1:
        return time, others[0]
    names = [column.name for column in others]
    if wanted is None:
        raise ValueError(f"it has {len(columns)} columns, so set `column` to one of {shown(names)}")
    matches = [c for c in others if c.name.lower() == split_heading(wanted)[0].lower()]
    if len(matches) > 1:
        raise ValueError(f"{len(matches)} columns are called {shown(wanted)}")
    if not matches:
        raise ValueError(f"it has no column {shown(wanted)}; {suggest(wanted, names)}")
    return time, matches[0]


def _unit(column: Column, given: str | None, dimension: units.Dimension) -> str:
    headed = column.unit and (_spelling(column.unit, dimension) or column.unit)
    unit = given or headed
    if not unit:
        raise ValueError(
            f"no unit is given for the {dimension.name}; set `unit` in the study, "
            f"or head the column like 'q [{dimension.si}]'"
        )
    if not math.isclose(
        units.conversion(unit, dimension)[0], units.conversion(headed or unit, dimension)[0]
    ):
        raise ValueError(f"its heading says {shown(column.unit)}, but the study {shown(given)}")
    return unit
