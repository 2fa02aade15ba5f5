"""Where the thermal model, or its materials' data, can no longer be trusted."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...solver.shield import Readings, Shield
from ..arrays import Array
from ..notation.quantity import FieldPath, TemperatureTable
from ..physics.stagnation import stagnation
from ..study.thermal.inputs import Fields, extremes
from ..study.thermal.materials import Material, inherits, look_up
from ..study.thermal.model import Thermal
from .ablation_validity import CHAR_BURNING, ablation_caveats
from .caveat import Caveat
from .shield import field_at

_SLACK = 0.5  # K beyond a range, since tables converted from °F end at odd numbers
_PRESSURE_SLACK = 0.01  # relative, since tables round 1 atm in several ways
_ONE_ROW_HALF_RANGE = 200.0  # K to either side of a table's only row, in which it is trusted
_COLDEST_FOR_ONE_VALUE = 150.0  # K: below this, a solid's specific heat has fallen steeply
_MELTING = 2000.0  # K: silica melts at 1986 K, and coated carbon–carbon burns soon after


class Validity:
    """Checks solved samples against the limits of the model and of its materials' data.

    Args:
        given: The thermal model as the study gives it.
        whole: The same, with its materials' properties written out.
        own: The study's own materials, by name.
    """

    def __init__(self, given: Thermal, whole: Thermal, own: Mapping[str, Material]) -> None:
        self._given, self._whole, self._own = given, whole, own
        self._of_materials = [
            (index, layer, *look_up(layer.material, own, given.library_edition))
            for index, layer in enumerate(given.layers)
            if layer.material
        ]

    def caveats(self, fields: Fields, shield: Shield, readings: Readings) -> list[Caveat]:
        """Check a block of solved samples.

        Args:
            fields: The model's quantities for every sample.
            shield: The solver's input.
            readings: The solver's output. For a surface that ablates, it must have its history.

        Returns:
            Every caveat that could apply. Its `excess` says to which samples it does.
        """
        always = np.where(np.isfinite(readings.peaks[:, 0]), 1.0, np.nan)
        surface = readings.surface
        return [
            *(ablation_caveats(shield, surface) if surface else self._recession(fields, readings)),
            *self._use_limits(fields, readings),
            *self._tables(fields, readings),
            *self._single_values(readings),
            *self._cold_starts(shield),
            *self._pressures(fields, shield, always),
            *self._vacuum_data(fields, always),
            *(Caveat(("layers",), note, always) for note in self._assumptions()),
        ]

    def _recession(self, fields: Fields, readings: Readings) -> Iterator[Caveat]:
        front, surface = self._whole.layers[0], readings.peaks[:, 0]
        # A set temperature stands for a lamp or a furnace, which need not blow oxygen at the char.
        burns = front.decomposition is not None and self._whole.surface.temperature is None
        onset = CHAR_BURNING if burns else _MELTING
        rated = fields.get(("layers", 0, "max_temperature"))
        message = (
            f"the surface passed {onset:g} K, hot enough to ablate, but in this model it cannot "
            "recede, so the temperatures behind it may be far off"
        )
        if burns:
            message += ". To let it recede, give it an `ablation` table"
        if not (rated or front.decomposition):
            message += f". If layer '{front.name}' withstands that, give its max_temperature"
        highest_valid = np.maximum(onset, rated[0].scale if rated else 0)
        if front.decomposition:  # no char lasts above this, whatever its rating
            highest_valid = np.minimum(highest_valid, _MELTING)
        yield Caveat(("surface",), message, surface - highest_valid)

    def _use_limits(self, fields: Fields, readings: Readings) -> Iterator[Caveat]:
        materials = {index: (name, material) for index, _, name, material in self._of_materials}
        for index, layer in enumerate(self._whole.layers):
            found = materials.get(index)
            path, hottest = ("layers", index, "max_temperature"), readings.hottest[:, index]
            if limits := fields.get(path):
                limit, of = limits[0].scale, f" ({found[0]})" if found else ""
                value = f" of {limit[0]:g} K" if isinstance(layer.max_temperature, float) else ""
                note = f"layer '{layer.name}'{of} exceeded its use limit{value}"
                if found and isinstance(once := found[1].single_use_temperature, float):
                    worse = f"{note}, and that of {once:g} K for a single use"
                    yield Caveat(path, worse, hottest - np.maximum(once, limit))
                yield Caveat(path, note, hottest - limit)

    def _tables(self, fields: Fields, readings: Readings) -> Iterator[Caveat]:
        whole, gas = self._whole, self._whole.gas_source()
        for path in fields:
            if not isinstance(table := field_at(whole, path), TemperatureTable):
                continue
            if path == gas:
                plies = [i for i, x in enumerate(whole.layers) if x.porous or x.decomposition]
            elif "gas" in str(path[-1]) or (path[0] == "surface" and whole.surface.temperature):
                continue
            else:
                plies = [int(path[1])] if path[0] == "layers" else [0]
            first, last = table.points()[[0, -1]]
            note = self._beyond(path, f"{first:g} to {last:g} K")
            half_range = _ONE_ROW_HALF_RANGE * (first == last)
            yield from _outside(path, note, readings, plies, first - half_range, last + half_range)

    def _single_values(self, readings: Readings) -> Iterator[Caveat]:
        for index, layer, name, material in self._of_materials:
            if material.range is None:
                continue
            keys = [
                key
                for key in ("specific_heat", "conductivity")
                if inherits(layer, key) and not isinstance(getattr(material, key), TemperatureTable)
            ]
            first, last = material.range
            note = (
                f"layer '{layer.name}' left the range, {first:g} to {last:g} K, in which {name}'s "
                f"one value of {' and '.join(keys)} can be trusted; give a table by temperature"
            )
            if keys:
                path = ("layers", index, "material")
                yield from _outside(path, note, readings, [index], first, last)

    def _cold_starts(self, shield: Shield) -> Iterator[Caveat]:
        """Warn of a very cold start with one library value of specific heat that has no range."""
        for index, layer, name, material in self._of_materials:
            is_single = not (material.range or isinstance(material.specific_heat, TemperatureTable))
            if is_single and name not in self._own and inherits(layer, "specific_heat"):
                note = (
                    f"layer '{layer.name}' starts below {_COLDEST_FOR_ONE_VALUE:g} K, where "
                    f"{name}'s one specific_heat is far too high; give a table by temperature"
                )
                excess = _COLDEST_FOR_ONE_VALUE - shield.initial_temperature
                yield Caveat(("layers", index, "material"), note, excess)

    def _vacuum_data(self, fields: Fields, always: Array) -> Iterator[Caveat]:
        for index, layer, name, material in self._of_materials:
            if (most := material.max_pressure) and inherits(layer, "conductivity"):
                note = (
                    f"the pressure passes {most:g} Pa, but {name}'s conductivity holds only "
                    "below that, and gas raises it; give a table by pressure"
                )
                excess = always * (self._peak_pressure(fields) - most)
                yield Caveat(("layers", index, "conductivity", "pressure"), note, excess)

    def _peak_pressure(self, fields: Fields) -> Array | float:
        """Return the highest surface pressure, or 0 if the study gives none."""
        if given := fields.get(("surface", "pressure")):
            return extremes(given)[1]
        flight = self._whole.surface.trajectory
        return float(stagnation(flight).pressure.max()) if flight else 0.0

    def _pressures(self, fields: Fields, shield: Shield, always: Array) -> Iterator[Caveat]:
        if shield.front.pressure is None:
            return
        low, high = extremes([shield.front.pressure])
        is_given = self._whole.surface.pressure is not None or self._whole.surface.trajectory
        for path in (path for path, tables in fields.items() if len(tables) > 1):
            first, *_, last = field_at(self._whole, path).pressures()
            note = f"{self._named(path)} was taken at 1 atm; set model.surface.pressure"
            excess = always
            if is_given:
                note = self._beyond(path, f"{first:g} to {last:g} Pa")
                excess = always * (np.maximum(1 - low / first, high / last - 1) - _PRESSURE_SLACK)
            yield Caveat((*path, "pressure"), note, excess)

    def _assumptions(self) -> Iterator[str]:
        used: dict[str, dict[str, None]] = {}
        for index, layer, name, material in self._of_materials:
            surface = self._given.surface if index == 0 else None
            for key in material.assumed or ():
                if inherits(surface if key == "emissivity" else layer, key):
                    used.setdefault(name, {})[key] = None
        if used:
            listed = "; ".join(f"{name}: {', '.join(keys)}" for name, keys in used.items())
            yield f"these values are assumed, not published. {listed}"

    def _beyond(self, path: FieldPath, span: str) -> str:
        return f"{self._named(path)} was needed outside its table's range, {span}; its end was used"

    def _named(self, path: FieldPath) -> str:
        if path[0] == "layers":
            return f"the {path[-1]} of layer '{self._whole.layers[int(path[1])].name}'"
        return "it"


def _outside(
    path: FieldPath, note: str, readings: Readings, plies: list[int], first: float, last: float
) -> Iterator[Caveat]:
    if plies:
        yield Caveat(path, note, readings.hottest[:, plies].max(axis=1) - last - _SLACK)
        yield Caveat(path, note, first - _SLACK - readings.coldest[:, plies].min(axis=1))
