"""The format of an exported job: a zip file that holds these members, with no compression.

    manifest.json      the format's name and number
    job.json           a `JobRecord`
    iterations.jsonl   an `Iteration` a line
    tasks.jsonl        a `TaskRecord` a line, in the job's order
    arrays.bin         each task's points, inputs and outputs in turn, as little-endian float64
    files/SHA256       each attached file

The records are the format, so they do not follow the tables by themselves. A change to one needs
a new `VERSION`, and every earlier version must still be read.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from ..tables import JobStatus

FORMAT, VERSION = "bondline-job", 1
MANIFEST, JOB = "manifest.json", "job.json"
ITERATIONS, TASKS, ARRAYS, FILES = "iterations.jsonl", "tasks.jsonl", "arrays.bin", "files/"

MAX_RECORD_BYTES = 250_000_000
MAX_TASK_BYTES = 450_000_000  # Postgres sends at most 1 GB a row, at two characters a byte
# Half of what the columns hold, which leaves a resumed job room to count on.
MAX_SMALL, MAX_LARGE = 2**30, 2**62

Small = Annotated[int, Field(ge=0, le=MAX_SMALL)]
Large = Annotated[int, Field(ge=0, le=MAX_LARGE)]
Seconds = Annotated[float, Field(ge=0, le=2**35)]  # as a date, up to the year 3058
Text = Annotated[str, Field(pattern=r"^[^\x00]*$")]  # Postgres cannot store a NUL
Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]


class BadArchive(Exception):
    """The file is damaged, or holds no valid job. The message is worded to follow its name."""


class Record(BaseModel):
    """A JSON object with exactly these keys and types."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class SolverRecord(Record):
    """A version of the job's outside solver."""

    number: Small
    files: dict[str, str]
    shared_files: dict[str, str]
    is_accepted: bool


class SymptomRecord(Record):
    """What the job has learnt of one error message."""

    digest: Annotated[Text, Field(min_length=1, max_length=64)]
    n_healed: Small
    n_accepted: Small


class JobState(Record):
    """The columns of a job's row that neither follow from its study nor belong to one store."""

    id: Annotated[str, Field(pattern=r"^[0-9a-f]{1,32}$")]
    status: Annotated[JobStatus, Field(strict=False)]
    iteration: Small
    n_evaluations: Large
    error: Text | None
    resumptions: Small
    created_at: Seconds
    started_at: Seconds | None
    finished_at: Seconds | None
    has_answered: bool
    n_extra_runs: Large


class JobRecord(Record):
    """All of a job that does not grow with its samples."""

    state: JobState
    study: dict[str, Any]
    folder: Annotated[Text, Field(min_length=1, max_length=4096)] | None
    fingerprint: Digest | None
    result: dict[str, Any] | None
    surrogate: dict[str, Any] | None
    solvers: list[SolverRecord]
    symptoms: list[SymptomRecord]
    files: dict[Annotated[Text, Field(max_length=32)], Digest]


class TaskState(Record):
    """The columns of a task's row, without its lease."""

    batch: Small
    first_row: Small
    size: Annotated[Small, Field(ge=1)]
    iteration: Small
    status: Literal["waiting", "done"]
    attempts: Small
    seconds: Seconds | None
    worker: Text | None
    solver: Small | None
    n_failures: Small
    runs_alone: bool


class DrawRecord(Record):
    """The recipe of random samples, as `Draw` takes it."""

    seed: Annotated[int, Field(ge=0, lt=2**64)]
    index: Small
    size: Small
    dimension: Small


class ResponseRecord(Record):
    """The model's answer to a task. A task that waits for another attempt may have one too."""

    output_bytes: Large
    errors: dict[str, str]
    notes: dict[str, Large]
    cost: Large | None


class TaskRecord(Record):
    """A task, with the lengths of its arrays. It has either points and inputs, or a draw."""

    state: TaskState
    point_bytes: Large | None
    input_bytes: Large | None
    draw: DrawRecord | None
    response: ResponseRecord | None
