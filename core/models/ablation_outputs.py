"""An ablator's outputs and histories, from the solver's readings, and where they fall short."""

from collections.abc import Collection, Iterator

import numpy as np

from ...solver.geometry import (
    CHAR_FRONT,
    PYROLYSIS_FRONT,
    front_depth,
    node_depths,
    surface_depth,
    thicknesses_of,
)
from ...solver.shield import Readings, Shield
from ...solver.stack import Grid
from ..arrays import Array
from ..study.thermal.model import Thermal
from .caveat import Caveat

_LATE, _STILL_GROWING = 0.9, 0.005  # a depth that gains this share after that share of the run


def ablation_outputs(shield: Shield, readings: Readings) -> list[Array]:
    """Give the outputs that `ABLATION_OUTPUTS` names, or none if the surface does not ablate."""
    if (left := readings.ablated) is None:
        return []
    thickness = shield.plies[0].thickness
    recession = np.minimum(left.recession, thickness)
    depths = np.maximum.accumulate([recession, left.char_depth, left.pyrolysis_depth])
    return [*depths, readings.mass_loss, left.recession / thickness, left.virgin_left]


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


def unfinished_outputs(
    model: Thermal, wanted: Collection[str], shield: Shield, grid: Grid, readings: Readings
) -> Iterator[Caveat]:
    """Yield a caveat for each `wanted` probe that may be lost, and front that still advances."""
    if readings.ablated is None:
        return
    thickness = shield.plies[0].thickness
    surface = surface_depth(thickness, readings.ablated.recession)
    for name, depth in zip(model.probes or (), shield.probes, strict=True):
        if f"{name}_max" in wanted:
            message = f"the surface recedes past it, so {name}_max is only its peak until then"
            yield Caveat(("probes", name), message, (surface - depth) / thickness)
    for name, depths in recession_histories(shield, grid, readings).items():
        if name in wanted and name.endswith("_depth"):
            earlier = np.interp(_LATE * grid.times[-1], grid.times, depths)
            # Only the first sample has a history, so it stands for all.
            excess = np.full(shield.size, depths[-1] - (1 + _STILL_GROWING) * earlier)
            yield Caveat(("end_time",), f"{name} is still growing at end_time; raise it", excess)
