"""The search for a failure mode of which the samples show no trace.

Such a mode is taken to be a half-space, n·u > r. It matters only if r is small enough for it to add
a good share to pf. A safe sample with n·u > r rules it out, and is said to *cover* the direction n.
One far sample covers a wide cone of directions, so a few more *probes* than there are variables
cover nearly all of them, each with every variable a few standard deviations out.

    evidence     what each sample is worth to the search
    coverage     which directions are still open
    probe_range  where a probe may go
    layout       where to put the probes that cover those directions
    sums         the same for modes that are flat in the variables themselves, and not in U
    leads        following up a sample that the others do not explain
    searcher     the search, from batch to batch; start here
"""

from .evidence import SearchEvidence
from .searcher import HalfSpaceSearch, SearchReport

__all__ = ["HalfSpaceSearch", "SearchEvidence", "SearchReport"]
