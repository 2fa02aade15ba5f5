"""Selection of the support vector machine: White, West and Brune, section C.1."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ....arrays import Array
from ....engine.samples import Samples
from ....surrogates.cross_validation import held_out_error
from ....surrogates.kernels import Kernel
from ....surrogates.svc import SVC
from .constants import BOX_CONSTRAINTS, FOLDS, KERNEL_SCALES


@dataclass(frozen=True)
class CrossValidation:
    """These hyperparameters misclassified the share `error` of the samples that were held out."""

    kernel_scale: float
    box_constraint: float
    error: float


def classes(samples: Samples) -> Array:
    """Return −1 for each sample that failed any limit state, and +1 for the others."""
    return np.where(samples.system < 0, -1.0, 1.0)


def has_both_classes(samples: Samples) -> bool:
    """Return whether one sample failed and another was safe, as an SVM needs."""
    return bool((samples.system < 0).any() and (samples.system >= 0).any())


def separates(svm: SVC, points: Array) -> bool:
    """Return whether the SVM's boundary has some of these points on each side."""
    return len(np.unique(svm.predict(points))) > 1


def cross_validated_svm(
    points: Array, labels: Array, kernel_of: Callable[[float], Kernel], rng: np.random.Generator
) -> tuple[SVC, CrossValidation]:
    """Train the SVM whose box constraint and kernel scale have the least cross-validation error.

    Where one class is rare, an SVM that never predicts it can have the least error. It has no
    boundary to sample along, so the next best is taken.

    Args:
        points: The training samples, one a row.
        labels: Their classes, of which both must occur.
        kernel_of: Gives the kernel for a kernel scale.
        rng: Partitions the samples into folds.

    Returns:
        The SVM, trained on all the samples, and the hyperparameters that were chosen.
    """
    folds = rng.permutation(len(points)) % FOLDS
    grid = [
        CrossValidation(
            scale, box, held_out_error(SVC(kernel_of(scale), box), points, labels, folds)
        )
        for box, scale in product(BOX_CONSTRAINTS, KERNEL_SCALES)
    ]
    for choice in sorted(grid, key=lambda choice: choice.error):
        svm = SVC(kernel_of(choice.kernel_scale), choice.box_constraint).fit(points, labels)
        if separates(svm, points):
            break
    return svm, choice
