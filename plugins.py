"""All that a plugin needs to add a method, an analysis or a model type.

`docs/architecture.md` walks through each.
"""

from .core.engine.finishing import result_of
from .core.engine.problem import OutOfBudget, Problem
from .core.engine.samples import Samples
from .core.errors import Fault, ModelError, NoSuchFile
from .core.models.base import Model, Response
from .core.notation.section import Section
from .core.probability.intervals import binomial_interval
from .core.registry import Analysis, Method, ModelType, ResultFile, register
from .core.reliability.estimate import Estimate
from .core.results import BaseResult
from .core.study.methods import FromAPaper
from .core.study.registered import MethodSettings, ModelSettings
from .report.data.stored_job import StoredJob
from .report.presenter import Presenter
from .report.text.findings import Finding

__all__ = [
    "Analysis",
    "BaseResult",
    "Estimate",
    "Fault",
    "Finding",
    "FromAPaper",
    "Method",
    "MethodSettings",
    "Model",
    "ModelError",
    "ModelSettings",
    "ModelType",
    "NoSuchFile",
    "OutOfBudget",
    "Presenter",
    "Problem",
    "Response",
    "ResultFile",
    "Samples",
    "Section",
    "StoredJob",
    "binomial_interval",
    "register",
    "result_of",
]
