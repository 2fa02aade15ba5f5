"""Runs the reliability benchmarks, and writes their tables into docs/benchmarks.md.

    .venv/bin/pip install -c constraints.txt -e '.[benchmarks]'
    .venv/bin/python benchmarks/reliability/run.py [SECTION ...]

With no section named, it runs them all. Raw results go to out/benchmarks. The section
`kriging-peer` needs Python 3.12 and `pip install 'pystra[al]==2.0.0'`.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import real_work
import tables
from pages import publish
from refit_time import refit_table
from trials import HERE, OTHERS, SUITE, VARIANTS, trial

ROOT = HERE.parents[1]
DEFAULT = {"name": "active-svr"}


class Runner:
    def __init__(self, pool, raw):
        self._pool, self._raw, self._done = pool, raw, {}

    def __call__(self, names, method=DEFAULT, variant="plain", seeds=range(101, 106)):
        """Trials of these problems, with each of these seeds."""
        return self.each([(name, seed) for name in names for seed in seeds], method, variant)

    def each(self, pairs, method, variant="plain"):
        """A trial for each pair of a problem and a seed."""
        keys = [(name, variant, json.dumps(method), seed) for name, seed in pairs]
        new = {
            key: self._pool.submit(trial, *key[:2], method, key[3])
            for key in keys
            if key not in self._done
        }
        for key, future in new.items():
            self._done[key] = future.result()
            print(
                json.dumps({"variant": variant, "method": method, **self._done[key]}),
                file=self._raw,
                flush=True,
            )
        return [self._done[key] for key in keys]


def suite(run):
    names = [*SUITE, "tile"]
    peers = {
        f"OpenTURNS {name}": run(names, {"name": f"openturns-{name.lower()}"})
        for name in ("subset", "FORM")
    }
    return tables.by_problem(run(names), peers)


def single_runs(run):
    return tables.single_runs(run(SUITE))


def disguises(run):
    seeds = [101]
    return tables.overall({each: run(SUITE, variant=each, seeds=seeds) for each in VARIANTS})


def other_kinds(run):
    trials = run(OTHERS)
    return f"{tables.by_problem(trials)}\n\n{tables.overall({'other kinds': trials})}"


SECTIONS = {
    "real-solvers": real_work.real_solvers,
    "generated": real_work.generated,
    "second-mode": real_work.second_mode,
    "stacks": real_work.stacks,
    "pockets": real_work.pockets,
    "artefacts": real_work.artefacts,
    "batches": real_work.batches,
    "kriging-peer": real_work.kriging_peer,
    "suite": suite,
    "single-runs": single_runs,
    "disguises": disguises,
    "other-kinds": other_kinds,
    "refit": lambda _: refit_table(),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    (ROOT / "out" / "benchmarks").mkdir(parents=True, exist_ok=True)
    with (
        ProcessPoolExecutor(arguments.processes) as pool,
        (ROOT / "out/benchmarks/reliability.jsonl").open("a") as raw,
    ):
        run = Runner(pool, raw)
        for name in arguments.sections or SECTIONS:
            publish(name, SECTIONS[name](run))


if __name__ == "__main__":
    main()
