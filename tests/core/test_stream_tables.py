"""Stream tables as engineers keep them. Most give two streams: 3,000 kW from 150 to 50 °C, 1,600 from 20 to 100."""

import re

import openpyxl
import pytest
import yaml
from typer.testing import CliRunner

from combsite.case import Stream
from heatloom import load_case, run, sweep
from heatloom.cli import app
from heatloom_core import InputError, RunOptions
from heatloom_core.input_warnings import input_warnings
from heatloom_core.reading.documents import Source
from heatloom_core.reading.loading import problems
from heatloom_core.reading.preview import preview_table
from heatloom_core.units import Unit

EXPECTED = [150, 50, 3000, 20, 100, 1600]
BY_CP, BY_DUTY = "gas,150,50,30\nair,20,100,20\n", "gas,150,50,3000\nair,20,100,1600\n"
PLAIN = "name,Ts,Tt,CP\n" + BY_CP
UNDERSTOOD = [
    "Name,Supply Temperature T_in,Target Temperature T_out,Heat capacity flow mCp [kW/C or kW/K]\n" + BY_CP,
    "name,input_temperature,output_temperature,Q_dot_kW\n" + BY_DUTY,
    "name,T_start,T_end,Enthalpy (MJ/hour)\ngas,150,50,10800\nair,20,100,5760\n",
    "Strom,Eintrittstemperatur in °C,Zieltemperatur in °C,Wärmekapazitätsstrom kW/K\n" + BY_CP,
    "Ström,Starttemperatur,Måltemperatur,Värmekapacitetsflöde\n" + BY_CP,
    "Virta,Tulolämpötila,Loppulämpötila,Lämpöteho (MW)\ngas,150,50,3\nair,20,100,1.6\n",
    "name,Ti,To,heat_flow_mw\ngas,150,50,3\nair,20,100,1.6\n",
    "name,Source,Target,H (kW)\n" + BY_DUTY,
    "name,Supply temperature (Ts),Target temperature (Tt),Heat load (Q) [kW]\n" + BY_DUTY,
    "name,Ts,Tt,Mass flow (t/h),Cp (kJ/kg°C)\ngas,150,50,54,2\nair,20,100,72,1\n",
    "name,Ts,Tt,Flow (m3/h),Density (kg/m3),Specific heat (J/kg K)\ngas,150,50,108,500,2000\nair,20,100,72,1000,1000\n",
    ",Temperature (°F),,(W/K)\nStream,Supply,Target,CP\ngas,302,122,30000\nair,68,212,20000\n",
    ",[K],,\nStream,Supply,Target,CP\ngas,423.15,323.15,30\nair,293.15,373.15,20\n",
    ",Temperature,,Heat\nStream,in,out,capacity\n,Ts,Tt,FCp\n,°F,°F,MW/K\ngas,302,122,0.03\nair,68,212,0.02\n",
    "name,Ts,Tt,CP\nHot streams\ngas,150,50,30\n\nCold streams\nair,20,100,20\n",
    "name,Ts,Tt,CP,htc\ngas,150,50,30,1 kW/delta_degC/m^2\nair,20,100,20,1 kW/delta_degC/m^2\n",
    "name,Ts,Tt,Unit,Q,Heat unit\ngas,302,122,F,3,MW\nair,20,100,C,1600,kW\n",
    ",°F,°F,MW\n\nStream,Ts,Tt,Q\ngas,302,122,3\nair,68,212,1.6\n",
    "name,Ts,Tt,Duty,Unit\ngas,150,50,3,MW\nair,20,100,1600,kW\n",
    "Stream Ts Tt CP\nflue gas 150 50 30\nair 20 100 20.0\n",
    "Stream    T in (°C)  T out (°C)  CP    Q/kW\n"
    "flue gas  150        50          30\nair       20         100               1600\n",
    "Stream\t\tTs\tTt\tCP\nflue gas\t150\t50\t30\nair\t\t20\t100\t20\n",
    "| Stream | Ts | Tt | CP |\n|---|---|---|---|\n| gas | 150 | 50 | 30 |\n| air | 20 | 100 | 20 |\n",
]
WARNED = {
    "name,Suply temperture,Traget temp,CP\n" + BY_CP: 'guessed: "Suply temperture" as t_in',
    "name,Ts [C or K],Tt [C or K],CP\n" + BY_CP: "as t_in in °C",
    "name,Ts,Tt,CP,Area (m2),Owner\ngas,150,50,30,12,Ann\nair,20,100,20,14,Bo\n": r'columns "Area \(m2\)", "Owner"',
    "name,Ts*,Tt*,Ts,Tt,CP\ngas,145,45,150,50,30\nair,25,105,20,100,20\n": r'"Ts\*"',
    ",Shifted,,Actual,,\nname,Supply,Target,Supply,Target,CP\ngas,145,45,150,50,30\nair,25,105,20,100,20\n": "Shifted",
    "name,Ts (°C),Ts (K),Tt,CP\ngas,150,423,50,30\nair,20,293,100,20\n": r'"Ts \(K\)"',
    "name,Ts,Tt,m,cp\ngas,150,50,15,2\nair,20,100,20,1\n": '"cp" is taken as a specific heat',
    "name,Ts,Tt,m,Cp,CP\ngas,150,50,15,2,30\nair,20,100,20,1,20\n": '"m", "Cp"',
    "name,Ts,Tt,m,CP,Q\ngas,150,50,15,30,3000\nair,20,100,20,20,1600\n": 'column "m"',
    "name,Ts,Tt,CP,H\ngas,150,50,30,3000\nair,20,100,20,1600\n": "no film coefficient",
    "name,Ts,Tt,Q\ngas,150,50,-3000\nair,20,100,1600\n": "negative for hot streams",
    "name,Ts,Tt,CP,Q\ngas,150,50,25,3000\nair,20,100,20,1600\n": "3,000 kW, but cp gives 2,500",
    "name,Ts,Tt,CP (kW/K),Q\ngas,150,50,30,3\nair,20,100,20,1.6\n": "cp counts. Check the units",
    "name,Ts,Tt,Water flow,cp\ngas,150,50,15,2\nair,20,100,20,1\n": '"Water flow" as flow',
    PLAIN + "Steam,200,200,\nCW,5,15,\n": "taken as utilities",
    "CP,Ts,Tt\n30,150,50\n20,20,100\n": "no names",
    "name,Ts,Tt,CP,Use\ngas,150,50,30,yes\nold,?,?,?,no\nair,20,100,20,\n": 'switched off by column "Use": row 3',
    "name,Ts,Tt,CP,Include\ngas,150,50,30,x\nold,90,40,5,\nair,20,100,20,x\n": "switched off.*row 3",
    "name,Ts,Tt,CP,Exclude\ngas,150,50,30,\nold,90,40,5,1\nair,20,100,20,0\n": "switched off.*row 3",
    PLAIN + "# kiln,300,200,5\n": "comments, though they hold data: row 4",
    PLAIN + "\nItem,Fixed cost,Per area,Exponent\nplate,5000,200,0.8\n": "another table: rows 5 to 6",
    PLAIN + "\nDTmin,20\n": 'row 5 "DTmin 20"',
    PLAIN + "HU,200,199,500\nCU,5,15,140\n": "taken as utilities, not as streams: rows 4, 5",
    "name,Ts,Tt,CP,Cost ($/kW-y)\ngas,150,50,30,0\nair,20,100,20,0\nHU,200,199,,80\n": 'is "currency" set',
    "name,Ts,Tt,CP\nCU,150,50,30\nair,20,100,20\n": "though named like utilities: row 2",
    "name,Ts,Tt,Q\n" + BY_DUTY + ",,,4600\n": "totals: row 4",
    "name,Ts,Tt,CP,Type\ngas,150,50,30,gas\nair,20,100,20,liquid\n": 'column "Type"',
    "name,Ts,Tt,CP,h\ngas,150,50,30,1000\nair,20,100,20,800\n": "1,000 kW/m²K is far from usual",
}
WITH_UTILITIES = "name,Kind,Ts,Tt,CP,h,Price [EUR/kW]\ngas,H,150,50,30,1,\nair,C,20,100,20,1,\n"
WITH_UTILITIES += "steam,HU,180,180,,5,200\nriver,CU,5,15,,1,10\n"


