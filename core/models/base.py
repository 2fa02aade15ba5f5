"""A model turns a block of samples into outputs, and says which samples it failed on."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class Response:
    # A row a sample, a column an output, in the study's order; NaN in a failed sample's row.
    outputs: Array
    # Why each failed sample failed, by row.
    errors: dict[int, str] = field(default_factory=dict)
    # Warnings, each with the number of samples that it applies to.
    notes: dict[str, int] = field(default_factory=dict)
    # The solver runs that it took, if that is not one a row.
    cost: int | None = None

    @property
    def n_runs(self) -> int:
        return len(self.outputs) if self.cost is None else self.cost

    @staticmethod
    def joined(parts: "list[Response]") -> "Response":
        errors: dict[int, str] = {}
        notes: Counter[str] = Counter()
        first_row = 0
        for part in parts:
            errors |= {first_row + row: message for row, message in part.errors.items()}
            notes.update(part.notes)
            first_row += len(part.outputs)
        outputs = np.full((first_row, max(part.outputs.shape[1] for part in parts)), np.nan)
        for part, end in zip(parts, np.cumsum([len(part.outputs) for part in parts]), strict=True):
            # A task that was given up may not know how wide its answer should have been.
            outputs[end - len(part.outputs) : end, : part.outputs.shape[1]] = part.outputs
        cost = sum(part.n_runs for part in parts)
        return Response(outputs, errors, dict(notes), None if cost == first_row else cost)


class Model(Protocol):
    def __call__(self, inputs: Array) -> Response:
        """`inputs` has a row a sample and a column a variable. Raises only ModelError."""
