import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # tests run side by side; set before NumPy loads
# For the processes that tests start. In this one, pytest's own filter does the same.
os.environ["PYTHONWARNINGS"] = "error:a figure could not be made"

import gc
from contextlib import closing

import httpx
import pytest
from hypothesis import settings

from bondline.migrations.upgrade import open_database
from bondline.worker.processes.descendants import adopt_orphans
from support.processes import (
    BONDLINE,
    Postgres,
    Process,
    Redis,
    eventually,
    free_port,
    installed,
    let_children_hear_signals,
)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
gc.set_threshold(10_000)  # as the command does


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail where a program is missing")


@pytest.fixture(scope="session", autouse=True)
def _children_hear_signals():
    """Not done on import, so that xdist's workers still inherit `nohup`."""
    let_children_hear_signals()


@pytest.fixture(scope="session", autouse=True)
def _orphans_stay_here():
    """Tests kill parents on purpose. Their children come to this process, not to the machine's."""
    adopt_orphans()


@pytest.fixture(autouse=True)
def _private_environment(tmp_path, monkeypatch):
    """No test sees the user's settings, database or working folder."""
    for name in [name for name in os.environ if name.startswith("BONDLINE_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("BONDLINE_DATABASE_URL", f"sqlite:///{tmp_path / 'bondline.db'}")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def postgres(request):
    with installed(Postgres, request) as server:
        yield server


@pytest.fixture
def redis(request):
    with installed(Redis, request) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, monkeypatch):
    if request.param == "postgres":
        url = request.getfixturevalue("postgres").new_database()
        monkeypatch.setenv("BONDLINE_DATABASE_URL", url)
    return os.environ["BONDLINE_DATABASE_URL"]


@pytest.fixture
def db(database_url):
    with closing(open_database(database_url)) as database:
        yield database


@pytest.fixture
def start():
    """Starts processes, and ends them with the test."""
    started = []

    def start(command, env=None):
        started.append(Process(command, env))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        print(process.popen.args, process.output, sep="\n")  # shown if the test failed


@pytest.fixture
def serve(start):
    """Starts `bondline serve`, and gives its process, which has a `url`."""

    def serve(*options, env=None, port=None):
        port = port or free_port()
        process = start([*BONDLINE, "serve", "--port", port, *options], env)
        process.port, process.url = port, f"http://127.0.0.1:{port}"
        eventually(lambda: httpx.get(f"{process.url}/healthz").is_success)
        return process

    return serve
