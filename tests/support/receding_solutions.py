"""Exact solutions of a surface that recedes, each with the shield that should reproduce it.

The expected values use nothing of the solver's.
"""

import numpy as np
from scipy import integrate, optimize, special

from bondline.solver.b_prime import BPrimeTable
from bondline.solver.geometry import node_depths, thicknesses_of
from bondline.solver.shield import (
    Ablation,
    Conductivity,
    Convection,
    Curvature,
    Decomposition,
    Enthalpy,
    Front,
    Gas,
    Ply,
    Reaction,
    Shield,
)
from bondline.solver.solve_shield import solve_shield
from bondline.solver.stack import Grid, Table

SIGMA, T_REFERENCE, T0 = 5.670374419e-8, 298.15, 300.0


def one(value):
    return np.array([float(value)])


def fixed(value):
    return Table.constant(one(value))


def by_time(times, values):
    return Table(np.asarray(times, float), np.asarray(values, float)[None], one(1))


def bilinear_table(char, enthalpy):
    """A B′ table that holds these bilinear functions of B′g and temperature exactly."""
    gas, temperature = (each.ravel() for each in np.meshgrid([0.0, 20.0], [200.0, 6000.0]))
    columns = 1e5, gas, temperature, char(gas, temperature), enthalpy(gas, temperature)
    return BPrimeTable.from_rows(*np.broadcast_arrays(*columns))


def even_grid(cells, steps, end):
    return Grid((np.full(cells, 1 / cells),), np.linspace(0, end, steps + 1))


def last_profile(shield, grid):
    """The readings, and the nodes' depths, temperatures and virgin shares at the end."""
    found = solve_shield(shield, grid, history=True)
    depths = node_depths(thicknesses_of(shield), grid, found.ablated.recession)[0]
    return found, depths, found.trace.temperatures[-1], found.trace.virgin[-1]


class CharringAblator:
    """Constant specific heats and conductivities, one reaction, and every term of the surface."""

    density, volatile, heat, rate, activation, order = 400.0, 0.25, 6e5, 300.0, 6000.0, 2
    onset = 305.0  # or else the cold solid would react a little, for as long as a run lasts
    c, c_char, c_gas, k, k_char = 1200.0, 1600.0, 2200.0, 0.4, 0.9
    gas_formation, char_formation, emissivity, char_emissivity = -2e6, 1e5, 0.7, 0.9
    unblown, recovery, incident, blowing, scale = 0.4, 1.2e7, 5e5, 0.4, 1.2

    @staticmethod
    def char_rate(gas, temperature):
        return 0.15 + 0.02 * gas + 5e-5 * temperature

    @staticmethod
    def at_wall(gas, temperature):
        return 1400 * (temperature - 1200) + 2e5 * gas

    def shield(self, thickness, flow=None, curvature=None):
        """`flow` is a factor on the coefficient and the radiation, by time."""
        flow = flow or by_time([0], [1])
        reaction = Reaction(
            *map(one, (self.volatile, self.rate, self.activation)), self.order, one(self.onset)
        )
        char = Decomposition(
            (reaction,), one(self.heat), fixed(self.c_char), Conductivity((fixed(self.k_char),))
        )
        solid = fixed(self.c), Conductivity((fixed(self.k),))
        ablation = Ablation(
            bilinear_table(self.char_rate, self.at_wall),
            *map(one, (self.blowing, self.scale, self.gas_formation, self.char_formation)),
        )
        coefficient, radiation = (
            Table(flow.points, flow.values, one(each)) for each in (self.unblown, self.incident)
        )
        front = Front(
            fixed(0), fixed(self.emissivity), one(T0), fixed(self.char_emissivity),
            Convection(coefficient, fixed(self.recovery), by_time([0, 6000], [0, 6e6])),
            radiation=radiation, ablation=ablation,
        )  # fmt: skip
        ply = Ply(one(thickness), one(self.density), *solid, decomposition=char)
        gas = Gas(Enthalpy(fixed(self.c_gas), True))
        return Shield((ply,), one(T0), front, gas=gas, curvature=curvature)

    def gas_enthalpy(self, temperature):
        return self.gas_formation + self.c_gas * (temperature - T_REFERENCE)

    def solid_enthalpy(self, temperature, virgin):
        """From the elements, for each kg of virgin material."""
        f, rise = self.volatile, temperature - T_REFERENCE
        formation = f * (self.gas_formation - self.heat) + (1 - f) * self.char_formation
        char = (1 - f) * (self.char_formation + self.c_char * rise)
        return virgin * (formation + self.c * rise) + (1 - virgin) * char

    def mixed(self, virgin, of_virgin, of_char):
        share = virgin / (1 - self.volatile * (1 - virgin))
        return share * of_virgin + (1 - share) * of_char

    def radiation(self, wall, virgin, flow=1):
        emissivity = self.mixed(virgin, self.emissivity, self.char_emissivity)
        return emissivity * (flow * self.incident + SIGMA * (T0**4 - wall**4))


