"""Several candidate stack-ups in one job.

The job stores all their samples in one table. A row has a column for every candidate's inputs, with
NaN for those that are not its own, and the index of its candidate last.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Array, Indices
from ..engine.samples import limit_state_values, sample_errors
from ..engine.session import Batch, Session
from ..models.base import Model, Response
from ..results import Iteration
from ..study.schema import Study


def _columns_of(names: list[str], among: list[str]) -> Indices:
    return np.array([among.index(name) for name in names], dtype=np.intp)


def by_candidate(study: Study, inputs: Array) -> Iterator[tuple[Study, Indices, Array, Indices]]:
    """Split a job's samples among its candidates.

    Args:
        study: The study with candidates.
        inputs: The samples, one a row.

    Yields:
        For each candidate that has samples: its own study, its rows, its own inputs in those rows,
        and the columns of its outputs among all the outputs.
    """
    for index, variant in enumerate(study.variants):
        if len(rows := np.flatnonzero(inputs[:, -1] == index)):
            own = inputs[rows][:, _columns_of(variant.input_names, study.input_names)]
            yield variant, rows, own, _columns_of(variant.outputs, study.outputs)


def formula_names(study: Study) -> list[str]:
    """List the formulas of a study, or of all its candidates.

    Args:
        study: The study, with or without candidates.

    Returns:
        Each name once, in the order of the columns that `judged` gives.
    """
    return list(dict.fromkeys(name for each in study.variants or [study] for name in each.formulas))


def judged(study: Study, inputs: Array, response: Response) -> tuple[Array, dict[int, str]]:
    """Work out the formulas for stored samples, and say why any sample is unusable.

    Args:
        study: The study, with or without candidates.
        inputs: The samples, one a row.
        response: The model's outputs and errors for them.

    Returns:
        A column for each of `formula_names`, with NaN where a sample's candidate lacks the formula.
        Then the error message of each unusable sample, by row.
    """
    if not study.variants:
        g = limit_state_values(study, inputs, response.outputs)
        return g, sample_errors(study, response, g)
    names = formula_names(study)
    g, errors = np.full((len(inputs), len(names)), np.nan), dict(response.errors)
    for variant, rows, own, columns in by_candidate(study, inputs):
        values, found = judged(variant, own, Response(response.outputs[np.ix_(rows, columns)]))
        g[np.ix_(rows, _columns_of(list(variant.formulas), names))] = values
        errors = {int(rows[row]): text for row, text in found.items()} | errors
    return g, errors


class CandidatesModel:
    """One model for all the candidates, which passes each sample to its own candidate's model.

    Args:
        study: The study with candidates.
        build: Makes the model of one candidate's study.
    """

    def __init__(self, study: Study, build: Callable[[Study], Model]) -> None:
        self._study, self._build = study, build

    def __call__(self, inputs: Array) -> Response:
        """Run a batch that may mix candidates.

        Args:
            inputs: The samples, one a row.

        Returns:
            Every candidate's outputs, with NaN for those that a sample's own candidate lacks.
        """
        whole = Response(np.full((len(inputs), len(self._study.outputs)), np.nan))
        for variant, rows, own, columns in by_candidate(self._study, inputs):
            response = self._build(variant)(own)
            whole.outputs[np.ix_(rows, columns)] = response.outputs
            whole.errors.update({int(rows[row]): text for row, text in response.errors.items()})
            whole.notes.update(response.notes)
        return whole


class CandidateSession:
    """The job's session, as one candidate's study sees it.

    Args:
        session: The job's session.
        study: The study with candidates.
        index: Which candidate this is.
        unclaimed: A list that all the candidates share, for stored batches that wait for their own.
    """

    def __init__(
        self, session: Session, study: Study, index: int, unclaimed: list[tuple[Batch, Response]]
    ) -> None:
        self._unclaimed = unclaimed
        self._session, self._study, self._index = session, study, index
        self.keep, self.pause = session.keep, session.pause
        self.attach, self.attachment = session.attach, session.attachment

    def evaluate(self, batch: Batch) -> tuple[Batch, Response]:
        """Run a batch of this candidate's samples, stored in the job's shared table.

        Args:
            batch: The samples, with this candidate's inputs alone.

        Returns:
            The same batch, and this candidate's outputs for it.
        """
        _, response = self._session.evaluate(self._shared(batch))
        return batch, self._own(response)

    def take_stored(self, unless: Batch | None = None) -> list[tuple[Batch, Response]]:
        """Take this candidate's stored batches, as `Session.take_stored` describes."""
        self._unclaimed += self._session.take_stored(unless and self._shared(unless))
        own = [pair for pair in self._unclaimed if pair[0].inputs[0, -1] == self._index]
        self._unclaimed[:] = [
            pair for pair in self._unclaimed if pair[0].inputs[0, -1] != self._index
        ]
        columns = _columns_of(
            self._study.variants[self._index].input_names, self._study.input_names
        )
        return [
            (Batch(batch.points[:, :-1], batch.inputs[:, columns]), self._own(response))
            for batch, response in own
        ]

    def _shared(self, batch: Batch) -> Batch:
        study, variant = self._study, self._study.variants[self._index]
        inputs = np.full((len(batch.inputs), len(study.input_names)), np.nan)
        inputs[:, _columns_of(variant.input_names, study.input_names)] = batch.inputs
        inputs[:, -1] = self._index
        return Batch(np.column_stack([batch.points, inputs[:, -1]]), inputs)

    def _own(self, response: Response) -> Response:
        columns = _columns_of(self._study.variants[self._index].outputs, self._study.outputs)
        return Response(response.outputs[:, columns], response.errors, response.notes)

    def record(self, iteration: Iteration) -> None:
        """Add an iteration to the job's history, marked with the candidate's name.

        Args:
            iteration: The iteration.
        """
        iteration.details["candidate"] = (self._study.candidates or [])[self._index].name
        self._session.record(iteration)
