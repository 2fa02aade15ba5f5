"""Which variables drive the risk, and what a lower risk costs."""

from collections.abc import Iterator

import numpy as np

from ..core.results import CustomaryMargin, DesignResult, Scalars, SobolIndices, TradePoint
from . import plots
from .blocks import AnyBlock, Figure, Trace
from .plots import axis, label

_MOST_BARS = 15


def importance(
    id: str, title: str, shares: Scalars | None, sobol: SobolIndices | None = None
) -> Iterator[AnyBlock]:
    if not shares or len(shares) < 2:
        return
    names = sorted(shares, key=lambda name: -(shares[name] or 0))
    names, rest = names[:_MOST_BARS], names[_MOST_BARS:]
    caption = "Each variable's share of the directions toward failure (α²)."
    if rest:
        share = sum(shares[name] or 0 for name in rest)
        caption += f" The other {len(rest):,} variables have {share:.0%} between them."
    data = [_bars("At failure", [shares[name] for name in names], plots.BLUE)]
    if sobol and sobol.reliable:
        data.append(_bars("Over all scatter", [sobol.total[name] for name in names], plots.ORANGE))
        caption += " Beside each is its total Sobol index on the surrogate: its share of variance."
    ticks = {"tickvals": list(range(len(names))), "ticktext": [label(name) for name in names]}
    largest = max(value or 0 for trace in data for value in trace["x"])
    yield Figure(
        id=id,
        title=title,
        caption=caption,
        data=data,
        layout={
            "xaxis": axis("Importance (%)", range=[0, 1.18 * largest]),
            "yaxis": {"autorange": "reversed", "showgrid": False, "ticklabelstandoff": 4, **ticks},
            "height": max(200, 90 + (14 + 12 * len(data)) * len(names)),
        },
    )


def _bars(name: str, shares: list[float | None], colour: str) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "x": plots.numbers(100 * np.array(shares, dtype=float)),
        "y": list(range(len(shares))),
        "marker": {"color": colour},
        "texttemplate": "%{x:.1f}",
        "textposition": "outside",
        "hoverinfo": "skip",
    }


def trade(result: DesignResult, objective: str) -> Iterator[AnyBlock]:
    """`objective` is its name with its unit."""
    if not result.trade:
        return
    chosen = max(result.limit_states.values(), key=lambda limit: limit.pf or 0)
    curve = sorted(result.trade, key=lambda point: -point.target_pf)
    data = [_designs("Designed to a target", [*curve], plots.BLUE, "circle")]
    data[0]["mode"] = "lines+markers"
    data += [
        _designs(f"{rule.rule.capitalize()}, {rule.sigmas:g}σ", [rule], colour, symbol)
        for rule, colour, symbol in zip(
            result.margins or (), (plots.ORANGE, plots.GREEN), ("square", "diamond"), strict=False
        )
    ]
    if chosen.pf and result.objective is not None:
        star = {"symbol": "star", "size": 14}
        data.append(plots.dots("This design", [chosen.pf], [result.objective], plots.INK, **star))
    yield Figure(
        id="trade",
        title="Mass against risk" if "mass" in objective else "The objective against risk",
        caption="Each design is at its real pf, with its 95% interval, and so are those that the "
        "customary margins give. A hollow mark did not settle; an arrowhead is only a bound. "
        "Designs that are not feasible are left out.",
        data=[trace for trace in data if trace["x"]],
        layout={
            "xaxis": axis(
                "Failure probability (safer to the right)",
                type="log",
                autorange="reversed",
                tickformat=".2~e",
                dtick=1,
                hoverformat=".2e",
            ),
            "yaxis": axis(label(objective)),
            "showlegend": True,
        },
        wide=True,
    )


def _designs(
    name: str, designs: list[TradePoint | CustomaryMargin], colour: str, symbol: str
) -> Trace:
    drawn = [each for each in designs if each.feasible is not False and each.pf_interval]
    low, high = np.reshape([each.pf_interval or () for each in drawn], (-1, 2)).T
    is_bound = np.array([not each.pf for each in drawn], dtype=bool)
    pf = np.where(is_bound, high, [each.pf or 0 for each in drawn])
    symbols = [
        (symbol if each.pf else "triangle-right") + "-open" * (not each.converged) for each in drawn
    ]
    objectives = np.array([each.objective for each in drawn], dtype=float)
    trace = plots.dots(name, pf, objectives, colour, symbol=symbols, size=10)
    below = np.where(is_bound, 0, np.minimum(pf - low, 0.999 * pf))  # a log axis has no zero
    bars = {"array": plots.numbers(high - pf), "arrayminus": plots.numbers(below)}
    return trace | {"error_x": bars | {"color": colour, "thickness": 1}, "line": {"color": colour}}
