"""The capsule example against direct sampling of the solver. It takes about ten minutes.

.venv/bin/python benchmarks/capsule.py
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from pages import ROOT, markdown, publish
from scipy import optimize

import bondline
from bondline.core.models.thermal import ThermalModel

EXAMPLE, SEEDS = ROOT / "examples" / "capsule.toml", range(101, 106)
THICKNESSES, LIMIT, SAMPLES = (0.0402, 0.041), 523.15, 5000  # m, on either side of the design


class DirectSampling:
    """Importance sampling around the design point, with every sample solved at two thicknesses."""

    def __init__(self):
        self.study = bondline.Study.from_file(EXAMPLE)
        self.model, size = ThermalModel(self.study), len(self.study.sampled_names)
        centre = np.zeros(size)
        for _ in range(5):  # Hasofer and Lind's iteration
            g = self.margins(centre + 0.05 * np.eye(size + 1, size, -1), THICKNESSES[0])
            slopes = (g[1:] - g[0]) / 0.05
            centre = (slopes @ centre - g[0]) / (slopes @ slopes) * slopes
        u = centre + np.random.default_rng(0).standard_normal((SAMPLES, size))
        self.weights = np.exp(centre @ centre / 2 - u @ centre)
        self.ends = [self.margins(u, each) for each in THICKNESSES]

    def margins(self, u, thickness):
        outputs = self.model(self.study.input_map({"thickness": thickness})(u)).outputs
        assert np.isfinite(outputs).all()
        return LIMIT - outputs[:, self.study.outputs.index("pica_back_max")]

    def failures(self, thickness):
        share = (thickness - THICKNESSES[0]) / (THICKNESSES[1] - THICKNESSES[0])
        return self.weights * ((1 - share) * self.ends[0] + share * self.ends[1] < 0)

    def pf(self, thickness):
        return self.failures(thickness).mean()


def run(*settings, cold=False):
    """The command's result and its seconds. `cold` has it compile its kernel and its B′ table."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"BONDLINE_DATABASE_URL": f"sqlite:///{folder}/jobs.db"}
        if cold:
            environment |= {"XDG_CACHE_HOME": folder, "NUMBA_CACHE_DIR": folder}
        command = [Path(sys.executable).with_name("bondline"), "run", EXAMPLE, "--json"]
        started = time.perf_counter()
        text = subprocess.check_output(
            [*command, *(f"--set={each}" for each in settings)],
            env=environment,
            stderr=subprocess.DEVNULL,
        )
        return json.loads(text), time.perf_counter() - started


def row(name, runs, ratios):
    calls, seconds = [each["n_evaluations"] for each, _ in runs], [each for _, each in runs]
    return (
        name,
        f"{sum(each['converged'] for each, _ in runs)} of {len(runs)}",
        f"{min(ratios):.2f} to {max(ratios):.2f}",
        f"{min(calls)} to {max(calls)}",
        f"{max(seconds):.0f} s",
    )


def main():
    direct = DirectSampling()
    exact = optimize.brentq(lambda each: direct.pf(each) - 1e-3, *THICKNESSES)
    fixed = "analysis=reliability", f"design.thickness={exact}"
    runs = [run(f"seed={seed}", *fixed) for seed in SEEDS]
    rows = [row("pf at that thickness", runs, [each["pf"] / 1e-3 for each, _ in runs])]
    for name, trade in (("Sized", "false"), ("Sized, and by both margin rules too", "[1e-3]")):
        runs = [run(f"seed={seed}", f"optimization.trade={trade}") for seed in SEEDS]
        ratios = [
            e["limit_states"]["bondline"]["pf"] / direct.pf(e["design"]["thickness"])
            for e, _ in runs
        ]
        rows.append(row(name, runs, ratios))
    error = direct.failures(exact).std() / np.sqrt(SAMPLES) / 1e-3
    before = f"Direct sampling gives 1e-3 (±{error:.1%}, 1σ) at {1000 * exact:.2f} mm."
    first = run(cold=True)[1]
    after = f"A first run also compiles the kernel and computes the B′ table: {first:.0f} s in all."
    heading = ("Job", "Converged", "pf ÷ direct sampling's", "Solver runs", "Longest")
    publish("capsule", f"{before}\n\n{markdown(heading, rows)}\n\n{after}")


if __name__ == "__main__":
    main()
