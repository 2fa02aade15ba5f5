"""The samples and the failure boundary, iteration by iteration, in a plane of two variables."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Array
from ...core.engine.samples import limit_state_values
from ...core.probability.space import InputSpace
from ...core.results import Iteration, ReliabilityResult
from ...core.study.schema import Study
from ..blocks import AnyBlock, Figure, Step, Trace
from ..data.refits import Refits
from ..data.samples import StoredSamples
from ..text.display import Display
from ..text.units import Unit
from . import plots
from .plots import axis, dots, label

_SIDE = 61  # grid points
_MOST_STEPS = 20
_LEAST_HALF_WIDTH, _MOST_HALF_WIDTH = 3.5, 12.0  # standard deviations
_UNIT = "σ from its median"
_PADDING = 0.4  # standard deviations between the farthest point and the figure's edge
_CROWDED = 500  # from this many samples on, their markers are smaller
_MARKER_SIZE, _CROWDED_MARKER_SIZE = 7, 4


@dataclass(frozen=True)
class Plane:
    """A square slice through the space of the variables, on which the boundary is drawn.

    Its axes are two variables' own normal scores. With correlations, U's axes would be mixtures.
    """

    space: InputSpace
    axes: list[int]
    through: Array  # the scores of every variable, of which two are then varied
    half_width: float

    @cached_property
    def ticks(self) -> Array:
        return np.linspace(-self.half_width, self.half_width, _SIDE)

    @cached_property
    def grid(self) -> Array:
        """The slice's grid as points of U, with the first axis running fastest."""
        scores = np.tile(self.through, (_SIDE**2, 1))
        scores[:, self.axes] = np.column_stack([a.ravel() for a in np.meshgrid(*[self.ticks] * 2)])
        return self.space.decorrelated(scores)

    def contour(self, name: str, margins: Array, is_exact: bool = False) -> list[Trace]:
        """Trace where `margins` on the grid cross zero. `is_exact` draws a line with no shading."""
        if not ((margins < 0).any() and (margins >= 0).any()):
            return []
        heights = (margins / np.abs(margins[np.isfinite(margins)]).max()).clip(-1, 1)
        trace = {
            "type": "contour",
            "name": name,
            "x": plots.numbers(self.ticks),
            "y": plots.numbers(self.ticks),
            "z": {**plots.packed(heights, "f4").model_dump(), "shape": f"{_SIDE},{_SIDE}"},
            "contours": {"type": "constraint", "operation": "=" if is_exact else ">", "value": 0},
            "line": {"color": plots.INK, "width": 1.5, "dash": "dot"}
            if is_exact
            else {"color": plots.RED, "width": 2},
            "showlegend": True,
            "hoverinfo": "skip",
        }
        return [trace if is_exact else trace | {"fillcolor": "rgba(213,94,0,0.12)"}]


def scores(space: InputSpace, u: Array) -> Array:
    """Convert points of U to each variable's own normal score, which differs if correlated."""
    if not space.is_correlated:
        return u
    return np.asarray(u @ np.linalg.inv(space.decorrelated(np.eye(space.dimension))))


def boundary(
    study: Study, result: ReliabilityResult, samples: StoredSamples, refits: Refits | None
) -> Iterator[AnyBlock]:
    """Draw the samples and the failure boundary, with a slider over the iterations.

    `refits` is None if the job kept no surrogate.
    """
    space, display = study.input_space(), Display.of_study(study)
    if space.dimension == 1:
        yield _on_a_line(study, samples, display)
        return
    # The result's own design point is first, since the slice goes through the first.
    found = sorted(result.design_points, key=lambda each: each.point != result.design_point)
    points = np.array([[each.point[name] for name in space.names] for each in found], float)
    points = scores(space, space.to_standard(points.reshape(-1, space.dimension)))
    points = points[np.isfinite(points).all(axis=1)]
    z = scores(space, samples.u)
    plane = _plane(space, result, points, z)
    kinds = _kinds(samples)
    (across, up), size = plane.axes, _MARKER_SIZE if len(z) < _CROWDED else _CROWDED_MARKER_SIZE
    data = [
        dots(name, z[rows, across], z[rows, up], colour, symbol=symbol, size=size)
        for name, rows, colour, symbol in kinds
    ]
    physical = space.to_physical(samples.u)
    units = {space.names[a]: display.of(space.names[a], physical[:, a]) for a in plane.axes}
    for trace, (_, rows, _, _) in zip(data, kinds, strict=True):
        trace |= _hover(units, physical[rows][:, plane.axes])
        trace["text"] = samples.numbers[rows].tolist()
    if study.model is None:
        outputs = np.empty((len(plane.grid), 0))
        exact = limit_state_values(study, study.input_map()(plane.grid), outputs).min(axis=1)
        data += plane.contour("The formula's own boundary", exact, is_exact=True)
    if len(points):
        star = {"line": {"color": "#fff", "width": 1}, "symbol": "star", "size": 15}
        data.append(
            dots("Likeliest failure", points[:1, across], points[:1, up], plots.INK, **star)
        )
    if len(points) > 1:
        name = "Other likely failures" + ", projected" * (space.dimension > 2)
        x_y = points[1:, across], points[1:, up]
        data.append(dots(name, *x_y, plots.INK, symbol="star-open", size=13))

    def step(iteration: Iteration | None) -> Step:
        count = iteration.n_evaluations if iteration else result.n_evaluations
        margins = None
        if refits and iteration is None:
            margins = refits.final(plane.grid)
        elif refits and iteration and refits.can_refit:
            margins = refits.earlier(iteration, plane.grid)
        name = "Fails, by a refit" if iteration else "Fails, by the surrogate"
        return Step(
            label=f"{f'Iteration {iteration.iteration}' if iteration else 'Final'}: {count:,} runs",
            data=[] if margins is None else plane.contour(name, margins),
            shown=[int((samples.numbers[rows] <= count).sum()) for _, rows, _, _ in kinds],
        )

    x, y = (
        axis(
            f"{label(space.names[a])} ({_UNIT})",
            range=[-plane.half_width, plane.half_width],
            constrain="domain",
        )
        for a in plane.axes
    )
    yield Figure(
        id="boundary",
        title="The samples and the boundary" if refits or not study.model else "The samples",
        caption=_caption(study, result, samples, refits, len(points) > 0),
        data=data,
        layout={"xaxis": x, "yaxis": y | {"scaleanchor": "x"}, "height": 500, "showlegend": True},
        steps=[*map(step, _some_iterations(result)), step(None)],
    )


