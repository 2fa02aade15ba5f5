"""The thermal model's fields as numbers in SI, sample by sample, and what makes them unphysical."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....solver.shield import REFERENCE_TEMPERATURE
from ....solver.stack import Table
from ...arrays import Array, Mask
from ...errors import Fault
from ...notation.quantity import AnyQuantity, FieldPath, Scaled, Values, entries, evaluate, has_unit
from ...notation.section import shown
from ...notation.units import RATIO, Dimension, conversion
from ...physics.equilibrium import formation_enthalpy, inert_enthalpy
from ...physics.gases import AIR, Composition
from .fields import FIELDS, quantities
from .model import Thermal

_MOST_COLD_ENTHALPY = 1e6  # J/kg: more than a gas loses from 298 K to absolute zero

# A plain value is a table of one row. Only a conductivity has several, one for each pressure.
Fields = dict[FieldPath, list[Table]]


@dataclass(frozen=True)
class Unphysical:
    """A field whose value is impossible for some samples.

    Attributes:
        path: The field's place in the model.
        samples: A mask of those samples.
        values: The offending value, for each sample.
        wanted: What the value should be, in words.
    """

    path: FieldPath
    samples: Mask
    values: Array
    wanted: str

    def at_the_means(self, *root: str) -> Fault:
        """Word this as a fault at the means, with `root` put before its path."""
        found = f"comes to {self.values[0]:g} (SI, at the means)"
        return Fault((*root, *self.path), f"{found}, but it should be {self.wanted}")


def field_values(model: Thermal, values: Values, size: int) -> Fields:
    """Evaluate every field of the model in SI, for `size` samples of the variables' `values`."""
    with np.errstate(all="ignore"):
        return {
            path: tables_of(quantity, dimension, values, size)
            for path, quantity, dimension in quantities(model)
        }


def tables_of(
    quantity: AnyQuantity, dimension: Dimension, values: Values, size: int
) -> list[Table]:
    """Evaluate one quantity in SI for `size` samples, as a table for each pressure it lists."""
    if isinstance(quantity, float | str):
        return [Table.constant(evaluate(quantity, dimension, values, size))]
    scale = evaluate(quantity.scale, RATIO, values, size)
    if isinstance(quantity, Scaled):
        return [Table.constant(scale * evaluate(quantity.value or 0.0, dimension, values, size))]
    points, rows = quantity.points(), quantity.rows(dimension, values, size)
    if len(points) == 1:
        return [Table.constant(scale * row[:, 0]) for row in rows]
    return [Table(points, row, scale) for row in rows]


def extremes(tables: list[Table]) -> tuple[Array, Array]:
    """Return each sample's least and greatest value in these tables."""
    if len(tables) == len(tables[0].points) == 1:
        return tables[0].scale, tables[0].scale
    with np.errstate(all="ignore"):
        ends = [t.scale * end for t in tables for end in (t.values.min(1), t.values.max(1))]
    return np.min(ends, axis=0), np.max(ends, axis=0)


def broken_rule(path: FieldPath, tables: list[Table]) -> Unphysical | None:
    """Find the samples for which a field breaks its own rule. None if there are none."""
    rule, (least, greatest) = FIELDS[str(path[-1])].rule, extremes(tables)
    is_low_valid = rule.holds(least)
    invalid = ~(is_low_valid & rule.holds(greatest))
    if not invalid.any():
        return None
    return Unphysical(path, invalid, np.where(is_low_valid, greatest, least), rule.words)


def unphysical(model: Thermal, fields: Fields) -> Iterator[Unphysical]:
    """Yield each field that breaks its rule, or contradicts another field, for some sample."""
    yield from filter(None, (broken_rule(path, tables) for path, tables in fields.items()))
    with np.errstate(all="ignore"):
        contradictions = list(_contradictions(model, fields))
    yield from (fault for fault in contradictions if fault.samples.any())


