"""The space that the store takes on its disk, and giving back what it no longer uses."""

import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Table, exists, func, select

from ..core.errors import BondlineError
from .database import Database
from .removal import HAS_ENDED
from .tables import metadata

_LOCK_SECONDS = 10.0
_LOCK_NOT_AVAILABLE = "55P03"


def sqlite_files(db: Database) -> list[Path]:
    """List the files that hold a SQLite store, whether they exist or not. Postgres has none."""
    endings = ("", "-wal", "-shm") if db.is_sqlite else ()
    return [Path(f"{db.engine.url.database}{ending}") for ending in endings]


def size(db: Database) -> int:
    """Measure the store in bytes, with SQLite's write-ahead log."""
    if not db.is_sqlite:
        with db.reading() as connection:
            query = select(func.pg_database_size(func.current_database()))
            return int(connection.execute(query).scalar_one())
    total = 0
    for path in sqlite_files(db):
        with suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def compact(db: Database, patience: float = _LOCK_SECONDS) -> bool:
    """Give the store's free space back to its disk.

    Args:
        db: The store.
        patience: The seconds to go on trying a Postgres table that another process has locked.

    Returns:
        False if Postgres could only mark the space for its own reuse, because a job is active.

    Raises:
        BondlineError: If another process's lock kept some of the space from being given back.
    """
    if db.is_sqlite:
        _compact_sqlite(db)
        return True
    is_full = True
    with db.reading() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        for table in metadata.sorted_tables:
            # FULL locks a table while it copies it, for longer than a job's leases may last.
            is_full = is_full and not connection.scalar(select(exists().where(~HAS_ENDED)))
            _vacuum(connection, table, is_full, patience)
    return is_full


def _compact_sqlite(db: Database) -> None:
    with db.reading() as connection:
        connection.exec_driver_sql("VACUUM")
        # The new copy is in the log until this moves it into the file.
        if connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar():
            raise BondlineError(
                f"the database {db} is locked by another process, so its write-ahead log could "
                "not be emptied; try again when that has finished"
            )


def _vacuum(connection: Connection, table: Table, is_full: bool, patience: float) -> None:
    # Waiting for a lock would make every other query on the table queue up behind this one.
    statement = f"VACUUM (FULL {is_full}, SKIP_LOCKED, ANALYZE) {table.name}"
    deadline = time.monotonic() + patience
    while warnings := _warnings_of(connection, statement):
        if _LOCK_NOT_AVAILABLE not in warnings:  # such as that the table has another owner
            raise BondlineError(f"Postgres did not give space back: {'; '.join(warnings.values())}")
        if time.monotonic() > deadline:
            raise BondlineError(
                f"the database's table {table.name} is locked by another process; "
                "try again when that has finished"
            )
        time.sleep(0.1)


def _warnings_of(connection: Connection, statement: str) -> dict[str, str]:
    """Run a statement, and return its warnings by code. VACUUM only warns of what it skips."""
    found: dict[str, str] = {}

    def note(notice: Any) -> None:
        if notice.severity_nonlocalized == "WARNING":
            found[notice.sqlstate] = notice.message_primary

    driver: Any = connection.connection.driver_connection
    driver.add_notice_handler(note)
    try:
        connection.exec_driver_sql(statement)
    finally:
        driver.remove_notice_handler(note)
    return found
