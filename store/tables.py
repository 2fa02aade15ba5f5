"""The schema. A change here needs a migration in `migrations/versions`."""

from enum import StrEnum

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    UniqueConstraint,
    false,
)


class JobStatus(StrEnum):
    """Where a job stands. A job that ran to its end is completed, even if it did not converge."""

    QUEUED = "queued"
    RUNNING = "running"
    COMPLETED = "completed"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def has_ended(self) -> bool:
        return self not in (JobStatus.QUEUED, JobStatus.RUNNING)


class Origin(StrEnum):
    """Where a job was started, which decides who may run it."""

    SERVER = "server"  # any coordinator may take it
    LOCAL = "local"  # it may name code on the machine that started it, so no server does


class TaskStatus(StrEnum):
    """Whether a task waits for a worker, is leased to one, or has its response."""

    WAITING = "waiting"
    RUNNING = "running"
    DOUBTED = "doubted"  # the model failed, and the cause may be an outage and not the sample
    DONE = "done"


metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
    }
)
_Serial = BigInteger().with_variant(Integer, "sqlite")
# Not JSONB, which reorders keys: the order of the variables is the order of the stored columns.
_Json = JSON(none_as_null=True)

# Times are seconds since 1970 on the database's clock, so machines need not agree on the time.
jobs = Table(
    "jobs",
    metadata,
    Column("number", _Serial, primary_key=True),
    Column("id", String(32), nullable=False, unique=True),
    Column("name", Text),
    Column("analysis", String(32), nullable=False),
    Column("method", String(32)),
    Column("origin", String(16), nullable=False),
    Column("status", String(16), nullable=False),
    Column("iteration", Integer, nullable=False),
    Column("n_evaluations", BigInteger, nullable=False),
    Column("error", Text),
    Column("idempotency_key", String(255), unique=True),
    Column("request_digest", String(64)),
    Column("lease_holder", String(32)),
    Column("lease_until", Double),
    Column("attempts", Integer, nullable=False),  # coordinators that took it since it last advanced
    Column("resumptions", Integer, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("served_at", Double),  # when a worker last took one of its tasks
    Column("waiting", Text),  # why a running job cannot go on for now
    Column("has_answered", Boolean, nullable=False, server_default=false()),  # for some sample
    Column("n_extra_runs", BigInteger, nullable=False, server_default="0"),  # in no evaluation
    Index("ix_jobs_status", "status"),
    sqlite_autoincrement=True,
)


def _job_id(*, primary_key: bool) -> Column[str]:
    owner = ForeignKey("jobs.id", ondelete="CASCADE")
    return Column("job_id", String(32), owner, primary_key=primary_key, nullable=False)


# Large and written once, so kept apart from the job's row, which every commit updates.
studies = Table(
    "studies",
    metadata,
    _job_id(primary_key=True),
    Column("study", _Json, nullable=False),
    Column("folder", Text),
    Column("fingerprint", String(64)),  # of the model's code and files, in format 0002
)

results = Table(
    "results", metadata, _job_id(primary_key=True), Column("result", _Json, nullable=False)
)

surrogates = Table(
    "surrogates", metadata, _job_id(primary_key=True), Column("surrogate", _Json, nullable=False)
)

iterations = Table(
    "iterations",
    metadata,
    _job_id(primary_key=True),
    Column("iteration", Integer, primary_key=True, autoincrement=False),
    Column("record", _Json, nullable=False),
)

# A run of samples from one batch: the unit that a worker leases, solves and commits.
tasks = Table(
    "tasks",
    metadata,
    Column("id", _Serial, primary_key=True),
    _job_id(primary_key=False),
    Column("batch", Integer, nullable=False),
    Column("first_row", Integer, nullable=False),
    Column("size", Integer, nullable=False),
    Column("iteration", Integer, nullable=False),
    Column("status", String(16), nullable=False),
    Column("lease_holder", String(32)),
    Column("lease_until", Double),
    Column("attempts", Integer, nullable=False),
    Column("seconds", Double),
    Column("n_before", BigInteger, nullable=False, server_default="0"),  # the job's earlier samples
    Column("worker", Text),  # that claimed it last
    Column("solver", Integer),  # the number of the version that gave its response
    Column("n_failures", Integer, nullable=False, server_default="0"),  # while the solver worked
    Column("runs_alone", Boolean, nullable=False, server_default=false()),
    UniqueConstraint("job_id", "batch", "first_row"),
    Index("ix_tasks_job_id_status", "job_id", "status", "id"),
    # An id is never used again, or a stale message could name another job's task.
    sqlite_autoincrement=True,
)


def _task_id() -> Column[int]:
    owner = ForeignKey("tasks.id", ondelete="CASCADE")
    return Column("task_id", _Serial, owner, primary_key=True, autoincrement=False)


# Arrays are little-endian float64, a sample a row. Random samples of a study that has no model
# cost nothing to make again, so for them only the draw's recipe is kept.
samples = Table(
    "samples",
    metadata,
    _task_id(),
    Column("points", LargeBinary),
    Column("inputs", LargeBinary),
    Column("draw", _Json),
)

responses = Table(
    "responses",
    metadata,
    _task_id(),
    Column("outputs", LargeBinary, nullable=False),
    Column("errors", _Json, nullable=False),
    Column("notes", _Json, nullable=False),
    Column("cost", BigInteger),  # solver runs, where that is not one a sample
)

# The versions of an outside solver that a job has met, each as its files' SHA-256 by name.
solvers = Table(
    "solvers",
    metadata,
    _job_id(primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("files", _Json, nullable=False),
    Column("shared_files", _Json, nullable=False),  # passed by path, so the solver may write them
    Column("is_accepted", Boolean, nullable=False),
)

# What a job has learnt of its solver's error messages.
symptoms = Table(
    "symptoms",
    metadata,
    _job_id(primary_key=True),
    Column("digest", String(64), primary_key=True),
    Column("n_healed", Integer, nullable=False),
    Column("n_accepted", Integer, nullable=False),
)

# How a job's solver fares on a worker. There is a row only once a run has failed there.
worker_health = Table(
    "worker_health",
    metadata,
    _job_id(primary_key=True),
    Column("worker", Text, primary_key=True),
    Column("streak", Integer, nullable=False),  # the runs that have failed in a row
    Column("trouble", Text),  # why it cannot run the solver
    Column("is_lasting", Boolean, nullable=False),  # so that waiting will not help
    Column("troubled_since", Double),
    Column("tried_at", Double),
)

# A cluster's workers, so that a coordinator knows whether any is left that could run its job.
workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("alive_until", Double, nullable=False),
)

# Uploads, and a vehicle's arrays. A file is kept once however many jobs use it, in parts so that
# none need be in memory whole to be stored.
files = Table(
    "files",
    metadata,
    Column("id", String(64), primary_key=True),
    Column("size", BigInteger, nullable=False),
    Column("touched_at", Double, nullable=False),
)

file_parts = Table(
    "file_parts",
    metadata,
    Column("file_id", String(64), ForeignKey("files.id", ondelete="CASCADE"), primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("content", LargeBinary, nullable=False),
)

job_files = Table(
    "job_files",
    metadata,
    _job_id(primary_key=True),
    Column("name", String(32), primary_key=True),
    Column("file_id", String(64), ForeignKey("files.id"), nullable=False),
    Index("ix_job_files_file_id", "file_id"),
)
