"""Raising a budget, starting from earlier runs, and asking the stored surrogate."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bondline
from bondline import Study, StudyError
from support.processes import bondline as command
from support.studies import formula_study, holds, python_model, solve, tile, uniform

COOLER = {"skin_overheats": "445 - back_max"}


class Recording:
    def __init__(self):
        self.seen = []

    def __call__(self, values):
        self.seen += zip(values["x"], values["y"], strict=True)
        return {"out": 2 - values["x"] + 0.1 * values["y"] ** 2}


@pytest.mark.parametrize(
    ("method", "budget"),
    [
        ({"max_evaluations": 13}, 100),
        ({"name": "adaptive-svm", "n_test": 20_000, "max_evaluations": 23}, 300),
        ({"name": "importance-sampling", "max_evaluations": 900}, 20_000),
        ({"name": "subset", "n_samples": 1000, "max_evaluations": 300}, 9000),
        ({"name": "form", "max_evaluations": 4}, 100),
        ({"name": "subset", "n_samples": 1000, "max_evaluations": 1500}, 9000),
        ({"name": "monte-carlo", "n_samples": 100}, 3000),
        ({"name": "monte-carlo", "n_samples": 500}, 3000),
    ],
)
def test_a_larger_budget_pays_only_for_new_samples(method, budget):
    model = Recording()
    short = bondline.run(formula_study("out", method), model)
    longer = bondline.resume(short.job_id, model, max_evaluations=budget)
    assert not short.converged and longer.converged
    assert longer.n_evaluations == len(model.seen) == len(set(model.seen)) <= budget
    assert longer.n_evaluations == longer.history[-1].n_evaluations or method["name"] == "form"
    assert longer.pf == pytest.approx(0.01862, rel=0.4)  # by quadrature
    assert bondline.resume(short.job_id) == longer


def test_a_new_temperature_limit_costs_few_runs():
    first = bondline.run(tile())
    fresh = solve(tile(limit_states=COOLER))
    reused = bondline.run(tile(limit_states=COOLER, start_from={"job": first.job_id}))
    assert reused.converged and holds(reused, fresh.pf)
    assert reused.n_reused_evaluations == first.n_evaluations
    assert reused.n_evaluations <= 0.6 * fresh.n_evaluations
    again = bondline.run(tile(start_from={"job": reused.job_id}))
    assert again.n_reused_evaluations == first.n_evaluations + reused.n_evaluations


def test_runs_of_another_model_are_refused():
    first, other = bondline.run(tile(method={"name": "form"})), tile()
    other["model"]["layers"][1]["thickness"] = "5 mm"
    with pytest.raises(StudyError, match=r"start_from\.job: .*another model"):
        bondline.run(other | {"start_from": {"job": first.job_id}})


def test_runs_of_changed_code_are_refused():
    study = formula_study("out", {"max_evaluations": 8}, model=python_model(function="model:f"))
    Path("model.py").write_text("def f(v):\n    return {'out': 3 - v['x']}")
    first = bondline.run(study, workers=1)
    Path("model.py").write_text("def f(v):\n    return {'out': 3 - v['y']}")
    with pytest.raises(StudyError, match="code or files have changed"):
        bondline.run(study | {"start_from": {"job": first.job_id}})
    first = bondline.run(study, lambda v: {"out": 3 - v["x"]})
    with pytest.raises(StudyError, match="code or files have changed"):
        bondline.run(study | {"start_from": {"job": first.job_id}}, lambda v: {"out": 2 - v["x"]})


def test_earlier_crashes_still_count():
    def model(v):
        return {"out": np.where(v["y"] > 2, np.nan, v["x"])}

    crashes = python_model(on_failure="failure")
    first = bondline.run(formula_study("3 - out", model=crashes), model)
    second = bondline.run(
        formula_study("3.1 - out", model=crashes, start_from={"job": first.job_id}), model
    )
    assert (
        second.n_reused_evaluations == first.n_evaluations
        and "gave no answer" in second.warnings[-1]
    )
    assert holds(second, 1 - stats.norm.cdf(2) * stats.norm.cdf(3.1))


def study_with_runs(table, **keys):
    Path("runs.csv").write_text(table)
    study = formula_study("out", model=python_model(), start_from={"file": "runs.csv"}, **keys)
    Path("study.json").write_text(json.dumps(study))
    return Study.from_file("study.json")


@pytest.mark.parametrize(
    "table",
    [
        "sample,iteration,x,y,out,g,status,error\n1,1,.5,1,2,2,ok,\n"
        '2,1,0,0,,,error,"a, b"\n3,1,1.5,0,3,3,ok,',
        "%eval_id interface Y X out\n1 NO_ID 1 0.5 2\n2 NO_ID 0 0 nan\n3 NO_ID 0 1.5 3",
        "case;day;x;y;out;Status\na;Mon;0,5;1;2;OK\nb;Mon;0;0;0;FAILED\nc;Tue;1,5;0;3;\n;;;",
    ],
)
def test_tables_of_earlier_runs(table):
    runs = study_with_runs(table).start_from.runs
    assert runs == {"x": [0.5, 0, 1.5], "y": [1, 0, 0], "out": [2, None, 3]}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("x,out\n1,2", "no column 'y'"),
        ("x,y\n1,2", "no column 'out'"),
        ("x [mm],y,out\n1,2,3", "has a unit"),
        ("x,y,out\n1,2,\n1,2,3", "line 2"),
    ],
)
def test_a_table_of_runs_that_cannot_be_used(table, words):
    with pytest.raises(StudyError, match=words):
        study_with_runs(table)


def test_earlier_runs_serve_under_other_distributions():
    points = np.random.default_rng(1).uniform(-0.2, 1, (40, 2))
    table = "x,y,out\n" + "".join(f"{x},{y},{1.9 - x - y}\n" for x, y in points)
    study = study_with_runs(table, variables=dict.fromkeys("xy", uniform(0, 1)))
    result = bondline.run(study, lambda v: {"out": 1.9 - v["x"] - v["y"]})
    assert result.n_reused_evaluations == (points > 0).all(axis=1).sum()
    assert "outside the variables' distributions" in result.warnings[0] and holds(result, 0.005)


def test_predictions_in_physical_units_with_correlated_inputs():
    variables = {"r": {"distribution": "lognormal", "mean": 10, "cov": 0.1}, "s": uniform(2, 9)}
    pair = [{"between": ["r", "s"], "pearson": 0.3}]
    result = bondline.run(
        formula_study({"g": "r - s", "never": "1"}, None, variables, correlations=pair)
    )
    answer = bondline.predict(result.job_id, {"r": [10, 8], "s": [5, 8.5]})
    assert answer.limit_states["g"].value == pytest.approx([5, -0.5], abs=0.05)
    assert answer.fails == [False, True] and answer.chance == pytest.approx([0, 1], abs=1e-3)
    with pytest.raises(StudyError, match=r"inputs\.s\[0\]: got 11, which is outside"):
        bondline.predict(result.job_id, {"r": [10], "s": [11]})


@pytest.mark.parametrize("method", [{"kernel": "polynomial"}, {}])
def test_a_stored_classifier_gives_the_pf_that_was_reported(method):
    result = bondline.run(formula_study("1 - x", {"name": "adaptive-svm", **method}))
    x = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    Path("points.csv").write_text("x,y\n" + "".join(f"{value},0\n" for value in x))
    answer = json.loads(command("predict", result.job_id, "points.csv").stdout)
    assert np.mean(answer["fails"]) == pytest.approx(result.pf, rel=0.1)
