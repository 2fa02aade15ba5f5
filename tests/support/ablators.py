"""Studies of ablators, for tests and benchmarks."""

PROBES = (1, 2, 4, 8, 12, 16, 24, 50)  # mm


def workshop(case, b_prime="air"):
    """Case 2.1, 2.2 or 2.3 of the Ablation Workshop, as PATO's tutorial sets it up."""
    times, enthalpy = [0, 0.1, 60, 60.1], 25e6 if case == "2.3" else 1.5e6
    return {
        "analysis": "evaluate",
        "seed": 1,
        "model": {
            "type": "thermal",
            "initial_temperature": 300,
            "end_time": 120,
            "layers": [{"name": "tacot", "material": "TACOT", "thickness": 0.05}],
            "probes": {f"at_{mm}mm": {"depth": mm / 1000} for mm in PROBES},
            "surface": {
                "transfer_coefficient": {"time": times, "values": [0, 0.3, 0.3, 0]},
                "recovery_enthalpy": {"time": times, "values": [0, enthalpy, enthalpy, 0]},
                "pressure": 101_325,
                "sink_temperature": 300,
                "ablation": {"b_prime": b_prime, "recession": case != "2.1"},
            },
        },
    }


def arc_jet(flux, enthalpy, pressure, exposure, thickness=0.06):
    """A specimen of PICA under a cold-wall flux, in SI, and then a minute of cooling."""
    times = [0, 0.1, exposure, exposure + 0.1]
    return {
        "analysis": "evaluate",
        "seed": 1,
        "model": {
            "type": "thermal",
            "initial_temperature": 296,
            "end_time": exposure + 60,
            "layers": [{"name": "pica", "material": "PICA", "thickness": thickness}],
            "surface": {
                "cold_wall_heat_flux": {"time": times, "values": [0, flux, flux, 0]},
                "recovery_enthalpy": enthalpy,
                "pressure": pressure,
                "sink_temperature": 296,
                "ablation": {"b_prime": "air"},
            },
        },
    }


# B′c is 0.2 at any temperature, and the wall's gas has the enthalpy of the solid below.
PLATEAU = {"temperature": [198.15, 5298.15], "bc": [0.2, 0.2], "enthalpy": [-1.5e5, 7.5e6]}
SOLID = {"density": 1000, "specific_heat": 1500, "conductivity": 1}


def diffusion_limited(thickness=0.02):
    """With no blowing, it recedes by B′c × C × t ÷ ρ = 0.2 × 0.1 × 50 ÷ 1000, which is 1 mm."""
    return {
        "analysis": "evaluate",
        "seed": 1,
        "model": {
            "type": "thermal",
            "initial_temperature": 300,
            "end_time": 50,
            "layers": [{"name": "carbon", "thickness": thickness, **SOLID}],
            "surface": {
                "transfer_coefficient": 0.1,
                "recovery_enthalpy": 8e6,
                "pressure": 1e5,
                "emissivity": 0.9,
                "sink_temperature": 300,
                "ablation": {"b_prime": PLATEAU, "blowing": 0},
            },
        },
    }
