"""Warnings for samples that went where the materials' data do not."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...solver.shield import Readings, Shield
from ..arrays import Array, Mask
from ..study.quantity import FieldPath, TemperatureTable
from ..study.thermal.inputs import Fields, extremes
from ..study.thermal.materials import Material, inherits, look_up
from ..study.thermal.model import Thermal
from .shield import field_at

_SLACK = 0.5  # K beyond a range, since tables converted from °F end at odd numbers


class Validity:
    def __init__(self, given: Thermal, whole: Thermal, own: Mapping[str, Material]) -> None:
        """`whole` is `given` with its materials written out."""
        self._given, self._whole = given, whole
        self._materials = [look_up(x.material, own) if x.material else None for x in given.layers]

    def notes(self, fields: Fields, shield: Shield, readings: Readings) -> dict[str, int]:
        everywhere = np.isfinite(readings.peaks[:, 0])
        found = [
            *self._tables(fields, readings),
            *self._pressures(fields, shield),
            *self._use_limits(fields, readings),
            *self._stretched_values(readings),
            *((note, everywhere) for note in self._assumptions()),
        ]
        return {note: count for note, samples in found if (count := int(samples.sum()))}

    def _tables(self, fields: Fields, readings: Readings) -> Iterator[tuple[str, Mask]]:
        whole, gas = self._whole, self._whole.gas_source()
        for path, (table, *_) in fields.items():
            if len(table.points) == 1 or not isinstance(field_at(whole, path), TemperatureTable):
                continue
            if path == gas:
                plies = [i for i, x in enumerate(whole.layers) if x.porous or x.decomposition]
            elif "gas" in str(path[-1]) or (path[0] == "surface" and whole.surface.temperature):
                continue
            else:
                plies = [int(path[1])] if path[0] == "layers" else [0]
            low, high = readings.coldest[:, plies].min(1), readings.hottest[:, plies].max(1)
            note = self._beyond(path, f"{table.points[0]:g} to {table.points[-1]:g} K")
            yield note, _outside(low, high, table.points[0], table.points[-1])

    def _pressures(self, fields: Fields, shield: Shield) -> Iterator[tuple[str, Mask]]:
        if shield.front.pressure is None:
            return
        low, high = extremes([shield.front.pressure])
        is_given = self._whole.surface.pressure is not None or self._whole.surface.trajectory
        for path in (path for path, tables in fields.items() if len(tables) > 1):
            first, *_, last = field_at(self._whole, path).pressures()
            if is_given:
                note = self._beyond(path, f"{first:g} to {last:g} Pa")
                yield note, (low < 0.99 * first) | (high > 1.01 * last)
            else:
                note = f"{self._named(path)} was taken at 1 atm; set model.surface.pressure"
                yield note, np.isfinite(low)

    def _use_limits(self, fields: Fields, readings: Readings) -> Iterator[tuple[str, Mask]]:
        for index, (layer, found) in enumerate(
            zip(self._whole.layers, self._materials, strict=True)
        ):
            if limits := fields.get(("layers", index, "max_temperature")):
                limit, of = limits[0].scale, f" ({found[0]})" if found else ""
                value = f" of {limit[0]:g} K" if isinstance(layer.max_temperature, float) else ""
                note = f"layer '{layer.name}'{of} passed its use limit{value}"
                if found and isinstance(once := found[1].single_use_temperature, float):
                    yield (
                        f"{note}, and that of {once:g} K for a single use",
                        readings.hottest[:, index] > once,
                    )
                    yield (
                        note,
                        (readings.hottest[:, index] > limit) & (readings.hottest[:, index] <= once),
                    )
                else:
                    yield note, readings.hottest[:, index] > limit

    def _stretched_values(self, readings: Readings) -> Iterator[tuple[str, Mask]]:
        for index, (layer, found) in enumerate(
            zip(self._given.layers, self._materials, strict=True)
        ):
            if found is None or found[1].range is None:
                continue
            name, material = found
            keys = [
                key
                for key in ("specific_heat", "conductivity")
                if inherits(layer, key) and not isinstance(getattr(material, key), TemperatureTable)
            ]
            first, last = found[1].range
            note = (
                f"layer '{layer.name}' left the range, {first:g} to {last:g} K, in which {name}'s "
                f"one value of {' and '.join(keys)} can be trusted; give a table by temperature"
            )
            if keys:
                yield (
                    note,
                    _outside(readings.coldest[:, index], readings.hottest[:, index], first, last),
                )

    def _assumptions(self) -> Iterator[str]:
        used: dict[str, dict[str, None]] = {}
        for index, (layer, found) in enumerate(
            zip(self._given.layers, self._materials, strict=True)
        ):
            surface = self._given.surface if index == 0 else None
            for key in (found[1].assumed or ()) if found else ():
                if found and inherits(surface if key == "emissivity" else layer, key):
                    used.setdefault(found[0], {})[key] = None
        if used:
            listed = "; ".join(f"{name}: {', '.join(keys)}" for name, keys in used.items())
            yield f"these values are assumed, not published. {listed}"

    def _beyond(self, path: FieldPath, span: str) -> str:
        return f"{self._named(path)} was needed outside its table's range, {span}; its end was used"

    def _named(self, path: FieldPath) -> str:
        if path[0] == "layers":
            return f"the {path[-1]} of layer '{self._whole.layers[int(path[1])].name}'"
        return ".".join(map(str, ("model", *path)))


def _outside(low: Array, high: Array, first: float, last: float) -> Mask:
    return (low < first - _SLACK) | (high > last + _SLACK)
