"""Finding the headings and the cells in delimited text, as people and programs save it."""

import csv
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from .base import shown

NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eEdD][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_HEADING = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))")
_BLANK_SEPARATED = re.compile(r"\S+(?:\s+(?:\[.*?\]|\(.*?\)+))?")
_EMPTY_OR_RULE = re.compile(r'[#%]?(?:[\s,;|"]|[-=_+:]{2,})*')

Row = tuple[int, list[str]]  # with its line number


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None
    cells: list[tuple[int, str]]  # with their line numbers
    delimiter: str

    @property
    def heading(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    def numbers(self) -> list[float]:
        label = shown(self.heading) if self.heading else "a column"
        numbers = []
        for line, cell in self.cells:
            plain = re.sub("[dD]", "e", cell).replace(",", ".")
            if not NUMBER.fullmatch(cell) or not math.isfinite(float(plain)):
                found = f"{shown(cell)}, which is not a number" if cell else "an empty cell"
                raise ValueError(f"line {line}: {label} has {found}")
            numbers.append(float(plain))
        marked = {mark: [entry for entry in self.cells if mark in entry[1]] for mark in ".,"}
        if marked["."] and marked[","]:
            line, cell = marked[","][0]
            raise ValueError(f"line {line}: {label} has {cell}, but decimal points on other lines")
        # Semicolons go with decimal commas, and there a point may be what groups the thousands.
        doubtful = marked[","] or (marked["."] if self.delimiter == ";" else [])
        if doubtful and all(_GROUPED.fullmatch(cell) for _, cell in doubtful):
            line, cell = doubtful[0]
            raise ValueError(
                f"line {line}: {cell} may have a decimal mark or a thousands separator; "
                "save the file with commas between columns and no thousands separators"
            )
        return numbers


def split_heading(heading: str) -> tuple[str, str | None]:
    match = _HEADING.fullmatch(heading)
    return (match[1], match[2] or match[3]) if match else (heading, None)


def read_columns(
    text: str, is_header: Callable[[list[str]], bool], is_unit: Callable[[str], bool]
) -> list[Column]:
    """`is_header` tells the headings from titles and comments. Raises ValueError."""
    numbered = enumerate(text.replace("−", "-").split("\n"), start=1)
    lines = [(n, line.strip(" ")) for n, line in numbered if not _EMPTY_OR_RULE.fullmatch(line)]
    try:
        delimiter = _delimiter([line for _, line in lines if not _is_comment(line)])
        table = [(n, _split(line.lstrip("#% "), delimiter), _is_comment(line)) for n, line in lines]
    except csv.Error as error:
        raise ValueError(str(error)) from None
    start = next((n for n, cells, is_comment in table if not is_comment and _is_data(cells)), None)
    if start is None:
        raise ValueError("found no rows of numbers")
    above = [(n, cells) for n, cells, _ in table if n < start]
    header = next(
        (row for row in above[::-1] if is_header(row[1]) and not _is_units(row[1], is_unit)), None
    )
    header = header or next(
        (row for row in above[::-1] if len(row[1]) > 1 and not _is_units(row[1], is_unit)), None
    )
    below = [
        (n, cells)
        for n, cells, is_comment in table
        if n > (header[0] if header else 0)
        and (not is_comment or (n < start and _is_units(cells, is_unit)))
    ]
    units = next((row for row in below if row[0] < start and _is_units(row[1], is_unit)), None)
    # Once the header is passed, any other line is a row, and is refused if it does not read as one.
    rows = [row for row in below if row is not units and (header or row[0] >= start)]
    return _as_columns(header, units[1] if units else [], rows, delimiter)


def _as_columns(
    header: Row | None, units: list[str], rows: list[Row], delimiter: str
) -> list[Column]:
    line, widest = max(rows, key=lambda row: len(row[1]))
    headings = header[1] if header else [""] * len(widest)
    if header and len(headings) < len(widest):
        raise ValueError(
            f"line {header[0]} has {len(headings)} headings, but line {line} has {len(widest)} "
            "cells; if commas are decimal marks, separate the columns with ';'"
        )
    columns = []
    for index, heading in enumerate(headings):
        name, unit = split_heading(heading)
        apart = _bare(units[index]) if index < len(units) else ""
        if unit and apart and unit != apart:
            raise ValueError(f"{shown(heading)} has another unit, {shown(apart)}, below it")
        cells = [(n, row[index] if index < len(row) else "") for n, row in rows]
        columns.append(Column(name, unit or apart or None, cells, delimiter))
    return columns


def _delimiter(lines: list[str]) -> str:
    """The first that cuts most rows in pieces. A table of one column has no need of any."""
    for delimiter in "\t;|, ":
        rows = [_split(line, delimiter) for line in lines]
        if 2 * sum(len(cells) > 1 and _is_data(cells) for cells in rows) >= max(len(rows) - 4, 1):
            return delimiter
    return ","


def _is_comment(line: str) -> bool:
    """A row that begins with a spreadsheet's error, such as #DIV/0!, is still a row."""
    return line.startswith("#") and not re.match(r"#(N/A|NV|[A-Z/0]+[!?])([,;|\t]|$)", line)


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
    """It starts with a number or holds several. A title may hold one."""
    is_number = [NUMBER.fullmatch(cell) is not None for cell in cells]
    return any(is_number[:1]) or sum(is_number) > 1


def _bare(cell: str) -> str:
    unit = cell[1:-1] if cell[:1] + cell[-1:] in ("[]", "()") else cell
    return "" if unit == "-" else unit


def _is_units(cells: list[str], is_unit: Callable[[str], bool]) -> bool:
    named = [_bare(cell) for cell in cells if _bare(cell)]
    return bool(cells) and (all(map(is_unit, named)) or any("/" in u and is_unit(u) for u in named))
