"""Sequential quadratic programming (SQP) on the unit cube, with each gradient as one batch."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from ..arrays import Array, Field

# A function in scaled units is divided by its slope, so that it reads as a distance in the cube.
_FAILED_RUN_PENALTY = 1e3  # scaled: what a design that cannot be evaluated is taken to give
_NEGLIGIBLE = 1e-3  # scaled: a constraint this near 0 is active, and a loss this small is none
_FEASIBILITY_MARGIN = 2  # tolerances inside each constraint, so that SLSQP ends feasible
_MAX_CONSTRAINT_DISTANCE = 2  # scaled, at the start: one flat there may be steep where it matters
_BOUND_TOLERANCE = 1e-9  # a design this near a bound is put on it
_ROUNDING = 1e-14  # relative: scaling moves the start this much, which is not worth a new run

_MAX_INFEASIBLE_ITERATIONS = 3  # in a row, since one linearisation alone may mislead
_CORNER_STARTS = (0.98, 0.02)  # all variables high, then all low; off the bounds, to see a slope
_STEPS_BACK = (1e-5, 1e-4, 1e-3, 1e-2)  # of the way from a stalled design to a feasible one

_MAX_RESTARTS = 12  # enough threefold falls of scale to span five decades
_RESCALING_RATIO = 3  # a scale that has fallen by this factor calls for a restart
_MIN_RESTART_GAIN = 10  # tolerances: a restart that gains less is the last

_LINPROG_INFEASIBLE = 2  # SciPy's status code


class _InconsistentConstraints(Exception):
    """Stops SLSQP, which would spend hundreds of runs on constraints that cannot all be met."""


@dataclass(frozen=True)
class Optimum:
    """The design at which a search ended.

    Attributes:
        z: The design, on the unit cube.
        values: The constraints there, and last the objective.
        slopes: The size of each one's gradient.
        why_unconverged: Why the search did not converge, or None if it did.
    """

    z: Array
    values: Array
    slopes: Array
    why_unconverged: str | None = None

    @property
    def objective(self) -> float:
        """The objective's value."""
        return float(self.values[-1])

    @property
    def violation(self) -> float:
        """Roughly, how far across the cube the nearest feasible design would be."""
        distances = np.nan_to_num(-self.values[:-1] / self.slopes[:-1], nan=_FAILED_RUN_PENALTY)
        return float(distances.clip(0).sum())

    @property
    def is_feasible(self) -> bool:
        """Whether every constraint is met, and the objective has a value."""
        return self.violation <= 0 and bool(np.isfinite(self.objective))

    @property
    def merit(self) -> tuple[float, float]:
        """A key that sorts feasible designs first, by objective, and the rest by violation."""
        return (0.0, self.objective) if self.is_feasible else (1.0, self.violation)

    def is_active(self, column: int) -> bool:
        """Return whether the design lies on the boundary of the constraint in this column."""
        return bool(abs(self.values[column]) <= _NEGLIGIBLE * self.slopes[column])


