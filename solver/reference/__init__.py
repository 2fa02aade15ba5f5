"""The solver's discrete equations in plain NumPy. New physics is written here first.

The kernels solve the same equations far faster, and tests hold them to these, which share no
arithmetic with them. Equation numbers are those of Ma, Li, Au and Yao, whose model is the case of
constant properties, perfect contact and an adiabatic back.

Each layer has a node on either face and between its cells, and a node holds half of the cell on
either side. Each time step finds the temperatures at which every node's heat balances, and the
rate at which the surface recedes: `balance.residual` is that balance, so start there. Every flux
is positive toward the surface, and is for each m² of the original surface.

- `state` is a layer at one time, and `mesh` where its nodes lie as the surface recedes.
- `materials` has the solid, its decomposition and its gas. `tables` interpolates.
- `surface` has the heated face, with its ablation.
- `marching` steps through time, and `readings` turns the states into results.

To add a term, write its function and add it in `residual`. To add a quantity that has a history,
give it a field in `State` and compute it in `states_at`. No derivative is needed: the Jacobian is
found by differences, from a stack of trial temperatures, which is why nodes are on the last axis.
"""

from .marching import NEWTON_TOLERANCE
from .readings import solve_shield

__all__ = ["NEWTON_TOLERANCE", "solve_shield"]
