"""A study that cannot be what was meant runs, with a warning that names the key."""

import pytest

from bondline import Study, check
from support.slabs import PULSE, beside, flight, outputs, slab
from support.studies import NORMAL, example, formula_study, python_model, solve, tile
from support.vehicles import TILE, TIMES, pulses, vehicle_study

FLUX, TRAJECTORY = "model.surface.heat_flux", "model.surface.trajectory"
SINK = "model.surface.sink_temperature"
LATE = {"time": [500, 510, 520], "velocity": [2300, 2200, 300], "altitude": [34e3, 20e3, 12e3]}
EARLY = {"time": [-100, -50, 0, 20], "values": [0, 1e5, 5e4, 0]}
TWO_PULSES = {"time": [0, 10, 20, 4000, 4100, 4200], "values": [0, 1e4, 0, 0, 2e5, 0]}


def warned(study):
    """By key. An evaluation's result must have the same."""
    found = check(study).warnings
    if Study.of(study).analysis == "evaluate":
        assert sorted(solve(study).warnings) == sorted(map(str, found))
    return {each.field: each.msg for each in found}


def shifted(table, seconds):
    return table | {"time": [time + seconds for time in table["time"]]}


def test_a_sound_study_has_none():
    assert warned(slab()) == warned(tile()) == {}


def test_heating_before_the_run():
    # Of a load of 6.75 MJ/m², 0.5 comes after t = 0.
    assert "leaves out 93% of its heat load; add 100 s" in warned(slab({"heat_flux": EARLY}))[FLUX]
    right = slab({"heat_flux": shifted(EARLY, 100)})
    assert warned(right) == {} and outputs(right)["back_max"] == pytest.approx(448.8, abs=0.1)


def test_heating_after_the_run():
    assert "after end_time, 3000 s" in warned(slab({"heat_flux": TWO_PULSES}))[FLUX]
    right = slab({"heat_flux": TWO_PULSES}, end_time=8000)
    assert warned(right) == {} and outputs(right)["back_max"] == pytest.approx(511.6, abs=0.1)


def test_a_clock_that_starts_late():
    late, right = (
        slab({"trajectory": t | {"nose_radius": 1}}) for t in (LATE, shifted(LATE, -500))
    )
    assert "starts at 500 s, and its first row is held" in warned(late)[TRAJECTORY]
    assert warned(right) == {} and outputs(right)["back_max"] == pytest.approx(327.3, abs=0.1)


@pytest.mark.parametrize(
    ("surface", "key", "words"),
    [
        ({"heat_flux": PULSE | {"values": [0, 4e4, 2e3]}}, FLUX, "last row, at 100 s, is held"),
        (
            {"temperature": {"time": [600, 700, 800], "values": [900, 900, 300]}},
            "model.surface.temperature",
            "first row is held",
        ),
        (
            {"heat_flux": {"time": [0, 60], "values": [4e4, 4e4]}},
            FLUX,
            "last row, at 60 s, is held",
        ),
        (
            {
                "cold_wall_heat_flux": PULSE,
                "recovery_enthalpy": {"time": [0, 0.8, 1.6], "values": [25e6, 10e6, 5e5]},
            },
            "model.surface.recovery_enthalpy",
            "runs from 0 to 1.6 s",
        ),
        (
            {"cold_wall_heat_flux": EARLY, "recovery_enthalpy": 1e7},
            "model.surface.cold_wall_heat_flux",
            "starts at -100 s",
        ),
        (
            {
                "transfer_coefficient": 50,
                "recovery_temperature": {"time": [4000, 4100, 4200], "values": [300, 900, 300]},
            },
            "model.surface.recovery_temperature",
            "after end_time",
        ),
    ],
)
def test_any_other_heating_that_is_misplaced(surface, key, words):
    assert words in warned(slab(surface))[key]


@pytest.mark.parametrize(
    "table", [shifted(PULSE, 500), {"time": [0, 10], "values": [0, 4e3]}, shifted(PULSE, -1)]
)
def test_a_late_pulse_a_ramp_and_a_trifle_are_not_misplaced(table):
    assert FLUX not in warned(slab({"heat_flux": table}))


def test_a_pressure_on_another_clock():
    layer = {
        "conductivity": {
            "temperature": [100, 2000],
            "pressure": [1, 1e5],
            "values": [[0.1] * 2] * 2,
        }
    }
    table = {"time": [0, 50, 100], "values": [10, 1e3, 1e5]}
    assert warned(slab({"pressure": table}, layer)) == {}
    assert (
        "100% of the load"
        in warned(slab({"pressure": shifted(table, 2e4)}, layer))["model.surface.pressure"]
    )


