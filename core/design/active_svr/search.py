"""The best design according to the surrogates. It costs no run of the model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ..sqp import Optimum, Sqp
from .surrogates import DesignSurrogates
from .tails import Tail, tail

_MOST_ROUNDS = 10
# A limit as a function of designs, a row each.
Limit = Callable[[Array], Array]


@dataclass(frozen=True)
class Proposal:
    optimum: Optimum
    tails: dict[int, Tail]

    @property
    def z(self) -> Array:
        return self.optimum.z


@dataclass(frozen=True)
class Search:
    surrogates: DesignSurrogates
    targets: Mapping[int, float]
    hope: float = 0.0  # error bars by which each limit is given the benefit of the doubt
    precise: bool = False

    def run(self, z: Array, centres: Mapping[int, Array] | None = None) -> Proposal:
        """Each round takes the tails at the design, and optimises within a trust region on them."""
        origin = np.zeros((1, self.surrogates.problem.counted.dimension))
        centres = {column: (centres or {}).get(column, origin) for column in self.targets}
        radius, last_move = 0.05 if self.precise else 0.4, np.zeros(len(z))
        for _ in range(3 if self.precise else _MOST_ROUNDS):
            self.surrogates.problem.counted.session.pause()
            tails = {column: self._tail(column, z, centres[column]) for column in self.targets}
            centres = {column: each.centres for column, each in tails.items()}
            limits = {column: self._limit(column, each) for column, each in tails.items()}
            found = self.optimise(z, limits, radius)
            move, z = found.z - z, found.z
            if np.abs(move).max() < (1e-4 if self.precise else 2e-3):
                break
            if move @ last_move < 0:
                radius = max(min(radius, np.abs(move).max()) / 2, 0.01)
            last_move = move
        return Proposal(found, tails)

    def best(
        self, starts: list[Array], incumbent: Proposal | None = None, gain: float = 0.0
    ) -> Proposal:
        """Another design must be better by `gain` to displace the incumbent."""
        best = incumbent
        for proposal in map(self.run, starts):
            rival = replace(proposal.optimum, slopes=(best or proposal).optimum.slopes)
            if best is None or rival.merit < _handicapped(best.optimum, gain):
                best = proposal
        assert best is not None
        return best

    def optimise(self, z: Array, limits: Mapping[int, Limit], radius: float = 1.0) -> Optimum:
        """Every limit that is not in `limits` is held at the means."""
        surrogates, problem = self.surrogates, self.surrogates.problem

        def evaluate(designs: Array) -> Array:
            means = problem.mean_inputs(designs)
            # An error bar's margin at the means, so that the true model then agrees.
            columns = [
                limits[c](designs) if c in limits else surrogates.value(c, means, self.hope or -0.5)
                for c in range(problem.objective)
            ]
            if not surrogates.crashes.is_flat:
                columns.append(surrogates.crashes.mean(surrogates.features(means)))
            return np.column_stack([*columns, surrogates.value(problem.objective, means)])

        return Sqp(evaluate, step=1e-4, tolerance=1e-6, max_iterations=30).run(z, radius)

    def _tail(self, column: int, z: Array, centres: Array) -> Tail:
        def margin(u: Array) -> Array:
            return self.surrogates.value(column, self.surrogates.problem.inputs(z, u), self.hope)

        return tail(margin, self.targets[column], centres, self.precise)

    def _limit(self, column: int, around: Tail) -> Limit:
        def quantiles(designs: Array) -> Array:
            inputs = np.vstack([self.surrogates.problem.inputs(z, around.points) for z in designs])
            return around.moved(
                self.surrogates.value(column, inputs, self.hope).reshape(len(designs), -1)
            )

        return quantiles


def _handicapped(optimum: Optimum, gain: float) -> tuple[float, float]:
    kind, value = optimum.merit
    return kind, value - gain if optimum.is_feasible else 0.9 * value
