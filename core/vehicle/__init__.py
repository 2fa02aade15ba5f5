"""Failure maps of a whole vehicle: Ma, Li, Au and Yao."""
