"""A result in a few plain lines, for a terminal."""

import math
import re

from ..core.results import (
    DesignLimit,
    DesignResult,
    EvaluateResult,
    ReliabilityResult,
    Result,
    Scalars,
    VehicleResult,
)

_MOST_ROWS = 12
_DESIGN_POINT = "The design point"


def summary(result: Result) -> str:
    if isinstance(result, ReliabilityResult):
        answer, details = _probability(result), _drivers(result)
    elif isinstance(result, DesignResult):
        answer, details = _design(result), [table(rows) for rows in design_tables(result).values()]
    elif isinstance(result, VehicleResult):
        answer, details = (
            _vehicle(result),
            [table(rows) for rows in vehicle_tables(result).values()],
        )
    else:
        answer, details = output_rows(result), []
    failed = f", {result.n_failed_evaluations:,} unusable" if result.n_failed_evaluations else ""
    if result.n_reused_evaluations:
        failed += f", and {result.n_reused_evaluations:,} reused"
    facts = [
        *answer,
        ("Evaluations", f"{result.n_evaluations:,}{failed}"),
        ("Job", f"{result.job_id} ({result.method or result.analysis}, seed {result.seed})"),
    ]
    blocks = [
        [result.name] if result.name else [],
        table(facts),
        *details,
        [f"Warning: {warning}" for warning in result.warnings],
    ]
    return printable("\n\n".join("\n".join(lines) for lines in blocks if lines))


def printable(text: str) -> str:
    """A model's message may hold escape codes, which a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", text)


def table(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def probability(value: float | None) -> str:
    if value is None:
        return "unknown"
    return f"{value:.2e}" if 0 < value < 0.01 else f"{value:.4g}"


def _probability(result: ReliabilityResult) -> list[tuple[str, ...]]:
    answer = probability(result.pf)
    if result.pf_interval is None:
        answer += " (an approximation, with no error bar)" * (result.pf is not None)
    elif not is_unknown(result.pf, result.pf_interval):
        low, high = map(probability, result.pf_interval)
        bound = f"at most {high} (a bound: pf itself was not found)"
        answer = bound if result.pf is None else f"{answer} (95% interval {low} to {high})"
    rows: list[tuple[str, ...]] = [("Failure probability", answer)]
    if result.beta is not None:
        rows.append(("Reliability index", f"{result.beta:.3f}"))
    if result.discretisation and result.discretisation.relative_change is not None:
        rows.append(
            ("On a finer grid", f"pf would move by {result.discretisation.relative_change:+.1%}")
        )
    return [*rows, ("Converged", f"{'yes' if result.converged else 'NO'}: {result.stop_reason}")]


def _drivers(result: ReliabilityResult) -> list[list[str]]:
    blocks = []
    if len(result.limit_states) > 1:
        each = [
            (name, with_interval(state.pf, state.pf_interval))
            for name, state in result.limit_states.items()
        ]
        blocks.append(table([("Limit state", "pf (95% interval)"), *each]))
    if rows := reliability_tables(result).get(_DESIGN_POINT):
        more = len(rows) - 1 - _MOST_ROWS
        blocks.append([*table(rows[: 1 + _MOST_ROWS]), *[f"and {more} more"] * (more > 0)])
    if len(result.design_points) > 1:
        betas = ", ".join(number(point.beta, ".2f") for point in result.design_points)
        blocks.append([f"There are {len(result.design_points)} design points, with β = {betas}."])
    return blocks


def reliability_tables(result: ReliabilityResult) -> dict[str, list[tuple[str, ...]]]:
    """By title, each with its headings as its first row."""
    tables: dict[str, list[tuple[str, ...]]] = {}
    if len(result.limit_states) > 1:
        tables["Each limit state"] = [("Limit state", "pf (95% interval)", "β")]
        tables["Each limit state"] += [
            (name, with_interval(each.pf, each.pf_interval), number(each.beta, ".2f"))
            for name, each in result.limit_states.items()
        ]
    if result.design_point:
        tables[_DESIGN_POINT] = design_point_rows(result.design_point, result.importance)
    return tables


def design_point_rows(point: Scalars, importance: Scalars | None) -> list[tuple[str, ...]]:
    shares = importance or {}
    rows = [
        (name, number(point[name]), number(shares.get(name), ".1%"))
        for name in sorted(point, key=lambda name: -(shares.get(name) or 0))
    ]
    return [("Variable", "Design point", "Importance"), *rows]


def _design(result: DesignResult) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("Stack-up", result.candidate)] if result.candidate else []
    verdict = f"{'yes' if result.converged else 'NO'}: {result.stop_reason}"
    return [*rows, ("Objective", number(result.objective)), ("Converged", verdict)]


def design_tables(result: DesignResult) -> dict[str, list[tuple[str, ...]]]:
    """By title, each with its headings as its first row."""
    limits = result.limit_states | result.constraints
    columns = 5 if result.analysis == "rbdo" else 3
    design = [
        (
            name,
            number(value),
            f"at its {side} bound" if (side := result.on_bounds.get(name)) else "",
        )
        for name, value in result.design.items()
    ]
    tables: dict[str, list[tuple[str, ...]]] = {
        "The design": [("Design variable", "Value", ""), *design],
        "Its limits": [
            row[:columns]
            for row in [
                ("Limit", "Margin at the means", "Binds", "Target pf", "pf (95% interval)"),
                *(_limit_row(name, limit) for name, limit in limits.items()),
            ]
        ],
    }
    if result.candidates:
        tables["The candidates"] = [("Candidate", "Objective", "Outcome")]
        tables["The candidates"] += [
            (each.name, number(each.objective), "feasible" if each.converged else each.stop_reason)
            for each in result.candidates
        ]
    named = [(f"pf {point.target_pf:g}", point) for point in result.trade or ()]
    customary = [(f"{rule.rule}, {rule.sigmas:g} sigma", rule) for rule in result.margins or ()]
    if named:
        tables["The trade"] = [("Designed to", "Objective", "Real pf (95% interval)", "")]
        tables["The trade"] += [
            (
                name,
                number(each.objective),
                with_interval(each.pf, each.pf_interval),
                "" if each.converged else "not settled" if each.feasible else "not feasible",
            )
            for name, each in [*named, *customary]
        ]
    return tables


def _limit_row(name: str, limit: DesignLimit) -> tuple[str, ...]:
    risk = (probability(limit.target_pf), with_interval(limit.pf, limit.pf_interval))
    return (
        name,
        number(limit.value, ".4g"),
        "yes" * limit.active,
        *(risk if limit.target_pf else ("-", "-")),
    )


def bounded(pf: float | None, is_bound: bool) -> str:
    """A node's pf. A bound of 1 says nothing."""
    if pf is None or math.isnan(pf) or (is_bound and pf >= 1):
        return "unknown"
    return "< " * is_bound + probability(pf)


