"""What models that solve one sample at a time share."""

import math
import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Array
from ...core.models.base import Response
from ...core.study.schema import Study


@dataclass(frozen=True)
class Run:
    """What a model may need to know of the task that it is solving.

    Attributes:
        job_id: The job's id.
        numbers: Each sample's number in the job, from 1.
        unwanted: Set when the task is cancelled or taken over.
        may_retry: Whether a solver that is stopped from outside would be run again.
        is_canary: Whether this only checks the solver, on a sample that it has already solved.
        under_way: Gives a name for each run that is going on, on any worker.
        confirm_files: Raises if the solver's files are no longer those that were checked.
    """

    job_id: str = "run"
    numbers: Sequence[int] = range(1, 2**31)
    unwanted: threading.Event = field(default_factory=threading.Event)
    may_retry: bool = False
    is_canary: bool = False
    under_way: Callable[[], set[str]] = set
    confirm_files: Callable[[], None] = lambda: None


_OUTSIDE_A_JOB = Run()
this_run: ContextVar[Run] = ContextVar("this_run", default=_OUTSIDE_A_JOB)


class Abandoned(Exception):
    """The run was ended because it is no longer wanted. It says nothing about the sample."""


class Signalled(Exception):
    """Something outside ended the solver, as a shutdown does. The sample deserves another run."""


class SampleFailed(Exception):
    """The model gave no answer for this sample; the message says why."""


def check_still_wanted() -> None:
    """Raise Abandoned if the present task was cancelled or taken over."""
    if this_run.get().unwanted.is_set():
        raise Abandoned


class OneByOne(ABC):
    """The base of a model that solves one sample at a time. A subclass implements `solve`."""

    def __init__(self, study: Study) -> None:
        self.variables, self.outputs = study.input_names, study.outputs
        self._used = set(study.used_outputs)
        self.notes = Counter[str]()  # warnings about the block being solved

    @abstractmethod
    def solve(self, values: dict[str, float], number: int) -> list[float]:
        """Solve the job's sample of this number, and return its outputs. Raises SampleFailed."""

    def __call__(self, inputs: Array) -> Response:
        outputs, errors = np.full((len(inputs), len(self.outputs)), np.nan), {}
        self.notes.clear()
        for row, values in enumerate(inputs.tolist()):
            try:
                named = dict(zip(self.variables, values, strict=True))
                outputs[row] = self.solve(named, this_run.get().numbers[row])
            except SampleFailed as failure:
                errors[row] = str(failure)
        return Response(outputs, errors, dict(self.notes))

    def checked(self, outputs: list[float]) -> list[float]:
        """Return the outputs, or raise SampleFailed if one that the study uses is not finite."""
        for name, value in zip(self.outputs, outputs, strict=True):
            if name in self._used and not math.isfinite(value):
                raise SampleFailed(f"the solver gave {name} = {value}")
        return outputs
