"""What the words of a `command` model name: its program, and the files that a run needs."""

import errno
import glob
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path, PurePath

from ...core.errors import ModelError
from ...core.study.models import Command

_FILE_NAMES = {"json": ("params.json", "results.json")}
_DAKOTAS_FILE_NAMES = ("params.in", "results.out")
_TOKEN = re.compile(r"(?<!\$)\{(PARAMETERS|RESULTS)\}")  # ${RESULTS} is a shell's own variable


class CommandLine:
    """A `command` table with its paths resolved on this machine. Raises ModelError.

    Attributes:
        parameters: The name of the parameters file, before any tag.
        results: The name of the results file.
        templates: The files to fill in, by their names in a run's folder.
        copied: The files and folders to copy, by their names in a run's folder.
        program: The program's own file.
        script: An interpreter's script. It stays where it is, to find its own neighbours.
        shared: Further files that are passed by their paths, and that all runs share.
    """

    def __init__(self, table: Command, folder: Path) -> None:
        usual = _FILE_NAMES.get(table.format, _DAKOTAS_FILE_NAMES)
        self._table, self.parameters = table, table.parameters_file or usual[0]
        if (results := table.results_file or usual[1]) == self.parameters:
            raise ModelError(f"'{results}' is also the parameters file", "results_file")
        self.results = results
        self.templates = {name: folder / source for name, source in _targets(table).items()}
        listed = _listed_files(table.files, folder, {self.parameters, self.results})
        first, *words = table.argv
        self.program, start = _program(first, folder, listed)

        # Files beside the study are copied, since samples that wrote to one would mix.
        named = [w for w in words if w not in self.templates and _is_file(folder, w)]
        inside = [word for word in named if _is_inside(word)]
        self.shared = {word: folder / word for word in named if not _is_inside(word)}
        self.script: Path | None = None
        in_place = set(self.shared)
        if inside and inside[0] not in listed and not (first in listed or _is_file(folder, first)):
            in_place.add(script := inside.pop(0))
            self.script = folder / script
        copied = {word: folder / word for word in inside} | listed
        self.copied = {name: path for name, path in copied.items() if name not in self.templates}

        self._words = [start, *(str(folder / word) if word in in_place else word for word in words)]

    def file_names(self, number: int) -> tuple[str, str]:
        """Return the names of a sample's parameters file and results file."""
        tag = f".{number}" if self._table.file_tag else ""
        return self.parameters + tag, self.results + tag

    def argv(self, number: int) -> list[str]:
        """Return the words to run for a sample, in its folder."""
        (start, *words), (parameters, results) = self._words, self.file_names(number)
        if self._table.format != "json":
            names = {"PARAMETERS": parameters, "RESULTS": results}
            words = [_TOKEN.sub(lambda token: names[token[1]], word) for word in words]
        return [start, *words, *(() if self._table.verbatim else (parameters, results))]


def why_it_cannot_start(program: Path, error: OSError) -> str:
    """Explain an error, since the system blames a script for what is wrong with its first line."""
    with suppress(OSError), program.open("rb") as file:
        first = file.readline(200)
        if first.startswith(b"#!") and first.endswith(b"\r\n"):
            return "it has Windows line ends; convert it, as with dos2unix"
        if first.startswith(b"#!") and error.errno == errno.ENOENT:
            named = first[2:].decode(errors="replace").strip()
            return f"its first line names {named}, which is not there"
        if error.errno == errno.ENOEXEC:
            return "it is no program for this machine; a script must start with, say, #!/bin/sh"
    return str(error.strerror)


def _targets(table: Command) -> dict[str, str]:
    """Map each template's name in the scratch folder, by default without `.template`, to it."""
    if isinstance(table.templates, list):
        names = (PurePath(source).name for source in table.templates)
        plain = [n.removesuffix(".template").removesuffix(".tmpl") for n in names]
        return dict(zip(plain, table.templates, strict=True))
    for target in table.templates:
        if not _is_inside(target):
            raise ModelError(f"'{target}' would lie outside the scratch folder", "templates")
    return table.templates


def _listed_files(entries: list[str], folder: Path, reserved: set[str]) -> dict[str, Path]:
    """Find what `model.files` names. An old results file must not pass for a run's answer."""
    found: dict[str, Path] = {}
    for entry in entries:
        if (folder / entry).exists():
            matches = [Path(os.path.normpath(folder / entry))]
            if matches[0].name in reserved:
                raise ModelError(f"'{entry}' has the name of a file that each run makes", "files")
        else:
            names = glob.glob(entry, root_dir=folder, recursive=True)  # noqa: PTH207
            matches = [folder / name for name in sorted(names)]
        if not matches:
            raise ModelError(f"nothing in {folder} matches '{entry}'", "files")
        for path in matches:
            if path.name not in reserved and found.setdefault(path.name, path) != path:
                clash = f"{found[path.name]} and {path} would both be '{path.name}'"
                raise ModelError(f"{clash} in a run's folder; name their folders instead", "files")
    return found


def _is_inside(name: str) -> bool:
    return not PurePath(name).is_absolute() and ".." not in PurePath(name).parts


def _is_file(folder: Path, word: str) -> bool:
    try:
        return (folder / word).is_file()
    except OSError:  # a long word, such as a script given inline
        return False


def _program(word: str, folder: Path, listed: dict[str, Path]) -> tuple[Path, str]:
    """Find the program, and the word that starts it: its copy's, if it is one of `model.files`."""
    top, *below = PurePath(word).parts or ("",)
    if top in listed and shutil.which(original := listed[top].joinpath(*below)):
        return original, os.path.join(os.curdir, PurePath(word))  # noqa: PTH118
    found = shutil.which(folder / word) or (None if os.sep in word else shutil.which(word))
    if found is None:
        is_there = _is_file(folder, word) or top in listed
        why = "is not executable" if is_there else "is neither beside the study nor on PATH"
        if " " in word and not is_there:
            why += '; argv takes each word by itself, as in ["driver.sh", "-v"]'
        raise ModelError(f"the program '{word}' {why}", "argv")
    return Path(found).absolute(), str(Path(found).absolute())
