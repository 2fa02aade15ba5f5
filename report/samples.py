"""A job's evaluations, thinned to what a page can hold, and those that gave no answer."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, Indices, Mask
from ..core.design.candidates import judged
from ..core.study.schema import CANDIDATE, Study
from ..store import tasks
from ..store.database import Database
from .blocks import AnyBlock
from .plots import table_of
from .summary import printable

MOST_OF_A_KIND = 1500  # safe, failing and unanswered samples are thinned apart
_MOST_NUMBERS_READ = 12_000_000
_MOST_LISTED, _MOST_INPUTS_LISTED, _LONGEST_MESSAGE = 50, 8, 2000


@dataclass(frozen=True)
class Unanswered:
    number: int
    iteration: int
    inputs: Array
    message: str


@dataclass(frozen=True)
class Survey:
    """`numbers`, `u` and `margins` are a reliability job's kept samples, in order."""

    numbers: Indices  # from 1, as in evaluations.csv
    u: Array
    margins: Array  # the least limit state; NaN where there was no answer
    unanswered: list[Unanswered]  # the first few
    n_unanswered: int
    n_read: int

    @property
    def fails(self) -> Mask:
        return self.margins < 0

    @property
    def answered(self) -> Mask:
        return ~np.isnan(self.margins)


def survey(db: Database, job_id: str, study: Study, keep_points: bool) -> Survey:
    width = len(study.variables) * keep_points
    kept: Array = np.empty((0, 3 + width))  # number, lot, margin, and the point
    rng = np.random.default_rng(0)
    unanswered: list[Unanswered] = []
    n_unanswered = n_read = 0
    most = _MOST_NUMBERS_READ // (2 + 2 * len(study.input_names) + len(study.outputs))
    for part in tasks.evaluations(db, job_id, study.input_map(), most):
        inputs = part.batch.inputs
        g, errors = judged(study, inputs, part.response)
        n_unanswered, n_read = n_unanswered + len(errors), n_read + len(g)
        unanswered += [
            Unanswered(part.n_before + row + 1, part.iteration, inputs[row].copy(), errors[row])
            for row in sorted(errors)[: _MOST_LISTED - len(unanswered)]
        ]
        if keep_points:
            margins = g.min(axis=1)
            margins[list(errors)] = np.nan
            numbers, lots = part.n_before + 1 + np.arange(len(g)), rng.random(len(g))
            new = np.column_stack([numbers, lots, margins, part.batch.points])
            kept = np.vstack([kept, new])
            kept = _thinned(kept) if len(kept) > 3 * MOST_OF_A_KIND else kept
    kept = _thinned(kept)
    return Survey(
        kept[:, 0].astype(np.intp), kept[:, 3:], kept[:, 2], unanswered, n_unanswered, n_read
    )


def _thinned(rows: Array) -> Array:
    """Those of each kind that drew the lowest lots, which is a fair sample of that kind."""
    lots, margins = rows[:, 1], rows[:, 2]
    keep = np.ones(len(rows), dtype=bool)
    for kind in (margins >= 0, margins < 0, np.isnan(margins)):
        if kind.sum() > MOST_OF_A_KIND:
            keep &= ~kind | (lots < np.partition(lots[kind], MOST_OF_A_KIND)[MOST_OF_A_KIND])
    return rows[keep]


def storable(text: str) -> str:
    """A solver's output may hold control codes, or half a surrogate pair that UTF-8 refuses."""
    return printable(text).encode(errors="replace").decode()


def failed_samples(study: Study, found: Survey, total: int | None) -> Iterator[AnyBlock]:
    """`total` is the result's count, if there is a result."""
    if not found.unanswered:
        return
    fate = {"skip": "left out", "failure": "counted as failures", "stop": "the end of the job"}[
        study.model.on_failure if study.model else "skip"
    ]
    count = f"{total:,}" if total else f"At least {found.n_unanswered:,}"
    caption = f"{count} sample(s) gave no answer, and were {fate}."
    if (total or found.n_unanswered) > len(found.unanswered):
        caption += f" These are {len(found.unanswered)} of them; evaluations.csv has them all."
    rows = [
        (f"{each.number:,}", _message(each.message), _inputs(study, each), str(each.iteration))
        for each in found.unanswered
    ]
    headings = ("Sample", "The solver's message", "Inputs", "Iteration")
    yield table_of("failed-samples", "Samples that gave no answer", [headings, *rows], caption)


def _message(text: str) -> str:
    half = _LONGEST_MESSAGE // 2
    return storable(text if len(text) <= 2 * half else f"{text[:half]} … {text[-half:]}")


def _inputs(study: Study, sample: Unanswered) -> str:
    named = [
        f"{name} = {study.candidates[int(value)].name}"
        if study.candidates and name == CANDIDATE
        else f"{name} = {value:.6g}"
        for name, value in zip(study.input_names, sample.inputs, strict=True)
        if not np.isnan(value)
    ]
    return ", ".join(named[:_MOST_INPUTS_LISTED] + ["…"] * (len(named) > _MOST_INPUTS_LISTED))
