"""From a study's `model` table to something that can be called: where model types register."""

from ..core.errors import ModelError
from ..core.models.base import Model
from ..core.study.models import Python, Thermal
from ..core.study.schema import Study
from .python_model import Function, PythonModel, import_function


def build_model(study: Study, function: Function | None = None) -> Model:
    """`function`, if given, stands in for the one that a `python` model names."""
    match study.model:
        case Thermal():
            from ..core.models.thermal import ThermalModel  # numba takes a while to import

            return ThermalModel(study)
        case Python() if function is not None:
            return PythonModel(study, function)
        case Python(function=str(reference)):
            return PythonModel(study, import_function(reference, study.folder))
    raise ModelError("is required, as 'module:name', unless bondline.run is given the function")
