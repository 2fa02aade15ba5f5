"""One run in words and tables."""

from ...core.results import EvaluateResult
from ...core.study.thermal.model import other_outputs
from ...report.blocks import Fact, Rows
from ...report.presenter import Presenter
from ...report.text.findings import Finding
from ...report.text.formats import number
from ...report.text.limits import nominal_margins
from ...report.text.units import Unit

_FACES = ("surface_max", "back_max")
_FIGURES = 5


class EvaluatePresenter(Presenter[EvaluateResult]):
    """Presents one run at the means: its outputs, and which limit states hold."""

    def finding(self) -> Finding:
        result, display = self.result, self.display
        finding = Finding("The model was run once, at the means")
        finding.neutral_verdict = "One run at the means: it says nothing of risk"
        if result.grid:
            degrees = display.temperature
            surface, back = (degrees.places(0).text(result.outputs[k]) for k in _FACES)
            finding.headline = f"The surface peaks at {surface}, and the back at {back}"
            mass = display.unit("kg/m^2").text(result.outputs["areal_mass"])
            finding.facts.append(Fact(label="Areal mass", value=mass))
            for name in (name for name in ("recession", "char_depth") if name in result.outputs):
                depth = display.thickness.text(result.outputs[name])
                finding.facts.append(Fact(label=name.replace("_", " ").capitalize(), value=depth))
            if result.grid.error is not None:
                error = degrees.difference.text(result.grid.error, figures=2)
                finding.support.append(f"The grid's error is about {error}.")
        else:
            finding.question = "What does the model give, with every variable at its mean?"
        if self.study:
            means = self.study.means()
            finding.margins = nominal_margins(self.study, display, means, result.outputs)
        failing = [name for name, each in result.limit_states.items() if (each.value or 0) < 0]
        if result.grid and (result.outputs.get("recession_fraction") or 0) > 1:
            finding.alarm = "The front layer burns through, even at the means"
            finding.detail = f"It fails {', '.join(failing)}." * bool(failing)
        elif failing:
            finding.alarm = "A limit is exceeded even at the means"
            finding.detail = f"It fails {', '.join(failing)}."
        elif result.limit_states:
            finding.detail = "Every limit state holds."
        return finding

    def rows(self) -> Rows:
        result = self.result
        rows: Rows = []
        for name, value in result.outputs.items():
            if result.grid:  # a result that is too old to have its units still has these
                stored = other_outputs(ablates=True).get(name, "K")
                places = 3 if stored in ("m", "") else 2
                rows.append((name, self.display.unit(stored).places(places).text(value)))
            else:
                rows.append((name, _shown(value, self.display.of(name, value))))
        for name, margin in result.limit_states.items():
            fails = margin.value is not None and margin.value < 0
            shown = _shown(margin.value, self.display.of_margin(name, margin.value))
            rows.append((name, f"{shown} ({'FAILS' if fails else 'holds'})"))
        return rows

    def tables(self) -> dict[str, Rows]:
        return {"At the means": [("Name", "Value"), *self.rows()]}

    def paragraphs(self) -> list[list[str]]:
        return []  # the rows have it all


def _shown(value: float | None, unit: Unit) -> str:
    return unit.text(value, figures=_FIGURES) if unit.symbol else number(value)
