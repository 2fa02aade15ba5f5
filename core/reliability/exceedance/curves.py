"""From a method's estimate to each limit state's curve of pf against the limit."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...engine.problem import Problem
from ...engine.samples import Samples
from ...probability.intervals import Interval
from ...probability.margins import LinearMargin, Margins, Probabilities
from ...results import Discretisation
from ...results.exceedance import Exceedance, ExceedancePoint
from ...study.dimensions import units_of_formulas, units_of_names
from ...study.limit_forms import SimpleLimit, simple_limit
from ...study.methods import FromAPaper
from ...study.schema import Study
from ...surrogates.stored import StoredSurrogate
from ..estimate import Estimate
from . import joining
from .shifts import has_steps, round_shifts

_log = logging.getLogger(__name__)

_FROM_SAMPLES = "The curve comes from the method's own samples, and is supported where enough fail."
_FROM_A_PLANE = (
    "The curve comes from the tangent plane at the design point. No run tests it at another limit, "
    "and it has no error bar."
)
_FROM_A_SURROGATE = (
    "The curve comes from a surrogate of the runs. It is supported where runs gave values on both "
    "sides of the limit, the surrogate follows them, and the interval is narrow."
)
_UNSETTLED = (
    "The curve comes from a surrogate of the runs. None of it is supported, because the method did "
    "not converge."
)
_AS_PUBLISHED = (
    "There is no curve: as published, the method learns only where the limit state changes sign. "
    "Remove method.safeguards to get one."
)
_FLAT = "There is no curve: the limit state gave the same value in nearly every run."
_SIGNS_ONLY = (
    "There is no curve: the runs' values could not be fitted, only whether each passed or failed, "
    "and that says nothing of another limit. Use monte-carlo or subset, or run that limit."
)
_NOTHING_TO_GO_ON = "There is no curve: the method left no samples, design point or surrogate."
_NOT_COMPUTED = "There is no curve: it could not be computed from these runs. pf is not affected."


@dataclass(frozen=True)
class _Answer:
    """What the result says of one limit state at the study's own limit."""

    pf: float | None
    interval: Interval | None
    converged: bool
    slope: float = 1.0  # the limit state's change for a unit of shift: 1/450 for `1 - peak/450`


def exceedance_curves(
    problem: Problem, estimate: Estimate, grid: Discretisation | None = None
) -> dict[str, Exceedance]:
    """Give each limit state's pf against its limit, without running the model.

    Args:
        problem: The problem that was solved.
        estimate: The method's answer. Each curve passes through its pf and interval.
        grid: The check of the thermal model's grid, whose error widens the curves if it matters.

    Returns:
        The curves by name. One that cannot be made has only the study's own limit, and says why.
    """
    curves, maker = {}, _CurveMaker(problem, estimate, grid)
    for column, name in enumerate(problem.limit_states):
        problem.session.pause()
        try:
            with np.errstate(all="ignore"):
                curves[name] = maker.curve(column)
        except Exception:  # the runs are paid for, so a by-product must not lose their answer
            _log.warning("no curve of pf against the limit for %r", name, exc_info=True)
            curves[name] = _without_a_curve(maker.answer(column), _NOT_COMPUTED)
    return curves


