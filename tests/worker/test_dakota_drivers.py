"""What a driver finds when Dakota runs it, as seen with the fork interface of Dakota 6.16."""

import json
import os
import re
import tempfile
from pathlib import Path

import numpy as np
import pytest

import bondline
from bondline import Study, StudyError
from bondline.worker.models.build import build_model
from bondline.worker.submission import check_model
from support.processes import bondline as command
from support.site import sampling
from support.studies import formula_study

REPORT = '"$BONDLINE_STUDY_FOLDER/seen"'


def script(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)


def driver(text, *words, **keys):
    script("driver", text)
    model = {"type": "command", "format": "dakota", "argv": ["driver", *words], "outputs": ["out"]}
    return model | keys


def respond(model):
    return build_model(Study.from_dict(formula_study("out", model=model)))(np.array([[1.5, -2.0]]))


def seen():
    return Path("seen").read_text().splitlines()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b"#!/bin/sh\r\ntrue\r\n", "Windows line ends"),
        (b"#!/no/such/python\n", "names /no/such/python"),
        (b"true\n", "must start with"),
    ],
)
def test_why_a_script_cannot_start(text, words):
    model = driver("")
    Path("driver").write_bytes(text)
    with pytest.raises(bondline.BondlineError, match=words):
        respond(model)


def test_a_driver_finds_its_helpers_on_path_and_its_files_by_the_environment():
    script("beside", 'echo 7 > "$DAKOTA_RESULTS_FILE"')
    script("templatedir/inside", 'cd ..; test -s "$DAKOTA_PARAMETERS_FILE" && beside')
    assert respond(
        driver("mkdir below; cd below; inside", files=["templatedir/*"])
    ).outputs.tolist() == [[7]]


def test_the_driver_may_be_one_of_the_files():
    script("templatedir/run.sh", "cat $(dirname $0)/value > $2")
    Path("templatedir/value").write_text("4")
    for word in ("run.sh", "./run.sh"):
        model = driver("", files=["templatedir/*"]) | {"argv": [word]}
        assert respond(model).outputs.tolist() == [[4]]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "--in=params.in results.out ${RESULTS} params.in results.out"),
        ({"verbatim": True}, "--in=params.in results.out ${RESULTS}"),
        ({"file_tag": True}, "--in=params.in.1 results.out.1 ${RESULTS} params.in.1 results.out.1"),
        ({"parameters_file": "p", "results_file": "r"}, "--in=p r ${RESULTS} p r"),
        ({"format": "json"}, "--in={PARAMETERS} {RESULTS} ${RESULTS} params.json results.json"),
    ],
)
def test_the_files_names_among_the_drivers_words(keys, words):
    text = f'echo "$@" > {REPORT}; test -s "${{1#*=}}" && echo 4 > $2'
    response = respond(driver(text, "--in={PARAMETERS}", "{RESULTS}", "${RESULTS}", **keys))
    assert seen() == [words] and ("format" in keys or response.outputs.tolist() == [[4]])


@pytest.mark.parametrize("name", ["params.in", "../results.out"])
def test_a_results_file_that_cannot_work(name):
    with pytest.raises(StudyError, match=r"model\.results_file"):
        check_model(Study.from_dict(formula_study("out", model=driver("", results_file=name))))


def test_the_aprepro_format():
    respond(driver(f"cp $1 {REPORT}", format="aprepro"))
    lines = [re.fullmatch(r" {20}\{ (\S+) += +(\S+) \}", line).groups() for line in seen()]
    assert [(label, float(value)) for label, value in lines] == [
        *[("DAKOTA_VARS", 2), ("x", 1.5), ("y", -2), ("DAKOTA_FNS", 1), ("ASV_1:out", 1)],
        *[("DAKOTA_DER_VARS", 2), ("DVV_1:x", 1), ("DVV_2:y", 2), ("DAKOTA_AN_COMPS", 0)],
        *[("DAKOTA_EVAL_ID", 1), ("DAKOTA_METADATA", 0)],
    ]


@pytest.mark.parametrize(
    ("text", "keys", "error"),
    [
        ("echo 3 > $2; exit 1", {}, None),
        ("echo 3 > $2; exit 254", {"format": "aprepro"}, None),
        ("echo 3 > $2; exit 255", {}, "status 255"),
        ("echo 3 > $2; kill -ABRT $$", {}, "signal 6"),
        ("echo 3 > $2; exit 143", {}, "status 143"),
        ("echo FAIL > $2; exit 2", {}, "status 2, and the results file says"),
        ("exit 2", {}, "status 2"),
        ("""echo '{"out": 3}' > $2; exit 1""", {"format": "json"}, "status 1"),
    ],
)
def test_results_after_an_exit_status(text, keys, error):
    response = respond(driver(text, **keys))
    assert error in response.errors[0] if error else response.outputs.tolist() == [[3]]


