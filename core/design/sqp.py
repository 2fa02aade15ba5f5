"""Sequential quadratic programming on the unit cube, with each gradient as one batch."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from ..arrays import Array, Field

_WALL = 1e3  # in scaled units: what a design that cannot be evaluated is taken to give
_ACTIVE = 1e-3
_PATIENCE, _MOST_RESTARTS = 3, 12


class _Hopeless(Exception):
    """Left to itself, SLSQP spends hundreds of runs on constraints that cannot all be met."""


@dataclass(frozen=True)
class Optimum:
    z: Array
    values: Array  # the constraints, and last the objective
    slopes: Array  # the size of each one's gradient
    trouble: str | None = None

    @property
    def objective(self) -> float:
        return float(self.values[-1])

    @property
    def violation(self) -> float:
        """Roughly, how far across the cube the nearest feasible design would be."""
        return float(np.nan_to_num(-self.values[:-1] / self.slopes[:-1], nan=_WALL).clip(0).sum())

    @property
    def is_feasible(self) -> bool:
        return self.violation <= 0 and bool(np.isfinite(self.objective))

    @property
    def merit(self) -> tuple[float, float]:
        return (0.0, self.objective) if self.is_feasible else (1.0, self.violation)

    def is_active(self, column: int) -> bool:
        return bool(abs(self.values[column]) <= _ACTIVE * self.slopes[column])


@dataclass(frozen=True)
class Sqp:
    """`evaluate` gives a row a design: constraints to keep at 0 or more, then the objective."""

    evaluate: Field
    step: float = 1e-5
    tolerance: float = 1e-6
    max_iterations: int = 100
    on_step: Callable[[Array, Array], None] = lambda _z, _values: None

    # How large each design variable is beside its range, for one that ends far below it.
    sizes: Field = np.ones_like

    def run(self, start: Array, radius: float = 1.0) -> Optimum:
        """If no design within `radius` is feasible, it gives the one that comes nearest."""
        bounds = np.clip([start - radius, start + radius], 0, 1)
        problem = _Scaled(self, start, bounds)
        best = problem.minimise()
        if not best.is_feasible:
            nearest = problem.least_violation()
            if not nearest.is_feasible:
                return nearest
            best = replace(nearest, trouble="the search kept leaving the feasible designs")
        # A tolerance that suited the start may be far too loose here, so it goes on afresh.
        for _ in range(_MOST_RESTARTS):
            if not np.isfinite(best.values).all():
                break
            last, problem = problem, _Scaled(self, best.z, bounds)
            if best.trouble is None and problem.is_like(last):
                break
            found = problem.minimise()
            gain = best.objective - found.objective
            if not found.is_feasible or gain < -_ACTIVE * found.slopes[-1]:
                break
            best = found
            if gain <= 10 * self.tolerance * max(abs(found.objective), found.slopes[-1]):
                break
        return best

    def run_widely(self, start: Array) -> Optimum:
        """Before it calls a problem infeasible, it also tries from two corners."""
        best = self.run(start)
        for corner in (0.98, 0.02):
            if not best.is_feasible:
                other = self.run(np.full(len(start), corner))
                rescaled = Optimum(other.z, other.values, best.slopes)
                best = other if rescaled.merit < best.merit else best
        return best


class _Scaled:
    """Each function in units of its slope at the start, so that one tolerance serves them all."""

    def __init__(self, settings: Sqp, start: Array, bounds: Array) -> None:
        self._settings, self.bounds = settings, bounds
        self._values: dict[bytes, Array] = {}
        self._gradients: dict[bytes, Array] = {}
        self._unit = settings.sizes(start)
        slopes = np.linalg.norm(self._gradient(start) * self._unit, axis=1)
        sizes = np.abs(np.nan_to_num(self._value(start), posinf=0, neginf=0))
        # A constraint that is flat here may be steep where it matters.
        slopes[:-1] = np.maximum(slopes[:-1], sizes[:-1] / 2)
        self._scale = np.where(slopes > 0, slopes, np.maximum(sizes, 1))
        # It aims a little inside, so that it ends on the feasible side.
        self._aim = np.append(np.full(len(slopes) - 1, 2 * settings.tolerance), 0)
        self._start = start

    def is_like(self, other: "_Scaled") -> bool:
        return bool(3 * self._scale[-1] > other._scale[-1] and (3 * self._unit > other._unit).all())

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

    def _inside(self, z: Array) -> Array:
        z = self._start if np.allclose(z, self._start, 1e-14, 0) else np.clip(z, *self.bounds)
        return np.where(z < 1e-9, 0.0, np.where(z > 1 - 1e-9, 1.0, z))

    def _scaled(self, z: Array) -> Array:
        values = self._value(self._inside(z)) / self._scale - self._aim
        wall = np.append(np.full(len(values) - 1, -_WALL), _WALL + self._objective_at_start())
        return np.where(np.isfinite(values), values, wall)

    def _objective_at_start(self) -> float:
        return float(np.nan_to_num(self._value(self._start)[-1] / self._scale[-1], neginf=0))

    def _scaled_gradient(self, z: Array) -> Array:
        return self._gradient(self._inside(z)) / self._scale[:, None]

    def _solve(
        self, objective: Field, slope: Field, limits: Field, rates: Field, start: Array
    ) -> Array:
        """A variable beyond the design's is a slack, of 0 or more."""
        extra = len(start) - len(self._unit)
        unit = np.append(self._unit, np.ones(extra))
        constraint = {"type": "ineq", "fun": lambda y: limits(y * unit)}
        constraint["jac"] = lambda y: rates(y * unit) * unit
        found = optimize.minimize(
            lambda y: objective(y * unit),
            start / unit,
            jac=lambda y: slope(y * unit) * unit,
            method="SLSQP",
            bounds=[*(self.bounds / self._unit).T, *[(0, None)] * extra],
            constraints=[constraint] * (len(self._scale) > 1),
            options={"ftol": self._settings.tolerance, "maxiter": self._settings.max_iterations},
        )
        self._trouble = None if found.success else f"the search stopped early ({found.message})"
        return self._inside((found.x * unit)[: len(self._unit)])

    def minimise(self) -> Optimum:
        start = self._start
        hopeless = 0

        def rates(z: Array) -> Array:
            nonlocal hopeless
            hopeless = 0 if self._looks_feasible(z) else hopeless + 1
            if hopeless >= _PATIENCE:
                raise _Hopeless
            return self._scaled_gradient(z)[:-1]

        try:
            z = self._solve(
                lambda z: self._scaled(z)[-1],
                lambda z: self._scaled_gradient(z)[-1],
                lambda z: self._scaled(z)[:-1],
                rates,
                start,
            )
        except _Hopeless:
            return Optimum(
                start, self._value(start), self._scale, "the limits contradict each other"
            )
        return Optimum(z, self._value(z), self._scale, self._trouble)

    def _looks_feasible(self, z: Array) -> bool:
        """Whether the constraints' tangents can all be met within the bounds."""
        values, rates = self._scaled(z)[:-1], self._scaled_gradient(z)[:-1]
        if (values > -_ACTIVE).all() or any((v[:-1] >= 0).all() for v in self._values.values()):
            return True
        moves = (self.bounds - self._inside(z)).T
        return bool(optimize.linprog(np.zeros(len(z)), -rates, values, bounds=moves).status != 2)

    def least_violation(self) -> Optimum:
        """Minimises the sum of the violations, which leaves them on few constraints."""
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
