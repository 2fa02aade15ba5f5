"""Every formula of a study with what its place takes, and what is known of every name."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..notation import formula
from ..notation.any_unit import Unit, read_unit
from ..notation.dimension_analysis import dimensions_of
from ..notation.formula_checks import MARGIN, Wanted
from ..notation.powers import KELVIN, KILOGRAM, METRE, PURE
from ..notation.quantity import AnyQuantity, FieldPath, entries, has_unit, is_in_own_unit
from ..notation.temperatures import ANY_COUNT, DIFFERENCE, TEMPERATURE, Named
from ..notation.units import RATIO, Dimension, conversion
from .contents import OBJECTIVE, StudyContents
from .design import Fixed, Range
from .models import Outside, Thermal
from .thermal.fields import quantities
from .variables import Variable

_SPREADS, _PURE_PARAMETERS = ("std", "three_sigma"), ("cov", "log_mean", "log_std")
_OUTPUT_POWERS = {"K": KELVIN, "m": METRE, "kg/m^2": KILOGRAM / METRE**2, "": PURE}
_USUAL_SCORES = np.array([-3.0, 3.0])
_SLACK = 0.05  # of a variable's usual range, by which a value just outside it still counts


@dataclass(frozen=True)
class Place:
    """A formula in a study.

    Attributes:
        path: Its key.
        text: The formula.
        wanted: What the key takes.
        table_unit: The `unit` of the table that it is an entry of, if that converts it.
    """

    path: FieldPath
    text: str
    wanted: Wanted
    table_unit: str | None = None


def thermal_quantities(study: StudyContents) -> Iterator[tuple[FieldPath, AnyQuantity, Dimension]]:
    """Yield each physical quantity of the model, the materials and the vehicle, with its path."""
    return quantities({key: getattr(study, key) for key in ("model", "materials", "vehicle")})


def places(study: StudyContents) -> list[Place]:
    """List the formulas of a study's variables, fields, limit states, constraints and objective."""
    return [*_in_variables(study), *_in_fields(study), *answer_places(study).values()]


def answer_places(study: StudyContents) -> dict[str, Place]:
    """Return the limit states, and a design's constraints and objective, by name."""
    found = {
        name: Place(("limit_states", name), text, MARGIN)
        for name, text in study.limit_states.items()
    }
    if settings := study.is_design and study.optimization:
        for name, text in (settings.constraints or {}).items():
            found[name] = Place(("optimization", "constraints", name), text, MARGIN)
        any_count = Wanted(counts=ANY_COUNT)
        found[OBJECTIVE] = Place(("optimization", "minimize"), settings.minimize, any_count)
    return found


def _in_variables(study: StudyContents) -> Iterator[Place]:
    design = _design_names(study)
    for name, variable in study.variables.items():
        unit = _unit_of(variable, design) if variable.formulas else None
        for key, text in variable.formulas.items():
            wanted = Wanted(unit.powers if unit else None, DIFFERENCE if key in _SPREADS else None)
            if unit and key not in _SPREADS and (unit.offset or unit.is_difference):
                wanted = replace(wanted, counts=TEMPERATURE if unit.offset else DIFFERENCE)
            is_pure = key in _PURE_PARAMETERS
            yield Place(("variables", name, key), text, Wanted.field(PURE) if is_pure else wanted)


def _in_fields(study: StudyContents) -> Iterator[Place]:
    for path, quantity, own in thermal_quantities(study):
        for below, entry in entries(quantity):
            dimension = dimension_at(below, own)
            if has_unit(entry, dimension):
                continue
            unit = getattr(quantity, "unit", None) if below != ("scale",) else None
            if unit and conversion(unit, own) != (1, 0) and not is_in_own_unit(entry, own):
                yield Place((*path, *below), entry, Wanted.field(PURE), unit)
            else:
                yield Place((*path, *below), entry, Wanted.field(read_unit(dimension.si).powers))


def dimension_at(below: FieldPath, of_field: Dimension) -> Dimension:
    """Return the dimension of an entry of a field, given its path inside the field."""
    return RATIO if below == ("scale",) else of_field


def states_units(study: StudyContents) -> bool:
    """Tell whether a unit stands on any variable, or in any formula."""
    return any(variable.typed_unit for variable in study.variables.values()) or any(
        formula.parse(place.text).literals for place in places(study)
    )


def known_names(study: StudyContents) -> dict[str, Named]:
    """Return what is stated of each input and output. Nothing is inferred from their use."""
    design, first = _design_names(study), study.first_design()
    names = dict.fromkeys([*study.input_names, *study.outputs], Named()) | design
    for name, variable in study.variables.items():
        marginal = variable.at(first).marginal()
        usual = marginal.from_standard(_USUAL_SCORES).tolist()
        names[name] = _named(_unit_of(variable, design), marginal.mean, *usual)
    if isinstance(study.model, Thermal):
        for name, symbol in study.model.output_units.items():
            names[name] = Named(Unit(_OUTPUT_POWERS[symbol]), is_temperature=symbol == "K")
    stated = study.model.units if isinstance(study.model, Outside) else None
    for name, text in (stated or {}).items():
        unit = read_unit(text)
        names[name] = Named(unit, is_temperature=unit.powers == KELVIN and not unit.is_difference)
    for place in _in_fields(study):
        if place.wanted.counts == TEMPERATURE and (name := place.text.strip()) in names:
            names[name] = replace(names[name], is_temperature=True)
    return names


def _design_names(study: StudyContents) -> dict[str, Named]:
    names = {}
    for name, entry in (study.design or {}).items():
        low, high = (entry.low, entry.high) if isinstance(entry, Range) else (entry, entry)
        unit = entry.typed_unit if isinstance(entry, Range | Fixed) else None
        names[name] = _named(unit, (low + high) / 2, low, high)
    return names


def _named(unit: Unit | None, typical: float, low: float, high: float) -> Named:
    zero, slack = unit.offset if unit else 0.0, _SLACK * (high - low)
    is_near = low - slack <= zero <= high + slack or math.isclose(zero, typical)
    return Named(unit, typical, is_near_zero=bool(zero) and is_near)


def _unit_of(variable: Variable, design: dict[str, Named]) -> Unit | None:
    """Return a variable's unit: as it was typed, or else as its formulas give it."""
    if variable.typed_unit:
        return variable.typed_unit
    units = {name: each.unit for name, each in design.items() if each.unit}
    for key, text in variable.formulas.items():
        if key not in _SPREADS and text.strip() in units:
            return units[text.strip()]
        if key not in _PURE_PARAMETERS and (
            powers := dimensions_of(formula.parse(text), units).whole
        ):
            return Unit(powers)
    return None