def load(folder, table, **keys):
    if table is not None:
        (folder / "s.csv").write_text(table, encoding="utf-8")
    (folder / "case.yaml").write_text(yaml.safe_dump({"kind": "target", "streams": "s.csv", **keys}))
    return load_case(folder)


def numbers(case):
    return [n for s in case.streams for n in (s.t_in, s.t_out, s.duty or s.cp * abs(s.t_in - s.t_out))]


@pytest.mark.parametrize("table", UNDERSTOOD, ids=range(len(UNDERSTOOD)))
def test_a_table_is_understood_without_a_doubt(tmp_path, table):
    case = load(tmp_path, table)
    assert numbers(case) == pytest.approx(EXPECTED) and input_warnings(case) == []


@pytest.mark.parametrize("table", WARNED, ids=range(len(WARNED)))
def test_what_is_dropped_or_guessed_is_told(tmp_path, table):
    case = load(tmp_path, table)
    assert numbers(case) == pytest.approx(EXPECTED)
    assert re.search(WARNED[table], "\n".join(input_warnings(case)))
    assert len(case.zone_names()) == 1


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,Ts,Tt,Heat load MBTU/hr\n" + BY_DUTY, '"MBTU" is ambiguous'),
        ("name,Ts,Tt,Heat load (x1000 kW)\n" + BY_DUTY, "cannot be converted"),
        ("name,Ts,Tt,Heat load (MWh)\n" + BY_DUTY, '"MWh" cannot be converted'),
        ("name,Ts,Tt,Q\n,,,x1000 kW\n" + BY_DUTY, "cannot be converted"),
        ("name,Ts,Tt,CP winter,CP summer\ngas,150,50,3,5\n", "repeats column"),
        ("name,Ts,Tt,CP,Status\na,90,50,3,on\nb,90,50,3,off\nc,90,50,3,planned\n", "is no switch"),
        ("Stream,gas,air\nTs,150,20\nTt,50,100\nCP,30,20\n", "down the first column"),
        ("name,Ts,Tt,Duty in thousands\n" + BY_DUTY, "not known"),
        ("name,Shifted supply temperature,Tt,CP\n" + BY_CP, 'none gives "t_in"'),
        ("name,Inlet pressure,Tt,CP\n" + BY_CP, 'none gives "t_in"'),
        ("name,Ts,Tt,Flow (m3/h),cp\ngas,150,50,18,2\n", "without a density"),
        ("name,Ts,Tt,m,cp\ngas,150,50,5,2\nair,20,100,,1\n", 'row 3, column "m": this is missing'),
        ("name,Ts,Tt,m,cp\ngas,150,50,5,2000\n", "too large"),
        ("name,Ts,Tt,m (Mlb/h),cp\ngas,150,50,5,2\n", '"Mlb" is ambiguous'),
        ("name,Ts,Tt,Q\ngas,150,50,-3000\noil,90,40,500\n", '"-3000" is not allowed'),
        (PLAIN + "\nname,CP,Ts,Tt\noil,5,90,40\n", "a second table of this kind"),
        ("name Ts Tt CP Q\ngas 150 50 30 3000\noil 90 40 2 100\nair 20 100 1600\n", "4 cells for 5 headings"),
        ("name,Ts,Tt,CP\na,x,50,3\nb,20,y,2\n", '(?s)row 2, column "Ts": "x".*row 3, column "Tt": "y"'),
        ("name,Ts,Tt,CP\na,90,,3\nb,20,80,-2\nc,20,80,2\n", '(?s)row 2, column "Tt".*row 3, column "CP"'),
    ],
)
def test_what_has_no_safe_reading_is_refused(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, table)


