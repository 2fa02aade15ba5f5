"""The search for the likeliest failure point: iHL-RF (Wang, Yu and Du, equations 22 to 28)."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from ..arrays import Array, Field

LONGEST_STEP = 8.0  # keeps a flat start from sending absurd inputs to the user's solver
FARTHEST = 20.0
_HALVINGS = 12


@dataclass(frozen=True)
class DesignPoint:
    u: Array
    g: float
    gradient: Array
    trouble: str | None = None  # why the search did not converge

    @property
    def direction(self) -> Array:
        """α: the unit normal that points into the failure region."""
        return -self.gradient / np.linalg.norm(self.gradient)

    @property
    def distance_to_surface(self) -> float:
        """By the tangent plane; positive on the safe side."""
        return self.g / float(np.linalg.norm(self.gradient))

    @property
    def beta(self) -> float:
        """Negative if the origin fails."""
        return float(self.direction @ self.u) + self.distance_to_surface

    @property
    def pf(self) -> float:
        return float(special.ndtr(-self.beta))

    @property
    def has_direction(self) -> bool:
        return bool(np.isfinite(self.g) and 0 < np.linalg.norm(self.gradient) < np.inf)

    @property
    def is_on_surface(self) -> bool:
        return self.has_direction and abs(self.distance_to_surface) < 0.05


@dataclass(frozen=True)
class Search:
    g: Field
    rng: np.random.Generator
    gradient_step: float = 1e-4
    tolerance: float = 1e-3
    max_iterations: int = 100
    on_step: Callable[[DesignPoint], None] = lambda _: None

    def run(self, start: Array) -> DesignPoint:
        point = self._leave_flat_ground(self._linearise(start))
        for _ in range(self.max_iterations):
            if not point.has_direction:
                return _stopped(
                    point, "the limit state is flat or undefined where the search stood"
                )
            self.on_step(point)
            step = point.beta * point.direction - point.u
            if self._is_stationary(point, step, self.tolerance):
                return point
            if np.linalg.norm(point.u) > FARTHEST:
                return _stopped(point, f"no failure boundary was met within β = {FARTHEST:g}")
            moved = self._line_search(point, step)
            if moved is None:
                # Differences cannot place a sharply curved surface's normal more finely than this.
                if self._is_stationary(point, step, 20 * self.tolerance):
                    return point
                return _stopped(point, "the search stalled; the limit state has a kink or is noisy")
            point = self._linearise(*moved)
        return _stopped(point, f"the search took its {self.max_iterations} iterations")

    def _is_stationary(self, point: DesignPoint, step: Array, tolerance: float) -> bool:
        aligned = np.linalg.norm(step) <= tolerance * max(1.0, abs(point.beta))
        return bool(aligned and abs(point.distance_to_surface) <= self.tolerance)

    def _linearise(self, u: Array, value: float | None = None) -> DesignPoint:
        shifted = u + self.gradient_step * np.eye(len(u))
        if value is None:
            values = self.g(np.vstack([u, shifted]))
            value, neighbours = float(values[0]), values[1:]
        else:
            neighbours = self.g(shifted)
        with np.errstate(invalid="ignore"):
            return DesignPoint(u, value, (neighbours - value) / self.gradient_step)

    def _leave_flat_ground(self, point: DesignPoint) -> DesignPoint:
        """At a saddle such as 3 − x·y the gradient points nowhere, so start a little way off."""
        start = point
        for radius in (1.0, 2.0, 3.0):
            if point.has_direction and abs(point.distance_to_surface) < 100:
                return point
            offset = self.rng.standard_normal(len(start.u))
            point = self._linearise(start.u + radius * offset / np.linalg.norm(offset))
        return point

    def _line_search(self, point: DesignPoint, step: Array) -> tuple[Array, float] | None:
        """Armijo's rule on the merit ½‖u‖² + c·|g|, which falls along the step if c > ‖u‖/‖∇g‖."""
        reach = max(np.linalg.norm(point.u), np.linalg.norm(point.u + step))
        c = 2 * reach / np.linalg.norm(point.gradient)
        merit = point.u @ point.u / 2 + c * abs(point.g)
        slope = point.u @ step - c * abs(point.g)
        length = min(1.0, LONGEST_STEP / float(np.linalg.norm(step)))
        for _ in range(_HALVINGS):
            u = point.u + length * step
            value = float(self.g(u[None, :])[0])
            if u @ u / 2 + c * abs(value) <= merit + 0.1 * length * slope:
                return u, value
            length /= 2
        return None

    def rivals(self, found: DesignPoint) -> list[DesignPoint]:
        """Other design points, searched for from probes that contradict the tangent plane.

        iHL-RF stops at any stationary point, a saddle or a far failure region included.
        """
        if abs(found.beta) < 0.5:
            return []
        probes = self._probes(found.u)
        values = np.sign(found.beta) * self.g(probes)
        beyond = probes[np.argsort(values)[: int((values < 0).sum())]]
        points = [found]
        for _ in range(5):
            unexplained = [u for u in beyond if all(u @ p.u < p.u @ p.u for p in points)]
            if not unexplained:
                break
            beyond = np.array(unexplained[1:])
            rival = self.run(unexplained[0])
            if rival.is_on_surface and all(np.linalg.norm(rival.u - p.u) > 0.3 for p in points):
                points.append(rival)
        return points[1:]

    def _probes(self, u: Array) -> Array:
        """Just inside the sphere through u, near u; and just outside it, all around."""
        radius, dimension = np.linalg.norm(u), len(u)
        basis = np.linalg.qr(np.column_stack([u, self.rng.standard_normal((dimension,) * 2)]))[0]
        tangents = radius * np.vstack([basis.T[1:], -basis.T[1:]])
        near = 0.99 * (np.cos(0.5) * u + np.sin(0.5) * tangents)
        far = np.vstack([-u / radius, np.eye(dimension), -np.eye(dimension)])
        if 1 < dimension <= 3:
            far = np.vstack(
                [far, np.array(list(product([-1, 1], repeat=dimension))) / np.sqrt(dimension)]
            )
        far = 1.1 * radius * far
        return np.vstack([near, far[far @ u < 0.7 * radius**2]])


def _stopped(point: DesignPoint, trouble: str) -> DesignPoint:
    return DesignPoint(point.u, point.g, point.gradient, trouble)


def union_probability(directions: Array, betas: Array, rng: np.random.Generator) -> float:
    """The probability beyond any of these tangent planes, to about 0.2%.

    Samples are drawn beyond one plane at a time, and shared among all the planes that they pass.
    """
    each = special.ndtr(-betas)
    if len(betas) == 1 or each.max() in (0, 1):
        return float(each.max())
    size = 50_000
    chosen = rng.choice(len(betas), size, p=each / each.sum())
    cosines = directions @ directions.T
    values, vectors = np.linalg.eigh(cosines)
    along = rng.standard_normal((size, len(betas))) @ (vectors * np.sqrt(values.clip(0))).T
    beyond = -special.ndtri(each[chosen] * (1 - rng.random(size)))
    along += (beyond - along[np.arange(size), chosen])[:, None] * cosines[chosen]
    passed = np.maximum((along >= betas).sum(axis=1), 1)
    return float(np.clip(each.sum() * np.mean(1 / passed), each.max(), 1))
