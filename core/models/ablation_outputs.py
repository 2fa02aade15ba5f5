"""An ablator's outputs and histories, from the solver's readings."""

import numpy as np

from ...solver.geometry import CHAR_FRONT, PYROLYSIS_FRONT, front_depth, node_depths, thicknesses_of
from ...solver.shield import Readings, Shield
from ...solver.stack import Grid
from ..arrays import Array


def ablation_outputs(shield: Shield, readings: Readings) -> list[Array]:
    """Give the outputs that `ABLATION_OUTPUTS` names, or none if the surface does not ablate."""
    if (left := readings.ablated) is None:
        return []
    thickness = shield.plies[0].thickness
    recession = np.minimum(left.recession, thickness)
    depths = np.maximum.accumulate([recession, left.char_depth, left.pyrolysis_depth])
    return [*depths, readings.mass_loss, left.recession / thickness]


def recession_histories(shield: Shield, grid: Grid, readings: Readings) -> dict[str, Array]:
    """Give the first sample's char flux, recession and fronts by time, if its surface ablates."""
    surface = readings.surface
    if not (surface and readings.trace):
        return {}
    depths = node_depths(thicknesses_of(shield)[:1], grid, surface.recession[0])
    recession = np.minimum(surface.recession[0], shield.plies[0].thickness[0])
    found = {"char_flux": surface.char_flux[0], "recession": recession}
    for name, share in (("char_depth", CHAR_FRONT), ("pyrolysis_depth", PYROLYSIS_FRONT)):
        found[name] = np.maximum(front_depth(depths, readings.trace.virgin, share), recession)
    return found
