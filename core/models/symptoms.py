"""What a failed sample's message says about its cause, and when to believe that it is its own."""

import hashlib
import re
from dataclasses import dataclass
from typing import NamedTuple

OUTPUT_FOLLOWS = ". Its output ended:\n"
SERVER_TIMED_OUT = "the server timed out"
_NOT_A_NUMBER = re.compile(r"the model gave \S+ = -?(nan|inf)")
# Our own words for a failure, which read the same whatever caused it.
_OUR_WORDS = ("the solver ", "the results file", SERVER_TIMED_OUT, "the server dropped", "the work")
_VARYING = re.compile(r"(?P<kept>\b(status|signal|line) \d+)|bondline-\w+|[-+]?\d[\d.eE+-]*")
_LAST_LINES = 3
# The failures needed of a symptom that has never gone away, by the samples already given up for
# it. After the first, only a few samples are spot checks.
_FAILURES_BY_ACCEPTED = {0: 3, 1: 2, 4: 2, 16: 2, 64: 2, 256: 2}
_MOST_FAILURES = 8


@dataclass(frozen=True)
class Symptom:
    """A kind of failure.

    Attributes:
        digest: The same for messages that differ only in their numbers.
        is_nan: A function ran, and answered with NaN.
        is_silent: The solver said nothing, so an outage and a crash would look alike.
        is_timeout: The run used all its time, so that another is costly.
        may_have_queued: A server timed out, perhaps while it solved another sample.
    """

    digest: str
    is_nan: bool
    is_silent: bool
    is_timeout: bool
    may_have_queued: bool


class Tally(NamedTuple):
    """A symptom's record in a job.

    Attributes:
        n_healed: The times that a sample which works has shown it.
        n_accepted: The times that it was taken for a sample's own failure.
    """

    n_healed: int = 0
    n_accepted: int = 0


def failures_needed(symptom: Symptom, tally: Tally) -> int:
    """Return how often a sample must fail on a working solver before the failure is its own."""
    if symptom.may_have_queued:  # the second time it has the server to itself
        return 2
    if tally.n_healed:  # as when licences are scarce, and some runs get none
        return min(max(4 + 2 * tally.n_healed - tally.n_accepted, 2), _MOST_FAILURES)
    if symptom.is_nan:
        return 1
    needed = _FAILURES_BY_ACCEPTED.get(tally.n_accepted, 1)
    return min(needed, 2) if symptom.is_timeout else needed


def is_tried_alone(symptom: Symptom, tally: Tally, n_failures: int, others_wait: bool) -> bool:
    """Tell whether a sample's next run must be the job's only one.

    The job's other runs may hold all the licences, or all the memory. `others_wait` says that such
    a run is due already, whose outcome may settle this sample too.
    """
    needed = failures_needed(symptom, tally)
    is_last = n_failures + 1 >= needed
    if tally.n_healed:  # not once it is mostly the samples' own, or all would be run one by one
        return symptom.may_have_queued or (is_last and needed > 2)
    return is_last or others_wait


def symptoms_of(errors: dict[int, str]) -> set[Symptom]:
    """Return the kinds of failure among a response's errors."""
    return {_symptom(message) for message in set(errors.values())}


def _symptom(message: str) -> Symptom:
    cause, _, output = message.partition(OUTPUT_FOLLOWS)
    gist = "\n".join([cause, *output.splitlines()[-_LAST_LINES:]])
    general = _VARYING.sub(lambda match: match["kept"] or "#", gist)
    return Symptom(
        digest=hashlib.sha256(general.encode(errors="replace")).hexdigest(),
        is_nan=bool(_NOT_A_NUMBER.fullmatch(message)),
        is_silent=not output and cause.startswith(_OUR_WORDS),
        is_timeout=" timed out " in cause,
        may_have_queued=cause.startswith(SERVER_TIMED_OUT),
    )
