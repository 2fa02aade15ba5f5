"""A read-only installation, run from a read-only folder by a user who has no home."""

import json
import os
import shutil
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx
import pytest

from bondline import Client
from bondline.core.errors import SettingsError
from bondline.migrations.upgrade import open_database
from bondline.solver.kernels.constant import march
from bondline.store.folders import default_database_url, private_temporary_folder
from support.processes import BONDLINE, eventually, free_port
from support.studies import ROOT, comparable, example, solve

STRANGER = 54321  # has no entry in /etc/passwd
# This user may read everything, because Python itself may be in root's home, but write nothing.
AS_STRANGER = [
    "setpriv", f"--reuid={STRANGER}", f"--regid={STRANGER}", "--clear-groups",
    "--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search",
]  # fmt: skip
IS_ROOT = os.geteuid() == 0
UID = STRANGER if IS_ROOT else os.geteuid()
PRINT_CACHE = "from bondline.solver.kernels.constant import march; print(march.stats.cache_path)"


class Node:
    def __init__(self, folder):
        self.site, self.temporary = folder / "site", folder / "tmp"
        self.private = self.temporary / f"bondline-{UID}"
        self.temporary.mkdir()
        self.temporary.chmod(0o1777)
        unwanted = shutil.ignore_patterns("*.nbi", "*.nbc")
        shutil.copytree(ROOT / ".typing" / "bondline", self.site / "bondline", ignore=unwanted)
        for each in [folder, self.site, *self.site.rglob("*/")]:
            each.chmod(0o555)

    def command(self, *words, **env):
        kept = {name: os.environ[name] for name in os.environ if name.startswith("OPENBLAS_")}
        # The system would find the home of a user who has an entry.
        home = {} if IS_ROOT else {"HOME": self.site / "nowhere"}
        env = kept | home | {"TMPDIR": self.temporary, "PYTHONPATH": self.site} | env
        variables = [f"{name}={value}" for name, value in env.items()]
        return [*(AS_STRANGER if IS_ROOT else []), "env", "-i", *variables, *map(str, words)]

    def run(self, *words, cwd=None, **env):
        command = self.command(*words, **env)
        ran = subprocess.run(command, cwd=cwd or self.site, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        return ran

    def kernel_cache(self, **options):
        return self.run(sys.executable, "-c", PRINT_CACHE, **options).stdout.strip()


@pytest.fixture(scope="module")
def installed(request):
    if IS_ROOT and subprocess.run(["env", *AS_STRANGER, "true"]).returncode:
        outcome = pytest.fail if request.config.getoption("--no-skips") else pytest.skip
        outcome("as root, needs setpriv and the capability DAC_READ_SEARCH")
    with tempfile.TemporaryDirectory(prefix="bondline-node-") as folder:
        yield Node(Path(folder).resolve())


@pytest.fixture
def node(installed, monkeypatch):
    monkeypatch.chdir(installed.site)
    yield installed
    for each in installed.temporary.iterdir():
        shutil.rmtree(each) if each.is_dir() else each.unlink()


def test_every_command_runs(node, redis, start):
    slab, expected = node.site / "bondline/examples/slab.toml", comparable(solve(example("slab")))
    # This process has the kernel by now. Its copy saves compiling, if the cache is really used.
    cache = Path(node.kernel_cache())
    assert cache.parent == node.private and stat.S_IMODE(node.private.stat().st_mode) == 0o700
    for file in Path(march.stats.cache_path).glob("constant.*.nb[ic]"):
        shutil.copy(file, cache)
    seeded = {file: file.stat().st_mtime_ns for file in cache.iterdir()}

    ran = node.run(*BONDLINE, "run", slab, "--json", "--set", "seed=1", "--workers", 1)
    assert comparable(json.loads(ran.stdout)) == expected
    assert ran.stderr.count(f"stored in {node.private / 'bondline.db'}, which may not last") == 1

    env, port = {"HOME": node.site / "nowhere"}, free_port()
    assert "may not last" not in node.run(*BONDLINE, "check", slab, **env).stderr
    for role in (["serve", "--port", port], ["coordinator"], ["worker", "--concurrency", 1]):
        start(node.command(*BONDLINE, *role, BONDLINE_BROKER_URL=redis.url, **env))
    eventually(lambda: httpx.get(f"http://127.0.0.1:{port}/readyz").is_success, 60)
    with Client(f"http://127.0.0.1:{port}") as client:
        job = client.submit(example("slab"))
        assert comparable(client.wait(job, 60)) == expected
        assert "Insulating slab" in client.report(job)
    assert {file: file.stat().st_mtime_ns for file in cache.iterdir()} == seeded


def test_no_kernel_is_loaded_from_where_others_can_write(node):
    """Not from a folder that was left open, from a home that all share, or from `./~`."""
    node.private.mkdir()
    node.private.chmod(0o777)
    (home := node.temporary / "home").mkdir()
    home.chmod(0o777)
    assert node.kernel_cache(cwd=home) == node.kernel_cache(HOME=home) == "None"
    assert not (home / "~").exists() and not any(node.private.iterdir())


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"bondline-{os.geteuid()}"


@pytest.mark.parametrize("fault", ["is a link", "is open to other", "belongs to another user"])
def test_a_folder_that_is_not_private_is_refused(temporary, fault):
    assert private_temporary_folder() == temporary
    if fault == "is a link":
        temporary.symlink_to(temporary.rename(temporary.with_name("elsewhere")))
    elif fault == "is open to other":
        temporary.chmod(0o770)
    elif IS_ROOT:
        os.chown(temporary, STRANGER, STRANGER)
    else:
        pytest.skip("only root can give a folder away")
    with pytest.raises(SettingsError, match=f"{fault}.*set TMPDIR"):
        private_temporary_folder()


def test_a_home_is_used_where_there_is_one(temporary, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    assert default_database_url().startswith(f"sqlite:///{tmp_path / 'home'}/")
    assert not capsys.readouterr().err and not temporary.exists()


def test_a_database_in_a_home_that_does_not_exist():
    with pytest.raises(SettingsError, match="no such home folder"):
        open_database("sqlite:///~no-such-user/bondline.db")
