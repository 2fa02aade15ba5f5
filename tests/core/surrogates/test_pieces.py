"""Rounding, intervals and cut sets, against brute force."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from bondline.core.surrogates import cut_sets
from bondline.core.surrogates.expectation_propagation import _truncation
from bondline.core.surrogates.rounding import find_rounding

VALUES = np.random.default_rng(1).normal(350, 20, 15)


@pytest.mark.parametrize(
    ("g", "step", "threshold"),
    [
        (355 - np.round(VALUES), 1, -0.5),
        (355.3 - np.round(VALUES), 1, -0.2),  # the levels are 0.3 and −0.7
        (1 - np.round(VALUES, 1) / 400, 0.1 / 400, -0.05 / 400),
        (355 - np.round(VALUES, 1).astype(np.float32).astype(float), 0.1, -0.05),
    ],
)
def test_rounding_is_found(g, step, threshold):
    found = find_rounding(g)
    assert (found.step, found.threshold) == pytest.approx((step, threshold), rel=0.01)


def test_rounding_is_not_invented():
    rng = np.random.default_rng(2)
    assert not any(find_rounding(rng.standard_normal(size)) for size in rng.integers(5, 40, 500))
    assert find_rounding(np.array([-1.0, 1, 1, -1, 1, 1, 1])) is None


def test_the_moments_of_an_interval():
    low = np.array([-1, 0.5, -9, 7, -0.01])
    high = low + np.array([2, 0.1, 1, 3, 6])
    mean, lost, log_chance = _truncation(low, high)
    chances = [
        integrate.quad(stats.norm.pdf, *ends, epsabs=0)[0] for ends in zip(low, high, strict=True)
    ]
    assert log_chance == pytest.approx(np.log(chances).sum())
    assert mean == pytest.approx(stats.truncnorm.mean(low, high), abs=1e-8)
    assert 1 - lost == pytest.approx(stats.truncnorm.var(low, high), rel=1e-5)


def test_cut_sets_against_every_combination_of_signs():
    sets, scores = [[0], [1, 2], [3]], np.array([0.5, -1, 0.3, 2])

    def fails(signs):
        return any(all(signs[member] for member in members) for members in sets)

    chance, decides = 0, np.zeros(4)
    for signs in product([False, True], repeat=4):
        weight = np.where(signs, stats.norm.sf(scores), stats.norm.cdf(scores)).prod()
        chance += weight * fails(signs)
        flipped = [fails(np.array(signs) ^ (np.arange(4) == i)) for i in range(4)]
        decides += weight * (np.array(flipped) != fails(signs))
    columns = list(scores[:, None])
    assert cut_sets.rare_chance(columns, sets) == pytest.approx([chance])
    assert cut_sets.rare_chance(columns, sets, is_survival=True) == pytest.approx([1 - chance])
    assert cut_sets.chance_to_decide(columns, sets)[:, 0] == pytest.approx(decides)


def test_a_rare_cut_set_keeps_its_precision():
    chance = cut_sets.rare_chance([np.array([7.0]), np.array([6.0])], [[0, 1]])
    assert chance == pytest.approx([stats.norm.sf(7) * stats.norm.sf(6)], rel=1e-6, abs=0)
