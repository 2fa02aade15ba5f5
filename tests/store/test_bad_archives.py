"""An imported file is untrusted: a faulty one is refused with its reason, and nothing is stored."""

import hashlib
import io
import json
import struct
from contextlib import closing, suppress
from pathlib import Path
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZIP_STORED, ZipFile

import numpy as np
import pytest
from sqlalchemy import event
from store.stored_jobs import ARCHIVES, every_row

from bondline.core.vehicle.body import packed, unpacked
from bondline.migrations.upgrade import open_database
from bondline.store.archive.contents import Contents
from bondline.store.archive.importing import import_job
from bondline.store.archive.layout import BadArchive
from support.studies import tile

GONE = object()
SVR = "surrogate.limit_states.g"
DRAW = {"seed": 1, "index": 0, "size": 1, "dimension": 2}


def members_of(name):
    with ZipFile(ARCHIVES / f"1-{name}.zip") as archive:
        return {each: archive.read(each) for each in archive.namelist()}


def zipped(members, method=ZIP_STORED):
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def edited(members, member, changes):
    """Changes the first record of a member, by dotted keys."""
    first, *others = members[member].splitlines(keepends=True)
    record = json.loads(first)
    for path, value in changes.items():
        *steps, key = path.split(".")
        table = record
        for step in steps:
            table = table[step]
        table[key] = value
        if value is GONE:
            del table[key]
    return members | {member: b"".join([json.dumps(record).encode(), b"\n", *others])}


@pytest.fixture(scope="module")
def refusal(tmp_path_factory):
    """Gives the reason why a file is refused, which must come before any statement is sent."""
    with closing(open_database(f"sqlite:///{tmp_path_factory.mktemp('store')}/a.db")) as db:
        statements = []
        event.listen(db.engine, "before_cursor_execute", lambda *sent: statements.append(sent[2]))

        def refusal(content):
            statements.clear()
            with pytest.raises(BadArchive) as refused:
                import_job(
                    db, io.BytesIO(zipped(content) if isinstance(content, dict) else content)
                )
            assert statements == []
            return str(refused.value)

        yield refusal


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"state.id": "../../etc"}, "job.json: state.id: got '../../etc'"),
        ({"state.id": "abc\n"}, "state.id"),
        ({"state.status": "paused"}, "state.status: got 'paused'"),
        ({"state.status": "running"}, "the job is running, but has a result"),
        ({"state.origin": "server"}, "state.origin"),
        ({"state.iteration": 2**31}, "state.iteration"),
        ({"state.n_evaluations": "23"}, "state.n_evaluations"),
        ({"state.n_evaluations": 22}, "more than the job's 22 evaluations"),
        ({"state.created_at": 1e18}, "state.created_at"),
        ({"state.finished_at": None}, "has no finished_at"),
        ({"state.error": "a\0b"}, "state.error"),
        ({"state.error": "\ud800"}, "state.error"),
        ({"folder": "/a\0"}, "folder"),
        ({"symptoms": [{"digest": "a", "n_healed": 1, "n_accepted": 0}] * 2}, "the same digest"),
        ({"solvers": []}, "line 1: solver: got 1, but the job lists no such solver"),
        ({"files": {"a": "0" * 64}}, "lacks its member files/000"),
        ({"study.seed": GONE}, "the study: seed: is required"),
        ({"study.analysis": "astrology"}, "the study: analysis: got 'astrology'"),
        ({"study.start_from": {"job": "abc"}}, "names another job"),
        ({"result": None}, "is completed, but has no result"),
        ({"result.pf": float("nan")}, "job.json: is not valid JSON"),
        ({"result.warnings": 3}, "the result: warnings: got 3"),
        ({"result.analysis": ["vehicle"]}, "the result: analysis"),
        ({"result.stop_reason": "\ud800"}, "the result: "),
        ({"surrogate": {}}, "the surrogate: it has neither"),
        ({f"{SVR}.targets": [1.0]}, "the surrogate: targets: has the shape (1,)"),
        ({f"{SVR}.points": [[0.0, 1], [1.0]]}, "the surrogate: points: has the shape (2,)"),
        ({f"{SVR}.stretch": [1.0, 1, 1]}, "the surrogate: stretch"),
        ({f"{SVR}.frame": "polar"}, "the surrogate: frame"),
        ({f"{SVR}.C": 0}, "greater than 0"),
    ],
)
def test_a_faulty_job(refusal, changes, reason):
    assert reason in refusal(edited(members_of("regression"), "job.json", changes))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"state.size": 0}, "state.size"),
        ({"state.size": 2}, "input_bytes: got 16, but 2 sample(s) take 32"),
        ({"state.status": "running"}, "state.status"),
        ({"state.batch": 1}, "row 0 of batch 1 is out of order"),
        ({"state.worker": "\0"}, "state.worker"),
        ({"point_bytes": 24}, "point_bytes: got 24, but 1 sample(s) take 16"),
        ({"point_bytes": 2**40}, "over the limit"),
        ({"point_bytes": None}, "neither points and inputs nor a draw"),
        ({"draw": DRAW}, "draw: stands in for points and inputs"),
        ({"response": None}, "is done, but has no response"),
        ({"response.output_bytes": 0}, "output_bytes: got 0"),
        ({"response.errors": {"1": "crashed"}}, "names row '1'"),
        ({"response.errors": {"-0": "crashed"}}, "names row '-0'"),
        ({"response.notes": {"hot": "very"}}, "response.notes.hot"),
    ],
)
def test_a_faulty_task(refusal, changes, reason):
    found = refusal(edited(members_of("interrupted"), "tasks.jsonl", changes))
    assert found.startswith("tasks.jsonl, line 1: ") and reason in found


