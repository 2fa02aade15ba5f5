"""What a study was understood to mean, and where it cannot be what was meant."""
