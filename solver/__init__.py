"""One-dimensional transient heat transfer through a stack of layers.

`shield`, `stack` and `b_prime` describe a problem, `grids` chooses its cells and time steps, and
`solve_shield` solves it with the compiled `kernels`. `reference` states the same equations in plain
NumPy: read that first. `geometry` places the nodes and the fronts of a surface that recedes.

This file imports none of them, so that describing a problem does not load numba.
"""

__all__ = ["b_prime", "geometry", "grids", "reference", "shield", "solve", "solve_shield", "stack"]
