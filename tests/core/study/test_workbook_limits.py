"""A spreadsheet that is small on disk and vast in memory is refused, and harms no process."""

import io
import zipfile
from pathlib import Path

import httpx
import openpyxl
import psutil
import pytest

from bondline.core.io import workbook
from support.processes import bondline
from support.studies import ROOT

SLAB = (ROOT / "examples" / "slab.toml").read_text().replace("slab_flux.csv", "flux.xlsx")
FLUX = [["time [s]", "heat flux [W/cm^2]"], [0, 0], [100, 5], [200, 0]]
TEXT = [list(map(str, row)) for row in FLUX]


def xlsx(*strays, change=lambda book: None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "A"
    for row in FLUX:
        book.active.append(row)
    for cell in strays:
        book.active[cell] = "x"
    change(book)
    book.save(buffer)
    return buffer.getvalue()


def ods(empty_rows=0, empty_columns=0):
    """The same table, and a stray cell beyond so many empty rows and columns."""

    def cell(text):
        return (
            f'<table:table-cell office:value-type="string"><text:p>{text}</text:p>'
            "</table:table-cell>"
        )

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in FLUX)
    if empty_rows:
        rows += (
            f'<table:table-row table:number-rows-repeated="{empty_rows}"><table:table-cell/>'
            "</table:table-row><table:table-row>"
            f'<table:table-cell table:number-columns-repeated="{empty_columns}"/>{cell("x")}'
            "</table:table-row>"
        )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{rows}</table:table>')
    return buffer.getvalue()


def cells(raw, sheet=None):
    return [row.cells for row in workbook.read_sheet(raw, sheet, ".").rows]


def test_check_names_the_far_cell_and_the_limit():
    Path("slab.toml").write_text(SLAB)
    Path("flux.xlsx").write_bytes(xlsx("XFD1048576"))
    checked = bondline("check", "slab.toml")
    assert checked.returncode == 2
    assert (
        "flux.xlsx: sheet 'A' reaches XFD1048576, so it spans 17,179,869,184 cells, "
        "and the limit is 20,000,000"
    ) in " ".join(checked.stderr.split())


def test_a_server_refuses_it_and_lives(serve):
    with httpx.Client(base_url=serve("--workers", 1).url, timeout=60) as http:

        def draft(raw):
            upload = http.post("/v1/uploads", content=raw).json()["upload"]
            return {"text": SLAB, "files": {"flux.xlsx": upload}}

        refused = http.post("/v1/drafts/submit", json=draft(xlsx("XFD1048576")))
        assert refused.status_code == 422 and "reaches XFD1048576" in refused.text
        assert http.post("/v1/drafts/check?quick=true", json=draft(xlsx())).json()["faults"] == []


def test_one_cell_far_down_and_another_far_across():
    with pytest.raises(ValueError, match="reaches AAA2 and A50000, so it spans 35,150,000 cells"):
        cells(xlsx("AAA2", "A50000"))


def test_a_far_column_within_that_limit():
    with pytest.raises(ValueError, match="1,146,802 empty cells between its filled ones"):
        cells(xlsx(*(f"XFD{row}" for row in range(1, 71))))


def test_a_far_cell_that_has_only_a_format_or_is_on_another_sheet_does_no_harm():
    def change(book):
        book["A"]["XFD1048576"].number_format = "0.00"
        notes = book.create_sheet("notes")
        notes["A1"] = notes["XFD1048576"] = "x"

    assert cells(xlsx(change=change), "a") == TEXT
    with pytest.raises(ValueError, match="sheet 'notes' reaches XFD1048576"):
        cells(xlsx(change=change))


def test_an_ods():
    assert cells(ods()) == TEXT
    with pytest.raises(ValueError, match="'A' reaches XFD1048576, so it spans 17,179,869,184"):
        cells(ods(1_048_571, 16_383))


@pytest.mark.parametrize("stray", ["C1048576", "S1048576"], ids=["watched", "refused at once"])
def test_the_memory_limit(monkeypatch, stray):
    """The first needs 100 MB in one piece, which RLIMIT_AS allows, and the second 640 MB."""
    monkeypatch.setattr(workbook, "MEMORY_BYTES", 100_000_000)
    with pytest.raises(ValueError, match="memory limit of 100 MB; delete any stray cells"):
        cells(xlsx(stray))


def test_the_time_limit_ends_the_reader(monkeypatch):
    monkeypatch.setattr(workbook, "SECONDS", 0.1)
    before = psutil.Process().children()
    with pytest.raises(ValueError, match=r"time limit of 0\.1\d* s"):
        cells(xlsx("S1048576"))
    assert set(psutil.Process().children()) <= set(before)
