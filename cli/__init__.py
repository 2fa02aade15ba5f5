"""The `bondline` command."""

__all__ = [
    "housekeeping",
    "local",
    "local_store",
    "main",
    "materials",
    "out_folder",
    "output",
    "pipes",
    "remote",
    "services",
    "status",
    "studies",
    "transfer",
]
