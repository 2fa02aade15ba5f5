"""Pystra's active learning: kriging with subset simulation, on the same black box.

It needs Python 3.12: `pip install 'pystra[al]==2.0.0'`. It runs with subset simulation, the U
function, and the stopping rule that combines bounds on β with its stability.
"""

import warnings

import numpy as np
import pystra  # pyright: ignore[reportMissingImports]
from pystra import active_learning as al  # pyright: ignore[reportMissingImports]

from bondline import Study

BUDGET = 200
SURROGATES = {
    "pystra-kriging": {"surrogate": "kriging"},
    "pystra-pc-kriging": {"surrogate": "pc_kriging"},
    # Pystra does not estimate noise, so a user with a rough solver would set this.
    "pystra-nugget": {"surrogate": "pc_kriging", "surrogate_kwargs": {"noise": 1e-3}},
}


class _Subset(al.SubsetSimulationEstimator):
    """Its last estimate is from many more samples, so that sampling adds little to its error."""

    def estimate(self, *arguments, **keywords):
        precise = al.SubsetSimulationEstimator(n_samples=50_000, max_levels=self.max_levels)
        return precise.estimate(*arguments, **keywords)


def solve(variables, g, name, seed):
    """It works in standard normal space, so that every tool sees the same function."""
    space = Study.from_dict({"variables": variables, "limit_states": {"g": "1"}}).input_space()
    model, calls = pystra.StochasticModel(), 0
    for variable in variables:
        model.add_variable(pystra.Normal(variable, 0, 1))

    def counted(**columns):
        nonlocal calls
        u = np.column_stack([columns[variable] for variable in variables])
        calls += len(u)
        return np.array(g(space.to_physical(u)))

    n_initial = max(12, 2 * len(variables))
    criteria = al.BetaBounds(consecutive=2), al.BetaStability(consecutive=2)
    analysis = al.ActiveLearning(
        model,
        pystra.LimitState(counted),
        **SURROGATES[name],
        n_initial=n_initial,
        max_iterations=BUDGET - n_initial,
        estimator=_Subset(n_replications=2),
        stopping_criterion=al.AllCriteria(criteria=criteria),
        rng=seed,
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            result = analysis.run()
    except (RuntimeError, ValueError):  # a fit that failed, or a run with no answer
        return {"pf": None, "interval": None, "converged": False, "calls": calls}
    pf = result.failure_probability
    return {"pf": pf, "interval": None, "converged": result.converged, "calls": calls}
