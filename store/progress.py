"""How far a running job has come, by queries that are cheap enough to poll."""

from sqlalchemy import Text, cast, select

from ..core import registry
from .database import Database
from .tables import TaskStatus, responses, studies, tasks


def budget(db: Database, job_id: str) -> int | None:
    """Read the most evaluations that a job's study allows, if it says, without validating it."""
    with db.reading() as connection:
        data = connection.scalar(select(studies.c.study).filter_by(job_id=job_id)) or {}
    settings = data.get("method", {})
    method = registry.methods(data.get("analysis")).get(settings.get("name"))
    most = settings.get(method.budget_key if method else "max_evaluations")
    return None if most is None else int(most)


def n_failed(db: Database, job_id: str, most: int) -> int:
    """Count a job's samples that gave no answer, up to `most`, since each must be read."""
    has_errors = cast(responses.c.errors, Text) != "{}"
    query = select(responses.c.errors).join(tasks).where(tasks.c.job_id == job_id, has_errors)
    query, count = query.where(tasks.c.status == TaskStatus.DONE), 0
    with db.reading() as connection, connection.execute(query.limit(most)) as rows:
        for row in rows:
            if (count := count + len(row.errors)) >= most:
                return most
    return count
