"""The further memory that the variable-property kernel needs for a surface that recedes."""

from typing import NamedTuple

from ..b_prime import BPrimeTable
from ..stack import Array
from .layout import Integers

# Columns of Ablator.mesh. A place is a fraction of the front ply, from its surface. BOUND is the
# place of the node's bound toward the surface. The last three weigh the node and the two behind it
# in speed × slope, for a surface whose speed is 1.
PLACE, BOUND, INVERSE_WIDTH, OWN, NEXT, NEXT_BUT_ONE, MESH_COLUMNS = range(7)
# Rows of Ablator.constants, which the probes' depths follow. The area at a depth x is
# 1 + x·(AREA_1 + x·AREA_2). SOLID_PECLET is the solid's specific heat ÷ the conductivity.
THICKNESS, DENSITY, AREA_1, AREA_2, SOLID_PECLET, BLOWING, SCALE = range(7)
GAS_FORMATION, SOLID_FORMATION, OXIDATION, PROBE_DEPTHS = range(7, 11)
# Rows of Ablator.surface. First those of `shield.SurfaceHistory`, in its order.
TEMPERATURE, RECESSION, CHAR_FLUX, BLOWING_RATE, HEATING, LOGGED = range(6)
# The recession's rate is Newton's one more unknown, and has the rows that a temperature has.
RATE, RATE_CHANGE, RATE_MOVED, LAST_RATE, LAST_RISE, PAST_RECESSION = range(LOGGED, LOGGED + 6)
# The share of the surface that burns; its depth, and its depth and temperature a step earlier.
BURNING, DEPTH, LAST_DEPTH, LAST_TEMPERATURE, SURFACE_ROWS = range(LOGGED + 6, LOGGED + 11)
# Rows of Ablator.chemistry: what a look-up in the B′ table is given, and what it finds.
LOG_PRESSURE, GAS_RATE, WALL, MOST_GAS, CHAR, CHAR_BY_WALL, CHAR_BY_GAS = range(7)
ENTHALPY, ENTHALPY_BY_WALL, ENTHALPY_BY_GAS, CHEMISTRY_ROWS = range(7, 11)
CHEMISTRY_HINTS = 7  # of each lane: the pressure, and for two pressures, B′g and two temperatures


class Ablator(NamedTuple):
    """The front ply. A quantity `by_rate` is a derivative by the recession's rate.

    For its nodes, `State.last_energy`, `past_energy` and `past_virgin` are multiplied by the node's
    mass, since that changes; and `gas_flux` is the numerator of the Péclet number.
    """

    table: BPrimeTable
    log_pressures: Array
    is_curved: bool
    mesh: Array  # by node, and the same in every lane
    constants: Array
    surface: Array
    chemistry: Array
    chemistry_hints: Integers  # by lane
    probe_hints: Integers
    log: Array  # LOGGED rows a time level, or empty
    # By node.
    change_by_rate: Array
    energy_by_rate: Array
    virgin_by_rate: Array
    last_virgin_mass: Array
    last_mass_ahead: Array  # of the node's bound
    past_mass_ahead: Array
    # A row for each node and reaction, with two spare nodes behind the last.
    integral: Array  # ∫ rate dt, for the solid that is now at the node
    integral_slope: Array
    integral_by_rate: Array
    last_integral: Array
    drift: Array  # what the time scheme remembers of the node's moving; in State.rate_integral too
