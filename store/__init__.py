"""The SQL record of jobs, evaluations and iterations."""

__all__ = [
    "claims",
    "database",
    "doubts",
    "files",
    "health",
    "jobs",
    "progress",
    "resumption",
    "solvers",
    "statistics",
    "tables",
    "tasks",
]
