"""Computed B′ tables, against TACOT's and against closed forms; and how they are kept."""

import numpy as np
import pytest

from bondline.core.physics import b_prime_cache, equilibrium
from bondline.core.physics.b_prime_cache import computed_b_prime
from bondline.core.physics.gases import AIR, GASES, PHENOLIC_GAS, composition
from bondline.core.study.thermal.ablation import Ablation
from bondline.solver.reference.tables import b_prime

# Rows of TACOT 3.0's table for air, as NASA's PATO distributes it: Pa, B′g, K, B′c and J/kg.
TACOT = [
    (1013.25, 0, 800, 0.145972, -1229550),
    (1013.25, 0.25, 2000, 0.124934, 1112480),
    (1013.25, 1, 3000, 0.340075, 16778600),
    (101325, 0, 2000, 0.174851, 641723),
    (101325, 0.25, 3000, 0.195126, 4131750),
    (101325, 1, 800, 0, -4060410),
    (101325, 0, 3500, 0.248488, 4359570),
]


def looked_up(*conditions):
    found = b_prime(computed_b_prime(AIR, PHENOLIC_GAS), *map(np.atleast_1d, conditions))
    return found[0].item(), found[1].item()


@pytest.mark.parametrize("row", TACOT)
def test_the_table_for_air_is_tacots(row):
    char, enthalpy = looked_up(*row[:3])
    assert char == pytest.approx(row[3], rel=0.01 if row[2] < 2500 else 0.05)
    assert enthalpy == pytest.approx(row[4], rel=0.03)


def test_between_its_pressures_the_table_is_still_in_equilibrium():
    wall = equilibrium.Wall(AIR, PHENOLIC_GAS)
    for temperature, char, enthalpy in wall.curve(3e4, 0.2, np.array([1000.0, 3300, 3600])).T:
        assert looked_up(3e4, 0.2, temperature) == pytest.approx((char, enthalpy), rel=0.04)


@pytest.mark.parametrize(
    ("flow", "exact"),
    [(GASES["co2"], 12.011 / 44.009), (composition({"O": 0.1, "Ar": 0.9}, True), 1.2011 / 15.999)],
)
def test_on_the_plateau_all_oxygen_becomes_co(flow, exact):
    curve = equilibrium.Wall(flow, PHENOLIC_GAS).curve(1e4, 0, np.array([2000.0]))
    assert curve[1, 0] == pytest.approx(exact, rel=1e-3)


def test_formation_enthalpies():
    """CO₂ has −393.5 kJ/mol, and methane −74.6."""
    found = [equilibrium.formation_enthalpy(GASES[name]) for name in ("air", "co2", "titan")]
    assert found == pytest.approx([0, -393.5e6 / 44.01, -0.015 * 74.6e6 / 27.83], rel=2e-3)


@pytest.mark.parametrize("gas", ["Air", {"N": 79, "O": 21}, {"elements": {"O": 0.42, "N": 1.58}}])
def test_one_gas_has_one_table_however_it_is_written(gas):
    assert Ablation(b_prime=gas).flow == AIR


def test_a_table_is_computed_once_and_again_if_its_file_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(equilibrium, "PRESSURES", [1e4])
    monkeypatch.setattr(equilibrium, "GAS_RATES", [0])
    calls, compute = [], equilibrium.b_prime_rows
    monkeypatch.setattr(equilibrium, "b_prime_rows", lambda *g: calls.append(g) or compute(*g))
    from_disk = b_prime_cache.computed_b_prime.__wrapped__
    first = from_disk(AIR, PHENOLIC_GAS)
    assert (from_disk(AIR, PHENOLIC_GAS).char == first.char).all() and len(calls) == 1
    (file,) = tmp_path.glob("bondline/b-prime/*")
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert (from_disk(AIR, PHENOLIC_GAS).char == first.char).all() and len(calls) == 2
    assert from_disk(GASES["co2"], PHENOLIC_GAS).char[40] > 1.3 * first.char[40]
