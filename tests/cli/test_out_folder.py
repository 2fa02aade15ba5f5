"""`--out` is written whatever becomes of the printed result, and holds one run's files."""

import json
import os
import subprocess
from pathlib import Path

from support.processes import BONDLINE, bondline
from support.studies import formula_study
from support.vehicles import vehicle_study, write_files

FILES = {"result.json", "evaluations.csv", "report.html"}


def run(study, *options):
    Path("study.json").write_text(json.dumps(study))
    return bondline("run", "study.json", "--workers", 1, *options)


def held(folder="out"):
    return {path.name for path in Path(folder).iterdir()}


def test_when_nobody_reads_the_output():
    Path("study.json").write_text(json.dumps(formula_study("3 - x - y", "form")))
    reader, writer = os.pipe()
    os.close(reader)
    command = [*BONDLINE, "run", "study.json", "--out", "out"]
    ran = subprocess.run(command, stdout=writer, stderr=writer, timeout=300)
    os.close(writer)
    assert ran.returncode == 0 and held() == FILES


def test_a_later_run_leaves_none_of_an_earlier_ones_files():
    vehicle = vehicle_study(500, **write_files())
    run(vehicle, "--out", "out")
    assert held() == FILES | {"nodes.csv", "vehicle.vtu"}
    Path("out/notes.txt").write_text("mine")
    assert run(formula_study("3 - x - y", "form"), "--out", "out").returncode == 0
    assert held() == FILES | {"notes.txt"}
    assert run(formula_study("sqrt(-1 - x^2)", "form"), "--out", "out").returncode == 1
    assert held() == {"notes.txt"}


def test_a_users_own_file_of_one_of_those_names_is_kept():
    keys = write_files()
    Path("flux.csv").rename("nodes.csv")
    before = Path("nodes.csv").read_text()
    refused = run(vehicle_study(**keys | {"heat_flux": {"file": "nodes.csv"}}), "--out", ".")
    assert refused.returncode == 2 and "would be overwritten" in refused.stderr
    assert run(formula_study("3 - x - y", "form"), "--out", ".").returncode == 0
    assert Path("nodes.csv").read_text() == before
