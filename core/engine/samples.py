"""Samples that the model has run, and their limit states."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from ..models.base import Response
from ..models.burn_through import formula_values
from ..study.schema import Study


@dataclass(frozen=True)
class Samples:
    """Points of standard normal space (U), with the limit states' values at them.

    `len(samples)` counts them, `a + b` joins two sets, and `samples[rows]` selects by a mask,
    indices or a slice.

    Attributes:
        u: The points, of shape (samples, variables).
        g: The values, of shape (samples, limit states). Where the model gave no answer, the row is
            NaN if such samples are skipped, and −inf if they count as failures. So `g < 0` is
            failure in every case.
    """

    u: Array
    g: Array

    def __len__(self) -> int:
        return len(self.u)

    def __add__(self, other: "Samples") -> "Samples":
        return Samples(np.vstack([self.u, other.u]), np.vstack([self.g, other.g]))

    def __getitem__(self, rows: Mask | Indices | slice) -> "Samples":
        return Samples(self.u[rows], self.g[rows])

    @property
    def system(self) -> Array:
        """Each sample's least limit state, which is negative where any limit state fails."""
        return np.asarray(self.g.min(axis=1))

    @property
    def skipped(self) -> Mask:
        """A mask of the samples that the model gave no answer for and that are left out."""
        return np.isnan(self.system)


def limit_state_values(study: Study, inputs: Array, outputs: Array) -> Array:
    """Evaluate the study's formulas on samples that the model has already run.

    Args:
        study: The study whose `formulas` are evaluated.
        inputs: A row for each sample, and a column for each of `study.input_names`.
        outputs: A row for each sample, and a column for each of `study.outputs`.

    Returns:
        A row for each sample, and a column for each formula. The limit states come first, and
        fail where an ablator has burnt through.
    """
    values = dict(zip([*study.input_names, *study.outputs], [*inputs.T, *outputs.T], strict=True))
    g = np.empty((len(inputs), len(study.formulas)))
    for column, (name, text) in enumerate(study.formulas.items()):
        g[:, column] = formula_values(study, name, text, values, len(inputs))
    return g


def sample_errors(study: Study, response: Response, g: Array) -> dict[int, str]:
    """Say why each unusable sample is unusable.

    Args:
        study: The study, for its formulas' names.
        response: The model's response to the samples.
        g: Their `limit_state_values`.

    Returns:
        A message by row: the model's own, or else the name of the formula that is not finite.
    """
    errors, names = dict(response.errors), list(study.formulas)
    for row, column in np.argwhere(~np.isfinite(g)).tolist():
        kind = "limit state " * (names[column] in study.limit_states)
        errors.setdefault(row, f"{kind}'{names[column]}' came to {g[row, column]}")
    return errors


def informative_rows(margins: Array, count: int) -> Indices:
    """Choose the samples to keep when there are too many to train on.

    Args:
        margins: Each sample's least limit state.
        count: The most samples to keep.

    Returns:
        Their rows, in ascending order. Half are those nearest the failure boundary, and the others
        are spread evenly over the rest, ranked by the size of their margins.
    """
    order = np.argsort(np.abs(margins))
    if len(order) <= count:
        return np.arange(len(order))
    spread = np.linspace(count // 2, len(order) - 1, count - count // 2).astype(int)
    return np.sort(np.concatenate([order[: count // 2], order[spread]]))
