"""Adapters to the models that a study can name."""
