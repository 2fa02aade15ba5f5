"""Units as engineers write them, tables by temperature, and spreadsheets."""

import io

import numpy as np
import openpyxl
import pytest

from bondline.core.io import headings
from bondline.core.io.curves import read_curve
from bondline.core.io.options import Options
from bondline.core.io.text import File
from bondline.core.notation import units

BTU, FOOT, POUND = 1055.056, 0.3048, 0.45359237


@pytest.mark.parametrize(
    ("dimension", "factor", "spellings"),
    [
        (units.HEAT_FLUX, 1, ["W/m2", "w/M^2", "W m-2", "W·m⁻²", "W_m2", "Wm-2", "W per m2"]),
        (units.HEAT_FLUX, 1e3, ["kW/m²", "KW/M2", "kw_m2"]),
        (units.HEAT_FLUX, 1e6, ["MW/m2", "MW/M2", "MW_m2"]),
        (units.HEAT_FLUX, 10, ["mW/cm2", "mW_cm2"]),
        (units.HEAT_FLUX, BTU / FOOT**2, ["Btu/ft²·s", "BTU/FT2-SEC", "btu/ft^2/s", "Btu/s-ft2"]),
        (units.CONDUCTIVITY, 1, ["W/mK", "W/m-K", "W/m/K", "W/m°C", "W_mK", "w/(m k)", "W/m.K"]),
        (units.CONDUCTIVITY, BTU / 3600 / FOOT * 1.8, ["Btu/hr-ft-°F", "BTU/(HR FT R)"]),
        (units.CONDUCTIVITY, BTU / 43200 / FOOT * 1.8, ["Btu-in/hr-ft2-F"]),
        (units.SPECIFIC_HEAT, 1e3, ["kJ/kg-K", "KJ/KGK", "J/g°C", "kJ_kgK"]),
        (units.SPECIFIC_HEAT, BTU / POUND * 1.8, ["Btu/lbm-R", "Btu/lb°F"]),
        (units.MASS_FLUX, 1, ["kg/m2s", "kg_m2s", "kg/m^2-s"]),
        (units.LENGTH, 1e-3, ["mm", "MM", "Mm"]),
        (units.PRESSURE, 1e3, ["kPa", "KPA", "kpa"]),
        (units.PRESSURE, POUND * 9.80665 / FOOT**2, ["psf", "PSF", "lb/ft2", "lbf/ft^2"]),
        (units.DENSITY, POUND / FOOT**3, ["pcf", "PCF", "lbm/ft3"]),
        (units.DENSITY, POUND * 9.80665 / FOOT**4, ["slug/ft3", "SLUGS/FT3"]),
        (units.RATE, 1, ["1/s", "1/SEC", "s^-1", "/s", "per s"]),
        (units.SPECIFIC_HEAT, 4184, ["cal/g-K", "kcal/kg-K"]),
        (units.HEAT_FLUX, BTU / FOOT**2, ["BTU/SQ FT-SEC"]),
        (units.PRESSURE, 100, ["mb", "mbar"]),
        (units.TIME, 1e-3, ["ms", "MS", "msec"]),
    ],
)
def test_spellings(dimension, factor, spellings):
    for spelling in spellings:
        assert units.conversion(spelling, dimension) == pytest.approx((factor, 0), rel=1e-6), (
            spelling
        )


@pytest.mark.parametrize("spelling", ["mw/m2", "Mw/m2", "W/m", "W/m2 x1000", "10^3 W/m2"])
def test_a_doubtful_unit_is_refused(spelling):
    with pytest.raises(ValueError, match="unit"):
        units.conversion(spelling, units.HEAT_FLUX)


def curve(content, axis=headings.TEMPERATURE, dimension=units.CONDUCTIVITY, **options):
    raw = content if isinstance(content, bytes) else content.encode()
    table = read_curve(File("k.csv", raw), Options(**options), axis, dimension)
    factor, offset = units.conversion(table.pop("unit"), dimension)
    return table | {"values": np.array(table["values"]) * factor + offset}


@pytest.mark.parametrize(
    "content",
    [
        "T_K,k_W_mK\n273.15,0.5\n373.15,2",
        "Temp (°C)\tk (W/m-K)\n0\t0,5\n100\t2".encode("cp1252"),
        "k;TEMPERATURE\nW/MK;DEG F\n0,5;32\n2;212",
        "# T [°R]   k [mW/m/K]\n491.67 5.0D+02\n671.67 2.0e+003",
        "Test temperature (degC)  Thermal conductivity (W/mK)\n0 0.5\n100 2",
        "P_PA,T K,K W M K\n5,273.15,0.5\n5,373.15,2",
        "t_c,k_w_mk\n0,.5\n100,2",
        "sep=;\nT / K;k, W/(m K)\n273,15;0,5\n373,15;2",
        "T[K] k[W/mK]\n273,15 0,5\n373,15 2,0",
        "p_Pa,T_K,k_W_mK\n5,273.15,0.5\n5,373.15,2",
    ],
)
def test_a_table_by_temperature(content):
    table = curve(content)
    assert table["temperature"] == pytest.approx([273.15, 373.15])
    assert table["values"] == pytest.approx([0.5, 2]) and "pressure" not in table


