"""Cutting delimited text into cells."""

import csv
import re
from collections.abc import Callable

from .columns import Row, is_data

_BLANK_SEPARATED = re.compile(r'"[^"]*"|[^\s\[(]*(?:\s*(?:\[.*?\]|\((?:[^()]|\([^()]*\))*\)))|\S+')
_EMPTY_OR_RULE = re.compile(r'[#%]?(?:[\s,;|"]|[-=_+:]{2,}+)*')
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])([,;|\t]|$)|#{3,}[,;|\t] *[-+.\d]")
_COMMENT = re.compile(r'"?(#|//|!|%\s*\w)')
_SNIFFED_LINES = 400


def delimited_rows(text: str) -> tuple[list[Row], str, Callable[[Row, int], list[str]] | None]:
    """The rows, their delimiter, and a way to mend headings cut at blanks. Raises ValueError."""
    lines = text.replace("−", "-").split("\n")
    kept = [
        (n, line.strip(" "))
        for n, line in enumerate(lines, 1)
        if not _EMPTY_OR_RULE.fullmatch(line)
    ]
    try:
        if kept and (declared := re.fullmatch(r'"?sep=(.)"?', kept[0][1])):  # Excel's own hint
            delimiter, kept = declared[1], kept[1:]
        else:
            delimiter = _delimiter(
                [line for _, line in kept if not is_comment(line)][-_SNIFFED_LINES:]
            )
        rows = [
            Row(n, _split(line.lstrip("#%!/ "), delimiter), is_comment(line)) for n, line in kept
        ]
    except csv.Error as error:
        raise ValueError(str(error)) from None

    def regroup(header: Row, count: int) -> list[str]:
        for gap in (r"\s{2,}", r"(?<=[\])])\s+"):
            headings = re.split(gap, lines[header.line - 1].lstrip("#%!/ ").strip())
            if len(headings) == count:
                return headings
        if len(header.cells) > count and not re.search(r"[\[(]", lines[header.line - 1]):
            raise ValueError(
                f"line {header.line} has {len(header.cells)} headings for {count} columns; "
                "put two blanks between headings, or fill in the empty cells"
            )
        raise ValueError(
            f"line {header.line}: it is not clear which heading goes with which column"
        )

    return rows, delimiter, regroup if delimiter == " " else None


def is_comment(line: str) -> bool:
    """A row that begins with a spreadsheet's error, such as #DIV/0!, is still a row."""
    return bool(_COMMENT.match(line)) and not _SPREADSHEET_ERROR.match(line)


def _delimiter(lines: list[str]) -> str:
    """The first that cuts most rows in pieces. A table of one column has no need of any."""
    numeric = [line for line in lines if re.match(r'[\s"|]*[-+.,]?\d', line)]
    # Blanks between numbers with decimal commas: 0,5 1,25
    if numeric and all(
        re.search(r"\d +[-+]?\d", line) and not re.search(r"[;\t|\"]|, ", line) for line in numeric
    ):
        return " "
    for delimiter in "\t;|, ":
        rows = [_split(line, delimiter) for line in numeric or lines]
        if 2 * sum(len(cells) > 1 and is_data(cells) for cells in rows) >= max(len(rows) - 2, 1):
            return delimiter
    return ","


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in _BLANK_SEPARATED.findall(line)]
    if '"' in line:
        pieces = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        pieces = line.split(delimiter)
    cells = [piece.strip() for piece in pieces]
    while cells and not cells[-1]:
        cells.pop()
    return cells
