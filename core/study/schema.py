"""The study: one schema for files, REST and Python."""

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationError, field_validator, model_validator

from ..arrays import Array
from ..errors import Fault, StudyError
from ..probability.space import InputSpace, normal_correlation
from . import formula
from .base import Label, Name, NotBoolean, Section, faults_of, reject, shown, suggest
from .files import read_study
from .methods import DEFAULT_METHOD, Method
from .models import Model, Registered, Thermal
from .quantity import FieldPath, entries, names_in
from .reuse import StartFrom
from .thermal import inputs as thermal_inputs
from .thermal.fields import quantities
from .thermal.materials import Material
from .variables import Correlation, Variable


class Study(Section):
    """What is uncertain, what counts as failure, and how to find its probability."""

    name: Label | None = None
    seed: Annotated[int, Field(ge=0, lt=2**64), NotBoolean] | None = None
    analysis: Literal["reliability", "evaluate"] = "reliability"
    variables: Annotated[dict[Name, Variable], Field(max_length=1000)] = {}
    correlations: Annotated[list[Correlation], Field(max_length=2000)] = []
    model: Model | None = None
    materials: Annotated[dict[Label, Material], Field(max_length=1000)] | None = None
    limit_states: Annotated[dict[Label, formula.FormulaText], Field(max_length=1000)] = {}
    method: Method = DEFAULT_METHOD
    start_from: StartFrom | None = None

    _folder: Path | None = PrivateAttr(default=None)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], overrides: Iterable[str] = ()) -> Self:
        """Read TOML or JSON, and the tables that it names. Each override is `KEY=VALUE`."""
        return cls.from_dict(read_study(Path(path), overrides), Path(path).absolute().parent)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], folder: Path | None = None) -> Self:
        """Raises StudyError, which names each faulty field."""
        try:
            study = cls.model_validate(data)
        except ValidationError as error:
            raise StudyError(faults_of(error)) from None
        study._folder = folder
        return study

    def to_dict(self) -> dict[str, Any]:
        """The study as JSON data, with every default written out and every table inline."""
        return self.model_dump(mode="json", exclude_none=True)

    def changed(self, **keys: Any) -> Self:
        """A validated copy with these top-level keys replaced."""
        return self.from_dict(self.to_dict() | keys, self._folder)

    @property
    def folder(self) -> Path | None:
        """Where the study's file lies, and so where its model's files are looked up first."""
        return self._folder

    @property
    def input_names(self) -> list[str]:
        """What the model is given."""
        return list(self.variables)

    def typical_inputs(self) -> Array:
        """The model's inputs at the means."""
        return self.input_space().means[None, :]

    def inputs_about_the_means(self) -> Array:
        """The medians, and then a standard deviation from them along each axis."""
        space = self.input_space()
        return space.to_physical(np.eye(space.dimension + 1, space.dimension, -1))

    @property
    def outputs(self) -> list[str]:
        return self.model.outputs if self.model else []

    @property
    def used_outputs(self) -> list[str]:
        """The outputs that the answer depends on."""
        used = {name for text in self.limit_states.values() for name in formula.parse(text).names}
        return [name for name in self.outputs if name in used or self.analysis == "evaluate"]

    def input_space(self) -> InputSpace:
        marginals = {name: variable.marginal() for name, variable in self.variables.items()}
        normal = {}
        for index, correlation in enumerate(self.correlations):
            a, b = correlation.between
            try:
                normal[a, b] = _nataf(self.variables[a], self.variables[b], correlation.pearson)
            except ValueError as error:
                reject([Fault(("correlations", index, "pearson"), str(error))])
        try:
            return InputSpace(marginals, normal)
        except ValueError as error:
            reject([Fault(("correlations",), str(error))])

    @field_validator("analysis", mode="before")
    @classmethod
    def _known_analysis(cls, analysis: Any) -> Any:
        known = ("reliability", "evaluate")
        if analysis not in known:
            raise ValueError(f"got {shown(analysis)}, which is unknown; {suggest(analysis, known)}")
        return analysis

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        faults = [*self._missing_parts(), *self._name_faults(), *self._correlation_faults()]
        faults += self._reuse_faults()
        for key in ("model", "materials"):
            faults += thermal_inputs.unit_faults(getattr(self, key), key)
        if faults:
            reject(faults)
        means = dict(zip(self.input_names, self.typical_inputs()[:1].T, strict=True))
        if isinstance(self.model, Thermal):
            whole = self.model.with_materials(self.materials or {})
            if faults := list(thermal_inputs.nominal_faults(whole, means)):
                reject(faults)
        return self

    def _missing_parts(self) -> Iterator[Fault]:
        if self.analysis == "evaluate":
            if self.model is None and not self.limit_states:
                yield Fault(("model",), "is required: there is nothing to evaluate")
            return
        for key in ("variables", "limit_states"):
            if not getattr(self, key):
                yield Fault(
                    (key,),
                    "a reliability analysis needs at least one; "
                    'to run the model once, set analysis = "evaluate"',
                )

    def _name_faults(self) -> Iterator[Fault]:
        for name in self.variables:
            if name in formula.RESERVED or name in self.outputs:
                owner = "a model output" if name in self.outputs else "a function or constant"
                yield Fault(("variables", name), f"'{name}' already names {owner}; choose another")
        for name in formula.RESERVED.intersection(self.outputs):
            yield Fault(("model", "outputs"), f"'{name}' already names a function or constant")
        for name, text in self.limit_states.items():
            path, parsed = ("limit_states", name), formula.parse(text)
            if self.outputs or not isinstance(self.model, Registered):  # else, once it is looked up
                yield from _unknown_names(path, parsed.names, [*self.variables, *self.outputs])
            if parsed.is_comparison:
                yield Fault(
                    path,
                    f"got the comparison {shown(text)}, which is 0 or 1 and so never fails; "
                    "write a margin that is negative at failure, such as '450 - back_max'",
                )
        for field, quantity, _ in quantities({"model": self.model, "materials": self.materials}):
            for below, entry in entries(quantity):
                yield from _unknown_names((*field, *below), names_in(entry), self.input_names)

    def _reuse_faults(self) -> Iterator[Fault]:
        if self.start_from is None:
            return
        trains = self.method.name in ("active-svr", "adaptive-svm") or getattr(
            self.method, "surrogate", None
        )
        if self.model is None or self.analysis != "reliability" or not trains:
            message = "earlier runs serve only to train active-svr or adaptive-svm on a model"
            yield Fault(("start_from",), message)
        elif self.start_from.runs is not None:
            for name in [*self.variables, *self.used_outputs]:
                if name not in self.start_from.runs:
                    yield Fault(("start_from",), f"the earlier runs have no column '{name}'")

    def _correlation_faults(self) -> Iterator[Fault]:
        seen = set()
        for index, correlation in enumerate(self.correlations):
            path, pair = ("correlations", index, "between"), frozenset(correlation.between)
            yield from _unknown_names(path, correlation.between, list(self.variables))
            if len(pair) < 2 or pair in seen:
                message = "it should be two different variables, and each pair is listed once"
                yield Fault(path, f"got {correlation.between}, but {message}")
            seen.add(pair)


@lru_cache(maxsize=4096)
def _nataf(first: Variable, second: Variable, pearson: float) -> float:
    return normal_correlation(first.marginal(), second.marginal(), pearson)


def _unknown_names(path: FieldPath, names: Iterable[str], known: list[str]) -> Iterator[Fault]:
    for name in [name for name in names if name not in known][:5]:
        hint = suggest(name, known) if known else "the study has no variables"
        yield Fault(path, f"unknown name {shown(name)}; {hint}")
