"""A job that is exported and imported is the same job."""

import io
import threading
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest
from sqlalchemy import event, insert, update
from store.make_dumps import seen_of
from store.stored_jobs import (
    ARCHIVES,
    SEEN,
    dumped_store,
    every_row,
    execute,
    ids,
    imported,
    on_sqlite,
    stored,
)
from store.test_old_databases import assert_holds, cells

import bondline
from bondline.migrations.upgrade import open_database
from bondline.report.page import report_html
from bondline.store import files, jobs, tables
from bondline.store.archive.exporting import export_job
from bondline.store.tables import Origin
from support.logged_model import margin
from support.studies import comparable, formula_study, python_model, solve

# What belongs to one store, or is decided by the import.
NOT_CARRIED = {
    "jobs": {
        *("number", "origin", "idempotency_key", "request_digest", "attempts", "served_at"),
        *("lease_holder", "lease_until", "waiting"),
    },
    "tasks": {"id", "lease_holder", "lease_until"},
    "samples": {"task_id"},
    "responses": {"task_id"},
    "files": {"touched_at"},
}


def carried(db):
    """As text, so that the order of a JSON object's keys counts."""
    return {
        table: [
            repr({key: row[key] for key in row if key not in NOT_CARRIED.get(table, ())})
            for row in rows
        ]
        for table, rows in every_row(db).items()
    }


def copy(source, job_id, target):
    export_job(source, job_id, Path("job.zip"))
    return imported(target, "job.zip")


@pytest.fixture
def other(tmp_path):
    with closing(open_database(f"sqlite:///{tmp_path / 'other.db'}")) as db:
        yield db


def test_every_kind_of_job_there_and_back(db, other, tmp_path):
    """A table or a column that is added later fails this until the format carries it."""
    own = {"job_id": SEEN["regression ☃"]["job"]["id"]}
    version = {"number": 2, "files": {"b": "1", "a": "2"}, "shared_files": {"c": "3"}}
    retried = {"worker": "node ☃", "solver": 2, "n_failures": 1, "runs_alone": True}
    with dumped_store(tmp_path / "first.db") as first:
        execute(
            first,
            update(tables.jobs).filter_by(name="queued").values(status="cancelled", finished_at=5),
            update(tables.jobs).values(n_extra_runs=7, resumptions=3),
            update(tables.studies).filter_by(**own).values(folder="/solvers/☃"),
            update(tables.tasks).filter_by(status="running").values(status="waiting"),
            update(tables.tasks).filter_by(**own).values(retried),
            update(tables.responses).values(notes={"a NUL, \0, and half a pair, \udc80": 1}),
            insert(tables.solvers).values(**own, **version, is_accepted=False),
            insert(tables.symptoms).values(**own, digest="d" * 64, n_healed=1, n_accepted=2),
        )
        for job in reversed(jobs.newest(first, None)[0]):
            assert copy(first, job.id, db) == copy(db, job.id, other) == job.id
        rows = carried(first)
        assert rows.keys() == tables.metadata.tables.keys() - {"workers", "worker_health"}
        assert carried(db) == rows and carried(other) == rows
        assert report_html(db, own["job_id"]) == report_html(first, own["job_id"])


@pytest.mark.parametrize("path", sorted(ARCHIVES.glob("*.zip")), ids=lambda path: path.stem)
@on_sqlite
def test_a_released_format_is_still_read(db, path):
    job = jobs.get(db, imported(db, path))
    assert_holds(cells(seen_of(db, job)), cells(SEEN[job.name]))


def test_a_taken_id_gives_way_and_files_are_shared(db):
    first, second = stored(db, "vehicle"), stored(db, "vehicle")
    assert first == SEEN["vehicle"]["job"]["id"] != second
    assert [jobs.result(db, each).job_id for each in (first, second)] == [first, second]
    rows = every_row(db)
    assert len(rows["job_files"]) == 2 * len(rows["files"])
    assert jobs.remove(db, first)
    assert seen_of(db, jobs.get(db, second))["nodes"] == SEEN["vehicle"]["nodes"]