class SteadyAblation(CharringAblator):
    """After long heating, the profile moves with the surface. Seen from it, that is an ODE."""

    def __init__(self):
        found = optimize.root(self._surface_balances, [2.2, 0.3], tol=1e-12)
        assert found.success
        self.wall, self.speed = 1000 * found.x[0], found.x[1] / 1000
        self._profile = self._profile_of(self.wall, self.speed)

    def conducted(self, temperature, virgin, speed):
        """Inward, at any depth: the enthalpy that solid and gas take past it, less their own."""
        gas = self.volatile * (1 - virgin) * self.gas_enthalpy(temperature)
        taken = self.solid_enthalpy(temperature, virgin) + gas - self.solid_enthalpy(T0, 1)
        return self.density * speed * taken

    def _profile_of(self, wall, speed):
        """The virgin share and the distance toward the surface, by the logarithm of the rise."""

        def slopes(log_rise, state):
            temperature, virgin = T0 + np.exp(log_rise), state[0]
            conductivity = self.mixed(virgin, self.k, self.k_char)
            distance = np.exp(log_rise) * conductivity / self.conducted(temperature, virgin, speed)
            onset = np.clip(temperature - self.onset, 0, 1)
            rate = onset * self.rate * np.exp(-self.activation / temperature)
            return [-rate * virgin**self.order / speed * distance, distance]

        span = np.log([1e-3, wall - T0])  # any nearer to T0, rounding slows the steps
        return integrate.solve_ivp(
            slopes, span, [1, 0], "DOP853", dense_output=True, rtol=1e-11, atol=1e-14
        )

    def _surface_balances(self, unknowns):
        wall, speed = 1000 * unknowns[0], unknowns[1] / 1000
        virgin = self._profile_of(wall, speed).y[0, -1]
        gas = self.density * speed * self.volatile * (1 - virgin)
        char = self.density * speed - gas

        def unblown(coefficient):
            twice = 2 * self.blowing * (gas + char) / coefficient
            return coefficient * twice / np.log1p(twice) - self.unblown

        coefficient = optimize.brentq(unblown, 1e-9, self.unblown, xtol=1e-15)
        at_wall = self.at_wall(gas / coefficient, wall)
        heating = coefficient * (self.recovery - at_wall) + gas * (
            self.gas_enthalpy(wall) - at_wall
        )
        heating += self.density * speed * self.solid_enthalpy(wall, virgin) - char * at_wall
        heat = heating + self.radiation(wall, virgin) - self.conducted(wall, virgin, speed)
        removal = self.scale * self.char_rate(gas / coefficient, wall) * coefficient
        return heat / 1e6, 10 * (removal - char)

    def errors(self, cells):
        """The largest in temperature, in K, and the relative one in the speed."""
        thickness, end = 0.2, 0.15 / self.speed
        widths = np.exp(3 * (np.arange(cells) + 0.5) / cells)
        grid = Grid((widths / widths.sum(),), end * np.linspace(0, 1, 601) ** 2)
        found, depths, temperatures, _ = last_profile(self.shield(thickness), grid)
        logs = np.linspace(*self._profile.t[[-1, 0]], 200_001)
        below = self._profile.y[1, -1] - self._profile.sol(logs)[1]
        exact = T0 + np.exp(np.interp(depths - depths[0], below, logs))
        speed = np.diff(found.surface.recession[0, -2:]) / np.diff(grid.times[-2:])
        return np.abs(temperatures - exact).max(), abs(speed.item() / self.speed - 1)


