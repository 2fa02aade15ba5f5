"""Opening a database: any process brings it up to date, and several may start together."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, select
from sqlalchemy.exc import DBAPIError

from ..core.errors import BondlineError
from ..store.database import Database, cause

_LOCK = int.from_bytes(b"bondline") >> 1


def open_database(url: str) -> Database:
    db = Database(url)
    try:
        upgrade(db)
    except DBAPIError as error:
        raise BondlineError(f"cannot open the database {db}: {cause(error)}") from None
    return db


def upgrade(db: Database) -> None:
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

    with db.reading() as connection:
        if not is_behind(connection):
            return
    with db.writing() as connection:
        if not db.is_sqlite:
            connection.execute(select(func.pg_advisory_xact_lock(_LOCK)))
        if is_behind(connection):
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
