"""Reading tables of numbers from delimited text. Nothing ambiguous is guessed."""

import csv
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .base import shown, suggest
from .text import read_text
from .units import TIME, Dimension, conversion

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_HEADING = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))")
_BLANK_SEPARATED = re.compile(r"\S+(?:\s+(?:\[.*?\]|\(.*?\)+))?")


@dataclass(frozen=True)
class _Column:
    heading: str
    name: str
    unit: str | None
    cells: list[tuple[int, str]]  # with their line numbers


def read_time_table(
    path: Path, column: str | None, unit: str | None, dimension: Dimension
) -> dict[str, Any]:
    """The `time`, `values` and `unit` keys of a table. Raises ValueError, naming file and line."""
    text = read_text(path)
    try:
        columns, delimiter = _columns(text)
        time, values = _pick(columns, column)
        factor = conversion(time.unit, TIME)[0] if time.unit else 1.0
        seconds = [value * factor for value in _numbers(time, delimiter)]
        for (line, cell), earlier, later in zip(time.cells[1:], seconds, seconds[1:], strict=False):
            if later <= earlier:
                raise ValueError(f"line {line}: times must increase, but {cell} does not")
        numbers = _numbers(values, delimiter)
        return {"time": seconds, "values": numbers, "unit": _unit(values, unit, dimension)}
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path.name}: {error}") from None


def read_columns(path: Path, required: list[str], optional: list[str]) -> dict[str, list[float]]:
    """Columns by name. A row is left out if one of them is NaN, or its `status` is `error`."""
    text = read_text(path)
    try:
        columns, delimiter = _columns(text, first_is_number=False)
        status = next((column.cells for column in columns if column.name == "status"), [])
        left_out = {line for line, cell in status if cell == "error"}
        wanted = {}
        for name in dict.fromkeys([*required, *optional]):
            exact = [column for column in columns if column.name == name]
            loose = [
                c
                for c in columns
                if c.name.lower() == name.lower() and c.name not in required + optional
            ]
            matches = exact or loose
            if len(matches) > 1:
                raise ValueError(f"{len(matches)} columns are called '{name}'")
            if not matches and name in required:
                raise ValueError(
                    f"it has no column '{name}'; {suggest(name, [c.name for c in columns])}"
                )
            if matches and matches[0].unit:
                raise ValueError(
                    f"{shown(matches[0].heading)} has a unit, but these columns are read as they "
                    "stand; give them in the study's own units, and remove it"
                )
            if matches:
                wanted[name] = matches[0]
                left_out |= {line for line, cell in matches[0].cells if cell.lower() == "nan"}
        return {
            name: _numbers(
                replace(c, cells=[e for e in c.cells if e[0] not in left_out]), delimiter
            )
            for name, c in wanted.items()
        }
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path.name}: {error}") from None


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return _BLANK_SEPARATED.findall(line)
    cells = [
        c.strip() for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str]) -> bool:
    return any(_NUMBER.fullmatch(cell) for cell in cells[:2]) and len(cells) > 1


def _columns(text: str, first_is_number: bool = True) -> tuple[list[_Column], str]:
    lines = [
        (number, line.replace("−", "-").strip(" "))
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(' \t\xa0,;|"')
    ]
    body = [(number, line) for number, line in lines if not line.startswith("#")]
    for delimiter in "\t;|, ":
        rows = [(number, _split(line, delimiter)) for number, line in body]
        if 2 * sum(_is_data(cells) for _, cells in rows) >= max(len(rows) - 4, 1):
            break
    else:
        raise ValueError("found no rows of two or more numbers")
    begins = _starts_with_number if first_is_number else _is_data
    start = next((i for i, (_, cells) in enumerate(rows) if begins(cells)), None)
    if start is None:
        raise ValueError("the first column should hold numbers")
    rows = rows[start:]
    above = [(n, _split(line.lstrip("#% "), delimiter)) for n, line in lines if n < rows[0][0]]
    width = max(len(cells) for _, cells in rows)
    headings = _headings([row for row in above if len(row[1]) > 1], width, rows[0][0])
    columns = []
    for index, heading in enumerate(headings):
        match = _HEADING.fullmatch(heading)
        name, unit = (match[1], match[2] or match[3]) if match else (heading, None)
        cells = [(number, row[index] if index < len(row) else "") for number, row in rows]
        columns.append(_Column(heading, name, unit, cells))
    return columns, delimiter