class Manufactured:
    """Heat spreads into a sphere from a source outside it, while the surface eats into the sphere.

    r·T obeys the plane heat equation, so T is known everywhere. The surface is given just the flux
    that this T needs. A reaction too slight to heat or cool is carried along, as a tracer.
    """

    density, c, k, radius, thickness, offset, amplitude = 500.0, 1000.0, 1.0, 0.08, 0.06, 4e-3, 5e3
    end, most_speed, char_rate, rate, activation = 20.0, 4e-4, 0.5, 20.0, 3000.0

    def temperature(self, depth, time):
        length = 2 * np.sqrt(self.k / (self.density * self.c) * np.maximum(time, 1e-9))
        spread = special.erfc((depth + self.offset) / length)
        return T0 + self.amplitude * spread * self.radius / (self.radius - depth)

    def speed(self, time):
        return self.most_speed * np.sin(np.pi / 2 * time / self.end) ** 2

    def recession(self, time):
        return self.most_speed / 2 * (time - self.end / np.pi * np.sin(np.pi * time / self.end))

    def virgin(self, depths):
        def rate(time):
            return self.rate * np.exp(-self.activation / self.temperature(depths, time))

        return np.exp(-integrate.quad_vec(rate, 0, self.end, epsrel=1e-10)[0])

    def shield(self, times):
        surface, step = self.recession(times), 1e-7
        ahead, behind = (self.temperature(surface + each, times) for each in (-step, step))
        coefficient = self.density * self.speed(times) / self.char_rate
        # The wall's gas has the solid's enthalpy, and the flow has none, so the flow only cools.
        cooling = coefficient * self.c * (self.temperature(surface, times) - T_REFERENCE)
        flux = self.k * (ahead - behind) / (2 * step) + cooling
        table = bilinear_table(lambda *_: self.char_rate, lambda _, t: self.c * (t - T_REFERENCE))
        flow = Convection(by_time(times, coefficient), fixed(0), by_time([0, 6000], [0, 6e6]))
        ablation = Ablation(table, one(0), one(1), one(0), one(0))
        front = Front(by_time(times, flux), fixed(0), one(0), convection=flow, ablation=ablation)
        solid = fixed(self.c), Conductivity((fixed(self.k),))
        tracer = Decomposition(
            (Reaction(one(1e-9), one(self.rate), one(self.activation), 1, one(0)),), one(0), *solid
        )
        ply = Ply(one(self.thickness), one(self.density), *solid, decomposition=tracer)
        gas, sphere = Gas(Enthalpy(fixed(self.c), True)), Curvature(one(self.radius), True)
        return Shield((ply,), one(T0), front, gas=gas, curvature=sphere)

    def errors(self, cells, steps):
        """The largest in temperature, in K, and the largest in the virgin share."""
        grid = even_grid(cells, steps, self.end)
        _, depths, temperatures, virgin = last_profile(self.shield(grid.times), grid)
        return (
            np.abs(temperatures - self.temperature(depths, self.end)).max(),
            np.abs(virgin - self.virgin(depths)).max(),
        )


def imbalances(is_sphere, cells=30, steps=4000):
    """The mass and the energy that go missing from a shell, as shares of what crosses its face."""
    case, radius, thickness, end = CharringAblator(), 0.05, 0.03, 60.0
    grid, power = even_grid(cells, steps, end), 2 if is_sphere else 1
    flow = np.sin(np.pi * np.minimum(grid.times / 40, 1)) ** 2
    shield = case.shield(thickness, by_time(grid.times, flow), Curvature(one(radius), is_sphere))
    found, depths, temperatures, virgin = last_profile(shield, grid)

    def masses(nodes):
        radii = radius - np.concatenate([nodes[:1], (nodes[1:] + nodes[:-1]) / 2, nodes[-1:]])
        return -case.density * np.diff(radii ** (power + 1)) / ((power + 1) * radius**power)

    before, after = masses(np.array([0, thickness])).sum(), masses(depths)
    lost = before - after @ (1 - case.volatile * (1 - virgin))
    stored = after @ case.solid_enthalpy(temperatures, virgin) - before * case.solid_enthalpy(T0, 1)

    surface, gas, skin = found.surface, found.trace.gas_flux, found.trace.virgin[:, 0]
    wall, char, area = (
        surface.temperature[0],
        surface.char_flux[0],
        (1 - surface.recession[0] / radius) ** power,
    )
    inward = surface.heating[0] + case.radiation(wall, skin, flow)
    of_char = case.solid_enthalpy(wall, skin) / (1 - case.volatile * (1 - skin))
    net = inward - gas * case.gas_enthalpy(wall) - char * of_char
    left, gained, gross = (
        np.trapezoid(area * each, grid.times) for each in (gas + char, net, np.abs(inward))
    )
    assert found.ablated.recession[0] > 0.1 * thickness
    return abs(left / lost - 1), abs(gained - stored) / gross, abs(found.mass_loss[0] / lost - 1)


def orders(errors):
    """From errors on grids that are each twice as fine as the last."""
    return np.log2(np.divide(errors[:-1], errors[1:]))
