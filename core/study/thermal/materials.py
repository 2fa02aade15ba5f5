"""Materials: the library's, a study's own, and a layer that is made of one."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, model_validator

from ...notation import units
from ...notation.hints import suggest
from ...notation.quantity import AnyQuantity, Property, Quantity, Scaled, constant, has_unit
from ...notation.section import Label, NotBoolean, Positive, Section, reject_key, shown

Prose = Annotated[str, Field(max_length=2000)]
_Part = TypeVar("_Part", bound=Section)

# A change to a released material's values needs a new edition: see `editions.py`.
FIRST_EDITION, LATEST_EDITION = 1, 2
Edition = Annotated[
    int,
    Field(
        ge=FIRST_EDITION,
        le=LATEST_EDITION,
        description="the edition of the material library; by default, the latest",
    ),
    NotBoolean,
]

# The names that leave the grade open, without punctuation. Each stands for its first grade.
_FAMILIES: dict[str, tuple[str, ...]] = {
    "stainlesssteel": ("SS-304", "SS-316"),
    "stainless": ("SS-304", "SS-316"),
    "inconel": ("Inconel-718", "Inconel-625", "Inconel-600"),
    "titanium": ("Ti-6Al-4V",),
}


class Component(Section):
    """One Arrhenius reaction of a decomposing material.

    dy/dt = −rate · y^order · exp(−activation_energy ÷ RT), for y from 1 to 0.
    """

    mass_fraction: Quantity
    rate: Quantity
    activation_energy: Quantity
    order: Annotated[float, Field(ge=0, le=20), NotBoolean] = 1.0
    onset_temperature: Quantity = 0.0


class Decomposition(Section):
    """How a material decomposes into char and gas. Char properties default to the virgin ones."""

    components: Annotated[list[Component], Field(min_length=1, max_length=20)] | None = None
    heat_of_reaction: Quantity | None = None
    char_specific_heat: Property | None = None
    char_conductivity: Property | None = None
    char_emissivity: Property | None = None
    gas_specific_heat: Property | None = None
    gas_enthalpy: Property | None = None

    @model_validator(mode="after")
    def _one_gas(self) -> Self:
        if self.gas_specific_heat is not None and self.gas_enthalpy is not None:
            reject_key("gas_enthalpy", "cannot be given beside gas_specific_heat")
        return self


class Solid(Section):
    """The properties that a layer takes from its material, or gives for itself."""

    thickness: Quantity | None = None
    density: Quantity | None = None
    specific_heat: Property | None = None
    conductivity: Property | None = None
    porous: bool | None = None
    decomposition: Decomposition | None = None
    max_temperature: Quantity | None = None


class Material(Solid):
    """A named set of properties, with their sources and the range in which they hold."""

    based_on: Label | None = Field(
        default=None, description="a library material, for what is left out"
    )
    emissivity: Property | None = None
    single_use_temperature: Quantity | None = None
    description: Prose | None = None
    aliases: Annotated[list[Label], Field(max_length=20)] | None = None
    source: Prose | None = None
    sources: dict[Label, Prose] | None = Field(
        default=None, description="by key, where not `source`"
    )
    assumed: list[Label] | None = Field(default=None, description="keys with no published value")
    range: tuple[Positive, Positive] | None = Field(
        default=None, description="in K, for a specific heat or conductivity that is one number"
    )
    max_pressure: Positive | None = Field(
        default=None, description="in Pa, for a conductivity that was measured in vacuum"
    )

    def source_of(self, key: str) -> str:
        """Return where a property's value comes from, marked if it is assumed."""
        stated = (self.sources or {}).get(key)
        if key in (self.assumed or ()):
            return f"ASSUMED: {stated}" if stated else "ASSUMED"
        return stated or self.source or "not stated"


def library(edition: int | None = None) -> dict[str, Material]:
    """Return the materials that ship with Bondline, by name, as of an edition or else today's."""
    found = dict(_read("library.toml"))
    for earlier in reversed(range(edition or LATEST_EDITION, LATEST_EDITION)):
        found |= superseded(earlier)
    return found


def superseded(edition: int) -> dict[str, Material]:
    """Return the materials of an earlier edition that the next one revised."""
    return _read(f"library_edition_{edition}.toml")


