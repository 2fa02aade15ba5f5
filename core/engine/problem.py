"""A study as a method sees it: limit states as a black box on standard normal space."""

from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import ModelError, PluginError
from ..models.base import Response
from ..probability.space import InputSpace
from ..probability.streams import Draw, stream
from ..results import Iteration
from ..study.schema import Study
from .samples import Samples, informative_rows, limit_state_values, sample_errors
from .session import Batch, Session

# A surrogate's fit costs the cube of its samples, so only this many earlier runs are trained on.
_REUSED_RUNS, _REUSED_RUNS_PER_VARIABLE = 300, 3
_MOST_INPUTS_LISTED = 8  # in the message about a failed sample


class OutOfBudget(Exception):
    """Raised when a batch would exceed `Problem.budget`. None of that batch was run.

    A method catches this, and returns what it has as not converged.
    """


class Problem:
    """A study's limit states as a black box on standard normal space (U).

    A method asks it for the limit states at batches of points, and records each iteration with it.
    It counts every evaluation, enforces the budget, and applies `model.on_failure`. A resumed job
    runs its method again from the start and is given the stored answers, so a method must take all
    its random numbers from `rng`.

    Args:
        study: The study to solve, which must have a seed.
        session: What evaluates the batches and stores the iterations.

    Attributes:
        seed: The study's seed.
        space: The variables' joint distribution, with the maps between U and physical values.
        inputs: The function from points of U to the model's inputs.
        dimension: The number of random variables.
        limit_states: The limit states' names, in the order of the columns of `Samples.g`. An
            analysis with formulas of its own has those instead.
        on_failure: What becomes of a sample with no answer: "skip", "failure" or "stop".
        budget: The most evaluations allowed, or None. A method that sets it must catch
            `OutOfBudget`.
        kept: None, unless a method sets it to a list, to which each batch's `Samples` are then
            added.
        n_evaluations: The samples evaluated so far.
        n_failed_evaluations: How many of those the model gave no answer for.
        n_reused_evaluations: The runs taken from `start_from`, which are not in `n_evaluations`.
        n_reused_failed_evaluations: How many of those the model gave no answer for.
        history: The iterations recorded so far.

    Raises:
        ValueError: If the study has no seed.
    """

    def __init__(self, study: Study, session: Session) -> None:
        if study.seed is None:
            raise ValueError("a study needs a seed before it is run")
        self.study, self.seed, self.session = study, study.seed, session
        self.space, self.inputs = study.input_space(), study.input_map()
        self.dimension = self.space.dimension
        self.limit_states = tuple(study.limit_states if study.is_design else study.formulas)
        self._kernel_spaces: list[InputSpace] = []
        self.on_failure = study.model.on_failure if study.model else "skip"
        self.budget: int | None = None
        self.kept: list[Samples] | None = None
        self.n_evaluations = 0
        self.n_failed_evaluations = 0
        self.n_reused_evaluations = 0
        self.n_reused_failed_evaluations = 0
        self._reuse_notes: list[str] = []
        self.history: list[Iteration] = []
        self._first_error = ""
        self._draws = 0
        self._has_left_its_course = False
        self._trained_from: set[bytes] = set()  # the first point of each training batch

    def rearrange(self, space: InputSpace, kernel_spaces: list[InputSpace]) -> None:
        """Go on with the dispersed cases in another order along their axes.

        Args:
            space: The same distribution, with the new order.
            kernel_spaces: For each limit state, the same again, with the cases' severities for it.
        """
        self.space, self._kernel_spaces = space, kernel_spaces
        self.inputs = self.study.input_map(space=space)

    def kernel_space(self, column: int) -> InputSpace:
        """Give the space that one limit state's surrogate is to take its coordinates from.

        Args:
            column: The limit state's place in `limit_states`.

        Returns:
            `space`, but with the severities of any dispersed cases for this limit state.
        """
        return self._kernel_spaces[column] if self._kernel_spaces else self.space

    def rng(self, *key: str | int) -> np.random.Generator:
        """Make a random generator that depends only on the study's seed and a key.

        Args:
            *key: Names the stream, as in `rng("candidates", iteration)`. Different keys give
                independent streams.

        Returns:
            A generator at the start of that stream.
        """
        return stream(self.seed, *key)

    def evaluate(self, u: Array) -> Samples:
        """Evaluate the limit states at the given points, as one batch that runs in parallel.

        Args:
            u: Points of U, of shape (samples, dimension).

        Returns:
            The points with their limit states, in the same order.

        Raises:
            OutOfBudget: If the batch would exceed the budget.
            ModelError: If no sample of the job has given an answer, or if one gives none and
                `on_failure` is "stop".
        """
        return self._samples(self._batch(u))

    def evaluate_training(self, u: Array) -> Samples:
        """Evaluate training points for a surrogate, for which other points would serve as well.

        This is `evaluate`, except that a resumed job gets back the batch that it stored, even if
        this machine has proposed other points. So no run is paid for twice.

        Args:
            u: The proposed points of U, of shape (samples, dimension).

        Returns:
            The samples that were really run. Train on their `u`, not on the argument.

        Raises:
            OutOfBudget: If the batch would exceed the budget.
            ModelError: As for `evaluate`.
        """
        samples = self._samples(self._batch(u, negotiable=True))
        self._trained_from.add(samples.u[:1].tobytes())
        start = u[: len(samples)]
        is_as_asked = start.shape == samples.u.shape and np.allclose(start, samples.u)
        self._has_left_its_course |= not is_as_asked
        return samples

    def unclaimed_samples(self) -> Samples:
        """Take the rest of a resumed job's stored runs, once it has proposed other points.

        The method will not ask for them then, and they would be lost. They count as evaluations.

        Returns:
            The samples. There are none in a job that is new, or whose replay is on course.
        """
        samples = Samples(np.empty((0, self.dimension)), np.empty((0, len(self.limit_states))))
        for batch, response in self.session.take_stored() if self._has_left_its_course else ():
            samples += Samples(batch.points, self.count(batch, response))
        return samples

    def evaluate_random(self, size: int, *, any_size: bool = False) -> Samples:
        """Draw new, independent samples of the variables, and evaluate them as one batch.

        Args:
            size: The number of samples.
            any_size: Whether a resumed job may be given its stored batch, whatever its size. Set it
                only in a method whose every batch is random.

        Returns:
            The samples with their limit states.

        Raises:
            OutOfBudget: If the batch would exceed the budget.
            ModelError: As for `evaluate`.
        """
        while True:
            draw = Draw(self.seed, self._draws, size, self.dimension)
            self._draws += 1
            u = draw.points()
            # A resumed job may have been given this very draw already, as training samples.
            if not size or u[:1].tobytes() not in self._trained_from:
                return self._samples(Batch(u, self.inputs(u), draw, any_size))

    def earlier_samples(self) -> Samples:
        """Return the runs of the study's `start_from` table, which cost no evaluations.

        This study's limit states are evaluated on their stored outputs. Runs of another design or
        outside the variables' distributions are left out, and a large set is thinned.

        Returns:
            The samples, whose number becomes `n_reused_evaluations`. There are none if the study
            has no earlier runs, or if none of them gave an answer.
        """
        start = self.study.start_from
        if not (start and (runs := start.runs)):
            return Samples(np.empty((0, self.dimension)), np.empty((0, len(self.limit_states))))
        missing = [None] * len(next(iter(runs.values())))
        sampled, outputs = (
            np.array([runs.get(name, missing) for name in names], dtype=float).T
            for names in (self.space.names, self.study.outputs)
        )
        u = self.space.to_standard(sampled)
        g = limit_state_values(self.study, self.study.inputs_with(sampled), outputs)
        is_possible, crashed = np.isfinite(u.sum(axis=1)), ~np.isfinite(g.sum(axis=1))
        g[crashed] = -np.inf if self.on_failure == "failure" else np.nan
        applies = is_possible & ~start.of_another_design(self.study.fixed_inputs())
        kept = Samples(u, g)[applies & (applies & ~crashed).any()]
        most = _REUSED_RUNS + _REUSED_RUNS_PER_VARIABLE * self.dimension
        kept = kept[informative_rows(kept.system, most)]
        self.n_reused_evaluations = len(kept)
        self.n_reused_failed_evaluations = int((~np.isfinite(kept.system)).sum())
        for rows, fate in (
            (~is_possible, "lie outside the variables' distributions, and were not used"),
            (applies & crashed, f"gave no answer, and were {self._fate}"),
        ):
            if rows.any():
                self._reuse_notes.append(f"{rows.sum():,} of {len(u):,} earlier runs {fate}")
        return kept

    def evaluate_means(self) -> tuple[Array, Array]:
        """Run the model once, with every variable at its mean.

        Returns:
            The outputs, in the order of `study.outputs`, and the limit states' values.

        Raises:
            ModelError: As for `evaluate`.
        """
        _, response, g = self.run(Batch(np.empty((1, 0)), self.study.typical_inputs()))
        return response.outputs[0], g[0]

    def record(self, **fields: Any) -> None:
        """End an iteration: add it to the history, and store it with the job.

        Args:
            **fields: Fields of `Iteration`, such as `pf` and `pf_interval`. The iteration's number
                and the count of evaluations are filled in.
        """
        number = len(self.history) + 1
        self.history.append(Iteration(iteration=number, n_evaluations=self.n_evaluations, **fields))
        self.session.record(self.history[-1])

    def warnings(self) -> list[str]:
        """Return the warnings about samples with no answer and about unusable earlier runs."""
        return self._failure_warnings() + self._reuse_notes

    @property
    def _fate(self) -> str:
        return "counted as failures" if self.on_failure == "failure" else "left out"

    def _failure_warnings(self) -> list[str]:
        if not self._first_error:
            return []
        return [
            f"{self.n_failed_evaluations:,} of {self.n_evaluations:,} samples could not be "
            f"evaluated and were {self._fate}. The first was {self._first_error}"
        ]

    def afford(self, count: int) -> None:
        """Check that the budget allows further evaluations, without making them.

        Args:
            count: The number of evaluations.

        Raises:
            OutOfBudget: If they would exceed the budget.
        """
        if self.budget is not None and self.n_evaluations + count > self.budget:
            raise OutOfBudget

    def _batch(self, u: Array, *, negotiable: bool = False) -> Batch:
        if np.shape(u)[1:] != (self.dimension,):
            raise PluginError(
                f"the method asked for points of shape {np.shape(u)}, but they should have a row "
                f"for each sample, and {self.dimension} column(s)"
            )
        u = np.asarray(u, dtype=float)
        return Batch(u, self.inputs(u), negotiable=negotiable)

    def _samples(self, batch: Batch) -> Samples:
        if len(batch.points) == 0:
            return Samples(batch.points, np.empty((0, len(self.limit_states))))
        self.afford(len(batch.points))
        samples = self._limit_states(batch)
        if self.kept is not None:
            self.kept.append(samples)
        return samples

    def _limit_states(self, batch: Batch) -> Samples:
        batch, _, g = self.run(batch)
        return Samples(batch.points, g)

    def run(self, batch: Batch) -> tuple[Batch, Response, Array]:
        """Evaluate a batch of any model inputs, for an analysis that also needs the outputs.

        The samples are counted, but the budget is not checked: call `afford` first.

        Args:
            batch: The samples to evaluate.

        Returns:
            The batch that was really run, the model's response, and a column of values for each of
            the study's formulas. Rows with no answer are marked as in `Samples.g`.

        Raises:
            ModelError: As for `evaluate`.
        """
        batch, response = self.session.evaluate(batch)
        return batch, response, self.count(batch, response)

    def count(self, batch: Batch, response: Response) -> Array:
        """Count a batch that the session has run, and work out its formulas.

        Args:
            batch: The samples.
            response: The model's response to them.

        Returns:
            The values, as `run` gives them.

        Raises:
            ModelError: As for `evaluate`.
        """
        g = limit_state_values(self.study, batch.inputs, response.outputs)
        errors = sample_errors(self.study, response, g)
        if errors and not self._first_error:
            row = min(errors)
            self._first_error = f"{self._describe(batch.inputs, row)}: {errors[row]}"
        self.n_evaluations += len(g)
        self.n_failed_evaluations += len(errors)
        if errors and self.on_failure == "stop":
            raise ModelError(f'on_failure is "stop", and the model failed on {self._first_error}')
        if self.n_failed_evaluations == self.n_evaluations and not self.n_reused_evaluations:
            raise ModelError(f"no sample could be evaluated. The first was {self._first_error}")
        g[list(errors)] = -np.inf if self.on_failure == "failure" else np.nan
        return g

    def _describe(self, inputs: Array, row: int) -> str:
        named = zip(self.study.input_names, inputs[row], strict=True)
        values = [f"{name} = {value:.6g}" for name, value in named]
        listed = ", ".join(
            values[:_MOST_INPUTS_LISTED] + ["…"] * (len(values) > _MOST_INPUTS_LISTED)
        )
        return f"sample {self.n_evaluations + row + 1}" + (f" ({listed})" if listed else "")
