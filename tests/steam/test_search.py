"""The clustered search against the plain MILP."""

import numpy as np
import pytest
from pytest import approx

from heatloom_core.errors import SolverError
from heatloom_core.options import RunOptions
from millplan.steam import search, size_steam_system
from millplan.steam.grouping import extreme_periods, grouped
from millplan.steam.year import year_of


def random_mill(small, seed, features, count=48):
    random = np.random.default_rng(seed)

    def series(low, high):
        return random.uniform(low, high, count).round(2).tolist()

    def option(name, largest):
        cost = {"reference_cost": random.uniform(1e6, 3e6), "exponent": 0.6, "breakpoints": [largest / 2]}
        return {"name": name, "min_size": 1, "max_size": largest, "cost": cost}

    spot = series(-10, 90)
    back = [{"outlet": "LP", "slope": 0.55, "enthalpy": 2950}]
    tail = [{"outlet": "condenser", "slope": 0.6}]
    stop = {"start_cost": 5000} if features else {}
    keys = {
        "period_length": 8400 / count,
        "clusters": 6,
        "seasons": 2,
        "spot_price": spot,
        "recovery_boilers": [
            {"name": "RB", "header": "HP", "efficiency": 0.9, "max_flow": 50, "reference_steam": series(35, 55)}
        ],
        "lignin": {"value": series(10, 25), "max_yield": 0.7, "steam_use": 0.02, "investment": "L"},
        "turbines": [
            {"name": "old", "inlet": "HP", "max_flow": 25, "min_load": 0.6, "intercept": -3, "stages": back},
            {"name": "B", "inlet": "HP", "investment": "B", "min_load": 0.5, "size_slope": -0.1, "stages": back},
            {"name": "C", "inlet": "LP", "investment": "C", "min_load": 0.3, "stages": tail, **stop},
        ],
        "investments": [option("L", 40), option("B", 30), option("C", 20)],
    }
    changes = {"headers.LP.demand": series(25, 60), "boilers.bark.min_flow": 4}
    if features:
        keys |= {"own_use": series(10, 30), "purchase_fee": 15}
        keys["certificates"] = {"price": 12, "baseline": 220, "never_negative": True}
        changes["boilers.bark.store"] = {"supply": 40, "capacity": 9000, "daily_loss": 0.001, "purchase_price": 20}
        changes["boilers.bark.start_cost"] = 8000
    return small(changes, **keys)


@pytest.mark.parametrize(("seed", "features"), [(0, False), (1, False), (2, False), (3, True)])
def test_the_bound_is_true_and_the_design_as_good_as_the_plain_milp(small, seed, features):
    case = random_mill(small, seed, features)
    plain = size_steam_system(case.model_copy(update={"method": "full", "gap": 1e-7}))
    quick = size_steam_system(case)
    assert quick.bound <= plain.objective + 1 <= quick.objective + 2
    assert quick.objective == approx(plain.objective, rel=2e-4)
    assert (quick.status == "optimal") == (quick.gap <= case.gap)


def test_a_long_year_is_sized_on_groups_and_failing_periods_are_added(small, monkeypatch):
    """With no extreme period kept at first, the peaks are found only by dispatching."""
    case = random_mill(small, 1, False, count=100)
    lignin = case.lignin.model_copy(update={"value": -5.0})  # so the plant is no larger than the peak needs
    case = case.model_copy(update={"lignin": lignin})
    exact = size_steam_system(case)
    monkeypatch.setattr(search, "_FINE_GROUPS", 20)
    monkeypatch.setattr(search, "extreme_periods", lambda year: set())
    rough = size_steam_system(case)
    assert rough.search.added_periods and len(rough.dispatch.power) == 100
    assert rough.bound <= exact.objective + 1 and exact.bound <= rough.objective + 1
    assert rough.objective == approx(exact.objective, rel=5e-3)


def test_groups_keep_every_total_and_the_peak(small):
    year = year_of(random_mill(small, 5, True, count=400)).year
    short = grouped(year, 20, extreme_periods(year), seed=0)
    assert len(short) < 60
    assert np.bincount(short.season, short.hours) == approx([4200, 4200])
    for real, reduced in ((year.amounts, short.amounts), (year.prices, short.prices)):
        for key in real:
            assert short.hours @ reduced[key] == approx(year.hours @ real[key])
    assert short.amounts["reference", "RB"].max() == year.amounts["reference", "RB"].max()


def test_no_time_is_not_reported_as_infeasible(small):
    with pytest.raises(SolverError, match="in time"):
        size_steam_system(random_mill(small, 0, False).model_copy(update={"method": "full"}), RunOptions(1e-6))


def test_local_search_finds_the_shutdown_that_the_proposal_missed(small, monkeypatch):
    """Each of the nine seasons has a price of 0 and one of 100, except the fifth, which has 0 and 20.

    The turbine loses 150 EUR/h at 0 and 50 at 20, and gains 700 at 100. The proposal is made to run it all year.
    """
    turbine = {"name": "C", "inlet": "HP", "max_flow": 10, "min_load": 0.5, "start_cost": 1000}
    turbine["stages"] = [{"outlet": "condenser", "slope": 1}]
    case = small(turbines=[turbine], spot_price=[0, 100] * 4 + [0, 20] + [0, 100] * 4, seasons=9, clusters=1)

    def rosy_when_coarse(year, count, kept, seed):
        return year.with_prices({("power", ""): np.full(18, 100.0)}) if count == 1 else year

    monkeypatch.setattr(search, "grouped", rosy_when_coarse)
    result = size_steam_system(case)
    assert result.dispatch.running["C"] == [True] * 8 + [False] * 2 + [True] * 8
    assert (result.objective, result.status) == (approx(18 * 600_000 - 8 * 550_000 + 1000), "feasible")
