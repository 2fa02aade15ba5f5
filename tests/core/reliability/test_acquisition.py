"""The acquisition function, on candidate pools whose best batch is known by hand."""

from types import SimpleNamespace

import numpy as np

from bondline.core.active_learning.acquisition import acquire
from bondline.core.active_learning.posterior import CandidatePool, PfPosterior


def chosen(count, weights, *predictions):
    """The indices that are picked from a pool, given each limit state's mean and covariance."""
    u = np.arange(len(weights), dtype=float)[:, None]
    arrays = [(np.array(mean, float), np.array(matrix, float)) for mean, matrix in predictions]
    posterior = PfPosterior.__new__(PfPosterior)
    posterior.pool = CandidatePool(u, np.array(weights, float), arrays)
    posterior.surrogates = [SimpleNamespace(noise_std=1e-3, worth_of_a_run=lambda u: 1)] * len(
        arrays
    )
    posterior.cut_sets = [[index] for index in range(len(arrays))]
    return acquire(posterior, count)[:, 0].tolist()


def test_independent_points_go_in_order_of_misclassified_probability():
    # Weight × Φ(−|mean|) is 0.5, 0.23 and 0.79.
    assert chosen(5, [1, 10, 5], ([0, 2, -1], np.eye(3))) == [2, 0, 1]


def test_a_batch_takes_one_of_two_points_that_tell_the_same():
    twins = [[1, 1, 0], [1, 1, 0], [0, 0, 1]]
    first, second = chosen(2, [2, 2, 3], ([0, 0, 0], twins))
    assert first in (0, 1) and second == 2


def test_a_limit_state_is_not_refined_where_another_surely_fails():
    uncertain, sure = ([0, 0], np.eye(2)), ([-9, 9], np.eye(2))
    assert chosen(1, [10, 1], uncertain) == [0]
    assert chosen(1, [10, 1], uncertain, sure) == [1]
