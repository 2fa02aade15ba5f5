"""Faults in the middle of a batch, on real Redis and Postgres.

Each job must end with an undisturbed run's result, and the model's own log must show that no
committed sample ran again.
"""

import json
import os
import re
import signal
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from bondline.migrations.upgrade import open_database
from bondline.store import jobs
from bondline.worker.celery_executor import CeleryExecutor
from bondline.worker.settings import Settings
from support.processes import BONDLINE, Postgres, Redis, bondline, eventually, installed
from support.rig import Cluster, Lab, committed, registered_study, undisturbed
from support.studies import comparable

LEASE = 3
IN_FOURS = {"n_run": 4}  # after a first batch of 8, so 11 are done while one of the second is held
ROLES = {"serve": ("--workers", 2), "coordinator": (), "worker": ("--concurrency", 2)}


@contextmanager
def running_cluster(lab, url, broker=None):
    env = lab.env | {"BONDLINE_DATABASE_URL": url, "BONDLINE_BROKER_URL": broker or ""}
    with closing(Cluster(env)) as cluster, closing(open_database(url)) as cluster.db:
        start_roles(cluster, ROLES if broker else ["serve"])
        try:
            yield cluster
        finally:
            print(*(process.output for process in cluster.processes), sep="\n")


def start_roles(cluster, roles):
    """Leave one live process in each role."""
    for role in roles:
        alive = [p for p in cluster.processes if role in p.popen.args and p.popen.poll() is None]
        for extra in alive[1:]:
            extra.stop()
        setattr(cluster, role, alive[0] if alive else cluster.start(role, *ROLES[role]))
    cluster.wait_until_ready()


@pytest.fixture(scope="module")
def _shared(request, postgres, tmp_path_factory):
    """The tests share a cluster, which takes long to start."""
    lab = Lab(tmp_path_factory.mktemp("lab"), lease=LEASE)
    with (
        installed(Redis, request) as redis,
        running_cluster(lab, postgres.new_database(), redis.url) as cluster,
    ):
        cluster.lab, cluster.redis = lab, redis
        yield cluster


@pytest.fixture
def cluster(_shared):
    _shared.lab.reset()
    start_roles(_shared, ROLES)
    yield _shared
    print(*(process.output[-5000:] for process in _shared.processes), sep="\n")


@pytest.fixture
def lab(request, tmp_path):
    is_shared = "cluster" in request.fixturenames
    return request.getfixturevalue("cluster").lab if is_shared else Lab(tmp_path, lease=LEASE)


@contextmanager
def mid_batch(cluster, lab, reruns):
    """One slot is busy and the other free when the block runs. `reruns` samples may start again."""
    lab.arm()
    job = cluster.client.submit(registered_study(IN_FOURS))
    lab.held()
    eventually(lambda: len(committed(cluster.db, job.id)) == 11)
    before = committed(cluster.db, job.id)
    yield job
    assert comparable(cluster.client.wait(job, 150)) == undisturbed(IN_FOURS)
    assert set(lab.runs) == committed(cluster.db, job.id)
    assert {lab.runs[sample] for sample in before} == {1}
    assert lab.runs.total() - len(lab.runs) == reruns


def test_a_worker_is_killed(cluster, lab):
    with mid_batch(cluster, lab, reruns=1):
        cluster.worker.kill()
        cluster.start("worker", "--concurrency", 2)


def test_one_process_of_a_worker_is_killed(cluster, lab):
    with mid_batch(cluster, lab, reruns=1):
        os.kill(lab.held(), signal.SIGKILL)


def test_the_coordinator_is_killed_and_another_takes_over(cluster, lab):
    with mid_batch(cluster, lab, reruns=0):
        cluster.start("coordinator"), cluster.start("coordinator")
        cluster.coordinator.kill()
        lab.release()


def test_the_api_is_killed(cluster, lab):
    with mid_batch(cluster, lab, reruns=0):
        cluster.serve.kill()
        lab.release()
        cluster.start("serve")


def test_redis_is_killed_with_all_its_data(cluster, lab):
    with mid_batch(cluster, lab, reruns=0) as job:
        cluster.redis.process.kill()
        lab.release()
        eventually(lambda: f"job {job.id}: waits for the broker" in cluster.coordinator.output)
        cluster.redis.start()
    assert cluster.worker.popen.poll() is None


@pytest.mark.parametrize("run_ends_meanwhile", [True, False])
def test_postgres_is_killed_and_stays_away_past_every_lease(
    postgres, lab, redis, run_ends_meanwhile
):
    with (
        closing(Postgres()) as own,
        running_cluster(lab, own.new_database(), redis.url) as cluster,
        mid_batch(cluster, lab, reruns=0),
    ):
        own.kill()
        if run_ends_meanwhile:
            lab.release()
        time.sleep(LEASE + 1)
        own.start()
        if not run_ends_meanwhile:
            time.sleep(LEASE + 2)
            lab.release()


