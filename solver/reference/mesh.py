"""Where the nodes lie. As the surface recedes, every cell of the front layer shrinks alike."""

import numpy as np

from ..geometry import surface_depth
from ..shield import Shield
from ..stack import Array
from .state import AHEAD, BACK, BEHIND, FRONT, Mesh


def mesh_of(shield: Shield, layer: int, fractions: Array, recession: Array) -> Mesh:
    """x = front + (back − front)·fraction. The area goes as (1 − x/R)², or to the power of 1."""
    ply = shield.plies[layer]
    back = np.sum([each.thickness for each in shield.plies[: layer + 1]], axis=0)
    front = back - ply.thickness + surface_depth(ply.thickness, recession)
    depths = front + (back - front) * fractions
    middles = (depths[AHEAD] + depths[BEHIND]) / 2
    bounds = np.concatenate([depths[FRONT], middles, depths[BACK]], axis=-1)
    areas, volumes = np.ones_like(bounds), bounds
    if shell := shield.curvature:
        inner = 1 - bounds / shell.radius
        power = 2 if shell.is_sphere else 1
        areas = inner**power
        volumes = bounds * np.mean([inner**each for each in range(power + 1)], axis=0)
    return Mesh(fractions, depths, areas, ply.density * volumes, recession)


def upwind_weights(fractions: Array) -> Array:
    """For each node, the weights of all nodes in d/d(fraction), from itself and the two behind it.

    The solid comes from behind. The last node but one has only one there, but it hardly moves.
    """
    found = np.zeros((len(fractions), len(fractions)))
    for node in range(len(fractions) - 1):
        own = slice(node, node + 3)
        found[node, own] = np.linalg.inv(
            np.vander(fractions[own] - fractions[node], increasing=True)
        )[1]
    return found
