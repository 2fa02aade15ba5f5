"""One job, whole, as one file. `layout` describes the format."""

__all__ = [
    "attachment_checks",
    "container",
    "contents",
    "exporting",
    "importing",
    "layout",
    "surrogate_checks",
    "task_checks",
]
