"""Replacing each `{file = …}` by its rows, so that a stored or submitted study is whole."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..errors import Fault, StudyError
from ..io import b_prime, headings
from ..io.curves import read_curve
from ..io.measurements import read_measurements
from ..io.node_table import is_node_table
from ..io.options import Options, Source
from ..io.samples import read_samples
from ..io.text import File, Opener
from ..io.trajectories import read_trajectory
from ..notation import formula, units
from ..notation.hints import unsupported
from ..notation.quantity import CRYOGENIC, HIGHEST_ALTITUDE, FieldPath, constant
from ..notation.section import shown
from .case_files import inline_cases
from .solution_files import listed_solutions
from .thermal.ablation import ABLATION_OUTPUTS
from .thermal.fields import FIELDS, dimension_of
from .vehicle_heating import CONDITIONS, HEATING

_HELD = [("vehicle", key) for key in (*HEATING, "mesh", "solutions")]
_FORMAT = ("file", "sheet", "decimal")
_TRAJECTORY_COLUMNS = ("time", "velocity", "altitude", "density")
_TRAJECTORY_KEYS = (
    *(f"{name}_{kind}" for name in _TRAJECTORY_COLUMNS for kind in ("column", "unit")),
    "pressure_column",
)
_CURVE_KEYS = {
    "time": ("column", "unit", "time_column", "time_unit"),
    "temperature": (
        "column", "unit", "temperature_column", "temperature_unit", "pressure_column",
        "pressure_unit", "at_pressure",
    ),
}  # fmt: skip
_B_PRIME_KEYS = (
    *(f"{axis.key}_column" for axis in b_prime.AXES),
    *(f"{name}_unit" for name in ("pressure", "temperature", "enthalpy")),
)
_DATA_KEYS = ("column", "unit")
_MAY_BE_ABSENT = ("altitude_column", "density_column", "pressure_column", "bg_column")
_CASE_COLUMNS = ("case", "case_2")
_DEEPEST = 10


@dataclass
class Document:
    """A study as plain data, with what came of reading the files that it names."""

    data: dict[str, Any]
    sources: dict[FieldPath, Source] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    unread: list[FieldPath] = field(default_factory=list)  # the tables that those faults are of

    @contextmanager
    def reading(self, path: FieldPath) -> Iterator[None]:
        """Record a StudyError raised in the block, so that the other files are still read."""
        try:
            yield
        except StudyError as error:
            self.faults += error.faults
            self.unread.append(path)


def inline_files(document: Document, opener: Opener) -> None:
    """Read every file that a study names into its data, recording any faults in `document`."""
    data = document.data
    if isinstance(data.get("vehicle"), dict):
        _hold_vehicle_files(document, data["vehicle"], opener)
    for key in ("model", "materials", "candidates", "vehicle"):
        if key != "model" or (
            isinstance(data.get(key), dict) and data[key].get("type") == "thermal"
        ):
            inline_curves(document, data.get(key), (key,), opener)
    document.faults[:] = map(_with_node_hint, document.faults)
    _inline_measurements(document, opener)
    with document.reading(("start_from",)):
        _inline_runs(document, opener)


def inline_curves(document: Document, node: Any, path: FieldPath, opener: Opener) -> None:
    """Replace each `{file = …}` below `node`, which lies at `path`, by that file's rows."""
    children = (
        enumerate(node)
        if isinstance(node, list)
        else node.items()
        if isinstance(node, dict)
        else ()
    )
    for key, child in children if len(path) < _DEEPEST else ():
        where = (*path, key)
        if where in _HELD:
            continue
        if not (isinstance(child, dict) and child.keys() & {"file", "files"}):
            inline_curves(document, child, where, opener)
        elif key == "b_prime":
            with document.reading(where):
                document.sources[where] = _inline_b_prime(child, where, opener)
        elif key == "trajectory" or (key in FIELDS and FIELDS[str(key)].axis):
            dimension = None if key == "trajectory" else dimension_of(str(key), node)
            with document.reading(where):
                document.sources[where] = _inline_table(child, where, opener, dimension)


