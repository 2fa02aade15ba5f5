"""A vehicle's nodes, their heating and their mesh, read from its files and checked."""

import fnmatch
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..arrays import Array, Indices
from ..errors import StudyError
from ..study import units
from ..study.base import shown
from ..study.quantity import rising
from ..study.reading.mesh import Mesh, read_mesh
from ..study.reading.node_table import canonical, read_node_table, time_in
from ..study.reading.tables import Options
from ..study.reading.text import File
from ..study.vehicle import MAX_TIMES, NodeFlux, Upload, Vehicle

BODY, PLAN, NODES = "body.npz", "plan.npz", "nodes.npz"  # a job's attachments
_ID_FIELDS = ("node", "nodeid", "id", "globalnodeid", "globalnodeids", "globalids")


def packed(arrays: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def unpacked(content: bytes) -> dict[str, Any]:
    return dict(np.load(io.BytesIO(content), allow_pickle=False))


@dataclass(frozen=True)
class Body:
    ids: Any  # text
    times: Array
    flux: Array  # (nodes, times), in W/m²
    points: Array  # (nodes, 3) in m, or no rows without a mesh
    triangles: Indices

    def to_bytes(self) -> bytes:
        return packed(vars(self))

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        return cls(**unpacked(content))

    def areas(self) -> Array | None:
        """Each node has a third of the triangles around it."""
        if not len(self.triangles):
            return None
        a, b, c = self.points[self.triangles].transpose(1, 0, 2)
        thirds = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 6
        return np.bincount(self.triangles.ravel(), np.repeat(thirds, 3), len(self.ids)).astype(
            float
        )


def read_body(vehicle: Vehicle, fetch: Callable[[str], bytes | None] = lambda _: None) -> Body:
    """`fetch` gives an upload's bytes. Raises StudyError."""
    mesh, source = None, vehicle.heat_flux
    if vehicle.mesh:
        with _blamed("mesh"):
            mesh = read_mesh(_file(vehicle.mesh, fetch))
    with _blamed("heat_flux"):
        keys = {key: unit for key in ("unit", "time_unit") if (unit := getattr(source, key))}
        options = Options(None, source.sheet, source.decimal, keys)
        if source.upload:
            ids, times, flux = read_node_table(_file(source, fetch), options)
        else:
            times, flux = (
                _from_fields(source, mesh, options)
                if source.fields and mesh
                else (_times(source), np.array(source.values))
            )
            ids = (mesh and _mesh_ids(mesh)) or list(map(str, range(len(flux))))
            flux = flux * units.conversion(source.unit or units.HEAT_FLUX.si, units.HEAT_FLUX)[0]
        if not 0 < len(times) <= MAX_TIMES or not len(flux):
            raise ValueError(f"it has {len(times):,} times; it needs 1 to {MAX_TIMES}, and a node")
    points: Array = np.empty((0, 3))
    triangles: Indices = np.empty((0, 3), dtype=np.intp)
    if mesh and vehicle.mesh:
        with _blamed("mesh"):
            places = _places(
                ids if source.upload else None, len(flux), mesh, vehicle.mesh.name or ""
            )
        scale = units.conversion(vehicle.mesh.unit or "m", units.LENGTH)[0]
        points, triangles = mesh.points[places] * scale, np.argsort(places)[mesh.triangles]
    with _blamed("heat_flux"):
        for node, time in np.argwhere(~np.isfinite(flux))[:1]:
            raise ValueError(
                f"node {ids[node]} has a heat flux of {flux[node, time]} at {times[time]:g} s"
            )
        if len(set(ids)) < len(ids):
            raise ValueError(f"node {Counter(ids).most_common(1)[0][0]} is a duplicate")
    return Body(np.array(ids, dtype="U64"), times, flux, points, triangles)


@contextmanager
def _blamed(key: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise StudyError.at(("vehicle", key), str(error)) from None


def _file(upload: Upload, fetch: Callable[[str], bytes | None]) -> File:
    if upload.content:
        return upload.content
    raw = fetch(upload.upload or "")
    if raw is None:
        raise ValueError(
            f"there is no upload {upload.upload}; send the file to POST /v1/uploads first"
        )
    return File(upload.name or "the upload", raw)


def _times(source: NodeFlux) -> Array:
    return rising("time", source.time or [], source.time_unit, units.TIME)


def _from_fields(source: NodeFlux, mesh: Mesh, options: Options) -> tuple[Array, Array]:
    """A field for each time, or one field with a component for each."""
    wanted = source.fields
    names = fnmatch.filter(mesh.fields, wanted) if isinstance(wanted, str) else wanted or []
    if not names or not set(names) <= mesh.fields.keys():
        raise ValueError(
            f"the mesh has no point fields {shown(wanted)}; it has {shown(list(mesh.fields))}. "
            "Fields on cells must be converted to points first"
        )
    if isinstance(wanted, str) and len(names) > 1:
        names.sort(key=lambda name: time_in(name, options))
    flux = np.hstack([mesh.fields[name] for name in names])
    if source.time is None and flux.shape[1] > len(names):
        raise ValueError(
            f"{shown(names[0])} has several components, so `time` must give their times"
        )
    times = (
        np.array([time_in(name, options) for name in names])
        if source.time is None
        else _times(source)
    )
    is_count = len(times) > 2 and times[0] in (0, 1) and (np.diff(times) == 1).all()
    if is_count and source.time is None and source.time_unit is None:
        raise ValueError("the fields' names look like a count, not times; give `time`")
    if len(times) != flux.shape[1] or (np.diff(times) <= 0).any():
        raise ValueError(
            f"the fields hold {flux.shape[1]} values a node, which need as many increasing times"
        )
    return times, flux


def _mesh_ids(mesh: Mesh) -> list[str] | None:
    named = (v for k, v in mesh.fields.items() if re.sub(r"[\W_]", "", k).lower() in _ID_FIELDS)
    field = next(named, None)
    return None if field is None else [f"{value:.0f}" for value in field[:, 0]]


def _places(ids: list[str] | None, count: int, mesh: Mesh, name: str) -> Indices:
    """Each node's point: by the mesh's ids, by counting from 0 or 1, or else in the same order."""
    if count != len(mesh.points):
        raise ValueError(f"{name} has {len(mesh.points):,} nodes, but the heat flux has {count:,}")
    own, ids = _mesh_ids(mesh), ids and list(map(canonical, ids))
    for known in (
        [own] if own else [list(map(str, range(first, first + count))) for first in (0, 1)]
    ):
        place = {text: index for index, text in enumerate(known)}
        if ids and place.keys() == set(ids):
            return np.array([place[text] for text in ids])
    if ids and own:
        raise ValueError(f"{name} has no node {next(text for text in ids if text not in place)}")
    if ids and all(map(str.isdecimal, ids)) and ids != sorted(ids, key=int):
        raise ValueError(
            f"the heat flux's nodes are neither in order nor numbered from 0 or 1, so {name} needs "
            "a point field `node` to place them by"
        )
    return np.arange(count)
