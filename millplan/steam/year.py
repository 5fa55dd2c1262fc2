"""The case's series as arrays over its periods."""

from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from heatloom_core.errors import InputError, KeyPath
from heatloom_core.notice import Notice
from heatloom_core.report import counted
from heatloom_core.series import SeriesValue, TimeSeries, align
from heatloom_core.solving import Array, Index
from millplan.steam.keys import SteamKeys

Key = tuple[str, str]
"""What a series or a variable is, and the name of its owner."""

_MOST_PERIODS = 110_000


@dataclass(frozen=True)
class Year:
    """Periods with their weights. `amounts` bound what the mill can do; `prices` only say what that costs."""

    hours: Array
    season: Index
    seasons: int
    amounts: dict[Key, Array]
    prices: dict[Key, Array]
    total_hours: float
    """Of the whole year, also where these periods are only a part of it."""
    shortest: float
    """The hours of the real year's shortest period."""
    fixed_cost: float = 0.0
    """The part of the objective that no decision changes."""
    in_order: bool = True
    """Whether each period follows the one before, as a store needs."""
    times: list[datetime] | None = None
    notices: list[Notice] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.hours)

    def take(self, rows: ArrayLike) -> "Year":
        picked = np.asarray(rows, dtype=np.intp)
        amounts, prices = ({key: v[picked] for key, v in series.items()} for series in (self.amounts, self.prices))
        return replace(self, hours=self.hours[picked], season=self.season[picked], amounts=amounts, prices=prices)

    def with_prices(self, prices: dict[Key, Array]) -> "Year":
        return replace(self, prices=self.prices | prices)


@dataclass(frozen=True)
class Inputs:
    """The year, and the series that only the accounts and comparisons need."""

    year: Year
    spot: Array
    certificate: Array
    measured_power: Array | None


def year_of(case: SteamKeys, average: bool = False) -> Inputs:
    """Align the series. With `average`, each is replaced by its mean over one period that lasts the year."""
    named = _series_of(case)
    lengths = case.period_length
    aligned = align(dict(named.values()), float(np.mean(lengths)), _period_count(case, named))
    if aligned.count > _MOST_PERIODS:
        problem = f"this makes {aligned.count:,} periods; the limit is {_MOST_PERIODS:,}."
        raise InputError(problem, "Use longer ones.", ("period_length",))
    series = {key: aligned[at] for key, (at, _) in named.items()}
    hours = np.broadcast_to(np.asarray(lengths, dtype=float), aligned.count).copy()
    times = aligned.times
    _require_buying_dearer(case, series, {key: at for key, (at, _) in named.items()})
    if average:
        series = {key: np.array([np.average(values, weights=hours)]) for key, values in series.items()}
        hours = np.array([hours.sum()])
        times = None

    spot = series.pop(("spot", ""))
    certificate = series.pop(("certificate", ""), np.zeros(len(hours)))
    measured = series.pop(("measured", ""), None)
    purchase = series.pop(("purchase", ""), spot)
    prices = {key: series.pop(key) for key in list(series) if key[0] in ("fuel", "fuel purchase", "lignin")}
    prices |= _electricity_prices(case, spot, certificate, purchase)
    fixed = _fixed_hourly_cost(case, series, prices, spot, certificate, hours.sum())
    season = _seasons(case, hours, times)
    year = Year(
        hours,
        season,
        seasons=int(season[-1]) + 1,
        amounts=series,
        prices=prices,
        total_hours=float(hours.sum()),
        shortest=hours.min(),
        fixed_cost=float(hours @ fixed),
        times=times,
        notices=aligned.notices,
    )
    return Inputs(year, spot, certificate, measured)


def _period_count(case: SteamKeys, named: dict[Key, tuple[KeyPath, SeriesValue]]) -> int | None:
    """None if the series are to tell."""
    lengths = case.period_length
    if not isinstance(lengths, list):
        return case.periods
    if not lengths or case.periods not in (None, len(lengths)):
        raise InputError(f"this lists {len(lengths)} periods.", "Give one length for each.", ("period_length",))
    for at, value in named.values():
        if isinstance(value, TimeSeries) and value.step:
            remedy = "Give one period_length for all, or one value per period."
            raise InputError("this cannot be averaged over periods of unequal length.", remedy, at)
    return len(lengths)


