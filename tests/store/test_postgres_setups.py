"""Postgres as others set it up: in other encodings, and behind pgbouncer."""

import json
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import httpx
import psycopg
import pytest
from sqlalchemy import literal, select

from bondline import BondlineError, Client, JobFailed, run
from bondline.migrations.upgrade import _LOCK, open_database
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


def test_a_statement_can_be_repeated_through_pgbouncer(pgbouncer):
    """Left to itself, psycopg prepares a statement at its sixth use."""
    with closing(open_database(pgbouncer.new_database())) as db:
        for number in range(10):
            with db.writing() as connection:
                assert connection.scalar(select(literal(number))) == number


def test_a_migration_waits_for_another_through_pgbouncer(pgbouncer):
    url = pgbouncer.new_database()
    waiting = "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND NOT granted"
    with ThreadPoolExecutor(1) as thread, psycopg.connect(url, prepare_threshold=None) as other:
        other.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])
        opening = thread.submit(open_database, url)
        eventually(lambda: opening.done() or other.execute(waiting).fetchone())
        assert other.execute("SELECT to_regclass('jobs')").fetchone() == (None,)
        assert not opening.done()
    opening.result().close()


def test_a_cluster_shares_two_connections_through_pgbouncer(postgres, pgbouncer, redis, start):
    """The three processes start together on an empty database, so they also race to migrate it."""
    lab, port, method = Lab(Path.cwd(), lease=30), free_port(), "form"
    env = lab.env | {
        "BONDLINE_DATABASE_URL": pgbouncer.new_database(),
        "BONDLINE_BROKER_URL": redis.url,
    }
    logged = len(postgres.process.output)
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
    assert "ERROR" not in postgres.process.output[logged:]
