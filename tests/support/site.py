"""A real program as the solver, on nodes that each have a copy, with switches for its faults."""

import json
import shutil
import sqlite3
from collections import Counter
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np
import psutil
import psycopg

from bondline import Study
from bondline.migrations.upgrade import open_database
from bondline.store import jobs
from bondline.store.tables import Origin
from bondline.worker.processes.descendants import adopt_orphans
from bondline.worker.submission import submit

from .processes import BONDLINE, Process, eventually
from .studies import comparable, formula_study, python_model, solve

MODEL = {
    "type": "command",
    "format": "dakota",
    "argv": ["solver.sh"],
    "files": ["deck"],
    "outputs": ["out"],
}
NO_LIMIT = 1e9


def sampling(count):
    return {"name": "monte-carlo", "n_samples": count}


def expected(method, limit=NO_LIMIT, seed=1):
    """The result of the same sums in Python, with no store, no worker and no fault."""
    return _expected(json.dumps(method), limit, seed)


@cache
def _expected(method, limit, seed):
    def function(v):
        return {"out": np.where(v["y"] > limit, np.nan, 2.5 - v["x"] + 0.1 * v["y"] * v["y"])}

    study = formula_study("out", json.loads(method), seed=seed, model=python_model())
    return outcome(solve(study, function))


def outcome(result):
    """A result, without the solver's own words in its warnings."""
    data = comparable(result)
    return data | {"warnings": [text.partition("The first was")[0] for text in data["warnings"]]}


@contextmanager
def locked(db):
    """As a backup tool or a forgotten shell would: everyone can read, and nobody can write."""
    if db.is_sqlite:
        with closing(sqlite3.connect(db.engine.url.database, timeout=60)) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield
    else:
        with psycopg.connect(db.url.replace("+psycopg", "")) as connection:
            connection.execute("LOCK TABLE jobs, workers IN EXCLUSIVE MODE")
            yield


class Site:
    """The folder of the solver's log and switches. Each node's copy of the solver is below it."""

    def __init__(self, folder, nodes="a", lease=3):
        self.folder, self.nodes, self._lease = Path(folder), nodes, lease
        self.folder.mkdir(exist_ok=True)
        adopt_orphans()  # so that `processes` finds those whose parent has died
        self.reset()

    def reset(self, limit=NO_LIMIT, seconds=0):
        for switch in self.folder.glob("*"):
            if switch.is_file():
                switch.unlink()
        self.set("log", ""), self.set("seconds", seconds)
        for node in self.nodes:
            (copy := self.folder / node).mkdir(exist_ok=True)
            shutil.copy(Path(__file__).with_name("solver.sh"), copy)
            (copy / "deck").write_text(f"2.5 {limit}\n")
            keys = "".join(f"{key} = {json.dumps(value)}\n" for key, value in MODEL.items())
            (copy / "models.toml").write_text(f"[solver]\n{keys}")

    def set(self, switch, value=0):
        """`outage`, `outage.NODE` and `hold` take effect once `value` runs are done."""
        (self.folder / "next").write_text(str(value))
        (self.folder / "next").replace(self.folder / switch)

    def clear(self, switch):
        (self.folder / switch).unlink()

    def env(self, node="a"):
        return {
            "SITE": str(self.folder),
            "NODE": node,
            "BONDLINE_MODELS": str(self.folder / node / "models.toml"),
            "BONDLINE_LEASE_SECONDS": str(self._lease),
            "BONDLINE_SPOOL": str(self.folder / f"spool.{node}"),
        }

    def study(self, method, seed=1):
        return formula_study(
            "out", method, seed=seed, model={"type": "registered", "name": "solver"}
        )

    def log(self):
        return [line.split() for line in (self.folder / "log").read_text().splitlines()]

    def runs(self, event, node=None):
        """How often each sample was `done`, `refused`, `held` or `diverged`."""
        return Counter(x for kind, x, *at in self.log() if kind == event and node in (None, *at))

    def repeats(self):
        return self.runs("done").total() - len(self.runs("done"))

    def spooled(self):
        return list(self.folder.glob("spool.*/*.answer"))

    def processes(self, node=None):
        """Every process that lives on from those started with this site's environment."""
        found = []
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                given = process.environ()
                if given.get("SITE") == str(self.folder) and node in (None, given.get("NODE")):
                    found.append(process)
        return found


class Deployment:
    """A coordinator, and a worker of two slots on each of a site's nodes."""

    def __init__(self, site, database_url, broker_url):
        self.site, self.db, self.started = site, open_database(database_url), []
        self._urls = {"BONDLINE_DATABASE_URL": database_url, "BONDLINE_BROKER_URL": broker_url}
        self.coordinator = self.start("coordinator")
        self.workers = {node: self.start_worker(node) for node in site.nodes}

    def start(self, *command, node="a"):
        self.started.append(Process([*BONDLINE, *command], self.site.env(node) | self._urls))
        return self.started[-1]

    def start_worker(self, node, *options):
        return self.start("worker", "--concurrency", 2, *options, node=node)

    def submit(self, method, seed=1):
        """As an API does, whose BONDLINE_MODELS must be set in this process."""
        return submit(self.db, Study.from_dict(self.site.study(method, seed)), Origin.SERVER).id

    def job(self, job_id):
        return jobs.get(self.db, job_id)

    def result(self, job_id, seconds=120):
        eventually(lambda: self.job(job_id).status.has_ended, seconds)
        assert self.job(job_id).error is None
        return jobs.result(self.db, job_id)

    def close(self):
        for process in self.started:
            process.kill()
        self.db.close()
