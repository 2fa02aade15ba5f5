"""The variable-property kernel against exact solutions, balances and a second solver."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize

from bondline import Study
from bondline.core.models.thermal import ThermalModel
from bondline.solver.solve_shield import solve_shield, solve_variable
from bondline.solver.stack import Grid
from support import validation
from support.studies import ROOT, tile
from support.validation import SIGMA, T0, R, Wave, by_temperature, run, solid, thermal

FOIL = solid(1e-4, 2000, 1000, 400)


@pytest.mark.parametrize("reacts", [False, True])
def test_a_manufactured_wave_shows_second_order(reacts):
    wave = Wave(reacts)
    in_space = [wave.error(cells, 6000) for cells in (100, 200, 400)]
    in_time = [wave.error(4000, steps) for steps in (100, 200, 400)]
    for errors in (in_space, in_time):
        assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("case", [validation.convection, validation.steady_stack])
def test_exact_solutions(case):
    found, exact = case()
    assert found.final == pytest.approx(exact, abs=0.15)


@pytest.mark.parametrize("mass_flux", [0.03, -0.03])
def test_gas_through_a_porous_slab(mass_flux):
    found, exact = validation.transpiration(mass_flux)
    assert found.final == pytest.approx(exact, abs=0.2)


@pytest.mark.parametrize("mass_flux", [5, -5])
def test_a_fast_flow_on_a_coarse_grid_does_not_oscillate(mass_flux):
    assert (np.diff(validation.transpiration(mass_flux, cells=10)[0].final) < 1e-6).all()


def test_both_kernels_agree_on_constant_properties():
    model = ThermalModel(Study.from_dict(tile()))
    shield = model.shield(model.nominal)
    fast, general = solve_shield(shield, model.grid), solve_variable(shield, model.grid)
    assert general.peaks == pytest.approx(fast.peaks, abs=1e-6)


def equilibrium(gain, emissivity=lambda _: 0.8):
    return optimize.brentq(lambda t: gain(t) - emissivity(t) * SIGMA * t**4, 300, 4000)


LINEAR_AIR = by_temperature([0, 4000], [0, 4e6])


@pytest.mark.parametrize(
    ("surface", "exact"),
    [
        (
            {
                "cold_wall_heat_flux": 3e5,
                "recovery_temperature": 3000,
                "cold_wall_temperature": 400,
            },
            equilibrium(lambda t: 3e5 * (3000 - t) / 2600),
        ),
        (
            {"cold_wall_heat_flux": 3e5, "recovery_enthalpy": 5e6, "wall_enthalpy": LINEAR_AIR},
            equilibrium(lambda t: 3e5 * (5e6 - 1000 * t) / (5e6 - 1000 * T0)),
        ),
        (  # air at 1000 K holds 747.8 kJ/kg more than at 298.15 K (Keenan and Kaye's gas tables)
            {"transfer_coefficient": 1.0, "recovery_enthalpy": 747.8e3, "emissivity": 0},
            1000,
        ),
        (
            {"transfer_coefficient": 50, "recovery_temperature": 2000, "heat_flux": 1e5},
            equilibrium(lambda t: 1e5 + 50 * (2000 - t)),
        ),
        (
            {"heat_flux": 2e5, "emissivity": by_temperature([300, 2300], [0.9, 0.5])},
            equilibrium(lambda _: 2e5, lambda t: 0.9 - 2e-4 * (t - 300)),
        ),
    ],
)
def test_surface_equilibrium(surface, exact):
    final = run(thermal([FOIL], {"emissivity": 0.8} | surface, 500)).final[0]
    assert final == pytest.approx(exact, abs=2 if exact == 1000 else 1e-3)


def test_a_radiating_back():
    back = {"type": "radiating", "emissivity": 0.5, "sink_temperature": 400}
    final = run(thermal([FOIL], {"heat_flux": 5e4, "emissivity": 0}, 500, back=back)).final[-1]
    assert final == pytest.approx((5e4 / (0.5 * SIGMA) + 400**4) ** 0.25, abs=1e-3)


def test_a_heat_sink_shares_the_load():
    surface = {"heat_flux": {"time": [0, 10, 20], "values": [0, 1e4, 0]}, "emissivity": 0}
    study = thermal([FOIL], surface, 100, back={"type": "heat_sink", "heat_capacity": 800})
    assert run(study).final[-1] == pytest.approx(T0 + 1e5 / (200 + 800), abs=1e-6)


@pytest.mark.parametrize(("pressure", "k"), [(1, 0.1), (100, 0.2), (1e4, 0.6), (1e7, 0.9)])
def test_conductivity_is_linear_in_log_pressure(pressure, k):
    table = {"temperature": [200, 900], "pressure": [10, 1e3, 1e5]}
    table["values"] = [[0.1, 0.1], [0.3, 0.3], [0.9, 0.9]]
    surface = {"heat_flux": 1000, "emissivity": 0}
    surface["pressure"] = {"time": [0, 50], "values": [5e4, pressure]}
    back = {"type": "convective", "transfer_coefficient": 100, "temperature": 300}
    final = run(thermal([solid(0.01, 10, 1000, table)], surface, 500, back=back)).final
    assert final[0] - final[-1] == pytest.approx(1000 * 0.01 / k, rel=1e-6)


@pytest.mark.parametrize("order", [0, 0.5, 1, 3])
def test_isothermal_decomposition(order):
    component = {"mass_fraction": 0.4, "rate": 50, "activation_energy": 5e4, "order": order}
    keys = {"components": [component], "heat_of_reaction": 0, "gas_specific_heat": 1000}
    found = run(thermal([FOIL | {"decomposition": keys}], {"temperature": 800}, 30, 800))
    rate = 50 * np.exp(-5e4 / R / 800)
    left = integrate.solve_ivp(lambda _, y: -rate * y**order, (0, 30), [1.0], rtol=1e-9).y[0, -1]
    assert found.readings.mass_loss[0] == pytest.approx(0.2 * 0.4 * (1 - left), rel=1e-3)


@pytest.mark.parametrize("cover", [{"porous": True}, {"porous": True, "contact_resistance": 1e-3}])
def test_energy_and_mass_balance_with_decomposition(cover):
    components = [
        {"mass_fraction": 0.1, "rate": 1e4, "activation_energy": 6e4, "order": 1},
        {"mass_fraction": 0.2, "rate": 1e8, "activation_energy": 1.5e5, "order": 2.5},
    ]
    keys = {"heat_of_reaction": 6e5, "char_specific_heat": 900, "gas_specific_heat": 2500}
    ablator = solid(0.01, 300, 1500, 0.3, decomposition={"components": components} | keys)
    pulse = {"time": [0, 20, 60], "values": [0, 2e5, 0]}
    study = thermal(
        [solid(0.001, 500, 1000, 1, **cover), ablator], {"heat_flux": pulse, "emissivity": 0.8}, 100
    )
    found = run(study, Grid((np.full(4, 1 / 4), np.full(60, 1 / 60)), np.linspace(0, 100, 4001)))
    trace, surface = found.trace, found.trace.temperatures[:, 0]
    rise, left, x = found.final - T0, trace.virgin[-1, 5:], found.depths
    per_kg = (left * 1500 + 0.7 * (1 - left) * 900) * rise[5:] + 0.3 * (1 - left) * 6e5
    stored = np.trapezoid(5e5 * rise[:5], x[:5]) + 300 * np.trapezoid(per_kg, x[5:])
    lost = 0.8 * SIGMA * surface**4 + trace.gas_flux * 2500 * (surface - T0)
    assert stored + np.trapezoid(lost, found.times) == pytest.approx(2e5 * 30, rel=1e-5)
    gone = 300 * 0.3 * np.trapezoid(1 - left, x[5:])
    assert gone > 0.1 and np.trapezoid(trace.gas_flux, found.times) == pytest.approx(gone, rel=1e-5)
    assert found.readings.mass_loss[0] == pytest.approx(gone)


def test_the_ablation_case_against_a_second_solver_and_fiat():
    ours, found = validation.ablation()
    # Richardson's extrapolation of the second solver, over the seconds in which it is hardest.
    coarse, fine = (
        validation.ablation_by_cells(w, s, seconds=3) for w, s in ((1e-4, 1e-3), (5e-5, 2.5e-4))
    )
    assert ours[:3] == pytest.approx(fine + (fine - coarse) / 3, abs=0.5)
    if not validation.DATA.is_dir():
        pytest.skip("FIAT's results are not distributed with Bondline")
    temperatures, gas = validation.fiat()
    # docs/validation.md traces what is left to FIAT's own cells.
    assert ours == pytest.approx(temperatures, rel=0.02)
    assert np.interp(np.arange(5, 61), found.times, found.trace.gas_flux) == pytest.approx(
        gas[4:], rel=0.01
    )


def test_a_sample_does_not_depend_on_its_neighbours():
    study = Study.from_file(ROOT / "examples" / "flexible_tps.toml")
    model, u = ThermalModel(study), 2 * np.random.default_rng(1).standard_normal((21, 13))
    inputs = study.input_space().to_physical(u)
    inputs[5, 0] = -1  # a lane that is NaN
    together = model(inputs).outputs
    assert np.isnan(together[5]).all()
    for row in (0, 6, 20):
        assert (model(inputs[[row]]).outputs[0] == together[row]).all()


def test_a_step_with_no_solution_is_not_a_number():
    layer = solid(0.001, 100, by_temperature([200, 900], [500, 900]), 0.1)
    study = thermal([layer], {"heat_flux": -1e6, "emissivity": 0}, 10)
    assert np.isnan(run(study).readings.peaks).all()


def decades(low, high):
    return st.floats(np.log(low), np.log(high)).map(lambda x: float(np.exp(x)))


def curves(low, high):
    values = st.lists(decades(low, high), min_size=4, max_size=4)
    return values.map(lambda v: by_temperature([300, 600, 620, 2500], v))


COMPONENT = st.fixed_dictionaries(
    {
        "mass_fraction": st.floats(0.01, 0.4),
        "rate": decades(1e2, 1e12),
        "activation_energy": st.floats(1e5, 2e5),
        "order": st.sampled_from([0, 1, 1.5, 3]),
    }
)
DECOMPOSITION = st.fixed_dictionaries(
    {
        "components": st.lists(COMPONENT, min_size=1, max_size=2),
        "heat_of_reaction": decades(1e4, 3e6),
        "char_conductivity": curves(0.02, 2),
        "gas_specific_heat": st.just(20_000),  # above any solid's, so that it only ever cools
    }
)
LAYER = st.fixed_dictionaries(
    {
        "thickness": st.one_of(st.just(25e-6), decades(25e-6, 0.05)),
        "density": decades(50, 3000),
        "specific_heat": curves(300, 20_000),
        "conductivity": curves(0.01, 100),
    },
    optional={
        "contact_resistance": decades(1e-5, 0.1),
        "gap": st.just({"back_emissivity": 0.8, "front_emissivity": 0.2}),
        "decomposition": DECOMPOSITION,
    },
)


@settings(max_examples=30, phases=[Phase.generate])  # shrinking would take minutes
@given(
    layers=st.lists(LAYER, max_size=3),
    is_held=st.booleans(),
    peak=decades(1e4, 1e6),
    duration=decades(1, 500),
)
def test_any_stack_under_a_step_converges_and_does_not_overshoot(layers, is_held, peak, duration):
    hottest = (peak / (0.85 * SIGMA) + 300**4) ** 0.25
    levels = [hottest, hottest, 300] if is_held else [peak, peak, 0]
    pulse = {"time": [0, duration, 1.0001 * duration], "values": levels}
    surface = {"temperature" if is_held else "heat_flux": pulse, "emissivity": 0.85}
    layers = [*layers, solid(25e-6, 1480, by_temperature([300, 900], [1100, 1500]), 0.12)]
    study = thermal(layers, surface | {"sink_temperature": 300}, 3 * duration, 300)
    temperatures = run(study).trace.temperatures
    assert np.isfinite(temperatures).all() and temperatures.max() <= hottest + 0.2
    if not any("decomposition" in layer for layer in layers):
        assert temperatures.min() >= 300 - 0.5
