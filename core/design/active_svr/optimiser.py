"""The best design according to the surrogates. Finding it costs no run of the model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ..sqp import Optimum, Sqp
from . import constants
from .quantile import Quantile, estimate_quantile
from .surrogates import AugmentedSurrogates

# Takes one design a row, and gives a value that must be 0 or more for each.
Constraint = Callable[[Array], Array]

_ROUGH = constants.ROUGH_TRUST_RADIUS, constants.ROUGH_MAX_ROUNDS, constants.ROUGH_STEP_TOLERANCE
_PRECISE = (
    constants.PRECISE_TRUST_RADIUS,
    constants.PRECISE_MAX_ROUNDS,
    constants.PRECISE_STEP_TOLERANCE,
)


@dataclass(frozen=True)
class Proposal:
    """An optimum on the surrogates.

    Attributes:
        optimum: The design, with its objective and constraints.
        quantiles: The last quantile of each limit state that has a target, by column.
    """

    optimum: Optimum
    quantiles: dict[int, Quantile]

    @property
    def z(self) -> Array:
        """The design."""
        return self.optimum.z

    @property
    def centres(self) -> dict[int, Array]:
        """Each quantile's importance-sampling centres, from which another search can start."""
        return {column: quantile.centres for column, quantile in self.quantiles.items()}


@dataclass(frozen=True)
class SurrogateOptimiser:
    """Minimises the objective, with each limit state's quantile at its target kept at 0 or more.

    Attributes:
        surrogates: What stands in for the model.
        targets: Each limit state's target pf, by column.
        optimism: The number of error bars added to every limit, to find designs that may be better.
        precise: Whether to polish a design with precise quantiles, rather than search widely.
    """

    surrogates: AugmentedSurrogates
    targets: Mapping[int, float]
    optimism: float = 0.0
    precise: bool = False

    def run(self, z: Array, centres: Mapping[int, Array] | None = None) -> Proposal:
        """Search locally. Each round estimates the quantiles, and takes a trust-region step.

        Args:
            z: The design to start from.
            centres: Each quantile's first importance-sampling centres. The default is the origin.

        Returns:
            The local optimum, or the design nearest to feasible.
        """
        origin = np.zeros((1, self.surrogates.problem.counted.dimension))
        centres = {column: (centres or {}).get(column, origin) for column in self.targets}
        radius, max_rounds, step_tolerance = _PRECISE if self.precise else _ROUGH
        last_move = np.zeros(len(z))
        for _ in range(max_rounds):
            self.surrogates.problem.counted.session.pause()
            quantiles = {c: self._quantile(c, z, centres[c]) for c in self.targets}
            constraints = {c: self._constraint(c, each) for c, each in quantiles.items()}
            proposal = Proposal(self.optimise(z, constraints, radius), quantiles)
            move, z, centres = proposal.z - z, proposal.z, proposal.centres
            if np.abs(move).max() < step_tolerance:
                break
            if move @ last_move < 0:
                shrunk = min(radius, np.abs(move).max()) / constants.TRUST_SHRINK_FACTOR
                radius = max(shrunk, constants.MIN_TRUST_RADIUS)
            last_move = move
        return proposal

    def best(
        self, starts: list[Array], incumbent: Proposal | None = None, improvement: float = 0.0
    ) -> Proposal:
        """Search from several starts.

        Args:
            starts: The designs to start from.
            incumbent: The best design so far, if there is one.
            improvement: How much lower an objective must be to displace the best so far.

        Returns:
            The best proposal. That is `incumbent` itself if none displaced it.
        """
        best = incumbent
        for proposal in map(self.run, starts):
            # Violations are scaled by the slopes, so both designs must use the same ones.
            rescaled = replace(proposal.optimum, slopes=(best or proposal).optimum.slopes)
            if best is None or rescaled.merit < _merit_to_beat(best.optimum, improvement):
                best = proposal
        assert best is not None
        return best

    def optimise(
        self, z: Array, constraints: Mapping[int, Constraint], radius: float = 1.0
    ) -> Optimum:
        """Solve one deterministic problem on the surrogates, by SQP.

        Args:
            z: The design to start from.
            constraints: What to keep at 0 or more for some of the limits, by column. Every other
                limit is held at the means.
            radius: The farthest that any design variable may move.

        Returns:
            The optimum within that trust region.
        """
        surrogates, problem = self.surrogates, self.surrogates.problem
        bars = self.optimism or -constants.DETERMINISTIC_ERROR_BARS

        def evaluate(designs: Array) -> Array:
            means = problem.mean_inputs(designs)
            columns = [
                constraints[c](designs) if c in constraints else surrogates.value(c, means, bars)
                for c in range(problem.objective)
            ]
            if region := surrogates.crashes.region:  # the model must answer at the design's means
                columns.append(region.mean(surrogates.space.points(means)))
            return np.column_stack([*columns, surrogates.value(problem.objective, means)])

        return Sqp(
            evaluate,
            step=constants.SQP_GRADIENT_STEP,
            tolerance=constants.SQP_TOLERANCE,
            max_iterations=constants.SQP_MAX_ITERATIONS,
        ).run(z, radius)

    def _quantile(self, column: int, z: Array, centres: Array) -> Quantile:
        def margin(u: Array) -> Array:
            inputs = self.surrogates.problem.inputs(z, u)
            return self.surrogates.value(column, inputs, self.optimism)

        return estimate_quantile(margin, self.targets[column], centres, self.precise)

    def _constraint(self, column: int, quantile: Quantile) -> Constraint:
        """Return the quantile as a function of the design, extrapolated from this estimate."""

        def extrapolated(designs: Array) -> Array:
            problem = self.surrogates.problem
            inputs = np.vstack([problem.inputs(z, quantile.points) for z in designs])
            margins = self.surrogates.value(column, inputs, self.optimism)
            return quantile.extrapolated(margins.reshape(len(designs), -1))

        return extrapolated


def _merit_to_beat(optimum: Optimum, improvement: float) -> tuple[float, float]:
    rank, value = optimum.merit
    if optimum.is_feasible:
        return rank, value - improvement
    return rank, constants.VIOLATION_SHARE_TO_DISPLACE * value
