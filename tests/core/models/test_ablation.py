"""Studies of an ablator, against published solutions and measurements, and what they warn of."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from bondline import Study, StudyError, check
from bondline.core.models.thermal import ThermalModel
from support.ablators import arc_jet, diffusion_limited, workshop
from support.studies import solve

ABLATION = "model.surface.ablation"
# Amaryllis's results, as NASA's PATO distributes them: the surface and the probes at 4, 8 and 16 mm
# at 30 s; and the recession, the char front and the pyrolysis front at 120 s, in mm.
AMARYLLIS = {
    "2.1": ([1587.4, 1055.4, 722.18, 379.34], [0, 2.4828, 20.864]),
    "2.2": ([1556.2, None, 1052.3, 413.78], [11.938, 11.938, 24.019]),
}


def outputs(data):
    model = ThermalModel(Study.of(data))
    return dict(zip(model.model.outputs, model(model.nominal).outputs[0], strict=True))


def warned(data):
    return {each.field: each.msg for each in check(data).warnings}


def changed(data, **surface):
    data["model"]["surface"] = {
        key: value
        for key, value in (data["model"]["surface"] | surface).items()
        if value is not None
    }
    return data


def specimen(**surface):
    return changed(arc_jet(5e6, 25e6, 2.7e4, 20), **surface)


@pytest.mark.parametrize("case", AMARYLLIS)
def test_the_workshops_cases(case):
    result = solve(workshop(case))
    histories = json.loads(result.model_dump_json())["histories"]
    temperatures, depths = AMARYLLIS[case]
    names = ("surface", "at_4mm", "at_8mm", "at_16mm")
    for name, theirs, kelvin in zip(names, temperatures, (3, 8, 8, 8), strict=True):
        ours = np.interp(30, histories["time"], np.array(histories["temperatures"][name], float))
        assert ours == pytest.approx(theirs or np.nan, abs=kelvin, nan_ok=True)
    assert (histories["temperatures"]["at_4mm"][-1] is None) == (case == "2.2")
    names = ("recession", "char_depth", "pyrolysis_depth")
    for name, theirs, share in zip(names, depths, (0.005, 0.02, 0.005), strict=True):
        assert 1000 * result.outputs[name] == pytest.approx(theirs, rel=share)
        assert histories[name][-1] == pytest.approx(result.outputs[name])
    flux = np.add(histories["gas_flux"], histories["char_flux"])
    assert result.outputs["mass_loss"] == pytest.approx(np.trapezoid(flux, histories["time"]), 1e-3)


# Milos and Chen (2010), second-hand: W/cm², MJ/kg, kPa, s, and the specimens' mean recession in mm.
@pytest.mark.parametrize(
    "test", [(107, 15.2, 2.3, 55, 2.30), (395, 21.4, 17.2, 34, 4.52), (1102, 25.6, 84.4, 10, 4.84)]
)
def test_pica_recedes_as_in_arc_jets(test):
    flux, enthalpy, pressure, exposure, recession = test
    found = outputs(arc_jet(1e4 * flux, 1e6 * enthalpy, 1e3 * pressure, exposure))
    assert 1000 * found["recession"] == pytest.approx(recession, rel=0.2)


def test_graphite_burns_as_fast_as_oxygen_reaches_it():
    """All of air's 23.3% of oxygen becomes CO, so B′c is 0.233 × 12/16."""
    data = changed(diffusion_limited(), ablation={"blowing": 0.5})
    data["model"]["initial_temperature"] = 1800
    coefficient = 0.1 * np.log1p(0.1749) / 0.1749
    assert outputs(data)["recession"] == pytest.approx(0.1749 * coefficient * 50 / 1000, rel=2e-3)


