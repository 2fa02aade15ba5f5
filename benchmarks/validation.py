"""The figures and tables of docs/validation.md, from the cases that the tests use."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))

import matplotlib.pyplot as plt
import numpy as np
from pages import ROOT, markdown, publish

from support import validation

plt.style.use("tableau-colorblind10")
plt.rcParams |= {"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}


def save(figure, name):
    (ROOT / "docs" / "figures").mkdir(exist_ok=True)
    figure.savefig(ROOT / "docs" / "figures" / f"{name}.png", dpi=90)


def exact():
    wave = validation.Wave(reacts=True)
    travelled = wave.run(400, 1600)
    cases = {
        "A thick solid under convection": validation.convection(),
        "k(T), a contact resistance and a gap": validation.steady_stack(),
        "Gas through a porous slab": validation.transpiration(0.03),
        "A decomposing wave": (travelled, wave.exact(travelled.depths, wave.end)),
    }
    figure, axes = plt.subplots(2, 2, figsize=(10, 6.5), layout="constrained")
    for axis, (name, (found, right)) in zip(axes.flat, cases.items(), strict=True):
        every = slice(None, None, max(1, len(right) // 40))
        axis.plot(1000 * found.depths, right, label="Exact")
        axis.plot(1000 * found.depths[every], found.final[every], "o", ms=4, label="Bondline")
        axis.set(title=name, xlabel="Depth (mm)", ylabel="Temperature (K)")
    axes[0, 0].legend()
    save(figure, "exact")
    rows = [
        (name, len(right), f"{np.abs(found.final - right).max():.3f} K")
        for name, (found, right) in cases.items()
    ]
    publish("exact", markdown(("Case", "Nodes", "Largest error"), rows), "validation")


def order():
    figure, axes = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained", sharey=True)
    counts, rows = np.array([50, 100, 200, 400]), []
    for name, wave in (("Inert", validation.Wave(False)), ("Decomposing", validation.Wave(True))):
        errors = [wave.error(n, 12_000) for n in counts], [wave.error(4000, n) for n in counts]
        for axis, each in zip(axes, errors, strict=True):
            axis.loglog(counts, each, "o-", label=name)
        rows.append((name, *(f"{np.log2(each[-2] / each[-1]):.2f}" for each in errors)))
    for axis, label in zip(axes, ("Cells", "Time steps"), strict=True):
        axis.loglog(counts, 2000 / counts**2, "k:", label="Second order")
        axis.set_xticks(counts, counts)
        axis.set_xticks([], minor=True)
        axis.set(xlabel=label)
    axes[0].set(ylabel="Root mean square error (K)")
    axes[0].legend()
    save(figure, "order")
    publish("order", markdown(("Wave", "Order in space", "Order in time"), rows), "validation")


def ablation():
    (ours, _), (fiat, _), seconds = validation.ablation(), validation.fiat(), np.arange(1, 61)
    second = validation.ablation_by_cells(5e-5, 2.5e-4)
    lopsided = validation.ablation_by_cells(2.5e-4, 5e-3, outer_face=True)
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
    for index, depth in enumerate(1000 * validation.ABLATION_DEPTHS):
        left.plot(seconds, ours[:, index], color=f"C{index}", label=f"{depth:g} mm")
        left.plot(seconds[::3], fiat[::3, index], "o", ms=3, color=f"C{index}")
        right.plot(seconds, (ours - fiat)[:, index], color=f"C{index}", label=f"{depth:g} mm")
    left.set(title="Bondline (lines) and FIAT (dots)", xlabel="Time (s)", ylabel="Temperature (K)")
    right.set(title="Bondline less FIAT", xlabel="Time (s)", ylabel="Difference (K)")
    right.legend(title="Depth")
    save(figure, "ablation")
    rows = [
        (name, *(f"{np.abs(difference[at]).max():.1f} K" for at in (0, slice(1, None), -1)))
        for name, difference in (
            ("Bondline and FIAT", ours - fiat),
            ("Bondline and the second solver, on 0.05 mm cells", ours - second),
            ("FIAT and the second solver with first-order advection", lopsided - fiat),
        )
    ]
    heading = ("Largest difference between", "At 1 s", "From 2 s", "At 60 s")
    publish("ablation", markdown(heading, rows), "validation")


if __name__ == "__main__":
    validation.DATA = Path(sys.argv[1]) if sys.argv[1:] else validation.DATA
    exact()
    order()
    if validation.DATA.is_dir():
        ablation()
