"""Drafts, their lines and their text, and the other routes that the dashboard uses."""

import io
import json
import tomllib
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest
from fastapi.testclient import TestClient

from bondline import Study, run
from bondline.api.app import create_app
from bondline.api.lines import key_lines
from bondline.api.study_text import study_text
from bondline.examples.catalogue import examples
from bondline.migrations.upgrade import open_database
from bondline.store import progress
from bondline.worker.settings import load_settings
from support.processes import bondline
from support.studies import NORMAL, ROOT, TILE, formula_study, tile

SLAB = (ROOT / "examples" / "slab.toml").read_text()
FLUX = "time [s],heat flux [W/cm^2]\n0,0\n100,5\n200,0\n"


def client_of(db):
    """No coordinator runs, so jobs stay queued."""
    return TestClient(create_app(db, load_settings()), base_url="http://127.0.0.1")


@pytest.fixture
def http():
    with closing(open_database(load_settings().database_url)) as db:
        yield client_of(db)


def uploaded(http, content):
    return http.post("/v1/uploads", content=content).json()["upload"]


def faults(http, text, **files):
    return http.post("/v1/drafts/check", json={"text": text, "files": files}).json()["faults"]


def line_of(text, words):
    return text[: text.index(words)].count("\n") + 1


def test_every_key_has_its_line():
    text = '''# a = [
note = """
[fake]
x = 1 \\""" """
"quoted.key" = 'a # b'
when = 1979-05-27 07:32:00
[[a.b]]
c.d = { e = [1.5, -2e3], f = {} }
[[a.b]]
rows = [  # ]
  [1, 2],
  [3, 4],
]
[a.b.inner]
g = true'''
    assert tomllib.loads(text)
    lines = key_lines(text)
    assert ("fake",) not in lines
    assert (lines["quoted.key",], lines["when",], lines["a", "b", 1]) == (5, 6, 9)
    assert lines["a", "b", 0, "c", "d", "e", 1] == 8
    assert lines["a", "b", 1, "rows", 1, 0] == 12 and lines["a", "b", 1, "inner", "g"] == 15
    in_json = key_lines(json.dumps({"a": [{"b": 1.5}, {"b\n": None}], "c": 2}, indent=1))
    assert (in_json["a", 0, "b"], in_json["a", 1, "b\n"], in_json["c",]) == (4, 7, 10)


def test_a_stored_study_reads_back_from_its_text():
    names = [name for name, each in examples().items() if each.analysis != "vehicle"]
    studies = [Study.from_file(ROOT / "examples" / f"{name}.toml") for name in names]
    awkward = formula_study({"z": "x", "name": "y"}, name='"a\\b" ☃ 🚀', seed=2**64 - 1)
    for study in [*studies, Study.from_dict(awkward)]:
        again = Study.from_dict(tomllib.loads(study_text(study.to_dict())))
        assert json.dumps(again.to_dict()) == json.dumps(study.to_dict())  # in the same order
    with_null = {"start_from": {"runs": {"x": [1.0, None]}}}
    assert json.loads(study_text(with_null)) == with_null


def test_faults_come_with_their_lines(http):
    tile = TILE.read_text()
    for old, new, field, at in [
        ('thickness = "4 mm"', 'thickness = "4 kg"', "model.layers[1].thickness", "4 kg"),
        ("std = 0.05", "std = -1", "variables.tile_cp_sf.std", "std = -1"),
        ('end_time = "5000 s"', "", "model.end_time", "[model]"),
        ("seed = 1", "seed = = 1", "", "seed = ="),
    ]:
        text = tile.replace(old, new)
        assert [(f["field"], f["line"]) for f in faults(http, text)] == [(field, line_of(text, at))]
        for route in ("/v1/drafts/submit", "/v1/preview"):
            refused = http.post(route, json={"text": text})
            assert (refused.status_code, refused.json()["detail"]) == (422, faults(http, text))
    assert faults(http, '{"\\ud800": 1}') and faults(http, "a = " + "[" * 100_000)
    assert http.get("/v1/jobs").json()["items"] == []


