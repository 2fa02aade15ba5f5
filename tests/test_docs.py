"""The studies and the Python in the manual work as printed, and its links lead somewhere."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest

from bondline import run
from bondline.worker.models.registry import registered_models
from support.studies import ROOT, TILE

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    found = [(p.stem, re.findall(rf"```{language}\n(.*?)```", p.read_text(), re.S)) for p in PAGES]
    return [pytest.param(block, id=name) for name, each in found for block in each]


@pytest.mark.parametrize("code", blocks("python"))
def test_python(code, capsys):
    shutil.copy(TILE, ".")
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("toml"))
def test_toml(text, monkeypatch):
    if tomllib.loads(text).keys() & {"limit_states", "analysis"}:
        assert run(tomllib.loads(text) | {"seed": 1}).converged
    else:
        Path("models.toml").write_text(text)
        monkeypatch.setenv("BONDLINE_MODELS", "models.toml")
        assert registered_models()[0]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)(?:#([^)]*))?\)", page.read_text()):
        target = (page.parent / file) if file else page
        assert target.exists()
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
        ]
