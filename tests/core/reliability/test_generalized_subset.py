import numpy as np
import pytest
from scipy import stats

from support.studies import formula_study, solve

METHOD = {"name": "generalized-subset", "n_samples": 1000}
RIGHT = {"common": 1e-2, "rare": 1e-4, "rarest": 1e-7}
STATES = {
    name: f"{stats.norm.isf(pf)} {term}"
    for (name, pf), term in zip(RIGHT.items(), ("- x", "+ x", "- y"), strict=True)
}


def test_every_limit_state_is_unbiased():
    results = [solve(formula_study(STATES, METHOD, seed=seed)) for seed in range(25)]
    for name, pf in RIGHT.items():
        ratios = [result.limit_states[name].pf / pf for result in results]
        assert np.mean(ratios) == pytest.approx(1, abs=3 * stats.sem(ratios)) and np.std(ratios) < 1
    rarest = results[0].limit_states["rarest"]
    assert rarest.monte_carlo_unit_cov == pytest.approx(rarest.pf**-0.5) and rarest.unit_cov < 100
    intervals = [(r.limit_states[n].pf_interval, pf) for r in results for n, pf in RIGHT.items()]
    assert np.mean([low <= pf <= high for (low, high), pf in intervals]) > 0.85
    assert np.mean([result.pf for result in results]) == pytest.approx(1.01e-2, rel=0.1)


def test_what_the_run_did_not_reach_is_a_bound():
    result = solve(formula_study({"near": "2 - x", "far": "7 - y"}, METHOD | {"floor": 1e-5}))
    far = result.limit_states["far"]
    assert far.is_bound and far.pf is None and far.pf_interval[0] == 0
    assert far.pf_interval[1] == pytest.approx(1 - 0.025**0.001)  # none of 1,000 failed
    assert any("'far' was not reached" in warning for warning in result.warnings)