def test_a_draft_names_no_path_and_no_code(http, tmp_path):
    (tmp_path / "slab_flux.csv").write_text(FLUX)  # in the server's working folder
    for name in ("slab_flux.csv", str(tmp_path / "slab_flux.csv")):
        (fault,) = faults(http, SLAB.replace("slab_flux.csv", name))
        assert "is not among the study's files" in fault["msg"]
    assert "no longer holds" in faults(http, SLAB, **{"slab_flux.csv": "0" * 64})[0]["msg"]
    for name in ("command", "wing", "umbridge"):
        draft = {"text": examples()[name].text}
        for route in ("/v1/drafts/submit", "/v1/preview"):
            assert http.post(route, json=draft).json()["detail"][0]["field"] == "model.type"
        assert http.post(f"/v1/examples/{name}/draft").status_code == 404


def test_tables_are_read_from_their_own_bytes(http):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["time [s]", "heat flux [W/cm^2]"], [0, 0], [100, 5], [200, 0]):
        book.active.append(row)
    book.save(saved)
    tables = {"a.csv": FLUX.encode(), "b.csv": FLUX.encode("utf-16"), "c.xlsx": saved.getvalue()}
    files, read = {name: uploaded(http, raw) for name, raw in tables.items()}, []
    for name in files:
        draft = {"text": SLAB.replace("slab_flux.csv", f"tables/{name}"), "files": files}
        path = http.post("/v1/drafts/submit", json=draft).headers["Location"]
        read.append(http.get(f"{path}/study").json()["model"]["surface"]["heat_flux"])
    assert read[0]["values"] and read[0] == read[1] == read[2]
    assert http.post("/v1/preview", json=draft).status_code == 200

    alike = SLAB.replace("slab_flux.csv", "hot/a.csv")
    alike = alike.replace('"0.08 W/(m*K)"', '{ file = "cold/a.csv" }')
    assert "would both be" in faults(http, alike, **files)[0]["msg"]


def test_each_listed_example_can_be_submitted_and_cloned(http):
    listed = http.get("/v1/examples").json()
    assert {"tile", "slab", "lifting_body"} <= {each["name"] for each in listed}
    for example in [each for each in listed if each["analysis"] != "vehicle"]:
        draft = http.post(f"/v1/examples/{example['name']}/draft").json()
        headers = {"Idempotency-Key": example["name"]}
        first, again = (http.post("/v1/drafts/submit", json=draft, headers=headers) for _ in "12")
        path = first.headers["Location"]
        assert again.headers["Location"] == path and example["summary"]
        copy = http.post("/v1/drafts/submit", json=http.get(f"{path}/draft").json())
        assert http.get(f"{copy.headers['Location']}/study").text == http.get(f"{path}/study").text
    vehicle = http.post("/v1/examples/lifting_body/draft").json()
    assert len(vehicle["files"]) == 2 and faults(http, vehicle["text"], **vehicle["files"]) == []


def test_the_list_is_filtered_and_a_poll_gets_only_news(db):
    http = client_of(db)
    one_run = formula_study("x", variables={"x": NORMAL}, analysis="evaluate", name="tile_b")
    studies = [formula_study("x", name="Tile 100%"), one_run, formula_study("x")]
    ids = [http.post("/v1/jobs", json=study).json()["id"] for study in studies]

    def found(**filters):
        page = http.get("/v1/overview", params=filters).json()
        return [ids.index(job["id"]) for job in page["items"]]

    assert found(search="TILE") == [1, 0] and found(search="TILE", analysis="evaluate") == [1]
    assert (found(search="%"), found(search="_"), found(search=ids[2][:8])) == ([0], [1], [2])
    assert http.get("/v1/jobs?search=%00").status_code == 422
    for path, job_id in (("/v1/overview", ids[0]), (f"/v1/jobs/{ids[1]}/overview", ids[1])):
        held = {"If-None-Match": http.get(path).headers["ETag"]}
        assert http.get(path, headers=held).status_code == 304
        http.post(f"/v1/jobs/{job_id}/cancel")
        assert http.get(path, headers=held).status_code == 200
    assert found(status="queued") == [2]