def test_a_table_by_pressure_and_temperature():
    table = curve("p (kPa),T (K),k (W/mK)\n1,300,1\n1,500,3\n0.1,300,2\n0.1,400,4\n0.1,500,5")
    assert (table["pressure"], table["temperature"]) == ([100, 1000], [300, 400, 500])
    assert table["values"].tolist() == [[2, 4, 5], [1, 2, 3]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("T,k [W/mK]\n20,1\n30,2", "line 2: no unit is given for the temperature"),
        ("T_r,k [W/mK]\n20,1\n30,2", "no unit is given for the temperature"),
        ("T_K,k_x1000_W_mK\n20,1\n30,2", "multiplier"),
        ("T_K,k_W_mK\n20,1\n20,2", "line 3: temperatures must increase, but 20 is repeated"),
        ("T_K,a_W_mK,b_W_mK\n20,1,1\n30,2,2", "several columns could be meant"),
        ("T_K;k_W_mK\n20;1,234\n30;2", "line 2: 1,234 may have a decimal mark or a thousands"),
    ],
)
def test_an_ambiguous_one(content, words):
    with pytest.raises(ValueError, match=f"k.csv: .*{words}"):
        curve(content)


@pytest.mark.parametrize(
    ("content", "decimal", "value"),
    [
        ("T_K;k_W_mK\n20;1,234\n30;2", ",", 1.234),
        ("T_K;k_W_mK\n20;1,234\n30;2", ".", 1234),
        ("T_K;k_W_mK\n20;1.234,5\n30;2", ",", 1234.5),
        ("T_K;k_W_mK\n20,5;1,234\n30;2", None, 1.234),
    ],
)
def test_the_decimal_mark_is_given_or_shown_elsewhere(content, decimal, value):
    assert curve(content, decimal=decimal)["values"][0] == value


def flux(content, **options):
    return curve(content, headings.TIME, units.HEAT_FLUX, **options)


@pytest.mark.parametrize(
    "content",
    [
        "t [min],q [W/m2]\n# time, flux\n0,0\n1,5",
        "t [min] q [W/m2]\n# time zero\n0 0\n1 5",
        "# time [min]  q [W/m2]\n0,0\n1,5",
        "time [min];q [W/m2]\n0,0\n1,5",
        "2024 arc jet test\nRun 12 of 30\nt [min] q [W/m2]\n0 0\n1 5",
        "Mach,25,Alt,70\nt [min],q [W/m2]\n0,0\n1,5",
    ],
)
def test_the_header_is_found_among_titles_and_remarks(content):
    table = flux(content)
    assert (table["time"], table["values"].tolist()) == ([0, 60], [0, 5])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        *(
            (f"{time},q [W/m2]\n0,0\n1,5", "time_unit")
            for time in ("Time (min):", "TimeMinutes", "Mach")
        ),
        *((f"t,{q}\n0,0\n1,5", "multiplier") for q in ("q (x10^4) [W/m2]", "q/1000 (W/m2)")),
        ("t q_W_m2 r_W_m2\n0 0 5\n10   7\n20 0 9", "line 3 has an empty cell"),
        ("t [s]\tq [W/m2]\n0,0\t0\n0,5\t1.500", "line 3.*thousands"),
        ("t,q_W_m2\n0,0\n######,5\n2,0", "line 3"),
    ],
)
def test_a_flux_table_that_could_be_misread(content, words):
    with pytest.raises(ValueError, match=words):
        flux(content)


def test_a_surface_temperature_is_no_time():
    table = curve("T_s,time\n300,0\n400,9", headings.TIME, units.TEMPERATURE, units={"unit": "K"})
    assert table["time"] == [0, 9]


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


ROWS = [["Run 4"], [], [None, "T", "k"], [None, "K", "W/mK"], [None, 300, 1.234], [None, "400", 2]]


def test_a_spreadsheet():
    table = curve(workbook(notes=[["read me"]], data=ROWS))
    assert (table["temperature"], table["values"].tolist()) == ([300, 400], [1.234, 2])
    assert curve(workbook(old=[[1, 2]], new=ROWS), sheet="New")["temperature"] == [300, 400]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (workbook(a=ROWS, b=ROWS), "set `sheet`"),
        (workbook(a=[*ROWS, [None, 500]]), "line 7: .* has an empty cell"),
        (workbook(a=[*ROWS, [None, 500, "#DIV/0!"]]), "line 7"),
        (workbook(a=[*ROWS, [None, "=B6+1", "=C6"]]), "formulas without values"),
        (workbook(a=[*ROWS, [None, 500, 3, None, "x"]]), "line 7 .* delete the stray 'x'"),
        (workbook(a=ROWS)[:900], "cannot be read as a spreadsheet"),
    ],
    ids=["two sheets", "empty cell", "error cell", "formulas", "stray cell", "cut short"],
)
def test_a_faulty_spreadsheet(content, words):
    with pytest.raises(ValueError, match=words):
        curve(content)
