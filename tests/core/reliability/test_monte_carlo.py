import numpy as np
import pytest
from scipy import stats

from bondline.core.errors import ModelError
from support.studies import formula_study, holds, python_model, solve


def monte_carlo(n):
    return {"name": "monte-carlo", "n_samples": n}


def test_the_interval_holds_the_truth_as_often_as_it_claims():
    results = [solve(formula_study("2 - x", monte_carlo(3000), seed=seed)) for seed in range(200)]
    assert 0.92 <= np.mean([holds(result, stats.norm.sf(2)) for result in results]) <= 0.995
    assert np.mean([r.pf for r in results]) == pytest.approx(stats.norm.sf(2), rel=0.03)


def test_each_limit_state_and_the_system():
    result = solve(formula_study({"a": "1 - x", "b": "2 - y"}, monte_carlo(200_001)))
    assert result.converged and result.n_evaluations == 200_001
    assert result.pf == pytest.approx(1 - stats.norm.cdf(1) * stats.norm.cdf(2), rel=0.02)
    assert result.limit_states["b"].pf == pytest.approx(stats.norm.sf(2), rel=0.05)


def test_a_handful_of_failures_is_not_convergence():
    result = solve(formula_study("3 - x", monte_carlo(4000)))
    assert not result.converged and "n_samples" in result.stop_reason


def test_no_failure_is_a_bound():
    result = solve(formula_study("9 - x", monte_carlo(1000)))
    assert result.pf is None and not result.converged
    assert result.pf_interval == pytest.approx((0, 1 - 0.025**0.001))


def crashing(on_failure):
    def model(values):
        return {"out": np.where(values["y"] > 1.5, np.nan, 1.5 - values["x"])}

    return solve(
        formula_study("out", monte_carlo(50_000), model=python_model(on_failure=on_failure)), model
    )


def test_skipped_samples_widen_the_interval_to_both_readings():
    result, tail = crashing("skip"), stats.norm.sf(1.5)
    assert holds(result, tail * (1 - tail)) and holds(result, 1 - (1 - tail) ** 2)
    assert result.pf == pytest.approx(tail, rel=0.05)
    assert result.n_failed_evaluations == pytest.approx(50_000 * tail, rel=0.05)
    assert not result.converged and "left out" in result.warnings[0]


def test_crashes_can_count_as_failures():
    result = crashing("failure")
    assert result.converged
    assert result.pf == pytest.approx(1 - stats.norm.cdf(1.5) ** 2, rel=0.04)


def test_a_crash_can_stop_the_job():
    with pytest.raises(ModelError, match=r"sample \d+ \(x = .*out = nan"):
        crashing("stop")
