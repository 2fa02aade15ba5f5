"""The `bondline` command."""
