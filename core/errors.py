"""Errors whose message is meant for the user, with no traceback."""

from collections.abc import Iterable
from dataclasses import dataclass


class BondlineError(Exception):
    """The base class of the errors that Bondline raises for the user to read."""


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with a study, or that deserves a warning.

    Attributes:
        path: The keys and list positions that lead from the study's root to the field, such as
            `("model", "layers", 0, "thickness")`. It is empty for the study as a whole.
        message: What is wrong, worded to follow the field's name.
    """

    path: tuple[str | int, ...]
    message: str

    @property
    def field(self) -> str:
        """The path as text, such as `model.layers[0].thickness`."""
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        return "".join(steps).removeprefix(".")

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.path else self.message


class StudyError(BondlineError, ValueError):
    """Raised when a study is invalid. Nothing was run or stored.

    Its message has a line for each fault.

    Attributes:
        faults: Every fault that was found, each with its `field` and its `message`.
    """

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    @classmethod
    def at(cls, path: tuple[str | int, ...], message: str) -> "StudyError":
        """Make an error that has a single fault.

        Args:
            path: The keys and list positions that lead to the faulty field.
            message: What is wrong with it.

        Returns:
            The error, for the caller to raise.
        """
        return cls([Fault(path, message)])

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class SettingsError(BondlineError):
    """An environment variable or a flag is invalid."""


class PluginError(BondlineError):
    """Raised when a plugin's function does not keep to its interface."""


class UnknownJob(BondlineError):
    """Raised when the store has no job with the given id."""

    def __str__(self) -> str:
        return f"there is no job {self.args[0]!r}"


class UnknownAnalysis(BondlineError):
    """Raised when a stored job's analysis comes from a plugin that is not loaded."""

    def __str__(self) -> str:
        return (
            f"this job's analysis, {self.args[0]!r}, is not registered here; "
            "install its plugin, or name it in BONDLINE_PLUGINS"
        )


class NoSuchFile(BondlineError):
    """Raised when a job does not have the file that was asked for, or not yet."""


class ModelError(BondlineError):
    """Raised when the model cannot be used at all, which ends the job.

    A failure on a single sample is reported in `Response.errors` instead.

    Args:
        message: What went wrong.
        key: The key of the study's `model` table that is at fault, if there is one.
    """

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class SolverUnavailable(ModelError):
    """Raised when this worker cannot start or reach the solver for now. Others may be able to."""


class SolverChanged(BondlineError):
    """Raised when the solver's files are not those that gave a job's stored runs."""


class JobFailed(BondlineError):
    """Raised when a job ends without a result. Its evaluations stay in the store.

    Attributes:
        job_id: The job's id, which `resume` takes.
        reason: The job's error, or else its status, such as that it was cancelled.
    """

    def __init__(self, job_id: str, reason: str) -> None:
        self.job_id, self.reason = job_id, reason
        super().__init__(job_id, reason)

    def __str__(self) -> str:
        return f"job {self.job_id} gave no result: {self.reason}"
