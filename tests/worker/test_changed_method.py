"""A job that an earlier version of its method cut off goes on, and loses no run."""

from contextlib import closing

import pytest
from scipy import stats

import bondline
from bondline.migrations.upgrade import open_database
from bondline.report.data.evaluations_csv import evaluations_csv
from bondline.store import jobs
from bondline.worker.settings import Settings
from support.studies import NORMAL, example, formula_study, holds, python_model

RELIABILITY = formula_study("3 - out", model=python_model())
RBDO = {
    "analysis": "rbdo",
    "seed": 1,
    "design": {"d": {"low": 0, "high": 10}},
    "variables": {"x": NORMAL, "y": NORMAL},
    "model": python_model(),
    "limit_states": {"g": "d - out"},
    "optimization": {"minimize": "d", "target_pf": 1e-3},
}


class Model:
    def __init__(self, seen, stop_at=None):
        self.seen, self.stop_at = seen, stop_at

    def __call__(self, values):
        if self.stop_at and len(self.seen) >= self.stop_at:
            raise KeyboardInterrupt
        self.seen.extend(zip(*values.values(), strict=True))
        return {"out": values["x"]}


def cut_off_and_resumed(study, stop_at, monkeypatch):
    """The earlier version has other batch sizes, and never finds its posterior tested enough."""
    seen = []
    with monkeypatch.context() as earlier, pytest.raises(KeyboardInterrupt):
        for method in ("reliability.methods", "design"):
            earlier.setattr(f"bondline.core.{method}.active_svr.constants.MIN_BATCH_SIZE", 5)
            earlier.setattr(f"bondline.core.{method}.active_svr.stopping.MIN_TESTED_SAMPLES", 50)
        bondline.run(study, Model(seen, stop_at))
    with closing(open_database(Settings().database_url)) as db:
        job_id = jobs.newest(db, 1)[0][0].id
    result = bondline.resume(job_id, Model(seen))
    assert result.converged and len(seen) == len(set(seen)) == result.n_evaluations
    return result


@pytest.mark.parametrize("stop_at", [12, 50])
def test_reliability(stop_at, monkeypatch):
    result = cut_off_and_resumed(RELIABILITY, stop_at, monkeypatch)
    assert holds(result, stats.norm.sf(3)) and result.n_evaluations < max(35, stop_at + 12)


@pytest.mark.parametrize("stop_at", [12, 50])
def test_rbdo(stop_at, monkeypatch):
    result = cut_off_and_resumed(RBDO, stop_at, monkeypatch)
    assert result.design["d"] == pytest.approx(stats.norm.isf(1e-3), abs=0.01)


def test_each_candidate_gets_back_its_own_runs(monkeypatch):
    study = example("stackups").to_dict() | {"analysis": "rbdo", "method": {"max_evaluations": 16}}
    study["variables"] = {"flux": {"distribution": "normal", "mean": 1, "std": 0.05}}
    study["model"]["surface"]["heat_flux"]["scale"] = "flux"
    study["optimization"]["target_pf"] = 1e-2
    tile = study["candidates"][0] | {"limit_states": {}}
    study["candidates"] = [tile, tile | {"name": "The same again"}]
    with monkeypatch.context() as earlier:
        earlier.setattr("bondline.core.design.active_svr.constants.MIN_BATCH_SIZE", 3)
        first = bondline.run(study, workers=1)
    result = bondline.resume(first.job_id, max_evaluations=200, workers=1)
    with closing(open_database(Settings().database_url)) as db:
        n_stored = len("".join(evaluations_csv(db, first.job_id)).splitlines()) - 1
    assert result.converged and first.n_evaluations < result.n_evaluations == n_stored
    one, other = (candidate.design["tile"] for candidate in result.candidates)
    assert one == pytest.approx(other, rel=0.002)
