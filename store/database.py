"""Connections and transactions, with SQLite made to behave like Postgres."""

import logging
import sqlite3
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, ColumnElement, Connection, Double, create_engine, event, make_url
from sqlalchemy import literal_column as sql
from sqlalchemy.exc import (
    ArgumentError,
    DBAPIError,
    InterfaceError,
    InternalError,
    OperationalError,
    TimeoutError,
)

from ..core.errors import SettingsError

log = logging.getLogger(__name__)
# The database is restarting, unreachable or busy: worth trying again.
UNAVAILABLE = (OperationalError, InterfaceError, InternalError, TimeoutError)
_BUSY_SECONDS, _BUSY_STEP_SECONDS, _SILENT_SECONDS = 60, 0.5, 10
# Without these, a connection to a machine that has vanished waits for hours.
_POSTGRES_TIMEOUTS = {
    "connect_timeout": 10,
    "keepalives_idle": 15,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 30_000,
}
_POSTGRES_OPTIONS = _POSTGRES_TIMEOUTS | {
    # The default is the database's encoding, and for SQL_ASCII psycopg gives bytes for text.
    "client_encoding": "UTF8",
    # Behind pgbouncer each transaction may have another session, so none may keep any state:
    # no prepared statement, no SET but SET LOCAL, and no lock that outlasts its transaction.
    "prepare_threshold": None,
}


class Database:
    """A pool of connections to the store, in SQLite or Postgres.

    `open_database` makes one and also brings its tables up to date.
    """

    def __init__(self, url: str) -> None:
        self._url = _parse(url)
        self.is_sqlite = self._url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self.engine = create_engine(
                self._url, connect_args={"timeout": _BUSY_SECONDS}, max_overflow=-1
            )
            event.listen(self.engine, "connect", _configure_sqlite)
        else:
            self.engine = create_engine(
                self._url, pool_pre_ping=True, connect_args=_POSTGRES_OPTIONS
            )

    @property
    def url(self) -> str:
        """The URL for another process to connect with. It holds the password: never print it."""
        return self._url.render_as_string(hide_password=False)

    def __str__(self) -> str:
        return self._url.set(query={}).render_as_string(hide_password=True)

    @property
    def now(self) -> ColumnElement[float]:
        """Seconds since 1970, on the database's clock."""
        if self.is_sqlite:
            return sql("((julianday('now') - 2440587.5) * 86400.0)", Double)
        return sql("CAST(EXTRACT(EPOCH FROM clock_timestamp()) AS double precision)", Double)

    def reading(self) -> AbstractContextManager[Connection]:
        """Open a connection for queries that change nothing."""
        return self.engine.connect()

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Open a transaction, which commits when the block ends without an error."""
        with self.engine.begin() as connection:
            if self.is_sqlite:
                self._take_write_lock(connection)
            else:
                # A process that freezes here would hold its job's row against everyone else.
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '15s'")
            yield connection

    def _take_write_lock(self, connection: Connection) -> None:
        """Taken first, since a transaction that reads and then writes cannot wait for it.

        SQLite hears no Ctrl-C while it waits, so it waits in short steps.
        """
        driver: Any = connection.connection.driver_connection
        started, is_reported = time.monotonic(), False
        while True:
            driver.execute(f"PRAGMA busy_timeout = {1000 * _BUSY_STEP_SECONDS:.0f}")
            try:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                return
            except OperationalError as error:
                waited = time.monotonic() - started
                if "locked" not in cause(error) or waited > _BUSY_SECONDS:
                    raise
                if waited > _SILENT_SECONDS and not is_reported:
                    log.warning("waiting for %s, which another process has locked", self)
                    is_reported = True
            finally:
                if not connection.invalidated:
                    driver.execute(f"PRAGMA busy_timeout = {1000 * _BUSY_SECONDS}")

    def close(self) -> None:
        """Close the pool's connections."""
        self.engine.dispose()


def cause(error: Exception) -> str:
    """Return the first line of the driver's message, without the statement and its parameters."""
    original = error.orig if isinstance(error, DBAPIError) else error
    return str(original).strip().partition("\n")[0]


def _parse(text: str) -> URL:
    advice = "BONDLINE_DATABASE_URL should be sqlite:///FILE or postgresql://USER@HOST/DATABASE"
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise SettingsError(advice) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise SettingsError(advice)
    try:
        path = Path(str(url.database)).expanduser().absolute()
    except RuntimeError:
        raise SettingsError(
            f"BONDLINE_DATABASE_URL names {url.database}, but there is no such home folder"
        ) from None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SettingsError(
            f"cannot make the database's folder {path.parent}: {error.strerror}; "
            "set BONDLINE_DATABASE_URL to another place"
        ) from None
    return url.set(drivername="sqlite", database=str(path))


def _configure_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    connection.isolation_level = None
    connection.execute("PRAGMA foreign_keys = ON")
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            # Two processes that create the file together: this pragma ignores the busy timeout.
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