def _electricity_prices(case: SteamKeys, spot: Array, certificate: Array, purchase: Array) -> dict[Key, Array]:
    """Certificates that may go negative are linear in the output, so they join its price."""
    prices = {("power", ""): spot}
    if case.certificates and case.certificates.never_negative:
        prices["certificate", ""] = certificate
    elif case.certificates:
        prices["power", ""] = spot + certificate
    if case.own_use is not None:
        prices["premium", ""] = purchase + case.purchase_fee - spot
    return prices


def _fixed_hourly_cost(
    case: SteamKeys, amounts: dict[Key, Array], prices: dict[Key, Array], spot: Array, certificate: Array, hours: float
) -> Array:
    """What no decision changes: the certificates' baseline, the mill's own use, and the fuel that a store receives."""
    cost = np.zeros(len(spot))
    if case.certificates and not case.certificates.never_negative:
        cost += certificate * case.certificates.baseline * 1e3 / hours
    if case.own_use is not None:
        cost += spot * amounts["own use", ""]
    for boiler in case.boilers:
        if boiler.store:
            cost += prices["fuel", boiler.name] * amounts["fuel supply", boiler.name]
    return cost


def _series_of(case: SteamKeys) -> dict[Key, tuple[KeyPath, SeriesValue]]:
    found: dict[Key, tuple[KeyPath, SeriesValue]] = {}

    def add(key: Key, owner: object, *at: str | int) -> None:
        if (value := getattr(owner, str(at[-1]), None)) is not None:
            found[key] = at, value

    for row, header in enumerate(case.headers):
        add(("demand", header.name), header, "headers", row, "demand")
    for row, recovery in enumerate(case.recovery_boilers):
        add(("reference", recovery.name), recovery, "recovery_boilers", row, "reference_steam")
    for row, boiler in enumerate(case.boilers):
        add(("fuel", boiler.name), boiler, "boilers", row, "fuel_price")
        add(("fixed flow", boiler.name), boiler, "boilers", row, "fixed_flow")
        add(("fuel supply", boiler.name), boiler.store, "boilers", row, "store", "supply")
        add(("fuel sales", boiler.name), boiler.store, "boilers", row, "store", "max_sales")
        add(("fuel purchase", boiler.name), boiler.store, "boilers", row, "store", "purchase_price")
    add(("spot", ""), case, "spot_price")
    add(("purchase", ""), case, "purchase_price")
    add(("own use", ""), case, "own_use")
    add(("measured", ""), case, "measured_power")
    add(("certificate", ""), case.certificates, "certificates", "price")
    add(("lignin", ""), case.lignin, "lignin", "value")
    add(("condensate", ""), case.condensate_heating, "condensate_heating", "reference_flow")
    return found


def _require_buying_dearer(case: SteamKeys, series: dict[Key, Array], paths: dict[Key, KeyPath]) -> None:
    """Otherwise the mill would earn by buying and selling at once."""
    pairs = [(("purchase", ""), ("spot", ""), case.purchase_fee)]
    pairs += [(("fuel purchase", boiler.name), ("fuel", boiler.name), 0.0) for boiler in case.boilers]
    for buying, selling, fee in pairs:
        if buying not in series:
            continue
        cheap = np.flatnonzero(series[buying] + fee < series[selling] - 1e-9 * abs(series[selling]))
        if cheap.size:
            prices = f"{series[buying][cheap[0]] + fee:g} against {series[selling][cheap[0]]:g}"
            problem = (
                f"buying is cheaper than selling in {counted(len(cheap), 'period')}, first in period {cheap[0] + 1}"
            )
            raise InputError(f"{problem} ({prices}).", "Raise it to at least the selling price.", paths[buying])


def has_seasons(case: SteamKeys) -> bool:
    """Whether anything ties a period to its season."""
    stops = any(unit.start_cost is not None for units in (case.boilers, case.turbines) for unit in units)
    return stops or any(b.store for b in case.boilers) or bool(case.certificates and case.certificates.never_negative)


def _seasons(case: SteamKeys, hours: Array, times: list[datetime] | None) -> Index:
    if not has_seasons(case):
        labels = np.zeros(len(hours))
    elif times and case.seasons is None:
        labels = np.array([12 * time.year + time.month for time in times])
    else:
        labels = np.floor((np.cumsum(hours) - hours) / hours.sum() * (case.seasons or 12) + 1e-9)
    return np.unique(labels, return_inverse=True)[1]


def day_numbers(hours: Array) -> Index:
    """The day on which each period begins, from 1."""
    return np.floor((np.cumsum(hours) - hours) / 24 + 1e-9).astype(np.intp) + 1
