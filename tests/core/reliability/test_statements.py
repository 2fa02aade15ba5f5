"""A stop reason or a warning is true of the path that the run took."""

import pytest
from scipy import stats

from bondline.report.answer import answer
from support.studies import NORMAL, formula_study, holds, solve

SF = stats.norm.sf
ON_A_SURROGATE = ["subset", "generalized-subset", "importance-sampling", "form", "sorm"]
CRASHES = "3 - x + 0 * sqrt(2.5 - y)"


def through(name, **keys):
    return {"name": name, "surrogate": "active-svr", **keys}


def test_adaptive_svm_says_when_a_regression_checked_it():
    names = [f"x{i}" for i in range(8)]
    g, method = f"1.5 - ({' + '.join(names)})", {"name": "adaptive-svm", "n_test": 20_000}
    result = solve(formula_study(g, method, dict.fromkeys(names, NORMAL)))
    assert result.converged and holds(result, SF(1.5 / 8**0.5))
    assert "regression" in result.stop_reason and "error is small" not in result.stop_reason


def test_a_fixed_count_of_samples_that_misses_its_target_is_not_converged():
    g, method = "2.6 - x + 0.12*y^2 - 0.3*y", {"name": "importance-sampling", "n_samples": 700}
    assert solve(formula_study(g, method)).converged
    missed = solve(formula_study(g, method | {"target_cov": 0.005}))
    assert not missed.converged and "target_cov of 0.5%" in missed.stop_reason


def test_importance_sampling_blames_the_budget_that_stopped_it():
    method = {"name": "importance-sampling", "n_samples": 5000, "max_evaluations": 1000}
    reason = solve(formula_study("3 - x", method)).stop_reason
    assert "max_evaluations" in reason and "n_samples" not in reason


@pytest.mark.parametrize("name", ["active-svr", "adaptive-svm", "asvr", "2smart"])
def test_a_verification_that_was_not_made_is_warned_of(name):
    result = solve(formula_study("1", {"name": name, "verify": 20}))
    assert any("verify was not used" in warning for warning in result.warnings)


@pytest.mark.parametrize("name", ON_A_SURROGATE)
def test_the_report_says_that_the_answer_rests_on_a_surrogate(name):
    result = solve(formula_study("3 - x", through(name)))
    assert any("rests on a surrogate" in reason for reason in answer(result).reasons)


@pytest.mark.parametrize("name", ON_A_SURROGATE)
def test_a_limit_state_that_never_varied_stays_unknown(name):
    states = {"a": "2 - x", "b": "where(abs(y - 4) < 1e-3, -1, 1)"}
    result = solve(formula_study(states, through(name, max_evaluations=30)))
    b = result.limit_states["b"]
    assert b.pf is None and b.pf_interval is None
    assert any("'b' gave the same" in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def with_crashes():
    return solve(formula_study(CRASHES))


@pytest.mark.parametrize("name", ON_A_SURROGATE)
def test_what_skipped_samples_leave_open_is_carried_over(name, with_crashes):
    own, result = with_crashes, solve(formula_study(CRASHES, through(name)))
    assert not result.converged and own.stop_reason in result.stop_reason
    if result.pf_interval is None:
        assert any(f"{own.pf_interval[1]:.3g}" in warning for warning in result.warnings)
    else:
        assert result.pf_interval[1] >= own.pf_interval[1] > SF(2.5)


def test_each_limit_state_s_interval_holds_the_surrogate_s_own():
    states, budget = {"a": "2.5 - x + sin(2 * y)", "b": "2.8 - y + cos(2 * x)"}, 22
    own = solve(formula_study(states, {"max_evaluations": budget}))
    result = solve(formula_study(states, through("generalized-subset", max_evaluations=budget)))
    for name in states:
        (low, high), (least, most) = (r.limit_states[name].pf_interval for r in (result, own))
        assert low <= least and most <= high


def test_form_is_warned_of_where_its_own_surrogate_knows_better():
    result = solve(formula_study("2.5 - x + 0.2 * y^2", through("form")))
    assert result.pf == pytest.approx(SF(2.5), rel=0.05)
    assert any("active-svr gives 0.004" in warning for warning in result.warnings)
