"""Checks of a district case that span its tables."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from heatloom_core.errors import InputError, KeyPath, require_known, require_unique
from heatloom_core.schema import CaseModel
from millplan.district.inputs.balances import unit_balances
from millplan.district.inputs.keys import DistrictKeys
from millplan.district.inputs.profiles import Year, year_of

PROFILE_USERS = (
    ("resources", "price_profile"),
    ("resources", "emission_profile"),
    ("units", "availability"),
    ("flows", "profile"),
    ("demands", "profile"),
)


def check_case(case: DistrictKeys) -> None:
    check_names(case)
    check_roles(case)
    check_references(case)
    check_units(case)
    check_trade(case)
    check_uncertain(case)
    check_regions(case)
    year = year_of(case.profiles, case.periods)
    check_year(case, year)
    if case.closed_balances:
        check_balances(case, year)


def _cells(rows: Sequence[CaseModel], key: str, *table: str) -> Iterator[tuple[str, KeyPath]]:
    for row, record in enumerate(rows):
        if (name := getattr(record, key)) is not None:
            yield name, (*table, row, key)


def _require_all_known(cells: Iterable[tuple[str, KeyPath]], known: Iterable[str], what: str) -> None:
    names = list(known)
    for name, at in cells:
        require_known(name, names, what, at)


def _require_no_repeats(keys: Iterable[tuple[object, ...]], *table: str) -> None:
    seen = set()
    for row, key in enumerate(keys):
        if key in seen:
            raise InputError("this row repeats an earlier one.", "Keep one of them.", (*table, row))
        seen.add(key)


def check_names(case: DistrictKeys) -> None:
    for table in ("periods", "profiles", "owners", "resources", "units", "tanks"):
        require_unique((row.name for row in getattr(case, table)), table)
    for name, at in _cells(case.tanks, "name", "tanks"):
        if any(unit.name == name for unit in case.units):
            raise InputError(f'"{name}" is also the name of a unit.', "Give each its own name.", at)


def check_roles(case: DistrictKeys) -> None:
    roles = [owner.role for owner in case.owners]
    for row, role in enumerate(roles):
        if role in roles[:row]:
            remedy = "Join them under one owner; locations keep their heat apart."
            raise InputError(f'two owners have the role "{role}".', remedy, ("owners", row, "role"))
    for needed in ("mill", "town"):
        if needed not in roles:
            raise InputError(f'no owner has the role "{needed}".', "Add one.", ("owners",))


def check_references(case: DistrictKeys) -> None:
    users = {
        "owner": [(table, "owner") for table in ("units", "tanks", "demands", "markets")]
        + [("exchanges", "seller"), ("exchanges", "buyer")],
        "resource": [(table, "resource") for table in ("flows", "tanks", "demands", "markets", "exchanges")],
        "unit": [("flows", "unit"), ("heat", "unit")],
        "profile": list(PROFILE_USERS),
    }
    for what, columns in users.items():
        for table, key in columns:
            known = (row.name for row in getattr(case, what + "s"))
            _require_all_known(_cells(getattr(case, table), key, table), known, what)
    services = (resource.service for resource in case.resources if resource.service)
    _require_all_known(_cells(case.units, "supplies", "units"), services, "resource with the service")
    prices = (price.name for price in case.internal_prices())
    _require_all_known(_cells(case.exchanges, "price", "exchanges"), prices, "internal price")
    swept = ((name, ("pricing", "markets", name)) for name in case.pricing.markets)
    _require_all_known(swept, _traded(case), "market for")


def _traded(case: DistrictKeys) -> list[str]:
    return list(dict.fromkeys(market.resource for market in case.markets))


def check_units(case: DistrictKeys) -> None:
    if not case.units:
        raise InputError("there are no units.", "Add what exists and what may be built.", ("units",))
    heated = {stream.unit for stream in case.heat}
    active = heated | {flow.unit for flow in case.flows}
    owners: dict[str, str] = {}
    for row, unit in enumerate(case.units):
        if unit.name not in active:
            raise InputError(f'"{unit.name}" makes and uses nothing.', 'Add it to "flows" or "heat".', ("units", row))
        if unit.name in heated and owners.setdefault(unit.site, unit.owner) != unit.owner:
            problem = f'location "{unit.site}" holds the heat of "{owners[unit.site]}", which would pass unpriced.'
            remedy = "Give this unit a location of its own, and deliver the heat as a resource through an exchange."
            raise InputError(problem, remedy, ("units", row, "location"))


def check_trade(case: DistrictKeys) -> None:
    free = {resource.name for resource in case.resources if resource.boundary == "free"}
    for table in ("markets", "exchanges", "tanks"):
        for name, at in _cells(getattr(case, table), "resource", table):
            if name in free:
                raise InputError(f'"{name}" is free, and so has no balance.', 'Make it "closed" or "released".', at)
    for row, sale in enumerate(case.markets):
        for purchase in case.markets if sale.direction == "sell" and sale.limit is None else ():
            same = (purchase.owner, purchase.resource, purchase.direction) == (sale.owner, sale.resource, "buy")
            if same and purchase.limit is None and purchase.fee + sale.fee < 0:
                problem = f'"{sale.owner}" could buy "{sale.resource}" and sell it at a profit without end.'
                raise InputError(problem, "Raise a fee, or give one of the markets a limit.", ("markets", row, "fee"))
    for row, demand in enumerate(case.demands):
        if demand.per_inhabitant and case.inhabitants is None:
            at = ("demands", row, "per_inhabitant")
            raise InputError("the town's size is not given.", 'Add "inhabitants" to the case.', at)


def check_uncertain(case: DistrictKeys) -> None:
    candidates = [item.name for item in case.equipment() if not item.existing]
    for row, factor in enumerate(case.uncertain):
        known, what = (candidates, "unit to build") if factor.what == "investment" else (_traded(case), "market for")
        require_known(factor.of, known, what, ("uncertain", row, "of"))
    _require_no_repeats(((factor.what, factor.of) for factor in case.uncertain), "uncertain")


def check_regions(case: DistrictKeys) -> None:
    if not (regional := case.extrapolation):
        return
    sold = (market.resource for market in case.markets if market.direction == "sell")
    require_known(regional.product, sold, "sale of", ("extrapolation", "product"))
    names = [region.name for region in regional.regions]
    at = ("extrapolation", "values")
    _require_no_repeats(((name,) for name in names), "extrapolation", "regions")
    _require_all_known(_cells(regional.values, "region", *at), names, "region")
    _require_all_known(_cells(regional.values, "resource", *at), _traded(case), "market for")
    _require_no_repeats(((row.region, row.resource) for row in regional.values), *at)


def check_year(case: DistrictKeys, year: Year) -> None:
    if year.hours.sum() > 8784.01:
        problem = f"the periods add up to {year.hours.sum():,.0f} h, which is more than a year."
        raise InputError(problem, "Shorten them.", ("periods",))
    for table, key in PROFILE_USERS:
        for name, at in _cells(getattr(case, table), key, table):
            values = year.series[name]
            if table in ("units", "demands") and values.min() < 0:
                raise InputError(f'profile "{name}" falls to {values.min():g}.', "Keep it at zero or above.", at)
            if table in ("resources", "demands") and np.average(values, weights=year.hours) <= 0:
                raise InputError(f'the mean of profile "{name}" is not above zero.', "Use another, or none.", at)
            if table == "units" and values.max() > 2:
                problem = f'profile "{name}" reaches {values.max():g}, but an availability is a share of the size.'
                raise InputError(problem, 'Give the profile "share_of_peak: true".', at)


def check_balances(case: DistrictKeys, year: Year) -> None:
    rows = {unit.name: row for row, unit in enumerate(case.units)}
    for balance in unit_balances(case, year.series):
        if abs(balance.miss) > case.balance_tolerance:
            remedy = 'Mend its flows or heat, add its losses as a flow, or set "closed_balances: false".'
            raise InputError(f"{balance}.", remedy, ("units", rows[balance.unit]))
