"""Sorting the samples of one response into its branches.

A *branch* is a part of the response that is smooth by itself: one failure mode of a minimum, one
place of a maximum over places, or one side of a jump. No single kernel can fit a kink or a jump, so
each branch gets its own. Which samples belong together is decided by Bayesian evidence.

    fits       the evidence for a set of samples as one branch, by a quick fit or a tuned one
    partition  the evidence for a whole partition, and its improvement by moving samples
    splits     first guesses at a split of one branch in two
    search     the best partition, after each batch; start here
"""

from .search import Branches, BranchSearch

__all__ = ["BranchSearch", "Branches"]