@pytest.mark.parametrize("unit", ["MBTU/h", "mbtu/h", "MBtu/hr", "MBH", "Mlb/h", "MLBS/h", "kton/a", "TONS/h", "MT/h"])
def test_an_ambiguous_prefix_is_refused_in_any_letter_case(unit):
    with pytest.raises(InputError, match="ambiguous"):
        Unit("kW" if "b" in unit.lower()[:2] else "kg/s").read(f"5 {unit}")


@pytest.mark.parametrize("headings", ["Flux,Ecart (°C),Cible (°C),Souffle\n", ""])
def test_the_message_has_a_line_that_reads_the_table(tmp_path, headings):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, headings + BY_CP)
    line = yaml.safe_load(re.search(r"streams: \{.*", str(refusal.value))[0])
    assert numbers(load(tmp_path, None, **line)) == EXPECTED


def test_columns_give_units_overrule_guesses_and_leave_out(tmp_path):
    table = "junk\nname,A,B,m,cp,h,Plant\ngas,302,122,9,30,7,1\nair,68,212,9,20,7,2\nend,1\n"
    columns = {"t_in": "A [°F]", "t_out": "3 [°F]", "cp": "cp", "h": None, "ignore": ["Plant"]}
    case = load(tmp_path, table, streams={"file": "s.csv", "columns": columns, "rows": "2-4"})
    assert numbers(case) == EXPECTED and case.streams[0].h is None and len(case.zone_names()) == 1
    with pytest.raises(InputError, match=r"key comes first: \{t_in: A\}"):
        load(tmp_path, None, streams={"file": "s.csv", "columns": {"A": "t_in"}})