def test_a_set_temperature_that_ends_near_its_start_is_no_heating():
    oven = {"time": [0, 100, 200], "values": [293, 700, 293]}
    assert "model.surface.temperature" not in warned(slab({"temperature": oven}))


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"altitude": [4e5, 2e5, 8e4]}, f"{TRAJECTORY}.altitude"),
        ({"constant": 1.7415e-8}, TRAJECTORY),
        ({"constant": 1.9027e-4}, f"{TRAJECTORY}.density"),
    ],
)
def test_a_trajectorys_slips(keys, key):
    assert key in warned(slab({"trajectory": shifted(LATE, -500) | {"nose_radius": 1} | keys}))


def test_a_candidate_that_overrules_a_shared_limit():
    study = example("stackups", "candidates.1.limit_states.skin_overheats=717 - felt_front_max")
    assert "overrules" in warned(study)["candidates[1].limit_states.skin_overheats"]


def test_earlier_runs_of_another_design_are_not_used():
    study = formula_study(
        "out", design={"t": 2}, model=python_model(), start_from={"file": "runs.csv"}
    )
    rows = "".join(
        f"{x},{x * x % 3},{t},{t - x}\n" for x, t in zip(range(-3, 5), [2, 9] * 4, strict=True)
    )
    result = solve(
        beside(study, f"x,y,t,out\n{rows}", "runs.csv"), lambda v: {"out": v["t"] - v["x"]}
    )
    assert result.n_reused_evaluations == 4 and result.pf == pytest.approx(0.02275, rel=0.05)
    assert "start_from: 4 of the 8 earlier runs are of another design" in result.warnings[0]


@pytest.mark.parametrize(("back_max", "is_warned"), [(413.87, False), (413.87 - 273.15, True)])
def test_earlier_runs_that_the_built_in_model_contradicts(back_max, is_warned):
    runs = {name: [value] for name, value in Study.of(tile()).means().items()}
    study = tile(start_from={"runs": runs | {"back_max": [back_max]}})
    assert ("start_from" in warned(study)) == is_warned


def test_a_scale_factor_that_was_left_out():
    study = tile()
    study["model"]["layers"][0]["conductivity"] = 0.07
    assert list(warned(study)) == ["variables.tile_k_sf"]
    (warning,) = solve(study | {"method": {"name": "form"}}).warnings
    assert warning.startswith("variables.tile_k_sf: nothing uses it")


def test_a_variable_in_a_material_that_is_overruled_or_unused():
    ours = {"based_on": "Ma-LI-900", "conductivity": {"scale": "s"}}
    keys = {"variables": {"s": NORMAL | {"mean": 1}}, "materials": {"ours": ours}}
    assert list(warned(slab(layer={"material": "ours"}) | keys)) == ["variables.s"]
    unused = warned(slab(layer={"material": "Ma-LI-900"}) | keys)
    assert list(unused) == ["variables.s", "materials.ours"]


@pytest.mark.parametrize(
    ("study", "key"),
    [
        (formula_study("3 - x"), "variables.y"),
        (formula_study("3 - x - y", design={"d": 2}), "design.d"),
        (formula_study({"g": "3 - x - y", "h": "450"}), "limit_states.h"),
        (formula_study("3 - x - y", optimization={"minimize": "x"}), "optimization"),
        (example("tile_sizing", "analysis=sizing"), "optimization.target_pf"),
        (tile(limit_states={"g": "1.2 - flux_sf"}), "model"),
        (formula_study("3 - x - y", {"name": "adaptive-svm", "degree": 4}), "method.degree"),
        (slab({"pressure": "1 atm"}), "model.surface.pressure"),
        (slab({"temperature": 900}), "model.surface.emissivity"),
        (slab(gas={"specific_heat": 1000}), "model.gas"),
    ],
)
def test_a_part_with_no_effect(study, key):
    assert key in warned(study)


def test_a_design_variable_that_only_a_distribution_uses_is_used():
    assert warned(example("wang")) == {}


@pytest.mark.parametrize(
    ("place", "key", "value", "unit"),
    [
        ("model", "initial_temperature", 20, "degC"),
        ("model", "initial_temperature", 70, "degF"),
        ("layer", "thickness", 50, "mm"),
        ("layer", "density", 0.144, "g/cm^3"),
        ("layer", "specific_heat", 0.25, "Btu/(lb*degF)"),
        ("layer", "conductivity", 1e-5, "Btu/(s*ft*degF)"),
        ("layer", "conductivity", 70_000, "mW/(m*K)"),
        ("layer", "max_temperature", 177, "degC"),
        ("surface", "heat_flux", 15, "W/cm^2"),
        ("surface", "sink_temperature", 25, "degC"),
    ],
)
def test_a_bare_number_that_is_implausible(place, key, value, unit):
    def doubts(entry):
        keys = {key: entry} if place == "model" else {place: {key: entry}}
        return [each for each in check(slab(**keys)).warnings if "implausibly" in each.msg]

    (doubt,) = doubts(value)
    assert doubt.field.endswith(key) and unit in doubt.msg
    assert doubts(f"{value} {unit}") == []


def test_a_unit_is_taken_at_its_word():
    assert "model.initial_temperature" not in warned(slab(initial_temperature="20 K"))


