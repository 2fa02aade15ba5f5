"""Which solver gave each sample, and what tells an outage from a sample's own failure."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_NUMBER_THE_SAMPLES = """
UPDATE tasks SET n_before = counted.n_before
FROM (
    SELECT id, SUM(size) OVER (PARTITION BY job_id ORDER BY batch, first_row) - size AS n_before
    FROM tasks
) AS counted
WHERE counted.id = tasks.id
"""
_NOTE_THE_ANSWERED = """
UPDATE jobs SET has_answered = EXISTS (
    SELECT 1 FROM tasks JOIN responses ON responses.task_id = tasks.id
    WHERE tasks.job_id = jobs.id AND CAST(responses.errors AS text) = '{}'
)
"""


def upgrade() -> None:
    _add_columns()
    _create_job_table(
        "solvers",
        sa.Column("number", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("files", sa.JSON, nullable=False),
        sa.Column("shared_files", sa.JSON, nullable=False),
        sa.Column("is_accepted", sa.Boolean, nullable=False),
    )
    _create_job_table(
        "symptoms",
        sa.Column("digest", sa.String(64), nullable=False),
        sa.Column("n_healed", sa.Integer, nullable=False),
        sa.Column("n_accepted", sa.Integer, nullable=False),
    )
    _create_job_table(
        "worker_health",
        sa.Column("worker", sa.Text, nullable=False),
        sa.Column("streak", sa.Integer, nullable=False),
        sa.Column("trouble", sa.Text),
        sa.Column("is_lasting", sa.Boolean, nullable=False),
        sa.Column("troubled_since", sa.Double),
        sa.Column("tried_at", sa.Double),
    )
    op.create_table(
        "workers",
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("alive_until", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_workers"),
    )
    op.execute(_NUMBER_THE_SAMPLES)
    op.execute(_NOTE_THE_ANSWERED)


def _add_columns() -> None:
    for table, name, kind, default in (
        ("jobs", "waiting", sa.Text, None),
        ("jobs", "has_answered", sa.Boolean, sa.false()),
        ("jobs", "n_extra_runs", sa.BigInteger, sa.text("0")),
        ("tasks", "n_before", sa.BigInteger, sa.text("0")),
        ("tasks", "worker", sa.Text, None),
        ("tasks", "solver", sa.Integer, None),
        ("tasks", "n_failures", sa.Integer, sa.text("0")),
        ("tasks", "runs_alone", sa.Boolean, sa.false()),
    ):
        op.add_column(
            table, sa.Column(name, kind, nullable=default is None, server_default=default)
        )


def _create_job_table(name: str, key: sa.schema.SchemaItem, *others: sa.schema.SchemaItem) -> None:
    """Create a table whose rows belong to a job, and are told apart by one more column."""
    assert isinstance(key, sa.Column)
    op.create_table(
        name,
        sa.Column("job_id", sa.String(32), nullable=False),
        key,
        *others,
        sa.PrimaryKeyConstraint("job_id", key.name, name=f"pk_{name}"),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], f"fk_{name}_job_id", ondelete="CASCADE"),
    )
