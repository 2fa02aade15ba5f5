"""An outage, or one bad node, is no property of the samples that happen to meet it."""

import json
import os
import re
import signal
import threading
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import bondline
from bondline import JobFailed
from bondline.core.models.symptoms import symptoms_of
from bondline.store import jobs
from support.processes import BONDLINE, eventually
from support.processes import bondline as command
from support.site import expected, locked, outcome, sampling
from support.studies import comparable, formula_study, python_model, solve

IN_FOURS = {"n_run": 4}


def test_a_licence_outage_is_waited_out(two_nodes):
    site = two_nodes.site
    site.set("outage", 10)
    job = two_nodes.submit(IN_FOURS)
    assert "no licence: the server at port 27000" in eventually(lambda: two_nodes.job(job).waiting)
    refused = site.runs("refused").total()
    time.sleep(2)
    assert site.runs("refused").total() - refused <= 12  # each node, two runs a second at most
    site.clear("outage")
    assert outcome(two_nodes.result(job)) == expected(IN_FOURS)
    assert two_nodes.job(job).waiting is None
    assert site.repeats() <= 2  # a canary, if the outage ends between a failure and its check
    wasted = site.runs("refused").total() + site.repeats()
    assert two_nodes.job(job).n_extra_runs == wasted


@pytest.mark.parametrize("runs_before", [0, 9])
def test_a_bad_node_poisons_nothing(two_nodes, runs_before):
    site = two_nodes.site
    site.set("outage.b", runs_before), site.set("seconds", 0.1)
    job = two_nodes.submit(sampling(30))
    assert outcome(two_nodes.result(job)) == expected(sampling(30))
    assert site.runs("refused", "b") and site.repeats() == 0


def test_a_node_that_loses_its_mount_poisons_nothing(two_nodes):
    site = two_nodes.site
    (site.folder / "b" / "solver.sh").unlink()
    site.set("seconds", 0.1)
    job = two_nodes.submit(sampling(12))
    assert outcome(two_nodes.result(job)) == expected(sampling(12)) and site.repeats() == 0
    assert f"job {job}: the solver does not work here" in two_nodes.workers["b"].output


def test_a_first_batch_that_only_a_bad_node_has_tried_goes_to_another(two_nodes):
    site = two_nodes.site
    site.set("outage.b")
    with locked(two_nodes.db):  # or it might freeze with SQLite's lock in its hand
        two_nodes.workers["a"].signal_group(signal.SIGSTOP)
        time.sleep(0.1)
    try:
        job = two_nodes.submit(sampling(2))
        eventually(lambda: len(site.runs("refused")) == 2, 10)
    finally:
        two_nodes.workers["a"].signal_group(signal.SIGCONT)
    assert outcome(two_nodes.result(job)) == expected(sampling(2))


def test_real_crashes_stay_failed_samples_through_an_outage(two_nodes):
    """The solver says nothing in either case, so only running it again tells them apart."""
    site = two_nodes.site
    site.reset(limit=1)
    site.set("silent"), site.set("outage", 15)
    job = two_nodes.submit(sampling(40))
    eventually(lambda: two_nodes.job(job).waiting)
    site.clear("outage")
    result = two_nodes.result(job)
    assert outcome(result) == expected(sampling(40), limit=1) and result.n_failed_evaluations > 2


def test_run_says_that_it_waits_and_jobs_says_why(site, start):
    Path("study.json").write_text(json.dumps(site.study(sampling(12))))
    site.set("outage", 5)
    run = start([*BONDLINE, "run", "study.json", "--workers", 2, "--out", "out"])
    eventually(lambda: "waiting: a sample that was solved before now fails" in run.output)
    assert re.search(r"(?s) waiting .* is waiting: .*no licence", command("jobs").stdout)
    site.clear("outage")
    run.popen.wait(60)
    assert outcome(json.loads(Path("out/result.json").read_text())) == expected(sampling(12))
    assert site.processes() == []


class Flaky:
    """A function whose calls fail while `is_away(number of the call)`, and where y is large."""

    def __init__(self, is_away=lambda call: False, limit=np.inf, away="no licence", seconds=0):
        self.is_away, self.limit, self.away, self.seconds = is_away, limit, away, seconds
        self.calls, self.solved = 0, Counter()

    def __call__(self, values):
        self.calls += 1
        time.sleep(self.seconds)
        if self.is_away(self.calls):
            if self.away is None:
                return {"out": np.full(len(values["x"]), np.nan)}
            raise RuntimeError(self.away)
        if (values["y"] > self.limit).any():
            raise RuntimeError(f"diverged at step {self.calls}")
        self.solved.update(values["x"].tolist())
        return {"out": 2.5 - values["x"] + 0.1 * values["y"] ** 2}


def run_flaky(function, method, **model):
    study = formula_study("out", method, model=python_model(**model))
    result = bondline.run(study, function)
    assert outcome(result) == outcome(solve(study, Flaky(limit=function.limit)))
    return result