def test_bare_numbers_in_tables_and_variables():
    by_celsius = {"temperature": [20, 1500], "values": [0.1, 0.2]}
    path = {"time": [0, 100], "velocity": [7.5, 1], "altitude": [90, 30], "nose_radius": 1}
    study = slab({"trajectory": path}, {"conductivity": by_celsius, "thickness": "t"})
    found = warned(study | {"variables": {"t": NORMAL | {"mean": 20}}})
    assert "degC" in found["model.layers[0].conductivity.temperature"]
    assert "km/s" in found[f"{TRAJECTORY}.velocity"] and "km" in found[f"{TRAJECTORY}.altitude"]
    assert "mm" in found["model.layers[0].thickness"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("177 - back_max", "In degC it would be 450.15 K"),
        ("1 - max(back_max, tile_back_max) / 177", "In degC it would be 450.15 K"),
        ("back_max - 450", "an upper limit is '450 - back_max'"),
        ("177 - (back_max - 273.15)", None),
        ("900 - (surface_max - back_max)", None),
        ("17 - areal_mass", None),
    ],
)
def test_a_limit_on_a_temperature(text, words):
    found = warned(tile(limit_states={"g": text}))
    assert words in found["limit_states.g"] if words else found == {}


def test_a_study_that_is_all_in_celsius():
    study = tile(limit_states={"g": "177 - back_max"})
    study["model"]["initial_temperature"] = 20
    assert warned(study).keys() >= {"model.initial_temperature", "limit_states.g"}
    study["model"]["initial_temperature"] = "20 K"
    assert "limit_states.g" not in warned(study)


def test_a_cov_in_percent():
    variables = {"x": {"distribution": "lognormal", "mean": 1, "cov": 10}}
    assert "write 0.1" in warned(formula_study("2 - x", variables=variables))["variables.x.cov"]


def test_the_sink_that_was_left_out():
    study = tile(method={"name": "form"})
    del study["model"]["surface"]["sink_temperature"]
    stored = Study.from_dict(study).changed(seed=2).to_dict()
    (warning,) = solve(stored).warnings
    assert warning == f"{SINK}: {warned(study)[SINK]}"
    cold = outputs(study | {"analysis": "evaluate"})["back_max"]
    stored["model"]["surface"]["sink_temperature"] = 300
    warm = outputs(stored | {"analysis": "evaluate"})["back_max"]
    assert f"back_max is {warm - cold:.2g} K higher" in warning and SINK not in warned(stored)


def test_a_sink_that_changes_nothing_is_not_warned_of():
    assert SINK not in warned(slab({"sink_temperature": None, "emissivity": 1e-3}))


def test_airs_constant_in_another_atmosphere():
    rows = "t,h [km],V [m/s],rho [kg/m3]\n0,50,5000,{}\n90,30,300,{}"
    assert f"{TRAJECTORY}.constant" in warned(flight(rows.format(8e-5, 1e-3)))
    assert warned(flight(rows.format(1.1e-3, 1.7e-2))) == {}
    assert warned(flight(rows.format(8e-5, 1e-3), constant=1.9027e-4)) == {}


def test_a_candidates_own_key_is_named():
    study = example("stackups", "candidates.1.layers.skin.thickness=2")
    assert "mm" in warned(study)["candidates[1].layers[2].thickness"]


STATED = {"sink_temperature": 0, "flux_cov": 0.1, "thickness_cov": 0.1, "limit_half_width": 20}


def heated(times=TIMES, scale=1.0):
    values = [[scale * value for value in row] for row in pulses()]
    return {"heat_flux": {"time": times, "values": values}}


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        (heated([-100, 0, 100, 200]), "vehicle.heat_flux", "starts at -100 s"),
        (heated(scale=1e-4), "vehicle.heat_flux", "W/cm^2"),
        (heated(scale=-1e-2), "vehicle.heat_flux", "negative"),
        ({"initial_temperature": 20}, "vehicle.initial_temperature", "degC"),
        ({"regions": [TILE | {"back_limit": 177}]}, "vehicle.regions[0].back_limit", "450.15 K"),
        (
            {"regions": [TILE | {"thickness": {"low": 5, "high": 100}}]},
            "vehicle.regions[0].thickness",
            "mm",
        ),
        (
            {"regions": [TILE | {"name": "felt", "up_to_flux": "1 W/cm^2"}, TILE]},
            "vehicle.regions[0]",
            "no node takes it",
        ),
        ({"pressure": 100}, "vehicle.pressure", "no effect"),
    ],
)
def test_a_vehicles_slips(keys, key, words):
    assert words in warned(vehicle_study(**STATED | keys))[key]


def test_a_vehicles_defaults_are_in_its_check_and_its_result():
    assert warned(vehicle_study(**STATED)) == {}
    found = warned(vehicle_study(500))
    assert found.keys() == {"vehicle.sink_temperature", "vehicle.flux_cov"}
    assert {f"{key}: {msg}" for key, msg in found.items()} <= set(
        solve(vehicle_study(500)).warnings
    )
