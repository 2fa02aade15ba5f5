"""`rbdo` by `active-svr` on hidden modes and solver artefacts. Each optimum is in closed form."""

import sys

import numpy as np
import pytest
from scipy import optimize, stats

from support.studies import NORMAL, ROOT, python_model, solve

sys.path.append(str(ROOT / "benchmarks" / "reliability"))
from artefacts import crashing, noise

SF, TARGET = stats.norm.sf, 1e-3


def design(g, sizes=None, **method):
    """g takes the design, the variables, and two independent standard normal sums of them."""

    def model(v):
        if sizes is not None:
            sizes.append(len(v["d"]))
        u = np.column_stack([v[name] for name in "abce"])
        return {"out": g(v["d"], u, u @ [0.5, 0.5, 0.5, 0.5], u @ [0.5, -0.5, 0.5, -0.5])}

    study = {
        "analysis": "rbdo",
        "seed": 1,
        "design": {"d": {"low": 1, "high": 6}},
        "variables": dict.fromkeys("abce", NORMAL),
        "model": python_model(),
        "limit_states": {"g": "out"},
        "optimization": {"minimize": "d", "target_pf": TARGET},
        "method": method,
    }
    return solve(study, model)


def assert_on_target(result, pf_at, error):
    pf, (low, high) = pf_at(result.design["d"]), result.limit_states["g"].pf_interval
    assert result.converged and low <= pf <= high and pf == pytest.approx(TARGET, rel=error)


@pytest.mark.parametrize(
    "g",
    [
        lambda d, u, s, t: np.minimum(d - s, 100 * (d - 0.3 - t)),
        lambda d, u, s, t: np.where(t > d - 0.3, -1, d - s),
    ],
    ids=["steep", "jump"],
)
def test_a_hidden_mode_moves_the_design(g):
    def pf_at(d):
        return 1 - (1 - SF(d)) * (1 - SF(d - 0.3))

    result = design(g)
    assert_on_target(result, pf_at, 0.15)
    assert result.design["d"] == pytest.approx(
        optimize.brentq(lambda d: pf_at(d) - TARGET, 1, 6), abs=0.05
    )
    assert result.limit_states["g"].search.directions_covered > 0.95


@pytest.mark.parametrize(
    ("g", "pf_at"),
    [
        (lambda d, u, s, t: np.round(d - s, 1), lambda d: SF(d + 0.05)),
        (lambda d, u, s, t: d - s + 0.02 * noise(u), lambda d: SF(d / np.hypot(1, 0.02))),
        (lambda d, u, s, t: crashing(d - s, u, 0.15), SF),
    ],
    ids=["rounding", "noise", "crashes"],
)
def test_an_artefact(g, pf_at):
    result = design(g)
    assert_on_target(result, pf_at, 0.1)
    assert result.n_evaluations < 80


def test_batches_are_full():
    sizes = []
    assert_on_target(design(lambda d, u, s, t: d - s + t * t / 1e4, sizes, n_run=32), SF, 0.05)
    assert (
        set(sizes[:-1]) == {32} and sizes[-1] == 1 and len(sizes) <= 5
    )  # the last is at the means


def test_a_regime_that_is_safe_where_it_is_first_met_moves_the_design():
    result = design(lambda d, u, s, t: d - s - 2 * (t > 1.8))
    assert_on_target(result, lambda d: SF(1.8) * SF(d - 2) + (1 - SF(1.8)) * SF(d), 0.2)


def test_a_budget_that_ends_before_the_surrogate_is_tested_gives_no_interval():
    result = design(lambda d, u, s, t: np.minimum(d - s, 100 * (d - 0.3 - t)), max_evaluations=15)
    assert not result.converged and tuple(result.limit_states["g"].pf_interval) == (0, 1)
