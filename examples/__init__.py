"""Starter studies, which `bondline init` copies."""
