"""Jobs with their studies, iterations and results; tasks with their samples and responses."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_Serial = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, autoincrement=False)


def _owned_table(name: str, owner: str, key: list[str], *columns: Any, **options: Any) -> None:
    column, kind = ("job_id", sa.String(32)) if owner == "jobs" else ("task_id", _Serial)
    op.create_table(
        name,
        _required(column, kind),
        *columns,
        sa.PrimaryKeyConstraint(*key, name=f"pk_{name}"),
        sa.ForeignKeyConstraint(
            [column], [f"{owner}.id"], f"fk_{name}_{column}", ondelete="CASCADE"
        ),
        **options,
    )


def upgrade() -> None:
    op.create_table(
        "jobs",
        sa.Column("number", _Serial, nullable=False),
        _required("id", sa.String(32)),
        sa.Column("name", sa.Text),
        _required("analysis", sa.String(32)),
        sa.Column("method", sa.String(32)),
        _required("origin", sa.String(16)),
        _required("status", sa.String(16)),
        _required("iteration", sa.Integer),
        _required("n_evaluations", sa.BigInteger),
        sa.Column("error", sa.Text),
        sa.Column("idempotency_key", sa.String(255)),
        sa.Column("request_digest", sa.String(64)),
        sa.Column("lease_holder", sa.String(32)),
        sa.Column("lease_until", sa.Double),
        _required("attempts", sa.Integer),
        _required("resumptions", sa.Integer),
        _required("created_at", sa.Double),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        sa.Column("served_at", sa.Double),
        sa.PrimaryKeyConstraint("number", name="pk_jobs"),
        sa.UniqueConstraint("id", name="uq_jobs_id"),
        sa.UniqueConstraint("idempotency_key", name="uq_jobs_idempotency_key"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_jobs_status", "jobs", ["status"])
    _owned_table(
        "studies",
        "jobs",
        ["job_id"],
        _required("study", sa.JSON),
        sa.Column("folder", sa.Text),
        sa.Column("fingerprint", sa.String(64)),
    )
    _owned_table("results", "jobs", ["job_id"], _required("result", sa.JSON))
    _owned_table("surrogates", "jobs", ["job_id"], _required("surrogate", sa.JSON))
    _owned_table(
        "iterations",
        "jobs",
        ["job_id", "iteration"],
        _required("iteration", sa.Integer),
        _required("record", sa.JSON),
    )
    _owned_table(
        "tasks",
        "jobs",
        ["id"],
        sa.Column("id", _Serial, nullable=False),
        _required("batch", sa.Integer),
        _required("first_row", sa.Integer),
        _required("size", sa.Integer),
        _required("iteration", sa.Integer),
        _required("status", sa.String(16)),
        sa.Column("lease_holder", sa.String(32)),
        sa.Column("lease_until", sa.Double),
        _required("attempts", sa.Integer),
        sa.Column("seconds", sa.Double),
        sa.UniqueConstraint("job_id", "batch", "first_row", name="uq_tasks_job_id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_tasks_job_id_status", "tasks", ["job_id", "status", "id"])
    _owned_table(
        "samples",
        "tasks",
        ["task_id"],
        sa.Column("points", sa.LargeBinary),
        sa.Column("inputs", sa.LargeBinary),
        sa.Column("draw", sa.JSON),
    )
    _owned_table(
        "responses",
        "tasks",
        ["task_id"],
        _required("outputs", sa.LargeBinary),
        _required("errors", sa.JSON),
        _required("notes", sa.JSON),
    )
