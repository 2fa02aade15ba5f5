"""From a study's `model` table to something that can be called: where model types register."""

from collections.abc import Callable
from pathlib import Path

from ...core.design.candidates import CandidatesModel
from ...core.errors import ModelError, StudyError
from ...core.models.base import Model
from ...core.study.models import Command, Python, Registered, Thermal, UmBridge
from ...core.study.schema import Study
from .command import CommandModel
from .python_function import Function, PythonModel, import_function
from .registry import look_up
from .umbridge import UmBridgeModel


def build_model(
    study: Study,
    function: Function | None = None,
    attachment: Callable[[str], bytes | None] = lambda _: None,
) -> Model:
    """`function`, if given, stands in for the one that a `python` model names."""
    if study.vehicle:
        from ...core.vehicle.model import VehicleModel

        return VehicleModel(study, attachment)
    table, folder = study.model, study.folder or Path.cwd()
    if isinstance(table, Registered):
        try:
            table, folder = look_up(table.name)
        except StudyError as error:
            raise ModelError(f"this worker cannot run the model: {error}") from None
        if table.outputs != study.outputs:
            raise ModelError(
                f"the registered model's outputs are now {table.outputs}, not {study.outputs}"
            )
    match table:
        case Thermal():
            from ...core.models.thermal import thermal_model  # numba takes a while to import

            return CandidatesModel(study, thermal_model) if study.variants else thermal_model(study)
        case Command():
            return CommandModel(study, table, folder)
        case UmBridge():
            return UmBridgeModel(study, table)
        case Python() if function is not None:
            return PythonModel(study, function)
        case Python(function=str(reference)):
            return PythonModel(study, import_function(reference, folder))
    raise ModelError(
        "is required, as 'module:name', unless the function is given in Python", "function"
    )
