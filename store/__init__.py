"""The SQL record of jobs, evaluations and iterations."""

__all__ = [
    "archive",
    "claims",
    "database",
    "doubts",
    "files",
    "health",
    "jobs",
    "progress",
    "removal",
    "resumption",
    "solvers",
    "space",
    "statistics",
    "tables",
    "tallies",
    "tasks",
]