def _plane(space: InputSpace, result: ReliabilityResult, points: Array, z: Array) -> Plane:
    through = points[0] if len(points) else np.zeros(space.dimension)
    weights = np.abs(through)
    if result.importance:
        weights = np.array([result.importance[name] or 0 for name in space.names])
    axes = sorted(np.argsort(-weights, kind="stable")[:2].tolist())
    farthest = np.abs(np.vstack([z, points])[:, axes]).max(initial=0)
    return Plane(
        space,
        axes,
        through,
        float(np.clip(farthest + _PADDING, _LEAST_HALF_WIDTH, _MOST_HALF_WIDTH)),
    )


def _kinds(samples: StoredSamples) -> list[tuple[str, np.ndarray, str, str]]:
    kinds = [
        ("Safe", samples.answered & ~samples.fails, plots.BLUE, "circle-open"),
        ("Fails a limit", samples.fails, plots.RED, "x"),
        ("No answer", ~samples.answered, plots.GREY, "square"),
    ]
    return [kind for kind in kinds if kind[1].any()]


def _hover(units: dict[str, Unit], values: Array) -> Trace:
    lines = [
        f"{label(name)} = %{{customdata[{at}]}} {unit.symbol}".rstrip()
        for at, (name, unit) in enumerate(units.items())
    ]
    shown = np.transpose([unit.convert(values[:, at]) for at, unit in enumerate(units.values())])
    return {
        "customdata": [plots.numbers(row) for row in shown],
        "hovertemplate": "<br>".join(["Sample %{text}", *lines]),
    }


def _some_iterations(result: ReliabilityResult) -> list[Iteration]:
    by_count = {each.n_evaluations: each for each in result.history}
    earlier = [each for count, each in by_count.items() if count < result.n_evaluations]
    picks = np.linspace(0, len(earlier) - 1, min(len(earlier), _MOST_STEPS - 1)).round()
    return [earlier[int(at)] for at in picks]


def _caption(
    study: Study,
    result: ReliabilityResult,
    samples: StoredSamples,
    refits: Refits | None,
    has_design_point: bool,
) -> str:
    parts, has_boundary = [], refits is not None or study.model is None
    if (count := len(study.sampled_names)) > 2:
        which = "two most important" if has_design_point or result.importance else "first two"
        parts.append(f"These are the {which} of {count} variables.")
        if has_boundary:
            centre = "likeliest failure" if has_design_point else "medians"
            parts.append(
                f"The boundary is a slice through the {centre}, and the samples are projected "
                "onto it, so one may seem to be on the wrong side."
            )
    if refits:
        parts.append(
            "The final boundary is the job's own surrogate's, and its failing side is shaded. "
            "Away from the samples both are extrapolated, and are no evidence either way."
        )
        parts.append(refits.how if refits.can_refit else "Earlier ones are not drawn.")
    elif not has_boundary:
        parts.append("This job kept no surrogate, so there is no boundary to draw.")
    return " ".join([*parts, *_thinning(samples, result.n_evaluations)])


def _thinning(samples: StoredSamples, total: int) -> list[str]:
    if len(samples.numbers) >= total:
        return []
    return [
        f"{len(samples.numbers):,} of {total:,} samples are drawn. Safe and failed ones were "
        "thinned apart, so their shares here say nothing of pf."
    ]


def _on_a_line(study: Study, samples: StoredSamples, display: Display) -> Figure:
    space = study.input_space()
    x, margins = space.to_physical(samples.u)[:, 0], np.nan_to_num(samples.margins)
    across, is_single = display.of(space.names[0], x), len(study.limit_states) == 1
    up = display.of_margin(next(iter(study.limit_states)), margins) if is_single else Unit()
    return Figure(
        id="boundary",
        title="The samples",
        caption=" ".join(["Failure is below zero.", *_thinning(samples, samples.n_read)]),
        data=[
            dots(name, across.convert(x[rows]), up.convert(margins[rows]), colour, symbol=symbol)
            for name, rows, colour, symbol in _kinds(samples)
        ],
        layout={
            "xaxis": axis(across.title(label(space.names[0]))),
            "yaxis": axis(
                up.title("Margin") if is_single else "Least margin, in SI", zeroline=True
            ),
        },
    )
