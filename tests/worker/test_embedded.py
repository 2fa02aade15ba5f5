"""`bondline.run`, with real worker processes."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import event

import bondline
from bondline import JobFailed, Study, StudyError
from bondline.core.engine.session import Batch
from bondline.report.data.evaluations_csv import evaluations_csv
from bondline.store import jobs, tasks
from bondline.store.tables import Origin
from bondline.worker.executors import InlineExecutor
from bondline.worker.interrupts import orderly_interrupts
from bondline.worker.solving import Worker
from bondline.worker.stored_session import Runtime, StoredSession
from support.studies import comparable, formula_study, python_model, solve, tile

SMALL_SVM = {"name": "adaptive-svm", "n_test": 20_000}


def monte_carlo(n):
    return {"name": "monte-carlo", "n_samples": n}


class Counting:
    def __init__(self, interrupt_at=None):
        self.seen, self.interrupt_at = [], interrupt_at

    def __call__(self, values):
        if self.interrupt_at and len(self.seen) >= self.interrupt_at:
            raise KeyboardInterrupt
        self.seen += zip(values["x"], values["y"], strict=True)
        return {"out": 2 - values["x"] + 0.1 * values["y"] ** 2}


def test_every_call_is_counted_and_stored(db):
    model = Counting()
    result = bondline.run(formula_study("out", SMALL_SVM), model=model)
    rows = list(csv.DictReader("".join(evaluations_csv(db, result.job_id)).splitlines()))
    assert [(float(row["x"]), float(row["y"])) for row in rows] == model.seen
    assert result.n_evaluations == len(model.seen) == result.history[-1].n_evaluations
    assert jobs.history(db, result.job_id) == result.history


def test_the_result_does_not_depend_on_who_solves():
    study = formula_study("out", monte_carlo(3000), model=python_model())
    expected = comparable(solve(study, Counting()))
    for workers in (1, 2):
        result = bondline.run(
            study, model=lambda v: {"out": 2 - v["x"] + 0.1 * v["y"] ** 2}, workers=workers
        )
        assert comparable(result) == expected


def test_monte_carlo_on_the_solver_is_the_same_in_a_pool():
    study = tile(method=monte_carlo(10_000))
    assert comparable(bondline.run(study, workers=2)) == comparable(solve(study))


def test_the_samples_of_a_batch_run_at_the_same_time(tmp_path):
    def meet(values):
        (tmp_path / f"{os.getpid()}.here").touch()
        for _ in range(1200):
            if len(list(tmp_path.glob("*.here"))) == 3:
                return {"out": values["x"]}
            time.sleep(0.05)
        raise TimeoutError

    result = bondline.run(formula_study("out", monte_carlo(3)), model=meet, workers=3)
    assert result.n_failed_evaluations == 0


def test_a_file_with_no_model_takes_its_outputs_from_the_function():
    Path("study.json").write_text(json.dumps(formula_study("3 - load", "form")))
    assert bondline.run("study.json", lambda v: {"load": v["x"]}).beta == pytest.approx(3)


def test_a_script_needs_no_main_guard(tmp_path):
    study = formula_study("out", "form")
    script = (
        f"import bondline\nprint(bondline.run({study}, lambda v: {{'out': 3 - v['x']}}, 2).beta)"
    )
    (tmp_path / "script.py").write_text(script)
    ran = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=120)
    assert float(ran.stdout) == pytest.approx(3) and ran.stderr == ""


def test_a_sample_that_kills_its_process_spoils_no_other():
    def model(values):
        if (values["x"] == 0).all() and (values["y"] != 0).all():
            os._exit(1)
        return {"out": 3 - values["x"]}

    result = bondline.run(formula_study("out", {"name": "form", "max_evaluations": 3}), model, 2)
    assert (result.n_evaluations, result.n_failed_evaluations) == (3, 1)
    assert "the worker died on each of 5 attempts" in result.warnings[0]


def test_an_exception_fails_only_the_sample_that_raised_it():
    def model(values):
        if (values["x"] > 2.5).any():
            raise ValueError("mesh too coarse")
        return {"out": values["x"]}

    raised = bondline.run(formula_study("out", monte_carlo(2000)), model=model)
    undefined = bondline.run(formula_study("x + 0 * sqrt(2.5 - x)", monte_carlo(2000)))
    assert raised.n_failed_evaluations == undefined.n_failed_evaluations > 0
    assert "ValueError: mesh too coarse (test_embedded.py, line" in raised.warnings[0]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda v: v["x"], "should return a dict"),
        (lambda v: {"output": v["x"]}, "no output 'out'"),
        (lambda v: {"out": [1, 2, 3]}, "one value for each"),
        (lambda v: {"out": v["x"] * 1j}, "real numbers"),
        (lambda v: {"out": v["z"]}, "no sample could be evaluated.*KeyError: 'z'"),
    ],
)
def test_a_broken_model_fails_the_job_with_the_cause(model, words):
    with pytest.raises(JobFailed, match=words):
        bondline.run(formula_study("out", "form"), model=model)


def test_each_study_gets_the_module_beside_it(tmp_path):
    study = formula_study("out", "form", model=python_model(function="solver:run"))
    for beta in (2, 3):
        (folder := tmp_path / str(beta)).mkdir()
        (folder / "solver.py").write_text(f"def run(v):\n    return {{'out': {beta} - v['x']}}")
        assert bondline.run(Study.from_dict(study, folder), workers=1).beta == pytest.approx(beta)


def test_a_function_that_is_not_there_is_invalid_input():
    with pytest.raises(StudyError, match=r"model\.function: cannot load nowhere:f"):
        bondline.run(formula_study("out", model=python_model(function="nowhere:f")))
    assert not Path("bondline.db").exists()


def test_an_interrupted_job_pays_for_no_sample_twice(db):
    study = formula_study("out", SMALL_SVM, model=python_model())
    first, second = Counting(interrupt_at=25), Counting()
    with pytest.raises(KeyboardInterrupt):
        bondline.run(study, first)
    result = bondline.resume(jobs.newest(db, 1)[0][0].id, second)
    assert comparable(result) == comparable(solve(study, Counting()))
    assert second.seen and len({*first.seen, *second.seen}) == len(first.seen + second.seen)


def test_a_replay_that_proposes_other_points(db):
    """As with other arithmetic: training goes on from the stored ones, but a search cannot."""
    study = Study.from_dict(formula_study("out", model=python_model()))
    lease, model = jobs.claim(db, jobs.create(db, study, Origin.LOCAL).id, 60), Counting()

    def evaluate(x, **options):
        executor = InlineExecutor(Worker(db, 60, model))
        session = StoredSession(Runtime(db, executor, 60), lease, study)
        return session.evaluate(Batch(np.array([[x, 0]]), np.array([[x, 0]]), **options))[0]

    assert evaluate(1.0).points[0, 0] == 1
    assert evaluate(1.5, negotiable=True).points[0, 0] == evaluate(1 + 1e-12).points[0, 0] == 1
    assert evaluate(1.5).points[0, 0] == 1.5
    assert model.seen == [(1, 0), (1.5, 0)]
    assert tasks.stored_batch(db, lease.job_id, 2, study.input_space()) is None


def test_random_samples_for_a_bound_are_not_paid_for_again_by_a_method_that_changed(monkeypatch):
    seen = []

    def safe(inputs):
        seen.extend(inputs["x"])
        return {"out": 50 - inputs["x"] - inputs["y"]}

    study = formula_study("out", {"name": "adaptive-svm", "max_evaluations": 75})
    with monkeypatch.context() as earlier:  # it gives up its search, and samples at random, sooner
        earlier.setattr(
            "bondline.core.reliability.safeguarded.adaptive_svm.constants.WIDEST_RADIUS", 1
        )
        first = bondline.run(study, safe)
    result = bondline.resume(first.job_id, safe, max_evaluations=300)
    assert result.n_evaluations == len(seen) == len(set(seen)) > first.n_evaluations


def test_ctrl_c_in_the_middle_of_a_query_comes_after_it(db):
    def press(*_):
        signal.raise_signal(signal.SIGINT)
        rest_of_the_query.append(True)

    rest_of_the_query = []
    with pytest.raises(KeyboardInterrupt), orderly_interrupts():
        event.listen(db.engine, "after_cursor_execute", press, once=True)
        jobs.count_queued(db)
        time.sleep(30)
    assert rest_of_the_query