def test_the_scale_the_switch_and_the_blowing():
    table = diffusion_limited()["model"]["surface"]["ablation"]

    def recession(**keys):
        return outputs(changed(diffusion_limited(), ablation=table | keys))["recession"]

    assert recession() == pytest.approx(1e-3)
    assert recession(scale=1.5) == pytest.approx(1.5e-3)
    assert recession(recession=False) == 0
    assert recession(blowing=0.4) == pytest.approx(1e-3 * np.log(1.16) / 0.16)


def test_an_inert_wall_is_the_model_without_ablation():
    data = changed(diffusion_limited(), ablation={"oxidation_temperature": 9000, "blowing": 0})
    inert, plain = (
        outputs(data),
        outputs(changed(diffusion_limited(), ablation=None, pressure=None)),
    )
    assert inert["recession"] == 0 and "recession" not in plain
    assert inert["back_max"] == pytest.approx(plain["back_max"], abs=0.2)


def test_a_cold_wall_flux_in_co2_is_counted_from_cold_co2():
    pulse = {"time": [0, 0.1, 20, 20.1], "values": [0, 0.1, 0.1, 0]}
    flow = {"recovery_enthalpy": 15e6 - 8.9416e6, "ablation": {"b_prime": "co2"}}
    by_flux = specimen(cold_wall_heat_flux=pulse | {"scale": 15e6}, **flow)
    by_coefficient = specimen(cold_wall_heat_flux=None, transfer_coefficient=pulse, **flow)
    assert outputs(by_flux) == pytest.approx(outputs(by_coefficient), rel=1e-3)


def test_a_trajectory_at_mars_has_co2s_formation_enthalpy():
    flight = {"time": [0, 20], "velocity": [5000, 5000], "density": [1e-3, 1e-3], "nose_radius": 1}
    none = dict.fromkeys(("cold_wall_heat_flux", "recovery_enthalpy", "pressure"))
    flown = specimen(**none, trajectory=flight | {"planet": "mars"}, ablation={})
    by_hand = specimen(
        cold_wall_heat_flux=None,
        transfer_coefficient=2 * 1.9027e-4 * 1e-3**0.5 * 5000,
        recovery_enthalpy=12.5e6 - 8.9416e6,
        pressure=0.92 * 25_000,
        ablation={"b_prime": "co2"},
    )
    assert outputs(flown) == pytest.approx(outputs(by_hand), rel=1e-3)


def with_scatter(limit, thickness=0.02, **keys):
    """The recession is 1 mm × a normal scale."""
    data = diffusion_limited(thickness)
    data["model"]["surface"]["ablation"]["scale"] = "sf"
    variables = {"sf": {"distribution": "normal", "mean": 1, "std": 0.1}}
    return (
        data
        | {"analysis": "reliability", "seed": 1, "variables": variables}
        | keys
        | {"limit_states": {"g": limit}}
    )


@pytest.mark.parametrize(
    ("limit", "thickness"),
    [
        ("1.3 mm - recession", 0.02),
        ("1 - recession_fraction", 1.3e-3),
        ("1.3 mm - recession", 1.3e-3),  # the formula itself stops at 0
        ("1.45 mm - recession", 1.3e-3),  # and this one above it
    ],
)
def test_the_risk_of_recession_and_of_burn_through(limit, thickness):
    result = solve(with_scatter(limit, thickness))
    assert result.converged and result.n_failed_evaluations == 0
    assert result.pf == pytest.approx(stats.norm.cdf(-3), rel=0.05)
    assert not result.discretisation.matters


def test_burn_through_fails_a_limit_that_the_temperatures_would_meet():
    method = {"name": "monte-carlo", "n_samples": 2000}
    result = solve(with_scatter("9000 - back_max", 1.1e-3, method=method))
    assert result.pf == pytest.approx(stats.norm.cdf(-1), abs=0.025)
    burnt = diffusion_limited(0.8e-3) | {"limit_states": {"hot": "9000 - back_max"}}
    result = solve(burnt)
    assert result.limit_states["hot"].value < 0 and check(burnt).runs[0].margins["hot"] < 0
    assert result.outputs["recession"] == 0.8e-3
    assert result.outputs["recession_fraction"] == pytest.approx(1.25)
    assert any("burns through" in each for each in result.warnings)