@pytest.mark.parametrize(
    ("size", "draw", "reason"),
    [
        (10**9, {"size": 10**9}, "draw: is over the limit of 100,000,000 numbers"),
        (1, {"size": 10**9}, "should have 1 of 2"),
        (1, {"dimension": 3}, "should have 1 of 2"),
        (1, {"seed": -1}, "draw.seed"),
    ],
)
def test_a_faulty_draw(refusal, size, draw, reason):
    formula = {"study.model": GONE, "study.limit_states.g": "x", "state.n_evaluations": 10**10}
    members = edited(members_of("interrupted"), "job.json", formula)
    task = {"state.size": size, "draw": DRAW | draw, "point_bytes": None, "input_bytes": None}
    assert reason in refusal(edited(members, "tasks.jsonl", task))


@pytest.mark.parametrize("changes", [{"iteration": "1"}, {"iteration": 2**31}, {"pf": 10**400}])
def test_a_faulty_iteration(refusal, changes):
    found = refusal(edited(members_of("regression"), "iterations.jsonl", changes))
    assert found.startswith(f"iterations.jsonl, line 1: {next(iter(changes))}")


def test_a_study_that_names_a_file(refusal):
    Path("flux.csv").write_text("time,flux\n0,0\n5000,1000\n")
    study = tile()
    study["model"]["surface"]["heat_flux"] = {"file": str(Path("flux.csv").absolute())}
    reason = refusal(edited(members_of("interrupted"), "job.json", {"study": study}))
    assert "model.surface.heat_flux.file: a file is read only for a study that is" in reason


def test_a_newer_format_is_named_whatever_else_has_changed(refusal):
    manifest = json.dumps({"format": "bondline-job", "version": 2, "bondline": "7.0"})
    reason = refusal(zipped({"manifest.json": manifest, "new": ""}, ZIP_DEFLATED))
    assert "has format 2, from Bondline '7.0'" in reason and "upgrade Bondline" in reason


