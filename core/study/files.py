"""From a study file, its overrides and the tables that it names, to plain data."""

import json
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..errors import StudyError
from .base import shown, suggest
from .tables import read_samples, read_time_table
from .text import read_text
from .units import HEAT_FLUX


def read_study(path: Path, overrides: Iterable[str] = ()) -> dict[str, Any]:
    try:
        text = read_text(path)
    except ValueError as error:
        raise StudyError.at((), str(error)) from None
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        data = parse_json(text) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        kind = "JSON" if is_json else "TOML"
        raise StudyError.at((), f"{path} is not valid {kind}: {error}") from None
    if not isinstance(data, dict):
        raise StudyError.at((), f"{path} should hold one JSON object, the study")
    for override in overrides:
        _apply(data, override)
    inline_tables(data, path.parent)
    _inline_runs(data, path.parent)
    return data


def parse_json(text: str | bytes) -> Any:
    """Like `json.loads`, which would silently keep only the last of two equal keys."""

    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            if key in table:
                raise ValueError(f"the key {shown(key)} is given twice")
            table[key] = value
        return table

    return json.loads(text, object_pairs_hook=distinct)


def inline_tables(data: dict[str, Any], folder: Path) -> None:
    """Replace each `{file = …}` by its rows, so that a stored or submitted study is whole."""
    path = ("model", "surface", "heat_flux")
    table: Any = data
    for key in path:
        table = table.get(key) if isinstance(table, dict) else None
    if not isinstance(table, dict) or "file" not in table:
        return
    keys = ("file", "column", "unit", "scale")
    for key, value in table.items():
        if key not in keys:
            raise StudyError.at((*path, key), f"unknown key beside file; {suggest(key, keys)}")
        if key != "scale" and not isinstance(value, str):
            raise StudyError.at((*path, key), f"got {shown(value)}, but it should be text")
    file, column = folder / table.pop("file"), table.pop("column", None)
    try:
        table.update(read_time_table(file, column, table.get("unit"), HEAT_FLUX))
    except ValueError as error:
        raise StudyError.at((*path, "file"), str(error)) from None


def _inline_runs(data: dict[str, Any], folder: Path) -> None:
    start, variables = data.get("start_from"), data.get("variables")
    if not (
        isinstance(start, dict)
        and isinstance(start.get("file"), str)
        and isinstance(variables, dict)
    ):
        return
    limits = data.get("limit_states")
    formulas = " ".join(map(str, limits.values())) if isinstance(limits, dict) else ""
    outputs = dict.fromkeys(re.findall(r"[A-Za-z_]\w*", formulas))
    try:
        start["runs"] = read_samples(folder / start.pop("file"), list(variables), list(outputs))
    except ValueError as error:
        raise StudyError.at(("start_from", "file"), str(error)) from None


def _apply(data: dict[str, Any], override: str) -> None:
    key, equals, text = (part.strip() for part in override.partition("="))
    steps = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
    if not equals or not all(steps):
        raise StudyError.at(
            (), f"--set got {shown(override)}, but it takes KEY=VALUE, as in seed=2"
        )
    node: Any = data
    for step in steps[:-1]:
        node = node.setdefault(step, {}) if isinstance(node, dict) else node[_item(node, step, key)]
    node[steps[-1] if isinstance(node, dict) else _item(node, steps[-1], key)] = _value(text)


def _item(items: Any, step: str, key: str) -> int:
    """A list's entry, by its position or by its `name`."""
    for index, item in enumerate(items if isinstance(items, list) else []):
        if step == str(index) or (isinstance(item, dict) and item.get("name") == step):
            return index
    raise StudyError.at((key,), f"cannot be set: the study has no entry {shown(step)} there")


def _value(text: str) -> Any:
    for parse in (lambda: tomllib.loads(f"value = {text}")["value"], lambda: parse_json(text)):
        try:
            return parse()  # type: ignore[no-untyped-call]
        except (ValueError, RecursionError):
            continue
    return text
