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

    @staticmethod
    def joined(parts: "list[Response]") -> "Response":
        errors: dict[int, str] = {}
        notes: Counter[str] = Counter()
        first_row = 0
        for part in parts:
            errors |= {first_row + row: message for row, message in part.errors.items()}
            notes.update(part.notes)
            first_row += len(part.outputs)
        return Response(np.vstack([part.outputs for part in parts]), errors, dict(notes))


class Model(Protocol):
    def __call__(self, inputs: Array) -> Response:
        """`inputs` has a row a sample and a column a variable. Raises only ModelError."""
