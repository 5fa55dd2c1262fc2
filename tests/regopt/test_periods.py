import numpy as np
import pytest

from heatloom import load_case, load_result, save
from heatloom_core import InputError
from regopt import optimise

CASE = """
kind: regopt
fuel_price: 10
annuity: {years: 10, interest: 0}
parameters: {cold: 0}
factors: {load: {high: 10}}
trade: {electricity: load, fuel: 2 * load}
"""


def case_with(tmp_path, text, **overrides):
    (tmp_path / "case.yaml").write_text(CASE + text, encoding="utf-8")
    return load_case(tmp_path, overrides)


def test_a_long_duration_curve_keeps_its_peak_hours_and_energy(tmp_path):
    hours = np.arange(8761)
    demand = 20 + 80 * np.exp(-hours / 2000)
    rows = "".join(f"{h},{q}\n" for h, q in zip(hours, demand, strict=True))
    (tmp_path / "curve.csv").write_text("hours,heat demand (MW)\n" + rows, encoding="utf-8")
    periods = case_with(
        tmp_path, "electricity_price: 0\nduration_curve: curve.csv\nperiod_count: 5"
    ).operating_periods()
    assert (len(periods), periods[0].heat_demand) == (5, 100)
    assert sum(p.hours for p in periods) == pytest.approx(8760)
    assert sum(p.hours * p.heat_demand for p in periods) == pytest.approx(20 * 8760 + 80 * 2000 * (1 - np.exp(-4.38)))


@pytest.fixture
def hourly(tmp_path):
    """Ten days: 8 h a day at a price of 50, and 16 h at 5."""
    rows = [
        f"2023-01-{1 + hour // 24:02} {hour % 24:02}:00,{50 if dear else 5},{30 + 10 * (hour == 7)},{dear:d}\n"
        for hour, dear in enumerate(([True] * 8 + [False] * 16) * 10)
    ]
    (tmp_path / "year.csv").write_text("time,price,heat,cold\n" + "".join(rows), encoding="utf-8")
    return """
series:
  electricity_price: {file: year.csv, column: price}
  heat_demand: {file: year.csv, column: heat}
  values: {cold: {file: year.csv, column: cold}}
"""


def test_hourly_prices_are_earned_in_their_own_hours(tmp_path, hourly):
    """80 h x 10 MW x (50 - 20). At the mean price of 20 there would be nothing to earn."""
    result = optimise(case_with(tmp_path, hourly))
    assert result.objective == pytest.approx(24_000)
    found = {(p.hours, p.heat_demand, p.electricity_price, p.values["cold"]) for p in result.case.operating_periods()}
    assert found == {(1, 40, 50, 1), (79, 30, 50, 1), (160, 30, 5, 0)}
    assert load_result(save(result, tmp_path / "out")) == result


def test_the_cases_price_scales_the_series(tmp_path, hourly):
    """A mean of 40 doubles them to 100 and 10."""
    assert optimise(case_with(tmp_path, hourly, electricity_price=40)).objective == pytest.approx(80 * 10 * 80)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("periods: [{name: a, hours: 1, electricity_price: 5}, {name: b, hours: 1}]", "periods.1.*their own price"),
        ("electricity_price: 5\nseries: {heat_demand: 5}", "nothing here changes"),
        ("electricity_price: 5\nseries: {values: {clod: [1, 2]}}", 'Did you mean "cold"'),
        ("electricity_price: 5\nseries: {heat_demand: [1, 2]}\nperiods: [{name: a, hours: 1}]", "in one way"),
    ],
)
def test_unclear_periods_are_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        case_with(tmp_path, text)
