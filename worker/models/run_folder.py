"""The folder that one run of a `command` model works in."""

import os
import shutil
import stat
import tempfile
from pathlib import Path

from ...core.models.symptoms import OUTPUT_FOLLOWS

_TAIL_BYTES = 2000


def kept_runs(job_id: str) -> Path:
    """Return the folder, on this machine, that holds the runs that a job keeps."""
    return Path(tempfile.gettempdir()) / f"bondline-{job_id}"


class RunFolder:
    """A fresh folder, named `workdir.NUMBER` as Dakota's is, with the solver's log beside it.

    Args:
        number: The sample's number.
        job_id: The job, if the folder may be kept. It then replaces that of an earlier attempt.

    Attributes:
        path: The folder.
        log: The file for the solver's output.
        private: The folder around those two, if it is this run's alone.
    """

    def __init__(self, number: int, job_id: str | None) -> None:
        self.private = None if job_id else Path(tempfile.mkdtemp(prefix="bondline-"))
        home = kept_runs(job_id) if job_id else self.private
        assert home is not None
        self.path, self.log = home / f"workdir.{number}", home / f"workdir.{number}.log"
        _remove(self.path)
        while not self.path.is_dir():
            home.mkdir(0o700, exist_ok=True)
            if home.lstat().st_uid != os.geteuid():
                raise PermissionError(f"{home} belongs to another user")
            try:
                self.path.mkdir()
            except FileNotFoundError:  # another run found it empty, and removed it
                continue

    def copy_in(self, name: str, source: Path) -> None:
        """Copy a file or a folder in, following links, so that no run can change the original."""
        target = self.path / name
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.is_dir():
            shutil.copytree(source, target, dirs_exist_ok=True)
        else:
            shutil.copy(source, target)

    def tail(self) -> str:
        """Return the end of the solver's output, worded to follow an error's message."""
        with self.log.open("rb") as log:
            log.seek(max(0, log.seek(0, os.SEEK_END) - _TAIL_BYTES))
            text = log.read().decode(errors="replace").strip()
        return OUTPUT_FOLLOWS + text if text else ""

    def remove(self) -> None:
        """Remove the folder and the log, and the folder around them if that leaves it empty."""
        _remove(self.private or self.path)
        try:
            self.log.unlink(missing_ok=True)
            self.path.parent.rmdir()
        except OSError:
            return


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():  # such as a copy of a read-only folder
        for below, _, _ in os.walk(folder):
            if os.access(below, os.R_OK) and Path(below).stat().st_uid == os.geteuid():
                Path(below).chmod(stat.S_IRWXU)
        shutil.rmtree(folder, ignore_errors=True)
