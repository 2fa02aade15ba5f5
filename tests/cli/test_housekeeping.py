"""`bondline cancel`, `bondline delete` and `bondline prune`."""

import io
import os
import re
import sqlite3
from contextlib import closing

import pytest
from api.threaded import serving
from sqlalchemy import select, update
from store.stored_jobs import every_row, execute, ids, on_postgres, on_sqlite, stored
from typer.testing import CliRunner

import bondline
from bondline.cli.housekeeping import cancel_here_or_at
from bondline.cli.local_store import local_store
from bondline.cli.main import app
from bondline.core.errors import BondlineError, SettingsError
from bondline.migrations.upgrade import open_database
from bondline.store import files, jobs, space, tables
from bondline.store.tables import Origin
from support.studies import formula_study

DAY = 86_400


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def queued(db):
    return jobs.create(db, bondline.Study.from_dict(formula_study("x")), Origin.SERVER).id


def upload(db, size, days_ago):
    file_id = files.put(db, io.BytesIO(os.urandom(size)))
    execute(
        db, update(tables.files).filter_by(id=file_id).values(touched_at=db.now - days_ago * DAY)
    )
    return file_id


@pytest.fixture
def server(tmp_path):
    with (
        closing(open_database(f"sqlite:///{tmp_path / 'server.db'}")) as db,
        serving(db, api_tokens="writer", read_tokens="reader") as server,
    ):
        yield server


def test_cancel_stops_a_run_with_no_server(db):
    printed = []

    def model(values):
        if not printed:
            printed.append(command("cancel", *ids(db)).stdout)
        return {"out": 3 - values["x"]}

    with pytest.raises(bondline.JobFailed, match="it is cancelled") as stopped:
        bondline.run(formula_study("out", "form"), model)
    assert printed == [f"job {stopped.value.job_id} is cancelled, after 0 evaluations\n"]
    with pytest.raises(BondlineError, match="has already ended; its status is completed"):
        command("cancel", stored(db, "regression"))


@on_sqlite
def test_cancel_on_a_server(db, server, monkeypatch):
    theirs, ours = queued(server.db), queued(db)
    cancel_here_or_at(theirs, server.url, "writer")
    assert jobs.get(server.db, theirs).status == "cancelled"
    with pytest.raises(BondlineError, match=r"'abc' in this machine's store\n.* answered 404"):
        cancel_here_or_at("abc", server.url, "writer")
    # Once a server is named, this machine's store is left alone.
    with pytest.raises(bondline.ServerError, match="404"):
        command("cancel", ours, "--url", server.url, "--token", "writer")
    monkeypatch.setenv("BONDLINE_URL", server.url)
    with pytest.raises(bondline.ServerError, match="404"):
        command("cancel", ours, "--token", "writer")
    assert jobs.get(db, ours).status == "queued"
    monkeypatch.setenv("BONDLINE_DATABASE_URL", "sqlite:////dev/null/bondline.db")
    with pytest.raises(
        BondlineError, match=r"cannot make the database's folder.*\n.* answered 404"
    ):
        cancel_here_or_at("abc", server.url, "writer")


def assert_deletes_all_or_nothing(db, *options):
    first, second, active = stored(db, "vehicle"), stored(db, "regression"), queued(db)
    before = every_row(db)
    with pytest.raises(SettingsError, match=r"there is no job 'abc'\nno job was deleted"):
        command("delete", first, "abc", *options)
    with pytest.raises(BondlineError, match=f"job {active} is queued; cancel it first"):
        command("delete", first, active, *options)
    assert every_row(db) == before
    jobs.cancel(db, active)
    printed = command("delete", first, active, first, *options).stdout
    assert printed == f"job {first} is deleted\njob {active} is deleted\n"
    assert ids(db) == {second}
    command("delete", second, *options)
    assert every_row(db) == {}


def test_delete(db):
    assert_deletes_all_or_nothing(db)
    with pytest.raises(SettingsError, match="give its --url too"):
        command("delete", "abc", "--token", "writer")


def test_delete_on_a_server(server):
    assert_deletes_all_or_nothing(server.db, "--url", server.url, "--token", "writer")
    with pytest.raises(bondline.ServerError, match="403: this token may only look"):
        command(
            "delete", stored(server.db, "interrupted"), "--url", server.url, "--token", "reader"
        )


def test_prune_gives_space_back_and_keeps_every_job(db):
    stored(db, "vehicle")
    execute(
        db, update(tables.files).values(touched_at=0), update(tables.jobs).values(finished_at=0)
    )
    upload(db, 10, days_ago=0.9)
    kept = every_row(db)
    upload(db, 3_000_000, days_ago=1.1)
    size = space.size(db)
    pruned = command("prune")
    before, after = map(float, re.findall(r"([\d.]+) MB", pruned.stdout))
    assert before == pytest.approx(size / 1e6, abs=0.3) and before - after > 2.5
    assert every_row(db) == kept and not pruned.stderr


def test_prune_deletes_only_jobs_that_ended_long_ago(db):
    old, recent, resumed = stored(db, "vehicle"), stored(db, "interrupted"), queued(db)
    execute(
        db,
        update(tables.jobs).values(created_at=0, finished_at=db.now - 31 * DAY),
        update(tables.jobs).filter_by(id=recent).values(finished_at=db.now - 29 * DAY),
    )
    for days in ("-1", "nan", "inf"):
        with pytest.raises(SettingsError, match="should be 0 or more days"):
            command("prune", "--older-than", days)
    assert command("prune", "--older-than", 30).stdout.startswith(f"job {old} is deleted\n")
    assert ids(db) == {recent, resumed} and "files" not in every_row(db)


@on_postgres
def test_prune_rewrites_no_table_while_a_job_is_active(db):
    def file_of_tasks():
        with db.reading() as connection:
            return connection.exec_driver_sql("SELECT pg_relation_filenode('tasks')").scalar()

    job_id, before = queued(db), file_of_tasks()
    assert "a job is queued or running" in command("prune").stderr
    assert file_of_tasks() == before
    jobs.cancel(db, job_id)
    with db.reading() as reader, pytest.raises(BondlineError, match="table tasks is locked"):
        reader.execute(select(tables.tasks))
        space.compact(db, patience=0.2)
    command("prune")
    assert file_of_tasks() != before


def pragma(db, setting):
    """The pool has one connection, so the setting holds for what follows."""
    with db.reading() as connection:
        connection.exec_driver_sql(f"PRAGMA {setting}")


@pytest.mark.parametrize("begin", ["BEGIN IMMEDIATE", "BEGIN"], ids=["writer", "reader"])
@on_sqlite
def test_a_locked_file(db, begin):
    queued(db)
    with closing(sqlite3.connect("bondline.db", isolation_level=None)) as holder:
        holder.execute(begin).execute("SELECT * FROM jobs").fetchall()
        with pytest.raises(BondlineError, match="locked by another process"), local_store() as own:
            pragma(own, "busy_timeout = 10")
            space.compact(own)


@on_sqlite
def test_a_full_disk(db):
    with pytest.raises(BondlineError, match=r"the disk of .* is full"), local_store() as own:
        pragma(own, "max_page_count = 1")  # which is raised to the present size
        stored(own, "vehicle")
    assert every_row(db) == {}
