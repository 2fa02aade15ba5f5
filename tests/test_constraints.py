"""`make test-lowest` must test the very versions that pyproject.toml promises."""

import re
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

from support.studies import ROOT

PYTHON = {"python_version": "3.11", "python_full_version": "3.11.9"}


def lines(name):
    return (ROOT / name).read_text().splitlines()


def test_the_lowest_set_pins_each_lower_bound():
    """After a change of bounds, run `make constraints` and `make test-lowest`."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    bounds = {
        needed.name: [Version(each.version) for each in needed.specifier if each.operator == ">="]
        for needed in map(Requirement, project["dependencies"])
    }
    pins = {
        pin.name: [Version(each.version) for each in pin.specifier]
        for pin in map(Requirement, lines("constraints-lowest.txt"))
        if pin.name in bounds and (not pin.marker or pin.marker.evaluate(PYTHON))
    }
    assert pins == bounds


@pytest.mark.parametrize("name", ["constraints.txt", "constraints-lowest.txt"])
def test_constraints_hold_only_versions(name):
    pin = re.compile(r"[\w.-]+==[\w.]+( ; [^/]+)?")
    assert [line for line in lines(name) if not pin.fullmatch(line)] == []
