"""`bondline export` and `bondline import`."""

import os
from pathlib import Path

import pytest
from store.stored_jobs import ARCHIVES, ids, on_sqlite, stored
from typer.testing import CliRunner

from bondline import Study
from bondline.cli.main import app
from bondline.cli.transfer import export_to, import_from
from bondline.core.errors import SettingsError, UnknownJob
from bondline.store import jobs
from bondline.store.tables import Origin
from support.processes import bondline
from support.studies import formula_study

pytestmark = on_sqlite
JOB = Path("job.zip")


def exported(db, model, folder=None):
    study = (
        formula_study("out", model=model | {"outputs": ["out"]}) if model else formula_study("x")
    )
    export_to(jobs.create(db, Study.from_dict(study, folder), Origin.LOCAL).id, JOB)


def test_the_commands(db):
    job_id = stored(db, "interrupted")
    written = CliRunner().invoke(app, ["export", job_id, "--out", "new/job.zip"])
    assert written.stdout == "new/job.zip\n"
    copied = CliRunner().invoke(app, ["import", "new/job.zip"])
    assert ids(db) == {job_id, copied.stdout.removesuffix("\n")} != {job_id}
    assert f"there is a job {job_id} here already" in copied.stderr
    JOB.write_bytes(Path("new/job.zip").read_bytes()[:-30])
    refused = bondline("import", JOB)
    assert (refused.returncode, refused.stdout, len(ids(db))) == (2, "", 2)
    assert refused.stderr.splitlines() == [
        "error: job.zip: was not written by `bondline export`, or is cut short",
        "error: nothing was imported",
    ]


@pytest.mark.parametrize(
    ("model", "action"),
    [
        ({"type": "command", "argv": ["touch", "ran"]}, "run the program 'touch ran'"),
        ({"type": "command", "argv": ["a\n\x1b[2K"]}, "run the program \"'a\\n\\x1b[2K'\""),
        ({"type": "python", "function": "trap:f"}, "import and call the Python function 'trap:f'"),
        (
            {"type": "umbridge", "url": "http://solver.invalid", "name": "a"},
            "send its samples to the URL 'http://solver.invalid'",
        ),
        (
            {"type": "registered", "name": "a"},
            "run the model that BONDLINE_MODELS registers as 'a'",
        ),
        (None, None),
    ],
)
def test_import_says_what_resuming_would_run_and_runs_nothing(db, capsys, model, action):
    Path("trap.py").write_text("open('ran', 'w')")
    exported(db, model, Path.cwd())
    import_from(JOB, None)
    notes = capsys.readouterr().err.splitlines()
    warnings = [f"warning: resuming this job would {action}"] if action else []
    assert [note for note in notes if note.startswith("warning")] == warnings
    assert "go on with: bondline resume" in notes[1] and not Path("ran").exists()


def test_the_solvers_folder(db, capsys):
    def folder_after(given):
        capsys.readouterr()
        import_from(JOB, given)
        printed = capsys.readouterr()
        return jobs.study(db, printed.out.strip()).folder, printed.err

    exported(db, {"type": "command", "argv": ["./solver"]}, Path("/far/away"))
    folder, notes = folder_after(None)
    assert folder == Path("/far/away") and "looked up in '/far/away'" in notes
    Path("here").mkdir()
    assert folder_after(Path("here"))[0] == Path("here").resolve()
    exported(db, None)
    assert "--folder has no effect" in folder_after(Path("here"))[1]


def test_faulty_arguments(db):
    job_id = stored(db, "interrupted")
    os.mkfifo("pipe")
    Path("plain").write_text("precious")
    for out, reason in [
        (".", "should name a file"),
        ("pipe", "should name a file"),
        ("bondline.db", "is the database itself"),
        ("plain", "exists, and is not an exported job"),
        ("plain/job.zip", "cannot write plain/job.zip"),
    ]:
        with pytest.raises(SettingsError, match=reason):
            export_to(job_id, Path(out))
    for unknown in ("abc", "\udcff"):
        with pytest.raises(UnknownJob):
            export_to(unknown, JOB)
    for path, folder, reason in [
        (JOB, None, "cannot read job.zip: No such file"),
        (Path("pipe"), None, "should be a file"),
        (ARCHIVES / "1-interrupted.zip", Path("plain"), "--folder: plain is not a folder"),
    ]:
        with pytest.raises(SettingsError, match=reason):
            import_from(path, folder)
    assert ids(db) == {job_id}
