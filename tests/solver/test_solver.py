"""The solver against analytic solutions (Carslaw and Jaeger) and against its own order."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

from bondline.solver.grids import choose_grid
from bondline.solver.solve import solve
from bondline.solver.stack import STEFAN_BOLTZMANN, Grid, Stack, Table

TILE, FELT, SKIN = (0.03, 1e5, 0.07), (0.004, 1.1e5, 0.015), (0.002, 2.4e6, 177)
PULSE = ([0, 100, 300, 400], [0, 1.5e5, 1e5, 0])


def stack(layers, flux, emissivity=0.0, sink=0.0, samples=1):
    """`layers` are (thickness, volumetric heat capacity, conductivity)."""
    times, values = flux if isinstance(flux, tuple) else ([0], [flux])
    one = np.ones(samples)
    properties = (np.outer(one, column) for column in zip(*layers, strict=True))
    table = Table(np.array(times, float), np.array([values], float), one)
    return Stack(*properties, emissivity * one, sink * one, 300 * one, table)


def even_grid(cells, steps, end):
    return Grid(tuple(np.full(n, 1 / n) for n in cells), np.linspace(0, end, steps + 1))


def depths(case, grid):
    widths = [length * parts for length, parts in zip(case.thickness[0], grid.widths, strict=True)]
    return np.cumsum([0, *np.concatenate(widths)])


def stored_heat(case, grid, temperatures):
    capacity = np.repeat(case.heat_capacity[0], grid.cells) * np.diff(depths(case, grid))
    return capacity @ ((temperatures[:-1] + temperatures[1:]) / 2 - 300)


def test_semi_infinite_solid_under_constant_flux():
    k, capacity, q, end = 0.5, 1e6, 2e4, 100.0
    case = stack([(0.2, capacity, k)], q)
    grid, _ = choose_grid(case, end)
    x, reach = depths(case, grid), 2 * np.sqrt(k / capacity * end)
    exact = 300 + q / k * (
        reach / np.sqrt(np.pi) * np.exp(-((x / reach) ** 2)) - x * special.erfc(x / reach)
    )
    assert solve(case, grid, history=True).history[-1] == pytest.approx(exact, abs=0.1)


def two_layer_series(layers, q, t):
    """Surface, interface and back temperatures, by eigenfunction expansion."""
    (l1, c1, k1), (l2, c2, k2) = layers
    x1, x2 = np.linspace(0, l1, 4001), np.linspace(0, l2, 4001)  # from the surface; from the back
    rate = q / (c1 * l1 + c2 * l2)
    steady1 = -q * x1 / k1 + rate * c1 * x1**2 / (2 * k1)
    steady2 = steady1[-1] + rate * c2 * (x2**2 - l2**2) / (2 * k2)

    def inner(f1, f2):
        return c1 * np.trapezoid(f1, x1) + c2 * np.trapezoid(f2, x2)

    def mismatch(root):
        a, b = root * np.sqrt(c1 / k1) * l1, root * np.sqrt(c2 / k2) * l2
        return np.sqrt(k1 * c1) * np.sin(a) * np.cos(b) + np.sqrt(k2 * c2) * np.cos(a) * np.sin(b)

    faces = np.array([steady1[0], steady1[-1], steady2[0]])
    faces += 300 + rate * t - inner(steady1, steady2) / (c1 * l1 + c2 * l2)
    scan = np.linspace(1e-6, np.sqrt(40 / t), 20_000)
    for i in np.flatnonzero(np.diff(np.sign(mismatch(scan)))):
        root = optimize.brentq(mismatch, scan[i], scan[i + 1])
        f1, f2 = np.cos(root * np.sqrt(c1 / k1) * x1), np.cos(root * np.sqrt(c2 / k2) * x2)
        f2 *= f1[-1] / f2[-1]
        weight = inner(steady1 * f1, steady2 * f2) / inner(f1**2, f2**2)
        faces -= weight * np.exp(-(root**2) * t) * np.array([f1[0], f1[-1], f2[0]])
    return faces


@pytest.mark.parametrize("end", [30, 200, 2000])
def test_two_layer_slab(end):
    layers = [(0.01, 4e5, 0.2), (0.02, 2e6, 3.0)]
    case = stack(layers, 5e3)
    final = solve(case, choose_grid(case, end)[0]).final_temperatures[0]
    assert final == pytest.approx(two_layer_series(layers, 5e3, end), abs=0.05)


@pytest.mark.parametrize("sink", [0, 600])
def test_radiative_equilibrium(sink):
    case = stack([TILE, SKIN], 1e5, emissivity=0.8, sink=sink)
    exact = (1e5 / (0.8 * STEFAN_BOLTZMANN) + sink**4) ** 0.25
    final = solve(case, choose_grid(case, 1e5)[0]).final_temperatures[0]
    assert final == pytest.approx(exact, abs=1e-3)


def test_a_foil_cools_by_radiation_as_a_lump():
    case = stack([(1e-4, 2e6, 400)], 0.0, emissivity=0.9)
    exact = (300.0**-3 + 3 * 0.9 * STEFAN_BOLTZMANN * 500 / 200) ** (-1 / 3)
    final = solve(case, even_grid([2], 2000, 500)).final_temperatures[0]
    assert final == pytest.approx(exact, abs=0.01)


def observed_order(grids, scheme="bdf2"):
    case = stack([TILE, FELT, SKIN], PULSE, emissivity=0.8)
    coarse, middle, fine = (solve(case, grid, scheme).final_temperatures[0] for grid in grids)
    return np.log2(np.abs((coarse - middle) / (middle - fine)))


def test_second_order_in_space():
    grids = [even_grid([20 * n, 2 * n, n], 600, 600) for n in (2, 4, 8)]
    assert observed_order(grids) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("scheme", "order"), [("bdf2", 2), ("backward-euler", 1)])
def test_order_in_time(scheme, order):
    grids = [even_grid([30, 4, 1], 600 * n, 600) for n in (2, 4, 8)]
    assert observed_order(grids, scheme) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("scheme", ["bdf2", "backward-euler"])
@pytest.mark.parametrize("time_step", [None, 37.0])
def test_every_joule_absorbed_is_stored(scheme, time_step):
    flux = ([0, 10, 10.001, 50, 300], [2e3, 2e3, 9e3, 4e3, 0])
    case = stack([TILE, (25e-6, 1.5e6, 0.12), SKIN], flux)
    grid, _ = choose_grid(case, 500, time_step, scheme=scheme)
    final = solve(case, grid, scheme, history=True).history[-1]
    assert stored_heat(case, grid, final) == pytest.approx(np.trapezoid(flux[1], flux[0]), rel=1e-9)


def test_energy_balances_with_radiation():
    case = stack([TILE, FELT, SKIN], PULSE, emissivity=0.8)
    grid = even_grid([60, 4, 1], 6000, 600)
    history = solve(case, grid, history=True).history
    radiated = np.trapezoid(0.8 * STEFAN_BOLTZMANN * history[:, 0] ** 4, grid.times)
    absorbed = np.trapezoid(PULSE[1], PULSE[0])
    assert stored_heat(case, grid, history[-1]) + radiated == pytest.approx(absorbed, rel=1e-5)


def test_a_sample_does_not_depend_on_its_neighbours():
    many = stack([TILE, SKIN], PULSE, emissivity=0.8, samples=37)
    scale = np.geomspace(0.01, 3, 37)
    grid = even_grid([10, 1], 60, 600)
    together = solve(replace(many, heat_flux=replace(many.heat_flux, scale=scale)), grid).peaks
    one = stack([TILE, SKIN], PULSE, emissivity=0.8)
    for row in (0, 17, 36):
        alone = solve(replace(one, heat_flux=replace(one.heat_flux, scale=scale[[row]])), grid)
        assert (alone.peaks[0] == together[row]).all()


def test_a_step_with_no_solution_is_not_a_number():
    case = stack([TILE], 1e3, samples=2)
    case = replace(case, heat_flux=replace(case.heat_flux, scale=np.array([-1e3, 1.0])))
    peaks = solve(case, even_grid([10], 20, 600)).peaks
    assert np.isnan(peaks[0]).all() and np.isfinite(peaks[1]).all()


def test_the_time_grid_lands_on_every_corner():
    case = stack([TILE], ([-5, 3.3, 3.301, 77, 900], [0, 0, 1e5, 1e5, 0]), emissivity=0.8)
    for time_step in (None, 10.0):
        times = choose_grid(case, 500, time_step)[0].times
        assert {0, 3.3, 3.301, 77, 500} <= set(times) and (np.diff(times) > 0).all()


def decades(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


@given(
    layers=st.lists(
        st.tuples(decades(25e-6, 0.1), decades(5e4, 4e6), decades(0.01, 200)),
        min_size=1,
        max_size=5,
    ),
    peak=decades(1e3, 1e6),
    duration=decades(1, 1000),
    rise=decades(1e-4, 0.4),
)
def test_default_grid_resolves_any_stack(layers, peak, duration, rise):
    flux = (duration * np.array([0, rise, 1 - rise, 1]), [0, peak, peak, 0])
    case = stack(layers, flux, emissivity=0.85, sink=300)
    grid, _ = choose_grid(case, 3000)
    finer = Grid(
        tuple(np.repeat(widths / 3, 3) for widths in grid.widths),
        np.interp(np.arange(3 * len(grid.times) - 2) / 3, np.arange(len(grid.times)), grid.times),
        grid.restarts,
    )
    peaks = solve(case, grid).peaks[0]
    assert peaks == pytest.approx(solve(case, finer).peaks[0], abs=0.1)
    assert peaks.max() <= (peak / (0.85 * STEFAN_BOLTZMANN) + 300**4) ** 0.25 + 0.1
