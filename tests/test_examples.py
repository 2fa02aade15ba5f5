"""The shipped examples warn of nothing, unless their opening comment says what they show."""

import subprocess
from pathlib import Path

import pytest

from bondline import Study, check
from bondline.examples.catalogue import examples
from support.studies import ROOT, solve

SHOWN = {
    "ablation": ["still rising"],
    "capsule": ["assumed", "outside its range"],
    "flexible_tps_biased": ["assumed", "use limit"],
    "wing": ["lies on a bound"],
    **dict.fromkeys(
        ("flexible_tps", "flexible_sizing"),
        ("assumed", "outside its table's range", "use limit"),
    ),
}
# On some processors' rounding, the wing's smooth twist is taken for one with a jump.
TOLERATED = {"wing": ["seems to jump"]}
# These need a server or minutes, so they are checked but not run.
NOT_RUN = {"lifting_body", "lifting_body_ma", "winged_vehicle", "registered", "umbridge"}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name == "wing"))
        for name in sorted(examples().keys() - {"umbridge"})
    ],
)
def test_warnings(name, monkeypatch):
    example = examples()[name]
    for file, content in example.files().items():
        Path(file).write_bytes(content)
    monkeypatch.setenv("BONDLINE_MODELS", "registered_models.toml")
    study, shown = Study.from_file(f"{name}.toml"), SHOWN.get(name, ())
    found = check(study) if name in NOT_RUN else solve(study.changed(seed=study.seed or 1))
    warnings = list(map(str, found.warnings))
    known = [*shown, *TOLERATED.get(name, ())]
    assert [each for each in warnings if not any(words in each for words in known)] == []
    assert all(any(words in each for each in warnings) for words in shown)
    assert ("warning" in example.text.partition("\nname")[0]) == bool(shown)
    assert shown or check(study).warnings == []
    radiates = study.vehicle or (example.model.get("type") == "thermal" and name != "ablation")
    assert "sink_temperature" in example.text or not radiates


def test_the_demo_installs_no_test_tools():
    def commands(target):
        return subprocess.check_output(["make", "-Bn", "-C", ROOT, target], text=True)

    assert "pip install" in commands("demo") and "[dev]" not in commands("demo")
    assert "[dev]" in commands("test")
