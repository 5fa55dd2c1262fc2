"""A case's streams and utilities as arrays."""

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from combsite.cascade import Array, Curve, cumulative_heat, grand_composite
from combsite.case import OTHER_COOLING, OTHER_HEATING, Stream, TargetCase
from heatloom_core.errors import InputError
from heatloom_core.schema import in_period

_BEYOND = 20.0
"""K by which other heating and other cooling lie beyond all else."""
_DEAR = 10.0
"""Their price, against the dearest utility's."""
_NOTIONAL_PRICE = 100.0


@dataclass(frozen=True)
class Sides:
    """Hot and cold sides of exchangers. `top` and `bottom` are real temperatures."""

    top: Array
    bottom: Array
    hot: NDArray[np.bool_]
    shift: Array
    resistance: Array
    row: NDArray[np.intp]
    """The row in the case's table; -1 for other heating and other cooling."""

    def __len__(self) -> int:
        return len(self.top)

    def __getitem__(self, which: Any) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[which] for field in fields(self)})

    @property
    def sign(self) -> Array:
        return np.where(self.hot, 1.0, -1.0)

    @property
    def shifted(self) -> tuple[Array, Array]:
        """Top and bottom on the cascade's scale: hot sides lie lower, and cold sides higher."""
        return np.round(self.top - self.sign * self.shift, 9), np.round(self.bottom - self.sign * self.shift, 9)


@dataclass(frozen=True)
class Streams(Sides):
    """Sides with a load. The segments of a stream have one `owner`. A soft target leaves a part `optional`."""

    heat: Array
    owner: NDArray[np.intp]
    optional: NDArray[np.bool_]

    def cut(self, kept: Array) -> "Streams":
        """With these shares of each part, counted from its inlet. One at least stays, if only as a trace."""
        kept = kept if (kept > 1e-12).any() else np.full(len(self), 2e-12)
        lost = (1 - kept) * (self.top - self.bottom)
        top = self.top - lost * ~self.hot
        bottom = self.bottom + lost * self.hot
        return replace(self, top=top, bottom=bottom, heat=kept * self.heat)[kept > 1e-12]

    def cascade(self) -> Curve:
        return grand_composite(self.top, self.bottom, self.sign * self.heat, self.shift)

    def composite(self, hot: bool) -> Curve:
        part = self[self.hot == hot]
        return cumulative_heat(part.top, part.bottom, part.heat) if len(part) else Curve(np.empty(0), np.empty(0))

    def __add__(self, other: "Streams") -> "Streams":
        return Streams(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))


@dataclass(frozen=True)
class Utilities(Sides):
    """One entry for each role, so a main of kind `both` has two.

    Hot ones come first, coldest first; then cold ones, hottest first. Each group ends with the stand-in that reaches
    every stream.
    """

    name: NDArray[np.object_]
    price: Array
    """Per kW and year. In a case without costs, heat has one notional price and cooling is free."""
    capacity: Array
    bought: NDArray[np.bool_]
    """False for a hot utility or main that is fed from a hotter one."""

    def loaded(self, heat: Array) -> Streams:
        own = heat, -1 - np.arange(len(self)), np.zeros(len(self), bool)
        return Streams(self.top, self.bottom, self.hot, self.shift, self.resistance, self.row, *own)[heat > 0]

    @property
    def nudge(self) -> Array:
        """A tiny surcharge that breaks ties: of equally priced utilities the least valuable is taken, and none idly."""
        rank = np.where(self.hot, np.cumsum(self.hot), np.cumsum(~self.hot))
        return 1e-6 * rank * (np.abs(self.price[self.row >= 0]).max(initial=0.0) or 1.0)


