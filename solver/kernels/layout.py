"""The memory of the variable-property kernel. Every table has a column a lane."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..stack import Array
from .curves import Segments

Integers = NDArray[np.intp]

# K, on the last change. That change is still applied, and leaves an error near its square ÷ 100 K.
NEWTON_TOLERANCE = 1e-3
UPWIND_PECLET = 4.0  # the cell Péclet number at which advection is half central and half upwind

# Rows of Block.constants.
INITIAL, SINK, COLD_LEVEL, REAR_COEFFICIENT, REAR_RADIATION, REAR_CAPACITY = range(6)
# Rows of Block.plies, for each ply. PECLET_FACTOR is the gas's specific heat ÷ the conductivity.
JOINT_CONDUCTANCE, JOINT_RADIATION, VOLATILE, PECLET_FACTOR, PLY_ROWS = range(5)
# Rows of Block.reactions, for each reaction.
WEIGHT, RATE, ACTIVATION, ONSET, REACTION_ROWS = range(5)
# The histories in Block.histories, each with a row a corner, and the rows of State.loads.
HISTORIES = (
    "heat_flux", "coefficient", "recovery", "temperature", "pressure", "mass_flux", "surroundings",
    "radiation",
)  # fmt: skip
HEAT_FLUX, COEFFICIENT, RECOVERY, TEMPERATURE, PRESSURE, MASS_FLUX, SURROUNDINGS, RADIATION = range(
    8
)
REAR_PAST, SURFACE_GAS, LOADS = range(8, 11)
# Each node's slots in State.hints. The surface's two come after all the nodes'.
VIRGIN, CHAR, GAS, SLOTS = range(4)


class Layout(NamedTuple):
    """What all samples share. Where a ply's entries lie, the next ply's mark their end."""

    first_node: Integers  # each ply has its own nodes, so that a joint can hold a jump
    first_reaction: Integers
    is_porous: NDArray[np.bool_]  # and there is a gas
    has_joint: NDArray[np.bool_]
    orders: Array  # of the reactions
    most_reactions: int  # of any ply
    has_set_temperature: bool  # at the surface
    is_cold_wall: bool
    n_histories: int  # the last is left out where there is no radiation
    segments: Segments
    # A row for each conductivity curve and each pressure but its first: the curve's first segment,
    # their number, and the first row of Block.rises; then the log pressure before, and its rise.
    bands: Integers
    band_pressures: Array


class Block(NamedTuple):
    """LANES samples."""

    mass: Array  # by node: virgin kg/m²
    inverse_width: Array  # by node: of the cell behind it, times its area in a curved shield
    terms: Array  # TERMS rows a segment; a conductivity's are rewritten for each pressure
    base: Array  # the same, at the lowest pressure
    rises: Array  # three rows a segment: what a band of pressure adds to a conductivity
    constants: Array
    plies: Array
    reactions: Array
    histories: Array
    probes: Array  # a row for each probe and node: its weight


class State(NamedTuple):
    """By node, unless it says otherwise. A slope is the derivative by the node's temperature."""

    temperature: Array  # Newton's iterate
    last_temperature: Array
    last_rise: Array  # over the last step
    change: Array  # Newton's step; during a sweep, its part that is known already
    gain: Array  # the share of the step at the node ahead that this node follows
    moved: Array  # how far the iterate is from the last one accepted
    energy: Array  # J for each kg of virgin material
    energy_slope: Array
    last_energy: Array
    past_energy: Array  # the time scheme's sum over the earlier levels
    virgin: Array
    virgin_slope: Array
    last_virgin: Array
    past_virgin: Array
    downstream: Array  # the weight of the node ahead in the enthalpy that the gas carries to it
    gas_flux: Array
    # A row for each node and reaction: ∫ rate dt, but for this step's end; that rate; its slope.
    rate_integral: Array
    rate: Array
    rate_slope: Array
    loads: Array
    hints: Integers  # where each look-up in a curve last ended, and so where the next starts
