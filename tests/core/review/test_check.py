"""What `check` says that it understood."""

from pathlib import Path

import pytest
from scipy import stats

from bondline import check
from support.processes import bondline
from support.slabs import beside, flight, slab
from support.studies import TILE, example, formula_study, python_model
from support.vehicles import from_file, vehicle_study, write_files


def test_a_table_with_its_file_columns_range_and_peak():
    content = "step,Time [min],q [W/cm^2]\n1,0,0\n2,1.5,4\n3,3,0\n"
    study = beside(slab({"heat_flux": {"file": "table.csv", "column": "q", "scale": 2}}), content)
    (table,) = check(study).tables
    time, values = table.columns
    assert (table.key, table.file, table.n_rows) == ("model.surface.heat_flux", "table.csv", 3)
    assert (time.heading, time.range) == ("Time [min]", (0, 180))
    assert (values.heading, values.range, values.peak_at) == ("q [W/cm^2]", (0, 8e4), 90)
    assert table.unused_columns == ["step"]


def test_a_trajectory_shows_the_heating_that_it_gives():
    study = flight("t,V [km/s],rho [kg/m3]\n0,5,1e-4\n9,5,1e-4", nose_radius=4)
    assert check(study).tables[0].columns[-1].range[1] == pytest.approx(1.7415e-4 * 5e-3 * 5000**3)


def test_the_tile():
    found = check(TILE)
    assert [(x.name, x.thickness[0]) for x in found.layers][1] == ("felt", pytest.approx(0.004))
    shape = (1.01**0.5, stats.lognorm(0.0997513))  # of a lognormal with mean 1 and cov 0.1
    k = found.variables["tile_k_sf"]
    assert (k.percentile_1, k.percentile_99) == pytest.approx(shape[1].ppf([0.01, 0.99]) / shape[0])
    assert found.defaults["model.back"] == "adiabatic"
    assert "model.surface.sink_temperature" not in found.defaults
    assert found.runs[0].margins == {"skin_overheats": pytest.approx(450 - 413.87, abs=0.1)}


def test_each_candidate_is_run():
    found = check(example("stackups"))
    assert [run.label for run in found.runs] == ["Tile alone", "Tile on felt", "Felt alone"]
    assert found.runs[1].design.keys() == {"tile", "felt"} and len(found.layers) == 7


def test_a_caveat_that_no_design_escapes():
    (warning,) = check(example("tile_sizing", "model.layers.tile.max_temperature=1000")).warnings
    assert warning.field == "model.layers[0].max_temperature"


def test_a_vehicle():
    found = check(from_file(vehicle_study(**write_files())))
    (run,), (table,) = found.runs, found.tables
    assert "4 points, 2 triangles" in found.files[0] and table.file == "flux.csv"
    assert (table.columns[1].range, table.columns[1].peak_at) == ((0, 1.5e5), 100)
    assert found.defaults["vehicle.flux_cov"] == "0.1" and "method.max_cov" not in found.defaults
    assert run.label.endswith("node, 3") and run.margins["back_limit"] == pytest.approx(30, abs=0.1)


def test_an_outside_model_is_not_run():
    Path("costly.py").write_text("def f(v):\n    raise SystemExit(9)")
    study = beside(formula_study("out", model=python_model(function="costly:f")), "")
    assert check(study).runs == [] == check(study).warnings


def test_the_command_warns_but_passes():
    ran = bondline("check", TILE, "--set", "limit_states.skin_overheats=177 - back_max")
    assert ran.returncode == 0 and "is valid" in ran.stdout and "(fails)" in ran.stdout
    assert "\nWarning: limit_states.skin_overheats: " in ran.stdout