def test_a_sign_tells_condensing_from_boiling_and_a_nameless_row_carries_on(tmp_path):
    case = load(tmp_path, "name,Ts,Tt,Q\ngas,150,90,-60\n,90,50,-80\nair,20,100,70\nvapour,80,80,-30\n,10,30,5\n")
    assert [(s.name, s.is_hot, s.duty) for s in case.streams[1:]] == [
        ("gas", True, 80),
        ("air", False, 70),
        ("vapour", True, 30),
        ("C1", False, 5),
    ]


@pytest.mark.parametrize("keys", [{}, {"utilities": "s.csv"}, {"kind": "hen", "exchanger_cost": {"fixed": 1}}])
def test_utilities_may_stand_among_the_streams(tmp_path, keys):
    case = load(tmp_path, WITH_UTILITIES, **keys)
    assert numbers(case) == EXPECTED
    assert [(u.name, u.kind, u.t_in, u.cost) for u in case.utilities] == [
        ("steam", "hot", 180, 200),
        ("river", "cold", 5, 10),
    ]
    with pytest.raises(InputError, match='s.csv, row 5, column "h"'):
        load(tmp_path, WITH_UTILITIES.replace(",1,10", ",-1,10"), **keys)


def test_utilities_are_found_in_a_second_table(tmp_path):
    case = load(tmp_path, PLAIN + "\nUtility,Ts,Tt,Cost\noil,250,240,200\nriver,5,15,10\n", utilities="s.csv")
    assert numbers(case) == EXPECTED and [(u.kind, u.cost) for u in case.utilities] == [("hot", 200), ("cold", 10)]