SHARES = [f"sf{each}" for each in range(9)]  # no one of them can burn the layer through


def test_a_search_that_misses_burn_through_has_not_converged():
    data = with_scatter("limit - 2000 - 0.001 * back_max", 1.3e-3, method={"name": "form"})
    data["variables"] = {name: {"distribution": "normal", "mean": 1, "std": 0.3} for name in SHARES}
    data["model"]["surface"]["ablation"]["scale"] = f"({' + '.join(SHARES)}) / 9"
    data["variables"]["limit"] = {"distribution": "normal", "mean": 6000, "std": 800}
    result = solve(data)
    assert result.pf < 1e-5 and not result.converged
    assert "burns through, with a probability of roughly 0.001" in result.stop_reason
    assert any("burns through" in each for each in result.warnings)
    assert solve(data | {"limit_states": {"g": "limit - 2000"}}).converged


@pytest.mark.parametrize(
    "limit",
    [
        {"limit_states": {"g": "9000 - back_max"}},
        {"limit_states": {"g": "t - 0.1 mm"}, "constraints": {"c": "3 mm - recession"}},
    ],
)
def test_sizing_stops_short_of_burn_through(limit):
    data = diffusion_limited("t") | {"analysis": "sizing", "limit_states": limit["limit_states"]}
    data["design"] = {"t": {"low": 5e-4, "high": 5e-3}}
    data["optimization"] = {"minimize": "areal_mass", "constraints": limit.get("constraints")}
    result = solve(data)
    assert result.converged and result.design["t"] == pytest.approx(1e-3, rel=5e-3)


def test_a_layer_that_chars_through_fails_by_more_the_thinner_it_is():
    def margin(thickness):
        data = specimen() | {"limit_states": {"g": f"{thickness} - char_depth"}}
        data["model"]["layers"][0]["thickness"] = thickness
        result = solve(data)
        assert result.outputs["char_depth"] == pytest.approx(thickness)
        return result.limit_states["g"].value

    assert margin(7e-3) / 7e-3 < margin(9e-3) / 9e-3 < 0


def test_a_layer_is_sized_so_that_its_char_stops_at_the_back():
    data = specimen() | {"analysis": "sizing", "limit_states": {"g": "virgin_left - 0.02"}}
    data["model"]["layers"][0]["thickness"] = "t"
    data["design"] = {"t": {"low": 5e-3, "high": 0.03}}
    result = solve(data | {"optimization": {"minimize": "areal_mass"}})
    assert result.converged and not result.on_bounds
    assert result.outputs["virgin_left"] == pytest.approx(0.02, rel=0.05)


def test_percentiles_of_recession():
    data = with_scatter("", analysis="propagation", propagation={"outputs": ["recession"]})
    del data["limit_states"]
    found = solve(data).statistics["recession"]
    assert (found.mean, found.std) == pytest.approx((1e-3, 1e-4), rel=0.02)


@pytest.mark.parametrize(("analysis", "exact"), [("sizing", 1.5e-3), ("rbdo", 1.809e-3)])
def test_a_layer_is_sized_to_keep_some_of_itself(analysis, exact):
    design = {"design": {"t": {"low": 5e-4, "high": 5e-3}}, "analysis": analysis}
    optimization = {"minimize": "areal_mass"} | ({"target_pf": 1e-3} if analysis == "rbdo" else {})
    data = with_scatter("t - recession - 0.5 mm", "t", **design, optimization=optimization)
    assert solve(data).design["t"] == pytest.approx(exact, rel=5e-3)


def table(**columns):
    rows = {"temperature": [200, 5000], "bc": [0.2, 0.2], "enthalpy": [0, 6e6]}
    return {"b_prime": rows | columns}


