"""The SQL record of jobs, evaluations and iterations."""
