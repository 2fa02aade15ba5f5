"""Postgres as others set it up: in other encodings, and behind pgbouncer."""

import json
import uuid
from contextlib import closing
from pathlib import Path

import httpx
import psycopg
import pytest

from bondline import BondlineError, Client, JobFailed, run
from bondline.migrations.upgrade import open_database
from bondline.store import jobs
from support.pgbouncer import PgBouncer
from support.processes import BONDLINE, eventually, free_port
from support.rig import Lab, registered_study, undisturbed
from support.studies import comparable, formula_study, python_model

NAME, MESSAGE = "Hitzeschild Größe 热 🔥", "σ < 0 bei 1200 °C"


def database_in(postgres, encoding):
    server, name = postgres.new_database(), f"test_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
    return f"{server.rpartition('/')[0]}/{name}"


def test_the_c_locale_keeps_names_and_messages(postgres, monkeypatch):
    url = database_in(postgres, "SQL_ASCII")
    monkeypatch.setenv("BONDLINE_DATABASE_URL", url)
    Path("refusing.py").write_text(f"def solve(values): raise ValueError({MESSAGE!a})")
    study = formula_study("out", "form", name=NAME, model=python_model(function="refusing:solve"))
    Path("study.json").write_text(json.dumps(study))
    with pytest.raises(JobFailed, match=MESSAGE) as failure:
        run("study.json", workers=1)
    with closing(open_database(url)) as db:
        job = jobs.get(db, failure.value.job_id)
        assert job.name == jobs.study(db, job.id).name == NAME and MESSAGE in job.error


def test_an_encoding_that_cannot_hold_all_text_is_refused(postgres):
    url = database_in(postgres, "LATIN1")
    with pytest.raises(BondlineError, match=r"encoding LATIN1.*createdb --encoding UTF8"):
        open_database(url)
    with psycopg.connect(url) as connection:
        assert connection.execute("SELECT to_regclass('jobs')").fetchone() == (None,)


@pytest.fixture
def pgbouncer(request):
    if not PgBouncer.is_installed():
        outcome = pytest.fail if request.config.getoption("--no-skips") else pytest.skip
        outcome(f"needs pgbouncer: {PgBouncer.INSTALL}")
    with closing(PgBouncer(request.getfixturevalue("postgres"), pool_size=2)) as server:
        yield server


def test_a_cluster_shares_two_connections_through_pgbouncer(pgbouncer, redis, start):
    """The three processes start together on an empty database, so they also race to migrate it."""
    lab, port, method = Lab(Path.cwd(), lease=30), free_port(), "form"
    env = lab.env | {
        "BONDLINE_DATABASE_URL": pgbouncer.new_database(),
        "BONDLINE_BROKER_URL": redis.url,
    }
    roles = [["serve", "--port", port], ["coordinator"], ["worker", "--concurrency", 2]]
    processes = [start([*BONDLINE, *role], env) for role in roles]

    def is_ready():
        assert all(process.popen.poll() is None for process in processes)
        return httpx.get(f"http://127.0.0.1:{port}/readyz").is_success

    eventually(is_ready)
    with Client(f"http://127.0.0.1:{port}") as client:
        result = client.wait(client.submit(registered_study(method)), 60)
    assert comparable(result) == undisturbed(method)
    assert lab.runs.total() == result.n_evaluations
    # A statement that failed and was tried again would leave the result as it is.
    assert not any("prepared statement" in process.output for process in processes)
