"""Both kernels against `solver/reference` on random stacks, and that against exact solutions."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from bondline.solver import reference
from bondline.solver.kernels import constant
from bondline.solver.shield import (
    Conductivity,
    Enthalpy,
    Front,
    Gas,
    Ply,
    Rear,
    Shield,
)
from bondline.solver.solve_shield import is_constant, solve_shield, solve_variable
from bondline.solver.stack import Grid, Table
from support.random_shields import STEPS, RandomAblator, RandomCase, assert_same, variable_tolerance


@pytest.mark.parametrize("seed", range(40))
def test_the_variable_kernel_solves_the_reference_equations(seed):
    case = RandomCase(seed)
    expected = case.solved_by(reference.solve_shield)
    assert_same(case.solved_by(solve_variable), expected, case, variable_tolerance(case.shield))


@pytest.mark.parametrize("seed", range(30))
def test_the_ablating_kernel_solves_the_reference_equations(seed):
    case = RandomAblator(seed)
    expected = case.solved_by(reference.solve_shield)
    assert_same(case.solved_by(solve_variable), expected, case, variable_tolerance(case.shield))


@pytest.mark.parametrize("seed", range(12))
def test_the_constant_kernel_solves_the_reference_equations(seed):
    case = RandomCase(seed, is_plain=True)
    assert is_constant(case.shield)
    found, expected = case.solved_by(solve_shield), case.solved_by(reference.solve_shield)
    kelvin = STEPS * (constant.NEWTON_TOLERANCE + reference.NEWTON_TOLERANCE)
    # This kernel looks for the coldest temperature only at the first and the last time.
    assert (found.coldest >= expected.coldest - kelvin).all()
    assert_same(replace(found, coldest=expected.coldest), expected, case, kelvin)


def fixed(number):
    return Table.constant(np.array([number], float))


def slab(thickness, specific_heat, conductivity, front, **others):
    """One sample of one porous layer of 1000 kg/m³, from 300 K."""
    ply = Ply(
        np.array([thickness]), np.array([1e3]), specific_heat, Conductivity((conductivity,)), True
    )
    return Shield((ply,), np.array([300.0]), front, **others)


def even_grid(cells, steps, end):
    return Grid((np.full(cells, 1 / cells),), np.linspace(0, end, steps + 1))


def test_the_reference_converges_at_second_order_to_a_semi_infinite_solid():
    """With k and c both ∝ 1 + β·(T − 300), θ = ∫k/k₀ dT obeys the linear heat equation, whose
    solution under a constant flux is in Carslaw and Jaeger."""
    k, c, beta, flux, end, thickness = 0.5, 1000.0, 1e-3, 2e4, 100.0, 0.05
    rising = np.array([300.0, 1300.0]), np.array([[1, 1 + 1000 * beta]])
    front = Front(fixed(flux), fixed(0), np.zeros(1))
    shield = slab(thickness, Table(*rising, np.array([c])), Table(*rising, np.array([k])), front)
    length = 2 * np.sqrt(k / (1e3 * c) * end)

    def error(cells):
        x = np.linspace(0, thickness, cells + 1) / length
        theta = flux / k * length * (np.exp(-(x**2)) / np.sqrt(np.pi) - x * special.erfc(x))
        exact = 300 + (np.sqrt(1 + 2 * beta * theta) - 1) / beta
        found = reference.solve_shield(shield, even_grid(cells, cells, end), history=True)
        return np.abs(found.trace.temperatures[-1] - exact).max()

    coarse, fine = error(40), error(80)
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.2)
    assert fine < 0.2  # of a rise of 280 K


@pytest.mark.parametrize("mass_flux", [0.05, -0.05])
def test_the_reference_gives_the_steady_state_of_a_transpiring_slab(mass_flux):
    """k·T″ + ṁ·c·T′ = 0, between a surface at 900 K and a back that is cooled to 300 K."""
    k, c, h, thickness = 0.5, 1000.0, 80.0, 0.02
    front = Front(fixed(0), fixed(0), np.zeros(1), temperature=fixed(900))
    rear = Rear(np.array([h]), np.zeros(1), fixed(300), np.zeros(1))
    gas = Gas(Enthalpy(fixed(c), True), fixed(mass_flux))
    shield = slab(thickness, fixed(1000), fixed(k), front, rear=rear, gas=gas)
    found = reference.solve_shield(shield, even_grid(60, 5, 1e6), "backward-euler", history=True)
    decay = np.exp(-mass_flux * c / k * np.linspace(0, thickness, 61))
    amplitude = 600 * h / (mass_flux * c * decay[-1] + h * (1 - decay[-1]))
    assert found.trace.temperatures[-1] == pytest.approx(900 - amplitude * (1 - decay), abs=0.05)


def test_the_reference_gives_no_number_for_a_step_with_no_solution():
    shield = slab(0.001, fixed(100), fixed(0.1), Front(fixed(-1e6), fixed(0), np.zeros(1)))
    found = reference.solve_shield(shield, even_grid(2, 3, 10))
    assert np.isnan(found.peaks).all() and np.isnan(found.mass_loss).all()


def test_describing_a_problem_and_solving_it_by_the_reference_load_no_numba():
    imports = "import sys, bondline.solver.reference, bondline.solver.shield, bondline.solver.stack"
    subprocess.run(
        [sys.executable, "-c", f"{imports}; assert 'numba' not in sys.modules"], check=True
    )
