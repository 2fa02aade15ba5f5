"""The fast code: the equations of `solver/reference`, compiled to solve 16 samples at once.

Read the reference first. Here, a driver packs samples into blocks and calls a kernel on each:

- `constant_driver` calls `constant`, for constant properties under a heat flux.
- `variable_driver` calls `variable`, for all else. `sweep` holds its physics, with the derivative
  of each term. `packing` fills the tables that `layout` describes, with the help of `curves`.
- Where the surface recedes, `variable` calls `ablating` for its balances, with `chemistry` and
  `duals`; `receding` sweeps the front ply, and `moving_mesh` advances it. `ablator_packing` fills
  the tables that `ablator_layout` describes.
- Both drivers use `stepping` for the time schemes, `blocks` for the samples, and `simd`,
  `lane_math` and `compiling` for the vector instructions. `caching` keeps the machine code.
"""

from .constant_driver import solve_constant
from .variable_driver import solve_variable

__all__ = ["solve_constant", "solve_variable"]
