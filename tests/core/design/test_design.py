import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import bondline
from bondline import Study, StudyError
from support.processes import bondline as command
from support.studies import NORMAL, WANG_FREE, comparable, example, solve, wang_pf

METHODS = ["active-svr", "sora", "sora-svm"]


def linear(method="active-svr", high=10, **optimization):
    """The exact design is d = β·√2."""
    return {
        "analysis": "rbdo",
        "seed": 1,
        "design": {"d": {"low": 0, "high": high}},
        "variables": {"x": NORMAL, "y": NORMAL},
        "limit_states": {"g": "d - x - y"},
        "optimization": {"minimize": "d", "target_pf": 1e-3} | optimization,
        "method": {"name": method},
    }


def test_sizing_the_tile():
    result = solve(example("tile_sizing", "analysis=sizing"))
    assert result.design["tile_thickness"] == pytest.approx(0.054345, rel=2e-4)
    assert result.objective == pytest.approx(13.72, abs=0.005) and result.converged
    assert 449.99 < result.outputs["back_max"] <= 450 and result.method == "sqp"


def test_sizing_with_several_limits_finds_the_vertex():
    study = {
        "analysis": "sizing",
        "seed": 1,
        "design": {"a": {"low": 0.1, "high": 10}, "b": {"low": -5, "high": 5}, "c": 2},
        "limit_states": {"product": "a * b - c", "loose": "20 - a"},
        "optimization": {"minimize": "a + 2 * b", "constraints": {"cap": "0.8 - b"}},
    }
    result = solve(study)
    assert result.design == pytest.approx({"a": 2.5, "b": 0.8, "c": 2}, rel=1e-3)
    assert [limit.active for limit in result.limit_states.values()] == [True, False]
    assert result.constraints["cap"].active and result.converged


@pytest.mark.parametrize(
    ("limit", "minimize", "high", "least"),
    [("a * b - 1", "a^2 + 4 * b^2", 1e4, 4), ("a + b - 1", "a^4 + b^4", 100, 0.125)],
)
def test_an_optimum_far_below_the_bounds(limit, minimize, high, least):
    study = {"analysis": "sizing", "seed": 1, "limit_states": {"g": limit}}
    study["design"] = {name: {"low": 0, "high": high} for name in "ab"}
    result = solve(study | {"optimization": {"minimize": minimize}})
    assert result.objective == pytest.approx(least, rel=2e-3) and not result.on_bounds


def test_a_layer_may_be_sized_to_nothing():
    felt = '{name="felt", thickness="felt", density=1000, specific_heat=300, conductivity=2}'
    sets = ("analysis=sizing", "design.felt={low=0, high=0.2}", f"model.layers.1={felt}")
    result = solve(example("tile_sizing", *sets))
    assert result.on_bounds == {"felt": "low"} and result.n_failed_evaluations == 0


