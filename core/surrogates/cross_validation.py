"""Choosing an SVC's box constraint and kernel scale by k-fold cross-validation."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Array, Indices, Mask
from .kernels import Kernel
from .svc import SVC

# Grid positions: the scale is 2 to the first, and the box constraint 100 to the second.
Cell = tuple[int, int]
_SCALES, _BOXES = range(-1, 6), range(1, 5)


@dataclass(frozen=True)
class TunedSVC:
    machine: SVC
    cell: Cell
    error: float  # the share of samples misclassified when held out
    mistakes: int  # samples misclassified although trained on

    @property
    def hyperparameters(self) -> dict[str, float]:
        return {"kernel_scale": 2.0 ** self.cell[0], "box_constraint": self.machine.C}


def tune_svc(
    points: Array,
    labels: Array,
    kernel_of: Callable[[float], Kernel],
    rng: np.random.Generator,
    previous: TunedSVC | None = None,
    n_folds: int = 5,
) -> TunedSVC:
    """Search the whole grid at first, and from then on the cells around the last choice."""
    fold = _stratified_folds(labels, n_folds, rng)
    likely: Mask | None = None
    cells = list(product(_SCALES, _BOXES))
    if previous is not None:
        cells = [c for c in cells if np.abs(np.subtract(c, previous.cell)).max() <= 1]
        centres = previous.machine.support_vectors_
        likely = np.isin(points[:, 0], centres[:, 0]) | (np.arange(len(points)) >= len(points) - 15)

    def fitted(cell: Cell) -> tuple[int, SVC]:
        machine = SVC(kernel_of(2.0 ** cell[0]), 100.0 ** cell[1]).fit(points, labels, likely)
        return int((machine.predict(points) != labels).sum()), machine

    machines = {cell: fitted(cell) for cell in cells}
    # The labels are exact, so a machine that contradicts more of them than it must is wrong.
    fewest = min(mistakes for mistakes, _ in machines.values())
    tuned = [
        _validated(machine, cell, points, labels, fold)
        for cell, (mistakes, machine) in machines.items()
        if mistakes == fewest
    ]
    # Samples on the boundary are coin tosses, so errors differ by chance. Among those within a
    # standard error of the best, take the smoothest.
    best = min(candidate.error for candidate in tuned)
    allowed = best + np.sqrt(best * (1 - best) / len(labels)) + 1e-12
    return max((c for c in tuned if c.error <= allowed), key=lambda candidate: candidate.cell)


def _stratified_folds(labels: Array, n_folds: int, rng: np.random.Generator) -> Indices:
    fold = np.empty(len(labels), dtype=np.intp)
    fold[np.lexsort((rng.random(len(labels)), labels))] = np.arange(len(labels)) % n_folds
    return fold


def _validated(machine: SVC, cell: Cell, points: Array, labels: Array, fold: Indices) -> TunedSVC:
    margins = labels * machine.decision_function(points)
    near = margins <= np.sort(margins)[min(len(labels) - 1, 2 * len(machine.support_))]
    mistakes = 0
    for held_out in (fold == number for number in np.unique(fold)):
        kept = ~held_out
        if len(np.unique(labels[kept])) < 2:
            mistakes += int((labels[held_out] != labels[kept][0]).sum())
            continue
        trained = SVC(machine.kernel, machine.C).fit(points[kept], labels[kept], near[kept])
        mistakes += int((trained.predict(points[held_out]) != labels[held_out]).sum())
    return TunedSVC(machine, cell, mistakes / len(labels), int((margins < 0).sum()))