@pytest.mark.parametrize(
    ("surface", "key", "words"),
    [
        ({"ablation": table(temperature=[200, 1500])}, "b_prime.temperature", "up to 1500 K"),
        ({"ablation": table(temperature=[4000, 5000])}, "b_prime.temperature", "from 4000 K"),
        ({"ablation": table(pressure=[1e5, 1e5])}, "b_prime.pressure", "left the B′ table"),
        ({"ablation": table()}, "b_prime.bg", "0 to 0"),
        ({"pressure": 1}, "b_prime.pressure", "10.1325 to 1.01325e+07 Pa"),
        (
            {"ablation": table(temperature=[200, 300, 5000], bc=[0.2] * 3, enthalpy=[0, 1e5, 6e6])},
            "b_prime",
            "over 500 K apart",
        ),
        (
            {"cold_wall_heat_flux": None, "transfer_coefficient": 0.03, "recovery_enthalpy": 1e5},
            "oxidation_temperature",
            "burns carbon even when it is cold",
        ),
    ],
)
def test_a_run_that_leaves_its_table_warns(surface, key, words):
    assert words in warned(specimen(**surface))[f"{ABLATION}.{key}"]


def test_a_sound_ablator_warns_only_of_what_is_assumed():
    data = specimen() | {"limit_states": {"g": "10 mm - recession"}}
    data["model"]["end_time"] = 5000
    assert warned(data).keys() == {"model.layers"}


def test_mistakes_that_can_be_solved_are_warned_of():
    half_v_squared = {"time": [0, 30], "values": [1.7e7, 1e5]}
    at_mars = specimen(recovery_enthalpy=half_v_squared, ablation={"b_prime": "co2"})
    assert "−8.94 MJ/kg" in warned(at_mars)["model.surface.recovery_enthalpy"]

    data = specimen() | {"limit_states": {"g": "10 - recession", "tc": "900 - tc_max"}}
    data["model"]["probes"] = {"tc": {"depth": 1e-3}}
    data["model"]["layers"][0]["decomposition"] = {"gas_specific_heat": 2000}
    found = warned(data)
    assert "bare number is in metres" in found["limit_states.g"]
    assert "recedes past it" in found["model.probes.tc"]
    assert f"{ABLATION}.gas_formation_enthalpy" in found

    limits = {"sign": "recession - 8 mm", "percent": "50 - recession_fraction"}
    limits["deep"] = "25 mm - pyrolysis_depth"
    found = warned(specimen(emissivity=0.5, pressure=27) | {"limit_states": limits})
    assert "passes when it is large" in found["limit_states.sign"]
    assert "for 50%, write 0.5" in found["limit_states.percent"]
    assert "pyrolysis_depth is still growing" in found["model.end_time"]
    assert "char_emissivity then takes over" in found["model.surface.emissivity"]
    assert "kPa" in found["model.surface.pressure"]

    data["model"]["layers"] = [{"name": "tile", "material": "LI-900", "thickness": 0.05}]
    assert "carbon surface" in warned(data)[f"{ABLATION}.b_prime"]


FLIGHT = {"time": [0, 20], "velocity": [7e3, 5e3], "altitude": [6e4, 4e4], "nose_radius": 1}
FLOWN = dict.fromkeys(("cold_wall_heat_flux", "recovery_enthalpy"))