@pytest.mark.parametrize("method", METHODS)
def test_a_deviation_that_follows_the_design(method):
    study = linear(method, minimize="1 / d") | {"design": {"d": {"low": 0.1, "high": 2}}}
    study |= {"variables": {"x": NORMAL | {"std": "d"}}, "limit_states": {"g": "3 - x"}}
    assert solve(study).design["d"] == pytest.approx(3 / stats.norm.isf(1e-3), rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_limit_state_with_nothing_uncertain_in_it(method):
    result = solve(linear(method) | {"limit_states": {"g": "d - x", "e": "d - 4", "never": "5"}})
    assert result.design["d"] == pytest.approx(4, rel=1e-3) and result.converged
    assert result.limit_states["e"].pf == 0


@pytest.mark.parametrize(
    ("method", "beta"), [("sora", 3.09), ("active-svr", 3.29), ("sora-svm", 3.29)]
)
def test_two_ways_to_fail_that_tie_at_the_means(method, beta):
    result = solve(linear(method) | {"limit_states": {"g": "min(d - x, d - y)"}})
    assert result.design["d"] == pytest.approx(beta, abs=0.02)


def test_the_lightest_stack_up_through_the_command_line():
    assert command("init", "stackups").returncode == 0
    ran = command("run", "stackups.toml", "--json", "--out", "out", "--workers", "1")
    result = bondline.DesignResult.model_validate_json(ran.stdout)
    alone, on_felt, felt = result.candidates
    assert result.candidate == on_felt.name and on_felt.objective < alone.objective
    assert felt.feasible is False and "'felt_overheats'" in felt.stop_reason
    assert result.outputs["felt_front_max"] == pytest.approx(717, abs=0.05)
    rows = list(csv.DictReader(Path("out/evaluations.csv").read_text().splitlines()))
    assert len(rows) == result.n_evaluations and {row["status"] for row in rows} == {"ok"}
    assert [item.iteration for item in result.history] == list(range(1, len(result.history) + 1))


def test_sora_stops_where_form_does():
    result = solve(example("wang", "method.name=sora"))
    assert result.design["d"] == pytest.approx((6 - 2 * stats.norm.isf(1e-3)) / 8**0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("method", "error", "calls"), [("sora-svm", 0.07, 300), ("active-svr", 0.03, 60)]
)
def test_wangs_example_meets_its_exact_target(method, error, calls):
    result = solve(example("wang", f"method.name={method}"))
    exact, (low, high) = wang_pf(*[result.design["d"]] * 2), result.limit_states["g"].pf_interval
    assert exact == pytest.approx(1e-3, rel=error) and low <= exact <= high
    assert result.converged and result.n_evaluations <= calls


def test_with_both_means_free_the_optimum_is_on_the_bound():
    result = solve(example("wang", *WANG_FREE))
    assert result.objective == pytest.approx(-3.153, rel=0.02) and result.converged
    assert list(result.on_bounds.values()) == ["high"]
    assert any("on a bound" in warning for warning in result.warnings)


def test_the_sized_tile_by_importance_sampling_on_the_solver():
    result = solve(example("tile_sizing"))
    thickness = f"design.tile_thickness={result.design['tile_thickness']}"
    check = solve(
        example("tile_sizing", "analysis=reliability", thickness, "method.name=importance-sampling")
    )
    assert check.pf == pytest.approx(1e-4, rel=0.1) and result.n_evaluations <= 150
    assert not result.limit_states["skin_overheats"].discretisation.matters


@pytest.mark.parametrize("method", METHODS)
def test_a_target_for_each_limit_state_beside_a_deterministic_one(method):
    study = linear(method, target_pf={"first": 1e-2, "second": 1e-4}, minimize="a + b + c")
    study["design"] = {name: {"low": 1, "high": 20} for name in "abc"}
    study["variables"] = {
        "load": {"distribution": "lognormal", "mean": 2, "cov": 0.3},
        "strength": {"distribution": "normal", "mean": "b", "cov": 0.1},
    }
    study["limit_states"] = {"first": "a - load", "second": "strength - 5", "third": "c - 2 * load"}
    result, sigma = solve(study), np.log(1.09) ** 0.5
    a = 2 * np.exp(sigma * stats.norm.isf(1e-2) - sigma**2 / 2)
    exact = {"a": a, "b": 5 / (1 - 0.1 * stats.norm.isf(1e-4)), "c": 4}
    assert result.design == pytest.approx(exact, rel=0.01) and result.converged
    assert any("'third' has no target_pf" in warning for warning in result.warnings)


def test_a_black_box_may_read_a_design_variable_that_is_also_a_mean():
    study = linear() | {
        "limit_states": {"g": "out"},
        "model": {"type": "python", "outputs": ["out"]},
    }
    study["variables"] = {"x": NORMAL | {"mean": "d"}}
    result = solve(study, lambda v: {"out": v["x"] + 2 * v["d"] - 6})
    assert result.design["d"] == pytest.approx((6 + stats.norm.isf(1e-3)) / 3, abs=0.01)


@pytest.mark.parametrize("method", [*METHODS, "sizing"])
def test_no_feasible_design_names_the_limit(method):
    study = linear(method, high=2) | {"limit_states": {"easy": "30 - x", "hard": "d - x - 3"}}
    if method == "sizing":
        study |= {"analysis": "sizing", "method": {}}
    result = solve(study)
    assert not result.converged and result.feasible is False and result.design["d"] == 2
    assert "'hard'" in result.stop_reason and "'easy'" not in result.stop_reason


def test_the_trade_and_the_customary_margins():
    result = solve(linear(trade=True))
    for point, target in zip(result.trade, [1e-2, 1e-3, 1e-4, 1e-5, 1e-6], strict=True):
        assert point.target_pf == target and point.converged
        assert point.objective == pytest.approx(2**0.5 * stats.norm.isf(target), rel=0.01)
    for margin, d in zip(result.margins, [6, 18**0.5], strict=True):
        assert margin.objective == pytest.approx(d, rel=0.005)
        assert margin.pf == pytest.approx(stats.norm.sf(d / 2**0.5), rel=0.1)


@pytest.mark.parametrize("on_failure", ["skip", "failure"])
def test_crashes_where_it_matters_are_not_passed_over(on_failure):
    model = {"type": "python", "outputs": ["out"], "on_failure": on_failure}
    study = linear() | {"limit_states": {"g": "out"}, "model": model}
    study["method"]["max_evaluations"] = 70
    result = solve(study, lambda v: {"out": np.where(v["y"] < -1.5, np.nan, v["d"] - v["x"])})
    assert not result.converged and any("could not be evaluated" in w for w in result.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_a_budget_that_runs_out_is_resumed_without_paying_twice(method):
    study, seen = linear(method) | {"limit_states": {"g": "out"}}, []

    def model(values):
        seen.extend(zip(*values.values(), strict=True))
        return {"out": values["d"] - values["x"] - values["y"]}

    study["method"]["max_evaluations"] = 12
    first = bondline.run(study, model)
    assert not first.converged and first.feasible is None and "budget" in first.stop_reason
    resumed = bondline.resume(first.job_id, model, max_evaluations=400)
    assert resumed.converged and len(seen) == len(set(seen)) == resumed.n_evaluations
    assert resumed.design["d"] == pytest.approx(2**0.5 * stats.norm.isf(1e-3), rel=0.005)


def test_a_stored_design_job_equals_one_in_memory():
    assert comparable(bondline.run(example("wang"))) == comparable(solve(example("wang")))


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("design.d.high=-5", r"design\.d\.high: got -5"),
        ("design.d=1", "design: needs at least one"),
        ("design.x1={low=0,high=1}", "already names a variable"),
        ("variables.x1.std=d", r"variables\.x1\.std: at d = .*greater than 0"),
        ("variables.x1.mean=x2", "'x2' is not a design variable"),
        ("optimization.minimize=mass", r"optimization\.minimize: unknown name 'mass'"),
        ("optimization.target_pf=2", r"optimization\.target_pf: got 2"),
        ("optimization.target_pf={h=0.1}", r"target_pf\.h: there is no such limit state"),
        ("optimization={minimize='d'}", "target_pf: is required"),
        ("method.name=form", "rbdo takes one of: active-svr, sora, sora-svm"),
        ("analysis=reliability", r"design\.d: has a range"),
        ("candidates=[{name='a'}]", "candidates: are stack-ups"),
    ],
)
def test_a_faulty_design_study(override, words):
    with pytest.raises(StudyError, match=words):
        example("wang", override)


def test_bounds_may_have_any_unit():
    study = linear() | {"design": {"d": {"low": "50 mm^2", "high": "1 in^2"}}}
    bounds = Study.from_dict(study).design["d"]
    assert (bounds.low, bounds.high) == pytest.approx((50e-6, 0.0254**2))
