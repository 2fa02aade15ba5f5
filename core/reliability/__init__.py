"""Methods that estimate a failure probability."""
