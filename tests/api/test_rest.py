"""The routes, on a real server process."""

import json
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from bondline import Client, JobFailed, ServerError, StudyError, run
from support.processes import bondline, eventually, free_port
from support.studies import NORMAL, comparable, formula_study, python_model, solve, tile

QUICK = formula_study("3 - x + y**2 / 9", "form", name="<b>quick</b> ☃")
COMMAND = {"type": "command", "argv": ["true"], "outputs": ["out"]}
UMBRIDGE = {"type": "umbridge", "url": "http://127.0.0.1:9", "name": "a", "outputs": ["out"]}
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


def test_long_work_on_surrogates_leaves_room_for_other_jobs(http):
    method = {"name": "importance-sampling", "surrogate": "active-svr", "target_cov": 1e-9}
    paths = [
        http.post("/v1/jobs", json=formula_study("3 - x", method)).headers["Location"]
        for _ in range(2)
    ]
    for path in paths:
        eventually(lambda path=path: '"final"' in http.get(f"{path}/history").text)
    reaches(http, http.post("/v1/jobs", json=QUICK).headers["Location"], "completed")
    assert [http.post(f"{path}/cancel").status_code for path in paths] == [200, 200]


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
        (json.dumps(formula_study("out", model=COMMAND)), "model.type"),
        (json.dumps(formula_study("out", model=UMBRIDGE)), "model.type"),
        (json.dumps(formula_study("out", model={"type": "registered", "name": "a"})), "model.name"),
        (json.dumps(tile(start_from={"file": "runs.csv"})), "start_from.file"),
        (json.dumps(tile(start_from={"job": "abc"})), "start_from.job"),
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
    paths = httpx.get(f"{url}/openapi.json", headers={"Authorization": "Bearer one"}).json()[
        "paths"
    ]
    routes = [(method, path) for path in paths if path.startswith("/v1") for method in paths[path]]
    for method, path in [*routes, ("get", "/metrics"), ("get", "/openapi.json")]:
        assert httpx.request(method, url + path.replace("{id}", "1")).status_code == 401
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


def test_resume_and_predict(serve):
    with Client(serve().url) as client:
        job = client.submit(formula_study("3 - x * y", {"max_evaluations": 10}))
        assert not client.wait(job).converged
        with pytest.raises(ServerError, match=r"409.*raise max_evaluations"):
            client.resume(job)
        with pytest.raises(StudyError, match="already made 10"):
            client.resume(job, 5)
        result = client.wait(client.resume(job, 200))
        assert result.converged and client.history(job) == result.history
        answer = client.predict(job, {"x": [0, 2], "y": [0, 2]})
        assert answer.fails == [False, True]
        assert answer.limit_states["g"].value == pytest.approx([3, -1], abs=0.05)
        with pytest.raises(StudyError, match=r"inputs\.y: is required"):
            client.predict(job, {"x": 0})
        plain = client.submit(QUICK)
        client.wait(plain)
        with pytest.raises(ServerError, match=r"409.*no surrogate"):
            client.predict(plain, {"x": [0], "y": [0]})


def test_a_server_never_resumes_a_job_that_names_code(http):
    result = run(formula_study("out", {"max_evaluations": 9}), lambda v: {"out": 3 - v["x"]})
    assert (
        http.post(f"/v1/jobs/{result.job_id}/resume", json={"max_evaluations": 99}).status_code
        == 409
    )


def test_each_limit_is_named(serve):
    fine = tile()
    fine["model"]["time_step"] = 0.01
    fine["model"]["layers"][0]["cells"] = 5000
    thick = tile()
    thick["model"]["layers"] *= 40
    with httpx.Client(base_url=serve().url, timeout=60) as http:
        for study, words in [
            (formula_study("x0", variables={f"x{i}": NORMAL for i in range(1001)}), "at most 1000"),
            (thick, "at most 100"),
            (fine, "limit of 100,000,000"),
            (formula_study("x + " * 20_000 + "1"), "limit is 50,000"),
            (formula_study("(" * 101 + "x" + ")" * 101), "100 nested brackets"),
            (formula_study("x+" * 2000 + "1"), "1,500 operations"),
            (formula_study("x", {"name": "monte-carlo", "n_samples": 10**12}), "1000000000"),
        ]:
            refused = http.post("/v1/jobs", json=study)
            assert refused.status_code == 422 and words in refused.text
        too_big = http.post("/v1/jobs", content=iter([b" " * 1_000_000] * 11))
        assert too_big.status_code == 413 and "10,000,000 bytes" in too_big.text
        path = http.post("/v1/jobs", json=formula_study("9**9**9**9")).headers["Location"]
        assert "came to inf" in reaches(http, path, "failed")["error"]


def test_a_full_queue_refuses_all_but_repeats(serve):
    url = serve(env={"BONDLINE_MAX_QUEUED_JOBS": "1", "BONDLINE_MAX_RUNNING_JOBS": "1"}).url
    with httpx.Client(base_url=url, timeout=60) as http:
        reaches(http, http.post("/v1/jobs", json=ENDLESS).headers["Location"], "running")
        answers = [http.post("/v1/jobs", json=QUICK, headers={"Idempotency-Key": k}) for k in "aba"]
    assert [answer.status_code for answer in answers] == [202, 429, 202]
    assert "BONDLINE_MAX_QUEUED_JOBS" in answers[1].text and "Retry-After" in answers[1].headers


def test_metrics_and_logs(serve):
    server = serve()
    with Client(server.url) as client:
        result = client.run(QUICK)
    families = text_string_to_metric_families(httpx.get(f"{server.url}/metrics").text)
    values = {(s.name, *sorted(s.labels.values())): s.value for f in families for s in f.samples}
    assert values["bondline_jobs", "completed"] == 1 and values["bondline_jobs", "failed"] == 0
    assert values["bondline_evaluations",] == result.n_evaluations
    assert values["bondline_http_request_seconds_count", "/v1/jobs", "202", "POST"] == 1
    eventually(lambda: f"job {result.job_id}: completed" in server.output)


def test_schemathesis_finds_no_server_error_and_no_schema_violation(database_url, serve):
    url = serve(env={"BONDLINE_MAX_RUNNING_JOBS": "1"}).url
    with Client(url) as client:
        job_id = client.run(formula_study("3 - x")).job_id
    # Each operation meets a real job too; deleting it would leave the others only 404s.
    # With its path fixed, a route that takes nothing else has only one request to try.
    fixed = f'parameters = {{ "path.id" = "{job_id}", "path.name" = "slab" }}\n'
    bare = "/examples|id[}](/(view|overview|draft|study|result|cancel|[a-z]+[.][a-z]+))?$"
    Path("schemathesis.toml").write_text(
        "generation.max-examples = 20\n"
        f'[[operations]]\ninclude-path-regex = "{bare}"\nexclude-method = "DELETE"\n{fixed}'
        "generation.max-examples = 2\n"
        f'[[operations]]\nexclude-method = "DELETE"\n{fixed}'
    )
    checks = "not_a_server_error,status_code_conformance"
    checks += ",content_type_conformance,response_schema_conformance"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{url}/openapi.json"]
    command += ["--checks", checks, "--phases", "examples,fuzzing", "--seed", "1"]
    ran = subprocess.run(
        [*command, "--suppress-health-check", "all"], capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stdout
