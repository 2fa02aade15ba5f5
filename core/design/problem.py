"""A design study as a method sees it: its formulas, as a black box of the design and of U.

A design, `z`, is a point of the unit cube. A `column` is the index of one of the study's formulas.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Array, Indices
from ..engine.problem import Problem
from ..engine.samples import Samples
from ..engine.session import Batch
from ..errors import ModelError
from ..notation import formula
from ..probability.cases import RankedCases
from ..probability.space import InputSpace
from ..reliability.cases import rankings, screening_points

# Distributions are kept for this many recent designs, which trades memory against rebuilding them.
_CACHED_SPACES = 256


@dataclass(frozen=True)
class Runs:
    """Runs of the model, with a row for each in every table.

    Attributes:
        z: The designs.
        u: The points of U. A row is NaN if the run's inputs were given directly, as the means are.
        inputs: What the model was given: the random variables, and then the design variables.
        outputs: What it returned.
        values: The study's formulas, a column each, with the objective last.
    """

    z: Array
    u: Array
    inputs: Array
    outputs: Array
    values: Array

    def __len__(self) -> int:
        return len(self.z)

    def __getitem__(self, rows: Indices) -> "Runs":
        return Runs(*(table[rows] for table in vars(self).values()))

    def __add__(self, other: "Runs") -> "Runs":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Runs(*map(np.vstack, pairs))


class DesignProblem:
    """The objective and the limits of a design study. No inputs are run twice.

    Args:
        problem: The job's problem, which runs the model.

    Attributes:
        counted: That problem. It holds the count of runs, the budget and the random streams.
        box: The design variables' bounds, which map to the unit cube.
        names: The formulas' names, by column.
        objective: The objective's column, which is the last.
        wanted: Every target pf that the study sets, by column.
        targets: Those of them whose limit state depends on something uncertain.
        deterministic: The columns of all other limits, which must hold at the means.
        follows_design: For each random variable, whether its distribution depends on the design.
        rankings: The dispersed cases' severities for each target, once `rank_cases` has run.
    """

    def __init__(self, problem: Problem) -> None:
        self.counted, self.study = problem, problem.study
        study, self.box = problem.study, problem.study.box
        self.names = list(study.formulas)
        self.objective = len(self.names) - 1
        wanted = study.optimization.target_pf if study.optimization else None
        by_name = wanted if isinstance(wanted, dict) else dict.fromkeys(study.limit_states, wanted)
        self.wanted = {
            self.names.index(name): target
            for name, target in by_name.items()
            if target and study.analysis == "rbdo"
        }
        self.targets = {c: target for c, target in self.wanted.items() if not self._is_certain(c)}
        self.deterministic = [c for c in range(self.objective) if c not in self.targets]
        self.follows_design = np.array([bool(v.formulas) for v in study.variables.values()], bool)
        self.rankings: list[dict[str, RankedCases]] = []
        self._space = lru_cache(maxsize=_CACHED_SPACES)(self._build_space)
        self._known: dict[bytes, tuple[Array, Array]] = {}

    def _is_certain(self, column: int) -> bool:
        """Return whether a formula names only design variables."""
        used = formula.parse(self.study.formulas[self.names[column]]).names
        return set(used) <= set(self.box.names)

    def is_free(self, column: int) -> bool:
        """Test whether a formula can be worked out at no cost, without a run of the model.

        Args:
            column: The formula.

        Returns:
            Whether it names no output of the model. A limit state always counts as needing a run,
            unless it names only design variables and others have targets.
        """
        name = self.names[column]
        used = formula.parse(self.study.formulas[name]).names
        is_limit_state = name in self.study.limit_states and not (
            self.targets and self._is_certain(column)
        )
        return not is_limit_state and not set(used) & set(self.study.outputs)

    def free_values(self, column: int, inputs: Array) -> Array:
        """Work out a formula that needs no run of the model.

        Args:
            column: A formula for which `is_free` is true.
            inputs: The model's inputs, with a row for each point.

        Returns:
            Its value at each.
        """
        values = dict(zip(self.study.input_names, inputs.T, strict=True))
        return formula.parse(self.study.formulas[self.names[column]])(values, len(inputs))

    def space(self, z: Array) -> InputSpace:
        """Give the random variables' joint distribution at a design.

        Args:
            z: The design.

        Returns:
            The distribution, with its map from U.

        Raises:
            ModelError: If a distribution's parameters are not valid at this design.
        """
        return self._space(z.tobytes()) if self.follows_design.any() else self.counted.space

    def _build_space(self, key: bytes) -> InputSpace:
        design = self.box.named(np.frombuffer(key))
        try:
            space = self.study.input_space(design)
        except ValueError as error:
            raise ModelError(f"the variables have no distribution at {design}: {error}") from None
        return space.with_cases(self.rankings[0]) if self.rankings else space

    def rank_cases(self, z: Array) -> None:
        """Run every dispersed case once at a design, and lay them out from mild to severe.

        Args:
            z: The design.

        Raises:
            OutOfBudget: If the budget does not cover the runs.
        """
        space = self.space(z)
        runs = self.at(z, screening_points(space))
        self.rankings = rankings(space, runs.values[:, list(self.targets)], -1)
        self.counted.rearrange(self.counted.space.with_cases(self.rankings[0]), [])
        self._space.cache_clear()

    def inputs(self, z: Array, u: Array) -> Array:
        """Map points of U to the model's inputs, at one design.

        Args:
            z: The design.
            u: The points, one a row.

        Returns:
            A row for each: the random variables, and then the design variables.
        """
        space, design = self.space(z), np.tile(self.box.values(z[None]), (len(u), 1))
        return np.hstack([space.with_constants(space.to_physical(u)), design])

    def mean_inputs(self, designs: Array) -> Array:
        """Give the model's inputs with every random variable at its mean.

        Args:
            designs: The designs, one a row.

        Returns:
            A row of inputs for each.
        """
        rows = [space.with_constants(space.means[None]) for space in map(self.space, designs)]
        return np.hstack([np.reshape(rows, (len(designs), -1)), self.box.values(designs)])

    def at_means(self, designs: Array) -> Runs:
        """Run several designs at their means, as one batch.

        Args:
            designs: The designs, one a row.

        Returns:
            A run for each.
        """
        return self.run(designs, self.mean_inputs(designs))

    def at(self, z: Array, u: Array) -> Runs:
        """Run one design at several points of U, as one batch.

        Args:
            z: The design.
            u: The points, one a row.

        Returns:
            A run for each.
        """
        return self.run(np.tile(z, (len(u), 1)), self.inputs(z, u), u)

    def run(self, designs: Array, inputs: Array, u: Array | None = None) -> Runs:
        """Run one batch. Inputs that were run before are looked up, at no cost.

        Args:
            designs: Each run's design, one a row.
            inputs: Each run's inputs.
            u: The points of U that the inputs came from, if they did.

        Returns:
            A run for each row.

        Raises:
            OutOfBudget: If the budget does not cover the new runs. None of them is then made.
        """
        u = np.full((len(inputs), self.counted.dimension), np.nan) if u is None else u
        if len((batch := self._new_batch(designs, inputs)).inputs):
            self.counted.afford(len(batch.inputs))
            _, response, values = self.counted.run(batch)
            self._remember(batch.inputs, response.outputs, values)
        known = (self._known[row.tobytes()] for row in inputs)
        outputs, values = map(np.array, zip(*known, strict=True))
        return Runs(designs, u, inputs, outputs, values)

    def stored_runs(self, designs: Array, inputs: Array) -> Runs | None:
        """Take the rest of a resumed job's stored runs, unless they go on with this very batch.

        Another version of the method asked for them, and this one can learn from them as well.

        Args:
            designs: The design of each run that is due next.
            inputs: Each one's inputs.

        Returns:
            The runs, which now count as evaluations. None in a new job, or a replay on course.
        """
        due = self._new_batch(designs, inputs)
        if not len(due.inputs) or not (stored := self.counted.session.take_stored(due)):
            return None
        for batch, response in stored:
            self._remember(batch.inputs, response.outputs, self.counted.count(batch, response))
        whole = Batch.joined([batch for batch, _ in stored])
        sampled = list(map(self.study.input_names.index, self.study.sampled_names))
        designs, variables = whole.points[:, : self.box.dimension], whole.inputs[:, sampled]
        u = [self.space(z).to_standard(x[None]) for z, x in zip(designs, variables, strict=True)]
        return self.run(designs, whole.inputs, np.vstack(u))

    def _new_batch(self, designs: Array, inputs: Array) -> Batch:
        """Return the runs that have not been made, each once."""
        keys = [row.tobytes() for row in inputs]
        new = list({key: row for row, key in enumerate(keys) if key not in self._known}.values())
        # The inputs are part of the batch's coordinates, so that a resumed job can tell apart two
        # batches at the same design.
        return Batch(np.hstack([designs, np.arcsinh(inputs)])[new], inputs[new])

    def _remember(self, inputs: Array, outputs: Array, values: Array) -> None:
        for row, own_outputs, own_values in zip(inputs, outputs, values, strict=True):
            self._known[row.tobytes()] = own_outputs, own_values

    def record(self, z: Array, objective: float, **fields: Any) -> None:
        """Add an iteration to the job's history.

        Args:
            z: The iteration's design.
            objective: Its objective.
            **fields: Any other fields of `Iteration`.
        """
        self.counted.record(design=self.box.named(z), objective=objective, **fields)


class AtDesign(Problem):
    """One limit state at one design, as a reliability problem.

    Args:
        parent: The design problem, whose budget pays for the runs.
        z: The design.
        column: The limit state.
    """

    def __init__(self, parent: DesignProblem, z: Array, column: int) -> None:
        super().__init__(parent.study, parent.counted.session)
        self._parent, self._z, self._column = parent, z, column
        self.space, self.limit_states = parent.space(z), (parent.names[column],)
        self.inputs = lambda u: parent.inputs(z, u)

    def _limit_states(self, batch: Batch) -> Samples:
        return Samples(
            batch.points, self._parent.at(self._z, batch.points).values[:, [self._column]]
        )

    def record(self, **fields: Any) -> None:
        """Record nothing, since the job's history shows only the design's iterations."""
