"""A vehicle whose region ablates."""

import numpy as np
import pytest
from scipy import stats

from bondline import Study, StudyError
from support.ablators import PLATEAU, SOLID
from support.studies import solve
from support.vehicles import NO_SCATTER, TILE, mapped, vehicle_study

TIME = [0, 1, 50, 51]  # so a node recedes by 0.2 × its coefficient × 50 s ÷ 1000 kg/m³
CARBON = TILE | SOLID | {"name": "carbon", "surface_limit": 4000}
CARBON["ablation"] = {"b_prime": PLATEAU, "blowing": 0, "scale": "sf"}
VARIABLES = {"variables": {"sf": {"distribution": "normal", "mean": 1, "std": 0.1}}}


def vehicle(peaks, regions, **keys):
    flow = {"time": TIME, "values": [[0, peak, peak, 0] for peak in peaks]}
    heating = {"heat_flux": None, "transfer_coefficient": flow, "recovery_enthalpy": 8e6}
    keys = NO_SCATTER | heating | {"regions": regions, "sink_temperature": 300} | keys
    return vehicle_study(1000, 1e-5, **keys) | VARIABLES


def test_a_nodes_risk_is_that_of_its_point_study():
    regions = [TILE | {"up_to_flux": 1e5}, CARBON | {"back_limit": 600}]
    data = vehicle(
        [0.005, 0.1, 0.2], regions, end_time=4000, margin=0, thickness_cov=0.03, target_pf=1e-3
    )
    result, nodes = mapped(data)
    assert result.converged and nodes["region"].tolist() == ["tile", "carbon", "carbon"]
    assert nodes["recession"] == pytest.approx([np.nan, 1e-3, 2e-3], rel=1e-3, nan_ok=True)
    model = (
        Study.of(data)
        .vehicle.thermal(Study.of(data).vehicle.regions[1])
        .model_dump(exclude_none=True)
    )
    model["surface"]["transfer_coefficient"] = {"time": TIME, "values": [0, 0.2, 0.2, 0]}
    model["layers"][0]["thickness"] = "built"
    built = {"distribution": "normal", "mean": nodes["thickness"][2], "cov": 0.03}
    variables = VARIABLES["variables"] | {"built": built}
    point = {
        "seed": 1,
        "variables": variables,
        "model": model,
        "limit_states": {"g": "600 - back_max"},
    }
    assert solve(point).pf == pytest.approx(nodes["pf_back"][2], rel=0.25)
    assert nodes["pf_back"][2] == pytest.approx(1e-3, rel=0.25)


def test_burn_through_fails_a_back_that_a_heat_sink_keeps_cool():
    sink = {"type": "heat_sink", "heat_capacity": 1e7}
    region = CARBON | {"thickness": 1.2e-3, "back": sink, "conductivity": 0.01}
    _, nodes = mapped(vehicle([0.1, 0.15], [region], end_time=60, margin=0))
    assert nodes["back_max"].max() < 310 and nodes["status"].tolist() == ["ok", "back too hot"]
    assert nodes["pf_back"][0] == pytest.approx(stats.norm.cdf(-2), rel=0.25)


def test_a_vehicle_flies_in_one_gas():
    regions = [
        CARBON | {"up_to_flux": 1e5, "ablation": {"b_prime": "co2"}},
        CARBON | {"name": "other", "ablation": {"b_prime": "air"}},
    ]
    with pytest.raises(StudyError, match=r"regions\[1\].ablation.b_prime: names another gas"):
        Study.of(vehicle([0.1], regions, pressure=1e4))


def test_at_mars_every_region_has_co2_at_its_wall():
    flight = {"time": [0, 60], "velocity": [6e3, 3e3], "altitude": [5e4, 3e4], "planet": "mars"}
    regions = [TILE | {"up_to_flux": 1e5}, CARBON | {"ablation": {}}]
    data = vehicle([0.1], regions, pressure=1e4, trajectory=flight, recovery_enthalpy=None)
    whole = Study.of(data).vehicle
    tile, carbon = (whole.thermal(region).surface for region in whole.regions)
    cold = np.interp(298.15, tile.wall_enthalpy.temperature, tile.wall_enthalpy.values)
    assert cold == pytest.approx(-8.94e6, rel=1e-3) and carbon.ablation.b_prime == "co2"
