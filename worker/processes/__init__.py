"""Child processes: starting them, calling functions in them, and leaving none behind."""

__all__ = [
    "child",
    "descendants",
    "environment",
    "fork_server",
    "guard",
    "launcher",
    "memory",
    "pool",
    "serving",
]
