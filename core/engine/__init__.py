"""What runs a method: the problem that it sees, and the session that evaluates its batches."""

__all__ = ["finishing", "problem", "samples", "session"]
