"""A broker behind TLS is trusted only if its certificate is good for its name."""

import os
import subprocess
from contextlib import closing

import pytest
from kombu.exceptions import OperationalError

from bondline.core.errors import SettingsError
from bondline.worker.broker import answers, broker, celery_app, check_certificate
from bondline.worker.settings import Settings
from support.processes import Process, bondline, eventually, free_port
from support.site import Deployment, expected, outcome, sampling


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """Gives the URL of a Redis whose certificate names 127.0.0.1, and the option that trusts it."""
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=broker"
    files = "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    subprocess.run(["openssl", *f"{request} {files}".split()], cwd=folder, check=True)
    options = "--tls-cert-file cert.pem --tls-key-file key.pem --tls-auth-clients no --port 0"
    command = ["redis-server", *options.split(), "--bind", "127.0.0.1", "--tls-port", port]
    server = Process([*command, "--save", ""], cwd=folder)
    url = f"rediss://127.0.0.1:{port}/0"
    eventually(lambda: answers(broker(Settings(broker_url=f"{url}?ssl_cert_reqs=none"))))
    yield url, f"?ssl_ca_certs={folder / 'cert.pem'}"
    server.kill()


def celery_connects(url):
    with celery_app(Settings(broker_url=url)).connection_for_write() as connection:
        try:
            return bool(connection.ensure_connection(max_retries=0))
        except OperationalError:
            return False


def test_what_is_trusted(tls):
    url, authority = tls
    for good in (url + authority, f"{url}?ssl_cert_reqs=CERT_NONE"):
        check_certificate(Settings(broker_url=good))
        assert celery_connects(good)
    for bad in (url, url.replace("127.0.0.1", "localhost") + authority):
        with pytest.raises(SettingsError, match="certificate is not trusted"):
            check_certificate(Settings(broker_url=bad))
        assert not celery_connects(bad)
    with pytest.raises(SettingsError, match="should be required or none"):
        celery_connects(f"{url}?ssl_cert_reqs=yes")


def test_a_worker_refuses_an_unknown_broker_and_works_for_a_known_one(tls, site):
    url, authority = tls
    refused = bondline("worker", env=os.environ | {"BONDLINE_BROKER_URL": url})
    assert refused.returncode == 2 and "ssl_ca_certs" in refused.stderr
    with closing(Deployment(site, os.environ["BONDLINE_DATABASE_URL"], url + authority)) as cluster:
        assert outcome(cluster.result(cluster.submit(sampling(3)))) == expected(sampling(3))
        eventually(lambda: not broker(Settings(broker_url=url + authority)).llen("bondline"), 20)
        assert "waits for the broker" not in cluster.coordinator.output
