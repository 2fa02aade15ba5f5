"""This machine's store, with the database's failures put in plain words."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager

from sqlalchemy.exc import DBAPIError

from ..core.errors import BondlineError, UnknownJob
from ..migrations.upgrade import open_database
from ..store.database import Database, cause
from ..worker.settings import load_settings

# By SQLite's name for the error, or Postgres's code.
_LOCKED = ("SQLITE_BUSY", "SQLITE_LOCKED", "55P03", "40P01")
_FULL = ("SQLITE_FULL", "53100")
_UNWRITTEN = "SQLITE_IOERR_WRITE"  # which is how SQLite reports a quota


@contextmanager
def local_store() -> Iterator[Database]:
    """Open the store that BONDLINE_DATABASE_URL names, for the length of a command."""
    with closing(open_database(load_settings().database_url)) as db:
        try:
            yield db
        except DBAPIError as error:
            raise BondlineError(_explanation(db, error)) from None


def checked_id(text: str) -> str:
    """Return the text, or raise UnknownJob if it cannot be an id, nor perhaps be sent at all."""
    if not re.fullmatch(r"[0-9a-f]{1,32}", text):
        raise UnknownJob(text)
    return text


def _explanation(db: Database, error: DBAPIError) -> str:
    code = getattr(error.orig, "sqlite_errorname" if db.is_sqlite else "sqlstate", None) or ""
    if code.startswith(_LOCKED):
        return f"the database {db} is locked by another process; try again when that has finished"
    if code in (*_FULL, _UNWRITTEN):
        folders = " and in SQLITE_TMPDIR (by default /var/tmp)" if db.is_sqlite else ""
        return (
            f"the disk of the database {db} is full, or over its quota ({cause(error)}); make room "
            f"there{folders}. `bondline prune` itself needs room for a copy of the jobs that stay"
        )
    return f"the database {db} failed: {cause(error)}"
