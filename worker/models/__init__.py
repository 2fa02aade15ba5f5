"""Adapters to the models that a study can name."""

__all__ = [
    "build",
    "command",
    "command_line",
    "exchange_files",
    "fingerprint",
    "one_by_one",
    "python_function",
    "registered",
    "run_folder",
    "script_parts",
    "solver_files",
    "templates",
    "thermal",
    "umbridge",
]
