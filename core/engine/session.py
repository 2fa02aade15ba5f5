"""The interface between an analysis and whatever evaluates and stores its samples."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..arrays import Array
from ..models.base import Model, Response
from ..probability.streams import Draw
from ..results import Iteration

if TYPE_CHECKING:  # it loads scikit-learn, which the store and the workers can do without
    from ..surrogates.stored import StoredSurrogate


@dataclass(frozen=True)
class Batch:
    """Samples that are to be evaluated together, one a row.

    Attributes:
        points: The samples in the method's own coordinates, usually standard normal space.
        inputs: The same samples as the model's inputs, with a column for each of
            `Study.input_names`.
        draw: The random draw that gave exactly these points, if one did. The store can then keep
            the draw's seed in place of the points.
        negotiable: Whether a resumed job may substitute the batch that it has already stored. That
            is so for training samples, where other points serve as well.
    """

    points: Array
    inputs: Array
    draw: Draw | None = None
    negotiable: bool = False

    def part(self, rows: slice) -> "Batch":
        """Return the given rows as a batch of their own."""
        return Batch(self.points[rows], self.inputs[rows], negotiable=self.negotiable)

    @staticmethod
    def joined(parts: "list[Batch]") -> "Batch":
        """Stack several batches into one, in order."""
        return Batch(np.vstack([p.points for p in parts]), np.vstack([p.inputs for p in parts]))


class Session(Protocol):
    """Evaluates a job's batches, and stores its iterations, its surrogate and its files.

    A method reaches it as `problem.session`, and cannot tell whether one process or a cluster runs
    the model. Most methods need only `Problem`, which calls `evaluate` and `record` for them.
    """

    def evaluate(self, batch: Batch) -> tuple[Batch, Response]:
        """Run the model on a batch, and wait for all of its samples.

        A resumed job replays its stored batches, whose points another machine's arithmetic may have
        placed differently. So use the batch that is returned.

        Args:
            batch: The samples to evaluate.

        Returns:
            The batch that was really run, and the model's response to it. That batch equals the
            given one to within rounding, unless the given one is negotiable.
        """

    def take_stored(self, unless: Batch | None = None) -> list[tuple[Batch, Response]]:
        """Take every stored batch that has not been replayed yet, and finish any that was cut off.

        A job may have been started by a version of its method that asked for other samples.

        Args:
            unless: If this batch is the next one stored, the replay is on course: none is taken.

        Returns:
            The batches in order, each with its response.
        """

    def record(self, iteration: Iteration) -> None:
        """Store an iteration, so that the job's progress can be followed while it runs.

        Args:
            iteration: The iteration that has just ended.
        """

    def keep(self, surrogate: "StoredSurrogate") -> None:
        """Store the job's final surrogate, for later predictions and for the report.

        Args:
            surrogate: The surrogate, which replaces any that was stored before.
        """

    def attach(self, name: str, content: bytes, cost: int = 0) -> None:
        """Store a file with the job, where its workers and its presenter can read it.

        Args:
            name: The file's name, of up to 32 characters. An earlier file of that name is replaced.
            content: The file's bytes.
            cost: The solver runs that went into it, which are added to the job's count.
        """

    def attachment(self, name: str) -> bytes | None:
        """Read a file that is stored with the job.

        Args:
            name: The name that it was attached under.

        Returns:
            Its bytes, or None if the job has no such file.
        """

    def pause(self) -> None:
        """Let a cancellation take effect.

        Call it now and then during long work that evaluates no batch.
        """


class MemorySession:
    """A `Session` that calls the model directly and needs no database, for tests and benchmarks.

    Args:
        model: What evaluates the samples. A study that has only formulas needs none.
    """

    def __init__(self, model: Model | None = None) -> None:
        self.model, self._files = model, dict[str, bytes]()
        self.surrogate: StoredSurrogate | None = None

    def evaluate(self, batch: Batch) -> tuple[Batch, Response]:
        if self.model is None:
            return batch, Response(np.empty((len(batch.inputs), 0)))
        return batch, self.model(batch.inputs)

    def take_stored(self, unless: Batch | None = None) -> list[tuple[Batch, Response]]:
        return []

    def record(self, iteration: Iteration) -> None:
        """Do nothing, since the problem keeps the history itself."""

    def keep(self, surrogate: "StoredSurrogate") -> None:
        self.surrogate = surrogate

    def attach(self, name: str, content: bytes, cost: int = 0) -> None:
        self._files[name] = content

    def attachment(self, name: str) -> bytes | None:
        return self._files.get(name)

    def pause(self) -> None:
        """Do nothing, since nobody can cancel it."""
