"""The `ablation` table, with the B′ table or the gases that it names."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from ....solver.b_prime import ANY_PRESSURE, BPrimeTable
from ...errors import Fault
from ...io.b_prime import row_faults
from ...notation.hints import unsupported
from ...notation.quantity import Quantity, refuse_file
from ...notation.section import NotBoolean, Number, Section, reject, reject_key, shown
from ...physics.gases import ATOMIC_MASS, GASES, PHENOLIC_GAS, Composition, composition, is_alike
from .trajectory import Flight

MAX_ROWS = 200_000
# What a model with `ablation` gives beside its temperatures, each with its SI unit.
ABLATION_OUTPUTS = {
    "recession": "m",
    "char_depth": "m",
    "pyrolysis_depth": "m",
    "mass_loss": "kg/m^2",
    "recession_fraction": "",
    "virgin_left": "",
}
_COLDEST_AIR_WALL = -5e6  # J/kg: burning carbon in air gives −2.7 MJ/kg, and CO₂ has −8.9

_Amount = Annotated[float, Field(ge=0, le=1e9), NotBoolean]
_Column = Annotated[list[Number], Field(min_length=2, max_length=MAX_ROWS)]


class Elements(Section):
    """A gas, by the atoms of each of its elements in any proportion, or else by their masses."""

    C: _Amount | None = None
    H: _Amount | None = None
    O: _Amount | None = None  # noqa: E741
    N: _Amount | None = None
    Ar: _Amount | None = None
    by_mass: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _unnested(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and isinstance(inner := data.get("elements"), Mapping):
            for key in inner.keys() & data.keys():
                reject_key(key, "is given twice")
            return {**{key: data[key] for key in data if key != "elements"}, **inner}
        return data

    @model_validator(mode="after")
    def _is_a_gas(self) -> Self:
        if not (self.H or self.O or self.N or self.Ar):
            raise ValueError("should have some H, O, N or Ar, as in { N = 0.79, O = 0.21 }")
        return self

    @property
    def composition(self) -> Composition:
        """Each element's share of the atoms."""
        return composition({key: getattr(self, key) for key in ATOMIC_MASS}, bool(self.by_mass))


class BPrimeRows(Section):
    """A B′ table in SI, as columns with an entry for each row. The rows may be in any order."""

    FILE_KEYS = ("file",)

    pressure: _Column | None = None
    bg: _Column | None = Field(default=None, description="B′g, of the pyrolysis gas")
    temperature: _Column
    bc: _Column = Field(description="B′c, of the char")
    enthalpy: _Column = Field(description="of the gas at the wall; the elements' is 0 at 298.15 K")

    @model_validator(mode="after")
    def _rows_agree(self) -> Self:
        size = len(self.temperature)
        for key, column in ((key, column) for key, column in self if column):
            if len(column) != size:
                reject_key(key, f"has {len(column)} entries, but temperature has {size}")
        for row, key, message in row_faults(self.columns()):
            reject([Fault((key, row), message)])
        return self

    def columns(self) -> dict[str, Any]:
        """Return every column. A table with no pressure holds at any, and one with no B′g at 0."""
        stand_ins = {"pressure": ANY_PRESSURE, "bg": 0.0}
        return {
            key: np.array(column) if column else np.full(len(self.bc), stand_ins[key])
            for key, column in self
        }

    @property
    def table(self) -> BPrimeTable:
        """The rows as the solver takes them."""
        return BPrimeTable.from_rows(*self.columns().values())

    @property
    def is_like_co2(self) -> bool:
        """Whether the enthalpy at a cold wall shows that the flow is a burnt gas."""
        columns = self.columns()
        first = np.lexsort([columns["temperature"], columns["bg"]])[0]
        return bool(columns["enthalpy"][first] < _COLDEST_AIR_WALL)


def _chemistry(data: Any) -> str | Elements | BPrimeRows:
    if isinstance(data, Elements | BPrimeRows):
        return data
    if isinstance(data, Mapping):
        is_a_table = data.keys() & {"file", "files", *BPrimeRows.model_fields}
        return (BPrimeRows if is_a_table else Elements).model_validate(refuse_file(data))
    if isinstance(data, str) and data.lower() in GASES:
        return data.lower()
    raise ValueError(
        f"got {shown(data)}; {unsupported(data, GASES)}. A gas may also be given by its elements, "
        'as in { N = 0.79, O = 0.21 }, and a table as { file = "table.csv" }'
    )


_Named = Literal["air", "co2", "nitrogen", "titan"]
Chemistry = Annotated[
    str | Elements | BPrimeRows,
    PlainValidator(_chemistry, json_schema_input_type=_Named | Elements | BPrimeRows),
    PlainSerializer(lambda value: value),
]


class Ablation(Section):
    """A surface that reacts with the flow and recedes. Only the front layer does."""

    b_prime: Chemistry | None = Field(default=None, description="by default, the planet's gas")
    pyrolysis_gas: Elements | None = Field(default=None, description="by default, a phenolic's")
    blowing: Quantity = 0.5
    recession: bool = True
    scale: Quantity = 1.0
    oxidation_temperature: Quantity | None = None
    gas_formation_enthalpy: Quantity | None = None
    char_formation_enthalpy: Quantity | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.rows and self.pyrolysis_gas:
            reject_key("pyrolysis_gas", "would have no effect, since b_prime is a table already")
        if self.char_formation_enthalpy is not None and not self.rows:
            message = "goes with a b_prime table of your own; a computed one is for carbon"
            reject_key("char_formation_enthalpy", message)
        return self

    @property
    def rows(self) -> BPrimeRows | None:
        """The user's own B′ table, if there is one."""
        return self.b_prime if isinstance(self.b_prime, BPrimeRows) else None

    @property
    def flow(self) -> Composition | None:
        """The flow's gas, if `b_prime` names one."""
        if isinstance(self.b_prime, Elements):
            return self.b_prime.composition
        return GASES[self.b_prime] if isinstance(self.b_prime, str) else None

    def mismatch(self, flight: Flight) -> str | None:
        """Say why `b_prime` cannot be that of a trajectory's planet, if it cannot."""
        gas, planet = flight.body.gas, flight.planet or "earth"
        if self.rows and self.rows.is_like_co2 != (gas == "co2"):
            found = f"its cold wall's enthalpy is {'' if gas != 'co2' else 'not '}like that in CO₂"
        elif self.flow and not (is_alike(self.flow, GASES[gas]) or flight.may_be_anywhere):
            found = (
                f"got {shown(self.b_prime)}" if isinstance(self.b_prime, str) else "is another gas"
            )
        else:
            return None
        return f"{found}, but the trajectory is at {planet}; set trajectory.planet, or change this"

    @property
    def pyrolysis(self) -> Composition:
        """The pyrolysis gas of a computed table."""
        return self.pyrolysis_gas.composition if self.pyrolysis_gas else PHENOLIC_GAS
