"""What a released version stored opens, whole, and can be gone on with."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from alembic.script import ScriptDirectory
from store.make_dumps import DUMPS, seen_of

import bondline
from bondline.migrations.upgrade import open_database
from bondline.store import jobs
from support.logged_model import margin
from support.studies import ROOT


def assert_holds(now, then):
    """A later release may add keys, but may change none. Numbers may round differently."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == (pytest.approx(then) if isinstance(then, float) else then)


def cells(seen):
    def parsed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    return seen | {
        "evaluations": [list(map(parsed, row.split(","))) for row in seen["evaluations"]]
    }


def test_every_format_has_its_dumps():
    versions = [
        script.revision for script in ScriptDirectory(str(ROOT / "migrations")).walk_revisions()
    ]
    expected = {f"{version}-{kind}" for version in versions for kind in ("sqlite", "postgres")}
    assert {dump.stem for dump in DUMPS.glob("*.sql")} == expected


@pytest.mark.parametrize("dump", sorted(DUMPS.glob("*.sql")), ids=lambda dump: dump.stem)
def test_an_old_database(dump, request, monkeypatch):
    script = dump.read_text(encoding="utf-8")
    if dump.stem.endswith("sqlite"):
        url = f"sqlite:///{Path('old.db').absolute()}"
        with closing(sqlite3.connect("old.db")) as connection:
            connection.executescript(script)
    else:
        url = request.getfixturevalue("postgres").new_database()
        with psycopg.connect(url) as connection:
            connection.execute(script)
    monkeypatch.setenv("BONDLINE_DATABASE_URL", url)
    with closing(open_database(url)) as db:
        found = {job.name: job for job in jobs.newest(db, None)[0]}
        then = json.loads(dump.with_suffix(".json").read_text())
        assert_holds([cells(seen_of(db, job)) for job in found.values()], list(map(cells, then)))
    paid = []
    result = bondline.resume(found["interrupted"].id, lambda v: paid.extend(v["x"]) or margin(v))
    assert result.converged and result.n_evaluations == found["interrupted"].n_evaluations + len(
        paid
    )
