"""Tokens that may look and download, and change nothing."""

import pkgutil
import re
from contextlib import ExitStack

import pytest
from api.threaded import serving
from fastapi import Depends
from store.stored_jobs import every_row, on_sqlite, stored

import bondline.api
from bondline.api.access import require_access
from support.studies import formula_study

STUDY = formula_study("3 - x", "form")
DRAFT = {
    "text": 'limit_states.g = "3 - x"\nvariables.x = {distribution = "normal", mean = 0, std = 1}'
}
READING_POSTS = {
    "/v1/jobs/{id}/predict": {"inputs": {"x": [0], "y": [0]}},
    "/v1/drafts/check": DRAFT,
    "/v1/preview": DRAFT,
}
pytestmark = on_sqlite


@pytest.fixture
def client(db):
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(serving(db, **settings))


def routes_of(app):
    """Each method and path, those that OpenAPI leaves out included."""
    modules = pkgutil.iter_modules(bondline.api.__path__, "bondline.api.")
    routers = [getattr(pkgutil.resolve_name(each.name), "router", app) for each in modules]
    return {
        (method.lower(), route.path)
        for router in routers
        for route in router.routes
        for method in getattr(route, "methods", ())
    }


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_a_reader_on_every_route(db, client):
    job_id, http = stored(db, "regression"), client(api_tokens="w", read_tokens="r1, r2")
    http.headers.update(bearer("r2"))
    before, statuses = every_row(db), {}
    for method, path in sorted(routes_of(http.app)):
        url = re.sub(r"\{\w+\}", "0", path.replace("{id}", job_id))
        reply = http.request(method, url, json=READING_POSTS.get(path))
        statuses[method, path] = reply.status_code
        if method == "get":  # the job is no vehicle, so it lacks some files
            assert reply.status_code in (200, 404, 409), path
        elif path in READING_POSTS:
            assert reply.status_code == 200, path
        else:
            assert reply.status_code == 403 and "may only look" in reply.json()["detail"], path
    assert statuses["get", "/v1/jobs/{id}/evaluations.csv"] == 200
    assert statuses["delete", "/v1/jobs/{id}"] == statuses["post", "/v1/uploads"] == 403
    assert statuses["get", "/metrics"] == 200 and every_row(db) == before
    assert http.delete(f"/v1/jobs/{job_id}", headers=bearer("w")).status_code == 204


def test_a_new_route_is_closed_to_readers(client):
    http, methods = client(read_tokens="r"), ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"]
    guard = [Depends(require_access)]
    http.app.add_api_route("/v1/new/{name}", lambda: None, methods=methods, dependencies=guard)
    replies = [http.request(each, "/v1/new/predict", headers=bearer("r")) for each in methods]
    assert [reply.status_code for reply in replies] == [200, 200, 403, 403, 403, 403]


def test_with_only_read_tokens_nobody_writes(client):
    http = client(read_tokens="r,")
    for headers in ({}, bearer("wrong"), {"Authorization": "Bearer"}):
        assert http.get("/v1/jobs", headers=headers).status_code == 401
        assert http.post("/v1/jobs", json=STUDY, headers=headers).status_code == 401
        assert http.get("/access", headers=headers).json() == {
            "needs_token": True,
            "granted": False,
        }
    assert http.get("/access", headers=bearer("r")).json()["granted"]  # the dashboard's sign-in
    assert http.post("/v1/jobs", json=STUDY, headers=bearer("r")).status_code == 403


def test_a_token_in_both_lists_only_reads(client):
    http = client(api_tokens="both", read_tokens="both")
    assert http.post("/v1/jobs", json=STUDY, headers=bearer("both")).status_code == 403
