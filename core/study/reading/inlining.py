"""Replacing each `{file = …}` by its rows, so that a stored or submitted study is whole."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...errors import StudyError
from ..base import shown, suggest
from ..quantity import FieldPath
from ..thermal.fields import FIELDS, dimension_of
from . import headings
from .samples import read_samples
from .tables import Options, read_curve, read_trajectory
from .text import File, Opener

_AXES = {"time": headings.TIME, "temperature": headings.TEMPERATURE}
_HELD = (("vehicle", "heat_flux"), ("vehicle", "mesh"))
_FORMAT = ("file", "sheet", "decimal")
_TRAJECTORY_UNITS = ("time_unit", "altitude_unit", "velocity_unit", "density_unit")


def inline_files(data: dict[str, Any], opener: Opener) -> None:
    for key in ("model", "materials", "candidates", "vehicle"):
        if key != "model" or (
            isinstance(data.get(key), dict) and data[key].get("type") == "thermal"
        ):
            inline_curves(data.get(key), (key,), opener)
    _inline_runs(data, opener)
    if isinstance(data.get("vehicle"), dict):
        _hold_vehicle_files(data["vehicle"], opener)


def inline_curves(node: Any, path: FieldPath, opener: Opener) -> None:
    children = (
        enumerate(node)
        if isinstance(node, list)
        else node.items()
        if isinstance(node, dict)
        else ()
    )
    for key, child in children if len(path) < 10 else ():
        where = (*path, key)
        if not (isinstance(child, dict) and "file" in child) or where in _HELD:
            inline_curves(child, where, opener)
        elif key == "trajectory":
            with opened(child, where, opener, _TRAJECTORY_UNITS) as (file, options):
                child.update(read_trajectory(file, options))
        elif isinstance(key, str) and key in FIELDS and (axis := FIELDS[key].axis):
            keys = ("column", "unit", f"{axis}_unit", *["pressure_unit"] * (axis == "temperature"))
            for other in child.keys() - {*_FORMAT, *keys, "scale"}:
                message = f"unknown key beside file; {suggest(other, [*_FORMAT, *keys, 'scale'])}"
                raise StudyError.at((*where, other), message)
            with opened(child, where, opener, keys) as (file, options):
                child.update(read_curve(file, options, _AXES[axis], dimension_of(key, node)))


@contextmanager
def opened(
    table: dict[str, Any], path: FieldPath, opener: Opener, keys: tuple[str, ...]
) -> Iterator[tuple[File, Options]]:
    """Takes the keys that describe the file out of `table`, and blames a ValueError on it."""
    given = {key: table.pop(key) for key in (*_FORMAT, *keys) if key in table}
    for key, value in given.items():
        if not isinstance(value, str) or (key == "decimal" and value not in (".", ",")):
            wanted = '"." or ","' if key == "decimal" else "text"
            raise StudyError.at((*path, key), f"got {shown(value)}, but it should be {wanted}")
    units = {key: value for key, value in given.items() if key.endswith("unit")}
    options = Options(given.get("column"), given.get("sheet"), given.get("decimal"), units)
    try:
        yield opener(given["file"]), options
    except ValueError as error:
        raise StudyError.at((*path, "file"), str(error)) from None


def _hold_vehicle_files(vehicle: dict[str, Any], opener: Opener) -> None:
    """These are too large to write into the study, so it names them by their digests."""
    for _, key in _HELD:
        table = {"file": vehicle[key]} if isinstance(vehicle.get(key), str) else vehicle.get(key)
        if isinstance(table, dict) and "file" in table:
            with opened({"file": table.pop("file")}, ("vehicle", key), opener, ()) as (file, _):
                digest = hashlib.sha256(file.raw).hexdigest()
                vehicle[key] = table | {"upload": digest, "name": file.name, "content": file}


def _inline_runs(data: dict[str, Any], opener: Opener) -> None:
    start, variables = data.get("start_from"), data.get("variables")
    if not (isinstance(start, dict) and "file" in start and isinstance(variables, dict)):
        return
    limits = data.get("limit_states")
    formulas = " ".join(map(str, limits.values())) if isinstance(limits, dict) else ""
    outputs = dict.fromkeys(re.findall(r"[A-Za-z_]\w*", formulas))
    with opened(start, ("start_from",), opener, ()) as (file, options):
        start["runs"] = read_samples(file, list(variables), list(outputs), options)