def test_a_worker_freezes_past_its_lease_and_wakes(cluster, lab):
    with mid_batch(cluster, lab, reruns=1) as job:
        cluster.worker.signal_group(signal.SIGSTOP)
        cluster.start("worker", "--concurrency", 1)
        eventually(lambda: len(committed(cluster.db, job.id)) > 12)
        lab.release()
        cluster.worker.signal_group(signal.SIGCONT)


def test_every_message_is_delivered_twice_during_a_run_of_several_leases(cluster, lab):
    with (
        mid_batch(cluster, lab, reruns=0) as job,
        closing(CeleryExecutor(Settings(broker_url=cluster.redis.url))) as extra,
    ):
        for _ in range(3):
            extra.call(job.id, 12)
            time.sleep(LEASE)
        lab.release()
        extra.call(job.id, 12)


def assert_a_hog_runs_once(cluster, lab):
    study = registered_study({"name": "monte-carlo", "n_samples": 1}, "hogging")
    result = cluster.client.wait(cluster.client.submit(study), 120)
    assert result.n_failed_evaluations == 0 and lab.runs.total() == 1


def test_a_run_that_holds_the_interpreter_for_several_leases_runs_once(cluster, lab):
    assert_a_hog_runs_once(cluster, lab)


def test_so_does_one_on_an_embedded_server(lab):
    with running_cluster(lab, os.environ["BONDLINE_DATABASE_URL"]) as cluster:
        assert_a_hog_runs_once(cluster, lab)


def test_stopping_every_role_loses_no_run(cluster, lab):
    with mid_batch(cluster, lab, reruns=0):
        assert cluster.coordinator.stop() == 0
        cluster.worker.popen.send_signal(signal.SIGTERM)
        cluster.start("coordinator"), cluster.start("worker", "--concurrency", 2)
        time.sleep(1)
        lab.release()
        assert cluster.worker.popen.wait(60) == 0


def test_a_sample_that_always_kills_its_worker_is_given_up(cluster):
    study = registered_study({"name": "monte-carlo", "n_samples": 8}, "crashing")
    result = cluster.client.wait(cluster.client.submit(study), 200)
    rows = cluster.client.evaluations(result.job_id).splitlines()[1:]
    assert [float(row.split(",")[2]) > 1 for row in rows] == ["died" in row for row in rows]
    assert 0 < result.n_failed_evaluations < 8


def test_a_long_job_does_not_starve_a_short_one_and_new_workers_join_in(cluster, lab):
    lab.take(0.5)
    long = cluster.client.submit(registered_study({"name": "monte-carlo", "n_samples": 250}))
    eventually(lambda: lab.runs)
    short = registered_study({"name": "monte-carlo", "n_samples": 4}, seed=2)
    cluster.client.wait(cluster.client.submit(short), 120)
    assert cluster.client.job(long).n_evaluations < 100
    newcomer = cluster.start("worker", "--concurrency", 1)
    eventually(lambda: f"job {long.id}: solved" in newcomer.output)
    cluster.client.cancel(long)


@pytest.mark.parametrize(("number", "reruns"), [(signal.SIGKILL, 1), (signal.SIGTERM, 0)])
def test_a_restarted_embedded_server_picks_up_its_jobs(lab, number, reruns):
    with (
        running_cluster(lab, os.environ["BONDLINE_DATABASE_URL"]) as cluster,
        mid_batch(cluster, lab, reruns),
    ):
        cluster.serve.signal_group(number)
        time.sleep(1)
        lab.release()
        cluster.serve.popen.wait(60)
        cluster.start("serve")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_goes_on_with_resume(lab, start, number):
    Path("study.json").write_text(json.dumps(registered_study(IN_FOURS)))
    lab.arm()
    run = start([*BONDLINE, "run", "study.json", "--workers", 2], lab.env)
    lab.held()
    job_id = re.search(r"job (\w+)", run.output)[1]
    with closing(open_database(os.environ["BONDLINE_DATABASE_URL"])) as db:
        eventually(lambda: jobs.get(db, job_id).n_evaluations == 11)
    run.signal_group(number)
    run.popen.wait(60)
    assert number == signal.SIGKILL or f"bondline resume {job_id}" in run.output
    resumed = bondline("resume", job_id, "--json", env=os.environ | lab.env)
    assert resumed.returncode == 0 and comparable(json.loads(resumed.stdout)) == undisturbed(
        IN_FOURS
    )
    assert lab.runs.total() - len(lab.runs) == 1  # the one that was cut short