def _inline_table(
    table: dict[str, Any], path: FieldPath, opener: Opener, dimension: units.Dimension | None
) -> Source:
    """Read a table's file, or each of its files. A trajectory has no `dimension`."""
    read = (
        partial(_curve, path=path, opener=opener, dimension=dimension)
        if dimension
        else partial(_trajectory, path=path, opener=opener)
    )
    if "files" in table:
        if dimension and FIELDS[str(path[-1])].axis != "time":
            raise StudyError.at(
                (*path, "files"), "stands only for a table by time, or a trajectory"
            )
        return inline_cases(table, path, opener, read, dimension)
    rows = read(table)
    source: Source = rows.pop("source")
    table.update(rows)
    return source


def _curve(
    table: dict[str, Any], path: FieldPath, opener: Opener, dimension: units.Dimension
) -> dict[str, Any]:
    axis = FIELDS[str(path[-1])].axis or ""
    _refuse_other_keys(table, path, [*_FORMAT, *_CURVE_KEYS[axis], "scale"])
    with _opened(table, path, opener, _CURVE_KEYS[axis]) as (file, options):
        rows = read_curve(file, options, headings.AXES[axis], dimension)
    if rows.get("temperature", [CRYOGENIC])[0] < CRYOGENIC:
        rows["temperature_unit"] = "K"  # or it would be suspected of being in °C
    return rows


def _inline_b_prime(table: dict[str, Any], path: FieldPath, opener: Opener) -> Source:
    _refuse_other_keys(table, path, [*_FORMAT, *_B_PRIME_KEYS])
    with _opened(table, path, opener, _B_PRIME_KEYS) as (file, options):
        table.update(b_prime.read_b_prime(file, options))
    source: Source = table.pop("source")
    return source


def _refuse_other_keys(table: dict[str, Any], path: FieldPath, known: list[str]) -> None:
    if others := [key for key in table if key not in known]:
        raise StudyError(
            Fault((*path, key), f"unknown key beside file; {unsupported(key, known)}")
            for key in others
        )


def _inline_measurements(document: Document, opener: Opener) -> None:
    """Replace each variable's `data = {file = …}` by that column."""
    variables = document.data.get("variables")
    for name, variable in variables.items() if isinstance(variables, dict) else ():
        table = variable.get("data") if isinstance(variable, dict) else None
        if isinstance(table, dict) and "file" in table:
            with document.reading(path := ("variables", name, "data")):
                _refuse_other_keys(table, path, [*_FORMAT, *_DATA_KEYS])
                with _opened(table, path, opener, _DATA_KEYS) as (file, options):
                    table.update(read_measurements(file, options))
                document.sources[path] = table.pop("source")


def _trajectory(table: dict[str, Any], path: FieldPath, opener: Opener) -> dict[str, Any]:
    for key in (key for key in _TRAJECTORY_COLUMNS if key in table):
        message = f"cannot be given beside file; to name one of its columns, set {key}_column"
        raise StudyError.at((*path, key), message)
    with _opened(table, path, opener, _TRAJECTORY_KEYS) as (file, options):
        rows = read_trajectory(file, options, table.get("planet") in (None, "earth"))
    if max(rows.get("altitude", [0])) > HIGHEST_ALTITUDE:
        rows["altitude_unit"] = "m"  # or it would be suspected of being in feet
    return rows


@contextmanager
def _opened(
    table: dict[str, Any], path: FieldPath, opener: Opener, keys: tuple[str, ...] = ()
) -> Iterator[tuple[File, Options]]:
    """Takes the keys that describe the file out of `table`, and blames a ValueError on it."""
    given = {key: table.pop(key) for key in (*_FORMAT, *keys) if key in table}
    for key, value in given.items():
        try:
            given[key] = _option(key, value)
        except ValueError as error:
            raise StudyError.at((*path, key), str(error)) from None
    options = Options(
        given.get("column"),
        given.get("sheet"),
        given.get("decimal"),
        units={key: value for key, value in given.items() if key.endswith("unit")},
        columns={key: value for key, value in given.items() if key.endswith("_column")},
        at_pressure=given.get("at_pressure"),
    )
    try:
        yield opener(given["file"]), options
    except ValueError as error:
        raise StudyError.at((*path, "file"), str(error)) from None


def _option(key: str, value: Any) -> Any:
    if key == "at_pressure":
        is_scalar = isinstance(value, str | int | float) and not isinstance(value, bool)
        if is_scalar and (pressure := constant(value, units.PRESSURE)) > 0:
            return pressure
        wanted = 'a pressure above 0, such as "1 atm"'
    elif key.endswith("column"):
        is_position = type(value) is int and value > 0
        if isinstance(value, str) or is_position or (value is False and key in _MAY_BE_ABSENT):
            return value
        wanted = "a heading, or a position from 1"
    elif key == "decimal":
        if value in (".", ","):
            return value
        wanted = '"." or ","'
    elif isinstance(value, str):
        return value
    else:
        wanted = "text"
    raise ValueError(f"got {shown(value)}, but it should be {wanted}")