def is_unknown(pf: float | None, interval: tuple[float, float] | None) -> bool:
    return pf is None and (interval is None or interval[1] >= 1)


def with_interval(pf: float | None, interval: tuple[float, float] | None) -> str:
    if interval is None or is_unknown(pf, interval):
        return probability(pf)
    low, high = map(probability, interval)
    return f"at most {high}" if pf is None else f"{probability(pf)} ({low} to {high})"


def _vehicle(result: VehicleResult) -> list[tuple[str, ...]]:
    checked = result.surrogate
    error = (
        "not used"
        if checked.largest_error is None
        else f"within {checked.largest_error:.2%} of the solver"
    )
    return [
        ("Any node fails", with_interval(result.pf, result.pf_interval)),
        ("Nodes", f"{result.n_nodes:,}, of which {result.n_unprotected:,} cannot be protected"),
        (
            "Total mass",
            "unknown without a mesh"
            if result.total_mass is None
            else f"{result.total_mass:,.1f} kg",
        ),
        (
            "Surrogate",
            f"{error}; {checked.n_enriched:,} enriched, {checked.n_on_solver:,} on the solver",
        ),
        ("Converged", f"{'yes' if result.converged else 'NO'}: {result.stop_reason}"),
    ]


def vehicle_tables(result: VehicleResult) -> dict[str, list[tuple[str, ...]]]:
    def millimetres(thickness: float | None) -> str:
        return number(thickness and 1000 * thickness, ".3g")

    regions = [
        (
            region.name,
            f"{region.n_nodes:,}",
            f"{millimetres(region.least_thickness)} to {millimetres(region.greatest_thickness)}",
            number(region.mass, ",.1f"),
            bounded(region.pf_surface, region.pf_surface_is_bound) if region.n_nodes else "-",
            bounded(region.pf_back, region.pf_back_is_bound) if region.n_nodes else "-",
        )
        for region in result.regions
    ]
    worst = [
        (
            str(node.node),
            node.region,
            millimetres(node.thickness),
            f"{number(node.surface_max, '.0f')}, {number(node.back_max, '.0f')}",
            bounded(node.pf_surface, node.pf_surface_is_bound),
            bounded(node.pf_back, node.pf_back_is_bound),
        )
        for node in result.worst_nodes
    ]
    return {
        "Regions": [
            ("Region", "Nodes", "Thickness, mm", "Mass, kg", "Worst surface pf", "Worst back pf"),
            *regions,
        ],
        "The worst nodes": [
            ("Node", "Region", "Thickness, mm", "Peaks, K", "Surface pf", "Back pf"),
            *worst,
        ],
    }


def output_rows(result: EvaluateResult) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for name, value in result.outputs.items():
        unit = " kg/m^2" if name == "areal_mass" else " K"
        rows.append((name, number(value, ".2f") + unit if result.grid else number(value)))
    for name, margin in result.limit_states.items():
        fails = margin.value is not None and margin.value < 0
        rows.append((name, f"{number(margin.value)} ({'FAILS' if fails else 'holds'})"))
    return rows


def number(value: float | None, form: str = ".5g") -> str:
    return "-" if value is None else format(value, form)
