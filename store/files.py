"""Files, by the SHA-256 of their bytes: uploads, and what a job keeps under a name."""

import hashlib
import io
from typing import IO

from sqlalchemy import ColumnElement, Connection, delete, exists, insert, select, update
from sqlalchemy.exc import IntegrityError

from .database import Database
from .tables import file_parts, files, job_files

PART_BYTES = 4_000_000
UNUSED_SECONDS = 86_400


def put(db: Database, content: IO[bytes]) -> str:
    """Store a file and return its SHA-256. Files that no job has used for a day are dropped."""
    content.seek(0)
    file_id: str = hashlib.file_digest(content, "sha256").hexdigest()  # type: ignore[call-overload]
    size = content.seek(0, io.SEEK_END)
    try:
        with db.writing() as connection:
            if connection.execute(
                update(files).filter_by(id=file_id).values(touched_at=db.now)
            ).rowcount:
                return file_id
            connection.execute(insert(files).values(id=file_id, size=size, touched_at=db.now))
            content.seek(0)
            for number, part in enumerate(iter(lambda: content.read(PART_BYTES), b"")):
                connection.execute(
                    insert(file_parts).values(file_id=file_id, number=number, content=part)
                )
            drop_unused(connection, files.c.touched_at < db.now - UNUSED_SECONDS)
    except IntegrityError:  # the same bytes came by another way at the same time
        pass
    return file_id


def drop_unused(connection: Connection, which: ColumnElement[bool]) -> None:
    """Delete the files that match the condition `which` and that belong to no job."""
    connection.execute(
        delete(files).where(which, ~exists().where(job_files.c.file_id == files.c.id))
    )


def get(db: Database, file_id: str) -> bytes | None:
    """Read a file by its SHA-256, or return None if it is not stored."""
    parts = select(file_parts.c.content).filter_by(file_id=file_id).order_by(file_parts.c.number)
    with db.reading() as connection:
        if connection.scalar(select(files.c.id).filter_by(id=file_id)) is None:
            return None
        return b"".join(connection.scalars(parts))


def link(connection: Connection, job_id: str, name: str, file_id: str) -> None:
    """Attach a stored file to a job under a name, in place of any file of that name."""
    connection.execute(delete(job_files).filter_by(job_id=job_id, name=name))
    connection.execute(insert(job_files).values(job_id=job_id, name=name, file_id=file_id))


def attachment(db: Database, job_id: str, name: str) -> bytes | None:
    """Read the file that a job keeps under a name, or return None if it has none."""
    with db.reading() as connection:
        file_id = connection.scalar(select(job_files.c.file_id).filter_by(job_id=job_id, name=name))
    return None if file_id is None else get(db, file_id)
