"""A finished map: a value for each node, and any node's history."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..arrays import Array
from ..results import NodeReport
from ..study.schema import Study
from .body import Body, packed, unpacked
from .history import node_history
from .limit_states import SOURCES
from .region import RegionSolver
from .scatter import FACES, Scatter, nominal_flux, vehicle_of
from .sizing import STATUSES

_MAX_EXACT_DIGITS = 15  # a longer whole number would be rounded by a JSON reader that uses doubles
_WORKING = ("_missed", "_direction", "_counted")


def plain_id(text: str) -> int | str:
    """Convert a node's id for a result.

    Args:
        text: The id as its file gives it.

    Returns:
        A whole number if it is one, and otherwise the text.
    """
    return (
        int(text) if text.isascii() and text.isdigit() and len(text) <= _MAX_EXACT_DIGITS else text
    )


@dataclass(frozen=True)
class NodeMap:
    """The thickness, temperatures and failure probabilities at every node.

    Attributes:
        columns: An array with a value for each node, by name. `region`, `status` and `source` hold
            positions in the study's regions, in `STATUSES` and in `SOURCES`.
    """

    columns: dict[str, Array]

    def to_bytes(self) -> bytes:
        """Return the map as an npz file, for the job's attachments."""
        return packed(self.columns)

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        """Restore a map from the `content` that `to_bytes` gave."""
        return cls(unpacked(content))

    def without_working(self) -> Self:
        """Return the map without the columns that only the probability of any node needs."""
        return type(self)({k: v for k, v in self.columns.items() if not k.endswith(_WORKING)})

    def of_both_faces(self, key: str) -> Array:
        """Join the surface's and the back's column of one quantity.

        Args:
            key: The columns' name with {} for the face, as in "pf_{}_cov".

        Returns:
            The values at all surfaces and then at all backs, with 0 for NaN.
        """
        both = np.concatenate([self.columns[key.format(face)] for face in FACES])
        return np.asarray(np.nan_to_num(both))

    def bounds(self) -> Array:
        """Return the pf of all surfaces and then all backs where it is a bound, and otherwise 0."""
        return np.asarray(self.of_both_faces("pf_{}") * self.of_both_faces("pf_{}_is_bound"))

    def resolved_pf(self) -> Array:
        """Return the larger pf of each node's two faces, where a mere bound counts as 0."""
        columns = self.columns
        found = [np.where(columns[f"pf_{f}_is_bound"] == 0, columns[f"pf_{f}"], 0) for f in FACES]
        return np.asarray(np.nan_to_num(np.fmax(*found)))

    def table(self, study: Study, body: Body) -> dict[str, Any]:
        """Give the map as a user sees it, with words in place of codes.

        Args:
            study: The vehicle's study, for its regions' names.
            body: Its nodes, for their ids.

        Returns:
            The columns of `nodes.csv`, in order.
        """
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
        """Describe one node.

        Args:
            study: The vehicle's study.
            body: Its nodes and their heating.
            node: The node's position.
            with_history: Whether to solve the node again for its history, as in the paper's figure
                3.

        Returns:
            The node's row of the map, with its peak flux.
        """
        one = NodeMap({key: values[[node]] for key, values in self.columns.items()})
        row = one.table(study, replace(body, ids=body.ids[[node]]))
        values = {key: column[0].item() for key, column in row.items()}
        values |= {
            "node": plain_id(values["node"]),
            "index": node,
            "peak_flux": nominal_flux(study, body, [node]).max(),
        }
        if np.isnan(values.get("recession", 0)):
            del values["recession"]
        if with_history and np.isfinite(values["thickness"]):
            solver = RegionSolver(Scatter(study, body), int(self.columns["region"][node]))
            values["history"] = node_history(solver, node, values["thickness"])
        return NodeReport(**values)