def read_streams(case: TargetCase) -> Streams:
    """The parts that have any heat. Soft streams go as far as they may. `row` counts those of `case.plain()`."""
    rows = case.plain().streams
    ends = dict[tuple[str, str, bool, float], int]()
    owners = list[int]()
    for index, row in enumerate(rows):
        owners.append(ends.pop((row.name, row.zone, row.is_hot, round(row.t_in, 3)), index))
        ends[row.name, row.zone, row.is_hot, round(row.t_out, 3)] = owners[-1]
    last = dict(zip(owners, rows, strict=True))
    soft = {owner: _soft_range(case, rows, row) for owner, row in last.items() if row.is_soft}
    table = []
    for index, (row, owner) in enumerate(zip(rows, owners, strict=True)):
        parts = [(row.t_in, row.t_out, row.load, False)]
        if owner in soft:
            parts = _parts(row, *soft[owner], row is last[owner])
        terms = row.is_hot, case.shift(row.dt_cont), case.resistance(row.h, row.fouling), index
        table += [(max(a, b), min(a, b), *terms, heat, owner, optional) for a, b, heat, optional in parts if heat > 0]
    return Streams(*_columns(table, (float, float, bool, float, float, np.intp, float, np.intp, bool)))


def _columns(rows: list[Any], types: tuple[Any, ...]) -> list[Any]:
    columns = zip(*rows, strict=True)
    return [np.array(column, dtype=kind) for column, kind in zip(columns, types, strict=True)]


def _soft_range(case: TargetCase, rows: list[Stream], last: Stream) -> tuple[float, float]:
    """The outlet that a stream must reach and the one that it may, both negated if it is hot."""
    sign = -1 if last.is_hot else 1
    if last.t_limit is not None:
        first, second = sorted(sign * in_period(t, 0) for t in (last.t_limit, last.t_out))
        return first, second
    if (last.target == "at_least") == last.is_hot:
        return -np.inf, sign * last.t_out
    partners = (
        sign * row.t_in - case.shift(row.dt_cont) - case.shift(last.dt_cont)
        for row in rows
        if row.is_hot != last.is_hot
    )
    return sign * last.t_out + 1e-9, max(sign * last.t_out, max(partners, default=-np.inf))


def _parts(row: Stream, must: float, may: float, is_last: bool) -> list[tuple[float, float, float, bool]]:
    """Inlet, outlet, heat and whether it is optional, of what a row has before and after the outlet it must reach."""
    sign = -1 if row.is_hot else 1
    start = sign * row.t_in
    stop = sign * row.t_out
    if start == stop:
        return [(row.t_in, row.t_out, row.load, start >= must)]
    cp = row.load / (stop - start)
    stop = max(stop, may) if is_last else stop
    middle = round(min(max(must, start), stop), 8)
    return [
        (sign * a, sign * b, cp * (b - a), optional)
        for a, b, optional in ((start, middle, False), (middle, stop, True))
        if b - a > 1e-7
    ]


class _Role(NamedTuple):
    """A utility as a heater or as a cooler: one entry of `Utilities`."""

    top: float
    bottom: float
    hot: bool
    shift: float
    resistance: float
    row: int
    name: str
    price: float
    capacity: float = np.inf
    bought: bool = True

    def value(self) -> tuple[float, float]:
        """Sorts heaters from the coldest up, and coolers from the hottest down."""
        if self.hot:
            return self.top - self.shift, self.bottom - self.shift
        return -self.bottom - self.shift, -self.top - self.shift


def read_utilities(case: TargetCase, streams: Streams, stretch: float = 1.0) -> Utilities:
    """`stretch` multiplies their temperature shifts."""
    ranges = [utility.ends(case.to_kelvin) for utility in case.utilities]
    temperatures = np.concatenate([*streams.shifted, np.ravel(ranges)])
    heaters = _roles(case, ranges, stretch, hot=True)
    coolers = _roles(case, ranges, stretch, hot=False)

    price = _stand_in_price(case)
    resistance = case.resistance(None)
    above_all = temperatures.max() + _BEYOND
    below_all = temperatures.min() - _BEYOND
    other_heating = _Role(above_all, above_all, True, 0.0, resistance, -1, OTHER_HEATING, price)
    other_cooling = _Role(below_all, below_all, False, 0.0, resistance, -1, OTHER_COOLING, price if coolers else 0.0)

    table = [*heaters, other_heating, *coolers, other_cooling]
    utilities = Utilities(*_columns(table, (float, float, bool, float, float, np.intp, object, float, float, bool)))
    _refuse_endless_earnings(utilities)
    return utilities


