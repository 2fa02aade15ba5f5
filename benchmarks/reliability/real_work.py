"""The benchmarks on problems that behave as real solvers do. Each function gives one table.

No seed here was used while the method was developed.
"""

from statistics import median

from generated import ARTEFACTS, POCKETS, named
from pages import markdown
from stacks import has_both_signs
from tables import by_problem, calls, confidently_wrong, converged, count, holds, ratio
from trials import REAL, SUITE, black_box

SEEDS = range(101, 105)
PEER_SEEDS = range(101, 103)
PEERS = {"Pystra, kriging": "pystra-kriging", "Pystra, PC-kriging": "pystra-pc-kriging"}
ROUGH_PEER = {"Pystra, PC-kriging with a nugget": "pystra-nugget"}


def _within(error):
    return lambda trial: abs(ratio(trial) - 1) <= error


def _summary(groups, error=0.1):
    """A row for each group of trials. A peer gives no interval, and runs one sample at a time."""
    rows = {}
    for label, trials in groups.items():
        is_ours = "batches" in trials[0]
        rows[label] = {
            f"Within {error:.0%}": count(_within(error), trials),
            "Interval holds": sum(map(holds, trials)) if is_ours else "",
            "Converged": sum(map(converged, trials)),
            "Converged, but off by over 2×": sum(map(confidently_wrong, trials)),
            "Spent the budget": sum("budget" in t["stop_reason"] for t in trials)
            if is_ours
            else "",
            "Median calls": f"{calls(trials):g}",
            "Median batches": f"{median(t['batches'] for t in trials):g}" if is_ours else "",
        }
    heading = ["", *next(iter(rows.values()))]
    return markdown(heading, [[label, *row.values()] for label, row in rows.items()])


def _generated(run, family, seeds, artefact="", **method):
    """Each problem is run once, with its own seed as the method's."""
    names = [f"generated {family} {seed} {artefact}".strip() for seed in seeds]
    return run.each(zip(names, seeds, strict=True), {"name": "active-svr", **method})


def real_solvers(run):
    trials = run(REAL, seeds=SEEDS)
    return f"{by_problem(trials)}\n\n{_summary({'All': trials})}"


def generated(run):
    trials = _generated(run, "any", range(8001, 8501))

    def those(test):
        return [trial for trial in trials if test(named(trial["problem"]))]

    groups = {"All": trials, "One mode": those(lambda p: p.mode is None)}
    for mode in ("gentle", "steep", "flag", "drop"):
        groups[f"Second mode: {mode}"] = those(lambda p, mode=mode: p.mode == mode)
    for artefact in ARTEFACTS:
        groups[f"With {artefact}"] = those(lambda p, artefact=artefact: p.artefact == artefact)
    return _summary(groups)


def second_mode(run):
    trials = _generated(run, "second", range(2001, 2061), max_evaluations=200)
    worst = max(filter(converged, trials), key=lambda trial: abs(ratio(trial) - 1))
    table = _summary({"4 to 6 variables": trials}, error=0.15)
    return f"{table}\n\nThe worst converged run gave {ratio(worst):.2f} of the right value."


def pockets(run):
    trials = _generated(run, "pocket", range(4001, 4101))
    groups = {
        kind: [trial for trial in trials if named(trial["problem"]).mode == kind]
        for kind in POCKETS
    }
    return _summary({"All": trials, **groups}, error=0.15)


def stacks(run):
    trials = run.each(
        [(f"stack {seed}", seed) for seed in range(6001, 6061)], {"name": "active-svr"}
    )
    groups = {
        label: [trial for trial in trials if has_both_signs(trial["seed"]) == both]
        for label, both in {"Weights of one sign": False, "Of both signs": True}.items()
    }
    wrong = list(filter(confidently_wrong, trials))
    warned = count(lambda trial: any("ruled out" in text for text in trial["warnings"]), wrong)
    note = f"\n\nOf the runs that converged on a wrong answer, {warned} warned of a thin search."
    return _summary(groups) + note * bool(wrong)


def artefacts(run):
    seeds = range(3001, 3031)
    clean, rows = _generated(run, "smooth", seeds), []
    for artefact in ("", *ARTEFACTS):
        trials = _generated(run, "smooth", seeds, artefact)
        costs = [own["calls"] / other["calls"] for own, other in zip(trials, clean, strict=True)]
        shares = count(_within(0.1), trials), count(converged, trials)
        cheap = count(lambda cost: cost <= 1.5, costs)
        rows.append(
            [artefact or "none", *shares, f"{calls(trials):g}", f"{median(costs):.2f}", cheap]
        )
    heading = [
        "Artefact",
        "Within 10%",
        "Converged",
        "Median calls",
        "Median ÷ clean",
        "At most 1.5 × clean",
    ]
    return markdown(heading, rows)


def batches(run):
    groups = {
        f"`n_run = {size}`": run(
            ["tile"], {"name": "active-svr", "n_run": size}, seeds=range(101, 111)
        )
        for size in (8, 16, 64)
    }
    return _summary({"Default": run(["tile"], seeds=range(101, 111)), **groups}, error=0.05)


def kriging_peer(run):
    """On problems of up to 10 variables, and with no crashes, which the peer cannot take."""
    small = [name for name in [*SUITE, *REAL] if len(black_box(name)[0]) <= 10]
    published = [(name, PEER_SEEDS[0]) for name in small if name in SUITE]
    real = [(n, seed) for n in small if n in REAL and "crash" not in n for seed in PEER_SEEDS]
    hidden = [(f"generated second {seed}", seed) for seed in range(2001, 2013)]
    groups = {}
    for kind, pairs in {
        "Published": published,
        "Real solvers": real,
        "Second mode": hidden,
    }.items():
        groups[f"{kind}: Bondline"] = run.each(
            pairs, {"name": "active-svr", "max_evaluations": 200}
        )
        for label, name in (PEERS | (ROUGH_PEER if pairs is real else {})).items():
            groups[f"{kind}: {label}"] = run.each(pairs, {"name": name})
    return _summary(groups)
