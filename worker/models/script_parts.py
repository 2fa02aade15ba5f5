"""The further files that a script brings in: the modules it imports, and the files it names."""

import ast
import re
from collections.abc import Collection
from functools import lru_cache
from importlib.machinery import PathFinder
from pathlib import Path

SCRIPT_SUFFIXES = (".py", ".sh", ".bash", ".csh", ".pl", ".m", ".jl", ".r", ".tcl", ".awk", ".rb")
# Endings such as .txt and .csv are left out, since a driver's own logs have them too.
DECK_SUFFIXES = (".in", ".inp", ".dat", ".deck", ".nml", ".bdf", ".msh", ".template", ".tmpl")
_LARGEST_SCRIPT = 1_000_000
_COMMENT, _PATH = re.compile(r"(?m)(^|\s)#.*"), re.compile(r"[\w./+-]+")


def stamp(file: Path) -> object:
    """Return a value that changes whenever the file does."""
    status = file.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def modules(name: str, folder: Path) -> list[Path]:
    """List the files in a folder that importing this module would run."""
    parts = name.split(".")
    stems = (folder.joinpath(*parts[:length]) for length in range(1, len(parts) + 1))
    files = (file for stem in stems for file in (Path(f"{stem}.py"), stem / "__init__.py"))
    return [file for file in files if file.is_file()]


def installed_modules(name: str) -> list[Path]:
    """List the same for a module on Python's path."""
    spec = PathFinder.find_spec(name.partition(".")[0])
    if spec is None or spec.origin is None:
        return []
    origin = Path(spec.origin)
    return modules(name, origin.parents[1] if origin.stem == "__init__" else origin.parent)


def with_imports(script: Path, root: Path | None = None) -> list[Path]:
    """List a Python file, and the files in its root folder that it imports, directly or not."""
    found, root = [script], root or script.parent
    for file in found:
        for level, name in _imports(file, stamp(file)) if file.suffix == ".py" else ():
            base = file.parents[min(level, len(file.parents)) - 1] if level else root
            if name.partition(".")[0] != "bondline":
                found += [each for each in modules(name, base) if each not in found]
    return found


def named_by(scripts: list[Path], folder: Path, shadowed: Collection[str]) -> list[Path]:
    """List the scripts, programs and decks that these scripts name, directly or not.

    Args:
        scripts: The files to read. Any that is not text names nothing.
        folder: The study's folder. A name is looked up there, and beside its script.
        shadowed: Names that mean a file in the run's own folder.
    """
    found = list(scripts)
    for script in found:
        names = [name for name in _names(script, stamp(script)) if name not in shadowed]
        for place in dict.fromkeys([script.parent, folder]):
            present = {each.name for each in place.iterdir()}
            for path in (place / name for name in names if name.partition("/")[0] in present):
                if _is_input(path):
                    found += [each for each in with_imports(path) if each not in found]
    return found[len(scripts) :]


def _is_input(path: Path) -> bool:
    if not path.is_file():
        return False
    is_program = path.suffix in ("", ".x", ".exe") and bool(path.stat().st_mode & 0o111)
    return is_program or path.suffix.lower() in SCRIPT_SUFFIXES + DECK_SUFFIXES


@lru_cache(maxsize=1024)
def _names(file: Path, _stamp: object) -> list[str]:
    """List each word that could be a path, and its endings: `$HERE/bin/fiat` has `bin/fiat`."""
    if file.stat().st_size > _LARGEST_SCRIPT or b"\0" in (raw := file.read_bytes()):
        return []
    if not (raw.startswith(b"#!") or file.suffix.lower() in SCRIPT_SUFFIXES):
        return []
    words = _PATH.findall(_COMMENT.sub("", raw.decode(errors="replace")))
    paths = [word.split("/") for word in set(words) if len(word) < 250]
    return sorted({"/".join(parts[start:]) for parts in paths for start in range(len(parts))})


@lru_cache(maxsize=1024)
def _imports(file: Path, _stamp: object) -> list[tuple[int, str]]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):  # such as Python 2
        return []
    found = [(0, each.name) for n in nodes if isinstance(n, ast.Import) for each in n.names]
    for node in (node for node in nodes if isinstance(node, ast.ImportFrom)):
        found += [
            (node.level, f"{node.module or ''}.{each.name}".lstrip(".")) for each in node.names
        ]
    return found
