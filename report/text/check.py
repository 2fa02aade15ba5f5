"""What `check` understood, as tables: for a terminal, and for the dashboard's preview."""

from collections.abc import Iterator

from ...core.review.records import Check, ColumnRead, Span, VariableRead
from ...core.study.thermal.model import other_outputs
from ..blocks import AnyBlock, Rows, Text, table_of
from .display import Display
from .formats import printable, table
from .messages import in_units
from .units import Unit

_MOST_ROWS = 200
_IN_SI = Display()
_LAYER_UNITS = {"Thickness": "m", "Density": "kg/m^3", "cp": "J/(kg*K)", "k": "W/(m*K)"}


def check_text(name: str, found: Check, display: Display = _IN_SI) -> str:
    """Format a study's check for a terminal. `name` is the study's file."""
    blocks = [[f"{name} is valid: {found.summary}"], found.files]
    blocks += [
        [f"{title}:", *(f"  {line}" for line in table(rows))]
        for title, rows in _tables(found, display)
    ]
    blocks.append([found.not_run] if found.not_run else [])
    blocks.append([f"Warning: {warning}" for warning in _warnings(found, display)])
    return printable("\n\n".join("\n".join(lines) for lines in blocks if lines))


def check_blocks(found: Check, display: Display = _IN_SI) -> Iterator[AnyBlock]:
    """Yield a study's check as blocks, for the dashboard's preview."""
    if found.warnings:
        yield Text(id="warnings", title="Warnings", items=_warnings(found, display))
    if notes := [*found.files, *filter(None, [found.not_run])]:
        yield Text(id="files", items=notes)
    for index, (title, rows) in enumerate(_tables(found, display)):
        caption = f"These are the first {_MOST_ROWS}." * (len(rows) > _MOST_ROWS + 1)
        yield table_of(
            f"understood-{index}", title, rows[: _MOST_ROWS + 1], caption, len(rows[0]) > 3
        )


def _warnings(found: Check, display: Display) -> list[str]:
    return [in_units(str(warning), display) for warning in found.warnings]


def _tables(found: Check, display: Display) -> Iterator[tuple[str, Rows]]:
    """Yield each table's title and rows, headings first. Empty tables and columns are left out."""
    tables: dict[str, Rows] = {
        **dict(_table_rows(found, display)),
        "Layers, front first": _layer_rows(found, display),
        "Variables": _variable_rows(found, display),
        "Fitted to data": _fit_rows(found, display),
        "Defaults in force": [("Key", "Value"), *found.defaults.items()],
        **dict(_run_rows(found, display)),
    }
    for title, rows in tables.items():
        if len(rows) > 1:
            used = [i for i in range(len(rows[0])) if any(row[i] for row in rows[1:])]
            yield title, [tuple(row[i] for i in used) for row in rows]


def _unit(stored: str | None, display: Display, like: Span | None = None) -> Unit:
    """Choose a unit. In SI it is the stored one, since that is what formulas and models get."""
    return display.unit(stored, like) if display.is_us else Unit(stored or "")


def _named_unit(name: str, stored: str | None, display: Display, like: Span | None = None) -> Unit:
    is_known = display.is_us and name in display.names
    return display.of(name, like) if is_known else _unit(stored, display, like)


def _table_rows(found: Check, display: Display) -> Iterator[tuple[str, Rows]]:
    for read in found.tables:
        heading = "Range" if display.is_us else "Range, in SI"
        rows: Rows = [("Column", "Heading in the file", heading, "Peak")]
        for each in read.columns:
            unit = _unit(each.unit, display, each.range)
            span = f"{_span(each.range, unit)} {unit.symbol}"
            rows.append(
                (each.role, each.heading or "", span, _peak(each, read.columns[0], display))
            )
        rows += [("not used", heading, "", "") for heading in read.unused_columns]
        yield (
            f"Table {read.key}, {read.n_rows:,} rows" + f" from {read.file}" * bool(read.file),
            rows,
        )


def _peak(column: ColumnRead, along: ColumnRead, display: Display) -> str:
    if column.peak_at is None:
        return ""
    return f"at {_quantity(column.peak_at, _unit(along.unit, display))}"


def _layer_rows(found: Check, display: Display) -> Rows:
    units = {name: _unit(stored, display) for name, stored in _LAYER_UNITS.items()}
    rows = [
        (
            layer.stack or "",
            layer.name,
            layer.material or "",
            _span(layer.thickness, units["Thickness"]),
            _number(layer.density, units["Density"]),
            _span(layer.specific_heat, units["cp"]),
            _span(layer.conductivity, units["k"]),
            "yes" * layer.decomposes,
        )
        for layer in found.layers
    ]
    properties = (f"{name}, {unit.symbol}" for name, unit in units.items())
    return [("Stack", "Layer", "Material", *properties, "Decomposes"), *rows]


def _variable_unit(name: str, variable: VariableRead, display: Display) -> Unit:
    like = variable.percentile_1, variable.percentile_99
    return _named_unit(name, variable.unit, display, like)


def _variable_rows(found: Check, display: Display) -> Rows:
    rows: Rows = [("Variable", "Distribution", "Mean", "Std", "1%", "99%", "Unit")]
    for name, each in found.variables.items():
        unit = _variable_unit(name, each, display)
        moments = _number(each.mean, unit), _number(each.std, unit.difference)
        ends = _number(each.percentile_1, unit), _number(each.percentile_99, unit)
        rows.append((name, each.distribution, *moments, *ends, unit.symbol))
    return rows


def _fit_rows(found: Check, display: Display) -> Rows:
    rows: Rows = [("Variable", "Data", "Parameters")]
    for name, each in found.variables.items():
        unit = _variable_unit(name, each, display)
        fitted = [
            f"{key} = {_quantity(value, unit.difference if key == 'std' else unit)}"
            for key, value in each.fitted.items()
        ]
        rows += [(name, f"{each.n_data:,}", ", ".join(fitted))] if fitted else []
    return rows


def _run_rows(found: Check, display: Display) -> Iterator[tuple[str, Rows]]:
    for run in found.runs:
        rows: Rows = [("Name", "Value")]
        for name, value in run.design.items():
            unit = _unit("m", display) if run.is_of_a_region else _named_unit(name, None, display)
            rows.append((f"{name} (design)", _quantity(value, unit)))
        for name, value in run.outputs.items():
            unit = _unit(other_outputs(ablates=True).get(name, "K"), display)
            rows.append((name, _quantity(value, unit)))
        for name, value in run.margins.items():
            unit = display.of_margin(name) if display.is_us else Unit()
            unit = _unit("K", display).difference if run.is_of_a_region else unit
            rows.append(
                (f"margin of {name}", _quantity(value, unit) + " (fails)" * ((value or 0) < 0))
            )
        yield "One run at the means" + f", for {run.label}" * bool(run.label), rows


def _number(value: float | None, unit: Unit) -> str:
    if value is None or value != value:
        return "unknown"
    shown = float(unit.convert(value))
    return f"{round(shown, 9) if unit.offset else shown:z.6g}"  # 0 °F is not 5.7e-14


def _quantity(value: float | None, unit: Unit) -> str:
    return f"{_number(value, unit)} {unit.symbol}".rstrip()


def _span(span: Span, unit: Unit) -> str:
    return " to ".join(dict.fromkeys(_number(end, unit) for end in span))
