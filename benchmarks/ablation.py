"""The ablation figures of docs/validation.md. The folder has the workshop's and the arc jets' data.

.venv/bin/python benchmarks/ablation.py [FOLDER]
"""

import csv
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from pages import markdown, publish
from validation import save

from bondline import Study
from bondline.core.io.b_prime import read_b_prime
from bondline.core.io.options import Options
from bondline.core.io.text import File
from bondline.core.models.thermal import ThermalModel
from bondline.core.physics.b_prime_cache import computed_b_prime
from bondline.core.physics.gases import AIR, PHENOLIC_GAS
from bondline.solver.reference.tables import b_prime
from support.ablators import PROBES, arc_jet, workshop
from support.receding_solutions import Manufactured, SteadyAblation, imbalances, orders

# Case 2.3 was solved with the older table, whose wall enthalpy is too high above 2500 K.
TABLES = dict.fromkeys(["2.1", "2.2"], "tacot_bprime_air") | {"2.3": "tacot_bprime_air_1atm_old"}
HEATED_FROM_THE_SIDE = ("1", "2")


def columns(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def numbers(rows, key):
    return np.array([float(row[key] or "nan") for row in rows])


def table_in(folder, name):
    path = folder / f"{name}.csv"
    rows = read_b_prime(File(path.name, path.read_bytes()), Options())
    return {key: values for key, values in rows.items() if key != "source"}


def exact():
    steady, made = SteadyAblation(), Manufactured()
    found = {
        "Steady ablation, in space: temperature": [steady.errors(n)[:1] for n in (50, 100, 200)],
        "Manufactured, in space: temperature; virgin share": [
            made.errors(n, 2000) for n in (80, 160, 320)
        ],
        "Manufactured, in time: temperature; virgin share": [
            made.errors(6000, n) for n in (50, 100, 200)
        ],
    }
    rows = [
        (
            name,
            "; ".join(f"{each:.2f}" for each in orders(errors)[-1]),
            "; ".join(map(str.format, ("{:.2g} K", "{:.1e}"), errors[-1])),
        )
        for name, errors in found.items()
    ]
    mass, energy, _ = np.max([imbalances(is_sphere) for is_sphere in (False, True)], axis=0)
    balance = f"In a sphere and a cylinder, mass balances to {mass:.0e} and energy to {energy:.0e}."
    heading = ("Solution", "Order", "Error on the finest grid")
    publish("receding-exact", f"{markdown(heading, rows)}\n\n{balance}", "validation")


def against_amaryllis(folder):
    figure, axes = plt.subplots(1, 3, figsize=(12, 3.8), layout="constrained")
    rows = []
    for (case, table), plot in zip(TABLES.items(), axes, strict=True):
        model = ThermalModel(Study.of(workshop(case, table_in(folder, table))))
        ours, theirs = (
            model.histories(model.nominal),
            columns(folder / f"ablation{case}_amaryllis.csv"),
        )
        time, gaps = numbers(theirs, "t_s"), []
        for name, key in {
            "surface": "T_surface_K",
            **{f"at_{d}mm": f"T_{d}mm_K" for d in PROBES},
        }.items():
            own = np.array(ours.temperatures[name], dtype=float)
            gaps.append(np.abs(np.interp(time, ours.time, own) - numbers(theirs, key)))
            (line,) = plot.plot(ours.time, own, linewidth=1.2)
            plot.plot(time[::40], numbers(theirs, key)[::40], "o", ms=2.5, color=line.get_color())
        plot.set(title=f"Case {case}", xlabel="Time (s)", ylabel="Temperature (K)")
        surface = gaps[0][(time >= 10) & (time <= 60)].max()
        probes = np.nanmax(np.array(gaps[1:])[:, (time >= 2) & (time <= 60)])
        depths = [
            f"{own[-1] / numbers(theirs, key)[-1] - 1:+.2%}" if own[-1] else "none"
            for own, key in (
                (ours.recession, "recession_m"),
                (ours.char_depth, "char_front_m"),
                (ours.pyrolysis_depth, "virgin_front_m"),
            )
        ]
        rows.append((case, f"{surface:.1f} K", f"{probes:.1f} K", *depths))
    heading = (
        "Case",
        "Surface, 10 to 60 s",
        "Probes, 2 to 60 s",
        "Recession",
        "Char depth",
        "Pyrolysis depth",
    )
    publish("amaryllis", markdown(heading, rows), "validation")
    save(figure, "recession")


def against_the_table(folder):
    theirs, ours = table_in(folder, "tacot_bprime_air"), computed_b_prime(AIR, PHENOLIC_GAS)
    pressure, gas, temperature, char = (
        np.array(theirs[k]) for k in ("pressure", "bg", "temperature", "bc")
    )
    found = np.empty(len(char))
    for level in np.unique(pressure):
        own = pressure == level
        found[own] = b_prime(ours, np.array([level]), gas[own], temperature[own])[0]
    # Past carbon's boiling point there is no equilibrium, and each table repeats its own last row.
    is_boiling = (np.diff(char, prepend=0) == 0) & (char > 1)
    is_compared = (temperature <= 3500) & (char > 0) & ~is_boiling
    errors = np.abs(found[is_compared] / char[is_compared] - 1)
    text = (
        f"Over its {len(errors):,} rows up to 3,500 K at which char is removed and does not boil, "
        f"the computed B′c differs by {np.median(errors):.2%} at the median, and by "
        f"{np.percentile(errors, 90):.1%} or less in nine of ten."
    )
    publish("b-prime", text, "validation")


def recession_of(*conditions):
    model = ThermalModel(Study.of(arc_jet(*conditions)))
    return dict(zip(model.model.outputs, model(model.nominal).outputs[0], strict=True))


def against_arc_jets(folder):
    specimens = [row for row in columns(folder / "pica_arcjet_recession.csv") if not row["oxygen"]]
    blocks = [
        row
        for row in columns(folder / "pica_blocks_tests.csv")
        if row["model"] not in HEATED_FROM_THE_SIDE
    ]
    kilopascals = 1e3 * numbers(specimens, "p_kPa")
    sets = {
        "Milos and Chen, by the facility's enthalpy": (specimens, "h_facility_MJ_kg", kilopascals),
        "The same, by the enthalpy from CFD": (specimens, "h_cfd_MJ_kg", kilopascals),
        "Covington et al.": (blocks, "h_MJ_kg", 101_325 * numbers(blocks, "p_atm")),
    }
    rows = []
    for name, (tests, enthalpy, pressures) in sets.items():
        flux, exposure = 1e4 * numbers(tests, "q_coldwall_W_cm2"), numbers(tests, "exposure_s")
        thickness = [float(row.get("pica_thickness_mm", 60)) / 1000 for row in tests]
        conditions = zip(
            flux, 1e6 * numbers(tests, enthalpy), pressures, exposure, thickness, strict=True
        )
        ours = np.array([recession_of(*map(float, each))["recession"] for each in conditions])
        errors = 1000 * ours / numbers(tests, "recession_mm") - 1
        span = f"{flux.min() / 1e4:.0f} to {flux.max() / 1e4:,.0f}"
        rms, bias = np.sqrt(np.mean(errors**2)), errors.mean()
        rows.append(
            (
                name,
                len(tests),
                span,
                f"{rms:.0%}",
                f"{bias:+.0%}",
                f"{errors.min():+.0%} to {errors.max():+.0%}",
            )
        )
    heading = ("Measured by", "Specimens", "W/cm²", "Error, rms", "Mean", "Range")
    publish("arc-jets", markdown(heading, rows), "validation")


if __name__ == "__main__":
    exact()
    if len(sys.argv) > 1:
        for comparison in (against_amaryllis, against_the_table, against_arc_jets):
            comparison(Path(sys.argv[1]))