def test_one_file_imported_twice_at_once(db):
    threads = [threading.Thread(target=stored, args=(db, "vehicle")) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(ids(db)) == 3


def test_a_file_of_several_parts(db, other):
    job_id, content = stored(db, "interrupted"), bytes(range(251)) * 17_000
    file_id = files.put(db, io.BytesIO(content))
    with db.writing() as connection:
        files.link(connection, job_id, "large", file_id)
    assert files.attachment(other, copy(db, job_id, other), "large") == content
    assert len(every_row(other)["file_parts"]) == 2


def test_a_job_that_was_cut_off_goes_on(db, other, monkeypatch):
    paid, calls = [], count(1)

    def model(values):
        if next(calls) == 5:
            raise KeyboardInterrupt
        paid.extend(zip(values["x"], values["y"], strict=True))
        return margin(values)

    study = formula_study("out", "form", model=python_model())
    with pytest.raises(KeyboardInterrupt):
        bondline.run(study, model)
    (job_id,), n_stored = ids(db), len(paid)
    monkeypatch.setenv("BONDLINE_DATABASE_URL", other.url)
    result = bondline.resume(copy(db, job_id, other), model)
    assert comparable(result) == comparable(solve(study, margin))
    assert 0 < n_stored < len(paid) == result.n_evaluations


@pytest.mark.parametrize("status", ["running", "doubted", "waiting"])
@on_sqlite
def test_an_unfinished_task_arrives_waiting_with_its_response(db, other, status):
    job_id, tasks = stored(db, "interrupted"), tables.tasks
    lease = {"lease_holder": "a" * 32, "lease_until": 2e10}
    execute(
        db,
        update(tables.jobs).values(
            status="running", finished_at=None, waiting="a licence", **lease
        ),
        update(tasks).filter_by(id=1).values(status=status, **lease),
        update(tables.responses).filter_by(task_id=1).values(errors={"0": "no licence"}),
    )
    copy(db, job_id, other)
    rows = every_row(other)
    (job,), task = rows["jobs"], rows["tasks"][0]
    assert (job["status"], job["lease_holder"], job["waiting"]) == ("cancelled", None, None)
    assert job["finished_at"] > job["created_at"]
    assert (task["status"], task["lease_holder"], task["lease_until"]) == ("waiting", None, None)
    assert rows["responses"] == every_row(db)["responses"]


@on_sqlite
def test_no_server_takes_an_imported_job(db, other):
    models = {
        Origin.SERVER: {"type": "registered", "name": "a", "outputs": ["out"]},
        Origin.LOCAL: {"type": "command", "argv": ["solver"], "outputs": ["out"]},
    }
    for origin, model in models.items():
        study = bondline.Study.from_dict(formula_study("out", model=model))
        job_id = copy(db, jobs.create(db, study, Origin.SERVER, origin).id, other)
        assert jobs.origin(other, job_id) == origin and not jobs.has_key(other, origin)
    assert len(jobs.claimable(db, 9)) == 2 and jobs.claimable(other, 9) == []


def test_an_export_is_of_one_moment(db, other):
    """Another connection changes the job after each of the export's queries."""
    job_id = stored(db, "interrupted")
    before, n_changes = carried(db), count()
    changes = (
        update(tables.jobs).values(n_evaluations=tables.jobs.c.n_evaluations + 1),
        update(tables.tasks).values(attempts=tables.tasks.c.attempts + 1),
        update(tables.responses).values(outputs=bytes(8)),
    )
    with closing(open_database(db.url)) as writer:

        def change(_connection, _cursor, statement, *_):
            if statement.startswith("SELECT"):
                execute(writer, *changes)
                next(n_changes)

        event.listen(db.engine, "after_cursor_execute", change)
        copy(db, job_id, other)
        event.remove(db.engine, "after_cursor_execute", change)
    assert next(n_changes) > 5 and carried(other) == before != carried(db)


@on_sqlite
def test_an_export_that_is_interrupted_leaves_the_earlier_file(db):
    job_id, path = stored(db, "interrupted"), Path("exports", "job.zip")
    path.parent.mkdir()
    path.write_text("earlier")

    @event.listens_for(db.engine, "after_cursor_execute")
    def interrupt(_connection, _cursor, statement, *_):
        if "samples" in statement:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        export_job(db, job_id, path)
    assert list(path.parent.iterdir()) == [path] and path.read_text() == "earlier"