def test_the_sheet_with_the_needed_columns_is_picked_and_a_formats_unit_counts(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Utility", "Type", "Ts", "Tt", "Price"], ["steam", "hot", 180, 180, 200]):
        book.active.append(row)
    sheet = book.create_sheet("Survey")
    for row in (["Stream", "Ts", "Tt", "Duty"], ["gas", 150, 50, 3], ["air", 20, 100, 1.6]):
        sheet.append(row)
    sheet["D2"].number_format = sheet["D3"].number_format = '0.0" MW"'
    book.save(tmp_path / "s.xlsx")
    case = load(tmp_path, None, streams="s.xlsx", utilities="s.xlsx")
    assert numbers(case) == EXPECTED and case.utilities[0].cost == 200


def test_a_fluid_counts_only_in_a_row_without_a_load(tmp_path):
    table = "name,Ts,Tt,mCp,Fluid,Flow (t/h),p (bar),Dew point\n"
    table += "gas,150,50,30,exhaust,?,1,40\nfeed,20,100,,water,3.6,5,\n"
    gas, feed = load(tmp_path, table).streams
    assert (gas.fluid, gas.dew_point, feed.fluid, feed.flow, feed.pressure) == (None, None, "water", 1, 5)


def test_a_feasibility_study_takes_the_hot_streams_of_a_sites_table(tmp_path):
    (tmp_path / "s.csv").write_text("Stream,Supply,Target,Mass flow (t/h),Cp\ngas,150,50,54,2\nair,20,100,72,1\n")
    case = load_case("data-centre", {"site.streams": str(tmp_path / "s.csv")})
    assert numbers(case.site) == EXPECTED[:3] and "cold streams: row 3" in " ".join(input_warnings(case))


def test_a_case_in_fahrenheit_is_read_into_celsius(tmp_path):
    table = "name,Ts,Tt (°C),CP\ngas,302,50,30\nair,68,100,20\n"
    case = load(tmp_path, table, temperature_unit="F", min_approach="18 °F")
    assert (numbers(case), case.min_approach, case.temperature_unit) == (EXPECTED, 10, "C")
    assert "in °C" in input_warnings(case)[0]
    assert load_case(tmp_path, {"streams.gas.t_in": 212}).streams[0].t_in == 100
    built = type(case)(temperature_unit="F", streams=[Stream(name="gas", t_in=302, t_out=122, cp=30)])
    assert numbers(built) == EXPECTED[:3]


def test_warnings_reach_the_result_and_a_sweep_once(tmp_path):
    """The gas gives 3,000 kW and the air takes 1,600, all of it far enough below."""
    dear = [{"name": "steam", "kind": "hot", "t_in": 200, "cost": 250_000}]
    case = load(tmp_path, PLAIN + "# kiln,300,200,5\n", utilities=dear, optimise=False)
    result = run(case)
    assert (result.targets.pooled.hot, result.targets.pooled.cold) == pytest.approx((0, 1400))
    for warnings in (result.warnings, sweep(case, {"min_approach": [10, 20]}, RunOptions(jobs=1)).warnings):
        assert [sum(word in line for line in warnings) for word in ("row 4", "250,000 EUR/kW")] == [1, 1]


@pytest.mark.parametrize("flags", [[], ["--excel"]])
def test_new_makes_a_case_of_a_bare_table(tmp_path, flags):
    book = openpyxl.Workbook()
    for row in (["ΔTmin (K)", 20], [], ["Stream", "Ts", "Tt", "CP"], ["gas", 150, 50, 30], ["air", 20, 100, 20]):
        book.active.append(row)
    book.save(tmp_path / "mill.xlsx")
    done = CliRunner().invoke(app, ["new", str(tmp_path / "mill.xlsx"), str(tmp_path / "site"), *flags])
    assert done.exit_code == 0, done.output
    case = load_case(tmp_path / "site")
    assert (case.kind, case.min_approach, numbers(case)) == ("target", 20, EXPECTED)


def test_a_preview_shows_meanings_and_every_faulty_cell():
    pasted = "Stream\tEin\tZzz\tQ (MW)\tOwner\ngas\t150\t50\t3\tAnn\nair\twarm\t100\t1.5\tBo\noil\t40\t40\t1\tCy\n"
    assert [p.column for p in preview_table(pasted, Stream).problems] == [2, 1]
    seen = preview_table(pasted, Stream, columns={"t_out": "Zzz"})
    assert [(c.meaning, c.unit) for c in seen.columns[1:]] == [
        ("t_in", "°C"),
        ("t_out", "°C"),
        ("duty", "MW"),
        (None, ""),
    ]
    assert [(p.row, p.column) for p in seen.problems] == [(2, 1), (3, None)]
    assert seen.records[1] == {"name": "air", "t_in": "warm", "t_out": 100, "duty": "1.5 MW"}
    assert seen.meanings["specific_heat"] == "kJ/kg K" and "Owner" in seen.warnings[0]


def test_every_fault_of_a_case_is_listed(tmp_path):
    case_type = type(load(tmp_path, PLAIN))
    data = {"streams": [{"name": "a", "t_in": "hot", "t_out": 5, "cp": 1}], "min_approach": -1}
    assert [fault.at[-1] for fault in problems(case_type, Source(data)) if "t_in" not in fault.at] == ["min_approach"]
    assert len(problems(case_type, Source(data))) == 2
