"""The cells of a spreadsheet: xlsx, xls or ods.

A child process reads the file, because calamine aborts its process when it runs out of memory.
"""

import json
from typing import Any, NamedTuple

from ..notation.hints import suggest
from ..notation.section import shown
from .cells import is_data
from .child_process import OverLimit, run_reader
from .columns import Row
from .delimited import is_comment

# The reader's limits: a base, and more for each byte of the file.
SECONDS, SECONDS_A_BYTE = 30.0, 1e-6
MEMORY_BYTES, MEMORY_A_BYTE = 1_500_000_000, 10


class Sheet(NamedTuple):
    """A sheet's rows, and the words in the workbook's number formats, as in 0.0 "min"."""

    rows: list[Row]
    format_words: tuple[str, ...]


def is_workbook(raw: bytes) -> bool:
    """Tell from its first bytes whether a file is a spreadsheet."""
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheet(raw: bytes, sheet: str | None, decimal: str) -> Sheet:
    """Read the named sheet, or else the only sheet that holds numbers. Raises ValueError."""
    book = _read_in_child(raw, sheet, decimal)
    if sheet is not None and not book["sheets"]:
        raise ValueError(f"it has no sheet {shown(sheet)}; {suggest(sheet, book['names'])}")
    sheets = {name: [_row(*row) for row in rows] for name, rows in book["sheets"].items()}
    filled = [name for name, rows in sheets.items() if any(is_data(row.cells) for row in rows)]
    if len(filled) > 1:
        raise ValueError(f"several sheets hold numbers, so set `sheet` to one of {shown(filled)}")
    return Sheet(sheets[filled[0]] if filled else [], tuple(book["format_words"]))


def _read_in_child(raw: bytes, sheet: str | None, decimal: str) -> dict[str, Any]:
    request = json.dumps({"sheet": sheet, "decimal": decimal}).encode() + b"\n" + raw
    seconds = SECONDS + SECONDS_A_BYTE * len(raw)
    memory = MEMORY_BYTES + MEMORY_A_BYTE * len(raw)
    try:
        answer = run_reader(f"{__package__}.workbook_reader", request, seconds, memory)
    except OverLimit as error:
        remedy = "delete any stray cells far from the table, or save the table as CSV"
        raise ValueError(f"{error}; {remedy}") from None
    book: dict[str, Any] = json.loads(answer)
    if "refusal" in book:
        raise ValueError(book["refusal"])
    return book


def _row(line: int, cells: list[str]) -> Row:
    return Row(line, [cells[0].lstrip("#%!/ "), *cells[1:]], is_comment(cells[0]))
