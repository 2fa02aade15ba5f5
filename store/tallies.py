"""What a job has learnt of each symptom: whether it goes away when its sample is run again."""

from collections.abc import Iterable

from sqlalchemy import Connection, insert, select, update

from ..core.models.symptoms import Symptom, Tally
from .tables import symptoms


def read(connection: Connection, job_id: str, seen: Iterable[Symptom]) -> dict[Symptom, Tally]:
    """Return the tally of each of these symptoms."""
    seen = list(seen)
    query = select(symptoms).filter_by(job_id=job_id)
    rows = connection.execute(query.where(symptoms.c.digest.in_([each.digest for each in seen])))
    known = {row.digest: Tally(row.n_healed, row.n_accepted) for row in rows}
    return {symptom: known.get(symptom.digest, Tally()) for symptom in seen}


def add(connection: Connection, job_id: str, seen: Iterable[Symptom], more: Tally) -> None:
    """Add to the tally of each of these symptoms. The caller holds the job's row."""
    for symptom in seen:
        key = {"job_id": job_id, "digest": symptom.digest}
        raised = update(symptoms).values(
            n_healed=symptoms.c.n_healed + more.n_healed,
            n_accepted=symptoms.c.n_accepted + more.n_accepted,
        )
        if not connection.execute(raised.filter_by(**key)).rowcount:
            connection.execute(insert(symptoms).values(**key, **more._asdict()))
