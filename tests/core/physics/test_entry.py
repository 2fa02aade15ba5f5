"""Entry at other planets, and the shock layer's radiation, against the formulas worked by hand."""

from pathlib import Path

import numpy as np
import pytest

from bondline import Study, StudyError, check
from bondline.core.models.thermal import ThermalModel
from bondline.core.physics.planets import PLANETS
from support.slabs import slab
from support.vehicles import from_file

RADIATION = "model.surface.trajectory.shock_radiation"


def steady(velocity, nose_radius=1, **keys):
    rows = {key: [keys.pop(key)] * 2 for key in ("density", "altitude") if key in keys}
    flight = {"time": [0, 10], "velocity": [velocity] * 2, "nose_radius": nose_radius}
    return slab({"trajectory": flight | rows | keys}, end_time=10)


def front(data):
    model = ThermalModel(Study.of(data))
    return model.shield(model.nominal).front


def first(table):
    return table.scale[0] * table.values[0, 0]


@pytest.mark.parametrize(
    ("planet", "altitude", "density", "constant"),
    [("mars", 42e3, 1.836e-4, 1.9027e-4), ("titan", 275e3, 2.736e-4, 1.7407e-4)],
)
def test_a_planet_has_its_own_air_and_constant(planet, altitude, density, constant):
    """The densities are GRAM's, at altitudes that lie between the rows that Bondline keeps."""
    data = steady(5000, 4, altitude=altitude, planet=planet, hot_wall=False)
    assert first(front(data).heat_flux) == pytest.approx(
        constant * (density / 4) ** 0.5 * 5000**3, 0.01
    )
    again = Study.of(data).to_dict()
    assert first(front(again).heat_flux) == first(front(data).heat_flux)
    assert float(check(data).defaults["model.surface.trajectory.constant"]) == constant


@pytest.mark.parametrize("name", ["mars", "titan"])
def test_an_atmosphere_is_an_ideal_gas(name):
    temperature, pressure, density = PLANETS[name].atmosphere(np.linspace(0, 1e5, 101))
    molar_mass = density * 8314.46 * temperature / pressure
    assert molar_mass == pytest.approx({"mars": 43.5, "titan": 27.9}[name], rel=0.06)


def test_a_cold_wall_at_mars_gets_sutton_and_graves_flux():
    flow = front(steady(5000, density=1e-4, planet="mars")).convection
    cold = flow.wall_enthalpy.at(np.array([298.15]), np.zeros(1, int)).item()
    assert cold == pytest.approx(-8.94e6, rel=1e-3)
    flux = first(flow.coefficient) * (first(flow.recovery) - cold)
    assert flux == pytest.approx(1.9027e-4 * 0.01 * 5000**3)


@pytest.mark.parametrize(
    ("planet", "speed", "radius", "watts_per_cm2"),
    [
        ("earth", 12e3, 0.5, 4.736e4 * 0.5 ** (1.072e6 * 12e3**-1.88 * 2e-4**-0.325) * 359),
        ("earth", 10e3, 2.5, 4.736e4 * 2.5**0.5 * 35),
        ("mars", 7e3, 2, 2.35e4 * 2**0.526 * 8.1 * 2e-4**-0.03),
    ],
)
def test_shock_radiation(planet, speed, radius, watts_per_cm2):
    keys = {"density": 2e-4, "planet": planet, "shock_radiation": True}
    data = steady(speed, radius, **keys, scale=0.5, radiation_scale=3)
    data["model"]["surface"]["radiative_heat_flux"] = 1000
    assert first(front(data).radiation) == pytest.approx(1000 + 1.5e4 * watts_per_cm2 * 2e-4**1.22)
    assert RADIATION not in [each.field for each in check(data).warnings]


@pytest.mark.parametrize(
    ("speed", "radius", "density", "words"),
    [
        (12e3, 0.1, 2e-4, "the nose radius is 0.1 m"),
        (17e3, 1, 2e-4, "100% of the radiation comes at speeds outside"),
        (12e3, 1, 1e-5, "at densities outside"),
        (7e3, 1, 2e-4, "no radiation is added"),
    ],
)
def test_shock_radiation_warns_outside_its_range(speed, radius, density, words):
    found = check(steady(speed, radius, density=density, shock_radiation=True)).warnings
    assert words in {each.field: each.msg for each in found}[RADIATION]


def test_titan_has_no_radiation_to_offer():
    with pytest.raises(StudyError, match="known only for earth and mars"):
        Study.of(steady(6000, density=1e-4, planet="titan", shock_radiation=True))


def test_a_files_thin_air_is_refused_only_at_earth():
    Path("entry.csv").write_text("t,V [m/s],altitude [km],p [Pa]\n0,5000,50,1.6\n10,4000,30,22\n")
    flight = {"file": "entry.csv", "nose_radius": 1}
    with pytest.raises(StudyError, match="set `planet`"):
        from_file(slab({"trajectory": flight}))
    assert from_file(slab({"trajectory": flight | {"planet": "mars"}})).model.surface.trajectory
