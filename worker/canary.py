"""Choosing a canary: a sample that is known to work, which shows whether the solver still does."""

import secrets

import numpy as np

from ..core.study.schema import Study
from ..store import tasks
from ..store.database import Database
from ..store.tasks import Solved

_LATEST, _QUICKEST = 20, 3


def choose_canary(db: Database, job_id: str, study: Study) -> Solved | None:
    """Pick one of the quickest of a job's latest answers, or else one of its earlier runs.

    Not always the same one, or a sample that worked only by luck would stop the job for good.
    """
    latest = sorted(tasks.latest_solved(db, job_id, _LATEST), key=lambda each: each.seconds)
    choices = latest[:_QUICKEST] or earlier_answers(study)
    return secrets.choice(choices) if choices else None


def earlier_answers(study: Study) -> list[Solved]:
    """List a few of the runs in the study's `start_from` that gave an answer."""
    if not (study.start_from and (runs := study.start_from.runs)):
        return []
    table = {name: np.array(column, dtype=float) for name, column in runs.items()}
    usable = ~study.start_from.of_another_design(study.first_design())
    for name in [*study.variables, *study.used_outputs]:
        usable &= np.isfinite(table.get(name, np.nan))
    design = study.typical_inputs()[0, len(study.variables) :]
    return [
        Solved(np.array([[*(table[name][row] for name in study.variables), *design]]), 1, np.inf)
        for row in np.flatnonzero(usable)[:_QUICKEST]
    ]
