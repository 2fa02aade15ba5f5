"""Jobs of every kind and state that cost nothing to make, and ways to look at a whole store."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import select

from bondline.migrations.upgrade import open_database
from bondline.store import jobs
from bondline.store.archive.importing import import_job
from bondline.store.tables import metadata

DUMP = Path(__file__).parent / "dumps" / "0003-sqlite.sql"
# Jobs of that dump, exported in each format. Once a format is released, its files never change.
ARCHIVES = Path(__file__).parent / "archives"
SEEN = {each["job"]["name"]: each for each in json.loads(DUMP.with_suffix(".json").read_text())}
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
on_postgres = pytest.mark.parametrize("database_url", ["postgres"], indirect=True)


def dumped_store(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(DUMP.read_text(encoding="utf-8"))
    return closing(open_database(f"sqlite:///{path}"))


def imported(db, path):
    with Path(path).open("rb") as file:
        return import_job(db, file).id


def stored(db, name):
    """Adds a completed `regression` or `vehicle`, or a job that was `interrupted`."""
    return imported(db, ARCHIVES / f"1-{name}.zip")


def execute(db, *statements):
    with db.writing() as connection:
        for statement in statements:
            connection.execute(statement)


def every_row(db):
    """The rows of each table that has any, by the table's name."""
    with db.reading() as connection:
        found = {
            table.name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for table in metadata.sorted_tables
        }
    return {name: [row._asdict() for row in rows] for name, rows in found.items() if rows}


def ids(db):
    return {job.id for job in jobs.newest(db, None)[0]}
