"""The folder that `--out` names. It only ever holds one run's files."""

import tempfile
from pathlib import Path

from ..core.errors import BondlineError, SettingsError
from ..core.results import Result
from ..core.study.schema import Study
from ..report.evaluations_csv import evaluations_csv
from ..store.database import Database

# Each file, and words by which one that we wrote is told from a user's own of that name.
_SIGNATURES = {
    "result.json": b'"job_id"',
    "evaluations.csv": b",status,",
    "report.html": b"Bondline",
    "nodes.csv": b"pf_back_is_bound",
    "vehicle.vtu": b"log10_pf_back",
}
_VEHICLE_FILES = ("nodes.csv", "vehicle.vtu")
_CHUNK = 2**20


def check(out: Path | None, study: Study) -> None:
    """Before the run, not after days of it."""
    if out is None:
        return
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
        foreign = [n for n in _VEHICLE_FILES if (out / n).exists() and not _is_ours(out / n)]
    except OSError as error:
        raise SettingsError(f"--out: cannot write in {out}: {error.strerror}") from None
    if study.vehicle and foreign:
        raise SettingsError(
            f"--out: {out / foreign[0]} is not from an earlier run, and would be overwritten; "
            "choose another folder"
        )


def clear(out: Path | None, study: Study) -> None:
    """As a run starts, so that one which fails leaves no earlier answer to be taken for its own."""
    read = {source.file for source in study.sources.values()}  # a second try needs these again
    for path in (out / name for name in _SIGNATURES.keys() - read) if out else ():
        try:
            if path.is_file() and _is_ours(path):
                path.unlink()
        except OSError as error:
            raise BondlineError(f"--out: cannot remove {path}: {error.strerror}") from None


def _is_ours(path: Path) -> bool:
    words, tail = _SIGNATURES[path.name], b""
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            if words in tail + chunk:
                return True
            tail = chunk[-len(words) :]
    return False


def write(db: Database, result: Result, out: Path) -> None:
    # These load the solver, which most commands do without.
    from ..report.page import report_html
    from ..report.vehicle_files import nodes_csv, vehicle_map, vehicle_vtu

    try:
        (out / "result.json").write_text(result.model_dump_json(indent=2) + "\n", encoding="utf-8")
        with (out / "evaluations.csv").open("w", encoding="utf-8", newline="") as file:
            file.writelines(evaluations_csv(db, result.job_id))
        if result.analysis == "vehicle":
            found = vehicle_map(db, result.job_id)
            with (out / "nodes.csv").open("w", encoding="utf-8", newline="") as file:
                file.writelines(nodes_csv(found))
            if len(found.body.points):
                (out / "vehicle.vtu").write_bytes(vehicle_vtu(found))
        (out / "report.html").write_bytes(report_html(db, result.job_id).encode())
    except OSError as error:
        raise BondlineError(f"--out: cannot write {error.filename}: {error.strerror}") from None
