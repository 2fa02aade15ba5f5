"""The tile study gives one result by every route, on one worker and on two."""

import json
import os
import re
import subprocess
import sys
from functools import cache

import httpx
import pytest
import yaml

from bondline import Client
from support.processes import BONDLINE, bondline, eventually, free_port
from support.studies import ROOT, TILE, TILE_PF, comparable, holds, solve, tile

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
one_and_two = pytest.mark.parametrize("workers", [1, 2])


@cache
def expected():
    result = solve(tile())
    assert result.converged and holds(result, TILE_PF)
    return comparable(result)


@one_and_two
def test_command_line(workers):
    ran = bondline("run", TILE, "--json", "--workers", workers)
    assert ran.returncode == 0 and comparable(json.loads(ran.stdout)) == expected()


@one_and_two
def test_embedded_rest(serve, workers):
    with Client(serve("--workers", workers).url) as client:
        assert comparable(client.wait(client.submit(TILE), 200)) == expected()


@one_and_two
def test_the_compose_files_own_commands(start, postgres, redis, workers):
    """Celery, Redis and Postgres, started together on an empty database, as Compose would."""
    port, secrets = free_port(), {"POSTGRES_PASSWORD": "unused", "BONDLINE_API_TOKENS": "token"}
    here = {
        "postgresql://bondline@postgres:5432/bondline": postgres.new_database(),
        "redis://redis:6379/0": redis.url,
        "0.0.0.0": "127.0.0.1",
        "8000": str(port),
    }

    def localise(text):
        text = re.sub(
            r"\$\{(\w+):([?-])(.*?)\}", lambda m: secrets[m[1]] if m[2] == "?" else m[3], text
        )
        return re.sub("|".join(map(re.escape, here)), lambda match: here[match[0]], text)

    def command(words):
        return [
            *{"bondline": BONDLINE, "python": [sys.executable]}[words[0]],
            *map(localise, words[1:]),
        ]

    def launch(name, words=None):
        service = COMPOSE["services"][name]
        environment = {key: localise(value) for key, value in service["environment"].items()}
        return start(command(words or service["command"]), environment)

    api, coordinator = launch("api"), launch("coordinator")
    pool = [launch("worker") for _ in range(workers)]
    eventually(lambda: httpx.get(f"http://127.0.0.1:{port}/readyz").is_success)
    for name in ("api", "worker"):
        check = COMPOSE["services"][name]["healthcheck"]["test"][1:]
        assert launch(name, check).popen.wait(60) == 0
    with Client(f"http://127.0.0.1:{port}", "token") as client:
        assert comparable(client.wait(client.submit(TILE), 200)) == expected()
        many = tile(method={"name": "monte-carlo", "n_samples": 30_000})
        assert comparable(client.wait(client.submit(many), 200)) == comparable(solve(many))
    solved = [sum(map(int, re.findall(r"solved (\d+)", worker.output))) for worker in pool]
    assert sum(solved) == expected()["n_evaluations"] + 30_000 and all(solved)
    assert [process.stop() for process in (api, coordinator, *pool)] == [0] * (2 + workers)


def test_compose_publishes_only_the_api_and_ships_no_secret():
    services = COMPOSE["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    assert all("healthcheck" in service for service in services.values())
    for service in services.values():
        for key, value in service.get("environment", {}).items():
            assert re.search(r":\?|:-}$", value) or not re.search("PASSWORD|TOKEN", key)
    assert re.findall(r"^USER (\w+)", (ROOT / "Dockerfile").read_text(), re.M) == ["bondline"]


def test_the_wheel_runs_elsewhere_beside_a_users_own_solver_module(tmp_path):
    tracked = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    names = subprocess.run(tracked, cwd=ROOT, capture_output=True, text=True).stdout.split()
    if not names:  # an unpacked archive
        names = [str(p.relative_to(ROOT)) for p in ROOT.glob("[!.]*/**/*") if p.is_file()]
        names += [p.name for p in ROOT.iterdir() if p.is_file()]
    for name in filter(lambda name: (ROOT / name).is_file(), names):
        (copy := tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes((ROOT / name).read_bytes())
    install = [
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        "site",
        "./source",
    ]
    subprocess.run([sys.executable, "-m", *install], check=True, capture_output=True)

    installed = {
        str(p.relative_to(tmp_path / "site/bondline"))
        for p in (tmp_path / "site/bondline").rglob("*")
    }
    # All that lies in a folder of the package is shipped, data as well as code.
    shipped = {n for n in names if "/" in n or n.endswith((".py", ".typed"))}
    shipped = {n for n in shipped if not n.startswith((".", "tests/", "benchmarks/", "docs/"))}
    assert {name for name in shipped if (ROOT / name).exists()} - installed == set()
    assert {p.name.split("-")[0] for p in (tmp_path / "site").iterdir()} == {"bondline", "bin"}

    (tmp_path / "solver.py").write_text("raise SystemExit('the wrong solver')")
    env = {"PYTHONPATH": str(tmp_path / "site"), "BONDLINE_DATABASE_URL": "sqlite:///wheel.db"}
    # Another BLAS kernel would round differently from this process's.
    env |= {name: value for name, value in os.environ.items() if name.startswith("OPENBLAS_")}
    where = [sys.executable, "-c", "import bondline; print(bondline.__file__)"]
    assert (
        str(tmp_path / "site")
        in subprocess.run(where, env=env, capture_output=True, text=True).stdout
    )
    assert bondline("init", env=env).returncode == 0
    assert (
        comparable(json.loads(bondline("run", "tile.toml", "--json", env=env).stdout)) == expected()
    )
