"""The files that a `command` model reads and writes: JSON, or those of Dakota's fork interface."""

import json
import math
import re
from collections.abc import Iterable
from typing import Any

from ...core.notation.section import shown
from ...core.study.files import parse_json
from .one_by_one import SampleFailed

_FORTRAN_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d{3}))?")


def json_parameters(values: dict[str, float], _outputs: list[str], _number: int) -> str:
    """Format one sample's inputs as a JSON object."""
    return json.dumps(values, indent=1) + "\n"


def json_results(text: str, outputs: list[str]) -> list[float]:
    """Read the outputs, in order, from a JSON object. Raises SampleFailed."""
    try:
        found = parse_json(with_json_specials(text))
    except (ValueError, RecursionError) as error:
        raise SampleFailed(f"the results file is not valid JSON: {error}") from None
    if not isinstance(found, dict):
        raise SampleFailed("the results file should hold one object of name to number")
    if missing := [name for name in outputs if name not in found]:
        raise SampleFailed(f"the results file has {shown(list(found))}, but no '{missing[0]}'")
    return [as_number(found[name], name) for name in outputs]


def with_json_specials(text: str) -> str:
    """Respell the `nan` and `inf` that C and Python print as `NaN` and `Infinity`."""

    def respell(match: re.Match[str]) -> str:
        return match[0] if match[0].startswith('"') else "NaN" if match[1] else "Infinity"

    return re.sub(r'"(?:[^"\\]|\\.)*"|(-?\bnan\b)|\binf(?:inity)?\b', respell, text, flags=re.I)


def as_number(value: Any, name: str) -> float:
    """Convert the JSON value of output `name` to a float, null as NaN. Raises SampleFailed."""
    if value is None:
        return math.nan
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise SampleFailed(f"the model gave {name} = {shown(value)}, which is not a number")
    return float(value) if isinstance(value, float) or abs(value) < 1e308 else math.inf


def _parameters(
    values: dict[str, float], outputs: list[str], number: int
) -> list[tuple[object, str, str]]:
    """List a parameters file's lines: the value, Dakota's standard label, and its aprepro label."""

    def tagged(pairs: Iterable[tuple[object, str]]) -> list[tuple[object, str, str]]:
        return [(value, label, label) for value, label in pairs]

    return [
        (len(values), "variables", "DAKOTA_VARS"),
        *tagged((f"{value:.16e}", name) for name, value in values.items()),
        (len(outputs), "functions", "DAKOTA_FNS"),
        *tagged((1, f"ASV_{i}:{name}") for i, name in enumerate(outputs, start=1)),
        (len(values), "derivative_variables", "DAKOTA_DER_VARS"),
        *tagged((i, f"DVV_{i}:{name}") for i, name in enumerate(values, start=1)),
        (0, "analysis_components", "DAKOTA_AN_COMPS"),
        (number, "eval_id", "DAKOTA_EVAL_ID"),
        (0, "metadata", "DAKOTA_METADATA"),
    ]


def dakota_parameters(values: dict[str, float], outputs: list[str], number: int) -> str:
    """Format one sample's inputs as a Dakota parameters file, with `number` as its `eval_id`."""
    lines = _parameters(values, outputs, number)
    return "".join(f"{value!s:>43} {label}\n" for value, label, _ in lines)


def aprepro_parameters(values: dict[str, float], outputs: list[str], number: int) -> str:
    """The same in Dakota's aprepro format. Its Python reader needs the indent of 20 exactly."""
    lines = _parameters(values, outputs, number)
    return "".join(f"{'':20}{{ {label:15} = {value!s:>23} }}\n" for value, _, label in lines)


def dakota_results(text: str, outputs: list[str]) -> list[float]:
    """Read the outputs from a Dakota results file. Raises SampleFailed.

    Values are taken in order, unless their labels name every output.
    """
    if text.lstrip().lower().startswith("fail"):
        raise SampleFailed(f"the results file says {shown(text.strip())}")
    values: list[float] = []
    labels: dict[str, int] = {}
    may_be_label = False
    for word in text.partition("[")[0].split():  # gradients follow in brackets
        if (number := _dakota_number(word)) is not None:
            values.append(number)
        elif may_be_label:
            labels[word] = len(values) - 1
        else:
            raise SampleFailed(f"the results file has {shown(word)} where a number should be")
        may_be_label = number is not None
    folded = {label.lower(): index for label, index in labels.items()}
    places = [labels.get(name, folded.get(name.lower())) for name in outputs]
    if None not in places and len(set(places)) == len(outputs):
        return [values[place] for place in places if place is not None]
    if any(place not in (None, index) for index, place in enumerate(places)):
        raise SampleFailed(
            f"the results file's labels {list(labels)} contradict the outputs {outputs}"
        )
    if len(values) != len(outputs):
        raise SampleFailed(
            f"the results file has {len(values)} value(s), for the outputs {outputs}"
        )
    return values


def _dakota_number(word: str) -> float | None:
    if match := _FORTRAN_NUMBER.fullmatch(word):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    return float(word) if re.fullmatch(r"(?i)[-+]?(nan|inf|infinity)", word) else None
