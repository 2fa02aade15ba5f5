"""How far a running job has come, by queries that are cheap enough to poll."""

from sqlalchemy import Text, cast, select

from .database import Database
from .tables import responses, studies, tasks


def budget(db: Database, job_id: str) -> int | None:
    """The most evaluations that its study allows, if it says. The study is not validated again."""
    with db.reading() as connection:
        data = connection.scalar(select(studies.c.study).filter_by(job_id=job_id)) or {}
    method = data.get("method", {})
    most = method.get("n_samples" if method.get("name") == "monte-carlo" else "max_evaluations")
    return None if most is None else int(most)


def n_failed(db: Database, job_id: str) -> int:
    query = select(responses.c.errors).join(tasks).where(tasks.c.job_id == job_id)
    with db.reading() as connection:
        return sum(
            map(len, connection.scalars(query.where(cast(responses.c.errors, Text) != "{}")))
        )
