"""The default for `rbdo`: one surrogate over the design and the random variables together."""
