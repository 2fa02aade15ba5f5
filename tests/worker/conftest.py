from contextlib import closing

import pytest

from bondline.store import health, jobs
from support.processes import Redis, eventually, installed
from support.site import Deployment, Site


@pytest.fixture
def site(tmp_path, monkeypatch):
    """For jobs that are run from the test's own process, or by `bondline run`."""
    site = Site(tmp_path / "site")
    for name, value in site.env().items():
        monkeypatch.setenv(name, value)
    return site


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def _shared_deployment(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("deployment")
    url = f"sqlite:///{folder / 'bondline.db'}"
    if request.param == "postgres":
        url = request.getfixturevalue("postgres").new_database()
    with (
        installed(Redis, request) as redis,
        closing(Deployment(Site(folder / "site", "ab"), url, redis.url)) as deployment,
    ):
        yield deployment
    eventually(lambda: not deployment.site.processes(), 20)


@pytest.fixture
def two_nodes(_shared_deployment, monkeypatch):
    """Workers on nodes `a` and `b`, which a module's tests share since they take long to start."""
    deployment = _shared_deployment
    deployment.site.reset()
    monkeypatch.setenv("BONDLINE_MODELS", deployment.site.env()["BONDLINE_MODELS"])
    eventually(lambda: len(health.alive(deployment.db)) == 2)
    yield deployment
    for job in jobs.newest(deployment.db, 3)[0]:
        jobs.cancel(deployment.db, job.id)
    print(*(process.output[-5000:] for process in deployment.started), sep="\n")
