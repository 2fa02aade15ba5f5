"""A finished run is never lost: not to a locked database, a full disk, or a signal."""

import json
import os
import re
import signal
import subprocess
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

import bondline
from bondline.store import health
from support.processes import BONDLINE, eventually
from support.site import Deployment, expected, locked, outcome, sampling

LEASE = 3


def held_midway(deployment, count=12, slots=4):
    """Start a job, and wait until every slot is held in a run."""
    site = deployment.site
    site.set("hold", 4)
    job = deployment.submit(sampling(count))
    eventually(lambda: site.runs("held").total() == slots)
    return job


def assert_undisturbed(deployment, job, count=12):
    assert outcome(deployment.result(job)) == expected(sampling(count))
    assert deployment.site.repeats() == 0
    eventually(lambda: not deployment.site.spooled(), 20)


@pytest.mark.parametrize("runs_end_meanwhile", [True, False])
def test_the_database_is_locked_past_every_lease(two_nodes, runs_end_meanwhile):
    site, job = two_nodes.site, held_midway(two_nodes)
    with locked(two_nodes.db):
        if runs_end_meanwhile:
            site.clear("hold")
            eventually(lambda: len(site.spooled()) == 4)
        time.sleep(LEASE + 0.5)
    if not runs_end_meanwhile:
        time.sleep(1.5)
        site.clear("hold")
    assert_undisturbed(two_nodes, job)
    assert site.runs("held").total() == 4  # none was taken over and begun again


def test_ctrl_c_is_heard_while_the_database_is_locked(site, db, start):
    Path("study.json").write_text(json.dumps(site.study(sampling(6))))
    site.set("hold", 2)
    run = start([*BONDLINE, "run", "study.json", "--workers", 1])
    eventually(lambda: site.runs("held"))
    with locked(db):
        site.clear("hold")
        eventually(site.spooled)
        run.signal_group(signal.SIGINT)
        assert run.popen.wait(45) == 1 and "bondline resume" in run.output
    result = bondline.resume(re.search(r"job (\w+)", run.output)[1], workers=1)
    assert outcome(result) == expected(sampling(6)) and site.repeats() == 0


def test_a_worker_dies_with_answers_that_the_database_has_not_taken(two_nodes):
    site = two_nodes.site
    site.set("outage.b")  # or it would take those samples over
    job = held_midway(two_nodes, slots=2)
    with locked(two_nodes.db):
        site.clear("hold")
        eventually(lambda: len(site.spooled()) == 2)
        two_nodes.workers["a"].kill()
    two_nodes.workers["a"] = two_nodes.start_worker("a")
    assert_undisturbed(two_nodes, job)


@pytest.mark.parametrize("reaches_the_solver", [False, True])
def test_sigterm_to_a_workers_group_or_to_all_its_processes(two_nodes, reaches_the_solver):
    """Slurm and systemd signal every process, and then the runs under way are run again."""
    site, job, worker = two_nodes.site, held_midway(two_nodes), two_nodes.workers["a"]
    own = psutil.Process(worker.popen.pid).children(recursive=True)
    worker.signal_group(signal.SIGTERM)
    for process in own if reaches_the_solver else ():
        with suppress(psutil.Error):
            process.terminate()
    eventually(lambda: "stopping" in worker.output)
    site.clear("hold")
    assert worker.popen.wait(60) == 0 and not psutil.wait_procs(own, 10)[1]
    two_nodes.workers["a"] = two_nodes.start_worker("a")
    assert_undisturbed(two_nodes, job)
    finished_there = site.runs("held", "a").keys() <= site.runs("done", "a").keys()
    assert finished_there != reaches_the_solver and two_nodes.job(job).n_extra_runs == 0


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk]).returncode:
        pytest.skip("needs the right to mount a small file system")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("wb", buffering=0) as filler:
        while filler.write(bytes(4096)):
            pass


@pytest.mark.parametrize("is_killed", [False, True])
def test_the_databases_disk_fills(site, small_disk, start, monkeypatch, is_killed):
    monkeypatch.setenv("BONDLINE_DATABASE_URL", f"sqlite:///{small_disk / 'bondline.db'}")
    Path("study.json").write_text(json.dumps(site.study(sampling(8))))
    site.set("hold", 3)
    run = start([*BONDLINE, "run", "study.json", "--workers", 2, "--out", "out"])
    eventually(lambda: site.runs("held").total() == 2)
    fill(small_disk)
    site.clear("hold")
    eventually(lambda: len(site.spooled()) == 2 and "disk is full" in run.output)
    if is_killed:
        run.kill()
    else:
        time.sleep(LEASE)
    (small_disk / "filler").unlink()
    if is_killed:
        result = bondline.resume(re.search(r"job (\w+)", run.output)[1], workers=1)
    else:
        run.popen.wait(60)
        result = json.loads(Path("out/result.json").read_text())
    assert outcome(result) == expected(sampling(8))
    assert site.repeats() == 0 and not site.spooled()


def test_a_worker_that_cannot_fork_solves_and_exits_when_idle(site, redis, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import multiprocessing, os\nmultiprocessing.set_start_method('spawn')\ndel os.fork\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    site.nodes = ""
    with closing(Deployment(site, os.environ["BONDLINE_DATABASE_URL"], redis.url)) as deployment:
        job = deployment.submit(sampling(4))
        assert eventually(lambda: deployment.job(job).waiting) == "no worker is running"
        site.set("hold")
        worker = deployment.start_worker("a", "--exit-when-idle", 2)
        eventually(lambda: site.runs("held"))
        time.sleep(2.5)  # a long run is not idleness
        site.clear("hold")
        assert_undisturbed(deployment, job, 4)
        assert worker.popen.wait(60) == 0 and "nothing to do" in worker.output
        assert deployment.coordinator.stop() == 0 and not health.alive(deployment.db)
        eventually(lambda: not site.processes(), 10)
