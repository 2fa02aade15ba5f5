"""A finished map: a value for each node, and any node's history."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...solver.stack import STEFAN_BOLTZMANN
from ..arrays import Array
from ..results import NodeReport
from ..study.schema import Study
from .block import SOURCES
from .body import Body, packed, unpacked
from .region import GRID_TOLERANCE, RegionSolver, vehicle_of
from .sizing import STATUSES

_MOST_HISTORY_ROWS = 300


def plain_id(text: str) -> int | str:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 16 else text


@dataclass(frozen=True)
class NodeMap:
    columns: dict[str, Array]  # `region`, `status` and `source` are positions in their lists

    def to_bytes(self) -> bytes:
        return packed(self.columns)

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        return cls(unpacked(content))

    def table(self, study: Study, body: Body) -> dict[str, Any]:
        """With words in place of positions, in the order of `nodes.csv`."""
        regions = [region.name for region in vehicle_of(study).regions]
        table: dict[str, Any] = {"node": body.ids, **self.columns}
        for key, words in (("region", regions), ("status", STATUSES), ("source", SOURCES)):
            table[key] = np.array([*words, ""])[np.nan_to_num(table[key], nan=-1).astype(int)]
        for key in ("pf_surface_is_bound", "pf_back_is_bound"):
            table[key] = table[key] == 1
        first = (
            "node",
            "region",
            "thickness",
            "pf_surface",
            "pf_back",
            "pf_surface_is_bound",
            "pf_back_is_bound",
        )
        return {key: table[key] for key in dict.fromkeys([*first, *table])}

    def report(self, study: Study, body: Body, node: int, with_history: bool = True) -> NodeReport:
        one = NodeMap({key: values[[node]] for key, values in self.columns.items()})
        row = one.table(study, replace(body, ids=body.ids[[node]]))
        values = {key: column[0].item() for key, column in row.items()}
        values |= {
            "node": plain_id(values["node"]),
            "index": node,
            "peak_flux": body.flux[node].max(),
        }
        if with_history and np.isfinite(values["thickness"]):
            values["history"] = _history(
                study, body, node, int(self.columns["region"][node]), values["thickness"]
            )
        return NodeReport(**values)


def _history(
    study: Study, body: Body, node: int, region: int, thickness: float
) -> dict[str, list[float]] | None:
    """Equation 2's three terms, and the two faces' temperatures."""
    solver, flux, layer = (
        RegionSolver(study, region, body.times),
        body.flux[[node]],
        np.array([thickness]),
    )
    solver.choose_grid(flux, layer, GRID_TOLERANCE)
    trace, front = (
        solver.solve(flux, layer, history=True).trace,
        solver.shield(flux, layer)[0].front,
    )
    if trace is None or solver.grid is None or not np.isfinite(trace.sensors).all():
        return None
    time, surface, back = solver.grid.times, trace.sensors[:, 0], trace.sensors[:, -1]
    every = -(-len(time) // _MOST_HISTORY_ROWS)
    corners = np.searchsorted(time, body.times).clip(max=len(time) - 1)
    rows = np.unique(
        [*range(0, len(time), every), *corners, surface.argmax(), back.argmax(), len(time) - 1]
    )
    time, surface, back = time[rows], surface[rows], back[rows]
    emissivity = front.emissivity.at(surface, np.zeros(1, dtype=np.intp))[0]
    radiated = emissivity * STEFAN_BOLTZMANN * (surface**4 - front.sink_temperature[0] ** 4)
    incoming = np.interp(time, body.times, flux[0])
    found = {"time": time, "surface": surface, "back": back, "incoming": incoming}
    found |= {"radiated": radiated, "conducted": incoming - radiated}
    return {key: np.round(values, 3).tolist() for key, values in found.items()}
