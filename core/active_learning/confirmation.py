"""Confirming an estimate: the runs that follow it test it, since each is forecast first."""

from typing import Generic, TypeVar

from . import constants

Estimate = TypeVar("Estimate")


class EarlierEstimates(Generic[Estimate]):
    """Keeps each iteration's estimate until enough boundary samples have followed it."""

    def __init__(self) -> None:
        self._kept: list[tuple[int, Estimate]] = []

    def latest_tested(self, n_boundary: int, new: Estimate) -> Estimate | None:
        """Add an estimate, and give the one to compare it with.

        Args:
            n_boundary: The number of boundary samples that the new estimate rests on.
            new: The new estimate.

        Returns:
            The latest one that enough boundary samples have followed, or None if there is none.
        """
        most = n_boundary - constants.MIN_TEST_SAMPLES
        tested = [entry for entry in self._kept if entry[0] <= most][-1:]
        untested = [entry for entry in self._kept if entry[0] > most]
        self._kept = [*tested, *untested, (n_boundary, new)]
        return tested[0][1] if tested else None