def test_an_overview_tells_an_unsettled_answer_and_counts_failed_samples(db):
    def model(inputs):
        if (inputs["y"] > 1).any():
            raise RuntimeError("no answer\0")
        return {"out": 1 - inputs["x"]}

    result = run(formula_study("out", {"name": "monte-carlo", "n_samples": 100}), model, workers=1)
    job = client_of(db).get(f"/v1/jobs/{result.job_id}/overview").json()
    assert job["is_local"] and (job["answer"]["converged"], job["answer"]["pf"]) == (
        False,
        result.pf,
    )
    assert progress.n_failed(db, result.job_id, 100) == result.n_failed_evaluations > 3
    assert (progress.n_failed(db, result.job_id, 3), progress.budget(db, result.job_id)) == (3, 100)


def test_the_page_is_guarded_by_its_headers(http):
    page = http.get("/")
    policy = page.headers["Content-Security-Policy"]
    assert "script-src 'self';" in policy and "frame-ancestors 'none'" in policy
    assert page.headers["X-Content-Type-Options"] == "nosniff"
    assert http.get("/v1/jobs").headers["Cache-Control"] == "no-store"
    script = http.get("/static/main.js")
    assert script.headers["Content-Encoding"] == "gzip"
    held = {"If-None-Match": script.headers["ETag"]}
    assert http.get("/static/main.js", headers=held).status_code == 304
    for name in ("app.py", "..%2Fapp.py", "%2E%2E"):
        assert http.get(f"/static/{name}").status_code == 404
    for source in (ROOT / "api" / "static").glob("*.js"):
        assert "innerHTML" not in source.read_text()


def test_a_drafts_check_is_the_commands(http):
    text = SLAB.replace('sink_temperature = "0 K"', "").replace('"20 degC"', "20")
    draft = {"text": text, "files": {"slab_flux.csv": uploaded(http, FLUX)}}
    Path("slab.toml").write_text(text)
    Path("slab_flux.csv").write_text(FLUX)
    found = http.post("/v1/drafts/check", json=draft).json()
    assert found["check"] == json.loads(bondline("check", "slab.toml", "--json").stdout)
    (warning,) = found["warnings"]
    assert (warning["field"], warning["line"]) == (
        "model.initial_temperature",
        line_of(text, "initial_temperature"),
    )
    quick = http.post("/v1/drafts/check?quick=true", json=draft).json()
    assert quick["warnings"] == [warning] and quick["check"] is None
    sections = http.post("/v1/preview", json=draft).json()["sections"]
    (understood,) = (each["blocks"] for each in sections if each["id"] == "understood")
    assert understood[0]["items"] == [f"{warning['field']}: {warning['msg']}"]
    assert "from slab_flux.csv" in understood[1]["title"]


def test_a_clone_leaves_out_the_sink_that_its_job_left_out(http):
    study = tile()
    del study["model"]["surface"]["sink_temperature"]
    job = http.post("/v1/jobs", json=study).json()["id"]
    assert http.get(f"/v1/jobs/{job}/study").json()["model"]["surface"]["sink_temperature"] == 0
    draft = http.get(f"/v1/jobs/{job}/draft").json()
    assert "sink_temperature" not in draft["text"] and "defaulted" not in draft["text"]
    (warning,) = http.post("/v1/drafts/check", json=draft).json()["warnings"]
    assert warning["field"] == "model.surface.sink_temperature"


def test_a_server_checks_a_costly_model_without_running_it(http):
    study = tile()
    study["model"]["time_step"] = 0.01
    found = http.post("/v1/drafts/check", json={"text": json.dumps(study)}).json()["check"]
    assert found["runs"] == [] and "too many to run here" in found["not_run"]
