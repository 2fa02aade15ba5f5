"""What an answer takes for granted."""

from collections.abc import Iterator

from ...core.study.schema import Study
from ...core.study.thermal.model import Thermal
from .formats import listed

_MOST_NAMED = 4
_FATES = {"skip": "is left out", "failure": "counts as a failure", "stop": "stops the job"}


def assumptions(study: Study, of_the_analysis: list[str]) -> list[str]:
    """List a study's assumptions, including the analysis's own."""
    from ...core.review.understood import layers_read  # slow to import, and a notebook needs none

    is_sampled = study.is_probabilistic or study.vehicle
    items = [*(_of_the_scatter(study) if is_sampled else ()), *of_the_analysis]
    if study.vehicle or isinstance(study.model, Thermal):
        if _ablates(study):
            items.append(
                "Heat flows in one dimension, and the surface is grey. An ablator recedes as its "
                "B′ table says, with heat and mass transferred alike. It does not spall, melt or "
                "swell."
            )
        else:
            items.append("Heat flows in one dimension. The surface is grey, and does not recede.")
            if any(layer.decomposes for layer in layers_read(study)):
                items[-1] += " The heating behind an ablator that loses thickness is understated."
        if isinstance(study.model, Thermal) and study.model.back.type == "adiabatic":
            items.append("No heat leaves through the back face.")
        items.append("Tables are linear between their rows, and hold their end values.")
    if study.model and study.analysis != "evaluate":
        items.append(f"A sample that the model cannot answer {_FATES[study.model.on_failure]}.")
    return items


def _ablates(study: Study) -> bool:
    if isinstance(study.model, Thermal):
        return study.model.surface.ablation is not None
    return any(region.ablation for region in study.vehicle.regions) if study.vehicle else False


def _of_the_scatter(study: Study) -> Iterator[str]:
    if study.variables:
        yield (
            "The only scatter is that of the inputs listed, with the distributions given, far "
            "into their tails. No interval covers an error of the model itself."
        )
        yield (
            "Correlated variables are joined by the Nataf model; the rest are independent."
            if study.correlations
            else "The variables are independent."
        )
    if fitted := [name for name, each in study.variables.items() if getattr(each, "data", None)]:
        names = listed(fitted) if len(fitted) <= _MOST_NAMED else f"{len(fitted)} variables"
        yield f"What was fitted to data ({names}) is taken as exact, however few the data are."
    for cases in study.case_sets.values():
        yield (
            f"Each sample flies one of {len(cases.names):,} dispersed cases, with equal chance, so "
            'nothing is more severe than the worst of them. "At the means" flies the one of '
            f"median load, {cases.names[cases.middle - 1]}."
        )
