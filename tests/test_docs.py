"""The manual's commands, studies and Python work as printed, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import httpx
import pytest

from bondline import run
from bondline.worker.models.registered import registered_models
from support.processes import eventually, free_port
from support.studies import ROOT, TILE, formula_study

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NUMBER = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"
# Blocks that cannot be pasted into an empty folder, by a word of theirs, and what covers them.
ELSEWHERE = {
    "make demo": "test_the_demo, below; and CI is `make test`",
    "docker compose": "test_the_compose_files_own_commands, without Docker",
    "#SBATCH": "test_the_slurm_script, below, without Slurm",
    "pg_dump": "test_the_backups, below",
    "benchmarks/": "test_a_named_benchmark_exists, below; they take hours",
}


def fenced(page):
    return re.findall(r"(?ms)^```(.*?)\n(.*?)^```", page.read_text())


def blocks(language):
    found = [(page.stem, *block) for page in PAGES for block in fenced(page)]
    return [pytest.param(text, id=name) for name, info, text in found if info == language]


def block_with(word):
    (found,) = [block.values[0] for block in blocks("sh") if word in block.values[0]]
    return found


def is_pasteable(info, text):
    return info == "sh" and not any(word in text for word in ELSEWHERE)


def assert_shows(output, promised):
    """Each line as printed, but for rounding that another processor may change."""
    for line in set(promised.splitlines()) - {"…"}:
        pattern = f"({NUMBER})".join(map(re.escape, re.split(NUMBER, line)))
        match = re.search(re.sub(r"(\\ )+", " +", pattern), output)
        assert match, f"{line!r} is not in:\n{output}"
        numbers = list(map(float, re.findall(NUMBER, line)))
        # Rounding can also save or cost an iteration or two, each of several runs.
        tolerance = 0.3 if line.startswith("Evaluations") else 0.15
        assert list(map(float, match.groups())) == pytest.approx(numbers, rel=tolerance)


@pytest.fixture
def shell(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")

    def shell(command):
        ran = subprocess.run(["bash", "-ec", command], capture_output=True, text=True, timeout=600)
        assert ran.returncode == 0, f"{command}\n{ran.stdout}\n{ran.stderr}"
        return ran.stdout

    return shell


@pytest.mark.parametrize(
    "page", [p for p in PAGES if any(is_pasteable(*b) for b in fenced(p))], ids=lambda p: p.stem
)
def test_a_page_followed_from_the_top(page, shell, start):
    Path(".venv").symlink_to(sys.prefix)
    output = None
    for info, text in fenced(page):
        if "file=" in info:
            Path(info.partition("file=")[2]).write_text(text, encoding="utf-8")
        elif is_pasteable(info, text):
            before, serves, _ = text.partition("bondline serve")
            output = shell(before)
            if serves:
                start(["bondline", "serve", "--port", port := free_port()])
                assert eventually(lambda: httpx.get(f"http://127.0.0.1:{port}/").is_success)
        elif info == "text output" and output is not None:
            assert_shows(output, text)


def test_the_demo(shell):
    recipe = shell(
        f"make -sn -C '{ROOT}' -o .venv/runnable demo BIN='{Path(sys.executable).parent}'"
    )
    Path("examples").symlink_to(ROOT / "examples")
    promised = next(text for info, text in fenced(PAGES[0]) if info == "text output")
    assert_shows(shell(recipe), promised)


def test_the_slurm_script(start, shell, postgres, redis):
    script = block_with("#SBATCH").replace(
        "$HOME/solvers/models", f"{ROOT}/examples/registered_models"
    )
    script = re.sub(r"postgresql://\S+", f"'{postgres.new_database()}'", script)
    worker = start(
        ["bash", "-c", re.sub(r"redis://\S+", redis.url, script)], {"SLURM_CPUS_PER_TASK": "1"}
    )
    assert eventually(lambda: "solving tasks" in worker.output)


def test_the_backups(shell, postgres, monkeypatch):
    url = postgres.new_database()
    for store in (url, os.environ["BONDLINE_DATABASE_URL"]):
        monkeypatch.setenv("BONDLINE_DATABASE_URL", store)
        run(formula_study("3 - x", "form", name="kept"))
    commands = block_with("pg_dump").replace("custom bondline", f"custom '{url}'")
    shell(f"PATH={postgres.bin}:$PATH\n{commands}")
    assert "kept" in shell(f"{postgres.bin}/pg_restore -f - bondline.dump")
    assert shell("sqlite3 backup.db 'SELECT name FROM jobs'") == "kept\n"


def test_a_named_benchmark_exists():
    named = set(re.findall(r"benchmarks/\S+\.py", "".join(page.read_text() for page in PAGES)))
    assert named and not [name for name in named if not (ROOT / name).exists()]


@pytest.mark.parametrize("code", blocks("python"))
def test_python(code, capsys):
    shutil.copy(TILE, ".")
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("toml"))
def test_toml(text, monkeypatch):
    if tomllib.loads(text).keys() & {"limit_states", "analysis"}:
        assert run(tomllib.loads(text) | {"seed": 1}).converged
    else:
        Path("models.toml").write_text(text)
        monkeypatch.setenv("BONDLINE_MODELS", "models.toml")
        assert registered_models()[0]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)(?:#([^)]*))?\)", page.read_text()):
        target = (page.parent / file) if file else page
        assert target.exists()
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
        ]