@dataclass(frozen=True)
class Sqp:
    """A constrained minimisation by SciPy's SLSQP, which evaluates no design twice.

    Args:
        evaluate: Gives a row for each design: constraints to keep at 0 or more, then the objective.
        step: The step of the forward differences.
        tolerance: SLSQP's tolerance, on functions divided by their slopes.
        max_iterations: The most iterations of one run of SLSQP.
        on_step: Called with each iterate and its row of values.
        sizes: How large each design variable is beside its range, for one that ends far below it.
    """

    evaluate: Field
    step: float = 1e-5
    tolerance: float = 1e-6
    max_iterations: int = 100
    on_step: Callable[[Array, Array], None] = lambda _z, _values: None
    sizes: Field = np.ones_like

    def run(self, start: Array, radius: float = 1.0) -> Optimum:
        """Search from one start.

        Args:
            start: The first design, on the unit cube.
            radius: How far each variable may move from it.

        Returns:
            The optimum or, if no design was feasible, the one that comes nearest.
        """
        bounds = np.clip([start - radius, start + radius], 0, 1)
        problem = _ScaledProblem(self, start, bounds)
        best = problem.minimise()
        if not best.is_feasible:
            nearest = problem.least_violation()
            if not nearest.is_feasible:
                return nearest
            nearest = problem.step_back(best, nearest)
            best = replace(nearest, why_unconverged="the search kept leaving the feasible designs")
        # A tolerance that suited the start may be far too loose here, so it restarts rescaled.
        for _ in range(_MAX_RESTARTS):
            if not np.isfinite(best.values).all():
                break
            last, problem = problem, _ScaledProblem(self, best.z, bounds)
            if best.why_unconverged is None and problem.is_scaled_like(last):
                break
            found = problem.minimise()
            gain = best.objective - found.objective
            if not found.is_feasible or gain < -_NEGLIGIBLE * found.slopes[-1]:
                break
            best = found
            magnitude = max(abs(found.objective), found.slopes[-1])
            if gain <= _MIN_RESTART_GAIN * self.tolerance * magnitude:
                break
        return best

    def run_multistart(self, start: Array) -> Optimum:
        """Search from one start, and from two corners if that finds no feasible design.

        Args:
            start: The first design, on the unit cube.

        Returns:
            The optimum or, if no design was feasible, the one that comes nearest.
        """
        best = self.run(start)
        for corner in _CORNER_STARTS:
            if not best.is_feasible:
                other = self.run(np.full(len(start), corner))
                rescaled = Optimum(other.z, other.values, best.slopes)
                best = other if rescaled.merit < best.merit else best
        return best


