"""The routes, on a real server process."""

import json

import httpx
import pytest

from bondline import Client, JobFailed, ServerError, StudyError
from support.processes import bondline, eventually, free_port
from support.studies import comparable, formula_study, python_model, solve, tile

QUICK = formula_study("3 - x + y**2 / 9", "form", name="<b>quick</b> ☃")
ENDLESS = formula_study("3 - x", {"name": "monte-carlo", "n_samples": 10**9})


@pytest.fixture
def http(serve):
    with httpx.Client(base_url=serve().url, timeout=60) as client:
        yield client


def reaches(http, path, status):
    return eventually(lambda: (job := http.get(path).json())["status"] == status and job)


def test_a_job_from_submission_to_deletion(database_url, http):
    accepted = http.post("/v1/jobs", json=QUICK)
    path = accepted.headers["Location"]
    assert accepted.status_code == 202 and path == f"/v1/jobs/{accepted.json()['id']}"
    job = reaches(http, path, "completed")
    result = http.get(f"{path}/result").json()
    assert comparable(result) == comparable(solve(QUICK))
    assert (job["name"], job["error"]) == (QUICK["name"], None)
    assert (job["iteration"], job["n_evaluations"]) == (
        len(result["history"]),
        result["n_evaluations"],
    )
    assert http.get(f"{path}/history?after=1").json() == {
        "items": result["history"][1:],
        "next": None,
    }
    assert http.get(f"{path}/history?limit=1").json()["next"] == 1
    table = http.get(f"{path}/evaluations.csv")
    assert table.headers["content-type"].startswith("text/csv")
    assert len(table.text.splitlines()) == 1 + result["n_evaluations"]
    assert http.get(f"{path}/study").json()["limit_states"] == QUICK["limit_states"]
    assert http.get("/v1/jobs").json() == {"items": [job], "next": None}
    assert json.loads(bondline("jobs", "--json").stdout) == [job]
    assert http.post(f"{path}/cancel").status_code == 409
    assert http.delete(path).status_code == 204
    for missing in (path, f"{path}/result", f"{path}/evaluations.csv", "/v1/jobs/%00"):
        assert http.get(missing).status_code == 404


def test_a_running_job_shows_its_history_and_can_be_cancelled(http):
    path = http.post("/v1/jobs", json=ENDLESS).headers["Location"]
    eventually(lambda: http.get(f"{path}/history").json()["items"])
    assert http.get(f"{path}/result").status_code == http.delete(path).status_code == 409
    reaches(http, http.post("/v1/jobs", json=QUICK).headers["Location"], "completed")
    cancelled = http.post(f"{path}/cancel").json()
    assert cancelled["status"] == "cancelled"
    reaches(http, http.post("/v1/jobs", json=QUICK).headers["Location"], "completed")
    assert http.post(f"{path}/cancel").json() == cancelled


def test_idempotency_and_paging(http):
    unseeded = {key: value for key, value in QUICK.items() if key != "seed"}
    ids = [
        http.post("/v1/jobs", json=unseeded, headers={"Idempotency-Key": k}).json()["id"]
        for k in "abac"
    ]
    assert ids[0] == ids[2] and len(set(ids)) == 3
    assert http.post("/v1/jobs", json=QUICK, headers={"Idempotency-Key": "a"}).status_code == 409
    first = http.get("/v1/jobs?limit=2").json()
    second = http.get("/v1/jobs", params={"limit": 2, "cursor": first["next"]}).json()
    assert [job["id"] for job in first["items"] + second["items"]] == [ids[3], ids[1], ids[0]]
    assert second["next"] is None and http.get("/v1/jobs?limit=0").status_code == 422


def test_bad_studies_name_their_field_and_make_no_job(http):
    with_file = tile()
    with_file["model"]["surface"]["heat_flux"] = {"file": "flux.csv"}
    negative = {"x": {"distribution": "normal", "mean": 0, "std": -1}}
    for body, field in [
        (json.dumps(formula_study("x", variables=negative)), "variables.x.std"),
        (json.dumps(formula_study("x + z")), "limit_states.g"),
        (json.dumps(QUICK | {"metod": {}}), "metod"),
        (json.dumps(QUICK | {"seed": float("nan")}), "seed"),
        (json.dumps(QUICK | {"name": "a\0b"}), "name"),
        (json.dumps(QUICK | {"name": "\ud800"}), "name"),
        (json.dumps(with_file), "model.surface.heat_flux.file"),
        (json.dumps(formula_study("out", model=python_model(function="m:f"))), "model.type"),
        ("{", ""),
        ("[]", ""),
        ("[" * 100_000, ""),
    ]:
        refused = http.post("/v1/jobs", content=body)
        assert (refused.status_code, refused.json()["detail"][0]["field"]) == (422, field)
    assert http.get("/v1/jobs").json()["items"] == []


def test_openapi_types_every_body(http):
    document = http.get("/openapi.json").json()
    schemas = document["components"]["schemas"]
    references = {
        part.split('"')[0] for part in json.dumps(document).split("#/components/schemas/")[1:]
    }
    assert (
        {"Study", "Thermal", "TimeTable", "Job", "ReliabilityResult"} <= references <= set(schemas)
    )
    assert schemas["Study"]["additionalProperties"] is False


def test_a_web_page_cannot_drive_a_server_without_tokens(http):
    for headers in (
        {"Origin": "http://site.example"},
        {"Origin": "null"},
        {"Host": "site.example"},
    ):
        assert http.post("/v1/jobs", json=QUICK, headers=headers).status_code == 403
    assert http.get("/v1/jobs", headers={"Origin": str(http.base_url)}).status_code == 200


def test_tokens(serve):
    url = serve(env={"BONDLINE_API_TOKENS": "one, two"}).url
    assert httpx.get(f"{url}/readyz").status_code == 200
    for token in (None, "three", "one, two"):
        with Client(url, token) as client, pytest.raises(ServerError) as refused:
            client.jobs()
        assert refused.value.status == 401
    with Client(url, "two") as client:
        assert client.jobs() == []


def test_the_server_stays_on_loopback_without_tokens():
    refused = bondline("serve", "--host", "0.0.0.0", "--port", free_port())
    assert refused.returncode == 2 and "BONDLINE_API_TOKENS" in refused.stderr


def test_the_client(serve):
    with Client(serve().url) as client:
        job = client.submit(QUICK)
        result = client.wait(job)
        assert result.beta == pytest.approx(3, abs=1e-3) and client.history(job) == result.history
        assert client.evaluations(job.id).startswith("sample,iteration,x,y,g")
        with pytest.raises(StudyError, match=r"model\.type"):
            client.submit(formula_study("out", model=python_model(function="m:f")))
        with pytest.raises(JobFailed, match="no sample could be evaluated"):
            client.run(formula_study("log(-1 - x**2)", "form"))
        endless = client.submit(ENDLESS)
        with pytest.raises(TimeoutError):
            client.wait(endless, timeout=0.1)
        client.delete(client.cancel(endless))
        assert [job.status for job in client.jobs()] == ["failed", "completed"]


def test_a_stopped_server_hands_its_job_to_the_next(serve):
    study = tile(method={"name": "adaptive-svm"})
    first = serve()
    with Client(first.url) as client:
        job = client.submit(study)
        eventually(lambda: client.job(job).iteration >= 2)
        assert first.stop() == 0
        serve(port=first.port)
        assert comparable(client.wait(job, 120)) == comparable(solve(study))
