"""`bondline export` and `bondline import`."""

import shlex
import sys
from pathlib import Path

from ..core import registry
from ..core.errors import SettingsError
from ..core.study.models import Command, Python, Registered, UmBridge
from ..core.study.schema import Study
from ..report.text.formats import printable
from ..store import jobs
from ..store.archive.exporting import export_job, is_exported_job
from ..store.archive.importing import Imported, import_job
from ..store.archive.layout import BadArchive
from ..store.space import sqlite_files
from .local_store import checked_id, local_store


def export_to(job_id: str, out: Path) -> None:
    """Write a job of this machine's store to a file, and print the file's path."""
    with local_store() as db:
        jobs.get(db, checked_id(job_id))
        try:
            target = out.resolve()
            # The new file takes the place of whatever has its name.
            if target.exists() and not target.is_file():
                raise SettingsError(f"--out: {out} should name a file, not a folder or a device")
            if target in [path.resolve() for path in sqlite_files(db)]:
                raise SettingsError(f"--out: {out} is the database itself")
            if target.exists() and target.stat().st_size and not is_exported_job(target):
                raise SettingsError(f"--out: {out} exists, and is not an exported job")
            target.parent.mkdir(parents=True, exist_ok=True)
            export_job(db, job_id, target)
        except OSError as error:
            raise SettingsError(f"--out: cannot write {out}: {error.strerror}") from None
    print(out)


def import_from(path: Path, folder: Path | None) -> None:
    """Store an exported job in this machine's store, and print its id."""
    try:
        if folder is not None and not folder.is_dir():
            raise SettingsError(f"--folder: {folder} is not a folder")
        if path.exists() and not path.is_file():
            raise SettingsError(f"{path}: should be a file, not a folder or a pipe")
        with path.open("rb") as file, local_store() as db:
            job = import_job(db, file, folder and folder.resolve())
    except OSError as error:
        raise SettingsError(f"cannot read {error.filename or path}: {error.strerror}") from None
    except BadArchive as error:
        lines = [f"{path}: {line}" for line in str(error).splitlines()]
        raise SettingsError("\n".join([*lines, "nothing was imported"])) from None
    for note in _notes(job, folder is not None):
        print(printable(note), file=sys.stderr)
    print(job.id)


def _notes(job: Imported, is_folder_given: bool) -> list[str]:
    notes = []
    if job.id != job.former_id:
        notes.append(f"there is a job {job.former_id} here already, so this one has a new id")
    if job.was_active:
        notes.append(f"it had not ended, so it is cancelled; go on with: bondline resume {job.id}")
    if action := _action(job.study):
        notes.append(f"warning: resuming this job would {action}")
    if _uses_folder(job.study):
        where = ascii(job.folder) if job.folder else "the folder that it is resumed from"
        advice = "" if is_folder_given else "; `bondline import --folder DIR` sets another"
        notes.append(f"its solver's files will be looked up in {where}{advice}")
    elif is_folder_given:
        notes.append("warning: --folder has no effect, since this job's model reads no files there")
    return notes


def _action(study: Study) -> str | None:
    """Say what outside code the study names. It is quoted, so that it cannot hide or add a line."""
    match study.model:
        case Command(argv=argv):
            return f"run the program {shlex.join(argv)!a}"
        case Python(function=str(function)):
            return f"import and call the Python function {function!a}"
        case UmBridge(url=url):
            return f"send its samples to the URL {url!a}"
        case Registered(name=name):
            return f"run the model that BONDLINE_MODELS registers as {name!a}"
        case Python() | None:  # the function is then the caller's own
            return None
    if registry.model_types()[study.model.type].is_servable:
        return None
    return f"run the model {study.model.model_dump(mode='json', exclude_none=True)!a}"


def _uses_folder(study: Study) -> bool:
    return _action(study) is not None and not isinstance(study.model, UmBridge | Registered)
