"""Design to a limit, or to a target risk."""
