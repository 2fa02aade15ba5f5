import numpy as np
import pytest

from bondline import Study
from bondline.core.models.thermal import ThermalModel
from support.studies import solve, tile


def evaluated(**model):
    study = tile(analysis="evaluate")
    study["model"] |= model
    return solve(study)


@pytest.mark.parametrize("scheme", ["bdf2", "backward-euler"])
def test_tile_matches_two_independent_solvers(scheme):
    outputs = evaluated(scheme=scheme).outputs
    peaks = [outputs[name] for name in ("surface_max", "tile_back_max", "back_max")]
    assert peaks == pytest.approx([1354.18, 451.52, 413.87], abs=0.1)
    assert outputs["areal_mass"] == pytest.approx(0.07 * 144.18 + 0.004 * 86.508 + 0.002 * 2770)
    assert outputs["felt_front_max"] == outputs["tile_back_max"]


def test_histories_start_cold_and_hold_the_peaks():
    result = evaluated()
    assert (result.histories.time[0], result.histories.time[-1]) == (0, 5000)
    for face, temperatures in result.histories.temperatures.items():
        assert (temperatures[0], max(temperatures)) == (300, result.outputs[f"{face}_max"])
    assert result.limit_states["skin_overheats"].value == 450 - result.outputs["back_max"]
    assert result.warnings == []


def test_warns_of_a_peak_beyond_end_time():
    assert any("back_max is still rising" in w for w in evaluated(end_time=1500).warnings)


def test_does_not_warn_of_an_output_that_no_limit_state_uses():
    study = tile(limit_states={"hot": "1400 - surface_max"}, method={"name": "form"})
    study["model"]["end_time"] = 1500
    assert solve(study).warnings == []


def test_warns_of_a_coarse_grid_with_its_true_error():
    result = evaluated(time_step=100)
    assert any("grid is coarse" in warning for warning in result.warnings)
    faces = {"surface_max": 1354.18, "tile_back_max": 451.52, "back_max": 413.87}
    error = max(abs(result.outputs[name] - right) for name, right in faces.items())
    assert result.grid.error == pytest.approx(error, rel=0.5)


def test_table_entries_may_be_formulas():
    study = tile()
    flux = study["model"]["surface"]["heat_flux"]
    flux["values"] = [f"{value} * flux_sf" for value in flux["values"]]
    del flux["scale"]
    inputs = np.array([[1.2, 1, 1, 1, 1, 1, 0.8], [0.9, 1, 1, 1, 1, 1, 0.8]])
    by_entry, by_scale = (ThermalModel(Study.from_dict(s))(inputs) for s in (study, tile()))
    assert by_entry.outputs == pytest.approx(by_scale.outputs, rel=1e-12)


def test_an_unphysical_sample_fails_alone_and_says_why():
    inputs = np.tile([1, 1, 1, 1, 1, 1, 0.8], (3, 1))
    inputs[0, 4], inputs[2, 6] = -0.1, 1.2
    response = ThermalModel(Study.from_dict(tile()))(inputs)
    assert response.errors == {
        0: "tile.thickness is -0.007, not greater than 0",
        2: "surface.emissivity is 1.2, not between 0 and 1",
    }
    assert np.isnan(response.outputs[[0, 2]]).all() and np.isfinite(response.outputs[1]).all()
