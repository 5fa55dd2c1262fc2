"""The paper's mill. Table 1 is printed; the objectives come from an independent implementation of the same year."""

import pytest
from helpers import heatloom, shared
from pytest import approx

from heatloom import load_case, load_result, run, save

PRICES_2017 = {"spot_price.column": "spot 2017", "certificates": None}
SMALLEST_PLANT = {"investments.lignin plant.at_least": 39.2}


def kraft(changes):
    return run(load_case("kraft-steam", {"flexibility": False} | changes))


def test_the_synthetic_year_and_its_files(tmp_path):
    result = run(load_case("kraft-steam"))
    assert (result.objective, result.status) == (approx(-64_963_000, rel=1e-5), "optimal")
    assert list(result.design.sizes.values()) == approx([39.2, 52.6, 18.1], abs=0.05)
    assert load_result(save(result, tmp_path)) == result
    again = kraft({"design": result.design.model_dump()})
    assert again.objective == approx(result.objective, rel=1e-7)


def test_real_daily_prices():
    file = shared("series/nordpool_elspot_2018_semicolon.csv")
    result = kraft({"spot_price.file": str(file), "spot_price.column": "SE4", "spot_price.unit": "EUR/MWh"})
    assert result.objective == approx(-64_529_400, rel=5e-4)
    assert "2018-01-01 00:00 to 2018-12-19 00:00" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "turbines", "electricity"),
    [
        (PRICES_2017 | {"lignin.value": 15}, 45.8, 1426),
        (PRICES_2017, 33.6, 887),
        ({}, 64.4, 1583),
        (PRICES_2017 | SMALLEST_PLANT | {"lignin.value": 15}, 35.2, 1314),
        (SMALLEST_PLANT, 50.9, 1469),
        (SMALLEST_PLANT | {"lignin.value": 25}, 35.9, 1342),
    ],
)
def test_single_period_rows_of_table_1(changes, turbines, electricity):
    totals = kraft(changes | {"method": "average"}).totals
    assert (totals.new_turbines_mw, totals.electricity_gwh) == approx((turbines, electricity), rel=5e-3)


def test_flexibility_of_the_printed_design():
    """The independent implementation finds 13.6 to 34.5 MW; the paper, on its own year, 15 to 30."""
    sizes = {"lignin plant": 39.2, "back-pressure turbine": 50.9, "condensing turbine": 16.5}
    band = kraft({"design": {"sizes": sizes}, "flexibility": True}).flexibility
    widths = [high - low for low, high in zip(band.low, band.high, strict=True)]
    assert (min(widths), max(widths)) == approx((13.6, 34.5), abs=0.5)


def test_an_infeasible_year_exits_with_3(tmp_path):
    demand = [60] * 352
    demand[99:101] = [260, 270]
    done = heatloom("run", "kraft-steam", "--set", f"headers.MP12.demand={demand}", cwd=tmp_path)
    assert done.returncode == 3
    assert 'Header "MP12" is short of steam on 2 days: 100 to 101. The most is' in done.stderr
    assert not list(tmp_path.iterdir())
