"""One digest of a model's own code and files, which is all that a job of format 0002 has."""

import hashlib
import inspect
from contextlib import suppress
from pathlib import Path
from types import CodeType

from ...core.study.models import Python, Registered
from ...core.study.schema import Study
from .python_function import Function
from .registered import look_up

# The first two change no output, and that format had none of the others.
_LEFT_OUT = {"timeout", "on_failure", "files", "keep", "cores"}
_LEFT_OUT |= {"parameters_file", "results_file", "file_tag", "verbatim"}


def fingerprint(study: Study, function: Function | None = None) -> str:
    """Hash the code and files that a model names, but not what those import or read in turn."""
    table, folder, digest = study.model, study.folder or Path.cwd(), hashlib.sha256()
    if isinstance(table, Registered):
        table, folder = look_up(table.name)
        digest.update(table.model_dump_json(exclude=_LEFT_OUT).encode())
    names = table.named_files() if table else []
    if isinstance(table, Python) and function is not None:
        digest.update(repr(_without_positions(code_of(function))).encode())
        names = []
    for name in names:
        with suppress(OSError, ValueError):
            if (folder / name).is_file():
                with (folder / name).open("rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def code_of(function: Function) -> CodeType | None:
    """Return the code that runs when a function or another callable object is called."""
    plain = function if inspect.isroutine(function) else type(function).__call__
    return getattr(plain, "__code__", None)


def _without_positions(code: object) -> object:
    """Reduce a code object to what it does, without its file and line numbers."""
    if not isinstance(code, CodeType):
        return code
    return (
        code.co_code,
        code.co_names,
        [_without_positions(constant) for constant in code.co_consts],
    )
