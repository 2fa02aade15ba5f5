import numpy as np
import pytest
from sklearn import svm
from sklearn.base import clone
from sklearn.gaussian_process import kernels as reference

from bondline.core.surrogates.cross_validation import tune_svc
from bondline.core.surrogates.kernels import Gaussian, Matern, Polynomial
from bondline.core.surrogates.svc import SVC


def disc(size=60, flipped=0):
    points = np.random.default_rng(1).uniform(-2, 2, (size, 2))
    labels = np.where((points**2).sum(axis=1) < 2, 1.0, -1.0)
    labels[:flipped] *= -1
    return points, labels


@pytest.mark.parametrize("scale", [0.7, np.array([0.5, 3.0])])
def test_kernels_match_scikit_learn(scale):
    points, _ = disc(8)
    pairs = [(Gaussian(scale), reference.RBF(scale))]
    pairs += [(Matern(scale, nu), reference.Matern(scale, nu=nu)) for nu in (1.5, 2.5)]
    for ours, theirs in pairs:
        assert ours(points, points[:3]) == pytest.approx(theirs(points, points[:3]))
        squares = np.array([0.1, 2.0])
        difference = (ours.profile(squares + 1e-6) - ours.profile(squares - 1e-6)) / 2e-6
        assert ours.slope(squares) == pytest.approx(difference)


def test_polynomial_kernel():
    assert Polynomial(3, 2.0)(np.array([[2.0, 4]]), np.array([[2.0, 2]])) == (1 + 1 + 2) ** 3


def test_two_points_give_their_bisector():
    machine = SVC(Polynomial(1)).fit([[0.0], [4.0]], [1, -1])
    assert machine.decision_function([[0], [2], [6]]) == pytest.approx([1, 0, -2], abs=1e-6)
    assert machine.dual_coef_ == pytest.approx([1 / 8, -1 / 8], abs=1e-6)


@pytest.mark.parametrize(("C", "flipped"), [(1, 5), (100, 5), (1e4, 0)])
def test_agrees_with_libsvm(C, flipped):
    points, labels = disc(150, flipped)
    ours = SVC(Gaussian(1.0), C).fit(points, labels)
    theirs = svm.SVC(C=C, gamma=0.5, tol=1e-8).fit(points, labels)
    assert ours.decision_function(points) == pytest.approx(
        theirs.decision_function(points), abs=5e-3
    )
    assert set(ours.support_) == set(theirs.support_)


def test_l2_slack_is_the_multiplier_over_c():
    points, labels = disc(flipped=4)
    machine = SVC(Gaussian(1.0), 10, "l2").fit(points, labels)
    slack = np.maximum(0, 1 - labels * machine.decision_function(points))
    assert slack[machine.support_] == pytest.approx(np.abs(machine.dual_coef_) / 10, abs=1e-5)
    assert np.delete(slack, machine.support_).max() < 1e-5


@pytest.mark.parametrize(("C", "loss"), [(1e6, "l1"), (20, "l1"), (20, "l2")])
def test_span_estimate_against_refitting(C, loss):
    points, labels = disc()
    machine = SVC(Gaussian(1.0), C, loss).fit(points, labels)
    estimates, exact_cases, mistakes = machine.loo_decisions(), 0, 0

    def roles(fitted, rows):
        at_bound = np.isclose(np.abs(fitted.dual_coef_), C) & (loss == "l1")
        return dict(zip(rows[fitted.support_], at_bound, strict=True))

    for left_out in range(len(points)):
        rows = np.delete(np.arange(len(points)), left_out)
        refitted = clone(machine).fit(points[rows], labels[rows])
        decision = refitted.decision_function(points[[left_out]])[0]
        mistakes += decision * labels[left_out] <= 0
        before = roles(machine, np.arange(len(points)))
        was_support = before.pop(left_out, None) is not None
        if before == roles(refitted, rows):  # the estimate's one assumption
            assert estimates[left_out] == pytest.approx(decision, abs=2e-3)
            exact_cases += was_support
    assert exact_cases >= 1
    error = mistakes / len(points)
    assert machine.loo_error() == pytest.approx(error, abs=0.08)
    assert error <= machine.jaakkola_haussler_bound() <= machine.support_vector_bound()
    if C == 1e6 or loss == "l2":
        assert machine.opper_winther_bound() == pytest.approx(error, abs=0.08)


def test_cross_validation_finds_a_scale_that_resolves_the_boundary():
    rng = np.random.default_rng(1)
    points = rng.uniform(-4, 4, (1200, 2))
    labels = np.where(np.sin(2.5 * points[:, 0]) * 2 > points[:, 1], 1.0, -1.0)
    tuned = tune_svc(points[:200], labels[:200], Gaussian, rng)
    too_wide = SVC(Gaussian(32.0), 100).fit(points[:200], labels[:200])
    held_out = points[200:], labels[200:]
    assert tuned.machine.score(*held_out) > 0.9 > too_wide.score(*held_out)
    assert tuned.error == pytest.approx(1 - tuned.machine.score(*held_out), abs=0.06)


def test_bad_input_says_what_is_wanted():
    with pytest.raises(ValueError, match="needs both"):
        SVC().fit([[0], [1]], [1, 1])
    with pytest.raises(ValueError, match=r"should be \(samples, 1\)"):
        SVC().fit([[0], [1]], [1, -1]).predict([[0, 0]])
