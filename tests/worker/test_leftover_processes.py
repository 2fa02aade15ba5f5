"""However a run ends, nothing that it started goes on, and keeps its licence."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from bondline import Study
from bondline.store import jobs
from bondline.worker.models.build import build_model
from bondline.worker.processes.descendants import end_all
from support.processes import BONDLINE, eventually, is_alive
from support.site import sampling
from support.studies import formula_study, python_model

# Helpers that leave the solver's group in each of the usual ways. All of them ignore SIGTERM, and
# the last also loses its parent and its environment, as a daemon does.
HELPERS = """
stay="trap '' TERM; echo \\$\\$ >> $PIDS; while :; do sleep 1; done"
sh -c "$stay" &
timeout 600 sh -c "$stay" &
setsid sh -c "$stay" &
(setsid env -i /bin/sh -c "$stay" &)
until [ "$(wc -l < $PIDS)" -ge 4 ]; do sleep 0.02; done
"""


@pytest.fixture
def helpers(tmp_path):
    """Gives the shell text that starts them, and afterwards finds that none is left."""
    (pids := tmp_path / "pids").touch()

    class Helpers:
        text = f"PIDS={pids}\n{HELPERS}"

        def started(self):
            return eventually(lambda: len(found := pids.read_text().split()) >= 4 and found)

        def left(self):
            return list(filter(is_alive, self.started()))

    yield Helpers()
    for pid in filter(is_alive, pids.read_text().split()):
        os.kill(int(pid), signal.SIGKILL)


def shell(text, **keys):
    return {"type": "command", "argv": ["/bin/sh", "-c", text, "sh"], "outputs": ["out"], **keys}


@pytest.mark.parametrize(
    ("ending", "keys"), [("echo meshing; wait", {"timeout": 1}), ("""echo '{"out": 1}' > $2""", {})]
)
def test_after_a_timeout_or_an_answer(helpers, ending, keys):
    study = Study.from_dict(formula_study("out", model=shell(helpers.text + ending, **keys)))
    response = build_model(study)(np.zeros((1, 2)))
    assert helpers.left() == []
    timed_out = "the solver timed out after 1 s. Its output ended:\nmeshing"
    assert response.errors[0].startswith(timed_out) if keys else response.outputs == 1


def test_a_solver_is_asked_before_it_is_killed():
    text = (
        "setsid sh -c \"trap 'touch $BONDLINE_STUDY_FOLDER/returned; exit' TERM; sleep 9 & wait\""
    )
    study = Study.from_dict(formula_study("out", model=shell(text, timeout=0.5)))
    build_model(study)(np.zeros((1, 2)))
    assert Path("returned").exists()


def test_a_driver_is_asked_before_the_solver_that_it_waits_for(monkeypatch):
    """Or it could end by itself, without its trap. The pause stands in for a busy machine."""
    terminate = psutil.Process.terminate
    monkeypatch.setattr(psutil.Process, "terminate", lambda p: terminate(p) or time.sleep(0.05))
    for number in range(8):
        script = f"trap 'touch returned{number}; exit' TERM; sleep 9 & echo; wait"
        with psutil.Popen(["sh", "-c", script], stdout=subprocess.PIPE) as driver:
            driver.stdout.readline()
            end_all([*driver.children(), psutil.Process(driver.pid)].copy)
        assert Path(f"returned{number}").exists()


def test_after_a_cancel(helpers, two_nodes):
    for node in "ab":
        (two_nodes.site.folder / node / "solver.sh").write_text(f"#!/bin/sh\n{helpers.text}wait")
    job = two_nodes.submit(sampling(1))
    helpers.started()
    jobs.cancel(two_nodes.db, job)
    eventually(lambda: not helpers.left(), 20)
    assert two_nodes.job(job).n_evaluations == 0


@pytest.mark.parametrize("kind", ["command", "python"])
def test_after_ctrl_c_is_pressed_again_and_again(helpers, site, start, kind):
    Path("m.py").write_text(f"import os\ndef f(v):\n    os.system({helpers.text + 'wait'!r})")
    model = shell(helpers.text + "wait") if kind == "command" else python_model(function="m:f")
    Path("study.json").write_text(json.dumps(formula_study("out", sampling(1), model=model)))
    run = start([*BONDLINE, "run", "study.json"])
    helpers.started()
    while run.popen.poll() is None:
        run.popen.send_signal(signal.SIGINT)
        time.sleep(0.01)
    assert helpers.left() == [] and site.processes() == []
    assert "go on with: bondline resume" in run.output and "Traceback" not in run.output


def test_after_the_worker_is_killed(helpers, site, start, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    study = formula_study("out", sampling(1), model=shell(helpers.text + "wait"))
    Path("study.json").write_text(json.dumps(study))
    run = start([*BONDLINE, "run", "study.json"], {"TMPDIR": str(scratch)})
    helpers.started()
    run.kill()
    eventually(lambda: not (helpers.left() or site.processes()), 20)
    assert not list(scratch.iterdir())


def test_a_second_signal_ends_a_workers_runs(two_nodes):
    site, worker = two_nodes.site, two_nodes.workers["a"]
    site.set("hold")
    job = two_nodes.submit(sampling(4))
    eventually(lambda: site.runs("held").total() == 4)
    worker.signal_group(signal.SIGINT)
    eventually(lambda: "stopping" in worker.output)
    assert worker.stop(signal.SIGINT) == 0
    assert not [each for each in site.processes(node="a") if "coordinator" not in each.cmdline()]
    site.clear("hold")
    two_nodes.workers["a"] = two_nodes.start_worker("a")
    assert two_nodes.result(job).n_failed_evaluations == 0 and site.repeats() == 0