def _hold_vehicle_files(document: Document, vehicle: dict[str, Any], opener: Opener) -> None:
    """Name each of a vehicle's files by its SHA-256: they are too large to write into the study."""
    for key in (*HEATING, "mesh", *CONDITIONS):
        if key in vehicle and (key not in CONDITIONS or _names_a_node_table(vehicle[key], opener)):
            with document.reading(("vehicle", key)):
                vehicle[key] = _held(document, vehicle[key], ("vehicle", key), opener)
    if isinstance(vehicle.get("solutions"), dict):
        with document.reading(("vehicle", "solutions")):
            vehicle["solutions"] = listed_solutions(vehicle["solutions"], opener)
    solutions = listed if isinstance(listed := vehicle.get("solutions"), list) else []
    for index, solution in enumerate(solutions):
        with document.reading(path := ("vehicle", "solutions", index)):
            solutions[index] = _held(document, solution, path, opener)


def _held(document: Document, given: Any, path: FieldPath, opener: Opener) -> Any:
    table = {"file": given} if isinstance(given, str) else given
    if not (isinstance(table, dict) and "file" in table):
        return given
    with _opened({"file": table.pop("file")}, path, opener) as (file, _):
        document.sources[path] = Source(file.name)
        digest = hashlib.sha256(file.raw).hexdigest()
        return table | {"upload": digest, "name": file.name, "content": file}


def _names_a_node_table(table: Any, opener: Opener) -> bool:
    """Tell a file with a row for each node from a table by time, which all the nodes share."""
    is_a_file = isinstance(table, dict) and "file" in table
    if not is_a_file or table.keys() & {"column", "time_column"}:
        return False
    # A file that cannot be read is reported when it is taken as a table by time.
    with suppress(StudyError), _opened(dict(table), (), opener) as (file, options):
        return is_node_table(file, options)
    return False


def _with_node_hint(fault: Fault) -> Fault:
    """A file that failed as a table by time may be a table by node with a faulty header."""
    is_of_a_condition = fault.path in [("vehicle", key, "file") for key in CONDITIONS]
    hint = ". If it has a row for each node, head it `node` and then only times, as in node,0,60"
    return Fault(fault.path, fault.message + hint * (is_of_a_condition and "time" in fault.message))


def _has_cases(node: Any, depth: int = 0) -> bool:
    if not isinstance(node, dict) or depth > _DEEPEST:
        return False
    is_dispersed = isinstance(node.get("cases"), list)
    return is_dispersed or any(_has_cases(child, depth + 1) for child in node.values())


def _inline_runs(document: Document, opener: Opener) -> None:
    data = document.data
    start, variables = data.get("start_from"), data.get("variables")
    if not (isinstance(start, dict) and "file" in start and isinstance(variables, dict)):
        return
    limits = data.get("limit_states")
    outputs: dict[str, None] = {}
    for text in limits.values() if isinstance(limits, dict) else ():
        with suppress(ValueError, TypeError):  # its fault is reported with the study's others
            outputs |= dict.fromkeys(formula.parse(text).names)
    outputs |= dict.fromkeys(data["design"] if isinstance(data.get("design"), dict) else ())
    surface = data["model"].get("surface") if isinstance(data.get("model"), dict) else None
    if isinstance(surface, dict) and "ablation" in surface:  # they show that a layer has gone
        outputs |= dict.fromkeys(ABLATION_OUTPUTS)
    constants = [
        name
        for name, table in variables.items()
        if isinstance(table, dict) and table.get("distribution") == "constant"
    ]
    is_dispersed = _has_cases(data.get("model"))  # or else a column `case` is the user's own
    outputs |= dict.fromkeys([*constants, *_CASE_COLUMNS * is_dispersed])
    required = [name for name in variables if name not in constants]
    with _opened(start, ("start_from",), opener) as (file, options):
        start["runs"] = read_samples(file, required, list(outputs), options)
        document.sources["start_from",] = Source(file.name, {name: name for name in start["runs"]})
