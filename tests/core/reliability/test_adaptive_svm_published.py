"""White, West and Brune's method with safeguards = false. Equations are numbered as they do."""

import numpy as np
import pytest
from scipy import special
from sklearn import svm as libsvm
from sklearn.model_selection import PredefinedSplit, cross_val_predict

import bondline
from bondline.core.engine.samples import Samples
from bondline.core.reliability.published.adaptive_svm.constructive import (
    Pairs,
    close_samples,
    constructive_samples,
    valid_pairs,
)
from bondline.core.reliability.published.adaptive_svm.convergence import (
    changed_fraction,
    exponential_fit,
    meets_stopping_criterion,
)
from bondline.core.reliability.published.adaptive_svm.monte_carlo import latin_hypercube
from bondline.core.reliability.published.adaptive_svm.selection import select_samples
from bondline.core.reliability.published.adaptive_svm.training import (
    cross_validated_svm,
)
from bondline.core.surrogates.cross_validation import held_out_error
from bondline.core.surrogates.kernels import Gaussian, Polynomial
from bondline.core.surrogates.svc import SVC
from support.studies import SUITE, formula_study, python_model, solve, suite_study

PUBLISHED = {"name": "adaptive-svm", "safeguards": False, "n_test": 20_000}
QUADRATIC = PUBLISHED | {"kernel": "polynomial"}
UPRIGHT = SVC(Polynomial(1), 1e6).fit([[-1, 0], [1, 0]], [1, -1])  # fails where x > 0


class Recording:
    """The limit state 1 − x, with no answer above y = `crashes_above`."""

    def __init__(self, crashes_above=np.inf):
        self.seen, self.crashes_above = [], crashes_above

    def __call__(self, values):
        self.seen += zip(values["x"], values["y"], strict=True)
        return {"out": np.where(values["y"] > self.crashes_above, np.nan, 1 - values["x"])}


def test_cross_validation_error_is_libsvms():
    rng = np.random.default_rng(1)
    points = rng.normal(size=(40, 2))
    labels, folds = np.sign(points[:, 0] + rng.normal(size=40)), np.arange(40) % 5
    peer = libsvm.SVC(C=10, gamma=0.5, tol=1e-8)
    expected = np.mean(cross_val_predict(peer, points, labels, cv=PredefinedSplit(folds)) != labels)
    assert held_out_error(SVC(Gaussian(1), 10), points, labels, folds) == expected > 0


def test_a_lone_failure_still_gives_a_boundary():
    points, labels = np.linspace(-1, 1, 15)[:, None], np.where(np.arange(15) == 7, -1.0, 1.0)
    svm, _ = cross_validated_svm(points, labels, Gaussian, np.random.default_rng(1))
    assert svm.predict(points).tolist() == labels.tolist()


def test_equation_18_keeps_samples_within_the_farthest_support_vector():
    u, g = np.array([[-3.0], [-2], [-1], [1], [2]]), np.array([[1.5], [3], [0.5], [-2], [-4]])
    svm = SVC(Polynomial(1), 1e6).fit(u, np.sign(g[:, 0]))  # supported by −1 and 1
    assert close_samples(Samples(u, g), svm).ravel().tolist() == [-3, -1, 1]


def test_equation_20_is_the_longest_of_the_shortest_pairs():
    close = np.array([[-1.0, 0], [-3, 0], [1, 0], [1, 3], [1, 9]])
    pairs = valid_pairs(close, UPRIGHT)  # the valid distance is 4
    assert np.hstack(pairs).tolist() == [[-1, 0, 1, 0], [-1, 0, 1, 3], [-3, 0, 1, 0]]


def test_equation_21_moves_each_end_just_past_the_boundary():
    pairs = Pairs(np.array([[-0.255, 0]]), np.array([[0.745, 2]]))  # it crosses at t = 0.255
    expected = np.array([[0.005, 0.52], [-0.005, 0.5]])
    assert constructive_samples(pairs, UPRIGHT) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("n_run", "selected", "dynamic_distance"),
    [
        (1, [3.0], 2),
        (2, [3.0, 2.9], 1.0),  # just too far to admit 1.0
        (3, [3.0, 2.9, 1.0], 0.4),  # or 0.4
        (4, [3.0, 2.9, 0.4, 1.0], 0),  # 0.4 is the farther from 2.9, so it is tried first
    ],
)
def test_equations_22_to_26(n_run, selected, dynamic_distance):
    constructive, labels = np.array([[0.4], [1.0], [2.9], [3.0]]), np.array([1, -1, -1, 1])
    selection = select_samples(constructive, labels, np.zeros((1, 1)), n_run)
    assert selection.points.ravel().tolist() == selected
    assert selection.dynamic_distance == pytest.approx(dynamic_distance, abs=0.02)


@pytest.mark.parametrize("labels", [[1, -1], [-1, 1]])
def test_a_batch_of_one_takes_the_farther_point_of_either_class(labels):
    selection = select_samples(np.array([[1.0], [2.0]]), np.array(labels), np.zeros((1, 1)), 1)
    assert selection.points.tolist() == [[2.0]]


def test_no_sample_is_selected_twice():
    evaluated, labels = np.array([[0.1], [0.7]]), np.array([1, -1])
    assert len(select_samples(evaluated.copy(), labels, evaluated, 5).points) == 0


def test_equation_27_counts_changes_in_both_directions():
    assert changed_fraction(np.array([1, 1, 0, 0]) > 0, np.array([1, 0, 1, 0]) > 0) == 0.5


