"""Random shields with every feature of the solver, and how closely two solutions must agree."""

from dataclasses import replace

import numpy as np
import pytest

from bondline.solver import reference
from bondline.solver.b_prime import BPrimeTable
from bondline.solver.kernels import variable
from bondline.solver.shield import (
    Ablation,
    Conductivity,
    Convection,
    Curvature,
    Decomposition,
    Enthalpy,
    Front,
    Gas,
    Joint,
    Ply,
    Reaction,
    Rear,
    Shield,
)
from bondline.solver.stack import Grid, Table

SAMPLES, STEPS = 2, 12


class RandomCase:
    """A shield, a grid and a scheme. Unless it `is_plain`, each feature is on or off at random."""

    def __init__(self, seed, is_plain=False):
        self.rng, self.is_plain = np.random.default_rng(seed), is_plain
        rng = self.rng
        self.end = self.between(20, 600)
        self.corners = self.end * np.cumsum([0, *rng.uniform(0.15, 0.3, 3)])
        self.is_injected = self.maybe(0.25)
        plies = [self.ply() for _ in range(rng.integers(1, 5))]
        plies[-1] = replace(plies[-1], joint=None)
        has_gas = self.is_injected or any(ply.decomposition for ply in plies)
        depths = np.cumsum([ply.thickness for ply in plies], axis=0)
        # A probe on an interface or the back, and one anywhere.
        probes = (rng.choice(depths), rng.choice(depths) * rng.uniform(0, 1, SAMPLES))
        self.shield = Shield(
            tuple(plies),
            initial_temperature=self.number(250, 400),
            front=self.front(),
            rear=self.rear() if self.maybe() else None,
            gas=self.gas() if has_gas else None,
            probes=probes if self.maybe() else (),
        )
        widths = [rng.uniform(1, 3, rng.integers(1, 6)) for _ in plies]
        spans = np.interp(np.linspace(0, 4, STEPS + 1), range(5), [*self.corners, self.end])
        is_inner = np.arange(STEPS + 1) % (STEPS // 4) > 0
        times = spans + is_inner * rng.uniform(-0.2, 0.2, STEPS + 1) * np.diff(spans).min()
        restarts = tuple(time for time in self.corners[1:] if rng.random() < 0.5)
        self.grid = Grid(tuple(each / each.sum() for each in widths), times, restarts)
        self.scheme = "bdf2" if rng.random() < 0.7 else "backward-euler"
        if self.maybe(0.4):
            shell = Curvature(depths[-1] * self.number(1.2, 20), is_sphere=self.maybe())
            self.shield = replace(self.shield, curvature=shell)
        if self.maybe(0.4):
            self.change_front(radiation=self.by_time(1e4, 3e5))

    def change_front(self, **changes):
        self.shield = replace(self.shield, front=replace(self.shield.front, **changes))

    def maybe(self, chance=0.5):
        return not self.is_plain and self.rng.random() < chance

    def between(self, low, high, size=None):
        return np.exp(self.rng.uniform(np.log(low), np.log(high), size))

    def number(self, low, high):
        return self.between(low, high) * self.rng.uniform(0.9, 1, SAMPLES)

    def table(self, points, low, high):
        """The samples either share its rows, or each has its own."""
        values = self.between(low, high, (self.rng.choice([1, SAMPLES]), len(points)))
        return Table(np.asarray(points), values, self.rng.uniform(0.9, 1, SAMPLES))

    def by_temperature(self, low, high):
        if not self.maybe(0.7):
            return Table.constant(self.number(low, high))
        return self.table(150 + np.cumsum(self.rng.uniform(100, 400, 4)), low, high)

    def by_time(self, low, high):
        """It starts at 0 or later, and ends before the run does."""
        return self.table(self.corners[self.rng.integers(3) :], low, high)

    def conductivity(self, least):
        pressures = (30.0, 1e3, 2e4)[: self.rng.integers(2, 4)] if self.maybe(0.3) else (1.0,)
        tables = tuple(self.by_temperature(least, 3 * least) for _ in pressures)
        return Conductivity(tables, pressures)

    def ply(self):
        rng, least = self.rng, self.between(0.02, 60)
        thickness = rng.choice(
            [25e-6, 0.07, *self.between(25e-6, 0.07, 2), self.between(1e-3, 0.02)]
        )
        joint = Joint(self.number(10, 1e4) * self.maybe(0.8), self.number(0.1, 0.9))
        return Ply(
            thickness=thickness * rng.uniform(1, 1.1, SAMPLES),
            density=self.number(100, 3000),
            specific_heat=self.by_temperature(500, 1200),
            conductivity=self.conductivity(least),
            porous=self.is_injected or self.maybe(),
            decomposition=self.decomposition(least) if self.maybe(0.4) else None,
            joint=joint if self.maybe() else None,
        )

    def decomposition(self, least):
        """Char and gas hold more heat than the virgin solid, so that no reaction runs away."""
        reactions = []
        for _ in range(self.rng.integers(1, 4)):
            activation, active_at = self.number(4e3, 1e4), self.between(500, 900)
            reaction = Reaction(
                mass_fraction=self.number(0.03, 0.25),
                rate=np.exp(activation / active_at) / self.end,
                activation_temperature=activation,
                order=self.rng.choice([0, 0.5, 1, 1, 2, 3]),
                onset=self.number(400, 800) * self.maybe(),
            )
            reactions.append(reaction)
        heat, char = self.number(1e5, 2e6), self.by_temperature(1200, 2000)
        conductivity = self.conductivity(least * self.between(0.3, 3))
        return Decomposition(tuple(reactions), heat, char, conductivity)

    def front(self):
        return Front(
            heat_flux=self.by_time(1e4, 3e5),
            # Steeper tables could make a hotter surface radiate less, and the root not unique.
            emissivity=self.by_temperature(0.75, 0.9),
            sink_temperature=self.number(100, 600),
            char_emissivity=self.by_temperature(0.5, 0.6) if self.maybe() else None,
            convection=self.convection() if self.maybe() else None,
            temperature=self.by_time(600, 1500) if self.maybe(0.2) else None,
            pressure=self.by_time(3, 2e5) if self.maybe(0.9) else None,
        )

    def convection(self):
        """By enthalpy or by temperature. Recovery can fall below the cold wall's value."""
        wall = self.enthalpy() if self.maybe() else None
        unit = 1000 if wall else 1
        recovery = self.by_time(1500 * unit, 5000 * unit)
        if self.maybe():
            return Convection(self.by_time(20 / unit, 200 / unit), recovery, wall)
        if self.maybe():
            recovery.values[:, -1] = 10 * unit
        return Convection(self.by_time(1e4, 3e5), recovery, wall, self.number(280, 400))

    def enthalpy(self, least=700):
        points = np.array([100.0, 500, 900, 1400, 4000])
        rises = self.between(least, 2 * least, len(points)) * np.diff(points, prepend=0)
        return Table(points, np.cumsum(rises)[None], self.rng.uniform(0.9, 1, SAMPLES))

    def rear(self):
        return Rear(
            coefficient=self.number(1, 100) * self.maybe(0.7),
            emissivity=self.number(0.1, 0.9) * self.maybe(0.7),
            temperature=self.by_time(200, 600),
            heat_capacity=self.number(100, 1e4) * self.maybe(0.7),
        )

    def gas(self):
        enthalpy = Enthalpy(self.by_temperature(1500, 3000), True)
        if self.maybe():
            enthalpy = Enthalpy(self.enthalpy(1500), False)
        flow = self.by_time(1e-3, 0.1)
        # One direction a case: the upwinding lags a step, which on steps so long can leave no root.
        flow = replace(flow, scale=flow.scale * self.rng.choice([-1, 1]))
        return Gas(enthalpy, flow if self.is_injected else None)

    def solved_by(self, solve):
        marks = np.array([1, STEPS // 2, STEPS])
        return solve(self.shield, self.grid, self.scheme, history=True, marks=marks)


class RandomAblator(RandomCase):
    """The same, with a surface that recedes by up to about the front ply's thickness."""

    def __init__(self, seed):
        super().__init__(seed)
        ply = self.shield.plies[0]
        flow = self.between(0.2, 3) * ply.density[0] * ply.thickness[0] / self.end
        flow = min(flow, 0.3)
        recovery = self.by_time(3e6, 3e7)
        convection = Convection(self.by_time(flow / 2, flow), recovery, self.enthalpy())
        if self.maybe(0.3):
            flux = self.by_time(flow * 3e6, flow * 1e7)
            convection = replace(convection, coefficient=flux, cold_wall=self.number(280, 400))
        ablation = Ablation(
            self.ragged_table(),
            blowing=self.number(0.3, 0.6) * self.maybe(0.9),
            scale=self.number(0.7, 1.5) * self.maybe(0.9),
            gas_formation=-self.number(1e5, 1e6),
            char_formation=self.number(1e4, 1e5),
            oxidation_temperature=self.number(400, 600) if self.maybe(0.3) else None,
        )
        self.change_front(convection=convection, ablation=ablation, temperature=None)

    def ragged_table(self):
        """A plateau and then sublimation, which comes later at a higher pressure."""
        rows = []
        for level in range(self.rng.integers(1, 4)):
            for gas in np.cumsum([0, *self.between(0.1, 3, self.rng.integers(0, 4))]):
                temperature = 200 + np.cumsum(self.rng.uniform(150, 300, self.rng.integers(16, 20)))
                rise = np.exp((temperature - 2500 - 200 * level) / 400)
                enthalpy = 1200 * (temperature - 1000) + 1e7 * rise / (1 + rise)
                curve = 100 * 10.0**level, gas, temperature, 0.2 / (1 + gas) + rise, enthalpy
                rows.append(np.broadcast_arrays(*curve))
        return BPrimeTable.from_rows(*np.hstack(rows))


def assert_same(found, expected, case, kelvin):
    """Every reading agrees to `kelvin`, or to what so large an error in temperature would cause."""
    assert np.isfinite(expected.peaks).all()
    for name in ("peaks", "final_temperatures", "coldest", "hottest", "marked"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), abs=kelvin), name
    for name in ("temperatures", "sensors"):
        assert getattr(found.trace, name) == pytest.approx(
            getattr(expected.trace, name), abs=kelvin, nan_ok=True
        )
    step = np.diff(case.grid.times).min()
    assert found.final_rates == pytest.approx(expected.final_rates, abs=2 * kelvin / step)
    # A kelvin changes an Arrhenius rate by E/RT², which is under a tenth where these are active.
    share = kelvin / 10
    mass = sum(ply.density * ply.thickness * bool(ply.decomposition) for ply in case.shield.plies)
    if expected.ablated:
        mass = mass + case.shield.plies[0].density * case.shield.plies[0].thickness
        assert_same_ablation(found.ablated, expected.ablated, case, kelvin)
    assert found.trace.virgin == pytest.approx(expected.trace.virgin, abs=share)
    assert found.mass_loss == pytest.approx(expected.mass_loss, abs=share * mass.max())
    assert found.trace.gas_flux == pytest.approx(
        expected.trace.gas_flux, abs=share * mass.max() / step + 1e-12
    )


def assert_same_ablation(found, expected, case, kelvin):
    share, thickness = kelvin / 10, sum(ply.thickness.max() for ply in case.shield.plies)
    assert found.recession == pytest.approx(expected.recession, rel=share, abs=1e-15)
    assert found.virgin_left == pytest.approx(expected.virgin_left, abs=share)
    for name in ("char_depth", "pyrolysis_depth"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), abs=share * thickness)
    for name in ("temperature", "recession", "char_flux", "heating"):
        ours, theirs = getattr(found.surface, name), getattr(expected.surface, name)
        assert ours == pytest.approx(theirs, abs=share * np.abs(theirs).max() + 1e-9), name


def variable_tolerance(shield):
    """Each step can add the error that Newton–Raphson leaves, in the kernel and in the reference.

    After a last change of δ, that is about δ² ÷ 100 K. With reactions it is of the order of δ,
    since the kernel takes the next Péclet number from the gas flux before that change.
    """
    change = variable.NEWTON_TOLERANCE
    reacts = any(ply.decomposition for ply in shield.plies) or shield.front.ablation
    return STEPS * ((change if reacts else change**2 / 100) + reference.NEWTON_TOLERANCE)