def test_files_folders_and_patterns_are_copied_under_their_own_names():
    for name in ("data/a.dat", "data/b.dat", "meshes/fine/m.su2", "old/results.out", "old/note"):
        script(name, "")
    text = f"find . -type f | sort > {REPORT}; echo spoilt > a.dat"
    response = respond(driver(text, files=["data/*.dat", "meshes/", "old/*"]))
    assert seen() == ["./a.dat", "./b.dat", "./meshes/fine/m.su2", "./note", "./params.in"]
    assert "spoilt" not in Path("data/a.dat").read_text() and "did not write" in response.errors[0]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (["*.msh"], "nothing in .* matches"),
        (["*/deck"], "would both be 'deck'"),
        (["a/results.out"], "a file that each run makes"),
    ],
)
def test_files_that_cannot_work(files, words):
    for name in ("a/deck", "b/deck", "a/results.out"):
        script(name, "")
    with pytest.raises(StudyError, match=rf"model\.files: .*{words}"):
        check_model(Study.from_dict(formula_study("out", model=driver("", files=files))))


@pytest.mark.parametrize(("keep", "kept"), [("none", []), ("failed", [2]), ("all", [1, 2, 3])])
def test_which_folders_are_kept(keep, kept, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setattr(tempfile, "tempdir", None)
    model = driver("echo solving; grep -q ' 2 eval_id' $1 && exit 3; echo 1 > $2", keep=keep)
    result = bondline.run(formula_study("out", sampling(3), model=model), workers=1)
    folders = [scratch / f"bondline-{result.job_id}" / f"workdir.{number}" for number in kept]
    assert sorted(path.parent for path in scratch.rglob("params.in")) == folders
    assert all(Path(f"{folder}.log").read_text() == "solving\n" for folder in folders)
    assert any("workdir.2" in text for text in result.warnings) == bool(kept)
    assert kept or not list(scratch.iterdir())


def test_evaluations_are_numbered_from_one_and_an_ignored_status_is_reported():
    text = f"awk 'NR == 2 {{ x = $1 }} /eval_id/ {{ print $1, x }}' $1 >> {REPORT}"
    model = driver(f"{text}; awk 'NR == 2 {{ print 3 - $1 }}' $1 > $2; exit 1")
    Path("study.json").write_text(json.dumps(formula_study("out", "form", model=model)))
    result = json.loads(command("run", "study.json", "--out", "out", "--json").stdout)
    rows = [line.split(",") for line in Path("out/evaluations.csv").read_text().splitlines()[1:]]
    numbered = sorted((int(number), float(x)) for number, x in map(str.split, seen()))
    assert numbered == [(int(row[0]), float(row[2])) for row in rows] and len(rows) > 3
    assert f"in {len(rows)} run(s), the solver exited with status 1, but" in result["warnings"][-1]


@pytest.mark.parametrize(
    ("given", "cores", "threads", "at_once"),
    [
        ({}, None, "unset unset 1", 4),
        ({}, 2, "2 unset 2", 2),
        ({"OMP_NUM_THREADS": "7"}, 9, "7 unset 9", 1),
    ],
)
def test_the_solver_gets_the_users_environment_and_its_cores(given, cores, threads, at_once):
    text = f"""
        echo "${{OMP_NUM_THREADS-unset}} ${{OPENBLAS_NUM_THREADS-unset}} $BONDLINE_CORES" > {REPORT}
        cd "$BONDLINE_STUDY_FOLDER"; echo 1 >> steps
        until [ "$(grep -c ^1 steps)" -ge {at_once} ]; do sleep 0.05; done
        sleep 0.2; echo -1 >> steps; echo 1 > "$OLDPWD/$2"
    """
    model = driver(text, **({"cores": cores} if cores else {}))
    Path("study.json").write_text(json.dumps(formula_study("out", sampling(4), model=model)))
    env = {name: value for name, value in os.environ.items() if "_NUM_THREADS" not in name}
    command("run", "study.json", "--workers", 4, env=env | given)
    assert seen() == [threads] and np.loadtxt("steps").cumsum().max() == at_once
