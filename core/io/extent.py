"""How far a sheet's filled cells spread. Rows and columns count from 0."""

from collections.abc import Collection
from typing import NamedTuple

Cell = tuple[int, int]


class Extent(NamedTuple):
    """A sheet's lowest and rightmost cells, and the size of the rectangle around its cells."""

    far_cells: list[str]
    n_cells: int


def extent_of(cells: Collection[Cell]) -> Extent:
    """Measure a sheet from some of its cells, which must include one on each of its four edges."""
    if not cells:
        return Extent([], 0)
    rows, columns = zip(*cells, strict=True)
    lowest, rightmost = max(cells), max(cells, key=lambda cell: cell[::-1])
    n_cells = (max(rows) - min(rows) + 1) * (max(columns) - min(columns) + 1)
    return Extent([_cell_name(*cell) for cell in sorted({lowest, rightmost})], n_cells)


def _cell_name(row: int, column: int) -> str:
    """Row 0 and column 27 make AB1."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"
