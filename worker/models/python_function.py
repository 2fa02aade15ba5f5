"""The `python` model: the user's function from a dict of 1-D arrays to another."""

import importlib
import importlib.machinery
import sys
import traceback
from collections.abc import Callable, Mapping
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import ModelError
from ...core.models.base import Response
from ...core.notation.section import shown
from ...core.study.models import Python
from ...core.study.schema import Study

Function = Callable[[dict[str, Array]], Mapping[str, Any]]
# The modules that models have imported from their own folders: the folder, the file, its bytes.
_neighbours: dict[str, tuple[Path, Path, bytes | None]] = {}


class PythonModel:
    """Calls a Python function on a block of samples, and isolates those that make it raise."""

    def __init__(self, study: Study, function: Function) -> None:
        self._function = function
        self._variables, self._outputs = study.input_names, study.outputs
        self._used = [name in study.used_outputs for name in self._outputs]

    def __call__(self, inputs: Array) -> Response:
        try:
            # Copies, because a function may work in place.
            columns = (column.copy() for column in inputs.T)
            returned = self._function(dict(zip(self._variables, columns, strict=True)))
        except (Exception, SystemExit) as error:
            return self._isolate(inputs, error)
        outputs = np.column_stack([self._column(returned, n, len(inputs)) for n in self._outputs])
        errors: dict[int, str] = {}
        for row, column in np.argwhere(~np.isfinite(outputs) & self._used).tolist():
            errors.setdefault(
                row, f"the model gave {self._outputs[column]} = {outputs[row, column]}"
            )
        outputs[list(errors)] = np.nan
        return Response(outputs, errors)

    def _isolate(self, inputs: Array, error: BaseException) -> Response:
        """Halve a block that raised, so that one bad sample does not cost its neighbours."""
        if len(inputs) == 1:
            return Response(np.full((1, len(self._outputs)), np.nan), {0: described(error)})
        half = len(inputs) // 2
        return Response.joined([self(inputs[:half]), self(inputs[half:])])

    def _column(self, returned: Any, name: str, size: int) -> Array:
        if not hasattr(returned, "keys"):
            raise ModelError(
                f"the model returned {type(returned).__name__}, but it should return a dict "
                f"with the keys {self._outputs}"
            )
        if name not in returned:
            raise ModelError(f"the model returned {shown(list(returned))}, but no output '{name}'")
        try:
            if np.iscomplexobj(returned[name]):
                raise TypeError
            values: Array = np.ma.filled(np.ma.asarray(returned[name], dtype=float), np.nan)
        except (TypeError, ValueError):
            raise ModelError(
                f"the model's output '{name}' is not an array of real numbers"
            ) from None
        if values.size != size:
            raise ModelError(
                f"the model's output '{name}' has shape {values.shape} for {size} samples; "
                "it should have one value for each"
            )
        return np.reshape(values, size)


def import_function(reference: str, folder: Path) -> Function:
    """Import `module:name`, looking in `folder` first. Raises ModelError."""
    module_name, _, attribute = reference.partition(":")
    try:
        function = reduce(getattr, attribute.split("."), _import(module_name, folder))
    except (Exception, SystemExit) as error:
        raise ModelError(f"cannot load {reference}: {described(error)}", "function") from None
    if not callable(function):
        raise ModelError(f"{reference} is not a function", "function")
    return function


def _import(name: str, folder: Path) -> ModuleType:
    """Import a module. A single file is read anew: two studies may each have a `model.py`."""
    importlib.invalidate_caches()
    if str(folder) in sys.path:
        sys.path.remove(str(folder))
    sys.path.insert(0, str(folder))  # for the modules that it imports in turn
    _forget_edited_neighbours(folder)
    before = set(sys.modules)
    try:
        return _load(name, folder)
    finally:
        for each in set(sys.modules) - before:
            file = Path(getattr(sys.modules[each], "__file__", None) or "")
            stem = folder.joinpath(*each.split("."))
            if not each.startswith("bondline") and file in (
                stem.with_suffix(".py"),
                stem / "__init__.py",
            ):
                _neighbours[each] = (folder, file, _content(file))


def _forget_edited_neighbours(folder: Path) -> None:
    """A worker lives long, and must not go on with the old code of a module beside the model."""
    if any(at != folder or _content(file) != then for at, file, then in _neighbours.values()):
        for name in _neighbours:
            sys.modules.pop(name, None)
        _neighbours.clear()


def _content(file: Path) -> bytes | None:
    try:
        return file.read_bytes()
    except OSError:
        return None


def _load(name: str, folder: Path) -> ModuleType:
    file = folder / f"{name}.py"
    if not file.is_file():
        return importlib.import_module(name)
    module = ModuleType(name)
    module.__file__ = str(file)
    taken = name in sys.modules and not hasattr(sys.modules[name], "__bondline_model__")
    if taken or name in sys.stdlib_module_names:
        module.__name__ = f"{name}_beside_the_study"
    module.__dict__["__bondline_model__"] = True
    sys.modules[module.__name__] = module
    # From the source: cached bytecode would miss an edit made within the same second.
    loader = importlib.machinery.SourceFileLoader(module.__name__, str(file))
    exec(loader.source_to_code(file.read_bytes(), str(file)), module.__dict__)
    return module


def described(error: BaseException, caller: str = __file__) -> str:
    """Word an exception from a user's code, with its first line outside the `caller` file."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if f.filename != caller and "importlib" not in f.filename]
    place = f" ({Path(own[0].filename).name}, line {own[0].lineno})" if own else ""
    return f"{type(error).__name__}: {error}"[:2000].encode(errors="replace").decode() + place


def build(study: Study, table: Python, folder: Path) -> PythonModel:
    """Import the function that the table names."""
    if table.function is None:
        message = "is required, as 'module:name', unless the function is given in Python"
        raise ModelError(message, "function")
    return PythonModel(study, import_function(table.function, folder))
