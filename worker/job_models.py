"""A worker's models, one for each job, checked against the job's solver around every run."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import lru_cache, partial

from threadpoolctl import threadpool_limits

from ..core.arrays import Array
from ..core.errors import BondlineError, SolverChanged, SolverUnavailable
from ..core.models.base import Model, Response
from ..core.study.schema import Study
from ..store import files, jobs
from ..store.database import Database
from . import solver_versions
from .leases import with_retries
from .models.build import build_model
from .models.python_function import Function
from .models.registered import own_table
from .models.solver_files import SolverFiles, is_outside, solver_files


@dataclass(frozen=True)
class JobModel:
    """A job's model, ready for one run.

    Attributes:
        study: The job's study.
        run: The model itself.
        version: The number of the outside solver's version, or None for the built-in one.
        settle: To be called when it has given the job's first answer. It returns warnings.
        watched: What surrounds each run.
        confirm_files: Raises SolverUnavailable if a file has changed since this was made.
    """

    study: Study
    run: Callable[[Array], Response]
    version: int | None = None
    settle: Callable[[], list[str]] = list
    watched: Callable[[], AbstractContextManager[None]] = nullcontext
    confirm_files: Callable[[], None] = lambda: None

    def __call__(self, inputs: Array) -> tuple[Response, float]:
        """Run the model, and time it alone, since that time decides the size of later tasks."""
        with self.watched():
            started = time.perf_counter()
            return self.run(inputs), time.perf_counter() - started


class JobModels:
    """Builds each job's model once, and again when the job is resumed or its files change."""

    def __init__(self, db: Database, function: Function | None) -> None:
        self._db, self._function = db, function
        self.study = lru_cache(maxsize=32)(self._study)
        self._model = lru_cache(maxsize=32)(self._build)

    def cores(self, job_id: str) -> int:
        """Return the number of cores that one of a job's runs takes."""
        try:
            return getattr(own_table(self.study(job_id))[0], "cores", None) or 1
        except BondlineError:  # the run will say what is wrong
            return 1

    def get(self, job_id: str, resumptions: int, has_answered: bool) -> JobModel:
        """Return a job's model. Raises SolverUnavailable, SolverChanged or OSError."""
        try:
            study = self.study(job_id)
            if not is_outside(study):
                return JobModel(study, self._model(job_id, resumptions, None))
            here = solver_files(study, self._function)
            model = self._model(job_id, resumptions, frozenset(here.digests.items()))
        except BondlineError as error:
            raise SolverUnavailable(str(error)) from None
        number = with_retries(
            lambda: solver_versions.identify(
                self._db, job_id, study, here, self._function, has_answered
            )
        )
        settle = partial(solver_versions.settle, self._db, job_id, number, here)
        watched, confirm = partial(self._watched, job_id, here), partial(self._confirm, study, here)
        return JobModel(study, model, number, settle, watched, confirm)

    def _confirm(self, study: Study, before: SolverFiles) -> None:
        try:
            now = solver_files(study, self._function).digests
        except BondlineError as error:
            raise SolverUnavailable(str(error)) from None
        for name, digest in before.digests.items():
            if now.get(name, digest) != digest:
                self._model.cache_clear()  # it may have read the edited template
                raise SolverUnavailable(f"{name} changed as a run was being set up")

    @contextmanager
    def _watched(self, job_id: str, before: SolverFiles) -> Iterator[None]:
        cores = self.cores(job_id)
        is_threaded = cores > 1 and "OMP_NUM_THREADS" not in os.environ
        with threadpool_limits(cores) if is_threaded else nullcontext():
            yield
        if edited := before.edited_in_place():
            raise SolverChanged(
                f"{edited} changed during a run, so that run is not used. Put it back as it was, "
                "and resume the job"
            )

    def _study(self, job_id: str) -> Study:
        return with_retries(lambda: jobs.study(self._db, job_id))

    def _build(self, job_id: str, _resumptions: int, _files: object) -> Model:
        def attachment(name: str) -> bytes | None:
            return with_retries(lambda: files.attachment(self._db, job_id, name))

        return build_model(self._study(job_id), self._function, attachment)
