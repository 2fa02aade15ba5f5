import numpy as np
import pytest
from scipy import stats

from support.studies import NORMAL, formula_study, solve, suite_study, tile


@pytest.mark.parametrize(
    ("name", "beta", "point"), [("parabola", 3.2221, [-2.359, 2.195]), ("quartic", 3, [0, 3])]
)
def test_the_papers_examples(name, beta, point):
    result = solve(suite_study(name, "form"))
    assert result.converged and result.pf_interval is None
    assert result.beta == pytest.approx(beta, abs=2e-4)
    assert list(result.design_point.values()) == pytest.approx(point, abs=0.01)
    assert result.pf == pytest.approx(stats.norm.sf(result.beta))


def test_tile():
    result = solve(tile(method={"name": "form"}))
    assert result.beta == pytest.approx(2.930, abs=0.003)
    assert result.importance["tile_k_sf"] == pytest.approx(0.72, abs=0.01)


@pytest.mark.parametrize(
    ("g", "beta"),
    [
        ("x - 1", -1),
        ("x", 0),
        ("1e-9 * (3 - x)", 3),
        ("3 - x * y", np.sqrt(6)),
        ("5 - y - x**2 / 2", 3),  # the search first stops at a saddle, (0, 5)
        ("min(0.5 - x / 10, 3 + y)", 3),  # and here in the farther region
    ],
)
def test_finds_the_nearest_point(g, beta):
    result = solve(formula_study(g, "form"))
    assert result.converged and result.beta == pytest.approx(beta, abs=2e-3)


def test_warns_of_a_second_design_point():
    (warning,) = solve(formula_study("3 - abs(x - 0.01) + 0 * y", "form")).warnings
    assert "more than one design point" in warning


@pytest.mark.parametrize("settings", [{"max_iterations": 2}, {"max_evaluations": 7}])
def test_a_limit_is_not_convergence(settings):
    result = solve(suite_study("parabola", {"name": "form", **settings}))
    assert not result.converged and result.n_evaluations <= settings.get("max_evaluations", 99)


def test_several_limit_states_fail_as_a_system():
    result = solve(formula_study({"a": "1 - x", "b": "1.5 - y", "twin": "2 - 2 * x"}, "form"))
    assert result.pf == pytest.approx(1 - stats.norm.cdf(1) * stats.norm.cdf(1.5), rel=0.01)
    assert result.limit_states["b"].pf == pytest.approx(stats.norm.sf(1.5))


def test_importance_of_correlated_variables_does_not_depend_on_their_order():
    pair = [{"between": ["x", "y"], "pearson": 0.8}]
    for names in ("xy", "yx"):
        study = formula_study(
            "6 - x - 2 * y", "form", dict.fromkeys(names, NORMAL), correlations=pair
        )
        assert solve(study).importance == pytest.approx({"x": 0.2, "y": 0.8}, abs=1e-4)
