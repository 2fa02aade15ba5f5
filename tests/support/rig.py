"""The logged model, registered in a folder, and a cluster of real processes to run it on."""

import csv
import shutil
from collections import Counter
from pathlib import Path

import httpx

from bondline import Client
from bondline.report.data.evaluations_csv import evaluations_csv

from . import logged_model
from .processes import BONDLINE, Process, eventually, free_port
from .studies import comparable, formula_study, python_model, solve

REGISTRY = """
[logged]
type = "python"
function = "logged_model:solve"
outputs = ["out"]

[hogging]
type = "python"
function = "logged_model:hog"
outputs = ["out"]

[crashing]
type = "python"
function = "logged_model:crash"
outputs = ["out"]
"""


def registered_study(method=None, name="logged", seed=1):
    return formula_study("out", method, seed=seed, model={"type": "registered", "name": name})


def undisturbed(method=None, seed=1):
    study = formula_study("out", method, seed=seed, model=python_model())
    return comparable(solve(study, logged_model.margin))


class Lab:
    def __init__(self, folder, seconds=0.11, lease=2):
        self.folder = Path(folder)
        shutil.copy(logged_model.__file__, folder)
        (self.folder / "models.toml").write_text(REGISTRY)
        self._seconds = seconds
        self.reset()
        self.env = {
            "BONDLINE_MODELS": str(self.folder / "models.toml"),
            "BONDLINE_LEASE_SECONDS": str(lease),
            "BONDLINE_SPOOL": str(self.folder / "spool"),
        }

    def reset(self):
        for switch in ("armed", "held"):
            (self.folder / switch).unlink(missing_ok=True)
        (self.folder / "runs.log").write_text("")
        self.take(self._seconds)

    def take(self, seconds):
        (self.folder / "seconds").write_text(str(seconds))

    def arm(self):
        (self.folder / "armed").touch()

    def held(self):
        """Waits for a run to be held, in the second batch, and gives its process id."""
        held = self.folder / "held"
        return int(eventually(lambda: held.exists() and held.read_text()))

    def release(self):
        (self.folder / "held").unlink()

    @property
    def runs(self):
        return Counter((self.folder / "runs.log").read_text().split())


def committed(db, job_id):
    return {row["x"] for row in csv.DictReader("".join(evaluations_csv(db, job_id)).splitlines())}


class Cluster:
    def __init__(self, env):
        self._env, self._port, self.processes = env, free_port(), []
        self.url = f"http://127.0.0.1:{self._port}"
        self.client = Client(self.url)

    def start(self, role, *options):
        options = ("--port", self._port, *options) if role == "serve" else options
        self.processes.append(Process([*BONDLINE, role, *options], self._env))
        return self.processes[-1]

    def wait_until_ready(self):
        eventually(lambda: httpx.get(f"{self.url}/readyz").is_success)

    def close(self):
        self.client.close()
        for process in self.processes:
            process.kill()
