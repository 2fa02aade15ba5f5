"""The study file: its schema, formulas and units."""
