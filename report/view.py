"""A job or a study as a page shows it: the answer first, and then what bears it out."""

from ..core.study.schema import Study
from ..store import jobs
from ..store.database import Database
from ..store.jobs import Job
from .answer import answer
from .blocks import Answer, Progress, Section, View

__all__ = ["View", "job_view", "preview"]


def job_view(db: Database, job: Job) -> View:
    result = jobs.result(db, job.id)
    lead = answer(result) if result else Answer(headline=job.status, trust="pending", verdict="")
    blocks = [Progress(iterations=jobs.history(db, job.id))]
    sections = [Section(id="convergence", title="Convergence", blocks=[*blocks])]
    return View(job_id=job.id, name=job.name, analysis=job.analysis, answer=lead, sections=sections)


def preview(study: Study) -> View:
    return View(name=study.name, analysis=study.analysis, sections=[])
