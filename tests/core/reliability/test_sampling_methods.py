"""Subset simulation, importance sampling and SORM, and Bourinet's two methods."""

import numpy as np
import pytest
from scipy import stats

from support.studies import NORMAL, SUITE, TILE_PF, formula_study, holds, solve, suite_study, tile

SF = stats.norm.sf


@pytest.mark.parametrize(
    "method",
    [{"name": "subset", "n_samples": 1000}, {"name": "importance-sampling", "n_samples": 300}],
)
def test_the_error_estimate_matches_the_scatter_over_seeds(method):
    results = [solve(formula_study("4 - x", method, seed=seed)) for seed in range(200)]
    estimates = np.array([result.pf for result in results])
    claimed = [np.log(r.pf_interval[1] / r.pf_interval[0]) / 2 / 1.96 for r in results]
    assert estimates.mean() == pytest.approx(SF(4), rel=0.08)
    assert np.mean(claimed) == pytest.approx(np.log(estimates).std(), rel=0.2)
    assert np.mean([holds(result, SF(4)) for result in results]) >= 0.9


def test_subset_notices_when_it_loses_the_main_region():
    g = "min(where(x < 4, 1, -1), 0.55 - y / 10)"
    for seed in range(10):
        result = solve(formula_study(g, "subset", seed=seed))
        assert holds(result, SF(4)) or not result.converged


@pytest.mark.parametrize("name", ["RP111", "RP25", "RP63", "four_branch_6"])
def test_importance_sampling_where_one_design_point_is_not_enough(name):
    result = solve(suite_study(name, "importance-sampling"))
    assert result.converged and result.pf == pytest.approx(SUITE[name]["pf"], rel=0.1)


def test_importance_sampling_on_the_tile():
    result = solve(tile(method={"name": "importance-sampling", "target_cov": 0.01}))
    assert result.pf == pytest.approx(TILE_PF, rel=0.035)


@pytest.mark.parametrize("name", ["subset", "importance-sampling", "sorm"])
def test_limit_states_of_very_different_sizes(name):
    result = solve(formula_study({"a": "1e9 * (3 - x)", "b": "1e-9 * (3.2 - y)"}, name))
    assert result.pf == pytest.approx(SF(3) + SF(3.2), rel=0.25)
    assert result.limit_states["b"].pf == pytest.approx(SF(3.2), rel=0.35)


@pytest.mark.parametrize("side", [1, -1])
def test_sorm_on_a_paraboloid_with_turned_axes(side):
    g = f"{side} * (4 - z + 0.15 * (x + y)**2 / 2 - 0.05 * (x - y)**2 / 2)"
    result = solve(formula_study(g, "sorm", dict.fromkeys("xyz", NORMAL)))
    hazard = stats.norm.pdf(4) / SF(4)
    tail = SF(4) / np.sqrt((1 + 0.3 * hazard) * (1 - 0.1 * hazard))
    assert min(result.pf, 1 - result.pf) == pytest.approx(tail, rel=2e-3)
    assert result.beta == pytest.approx(4 * side, abs=1e-3) and result.pf_interval is None


def test_sorm_does_not_divide_by_a_vanishing_factor():
    result = solve(formula_study("16 - x**2 - y**2", "sorm"))
    assert not result.converged and result.pf < 1e-3


@pytest.mark.parametrize("name", ["subset", "importance-sampling", "sorm", "form"])
def test_on_a_surrogate_only_training_costs_runs(name):
    result = solve(suite_study("RP22", {"name": name, "surrogate": "active-svr"}))
    assert result.converged and result.n_evaluations == solve(suite_study("RP22")).n_evaluations
    if name == "form":
        assert result.beta == pytest.approx(2.5, abs=0.02)
    else:
        assert result.pf == pytest.approx(SUITE["RP22"]["pf"], rel=0.25)


@pytest.mark.parametrize("name", ["asvr", pytest.param("2smart", marks=pytest.mark.slow)])
def test_bourinets_methods_step_down_through_levels(name):
    result = solve(suite_study("RP28", name))
    levels = [step.details["level"] for step in result.history]
    assert levels == sorted(levels, reverse=True) and len(set(levels)) > 4 and levels[-1] == 0
    assert result.converged and result.pf == pytest.approx(SUITE["RP28"]["pf"], rel=0.15)