@cache
def _read(file: str) -> dict[str, Material]:
    text = files(__package__).joinpath(file).read_text(encoding="utf-8")
    found: dict[str, Material] = {}
    for name, keys in tomllib.loads(text).items():
        own = Material.model_validate(keys)
        if own.based_on:  # an earlier entry; this one states the sources of what it takes
            own = overlaid(own, found[own.based_on]).model_copy(update={"based_on": None})
        found[name] = own
    return found


def look_up(
    name: str, own: Mapping[str, Material], edition: int | None = None
) -> tuple[str, Material]:
    """Find a material by its name or an alias, ignoring case and punctuation.

    Args:
        name: The name as it was written. That of a family gives the family's first grade.
        own: The study's own materials, which are searched before the library.
        edition: The edition of the library. By default, the latest.

    Returns:
        Its proper name, and the material with what it takes from `based_on` filled in.

    Raises:
        ValueError: If there is no such material.
    """
    if known := name if name in own else _named(name, own):
        material = own[known]
        base = material.based_on
        return known, _derived(material, base, edition) if base else material
    # Today's aliases find a material in every edition.
    if known := _named(name, library()) or next(iter(grades(name, own)), None):
        return known, library(edition)[known]
    hint = suggest(name, [*own, *library()])
    raise ValueError(f"unknown material {shown(name)}; {hint} (see `bondline materials`)")


def grades(name: str, own: Mapping[str, Material]) -> tuple[str, ...]:
    """Return the library's grades of a family such as "Inconel", or none for any other name."""
    return () if _named(name, own) else _FAMILIES.get(_plain(name), ())


def open_grade(name: str, own: Mapping[str, Material]) -> str | None:
    """Say which grade a family's name was taken for. None if the name leaves nothing open."""
    if not (found := grades(name, own)):
        return None
    taken, *others = found
    choice = f", or choose {' or '.join(others)}" if others else ""
    return (
        f"{shown(name)} names no grade, so the library's {taken} was taken; "
        f"write {taken} to confirm it{choice}"
    )


def _named(name: str, materials: Mapping[str, Material]) -> str | None:
    wanted = _plain(name)
    for known, material in materials.items():
        if wanted in map(_plain, [known, *(material.aliases or ())]):
            return known
    return None


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def _derived(material: Material, base_name: str, edition: int | None) -> Material:
    """Fill in a material from its base. Only inherited values keep the base's sources."""
    name, base = look_up(base_name, {}, edition)
    kept = [key for key in Material.model_fields if inherits(material, key)]
    sources = {key: f"{name}: {base.source_of(key).removeprefix('ASSUMED: ')}" for key in kept}
    return overlaid(material, base).model_copy(
        update={
            "aliases": material.aliases,
            "source": material.source,
            "sources": sources | (material.sources or {}),
            "assumed": [*(material.assumed or ()), *(k for k in base.assumed or () if k in kept)],
        }
    )


def inherits(section: object, key: str) -> bool:
    """Tell whether a key's value comes from the material, as it is or scaled."""
    value = getattr(section, key, False)
    if key == "decomposition":
        return getattr(value, "components", None) is None
    return value is None or is_bare_scale(value)


def overlaid(own: _Part, base: Section | None) -> _Part:
    """Fill in what `own` leaves out from `base`, and apply any bare `{scale = …}` to its value."""
    changes: dict[str, Any] = {}
    for key, value in own:
        inherited = getattr(base, key, None)
        if value is None:
            changes[key] = inherited
        elif isinstance(value, Decomposition):
            has_gas = value.gas_specific_heat is not None or value.gas_enthalpy is not None
            is_new = has_gas and not is_bare_scale(value.gas_specific_heat or value.gas_enthalpy)
            if inherited and is_new:
                inherited = inherited.model_copy(
                    update={"gas_specific_heat": None, "gas_enthalpy": None}
                )
            changes[key] = overlaid(value, inherited)
        elif is_bare_scale(value) and inherited is not None:
            changes[key] = _scaled(inherited, value.scale)
    return own.model_copy(update=changes)


def is_bare_scale(value: object) -> bool:
    """Tell whether a value is `{scale = …}` alone, which scales the material's value."""
    return isinstance(value, Scaled) and value.value is None


def _scaled(quantity: AnyQuantity, scale: float | str) -> AnyQuantity:
    if isinstance(quantity, float | str):
        return Scaled(value=quantity, scale=scale)
    if quantity.scale != 1.0:
        factors = (constant(s, units.RATIO) if has_unit(s) else s for s in (quantity.scale, scale))
        scale = " * ".join(f"({factor})" for factor in factors)
    return quantity.model_copy(update={"scale": scale})
