"""A study's values as their author typed them: with their own units, and their own digits."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from . import columns
from .display import Display

_DIGEST_SHOWN = 12
_WHOLE_NUMBERS = 1e15  # below this, a float that is whole is written without its ".0"


@dataclass(frozen=True)
class Tables:
    """What it takes to describe a study's tables.

    Attributes:
        files: The name of each file that a table was read from, by the table's key.
        units: The SI unit of each table's values, by the table's key.
        display: The reader's units.
    """

    files: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    display: Display = field(default_factory=Display)


def typed(value: Any, key: str = "", tables: Tables | None = None) -> str:
    """Write a value of a stored study on one line.

    Args:
        value: The value, as JSON data.
        key: Where it lies in the study, such as `model.surface.heat_flux`.
        tables: What is known of the study's tables.
    """
    tables = tables or Tables()
    file = tables.files.get(key)
    if key.startswith("variables.") and key.endswith(".data"):
        return _measurements(value, file)
    if isinstance(value, Mapping) and "cases" in value:
        file = None  # each case has its file's name
    text = _table(value, key, tables) if isinstance(value, Mapping) else _plain(value, key, tables)
    return f"from {file}: {text}" if file and file not in text else text


def _measurements(data: Any, file: str | None) -> str:
    values, unit = (data["values"], data.get("unit")) if isinstance(data, Mapping) else (data, None)
    return " ".join(filter(None, [_plain(values, "", Tables()), unit, file and f"from {file}"]))


def _table(value: Mapping[str, Any], key: str, tables: Tables) -> str:
    # A range is stored in SI, beside any of its ends that were typed with a unit.
    if isinstance(value.get("typed"), Mapping):
        value = {k: each for k, each in {**value, **value["typed"]}.items() if k != "typed"}
    if value.keys() >= {"upload", "name"} and key.startswith("vehicle."):
        rest = {k: each for k, each in value.items() if k not in ("upload", "name", "scale")}
        file = f"{value['name']} (SHA-256 {value['upload'][:_DIGEST_SHOWN]}…)"
        file += f" × {typed(value['scale'])}" if "scale" in value else ""
        return ", ".join(filter(None, [file, typed(rest)]))
    if key.endswith(".b_prime") and "bc" in value:
        return f"a table of {len(value['bc']):,} rows"
    value = {k: each for k, each in value.items() if (k, each) != ("scale", 1)}
    if value.keys() == {"low", "high"} and not key.startswith("variables."):
        return f"{typed(value['low'])} to {typed(value['high'])}"
    if value and value.keys() <= {"value", "scale"} and not key.startswith("variables."):
        base = typed(value["value"]) if "value" in value else "the material's"
        return f"{base} × {typed(value['scale'])}" if "scale" in value else base
    own = columns.columns_of(value)
    parts = [_columns(value, key, tables)] if own else []
    for name, each in value.items():
        if name in own or name in own.values():
            continue
        text = typed(each, f"{key}.{name}", tables)
        parts.append(
            f"{name} = {{{text}}}"
            if " = " in text and isinstance(each, Mapping)
            else f"{name} = {text}"
        )
    return ", ".join(parts)


def _columns(table: Mapping[str, Any], key: str, tables: Tables) -> str:
    """List a short table that was typed, with each column's unit, and summarise any other."""
    of_values = tables.units.get(key, "")
    if key in tables.files or not columns.can_be_listed(table):
        return columns.summary(table, of_values, tables.display)
    parts = []
    for name, unit_key in columns.columns_of(table).items():
        unit = table.get(unit_key) or columns.si_unit_of(name, of_values)
        has_own_units = all(isinstance(cell, str) for cell in table[name]) and unit_key not in table
        parts.append(f"{name} = {typed(table[name])} {'' if has_own_units else unit}".rstrip())
    return ", ".join(parts)


def _plain(value: Any, key: str, tables: Tables) -> str:
    if isinstance(value, list):
        if key.endswith(".cases") and value and isinstance(value[0], Mapping):
            return f"[{len(value):,} cases, {value[0]['name']} to {value[-1]['name']}]"
        if len(value) > columns.LONGEST_LIST_SHOWN:
            return _long_list(value)
        texts = [typed(each, f"{key}[{index}]", tables) for index, each in enumerate(value)]
        braced = (
            f"{{{t}}}" if isinstance(v, Mapping) else t for t, v in zip(texts, value, strict=True)
        )
        return f"[{', '.join(braced)}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        value = columns.tidy(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < _WHOLE_NUMBERS:
        return str(int(value))
    return "-" if value is None else str(value)


def _long_list(values: list[Any]) -> str:
    if all(isinstance(each, int | float) for each in values):
        return f"[{len(values):,} values, {min(values):.6g} to {max(values):.6g}]"
    return f"[{len(values):,} rows]"
