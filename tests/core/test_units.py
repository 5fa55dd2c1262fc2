import math
import subprocess
import sys

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from heatloom_core import InputError
from heatloom_core.finance import annuity_factor, net_present_value
from heatloom_core.units import Unit


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("0.45 MPa", "bar", 4.5),
        ("3.5 bar(g)", "bar", 4.51325),
        ("212 °F", "°C", 100),
        ("373.15 K", "°C", 100),
        ("9 °F", "K", 5),  # a difference: as a temperature it would be 260 K
        ("36 t/h", "kg/s", 10),
        ("4000 W/m²K", "kW/m2 K", 4),
        ("2 MW/°C", "kW/K", 2000),
        ("85 %", "", 0.85),
        ("0.04 €/kWh", "money/MWh", 40),
        ("1.5 MEUR", "money", 1.5e6),
        ("1,5 Mio. €", "money", 1.5e6),
        ("20 TEUR", "money", 2e4),  # thousands, not tera
        ("€1,200.50", "money", 1200.5),
        ("8000 h/a", "h", 8000),
        ("8 %/a", "", 0.08),
        ("10 €/MWh", "money/kW year", 87.6),
        ("18 months", "year", 1.5),
        ("4 MW_th", "kW", 4000),
        ("2 GWhe", "MWh", 2000),
        ("5 kEUR/MWa", "money/kW year", 5),
        ("18 T/HR", "kg/s", 5),
        ("33 k€", "money", 33_000),
        ("4 ct/kWh", "money/MWh", 40),
        ("50 €/(kW·a)", "money/kW year", 50),
        ("4,5 bar(a)", "bar", 4.5),
        ("3.5 BARG", "bar", 4.51325),
        ("100 psig", "bar", 7.908007),
        ("1 200 KW", "MW", 1.2),
        ("2 mw", "kW", 2000),
        ("36 T/H", "kg/s", 10),
        ("1 Gcal/h", "MW", 1.163),
        ("1 MMBtu/h", "kW", 293.0711),
        ("4.2 kJ/kgK", "kJ/kg K", 4.2),
        ("500 W m-2 K-1", "kW/m2 K", 0.5),
        ("100 Btu/(h ft2 °F)", "kW/m2 K", 0.5678264),
        ("−5 ℃", "°C", -5),
        ("32 deg F", "°C", 0),
    ],
)
def test_text_is_converted_to_the_fields_unit(text, unit, expected):
    assert Unit(unit).read(text) == pytest.approx(expected)


@pytest.mark.parametrize(("text", "unit"), [("5 kg", "bar"), ("40 USD/MWh", "money/MWh"), ("hot", "°C"), ("5 m", "°C")])
def test_a_wrong_unit_is_refused(text, unit):
    with pytest.raises(InputError):
        Unit(unit).read(text)


@pytest.mark.parametrize(("text", "unit"), [("1,234 kW", "kW"), ("5 mW", "kW"), ("3 ton/h", "kg/s")])
def test_what_has_two_readings_is_refused(text, unit):
    with pytest.raises(InputError, match="ambiguous"):
        Unit(unit).read(text)


@pytest.mark.parametrize(
    "value", [float("nan"), float("inf"), ".inf", 1e300, 10**400, "1e14 GW", "9 kW**9**9**9", True]
)
def test_a_number_must_be_finite_and_of_this_world(value):
    with pytest.raises(InputError):
        Unit("kW").read(value)


@seed(6)
@settings(max_examples=150, deadline=None, database=None)
@given(st.text("kMWhKCF°/ ²2-1()€%tbarg^µ_", max_size=8), st.sampled_from(["kW/K", "°C", "bar", "", "money/MWh"]))
def test_any_unit_is_converted_or_refused_by_name(text, unit):
    try:
        assert math.isfinite(Unit(unit).read(f"5 {text}"))
    except InputError as error:
        assert error.remedy


def test_an_annuity_repays_its_investment():
    factor = annuity_factor(0.1, 5)
    assert factor == pytest.approx(0.263797, abs=1e-6)
    assert net_present_value(0.1, [-1, *[factor] * 5]) == pytest.approx(0, abs=1e-12)
    assert annuity_factor(0, 4) == 0.25


def test_shares_and_other_spacings_do_not_load_pint():
    program = """
import sys
from heatloom_core.units import Unit
pairs = ("10 %", ""), ("7 %/a", ""), ("2 kW / K", "kW/K"), ("3 EUR / MWh", "money/MWh"), ("4 kW/m²K", "kW/m2 K")
print([Unit(unit).read(text) for text, unit in (*pairs, ("5 ° C", "temperature"))], "pint" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[0.1, 0.07, 2.0, 3.0, 4.0, 5.0] False"


def test_a_space_between_two_names_still_counts():
    with pytest.raises(InputError, match="cannot be converted"):
        Unit("min").read("1 m in")
