import pytest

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
    ],
)
def test_text_is_converted_to_the_fields_unit(text, unit, expected):
    assert Unit(unit).read(text) == pytest.approx(expected)


@pytest.mark.parametrize(("text", "unit"), [("5 kg", "bar"), ("40 USD/MWh", "money/MWh"), ("hot", "°C"), ("5 m", "°C")])
def test_a_wrong_unit_is_refused(text, unit):
    with pytest.raises(InputError):
        Unit(unit).read(text)


def test_an_annuity_repays_its_investment():
    factor = annuity_factor(0.1, 5)
    assert factor == pytest.approx(0.263797, abs=1e-6)
    assert net_present_value(0.1, [-1, *[factor] * 5]) == pytest.approx(0, abs=1e-12)
    assert annuity_factor(0, 4) == 0.25