@pytest.mark.parametrize(
    ("surface", "words"),
    [
        (FLOWN | {"heat_flux": 1e6}, "ablation: needs a flow"),
        ({"recovery_enthalpy": None, "recovery_temperature": 5000}, "ablation: needs a flow"),
        ({"pressure": None}, "pressure: is required"),
        ({"ablation": {"b_prime": "argon"}}, "b_prime: got 'argon'"),
        ({"ablation": {"b_prime": {"N2": 1}}}, "N2: unknown key"),
        ({"ablation": {"b_prime": {"C": 1}}}, "should have some H, O, N or Ar"),
        ({"recovery_enthalpy": -4e6}, 'set ablation.b_prime = "co2"'),
        (FLOWN | {"trajectory": FLIGHT, "ablation": {"b_prime": {"C": 1, "O": 2}}}, "another gas"),
        ({"ablation": {"blowing": -1}}, "blowing: comes to -1"),
        ({"ablation": table(bc=[0.2, -1])}, r"bc\[1\]: is -1"),
        ({"ablation": table(bc=[0.2] * 3)}, "bc: has 3 entries"),
        ({"ablation": table(enthalpy=[-9e6, 0])}, "wall_enthalpy: is required"),
        ({"ablation": table() | {"pyrolysis_gas": {"H": 1}}}, "would have no effect"),
        (FLOWN | {"trajectory": FLIGHT | {"hot_wall": False}}, "hot_wall: must be true"),
        (FLOWN | {"trajectory": FLIGHT | {"planet": "mars"}}, "the trajectory is at mars"),
        (FLOWN | {"trajectory": FLIGHT, "ablation": table(enthalpy=[-9e6, 0])}, "like that in CO₂"),
    ],
)
def test_what_cannot_be_solved_is_refused(surface, words):
    with pytest.raises(StudyError, match=words):
        Study.of(specimen(**surface))


def test_a_shell_cannot_be_thicker_than_its_radius():
    data = specimen()
    data["model"]["curvature"] = {"shape": "cylinder", "radius": "5 cm"}
    with pytest.raises(StudyError, match=r"curvature\.radius: comes to 0\.05"):
        Study.of(data)


def between(low, high):
    return st.floats(np.log(low), np.log(high)).map(lambda log: float(np.exp(log)))


@settings(max_examples=40)
@given(
    thickness=between(1e-3, 0.08),
    density=between(150, 1800),
    conductivity=between(0.1, 5),
    volatile=between(0.02, 0.4),
    order=st.sampled_from([1, 2, 3]),
    coefficient=between(3e-3, 2),
    recovery=between(5e5, 8e7),
    radiation=st.just(0) | between(1e4, 1e7),
    pressure=between(30, 1e6),
    seconds=between(3, 300),
    ramp=st.sampled_from([1e-4, 0.01, 0.4]),
    has_skin=st.booleans(),
    shape=st.sampled_from([None, "sphere", "cylinder"]),
)
def test_any_ablator_under_any_pulse(
    thickness, density, conductivity, volatile, order, coefficient, recovery, radiation, pressure,
    seconds, ramp, has_skin, shape,
):  # fmt: skip
    pulse = {"time": [0, ramp * seconds, seconds, (1 + ramp) * seconds], "values": [0, 1, 1, 0]}
    data = specimen(
        cold_wall_heat_flux=None,
        transfer_coefficient=pulse | {"scale": coefficient},
        radiative_heat_flux=pulse | {"scale": radiation},
        recovery_enthalpy=recovery,
        pressure=pressure,
    )
    resin = {"mass_fraction": volatile, "rate": 1e4, "activation_energy": 8e4, "order": order}
    layer = {"thickness": thickness, "density": density, "conductivity": {"scale": conductivity}}
    layer |= {"decomposition": {"components": [resin]}, "cells": 30}
    skin = {"name": "skin", "material": "Ti-6Al-4V", "thickness": 2e-3, "cells": 2}
    layers = [data["model"]["layers"][0] | layer, *[skin] * has_skin]
    data["model"] |= {"layers": layers, "end_time": 3 * seconds, "time_step": seconds / 40}
    if shape:
        data["model"]["curvature"] = {"shape": shape, "radius": 0.1}
    found = outputs(data)
    assert np.isfinite(list(found.values())).all()
    assert 0 <= found["recession"] <= found["char_depth"] <= found["pyrolysis_depth"]
    assert found["pyrolysis_depth"] <= thickness * (1 + 1e-12) and found["recession"] <= thickness
    assert 0 <= found["mass_loss"] <= found["areal_mass"]
