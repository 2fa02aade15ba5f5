"""How far each node of a finished map recedes, at the means."""

import numpy as np

from ..models.ablation_outputs import ablation_outputs
from ..study.thermal.ablation import ABLATION_OUTPUTS
from .constants import SAMPLES_AT_ONCE
from .nodes import NodeMap
from .region import RegionSolver
from .scatter import Scatter
from .setup import MapSetup


def with_recession(scatter: Scatter, setup: MapSetup, nodes: NodeMap) -> NodeMap:
    """Solve the nodes that ablate once more, for the thermal model's outputs of ablation.

    Args:
        scatter: The vehicle's random inputs.
        setup: Its regions' grids.
        nodes: The map.

    Returns:
        The map with a column for each such output, which is NaN at a node that does not ablate. If
        no region does, it is the same map.
    """
    ablating = [index for index, region in enumerate(scatter.vehicle.regions) if region.ablation]
    if not ablating:
        return nodes
    regions, thickness = nodes.columns["region"], nodes.columns["thickness"]
    found = np.full((len(ABLATION_OUTPUTS), len(regions)), np.nan)
    for index in ablating:
        members = np.flatnonzero((regions == index) & np.isfinite(thickness))
        solver = RegionSolver(scatter, index, setup.grids.get(index))
        for first in range(0, len(members), SAMPLES_AT_ONCE):
            rows = members[first : first + SAMPLES_AT_ONCE]
            own = scatter.heating(rows), thickness[rows]
            found[:, rows] = ablation_outputs(solver.shield(*own)[0], solver.solve(*own))
    return NodeMap(nodes.columns | dict(zip(ABLATION_OUTPUTS, found, strict=True)))
