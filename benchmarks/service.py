"""The service under load, on a private Redis and Postgres.

.venv/bin/python benchmarks/service.py [scaling] [load] [poll] [neighbours]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median

import httpx

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from bondline import Study
from bondline.core.analysis import analyse
from bondline.migrations.upgrade import open_database
from bondline.store import jobs
from bondline.store.tables import Origin
from bondline.worker.celery_executor import CeleryExecutor
from bondline.worker.settings import Settings
from bondline.worker.stored_session import Runtime, StoredSession
from bondline.worker.submission import submit
from support.processes import Postgres, Redis, eventually
from support.rig import Cluster, Lab, registered_study
from support.studies import formula_study, tile

STORES = {True: "Postgres and Celery", False: "SQLite, embedded"}


@contextmanager
def stage(on_postgres=True, **lab_options):
    """A cluster with nothing started yet; without Postgres it is an embedded server on SQLite."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Postgres()) as postgres,
        closing(Redis()) as redis,
    ):
        lab = Lab(folder, **lab_options)
        url = postgres.new_database() if on_postgres else f"sqlite:///{folder}/benchmark.db"
        os.environ |= lab.env | {
            "BONDLINE_DATABASE_URL": url,
            "BONDLINE_BROKER_URL": redis.url * on_postgres,
        }
        with closing(Cluster({})) as cluster, closing(open_database(url)) as cluster.db:
            cluster.lab, cluster.postgres, cluster.redis = lab, postgres, redis
            yield cluster


class TimedSession(StoredSession):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.batches = []

    def evaluate(self, batch):
        started = time.perf_counter()
        answer = super().evaluate(batch)
        self.batches.append((len(batch.inputs), time.perf_counter() - started))
        return answer


def batch_seconds(slots):
    """For a full batch, from storing it to reading it back; and for a refit."""
    with stage(seconds=2, lease=30) as cluster, closing(CeleryExecutor(Settings())) as executor:
        cluster.start("worker", "--concurrency", slots)
        runtime = Runtime(cluster.db, executor, 30)
        warm_up = {"name": "monte-carlo", "n_samples": slots}
        for method in (
            warm_up,
            {"n_initial": 16, "n_run": 16, "max_evaluations": 48, "tolerance": 1e-9},
        ):
            job = submit(cluster.db, Study.from_dict(registered_study(method)), Origin.SERVER)
            study, started = jobs.study(cluster.db, job.id), time.perf_counter()
            session = TimedSession(runtime, jobs.claim(cluster.db, job.id, 1000), study)
            analyse(study, session)
        refitting = time.perf_counter() - started - sum(seconds for _, seconds in session.batches)
        full = [seconds for size, seconds in session.batches if size == 16]
        return sum(full) / len(full), len(full), refitting / len(session.batches)


def scaling():
    (one, _, _), (sixteen, count, refit) = batch_seconds(1), batch_seconds(16)
    print(
        f"scaling: a batch of 16 runs of 2 s takes {one:.2f} s on 1 slot and {sixteen:.2f} s on 16"
    )
    print(f"  {one / sixteen:.1f} times as fast, over {count} batches; a refit takes {refit:.2f} s")


def load_on(on_postgres):
    kinds = [tile(method={"name": "form"}), tile(method={"name": "monte-carlo", "n_samples": 3000})]
    kinds += [formula_study("3 - x * y"), tile(analysis="evaluate")]
    with stage(on_postgres, lease=30) as cluster:
        cluster.start("serve")
        if on_postgres:
            cluster.start("coordinator"), cluster.start("worker")
        cluster.wait_until_ready()
        ids, codes, waits, finished = [], [], [], threading.Event()
        http = httpx.Client(
            base_url=cluster.url,
            timeout=120,
            limits=httpx.Limits(max_connections=200, keepalive_expiry=2),
        )

        def ask(method, path, **options):
            started, response = time.perf_counter(), http.request(method, path, **options)
            codes.append(response.status_code), waits.append(time.perf_counter() - started)
            return response

        def post(seed):
            ids.append(ask("POST", "/v1/jobs", json=kinds[seed % 4] | {"seed": seed}).json()["id"])

        def poll(seed):
            chance = random.Random(seed)
            while not finished.wait(0.5):
                job = f"/{chance.choice(ids)}" if ids else ""
                ask("GET", "/v1/jobs" + chance.choice(["", job, job and f"{job}/history"]))

        started = time.perf_counter()
        with http, ThreadPoolExecutor(150) as threads:
            pollers = [threads.submit(poll, seed) for seed in range(50)]
            try:
                list(threads.map(post, range(100)))
                for id in ids:
                    eventually(lambda id=id: jobs.get(cluster.db, id).status.has_ended, 900)
            finally:
                finished.set()
            for poller in pollers:
                poller.result()
        statuses = Counter(str(jobs.get(cluster.db, id).status) for id in ids)
        took = time.perf_counter() - started
    print(f"load, {STORES[on_postgres]}: {dict(statuses)} in {took:.0f} s")
    print(f"  answers by status {dict(Counter(codes))}, median wait {1000 * median(waits):.0f} ms")


