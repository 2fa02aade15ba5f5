"""A warning that applies to some of a block's samples."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask
from ..notation.quantity import FieldPath


@dataclass(frozen=True)
class Caveat:
    """A warning that applies to some samples. Of those with one `path`, the worst is listed first.

    Attributes:
        path: The key that it is about, within the model's table.
        message: The warning.
        excess: For each sample, a number that is above 0 where the warning applies. Where possible
            it is smooth in the inputs, so that a surrogate can learn it.
        shortfall: How much too low each sample's outputs may be, if that is known.
        is_a_failure: Whether it fails the samples that it applies to. Others are not worth
            telling of in a sample that fails anyway.
    """

    path: FieldPath
    message: str
    excess: Array
    shortfall: Array | None = None
    is_a_failure: bool = False


def counted(caveats: Iterable[Caveat]) -> Counter[tuple[FieldPath, str]]:
    """Count the samples that each caveat applies to.

    Args:
        caveats: The caveats. Of those with one path, a sample counts only for the first.

    Returns:
        The counts above 0, by path and message.
    """
    counts: Counter[tuple[FieldPath, str]] = Counter()
    seen: dict[FieldPath, Mask] = {}
    for caveat in caveats:
        holds, before = caveat.excess > 0, seen.get(caveat.path, np.zeros(1, dtype=bool))
        counts[caveat.path, caveat.message] += int((holds & ~before).sum())
        seen[caveat.path] = holds | before
    return +counts
