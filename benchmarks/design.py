"""Sizing and reliability-based design, against exact values and the true models.

.venv/bin/python benchmarks/design.py
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from pages import markdown, publish

from support.studies import WANG_FREE, example, solve, wang_pf

SEEDS = range(1, 11)
CASES = {
    "Wang, `sora`": ("wang", "method.name=sora"),
    "Wang, `sora-svm`": ("wang", "method.name=sora-svm"),
    "Wang, default": ("wang",),
    "Wang with both means free, default": ("wang", *WANG_FREE),
    "Tile to 1e-4, default": ("tile_sizing",),
    "Flexible shield to 1e-3, default": ("flexible_sizing",),
    "Wing, `sora-svm`": ("wing", "method.name=sora-svm"),
    "Wing, default": ("wing",),
}


def true_pf(name, design):
    if name == "wang":
        return wang_pf(*[*design.values(), *design.values()][:2])
    fixed = [f"design.{key}={value!r}" for key, value in design.items()]
    method = 'method={name="importance-sampling", target_cov=0.015}'
    return solve(example(name, "analysis=reliability", method, *fixed)).pf


def trial(case, seed):
    result = solve(example(*CASES[case], f"seed={seed}"))
    (limit,), right = result.limit_states.values(), true_pf(CASES[case][0], result.design)
    holds = limit.pf_interval is not None and limit.pf_interval[0] <= right <= limit.pf_interval[1]
    return (
        result.objective,
        abs(right / limit.target_pf - 1),
        result.n_evaluations,
        result.converged,
        holds,
    )


def svm_mpp(seed):
    sets = ("analysis=reliability", "design.d=0.1574", "method.name=svm-mpp", f"seed={seed}")
    return abs(solve(example("wang", *sets)).pf / wang_pf(0.1574, 0.1574) - 1)


def main():
    rows = []
    with ProcessPoolExecutor() as pool:
        for case in CASES:
            objectives, errors, calls, converged, held = zip(
                *pool.map(trial, [case] * len(SEEDS), SEEDS), strict=True
            )
            rows.append(
                (
                    case,
                    f"{median(objectives):.5g}",
                    f"{median(errors):.1%}",
                    f"{max(errors):.1%}",
                    f"{median(calls):g}",
                    f"{sum(converged)} of {len(SEEDS)}",
                    "no interval" if case.endswith("`sora`") else f"{sum(held)} of {len(SEEDS)}",
                )
            )
        mpp = list(pool.map(svm_mpp, SEEDS))
    heading = (
        "Case",
        "Objective",
        "pf off target by",
        "At worst",
        "Calls",
        "Converged",
        "Interval holds",
    )
    sized = solve(example("tile_sizing", "analysis=sizing"))
    notes = (
        f"At Wang's exact optimum, `svm-mpp` with 50 training points errs by {median(mpp):.1%}, "
        f"and at worst {max(mpp):.1%}.\n`sizing` gives the tile "
        f"{1000 * sized.design['tile_thickness']:.3f} mm in {sized.n_evaluations} calls; "
        "root finding on an independent solver gives 54.345 mm."
    )
    publish("design", f"{markdown(heading, rows)}\n\n{notes}")


if __name__ == "__main__":
    main()