def test_faulty_members(refusal):
    good = members_of("regression")
    for changes, reason in [
        ({"manifest.json": b"{}"}, "names no format"),
        ({"../escape": b""}, "has a member '../escape'"),
        ({"job.json": b"[" * 100_000}, "nested too deeply"),
        ({"job.json": b"[]"}, "should hold a JSON object"),
        ({"job.json": b"\xff\xfe\xfd"}, "not valid JSON"),
        ({"arrays.bin": good["arrays.bin"][:-1]}, "arrays.bin: is shorter"),
        ({"arrays.bin": good["arrays.bin"] + b"0"}, "arrays.bin: is longer"),
        ({"tasks.jsonl": good["tasks.jsonl"][:-9]}, "not valid JSON"),
        ({"iterations.jsonl": good["iterations.jsonl"] * 2}, "iteration 1 cannot follow"),
    ]:
        assert reason in refusal(good | changes)


def test_zip_bombs(refusal):
    good = members_of("interrupted")
    for method in (ZIP_DEFLATED, ZIP_BZIP2):
        assert "is compressed" in refusal(zipped(good | {"arrays.bin": bytes(10**6)}, method))
    assert "over the limit" in refusal(zipped({"manifest.json": bytes(10**6)}, ZIP_DEFLATED))
    # Members that overlap: the last one's entry in the directory claims the whole file's size.
    content = bytearray(zipped(good))
    struct.pack_into("<II", content, content.rindex(b"PK\1\2") + 20, len(content), len(content))
    assert "claim more bytes than it has" in refusal(bytes(content))


def test_a_file_that_is_cut_short_or_has_a_wrong_byte(refusal):
    whole = (ARCHIVES / "1-interrupted.zip").read_bytes()
    assert "was not written by `bondline export`" in refusal(b"seed = 1\n")
    for size in range(0, len(whole), 211):
        assert "cut short" in refusal(whole[:size])

    def read(content):
        contents = Contents(io.BytesIO(content))
        contents.check_the_rest()
        return contents.job, list(contents.tasks()), list(contents.iterations())

    good, directory = read(whole), whole.index(b"PK\1\2")
    for place in [*range(0, directory, 37), *range(directory, len(whole), 3)]:
        with suppress(BadArchive):  # a member's date, for one, does not matter
            assert read(whole[:place] + bytes([whole[place] ^ 0x81]) + whole[place + 1 :]) == good


def saved(save, **arrays):
    buffer = io.BytesIO()
    save(buffer, **arrays)
    return buffer.getvalue()


def test_a_vehicles_faulty_files(refusal):
    good = members_of("vehicle")
    named = json.loads(good["job.json"])["files"]
    member = f"files/{named['body.npz']}"
    assert "another SHA-256" in refusal(good | {member: good[member] + b"0"})
    body, header = unpacked(good[member]), io.BytesIO()
    huge = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(header, huge)
    others = {name: content for name, content in good.items() if name != member}
    for content, reason in [
        (b"text", "body.npz is not as Bondline writes it"),
        (saved(np.savez, ids=np.array([{}])), "neither numbers nor text"),
        (saved(np.savez_compressed, **body), "is compressed"),
        (zipped({"flux.npy": header.getvalue()}), "another size than its header says"),
        (packed({"ids": body["ids"]}), "body.npz is not as Bondline writes it"),
        (packed(body | {"times": np.zeros(9)}), "for each node and time"),
        (packed(body | {"triangles": [[0, 1, 99]]}), "should name three nodes"),
        (packed(body | {"ids": ["a", "b"], "flux": np.ones((2, 2))}), "a value for each node"),
    ]:
        digest = hashlib.sha256(content).hexdigest()
        members = edited(others, "job.json", {"files": named | {"body.npz": digest}})
        assert reason in refusal(members | {f"files/{digest}": content})
    del named["body.npz"]
    assert "lacks its body.npz" in refusal(edited(others, "job.json", {"files": named}))


def test_a_file_that_changes_once_it_is_checked_leaves_nothing(db):
    members = members_of("vehicle")
    whole = zipped(members)
    file = io.BytesIO(whole)

    @event.listens_for(db.engine, "before_cursor_execute")
    def damage(*_):
        file.getbuffer()[whole.index(b"PK\1\2") - 1] = 0xFF  # the last byte of the last file

    with pytest.raises(BadArchive, match="is damaged"):
        import_job(db, file)
    assert every_row(db) == {}
