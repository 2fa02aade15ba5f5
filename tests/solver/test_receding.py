"""A surface that recedes, against exact solutions; and what must hold for any ablator."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special

from bondline.solver.b_prime import BPrimeTable
from bondline.solver.geometry import CHAR_FRONT, front_depth, surface_depth
from bondline.solver.reference.readings import one_sample
from bondline.solver.reference.tables import b_prime
from bondline.solver.shield import Conductivity, Curvature, Front, Ply, Shield
from bondline.solver.solve_shield import solve_shield
from bondline.solver.stack import Grid
from support.random_shields import RandomAblator
from support.receding_solutions import (
    T0,
    CharringAblator,
    Manufactured,
    SteadyAblation,
    by_time,
    even_grid,
    fixed,
    imbalances,
    one,
    orders,
)


def test_steady_ablation_is_reached_at_second_order():
    steady = SteadyAblation()
    errors = [steady.errors(cells) for cells in (100, 200)]
    assert orders(errors)[0, 0] == pytest.approx(2, abs=0.2)
    kelvin, speed = errors[-1]
    assert kelvin < 0.3 and speed < 1e-5  # of a wall at 2,834 K


@pytest.mark.parametrize("grids", [[(160, 1000), (320, 1000)], [(4000, 100), (4000, 200)]])
def test_a_manufactured_solution_is_reached_at_second_order_in_space_and_in_time(grids):
    errors = [Manufactured().errors(*grid) for grid in grids]
    assert orders(errors)[0] == pytest.approx([2, 2], abs=0.2)
    assert errors[-1][0] < 0.1 and errors[-1][1] < 1e-3


@pytest.mark.parametrize("is_sphere", [False, True])
def test_mass_and_energy_are_conserved(is_sphere):
    assert max(imbalances(is_sphere)) < 1e-6


def swept(scales, thickness, probe=None):
    """The charring ablator under a pulse, with a sample for each scale on its flow."""
    case, grid = CharringAblator(), even_grid(20, 100, 50)
    found = []
    for scale in scales:
        shield = case.shield(thickness, by_time([0, 5, 20, 25], [0, scale, scale, 0]))
        shield = replace(shield, probes=(one(probe),) if probe else ())
        found.append(solve_shield(shield, grid, history=True))
    return found


def test_the_response_is_smooth_as_the_surface_passes_the_first_nodes():
    runs = swept(np.linspace(0.5, 1.5, 41), 0.02)
    recession = np.array([each.ablated.recession[0] for each in runs])
    assert np.ptp(recession) > 5 * 0.02 / 20  # five of the first cells
    for values in (recession, np.array([each.final_temperatures[0, 1] for each in runs])):
        assert np.abs(np.diff(values, 3)).max() < 0.01 * np.abs(np.diff(values)).max()


def test_burn_through_is_solved_and_its_recession_goes_on():
    runs = swept(np.linspace(0.4, 1.6, 13), 0.008)
    fractions = np.array([each.ablated.recession[0] / 0.008 for each in runs])
    assert fractions[0] < 0.6 and fractions[-1] > 1.3 and (np.diff(fractions) > 0).all()
    last = runs[-1]
    assert last.peaks[0, 1] == pytest.approx(last.peaks[0, 0], rel=0.01)
    assert last.mass_loss[0] == pytest.approx(400 * 0.008, rel=2e-3)


def test_a_probe_is_lost_as_the_surface_passes_it():
    (run,) = swept([1], 0.02, probe=0.003)
    recession, readings = run.surface.recession[0], run.trace.sensors[:, -1]
    assert (np.isnan(readings) == (recession > 0.003)).all() and np.isnan(readings[-1])
    passing = np.interp(0.003, recession, run.surface.temperature[0])
    assert run.peaks[0, -1] == pytest.approx(passing) and run.final_rates[0, -1] == 0


def test_a_sample_does_not_depend_on_its_neighbours():
    for seed in range(5):
        case = RandomAblator(seed)
        both, alone = (
            solve_shield(s, case.grid) for s in (case.shield, one_sample(case.shield, 1))
        )
        assert (both.peaks[1] == alone.peaks[0]).all()
        assert both.ablated.recession[1] == alone.ablated.recession[0]


@pytest.mark.parametrize("is_sphere", [False, True])
def test_a_solid_sphere_and_cylinder_warm_as_their_series_say(is_sphere):
    """The centre's temperature after a step at the surface: Carslaw and Jaeger, 7.6 and 9.3."""
    ply = Ply(one(0.01), one(1000), fixed(1000), Conductivity((fixed(1),)))
    front = Front(fixed(0), fixed(0), one(0), temperature=fixed(400))
    shield = Shield((ply,), one(T0), front, curvature=Curvature(one(0.01), is_sphere))
    grid = Grid((np.full(100, 0.01),), 10 * np.linspace(0, 1, 401) ** 2)
    n, roots = np.arange(1, 20), special.jn_zeros(0, 19)
    left = 2 * np.exp(-0.1 * roots**2) / (roots * special.j1(roots))
    if is_sphere:
        left = -2 * (-1.0) ** n * np.exp(-0.1 * (n * np.pi) ** 2)
    assert solve_shield(shield, grid).peaks[0, 1] == pytest.approx(400 - 100 * left.sum(), abs=0.02)
    assert shield.areal_mass()[0] == pytest.approx(10 / (3 if is_sphere else 2))


def test_incident_radiation_heats_a_grey_wall_to_its_source():
    ply = Ply(one(1e-3), one(100), fixed(1000), Conductivity((fixed(1),)))
    front = Front(fixed(0), fixed(0.3), one(0), radiation=fixed(5.670374419e-8 * 1200**4))
    found = solve_shield(Shield((ply,), one(T0), front), even_grid(3, 200, 100))
    assert found.final_temperatures[0] == pytest.approx([1200, 1200], abs=1e-3)


def test_between_pressures_a_table_follows_the_boiling_point():
    """A vapour of Clausius and Clapeyron's, whose B′c is its share ÷ the rest."""

    def char_rate(pressure, temperature):
        share = np.minimum(np.exp(96_000 * (1 / 3950 - 1 / temperature)) * 1e5 / pressure, 0.99)
        return 0.175 + share / (1 - share)

    pressure, temperature = (x.ravel() for x in np.meshgrid([1e4, 1e5], np.arange(300, 4200, 5.0)))
    columns = pressure, 0 * pressure, temperature, char_rate(pressure, temperature), temperature
    table, wall = BPrimeTable.from_rows(*columns), one(3650)
    assert char_rate(1e4, wall) > 99  # so plain interpolation would give about 50
    found, enthalpy, _ = b_prime(table, one(3e4), one(0), wall)
    assert found == pytest.approx(char_rate(3e4, wall), rel=0.03)
    assert enthalpy == pytest.approx(wall, rel=3e-3)


def test_a_front_lies_between_nodes_and_never_above_the_surface():
    depths = np.tile(np.linspace(0.002, 0.012, 11), (3, 1))
    virgin = np.array([special.expit((depths[0] - 0.008) / 5e-4), np.ones(11), np.zeros(11)])
    exact = optimize.brentq(lambda x: special.expit((x - 0.008) / 5e-4) - 0.02, 0, 1)
    assert front_depth(depths, virgin, CHAR_FRONT) == pytest.approx([exact, 0.002, 0.012])


def test_the_surface_never_reaches_the_back():
    depths = surface_depth(one(0.01), recession := np.linspace(0, 0.1, 100_001))
    assert (depths < 0.01).all() and (np.diff(depths) > 0).all()
    assert (depths == recession)[recession < 0.00997].all()