def _contradictions(model: Thermal, fields: Fields) -> Iterator[Unphysical]:
    def total(key: str, *start: str | int) -> Any:
        own = (path for path in fields if path[-1] == key and path[: len(start)] == start)
        return sum(fields[path][0].scale for path in own)

    path: FieldPath
    for index, layer in enumerate(model.layers):
        if layer.decomposition:
            lost, path = total("mass_fraction", "layers", index), ("layers", index, "decomposition")
            yield Unphysical(
                (*path, "components"), lost >= 1, lost, "mass fractions that sum to under 1"
            )
    for name in model.probes or ():
        depth, path = total("depth", "probes", name), ("probes", name, "depth")
        yield Unphysical(path, depth > total("thickness") * (1 + 1e-9), depth, "within the layers")
    if model.curvature:
        radius, wanted = total("radius", "curvature"), "no less than the layers' whole thickness"
        is_small = radius * (1 + 1e-9) < total("thickness")
        yield Unphysical(("curvature", "radius"), is_small, radius, wanted)
    ablation, path = model.surface.ablation, ("surface", "recovery_enthalpy")
    if ablation and path in fields and not (ablation.rows and ablation.rows.is_like_co2):
        least = extremes(fields[path])[0]
        is_too_low = least < formation_enthalpy(model.surface.flow) - _MOST_COLD_ENTHALPY
        wanted = 'no lower than the cold gas\'s; for CO₂, set ablation.b_prime = "co2"'
        yield Unphysical(path, is_too_low, least, wanted)
    if model.surface.cold_wall_heat_flux is not None:
        yield _cold_recovery(model, fields)


def _cold_recovery(model: Thermal, fields: Fields) -> Unphysical:
    """Require recovery above the cold wall's level: the hot-wall correction divides by the gap."""
    by_enthalpy = model.surface.recovery_enthalpy is not None
    path = ("surface", "recovery_enthalpy" if by_enthalpy else "recovery_temperature")
    (recovery,), (flux,) = fields[path], fields["surface", "cold_wall_heat_flux"]
    samples, times = np.arange(len(flux.scale)), np.union1d(recovery.points, flux.points)
    level = cold_wall(fields, len(samples))
    if by_enthalpy:
        levels, which = np.unique(level, return_inverse=True)
        wall = wall_enthalpy(fields, len(samples), model.surface.flow)
        level = wall.at(np.nan_to_num(levels), samples)[samples, which]
    values, heated = recovery.at(times, samples), flux.at(times, samples) > 0
    beside = np.pad(heated, ((0, 0), (1, 1)))
    excess = values - level[:, None]
    wrong = (heated & (excess <= 0)) | ((beside[:, 2:] | beside[:, :-2]) & (excess < 0))
    lowest = np.where(wrong, values, np.inf).min(axis=1)
    return Unphysical(path, lowest < np.inf, lowest, "above the cold wall's while there is heating")


def cold_wall(fields: Fields, size: int) -> Array:
    """Return each sample's cold-wall temperature in K: the study's, or else the reference value."""
    given = fields.get(("surface", "cold_wall_temperature"))
    return given[0].scale if given else np.full(size, REFERENCE_TEMPERATURE)


def wall_enthalpy(fields: Fields, size: int, flow: Composition = AIR) -> Table:
    """Return the wall's enthalpy by temperature: the study's table, or else that of the `flow`."""
    temperatures, values = inert_enthalpy(flow)
    default = [Table(temperatures, values[None], np.ones(size))]
    return fields.get(("surface", "wall_enthalpy"), default)[0]


def voided(fields: Fields, samples: Mask) -> Fields:
    """Return the fields with NaN for the masked samples, which the solver then skips."""
    return {
        path: [replace(table, scale=np.where(samples, np.nan, table.scale)) for table in tables]
        for path, tables in fields.items()
    }


def unit_faults(path: FieldPath, quantity: AnyQuantity, dimension: Dimension) -> Iterator[Fault]:
    """Yield a fault for each unit in a quantity that is unknown or of another dimension."""
    if unit := getattr(quantity, "unit", None):
        try:
            conversion(unit, dimension)
        except ValueError as error:
            yield Fault((*path, "unit"), str(error))
    for below, entry in entries(quantity):
        wanted = RATIO if below == ("scale",) else dimension
        try:
            if has_unit(entry, wanted):
                evaluate(entry, wanted, {}, 1)
        except ValueError as error:
            yield Fault((*path, *below), f"got {shown(entry)}: {error}")


def nominal_faults(model: Thermal, means: Values) -> Iterator[Fault]:
    """Yield a fault for each field that is not finite or not physical at the means."""
    fields = field_values(model, means, 1)
    for path, tables in fields.items():
        for row in np.flatnonzero(~np.isfinite(tables[0].values[0]))[:1].tolist():
            yield Fault(("model", *path, "values", row), "is not finite at the means")
            return
    yield from (fault.at_the_means("model") for fault in unphysical(model, fields))