def load():
    load_on(True), load_on(False)


def poll():
    for on_postgres in (True, False):
        with stage(on_postgres, lease=30) as cluster, httpx.Client(base_url=cluster.url) as http:
            cluster.start("serve")
            if on_postgres:
                cluster.start("coordinator")
            cluster.wait_until_ready()
            studies = [
                formula_study("2 - x", {"name": "monte-carlo", "n_samples": n})
                for n in (5 * 10**6, 53 * 10**6)
            ]
            sizes = [(r.job_id, len(r.history)) for r in map(cluster.client.run, studies)]
            seconds = {id: [] for id, _ in sizes}
            for id, iterations in sizes * 300:
                started = time.perf_counter()
                assert (
                    len(http.get(f"/v1/jobs/{id}/history?after={iterations - 2}").json()["items"])
                    == 2
                )
                seconds[id].append(time.perf_counter() - started)
            small, large = (median(each) for each in seconds.values())
        print(
            f"poll, {STORES[on_postgres]}: {1000 * small:.1f} ms at {sizes[0][1]} iterations, "
            f"and {large / small:.2f} times that at {sizes[1][1]}"
        )


def trivial_seconds(cluster, study):
    """For each of some jobs in turn, from submitting it to reading its result over REST."""
    seconds = []
    with httpx.Client(base_url=cluster.url, timeout=120) as http:
        for _ in range(15):
            started = time.perf_counter()
            path = http.post("/v1/jobs", json=study).headers["Location"]
            while http.get(f"{path}/result").status_code == 409:
                time.sleep(0.02)
            seconds.append(time.perf_counter() - started)
            time.sleep(0.5)
    return seconds


def neighbours_on(on_postgres):
    trivial = {
        "FORM on a formula": formula_study("3 - x", "form"),
        "the default method on a formula": formula_study("3 - x"),
        "one thermal run": tile(analysis="evaluate"),
    }
    heavy = {
        "n_initial = 10,000": formula_study("3 - x * y", {"n_initial": 10_000}),
        "a billion thermal runs": tile(method={"name": "monte-carlo", "n_samples": 10**9}),
    }
    with stage(on_postgres, lease=30) as cluster:
        cluster.start("serve")
        if on_postgres:
            cluster.start("coordinator"), cluster.start("worker")
        cluster.wait_until_ready()
        for study in trivial.values():
            cluster.client.run(study)
        alone = {name: median(trivial_seconds(cluster, study)) for name, study in trivial.items()}
        for kind, large in heavy.items():
            print(f"neighbours, {STORES[on_postgres]}: beside two jobs of {kind}")
            ids = [cluster.client.submit(large).id for _ in range(2)]
            for name, study in trivial.items():
                ratios = [each / alone[name] for each in trivial_seconds(cluster, study)]
                print(
                    f"  {name}: {alone[name]:.2f} s alone; now {median(ratios):.1f} times that, "
                    f"and {max(ratios):.1f} at worst"
                )
            print("  the heavy jobs are", *(cluster.client.job(id).status for id in ids))
            for id in ids:
                jobs.cancel(cluster.db, id)
            time.sleep(10)


def neighbours():
    neighbours_on(True), neighbours_on(False)


if __name__ == "__main__":
    sections = {section.__name__: section for section in (scaling, load, poll, neighbours)}
    for name in sys.argv[1:] or sections:
        sections[name]()
