"""A result as a few kilobytes of HTML with no script, for a notebook. It needs no store."""

from functools import cache

import jinja2

from ..core.results import DesignResult, ReliabilityResult, Result, VehicleResult
from .answer import answer
from .summary import design_tables, output_rows, reliability_tables, vehicle_tables


@cache
def template(name: str) -> jinja2.Template:
    return jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    ).get_template(name)


def as_html(result: Result) -> str:
    if isinstance(result, ReliabilityResult):
        tables = reliability_tables(result)
    elif isinstance(result, DesignResult):
        tables = design_tables(result)
    elif isinstance(result, VehicleResult):
        tables = vehicle_tables(result)
    else:
        tables = {"At the means": [("Name", "Value"), *output_rows(result)]}
    return template("notebook.html").render(result=result, answer=answer(result), tables=tables)
