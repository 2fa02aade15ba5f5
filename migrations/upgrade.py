"""Opening a database: any process brings it up to date, and several may start together."""

import logging
import time
from pathlib import Path

from sqlalchemy import Connection, func, inspect, select
from sqlalchemy.exc import DBAPIError

from ..core.errors import BondlineError
from ..store.database import UNAVAILABLE, Database, cause

log = logging.getLogger(__name__)
SERVICE_PATIENCE = 60.0
FORMAT = "0003"  # the newest migration's
_LOCK = int.from_bytes(b"bondline") >> 1
# SQL_ASCII, which the C locale gives, keeps the bytes of UTF-8 as they come.
_ENCODINGS = ("UTF8", "SQL_ASCII")


def open_database(url: str, patience: float = 0) -> Database:
    """Connect to the store, and bring its tables up to date.

    Args:
        url: The database's URL.
        patience: The seconds to wait for a database server that does not answer.

    Raises:
        BondlineError: If it cannot be opened, cannot hold all text, or is from a newer Bondline.
    """
    db, deadline = Database(url), time.monotonic() + patience
    while True:
        try:
            upgrade(db)
            return db
        except DBAPIError as error:
            trouble = f"cannot open the database {db}: {cause(error)}"
            if db.is_sqlite or not isinstance(error, UNAVAILABLE) or time.monotonic() > deadline:
                raise BondlineError(trouble) from None
            log.warning("%s; trying again", trouble)
            time.sleep(1)


def upgrade(db: Database) -> None:
    """Apply the migrations that the database lacks, under a lock against other processes."""
    with db.reading() as connection:
        if not db.is_sqlite:
            _check_encoding(db, connection)
        if _is_current(connection):
            return
    _migrate(db)


def _is_current(connection: Connection) -> bool:
    """Asked without Alembic, which is slow to load."""
    if not inspect(connection).has_table("alembic_version"):
        return False
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar() == FORMAT


def _migrate(db: Database) -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.runtime.migration import MigrationContext
    from alembic.script import ScriptDirectory

    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    scripts = ScriptDirectory.from_config(config)

    def is_behind(connection: Connection) -> bool:
        stored = MigrationContext.configure(connection).get_current_revision()
        if stored and stored not in {script.revision for script in scripts.walk_revisions()}:
            raise BondlineError(
                f"the database {db} has format {stored}, from a newer Bondline than this one "
                f"(format {scripts.get_current_head()}); upgrade Bondline. Nothing was changed"
            )
        return stored != scripts.get_current_head()

    with db.writing() as connection:
        if not db.is_sqlite:
            connection.execute(select(func.pg_advisory_xact_lock(_LOCK)))
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
        if is_behind(connection):
            config.attributes["connection"] = connection
            command.upgrade(config, "head")


def _check_encoding(db: Database, connection: Connection) -> None:
    """Refuse now, or a σ in a solver's message would stop a job half-way."""
    encoding = connection.scalar(select(func.current_setting("server_encoding")))
    if encoding not in _ENCODINGS:
        raise BondlineError(
            f"the database {db} has the encoding {encoding}, which cannot hold every name and "
            "message; make one with `createdb --encoding UTF8 --locale C --template template0 "
            "NEW`, and move any jobs there with `pg_dump OLD | psql NEW`. Nothing was changed"
        )
