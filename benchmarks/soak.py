"""Jobs on a cluster of two nodes, while one fault follows another.

.venv/bin/python benchmarks/soak.py [postgres] [sqlite] [--faults N] [--seed N]

To fill the database's disk it mounts a small file system, which needs root.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import csv
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import psutil

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from bondline.report.data.evaluations_csv import evaluations_csv
from bondline.store import jobs
from bondline.worker.leases import with_retries
from bondline.worker.submission import reopen
from support.processes import Postgres, Redis, eventually, free_port
from support.site import Deployment, Site, expected, locked, outcome, sampling

METHODS = [{"n_run": 4}, sampling(30)]
DIVERGES_ABOVE = 2  # so that the solver has failures of its own to tell from the outages
ACTIVE_JOBS, RUN_SECONDS, LEASE_SECONDS = 3, 0.5, 4


class Faults:
    """Each public method is one fault. It returns once the cause is gone, not when all is well."""

    def __init__(self, cluster: Deployment, servers: dict, disk: Path, seed: int) -> None:
        self._cluster, self._site, self._servers, self._disk = cluster, cluster.site, servers, disk
        self._chance, self._port = random.Random(seed), free_port()
        self._api = cluster.start("serve", "--port", self._port)
        self._coordinators = [cluster.coordinator, cluster.start("coordinator")]

    def licence_outage(self) -> None:
        self._switch("outage")

    def bad_node(self) -> None:
        self._switch(f"outage.{self._node()}")

    def missing_mount(self) -> None:
        solver = self._site.folder / "b" / "solver.sh"
        away = solver.rename(solver.with_suffix(".away"))
        self._last()
        away.rename(solver)

    def edited_copy(self) -> None:
        deck = self._site.folder / "b" / "deck"
        right = deck.read_text()
        _replace(deck, "9 9\n")
        self._last()
        _replace(deck, right)

    def locked_database(self) -> None:
        with with_retries(lambda: _entered(locked(self._cluster.db))):
            self._last()

    def full_disk(self) -> None:
        _resize(self._disk, shutil.disk_usage(self._disk).used)
        self._last()
        _resize(self._disk, 4 << 30)
        if (postgres := self._servers.get("postgres")) and postgres.process.popen.poll():
            postgres.start()

    def sigterm_to_a_group(self) -> None:
        self._restart_worker(lambda worker: worker.signal_group(signal.SIGTERM))

    def sigterm_to_every_process(self) -> None:
        def terminate(worker) -> None:
            for process in _family(worker):
                with suppress(psutil.Error):
                    process.terminate()

        self._restart_worker(terminate)

    def killed_worker(self) -> None:
        self._restart_worker(lambda worker: worker.kill())

    def killed_coordinator(self) -> None:
        self._coordinators.pop(self._chance.randrange(2)).kill()
        self._coordinators.append(self._cluster.start("coordinator"))

    def killed_refit(self) -> None:
        found = [process for each in self._coordinators for process in _family(each)[2:]]
        with suppress(psutil.Error, IndexError):
            self._chance.choice(found).kill()

    def killed_api(self) -> None:
        self._api.kill()
        self._api = self._cluster.start("serve", "--port", self._port)

    def killed_redis(self) -> None:
        self._servers["redis"].process.kill()
        self._servers["redis"].start()

    def killed_postgres(self) -> None:
        self._servers["postgres"].kill()
        self._servers["postgres"].start()

    def _node(self) -> str:
        return self._chance.choice("ab")

    def _last(self) -> None:
        time.sleep(self._chance.uniform(0.5, 1.5 * LEASE_SECONDS))

    def _switch(self, name: str) -> None:
        self._site.set(name)
        self._last()
        self._site.clear(name)

    def _restart_worker(self, stop: Callable[..., None]) -> None:
        worker = self._cluster.workers[node := self._node()]
        stop(worker)
        worker.popen.wait(60)
        self._cluster.workers[node] = self._cluster.start_worker(node)


def _entered(context) -> ExitStack:
    (stack := ExitStack()).enter_context(context)
    return stack


def _family(started) -> list[psutil.Process]:
    parent = psutil.Process(started.popen.pid)
    return [parent, *parent.children(recursive=True)]


def _replace(file: Path, text: str) -> None:
    file.with_suffix(".new").write_text(text)
    file.with_suffix(".new").replace(file)


def _resize(disk: Path, size: int) -> None:
    # It is refused if the files have just grown past that size.
    while subprocess.run(["mount", "-o", f"remount,size={size}", disk]).returncode:
        size += 1 << 16


@contextmanager
def stage(store: str) -> Iterator[tuple[Deployment, dict, Path]]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        (disk := folder / "disk").mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4g", "tmpfs", disk], check=True)
        stack.callback(subprocess.run, ["umount", "--lazy", disk])
        servers, url = {"redis": stack.enter_context(closing(Redis()))}, f"sqlite:///{disk}/soak.db"
        if store == "postgres":
            with patch.object(tempfile, "tempdir", str(disk)):
                servers["postgres"] = stack.enter_context(closing(Postgres()))
            url = servers["postgres"].new_database()
        site = Site(folder / "site", "ab", LEASE_SECONDS)
        site.reset(DIVERGES_ABOVE, RUN_SECONDS)
        # The nodes share a home folder, as a cluster's usually do.
        (site.folder / "spool.a").mkdir()
        (site.folder / "spool.b").symlink_to("spool.a")
        os.environ["BONDLINE_MODELS"] = site.env()["BONDLINE_MODELS"]
        cluster = stack.enter_context(closing(Deployment(site, url, servers["redis"].url)))
        yield cluster, servers, disk


class Jobs:
    """Keeps some jobs active. One that fails is resumed, as its user would, and counted."""

    def __init__(self, cluster: Deployment, first_seed: int) -> None:
        self._cluster, self._first_seed = cluster, first_seed
        self.submitted: dict[str, tuple[dict, int]] = {}
        self.failures: list[str] = []
        self._active: set[str] = set()

    def top_up(self, count: int) -> bool:
        """Returns whether none is active."""
        for job in map(self._cluster.job, list(self._active)):
            if job.status == "completed":
                self._active.remove(job.id)
            elif job.status == "failed":
                self.failures.append(job.error)
                reopen(self._cluster.db, job.id, None)
        while len(self._active) < count:
            seed = self._first_seed + len(self.submitted)
            job_id = self._cluster.submit(method := METHODS[seed % 2], seed)
            self.submitted[job_id] = method, seed
            self._active.add(job_id)
        return not self._active


def samples_of(cluster: Deployment, job_id: str) -> list[dict[str, str]]:
    return list(csv.DictReader("".join(evaluations_csv(cluster.db, job_id)).splitlines(True)))


def is_wrong(sample: dict[str, str]) -> bool:
    x, y = float(sample["x"]), float(sample["y"])
    if sample["status"] != "ok":
        return y <= DIVERGES_ABOVE
    return y > DIVERGES_ABOVE or abs(float(sample["out"]) - (2.5 - x + 0.1 * y * y)) > 1e-9


def repeated_runs(
    cluster: Deployment, job_ids: list[str], fault_at: dict[int, str]
) -> tuple[int, list[str]]:
    """Count the canaries by the workers' logs, and find any other repeats in the solver's own log.

    Each of those is named by the faults before its runs. `fault_at` has them by the log's line.
    """
    logs = "".join(process.output for process in cluster.started)
    passed = Counter(re.findall(r"job (\w+): sample (\d+) was solved again", logs))
    due = Counter[float]()  # jobs share some samples, such as the means
    for job_id in job_ids:
        for number, row in enumerate(samples_of(cluster, job_id), 1):
            due[float(row["x"])] += (row["status"] == "ok") + passed[job_id, str(number)]
    done, blamed, fault = cluster.site.runs("done"), {}, "none"
    for number, (event, x, *_) in enumerate(cluster.site.log()):
        fault = fault_at.get(number, fault)
        if event == "done":
            blamed.setdefault(x, []).append(fault)
    repeats = ["/".join(blamed[x]) for x, n in done.items() for _ in range(n - due[float(x)])]
    return passed.total(), repeats


def soak(store: str, count: int, seed: int) -> None:
    chance, met, fault_at = random.Random(seed), Counter[str](), {}
    with stage(store) as (cluster, servers, disk):
        faults, work = Faults(cluster, servers, disk, seed), Jobs(cluster, 1000 * seed)
        kinds = [name for name in vars(Faults) if not name.startswith("_")]
        kinds = [name for name in kinds if name != "killed_postgres" or store == "postgres"]
        for kind in chance.choices(kinds, k=count):
            with_retries(lambda: work.top_up(ACTIVE_JOBS))
            time.sleep(chance.uniform(0.5, 3))
            fault_at[max(0, len(cluster.site.log()) - 2)] = kind  # a run may have just ended
            getattr(faults, kind)()
            met[kind] += 1
        eventually(lambda: with_retries(lambda: work.top_up(0)), 600)
        results = {job_id: jobs.result(cluster.db, job_id) for job_id in work.submitted}
        differing = {}
        for job_id, (method, job_seed) in work.submitted.items():
            found, right = outcome(results[job_id]), expected(method, DIVERGES_ABOVE, job_seed)
            if keys := [key for key in right if found[key] != right[key]]:
                differing[job_seed] = keys, found["warnings"]
        wrong = [row for job_id in results for row in samples_of(cluster, job_id) if is_wrong(row)]
        canaries, repeats = repeated_runs(cluster, list(results), fault_at)
        refused = cluster.site.runs("refused").total()
        for process in cluster.started:
            if process.popen.poll() is None:
                process.stop()
        time.sleep(3)
        left, spooled = len(cluster.site.processes()), len(cluster.site.spooled())
    samples = sum(result.n_evaluations for result in results.values())
    diverged = sum(result.n_failed_evaluations for result in results.values())
    print(f"{store}: {count} faults {dict(sorted(met.items()))}")
    print(f"  {len(results)} jobs; not the undisturbed result: {len(differing)}", differing or "")
    print(f"  samples with a wrong answer: {len(wrong)}", *wrong, sep="\n    ")
    print(f"  {samples:,} samples, of which {diverged} diverge; {refused} runs met an outage")
    print(f"  {canaries} canaries passed; other finished runs repeated: {len(repeats)}", *repeats)
    print(f"  processes left: {left}; answers left on disk: {spooled}")
    print(
        f"  jobs that failed and were resumed: {len(work.failures)}", *work.failures, sep="\n    "
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stores", nargs="*", default=["postgres", "sqlite"])
    parser.add_argument("--faults", type=int, default=300)
    parser.add_argument("--seed", type=int, default=101)
    options = parser.parse_args()
    for each in options.stores:
        soak(each, options.faults, options.seed)