def _roles(case: TargetCase, ranges: list[tuple[float, float]], stretch: float, hot: bool) -> list[_Role]:
    """The heaters or the coolers, the least valuable first. A main is among both."""
    roles = []
    for row, utility in enumerate(case.utilities):
        if utility.kind == ("cold" if hot else "hot"):
            continue
        shift = stretch * case.shift(utility.dt_cont)
        resistance = case.resistance(utility.h, utility.fouling)
        price = _heating_price(case, ranges, row) if hot else _cooling_price(case, ranges, row)
        role = _Role(*ranges[row], hot, shift, resistance, row, utility.name, price)
        if utility.capacity is not None and (hot or utility.kind == "cold"):
            role = role._replace(capacity=utility.capacity)
        if hot and case.is_priced and utility.cost is None:
            role = role._replace(bought=False)
        roles.append(role)
    return sorted(roles, key=_Role.value)


def _stand_in_price(case: TargetCase) -> float:
    """The price of other heating and other cooling, which is far above that of any utility."""
    if not case.is_priced:
        return _DEAR * _NOTIONAL_PRICE
    return _DEAR * max(abs(utility.cost or 0.0) for utility in case.utilities) or _NOTIONAL_PRICE


def _heating_price(case: TargetCase, ranges: list[tuple[float, float]], row: int) -> float:
    """A utility without a cost is fed from the cheapest hotter one."""
    utility = case.utilities[row]
    if not case.is_priced:
        return _NOTIONAL_PRICE
    if utility.cost is not None:
        return utility.cost
    top, bottom = ranges[row]
    feeds = []
    for other, (other_top, other_bottom) in zip(case.utilities, ranges, strict=True):
        if other.is_hot and other.cost is not None and other_top >= top and other_bottom >= bottom:
            feeds.append(other.cost)
    if not feeds and utility.kind == "hot":
        problem = "other utilities have a cost, but this has none and no hotter one can feed it."
        raise InputError(problem, 'Add "cost", which may be 0.', ("utilities", row, "cost"))
    return min(feeds, default=_stand_in_price(case))


def _cooling_price(case: TargetCase, ranges: list[tuple[float, float]], row: int) -> float:
    """The surplus of a main earns its credit, or else goes to the cheapest colder utility."""
    utility = case.utilities[row]
    if not case.is_priced:
        return 0.0
    if utility.kind == "cold":
        return utility.cost or 0.0
    if utility.credit is not None:
        return -utility.credit
    if all(other.is_hot for other in case.utilities):
        return 0.0
    top, bottom = ranges[row]
    costs = []
    for other, (other_top, other_bottom) in zip(case.utilities, ranges, strict=True):
        if not other.is_hot and other_top <= top and other_bottom <= bottom:
            costs.append(other.cost or 0.0)
    return min((cost for cost in costs if cost >= 0), default=_stand_in_price(case))


def _refuse_endless_earnings(utilities: Utilities) -> None:
    for earner in np.flatnonzero((utilities.price < 0) & np.isinf(utilities.capacity)):
        feeds = utilities.hot & (utilities.top >= utilities.top[earner]) & np.isinf(utilities.capacity)
        for feed in np.flatnonzero(feeds & (utilities.price < -utilities.price[earner])):
            problem = (
                f'it earns more than "{utilities.name[feed]}" costs, so buying one to sell the other pays without end.'
            )
            at = ("utilities", int(utilities.row[earner]))
            raise InputError(problem, 'Lower the earnings, or give one of them a "capacity".', at)
