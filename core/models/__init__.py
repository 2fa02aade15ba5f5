"""What a model is to the rest of Bondline, and the built-in thermal one."""

# Not imported here: `thermal` loads numba, which a user of `base` does not need.
__all__ = ["base", "burn_through", "caveat", "shield", "symptoms", "thermal", "validity"]
