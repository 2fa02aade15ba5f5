"""Checking a study on this machine, with no job and no store."""

import os
from collections.abc import Mapping
from typing import Any

from ..core.review import check as review
from ..core.review.records import Check
from ..core.study.schema import Study
from ..core.vehicle.body import read_body
from .submission import check_model


def check(study: Study | Mapping[str, Any] | str | os.PathLike[str]) -> Check:
    """How a study is understood: its tables, layers, variables, defaults and warnings.

    The built-in model is run at the means. An outside model is looked for, but never run.
    Raises StudyError, with every fault that was found.
    """
    valid = Study.of(study)
    check_model(valid)
    return review.check(valid, read_body(valid.vehicle) if valid.vehicle else None)
