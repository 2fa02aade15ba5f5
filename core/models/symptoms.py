"""What a failed sample's message says about its cause, and which messages are alike."""

import hashlib
import re
from dataclasses import dataclass

OUTPUT_FOLLOWS = ". Its output ended:\n"
SERVER_TIMED_OUT = "the server timed out"
_NOT_A_NUMBER = re.compile(r"the model gave \S+ = -?(nan|inf)")
# Our own words for a failure, which read the same whatever caused it.
_OUR_WORDS = ("the solver ", "the results file", SERVER_TIMED_OUT, "the server dropped", "the work")
_VARYING = re.compile(r"(?P<kept>\b(status|signal|line) \d+)|bondline-\w+|[-+]?\d[\d.eE+-]*")
_LAST_LINES = 3


@dataclass(frozen=True)
class Symptom:
    """A kind of failure.

    Attributes:
        digest: The same for messages that differ only in their numbers.
        is_nan: A function ran, and answered with NaN.
        is_silent: The solver said nothing, so an outage and a crash would look alike.
        may_have_queued: A server timed out, perhaps while it solved another sample.
    """

    digest: str
    is_nan: bool
    is_silent: bool
    may_have_queued: bool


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
        may_have_queued=cause.startswith(SERVER_TIMED_OUT),
    )
