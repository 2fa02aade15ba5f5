"""Solving a block of samples that fly different cases: each case by itself, on its own steps."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...solver.stack import Grid
from ..arrays import Array, Indices
from ..notation.quantity import FieldPath
from ..study.thermal.case_sets import CaseSet
from ..study.thermal.cases import TableCase
from .base import Response
from .caveat import Caveat


def rows_by_case(numbers: Array) -> list[Indices]:
    """Group the samples that fly the same cases, given a column of numbers for each set."""
    _, group, counts = np.unique(numbers, axis=0, return_inverse=True, return_counts=True)
    return np.split(np.argsort(group.ravel(), kind="stable"), np.cumsum(counts)[:-1])


def joined_responses(groups: list[Indices], parts: list[Response]) -> Response:
    """Put the responses to groups of samples back in the samples' order."""
    rows, whole = np.concatenate(groups), Response.joined(parts)
    errors = {int(rows[place]): message for place, message in whole.errors.items()}
    return replace(whole, outputs=whole.outputs[np.argsort(rows)], errors=errors)


def joined_caveats(groups: list[Indices], parts: list[list[Caveat]]) -> list[Caveat]:
    """Put the caveats of groups of samples together. The first sample's wording is kept."""
    size, joined = sum(map(len, groups)), dict[tuple[FieldPath, int], Caveat]()
    for rows, caveats in sorted(zip(groups, parts, strict=True), key=lambda pair: pair[0][0]):
        seen = Counter[FieldPath]()
        for caveat in caveats:
            seen[caveat.path] += 1
            if (key := (caveat.path, seen[caveat.path])) not in joined:
                own = caveat.shortfall
                zeros = None if own is None else np.zeros((size, own.shape[1]))
                joined[key] = replace(caveat, excess=np.full(size, -1.0), shortfall=zeros)
            joined[key].excess[rows] = caveat.excess
            if (shortfall := joined[key].shortfall) is not None:
                shortfall[rows] = caveat.shortfall
    return list(joined.values())


def hardest_to_resolve(cases: CaseSet) -> set[int]:
    """Number the cases that are likely to need the finest grid.

    They are those with the greatest heat load, the highest peak and the fewest rows.
    """
    rows = next(iter(cases.tables.values())).cases
    peaks = [max(each.values if isinstance(each, TableCase) else each.velocity) for each in rows]
    fewest = np.argmin([len(each.time) for each in rows])
    return {int(cases.by_load[-1]), int(np.argmax(peaks)) + 1, int(fewest) + 1}


def finest(grids: list[Grid]) -> tuple[Array, ...]:
    """Return the cells of the grid that has the most, layer by layer."""
    return tuple(max(layer, key=len) for layer in zip(*(g.widths for g in grids), strict=True))
