"""Limit states on the thermal model's temperatures that cannot be what was meant."""

from collections.abc import Callable, Collection, Iterator, Mapping

import numpy as np
from scipy import optimize

from ..arrays import Array
from ..errors import Fault
from ..notation import formula
from ..notation.any_unit import read_unit
from ..notation.powers import KELVIN
from ..study.limit_forms import simple_limit
from ..study.schema import Study
from ..study.thermal.inputs import Fields
from ..study.thermal.model import Thermal, other_outputs
from .plausibility import TEMPERATURE, states_a_unit

_TRIED_TEMPERATURES = np.linspace(1.0, 6001.0, 601)
_ZERO_CELSIUS = 273.15
_LOSSES = ("recession", "char_depth", "pyrolysis_depth", "recession_fraction")
_FAR_BEYOND, _FAR_BEYOND_A_DESIGN = 1.5, 4  # times the thickness, which a design may still change


def limit_temperature(text: str, inputs: Mapping[str, float]) -> float | None:
    """Find the temperature at which a limit state changes sign.

    Args:
        text: The limit state's formula. Every output in it is set to the same temperature.
        inputs: The values of the variables.

    Returns:
        The temperature in K, or None unless the sign changes exactly once.
    """
    margin = _by_temperature(text, inputs)
    values = margin(_TRIED_TEMPERATURES)
    crossings = np.flatnonzero(np.diff(values < 0) & np.isfinite(values[1:] + values[:-1]))
    if len(crossings) != 1:
        return None
    low, high = _TRIED_TEMPERATURES[crossings[0] : crossings[0] + 2]
    return float(
        optimize.bisect(lambda t: 0.5 - (margin(np.array([t]))[0] < 0), low, high, xtol=1e-7)
    )


def _by_temperature(text: str, inputs: Mapping[str, float]) -> Callable[[Array], Array]:
    parsed = formula.parse(text)

    def margin(temperatures: Array) -> Array:
        values = {n: np.array([inputs[n]]) if n in inputs else temperatures for n in parsed.names}
        return parsed(values, len(temperatures))

    return margin


def limit_warnings(study: Study, means: Mapping[str, float], start: float) -> Iterator[Fault]:
    """Warn of limit states that have the wrong sign, or that fail before any heating.

    `start` is the initial temperature, in K.
    """
    for name, text in study.limit_states.items():
        outputs = [each for each in formula.parse(text).names if each not in means]
        is_of_temperatures = outputs and other_outputs(ablates=True).keys().isdisjoint(outputs)
        limit = limit_temperature(text, means) if is_of_temperatures else None
        if limit is None:
            continue
        is_bare = not _has_temperature_unit(study, text)
        if _by_temperature(text, means)(np.array([limit + 1]))[0] >= 0:
            upper = f"{limit:.5g}{'' if is_bare else ' K'} - {outputs[0]}"
            message = (
                f"fails when {outputs[0]} is below {limit:.5g} K, and passes when it is hotter. "
                f"Failure is a value below 0, so an upper limit is '{upper}'"
            )
            yield Fault(("limit_states", name), message)
        elif is_bare and (doubt := limit_doubt(limit, start) or _bare_beside(study, text)):
            yield Fault(("limit_states", name), f"its limit on {outputs[0]}, {doubt}")
        elif limit <= start:
            message = f"its limit on {outputs[0]} {fails_unheated(limit, start)}"
            yield Fault(("limit_states", name), message)


def unreachable_depths(study: Study, means: Mapping[str, float], fields: Fields) -> Iterator[Fault]:
    """Warn of a limit on a depth that has the wrong sign, or is beyond the layers by its unit."""
    whole = sum(float(each[0].scale[0]) for path, each in fields.items() if path[-1] == "thickness")
    for name, text in study.limit_states.items():
        outputs = [each for each in formula.parse(text).names if each not in means]
        if len(outputs) != 1 or outputs[0] not in _LOSSES:
            continue
        (output,), path = outputs, ("limit_states", name)
        most = 1.0 if output == "recession_fraction" else whole
        most *= _FAR_BEYOND_A_DESIGN if study.is_design else _FAR_BEYOND
        untouched, beyond = _by_temperature(text, means)(np.array([0, most]))
        if untouched < 0 <= beyond:
            message = f"fails when {output} is small, and passes when it is large"
            yield Fault(path, f"{message}. Failure is a value below 0, so write 'limit - {output}'")
        elif untouched > beyond >= 0 and output == "recession_fraction":
            yield Fault(path, f"its limit on {output} is far above 1; for 50%, write 0.5")
        elif untouched > beyond >= 0:
            yield Fault(
                path,
                f"its limit on {output} is far beyond the layers, which are {whole:.3g} m thick. "
                f"A bare number is in metres; write a unit, as in '10 mm - {output}'",
            )


def fails_unheated(limit: float, start: float) -> str:
    """Word the warning of a limit that has its unit, and is not above the initial temperature."""
    return (
        f"is a temperature of {limit:.5g} K, so it fails before any heating, at the initial "
        f"temperature of {start:.5g} K; check its units"
    )


def _has_temperature_unit(study: Study, text: str) -> bool:
    """Tell whether a number or a variable in a formula was typed with a unit of temperature."""
    parsed = formula.parse(text)
    units = [study.variables[n].typed_unit for n in parsed.names if n in study.variables]
    units += [literal.unit for literal in parsed.literals]
    return any(unit and unit.powers == KELVIN and not unit.is_difference for unit in units)


def _bare_beside(study: Study, text: str) -> str | None:
    found = simple_limit(text, {})
    return beside_fahrenheit(study, found.limit) if found else None


def beside_fahrenheit(study: Study, kelvin: float) -> str | None:
    """Word a warning about a limit that is a bare number, if a variable is in °F."""
    if read_unit("degF") not in [each.typed_unit for each in study.variables.values()]:
        return None
    limit = f"{kelvin:.5g}"
    return (
        f"{limit}, is read as '{limit} K', though a variable is in degF. Write its unit, as in "
        f"'{limit} K' or '{limit} degF'"
    )


def limit_doubt(limit: float, start: float) -> str | None:
    """Word a warning if an upper limit is not above `start`, as when it was meant in °C or °F."""
    if limit > start:
        return None
    celsius, fahrenheit = limit + _ZERO_CELSIUS, (limit + 459.67) / 1.8
    return (
        f"{limit:.5g}, is read as {limit:.5g} K, which is implausibly low: it fails before any "
        f"heating. In degC it would be {celsius:.5g} K, and in degF {fahrenheit:.5g} K. Write its "
        f"unit, as in '{limit:.5g} degC'"
    )


def likely_start(model: Thermal, fields: Fields, typed: Collection[str] = ()) -> float:
    """Return the initial temperature in K, reading it as °C if it seems to be meant so.

    `typed` names the variables that have units.
    """
    start = float(fields["initial_temperature",][0].scale[0])
    is_doubted = TEMPERATURE.doubt(start) and not states_a_unit(model.initial_temperature, typed)
    return start + _ZERO_CELSIUS * bool(is_doubted)