@pytest.mark.parametrize(
    "away",
    [{1}, {4}, {12}, {1, 2, 3}, {5, 6, 7}, {11, 12, 13}, {3, 5}, {2, 4, 7, 9, 11, 13}],
    ids=str,
)
def test_any_few_calls_may_fail(db, away):
    function = Flaky(away.__contains__)
    result = run_flaky(function, sampling(12), on_failure="stop")
    assert function.calls == result.n_evaluations + jobs.get(db, result.job_id).n_extra_runs


def test_one_call_in_five_gets_no_licence():
    chance = np.random.default_rng(0)
    run_flaky(Flaky(lambda _: chance.random() < 0.2, limit=1.5), sampling(100))


@pytest.mark.parametrize("workers", [2, 4])
def test_there_is_one_licence_and_a_slow_run_holds_it(tmp_path, workers):
    """Whichever sample meets that run fails as often as it is tried beside it."""

    def function(values):
        try:
            (tmp_path / "licence").mkdir()
        except FileExistsError:
            raise RuntimeError("all licences are in use") from None
        time.sleep(0.3)
        (tmp_path / "licence").rmdir()
        return {"out": 2.5 - values["x"] + 0.1 * values["y"] * values["y"]}

    study = formula_study("out", sampling(8), model=python_model())
    assert outcome(bondline.run(study, function, workers)) == expected(sampling(8))


def test_a_method_that_asks_for_one_sample_at_a_time_is_not_misled():
    run_flaky(Flaky({5, 6}.__contains__), {"name": "form"})


def test_a_function_that_answers_nan_through_an_outage():
    run_flaky(Flaky(lambda call: 5 < call < 16, away=None), sampling(20))


def test_an_outage_over_the_whole_pilot_of_a_large_batch():
    run_flaky(Flaky(lambda call: call <= 70), sampling(300))


def test_only_the_failed_samples_of_a_block_are_run_again():
    function = Flaky(limit=2.5)
    study = formula_study("out", sampling(3000), model=python_model())
    assert bondline.run(study, function).n_failed_evaluations > 5
    assert function.solved.total() - len(function.solved) < 10  # canaries


def test_a_solvers_own_crashes_cost_few_further_runs():
    function = Flaky(limit=1)
    result = run_flaky(function, sampling(200))
    assert result.n_failed_evaluations > 20 and function.calls <= 210


def test_nan_is_taken_at_its_word(db):
    study = formula_study("out", sampling(100), model=python_model())
    result = bondline.run(study, lambda v: {"out": np.where(v["y"] > 0.8, np.nan, v["x"])})
    assert result.n_failed_evaluations > 10 and jobs.get(db, result.job_id).n_extra_runs == 0


def test_an_earlier_jobs_run_serves_as_the_canary():
    study = formula_study("out", {"max_evaluations": 8}, model=python_model())
    first = bondline.run(study, Flaky())
    later = formula_study("out - 0.2", model=python_model(), start_from={"job": first.job_id})
    with pytest.raises(JobFailed, match=r"solved before now fails.*no licence"):
        bondline.run(later, Flaky(lambda _: True))


def test_a_wait_has_an_end_and_the_job_can_be_resumed(monkeypatch):
    monkeypatch.setenv("BONDLINE_OUTAGE_SECONDS", "0.4")
    study = formula_study("out", sampling(12), model=python_model())
    with pytest.raises(JobFailed, match=r"BONDLINE_OUTAGE_SECONDS.*no licence") as failure:
        bondline.run(study, before := Flaky(lambda call: call > 5))
    result = bondline.resume(failure.value.job_id, after := Flaky())
    assert comparable(result) == comparable(solve(study, Flaky()))
    assert (before.solved + after.solved).total() == 12


def test_a_node_on_which_the_model_kills_its_process_gives_no_sample_up(db, tmp_path):
    def function(values):
        if len(list(tmp_path.glob("*.done"))) >= 3 and not (tmp_path / "mended").exists():
            os._exit(1)
        (tmp_path / f"{values['x'][0]}.done").touch()
        return {"out": values["x"]}

    def mend():
        eventually(lambda: any(job.waiting for job in jobs.newest(db, 1)[0]), 60)
        (tmp_path / "mended").touch()

    threading.Thread(target=mend, daemon=True).start()
    result = bondline.run(formula_study("out", sampling(6)), function, workers=2)
    assert result.n_failed_evaluations == 0 and (tmp_path / "mended").exists()


@pytest.mark.parametrize(
    ("one", "other", "are_alike"),
    [
        ("ValueError: T = 3.1e+03 (m.py, line 7)", "ValueError: T = -12 (m.py, line 7)", True),
        ("RuntimeError:  (m.py, line 7)", "RuntimeError:  (m.py, line 9)", False),
        ("the solver exited with status 1", "the solver exited with status 2", False),
        (
            "the solver exited with status 1. Its output ended:\n/tmp/bondline-ab_c/x: step 5",
            "the solver exited with status 1. Its output ended:\n/tmp/bondline-zz9q/x: step 77",
            True,
        ),
        (
            "the solver exited with status 1. Its output ended:\ndiverged\nAborting.",
            "the solver exited with status 1. Its output ended:\nno licence\nAborting.",
            False,
        ),
    ],
)
def test_which_messages_are_one_symptom(one, other, are_alike):
    assert (len(symptoms_of({0: one, 1: other})) == 1) == are_alike
