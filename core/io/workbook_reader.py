"""The program that reads a spreadsheet for `workbook`. It imports little, so as to start quickly.

Its input is a line of JSON with the sheet's name and the decimal mark, and then the file. Its
output is JSON: either `refusal`, or `names`, `sheets` and `format_words`.
"""

import io
import json
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook

from . import ods, xlsx
from .extent import Extent

# A small file can unpack to more than memory holds.
_MOST_UNPACKED_BYTES = 500_000_000
# calamine makes room for every cell in the rectangle around the filled ones.
_MOST_CELLS = 20_000_000
# The parent goes through the empty cells inside the rows too, and has no limits of its own.
_MOST_GAPS, _GAPS_A_FILLED_CELL = 1_000_000, 10
_REMEDY = "delete any stray cells far from the table"
_TOO_MANY_CELLS = f"it spans more cells than the limit of {_MOST_CELLS:,}; {_REMEDY}"


class _Refusal(Exception):
    """Raised with a message that is ready for the user."""


def _answer(raw: bytes, sheet: str | None, decimal: str) -> dict[str, Any]:
    try:
        words = _inspect_archive(raw, sheet)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets, n_cells = {}, 0
        for name in (name for name in book.sheet_names if _is_wanted(name, sheet)):
            page = book.get_sheet_by_name(name)
            if (n_cells := n_cells + page.height * page.width) > _MOST_CELLS:
                raise _Refusal(_TOO_MANY_CELLS)
            sheets[name] = list(_rows(page, decimal))
            _check_gaps(name, sheets[name])
    except _Refusal as refusal:
        return {"refusal": str(refusal)}
    except MemoryError:
        raise
    except BaseException as error:  # its parsers raise many kinds, and a panic is no Exception
        if "limit exceeded" in str(error):  # its own limit, which is higher
            return {"refusal": _TOO_MANY_CELLS}
        return {"refusal": f"it cannot be read as a spreadsheet ({str(error)[:200]})"}
    return {"names": book.sheet_names, "sheets": sheets, "format_words": words}


def _inspect_archive(raw: bytes, sheet: str | None) -> list[str]:
    """Refuse what calamine would misread or choke on, and return the number formats' words."""
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
            raise _Refusal(f"it unpacks to over {_MOST_UNPACKED_BYTES // 10**6} MB")
        for name, xml in xlsx.worksheets(archive):
            if xlsx.has_formula_without_value(xml):
                raise _Refusal("it has formulas without values; open it and save it again")
            if name is not None and _is_wanted(name, sheet):
                _check_extent(name, xlsx.extent(xml))
        for name, extent in ods.extents(archive).items():  # calamine loads them all
            _check_extent(name, extent)
        return xlsx.format_words(archive)
    return []


def _is_wanted(name: str, sheet: str | None) -> bool:
    return sheet is None or name.lower() == sheet.lower()


def _check_extent(name: str, extent: Extent) -> None:
    if extent.n_cells > _MOST_CELLS:
        raise _Refusal(
            f"sheet {name[:60]!r} reaches {' and '.join(extent.far_cells)}, so it spans "
            f"{extent.n_cells:,} cells, and the limit is {_MOST_CELLS:,}; {_REMEDY}"
        )


def _check_gaps(name: str, rows: list[tuple[int, list[str]]]) -> None:
    n_gaps = sum(cells.count("") for _, cells in rows)
    n_filled = sum(len(cells) for _, cells in rows) - n_gaps
    if n_gaps > (most := _MOST_GAPS + _GAPS_A_FILLED_CELL * n_filled):
        raise _Refusal(
            f"sheet {name[:60]!r} has {n_gaps:,} empty cells between its filled ones, and the "
            f"limit is {most:,}; {_REMEDY}"
        )


def _rows(page: CalamineSheet, decimal: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each row that is not empty."""
    if not page.start:
        return
    for line, row in enumerate(page.to_python(), page.start[0] + 1):
        if row.count("") == len(row):
            continue
        cells = [_as_text(value, decimal) for value in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def _as_text(value: object, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    return " ".join(str(value).replace("−", "-").split())


def _limit_self(seconds: float, memory: int) -> None:
    """The parent enforces the limits. These looser ones hold even if it is stalled or killed."""
    if sys.platform == "win32":
        return
    import resource

    limits = {
        resource.RLIMIT_AS: 2 * memory,
        resource.RLIMIT_CPU: 2 * int(seconds + 1),
        resource.RLIMIT_CORE: 0,
    }
    for kind, most in limits.items():
        with suppress(ValueError, OSError):  # it is lower already, or this system lacks it
            resource.setrlimit(kind, (most, most))


if __name__ == "__main__":
    _limit_self(float(sys.argv[1]), int(sys.argv[2]))
    _options = json.loads(sys.stdin.buffer.readline())
    sys.stdout.write(json.dumps(_answer(sys.stdin.buffer.read(), **_options)))
