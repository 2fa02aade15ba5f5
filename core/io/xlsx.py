"""What an xlsx's XML tells and calamine does not, or not before it has filled the memory."""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree
from zipfile import ZipFile

from .extent import Extent, extent_of

# A cell that has only a format is empty, and does not count.
_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>\s*<(?!/)"""
)


def worksheets(archive: ZipFile) -> Iterator[tuple[str | None, bytes]]:
    """Yield each worksheet's name, if the workbook gives one, and its XML."""
    names = _sheet_names(archive)
    for part in archive.namelist():
        if part.startswith("xl/worksheets/"):
            yield names.get(part.rpartition("/")[2]), archive.read(part)


def has_formula_without_value(xml: bytes) -> bool:
    """Tell whether a sheet has a formula that was never calculated, which would read as empty."""
    return re.search(rb"</f>(<v ?/>|<v></v>)?</c>", xml) is not None


def extent(xml: bytes) -> Extent:
    """Find a sheet's extent from its cells. The `dimension` that it states may be wrong."""
    first = _FILLED_CELL.search(xml)
    # Rows come in order, so this keeps each column's lowest cell.
    lowest = {cell[1]: cell[2] for cell in _FILLED_CELL.finditer(xml)}
    edges = [first.groups(), *lowest.items()] if first else []
    return extent_of([(int(row) - 1, _column_number(letters)) for letters, row in edges])


def format_words(archive: ZipFile) -> list[str]:
    """Return the words in the number formats, as in 0.0 "min", which the cells lack."""
    with suppress(KeyError):
        styles = archive.read("xl/styles.xml").decode(errors="replace")
        codes = map(html.unescape, re.findall(r'formatCode="([^"]*)"', styles))
        return [word.strip() for code in codes for word in re.findall(r'"([^"]+)"', code)]
    return []


def _column_number(letters: bytes) -> int:
    return sum((code - ord("A") + 1) * 26**place for place, code in enumerate(letters[::-1])) - 1


def _sheet_names(archive: ZipFile) -> dict[str, str]:
    """Return each sheet's name by the name of its file."""
    with suppress(KeyError, ElementTree.ParseError):  # calamine will say what is wrong, if anything
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        files = {link.attrib["Id"]: link.attrib["Target"].rpartition("/")[2] for link in links}
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        return {
            files[link]: sheet.attrib["name"]
            for sheet in book.iterfind(".//{*}sheet")
            for key, link in sheet.attrib.items()
            if key.endswith("}id") and link in files
        }
    return {}