def _starts_with_number(cells: list[str]) -> bool:
    return bool(cells) and _NUMBER.fullmatch(cells[0]) is not None


def _headings(above: list[tuple[int, list[str]]], width: int, first_line: int) -> list[str]:
    if not above:
        return [""] * width
    line, headings = above[-1]
    if _is_data(headings):
        raise ValueError(f"line {line}: is this a heading or a row? Its time is not a number")
    if len(headings) < width:
        raise ValueError(
            f"line {line} has {len(headings)} headings, but rows from line {first_line} have up "
            f"to {width} cells; if commas are decimal marks, separate the columns with ';'"
        )
    if len(above) > 1 and len(above[-2][1]) == len(headings) and _is_time_unit(headings[0]):
        units = [unit[1:-1] if unit.startswith(("[", "(")) else unit for unit in headings]
        return [f"{name} [{unit}]" for name, unit in zip(above[-2][1], units, strict=True)]
    return headings


def _is_time_unit(text: str) -> bool:
    try:
        conversion(text.strip("[]()"), TIME)
    except ValueError:
        return False
    return True


def _pick(columns: list[_Column], wanted: str | None) -> tuple[_Column, _Column]:
    """The time column, which is the first unless another is headed so, and the value column."""
    time = next((c for c in columns if re.match(r"(?i)time|t(_|$)", c.name)), columns[0])
    others = [column for column in columns if column is not time]
    if time.unit is None and _is_time_unit(suffix := re.split(r"[_ /]", time.name)[-1]):
        time = _Column(time.heading, time.name, suffix, time.cells)
    if wanted is None and len(others) == 1:
        return time, others[0]
    names = [column.name for column in others]
    if wanted is None:
        raise ValueError(f"it has {len(columns)} columns, so set `column` to one of {shown(names)}")
    matches = [c for c in others if wanted.lower() in (c.name.lower(), c.heading.lower())]
    if len(matches) > 1:
        raise ValueError(f"{len(matches)} columns are called {shown(wanted)}")
    if not matches:
        raise ValueError(f"it has no column {shown(wanted)}; {suggest(wanted, names)}")
    return time, matches[0]


def _numbers(column: _Column, delimiter: str) -> list[float]:
    label = shown(column.heading) if column.heading else "a column"
    numbers = []
    for line, cell in column.cells:
        plain = re.sub("[dD]", "e", cell).replace(",", ".")
        if not _NUMBER.fullmatch(cell) or not math.isfinite(float(plain)):
            found = f"{shown(cell)}, which is not a number" if cell else "an empty cell"
            raise ValueError(f"line {line}: {label} has {found}")
        numbers.append(float(plain))
    marked = {mark: [entry for entry in column.cells if mark in entry[1]] for mark in ".,"}
    if marked["."] and marked[","]:
        line, cell = marked[","][0]
        raise ValueError(f"line {line}: {label} has {cell}, but decimal points on other lines")
    # Semicolons go with decimal commas, and there a point may be what groups the thousands.
    doubtful = marked[","] or (marked["."] if delimiter == ";" else [])
    if doubtful and all(_GROUPED.fullmatch(cell) for _, cell in doubtful):
        line, cell = doubtful[0]
        raise ValueError(
            f"line {line}: {cell} may have a decimal mark or a thousands separator; "
            "save the file with commas between columns and no thousands separators"
        )
    return numbers


def _unit(column: _Column, given: str | None, dimension: Dimension) -> str:
    if given and column.unit:
        stated, in_file = (conversion(unit, dimension)[0] for unit in (given, column.unit))
        if not math.isclose(stated, in_file):
            raise ValueError(f"its heading says {shown(column.unit)}, but the study {shown(given)}")
    unit = given or column.unit
    if not unit:
        raise ValueError(
            f"no unit is given for the {dimension.name}; set `unit` in the study, "
            f"or head the column like 'q [{dimension.si}]'"
        )
    conversion(unit, dimension)
    return unit