def test_equations_29_and_30():
    fit = exponential_fit(list(0.2 * np.exp(-0.5 * np.arange(1, 9))))
    assert (fit.a, fit.b, fit.slope) == pytest.approx((0.2, -0.5, -0.1 * np.exp(-4)), rel=1e-3)
    assert meets_stopping_criterion(0.004, fit, 0.03, 0.005)
    assert not meets_stopping_criterion(0.04, fit, 0.03, 0.005)
    assert not meets_stopping_criterion(0.001, fit, 0.002, 0.005)  # the fit is at 0.0037
    assert not meets_stopping_criterion(0.004, fit, 0.03, 0.001)
    assert not meets_stopping_criterion(0.003, exponential_fit([0.001, 0.002, 0.003]), 0.03, 0.005)


def test_test_points_fill_every_stratum():
    strata = np.floor(50 * special.ndtr(latin_hypercube(np.random.default_rng(1), (50, 2))))
    assert (np.arange(50) == np.sort(strata, axis=0).T).all()
    assert (strata[:, 0] != strata[:, 1]).any()


def test_example_1_stops_at_the_first_iteration_that_meets_equation_30():
    method = QUADRATIC | {"n_test": 200_000}
    results = [solve(suite_study("parabola", method, seed)) for seed in range(1, 6)]
    assert np.median([r.pf for r in results]) == pytest.approx(SUITE["parabola"]["pf"], rel=0.35)
    assert np.median([r.form.pf for r in results]) == pytest.approx(6.36e-4, rel=0.35)  # table 1
    for result in results:
        assert result.converged and result.pf_interval is None
        calls = [step.n_evaluations for step in result.history]
        assert calls[0] == 20 and np.diff(calls).max() <= 5 and calls[-1] == result.n_evaluations
        met = [
            fit is not None and max(step.delta_k, fit.value) < 0.03 and -0.005 < fit.slope < 0
            for step in result.history
            for fit in [step.delta_fit]
        ]
        assert met.index(True) == len(met) - 1
        binomial_cov = ((1 - result.pf) / (200_000 * result.pf)) ** 0.5
        assert result.history[-1].details["cov"] == pytest.approx(binomial_cov)


def test_it_runs_only_the_design_and_samples_between_earlier_ones():
    """Our probes go outside the samples' hull, and our design holds the origin."""
    model = Recording()
    assert solve(formula_study("out", QUADRATIC, model=python_model()), model).converged
    design, added = np.array(model.seen[:20]), np.array(model.seen[20:])
    assert (np.arange(20) == np.sort(np.floor((design + 7) / 14 * 20), axis=0).T).all()
    assert design.all() and len(added) > 0
    for count, point in enumerate(added, start=20):
        toward = np.array(model.seen[:count]) - point
        toward /= np.linalg.norm(toward, axis=1, keepdims=True)
        assert (toward @ toward.T).min() == pytest.approx(-1, abs=1e-12)  # two lie opposite


@pytest.mark.parametrize("budget", [6, 20, 23])
def test_it_stops_at_its_budget(budget):
    result = solve(formula_study("1 - x", QUADRATIC | {"max_evaluations": budget}))
    assert result.n_evaluations == budget and not result.converged
    assert "budget" in result.stop_reason and result.pf > 0 and result.pf_interval is None


@pytest.mark.parametrize(
    ("g", "settings", "words"),
    [
        ("40 - x", {}, "no initial sample failed"),
        ("-40 - x", {}, "no initial sample was safe"),
        ("5.5 - x", {"degree": 1}, "test points"),
        ("-x", {"radius": 1e-9, "n_initial": 5}, "one class"),
    ],
)
def test_without_a_boundary_or_a_failure_pf_is_unknown(g, settings, words):
    result = solve(formula_study(g, QUADRATIC | settings))
    assert result.pf is None and result.pf_interval == (0, 1) and not result.converged
    assert words in result.stop_reason


@pytest.mark.parametrize(
    ("on_failure", "pf"), [("skip", special.ndtr(-1)), ("failure", 1 - special.ndtr(1) ** 2)]
)
def test_samples_with_no_answer(on_failure, pf):
    model = Recording(crashes_above=1)
    method = PUBLISHED | {"max_evaluations": 50}
    result = solve(formula_study("out", method, model=python_model(on_failure=on_failure)), model)
    assert result.n_failed_evaluations > 0 and result.pf == pytest.approx(pf, rel=0.25)
    assert result.n_evaluations == len(set(model.seen))


def test_several_limit_states_are_taken_as_their_system():
    result = solve(formula_study({"right": "1 - x", "left": "1.5 + x"}, QUADRATIC))
    right, left = special.ndtr([-1, -1.5])
    assert result.pf == pytest.approx(right + left, rel=0.2)
    assert result.limit_states["right"].pf == pytest.approx(right, rel=0.25)


def test_earlier_runs_replace_the_design():
    x, y = np.random.default_rng(1).uniform(-4, 4, (2, 25))
    runs = {"x": x.tolist(), "y": y.tolist(), "out": (1 - x).tolist()}
    study = formula_study("out", QUADRATIC, model=python_model(), start_from={"runs": runs})
    result = solve(study, Recording())
    assert result.n_reused_evaluations == 25 and result.history[0].n_evaluations == 0
    assert result.pf == pytest.approx(special.ndtr(-1), rel=0.2)


def test_a_resumed_job_pays_for_no_sample_twice_and_can_predict():
    model = Recording()
    short = bondline.run(formula_study("out", QUADRATIC | {"max_evaluations": 23}), model)
    longer = bondline.resume(short.job_id, model, max_evaluations=300)
    assert not short.converged and longer.converged
    assert longer.n_evaluations == len(model.seen) == len(set(model.seen))
    assert bondline.predict(longer.job_id, {"x": [0, 2], "y": [0, 0]}).fails == [False, True]
