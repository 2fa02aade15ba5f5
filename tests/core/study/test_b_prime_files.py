"""A B′ table, as the usual programs write it, gives the same rows."""

from pathlib import Path

import pytest

from bondline import StudyError, check
from support.ablators import diffusion_limited
from support.vehicles import from_file

# Pa, B′g, B′c, K and J/kg. Each curve has its own temperatures, and each pressure its own B′g.
ROWS = [
    (1013.25, 0.001, 0.0875, 300, -2.5e6),
    (1013.25, 0.001, 0.175, 2000, 6.5e5),
    (1013.25, 0.001, 2.5, 3250, 2.1e7),
    (1013.25, 1, 0, 250, -6e6),
    (1013.25, 1, 0.35, 3000, 1.7e7),
    (101325, 0.001, 0.0875, 300, -2.5e6),
    (101325, 0.001, 0.25, 3500, 4.5e6),
    (101325, 0.5, 0, 400, -4.5e6),
    (101325, 0.5, 0.4, 3500, 1e7),
]


def lines(pattern, rows=ROWS):
    return "".join(pattern.format(*row) + "\n" for row in rows)


PATO = "  {:.6E}\t{:.6E}  {:.6E}  {:.6E} {: .6E}"
CSV = "p_Pa,Bg,T_K,Bc,hw_J_kg\n" + lines("{0},{1},{3},{2},{4}")
LAYOUTS = {
    "a spreadsheet's": CSV,
    "PATO's": "// B'c and h_g by p, B'g, and T.\n// It covers 1 - 0.01 atm.\n\n"
    "// p (Pa)\tB'g (-)\t\tB'c (-)\t\tT (K)\t\th_g (J/kg)\t\t\n"
    + lines(PATO, ROWS[:4:-1])
    + "  \n"
    + lines(PATO, ROWS[4::-1]),
    "PATO's, with no headings": "// A table\n" + lines(PATO),
    "other units": "Tw [degC];pressure [atm];B′g;B′c;wall enthalpy [MJ/kg]\n"
    + lines(
        "{:.2f};{};{};{};{}", [(t - 273.15, p / 101325, g, c, h / 1e6) for p, g, c, t, h in ROWS]
    ).replace(".", ","),
    "more columns, and a row twice": "P[Pa] Bprime_g Bprime_c Tw[K] hw[J/kg] CO\n"
    + lines("{} {} {} {} {} 0.3", [*ROWS, ROWS[2]]),
}


def read(text, **keys):
    Path("table.txt").write_text(text, encoding="utf-8")
    data = diffusion_limited()
    data["model"]["surface"]["ablation"]["b_prime"] = {"file": "table.txt", **keys}
    return from_file(data)


def rows_of(study):
    table = study.model.surface.ablation.b_prime
    columns = table.pressure, table.bg, table.bc, table.temperature, table.enthalpy
    return [pytest.approx(row) for row in sorted(zip(*columns, strict=True))]


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout(name):
    assert rows_of(read(LAYOUTS[name])) == sorted(ROWS)


def test_columns_and_units_can_be_named():
    text = "a,b,c,d,e\n" + lines("{},{},{},{},{}")
    keys = ("pressure", "bg", "bc", "temperature", "enthalpy")
    named = {f"{key}_column": name for key, name in zip(keys, "abcde", strict=True)}
    units = {"pressure_unit": "Pa", "temperature_unit": "K", "enthalpy_unit": "J/kg"}
    assert rows_of(read(text, **named, **units)) == sorted(ROWS)


def test_check_says_how_it_was_read():
    (table,) = check(read(CSV)).tables
    assert (table.file, table.n_rows) == ("table.txt", 9)
    assert {each.role: each.range for each in table.columns}["bc"] == (0, 2.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CSV + "101325,0.5,3500,0.6,1e7\n", "line 11: its temperature repeats"),
        (CSV + "101325,2,3500,0.6,1e7\n", "line 11: .* a curve needs two"),
        (CSV + "101325,0.5,3600,-0.6,1e7\n", "line 11: its bc is -0.6"),
        (CSV + "101325,0.5,3600,,1e7\n", "line 11: .* empty cell"),
        (CSV.replace("Bc", "x"), "which column is the bc"),
        (CSV.replace("Bg", "Blow"), "which column is the bg"),
        (CSV.replace("hw_J_kg", "hw"), "no unit is given for the specific enthalpy"),
        (CSV.replace("p_Pa", "p"), "no unit is given for the pressure"),
        (CSV.partition("\n")[2], "its columns are not PATO's five"),
        (lines(PATO, [(p / 101325, *rest) for p, *rest in ROWS]), "set `pressure_unit`"),
    ],
)
def test_a_table_that_is_broken_or_ambiguous_is_refused(text, words):
    with pytest.raises(StudyError, match=words):
        read(text)
