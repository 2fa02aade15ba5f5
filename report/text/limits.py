"""A study's limits in words, and how far the peaks at the means lie from them."""

from collections.abc import Mapping

import numpy as np

from ...core.notation import formula
from ...core.results import Scalars
from ...core.study.schema import Study
from ...core.study.thermal.model import Thermal
from ..blocks import Fact
from ..data.limits import Limit, limits
from .display import Display
from .formats import listed

_MOST_LIMITS_NAMED = 4
_PLACES = {"back_max": "the back face", "surface_max": "the surface"}


def place_of(output: str) -> str:
    """Name the place whose peak temperature is one of the thermal model's outputs."""
    name = output.removesuffix("_max")
    layer, _, face = name.rpartition("_")
    is_face = layer and face in ("front", "back")
    return _PLACES.get(output) or (f"the {face} of {layer}" if is_face else name)


def failure_in_words(study: Study, display: Display, inputs: Mapping[str, float]) -> str:
    """Word what counts as failure, such as "the back face gets hotter than 350.0 °F"."""
    known = {limit.name: limit for limit in limits(study, inputs)}
    events = [
        _event(study, known[name], display) if name in known else f"{text} is below zero"
        for name, text in study.limit_states.items()
    ]
    if len(events) > _MOST_LIMITS_NAMED:
        return f"any of the {len(events)} limit states fails"
    if isinstance(study.model, Thermal) and study.model.surface.ablation:
        events.append("the ablator burns through")
    return listed(events, "or")


def _event(study: Study, limit: Limit, display: Display) -> str:
    level = display.temperature.text(limit.temperature)
    if not limit.names.isdisjoint(study.sampled_names):
        level = f"its uncertain limit ({level} at the means)"
    if isinstance(study.model, Thermal):
        change = "gets hotter" if limit.is_upper else "stays colder"
        return f"{place_of(limit.output)} {change} than {level}"
    return f"{limit.output} is {'above' if limit.is_upper else 'below'} {level}"


def nominal_margins(
    study: Study, display: Display, inputs: Mapping[str, float], outputs: Scalars | None = None
) -> list[Fact]:
    """State each limit state's margin at the means, the nearest temperature limit first.

    Args:
        study: The study.
        display: The reader's units.
        inputs: The model's inputs at the means.
        outputs: Its outputs there. By default the built-in model is solved for them, and an
            outside model gives no margins.
    """
    outputs = outputs or _nominal_outputs(study, inputs)
    if outputs is None:
        return []
    if isinstance(study.model, Thermal) and (outputs.get("recession_fraction") or 0) > 1:
        return [Fact(label="At the means", value="the front layer burns through")]
    in_degrees = {
        limit.name: ((limit.temperature - peak) * (1 if limit.is_upper else -1), limit)
        for limit in limits(study, inputs)
        if (peak := outputs.get(limit.output)) is not None
    }
    facts = []
    for name, (margin, limit) in sorted(in_degrees.items(), key=lambda item: item[1][0]):
        level, reached = map(display.temperature.text, (limit.temperature, outputs[limit.output]))
        note = f"{limit.output} is {reached}; its limit is {level}"
        facts.append(margin_fact(f"{name}, at the means", margin, display, note))
    values = {name: np.array([value], dtype=float) for name, value in {**inputs, **outputs}.items()}
    for name, text in study.limit_states.items():
        parsed = formula.parse(text)
        if name in in_degrees or not values.keys() >= set(parsed.names):
            continue
        if np.isfinite(value := float(parsed(values, 1)[0])):
            shown = display.of_margin(name, value).text(value)
            facts.append(Fact(label=f"{name}, at the means", value=shown, note=text))
    if (more := len(facts) - _MOST_LIMITS_NAMED) > 0:
        facts[_MOST_LIMITS_NAMED:] = [Fact(label="Not shown", value=f"{more:,} more")]
    return facts


def _nominal_outputs(study: Study, inputs: Mapping[str, float]) -> Scalars | None:
    if not isinstance(study.model, Thermal):
        return None if study.model else {}
    from ..data.heating import Solver  # it loads the solver, which a summary does without

    return Solver(study, inputs, quick=False).outputs(inputs)


def margin_fact(label: str, kelvin: float, display: Display, note: str) -> Fact:
    """State a margin in degrees. A negative one is a limit that is exceeded."""
    degrees = display.temperature.difference.places(1).text(abs(kelvin))
    side = "to spare" if kelvin >= 0 else "over"
    return Fact(label=label, value=f"{degrees} {side}", note=note)
