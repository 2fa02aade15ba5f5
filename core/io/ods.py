"""The extents of an ods's sheets, found before calamine fills the memory with them."""

from collections import defaultdict
from xml.parsers import expat
from zipfile import ZipFile

from .extent import Cell, Extent, extent_of


def extents(archive: ZipFile) -> dict[str, Extent]:
    """Return the extent of each sheet that is not empty, or nothing if this is no ods."""
    if "content.xml" not in archive.namelist():
        return {}
    edges: dict[str, list[Cell]] = defaultdict(list)
    name, rows, column, row_is_empty = "", range(0), 0, True

    def on_tag(tag: str, attributes: dict[str, str]) -> None:
        nonlocal name, rows, column, row_is_empty
        if tag == "table:table":
            name, rows = attributes.get("table:name", ""), range(0)
        elif tag == "table:table-row":
            repeats = int(attributes.get("table:number-rows-repeated", 1))
            rows, column, row_is_empty = range(rows.stop, rows.stop + repeats), 0, True
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            first = column
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                if row_is_empty:  # two cells stand for a row: its first, and its last so far
                    edges[name] += [(rows.start, first)] * 2
                edges[name][-1], row_is_empty = (rows.stop - 1, column - 1), False

    parser = expat.ParserCreate()
    parser.StartElementHandler = on_tag
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return {name: extent_of(cells) for name, cells in edges.items()}