class _CurveMaker:
    """Makes the curves of one estimate, from whatever its method left."""

    def __init__(self, problem: Problem, estimate: Estimate, grid: Discretisation | None) -> None:
        self._problem, self._estimate, self._grid = problem, estimate, grid
        self._regression: StoredSurrogate | None = None

    def answer(self, column: int) -> _Answer:
        estimate = self._estimate
        if len(self._problem.limit_states) == 1:
            return _Answer(estimate.pf, estimate.interval, estimate.converged)
        if not estimate.limit_states:
            return _Answer(None, None, estimate.converged)
        state = estimate.limit_states[column]
        return _Answer(state.pf, state.pf_interval, estimate.converged)

    def curve(self, column: int) -> Exceedance:
        study, name = self._problem.study, self._problem.limit_states[column]
        form = simple_limit(study.limit_states[name], study.fixed_inputs())
        answer = replace(self.answer(column), slope=abs(form.slope) if form else 1.0)
        return _with_units(self._from_what_is_left(column, answer), study, name, form)

    def _from_what_is_left(self, column: int, answer: _Answer) -> Exceedance:
        method, each = self._problem.study.method, self._estimate.margins
        if isinstance(method, FromAPaper) and not method.safeguards:
            return _without_a_curve(answer, _AS_PUBLISHED)
        # A paper's method may have begun with FORM, but its runs say more than that plane.
        margins = each[column] if each and not isinstance(method, FromAPaper) else None
        if isinstance(margins, LinearMargin):
            return _of_a_plane(margins, answer)
        if margins is not None:
            return self._of_samples(margins, answer)
        if (runs := self._runs()) is None:
            return _without_a_curve(answer, _NOTHING_TO_GO_ON)
        return self._of_a_surrogate(runs, column, answer)

    def _of_samples(self, margins: Margins, answer: _Answer) -> Exceedance:
        points, steps = self._points(margins, answer, is_trusted=True), has_steps(margins)
        if len(points) == 1:
            return _without_a_curve(answer, _FLAT)
        return Exceedance(basis="samples", note=_FROM_SAMPLES, has_steps=steps, points=points)

    def _of_a_surrogate(self, runs: Samples, column: int, answer: _Answer) -> Exceedance:
        from .from_surrogate import regression_on, surrogate_margins  # scikit-learn is slow to load

        if len(np.unique(runs.g[np.isfinite(runs.system), column])) < 2:
            return _without_a_curve(answer, _FLAT)
        if self._regression is None:
            own = self._estimate.surrogate
            is_regression = own is not None and own.system is None
            self._regression = own if own and is_regression else regression_on(self._problem, runs)
        # Some methods give only the system's pf, which then sets how far down the curve goes.
        pf = answer.pf if answer.interval else answer.pf or self._estimate.pf
        margins = surrogate_margins(self._problem, self._regression, runs, column, pf)
        if margins is None:
            return _without_a_curve(answer, _SIGNS_ONLY)
        # A bound is never converged, but its own wide interval already limits what is supported.
        is_trusted = self._estimate.converged or self._estimate.pf is None
        points = self._points(margins, answer, is_trusted)
        note = _FROM_A_SURROGATE if is_trusted else _UNSETTLED
        return Exceedance(basis="surrogate", note=note, has_steps=has_steps(margins), points=points)

    def _runs(self) -> Samples | None:
        batches = self._problem.kept
        if self._estimate.runs is not None or not batches:
            return self._estimate.runs
        return Samples(np.vstack([b.u for b in batches]), np.vstack([b.g for b in batches]))

    def _points(self, margins: Margins, answer: _Answer, is_trusted: bool) -> list[ExceedancePoint]:
        is_bound = answer.pf is None and answer.interval is not None
        shifts = round_shifts(margins, answer.pf, answer.slope)
        shifts = shifts[shifts <= 0] if is_bound else shifts
        own = int(np.searchsorted(shifts, 0))
        curve = self._joined(margins.below(-shifts * answer.slope), own, answer)
        is_supported = curve.is_resolved & joining.is_narrow(curve) & is_trusted
        is_supported = joining.one_stretch(is_supported, own)
        return _as_points(shifts, replace(curve, is_resolved=is_supported))

    def _joined(self, curve: Probabilities, own: int, answer: _Answer) -> Probabilities:
        grid, pf = self._grid, self._estimate.pf
        if grid and grid.matters and grid.pf and pf:
            curve = joining.with_grid_error(curve, pf, grid.pf)
        if answer.pf is not None or answer.interval is not None:
            curve = joining.through_pf(curve, own, answer.pf or 0.0)
        if answer.interval is not None:
            curve = joining.with_own_doubt(curve, own, answer.interval)
        return joining.monotone(curve, own)


def _as_points(shifts: Array, curve: Probabilities) -> list[ExceedancePoint]:
    """List the points. A pf of 0 is only a bound, unless its interval says that it is exact."""
    columns = (shifts, curve.pf, curve.low, curve.high, curve.is_resolved)
    return [
        ExceedancePoint(
            shift=shift,
            pf=pf if pf or not high else None,
            interval=(low, high),
            supported=supported,
        )
        for shift, pf, low, high, supported in zip(*(c.tolist() for c in columns), strict=True)
    ]


def _of_a_plane(margin: LinearMargin, answer: _Answer) -> Exceedance:
    shifts = round_shifts(margin, answer.pf, answer.slope)
    pfs = margin.below(-shifts * answer.slope).pf
    points = [
        ExceedancePoint(shift=shift, pf=pf or None, interval=None, supported=False)
        if shift
        else _own_point(answer)
        for shift, pf in zip(shifts.tolist(), pfs.tolist(), strict=True)
    ]
    return Exceedance(basis="linearisation", note=_FROM_A_PLANE, points=points)


def _without_a_curve(answer: _Answer, why: str) -> Exceedance:
    return Exceedance(basis="none", note=why, points=[_own_point(answer)])


def _own_point(answer: _Answer) -> ExceedancePoint:
    is_bound = answer.pf is None or (answer.interval is not None and answer.interval[0] == 0)
    supported = answer.converged and not is_bound
    return ExceedancePoint(shift=0, pf=answer.pf, interval=answer.interval, supported=supported)


def _with_units(curve: Exceedance, study: Study, name: str, form: SimpleLimit | None) -> Exceedance:
    """Add the unit, and the limit at each point if the limit state has one."""
    unit = units_of_names(study).get(form.output) if form else units_of_formulas(study).get(name)
    if unit:
        curve.unit, curve.is_difference = unit.symbol, unit.is_difference
    if form:
        curve.output, curve.limit, curve.is_upper_limit = form.output, form.limit, form.is_upper
        for point in curve.points:
            point.limit = curve.limit_at(point.shift)
    return curve
