"""`active-svr` when some runs disagree with the rest: none may be dropped or overruled."""

import sys

import numpy as np
import pytest
from scipy import stats

from bondline.core.active_learning.readings import Readings
from bondline.core.surrogates.lssvr import LSSVR
from support.studies import ROOT, holds, normals, solve_normal

sys.path.append(str(ROOT / "benchmarks" / "reliability"))
from generated import any_problem

SF = stats.norm.sf


def assert_right(result, exact, error=0.1):
    assert result.converged and holds(result, exact)
    assert result.pf == pytest.approx(exact, rel=error)


@pytest.mark.parametrize(("dimension", "seed"), [(2, 1), (2, 2), (2, 3), (4, 1), (4, 2)])
def test_an_island_that_a_few_safe_runs_give_away(dimension, seed):
    def g(u):
        return np.minimum(4.5 - u[:, 0], (u[:, 0] + 2) ** 2 + (u[:, 1] - 2) ** 2 - 0.5)

    assert_right(solve_normal(dimension, g, seed)[0], SF(4.5) + stats.ncx2.cdf(0.5, 2, 8))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_regime_that_lowers_the_margin_but_is_safe_where_it_was_first_met(seed):
    result = solve_normal(4, lambda u: 4 - u[:, 0] - 1.7 * (u[:, 1] + u[:, 2] > 2.8), seed)[0]
    share = SF(2.8 / 2**0.5)
    assert_right(result, share * SF(2.3) + (1 - share) * SF(4), error=0.15)


def test_one_odd_safe_value_costs_few_runs_and_is_named():
    def plane(u):
        return 3 - u[:, 0] + u[:, 1] ** 2 / 1e3

    clean, u = solve_normal(5, plane)
    odd = u[1:8][plane(u[1:8]).argmax()]
    result = solve_normal(5, lambda u: np.where((u == odd).all(axis=1), 0.5, plane(u)))[0]
    assert_right(result, SF(3))
    assert result.n_evaluations <= clean.n_evaluations + 10
    assert any("smaller margin than the others explain: 1" in text for text in result.warnings)


@pytest.mark.parametrize("dimension", [2, 6])
@pytest.mark.parametrize("early", [0, 0.15, 0.7])
def test_a_flag_that_is_raised_before_the_margin_is_spent(dimension, early):
    def g(u):
        margin = 3.2 - u.sum(axis=1) / dimension**0.5
        return np.where(margin < early, -999, margin)

    assert_right(solve_normal(dimension, g)[0], SF(3.2 - early), error=0.12)


@pytest.mark.parametrize("seed", [69, 7455])
def test_an_early_flag_that_is_met_only_where_failure_was_expected(seed):
    g = any_problem(seed)
    assert_right(solve_normal(g.dimension, g, seed)[0], g.pf(), error=0.15)


def test_a_drop_that_fails_only_along_its_edge_is_not_smoothed_away():
    g = any_problem(7375)
    assert holds(solve_normal(g.dimension, g, seed=7375)[0], g.pf())


@pytest.mark.parametrize("seed", [1, 2])
def test_a_steep_plane_beyond_a_jump_does_not_overrule_the_safe_runs(seed):
    def g(u):
        return np.where(u[:, 0] > 3.2, 100 * (1 - u[:, 0] + u[:, 2] / 10), 3.6 - u[:, 1])

    assert_right(solve_normal(4, g, seed)[0], SF(3.2) + SF(3.6), error=0.15)


def test_a_fit_that_its_own_samples_contradict_gives_no_interval(monkeypatch):
    """The fault is put into the machine, which then misses every value by the same amount."""
    fit = LSSVR.fit
    monkeypatch.setattr(LSSVR, "fit", lambda self, x, y, *rest: fit(self, x, y - 0.1, *rest))
    result = solve_normal(2, lambda u: 3 - u[:, 0], max_evaluations=25)[0]
    assert not result.converged and tuple(result.pf_interval) == (0, 1)


def test_a_response_that_spans_a_dozen_decades():
    result = solve_normal(3, lambda u: np.exp(12) - np.exp(3 * u.sum(axis=1) / 3**0.5))[0]
    assert_right(result, SF(4))
    assert result.n_evaluations < 150 and list(result.importance) == list(normals(3))


def test_a_point_that_was_run_twice_is_no_flag():
    u = np.random.default_rng(1).normal(0, 2, (12, 3))
    u = np.vstack([u, [[4, 0, 0]] * 2, [[-9, 0, 0]] * 3])
    assert Readings.of(u, 3 - u[:, 0]).is_value.all()
    u[-4, 1] = 1
    assert np.flatnonzero(Readings.of(u, 3 - u[:, 0]).flagged).tolist() == [12, 13]


def test_no_point_is_run_twice():
    def g(u):
        return np.minimum(3.5 - u[:, 0], 100 * (3 - u[:, 1:].sum(axis=1) / 2**0.5))

    result, u = solve_normal(3, g)
    assert len(np.unique(u, axis=0)) == len(u) == result.n_evaluations < 50
