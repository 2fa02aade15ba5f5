"""The thermal model's part of a study: its keys, its materials, and their values in SI."""