class _ScaledProblem:
    """Each function in units of its slope at the start, so that one tolerance serves them all."""

    def __init__(self, settings: Sqp, start: Array, bounds: Array) -> None:
        self._settings, self.bounds = settings, bounds
        self._values: dict[bytes, Array] = {}
        self._gradients: dict[bytes, Array] = {}
        self._unit = settings.sizes(start)
        slopes = np.linalg.norm(self._gradient(start) * self._unit, axis=1)
        sizes = np.abs(np.nan_to_num(self._value(start), posinf=0, neginf=0))
        slopes[:-1] = np.maximum(slopes[:-1], sizes[:-1] / _MAX_CONSTRAINT_DISTANCE)
        self._scale = np.where(slopes > 0, slopes, np.maximum(sizes, 1))
        margin = _FEASIBILITY_MARGIN * settings.tolerance
        self._margins = np.append(np.full(len(slopes) - 1, margin), 0)
        self._start = start

    def is_scaled_like(self, other: "_ScaledProblem") -> bool:
        """Whether neither the objective's scale nor a variable's is far below the other's."""
        return bool(
            _RESCALING_RATIO * self._scale[-1] > other._scale[-1]
            and (_RESCALING_RATIO * self._unit > other._unit).all()
        )

    def _value(self, z: Array) -> Array:
        if z.tobytes() not in self._values:
            self._values[z.tobytes()] = self._settings.evaluate(z[None])[0]
        return self._values[z.tobytes()]

    def _gradient(self, z: Array) -> Array:
        if z.tobytes() not in self._gradients:
            steps = self._settings.step * self._settings.sizes(z)
            steps = np.where(z + steps > 1, -steps, steps)
            is_new = z.tobytes() not in self._values
            rows = self._settings.evaluate(np.vstack([*[z] * is_new, z + np.diag(steps)]))
            value = self._values.setdefault(z.tobytes(), rows[0])
            with np.errstate(invalid="ignore"):
                slopes = (rows[is_new:] - value).T / steps
            self._gradients[z.tobytes()] = np.nan_to_num(slopes, posinf=0, neginf=0)
            self._settings.on_step(z, value)
        return self._gradients[z.tobytes()]

    def _clipped(self, z: Array) -> Array:
        z = self._start if np.allclose(z, self._start, _ROUNDING, 0) else np.clip(z, *self.bounds)
        return np.where(z < _BOUND_TOLERANCE, 0.0, np.where(z > 1 - _BOUND_TOLERANCE, 1.0, z))

    def _scaled(self, z: Array) -> Array:
        values = self._value(self._clipped(z)) / self._scale - self._margins
        penalties = np.append(
            np.full(len(values) - 1, -_FAILED_RUN_PENALTY),
            _FAILED_RUN_PENALTY + self._objective_at_start(),
        )
        return np.where(np.isfinite(values), values, penalties)

    def _objective_at_start(self) -> float:
        return float(np.nan_to_num(self._value(self._start)[-1] / self._scale[-1], neginf=0))

    def _scaled_gradient(self, z: Array) -> Array:
        return self._gradient(self._clipped(z)) / self._scale[:, None]

    def _solve(
        self, objective: Field, gradient: Field, constraints: Field, jacobian: Field, start: Array
    ) -> Array:
        """Run SLSQP. A variable beyond the design's is a slack, of 0 or more."""
        extra = len(start) - len(self._unit)
        unit = np.append(self._unit, np.ones(extra))
        constraint = {"type": "ineq", "fun": lambda y: constraints(y * unit)}
        constraint["jac"] = lambda y: jacobian(y * unit) * unit
        found = optimize.minimize(
            lambda y: objective(y * unit),
            start / unit,
            jac=lambda y: gradient(y * unit) * unit,
            method="SLSQP",
            bounds=[*(self.bounds / self._unit).T, *[(0, None)] * extra],
            constraints=[constraint] * (len(self._scale) > 1),
            options={"ftol": self._settings.tolerance, "maxiter": self._settings.max_iterations},
        )
        self._why_unconverged = (
            None if found.success else f"the search stopped early ({found.message})"
        )
        return self._clipped((found.x * unit)[: len(self._unit)])

    def minimise(self) -> Optimum:
        """Minimise the objective, or give up early if the constraints contradict each other."""
        start = self._start
        n_infeasible = 0

        def jacobian(z: Array) -> Array:
            nonlocal n_infeasible
            n_infeasible = 0 if self._is_linearisation_feasible(z) else n_infeasible + 1
            if n_infeasible >= _MAX_INFEASIBLE_ITERATIONS:
                raise _InconsistentConstraints
            return self._scaled_gradient(z)[:-1]

        try:
            z = self._solve(
                lambda z: self._scaled(z)[-1],
                lambda z: self._scaled_gradient(z)[-1],
                lambda z: self._scaled(z)[:-1],
                jacobian,
                start,
            )
        except _InconsistentConstraints:
            return Optimum(
                start, self._value(start), self._scale, "the limits contradict each other"
            )
        return Optimum(z, self._value(z), self._scale, self._why_unconverged)

    def _is_linearisation_feasible(self, z: Array) -> bool:
        """Whether the constraints' tangents can all be met within the bounds."""
        values, jacobian = self._scaled(z)[:-1], self._scaled_gradient(z)[:-1]
        if (values > -_NEGLIGIBLE).all() or any((v[:-1] >= 0).all() for v in self._values.values()):
            return True
        moves = (self.bounds - self._clipped(z)).T
        found = optimize.linprog(np.zeros(len(z)), -jacobian, values, bounds=moves)
        return bool(found.status != _LINPROG_INFEASIBLE)

    def step_back(self, outside: Optimum, inside: Optimum) -> Optimum:
        """Move a design that stalled just outside a constraint toward a feasible one.

        Args:
            outside: Where the search ended.
            inside: The best feasible design that it saw.

        Returns:
            The better of `inside` and the first feasible design on the way to it.
        """
        if outside.violation > _NEGLIGIBLE:
            return inside
        for share in _STEPS_BACK:
            z = self._clipped(outside.z + share * (inside.z - outside.z))
            found = Optimum(z, self._value(z), self._scale)
            if found.is_feasible:
                return min(found, inside, key=lambda each: each.merit)
        return inside

    def least_violation(self) -> Optimum:
        """Minimise the sum of the violations, which leaves them on few constraints."""
        seen = [Optimum(np.frombuffer(z), value, self._scale) for z, value in self._values.items()]
        best, size = min(seen, key=lambda each: each.merit), self.bounds.shape[1]
        if best.is_feasible or len(self._scale) == 1:
            return best
        slacks = np.maximum(-self._scaled(best.z)[:-1], 0)
        z = self._solve(
            lambda x: np.asarray(x[size:].sum()),
            lambda x: np.append(np.zeros(size), np.ones(len(slacks))),
            lambda x: self._scaled(x[:size])[:-1] + x[size:],
            lambda x: np.hstack([self._scaled_gradient(x[:size])[:-1], np.eye(len(slacks))]),
            np.append(best.z, slacks),
        )
        return min(Optimum(z, self._value(z), self._scale), best, key=lambda each: each.merit)
