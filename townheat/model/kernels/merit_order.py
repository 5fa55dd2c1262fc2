"""Each hour's merit order, by the parametric simplex method, and the duals that go with a price of heat."""

from typing import Any, NamedTuple

import numba
import numpy as np

from heatloom_core.solving.compiled import compiled

_TINY = 1e-9
CYCLED = -1
OVERFLOW = -2
_inlined = numba.njit(inline="always", error_model="numpy")


class Programmes(NamedTuple):
    """For each hour: least cost - price x heat, with A x <= b and 0 <= x <= u. The tables have a line for each hour."""

    costs: Any
    heat: Any
    column_shapes: Any
    row_shapes: Any
    entry_rows: Any
    entry_columns: Any
    entries: Any
    """The coefficients of A that are not 0."""


class Offers(NamedTuple):
    """Hour t offers `widths` MW at `prices`, from `starts[t]` up to `starts[t + 1]`, the cheapest first."""

    starts: Any
    prices: Any
    widths: Any
    duals: Any
    """Of the rows, at each offer."""
    idle_costs: Any
    """Each hour's least cost when it gives no heat."""


@compiled(nogil=True, error_model="numpy")
def walk_hours(hours: Programmes, column_levels: Any, row_levels: Any, most: Any, offers: Offers, flows: Any) -> int:
    """Raise the price of heat until each hour gives `most`, and write down the offers on the way.

    If `flows` has lines, it gets the columns' values at exactly `most` instead. Returns the number of offers.

    The table has a line for each row, then the reduced costs and the reduced heats. A variable outside the basis may
    move in the direction `way`: up from 0, down from its upper bound, or not at all.
    """
    steps, columns = hours.costs.shape
    rows = len(row_levels)
    table = np.empty((rows + 2, columns))
    values = np.empty(rows)
    basic = np.empty(rows, np.int64)
    outside = np.empty(columns, np.int64)
    upper = np.full(columns + rows, np.inf)
    way = np.empty(columns)
    pivot_line = np.empty(columns)
    wants_flows = len(flows) > 0
    count = 0
    for t in range(steps):
        _start_hour(hours, t, column_levels, row_levels, table, values, basic, outside, upper, way)
        offers.starts[t] = count
        offers.idle_costs[t] = 0.0
        given = 0.0
        idling = True
        turns = 0
        while idling or given < most[t]:
            turns += 1
            if turns > 200 * (rows + columns):
                return CYCLED
            enters, price = _entering(table, way, outside, idling)
            if enters < 0:
                if not idling:
                    break
                idling = False
                continue
            sign = way[enters]
            move, leaves, fills = _ratio_test(table, values, basic, upper, enters, sign, upper[outside[enters]])
            gain = table[rows + 1, enters] * sign
            if idling:
                offers.idle_costs[t] += table[rows, enters] * sign * move
            elif wants_flows and given + move * gain >= most[t]:
                move = (most[t] - given) / gain
                _move(table, values, enters, sign * move)
                if outside[enters] < columns:
                    flows[t, outside[enters]] = sign * move
                break
            elif not wants_flows and move * gain > 1e-12:
                if count == len(offers.prices):
                    return OVERFLOW
                _note_offer(offers, t, count, price, move * gain, table, outside)
                count += 1
            given += move * gain
            _move(table, values, enters, sign * move)
            if leaves < 0:
                way[enters] = -sign
            else:
                _pivot(table, pivot_line, leaves, enters)
                values[leaves] = move if sign > 0 else upper[outside[enters]] - move
                basic[leaves], outside[enters] = outside[enters], basic[leaves]
                way[enters] = -1.0 if fills else 1.0
        if wants_flows:
            _note_flows(flows, t, values, basic, outside, upper, way)
    offers.starts[steps] = count
    return count


@_inlined
def _start_hour(
    hours: Programmes,
    t: int,
    column_levels: Any,
    row_levels: Any,
    table: Any,
    values: Any,
    basic: Any,
    outside: Any,
    upper: Any,
    way: Any,
) -> None:
    """Every column at 0, and the rows' slacks in the basis."""
    rows = len(values)
    columns = len(way)
    for i in range(rows):
        values[i] = hours.row_shapes[t, i] * row_levels[i]
        basic[i] = columns + i
        for j in range(columns):
            table[i, j] = 0.0
    for entry in range(len(hours.entry_rows)):
        table[hours.entry_rows[entry], hours.entry_columns[entry]] = hours.entries[t, entry]
    for j in range(columns):
        upper[j] = hours.column_shapes[t, j] * column_levels[j]
        table[rows, j] = hours.costs[t, j]
        table[rows + 1, j] = hours.heat[j]
        outside[j] = j
        way[j] = 1.0 if upper[j] > 0 else 0.0


@_inlined
def _entering(table: Any, way: Any, outside: Any, idling: bool) -> tuple[int, float]:
    """The variable that adds heat most cheaply, and its price. While `idling`: one that earns and adds no heat.

    Ties go to the lowest number, here and in the ratio test. That is Bland's rule, which cannot cycle.
    """
    cost_line = table.shape[0] - 2
    enters = -1
    price = np.inf
    for j in range(len(way)):
        gain = table[cost_line + 1, j] * way[j]
        if idling:
            earns = abs(gain) <= _TINY and table[cost_line, j] * way[j] < -_TINY
            if earns and (enters < 0 or outside[j] < outside[enters]):
                enters = j
        elif gain > _TINY:
            own = table[cost_line, j] / table[cost_line + 1, j]
            if own < price or (own == price and outside[j] < outside[enters]):
                enters = j
                price = own
    return enters, price


@_inlined
def _ratio_test(
    table: Any, values: Any, basic: Any, upper: Any, enters: int, sign: float, move: float
) -> tuple[float, int, bool]:
    """How far the entering variable can move, the row that stops it or -1, and whether that row's variable fills up."""
    leaves = -1
    fills = False
    for i in range(len(values)):
        fall = table[i, enters] * sign
        if abs(fall) > _TINY:
            distance = values[i] if fall > 0 else values[i] - upper[basic[i]]
            room = max(distance / fall, 0.0)
            if room < move or (room == move and leaves >= 0 and basic[i] < basic[leaves]):
                move = room
                leaves = i
                fills = fall < 0
    return move, leaves, fills


@_inlined
def _move(table: Any, values: Any, enters: int, change: float) -> None:
    for i in range(len(values)):
        values[i] -= table[i, enters] * change


@_inlined
def _pivot(table: Any, pivot_line: Any, leaves: int, enters: int) -> None:
    lines, columns = table.shape
    inverse = 1.0 / table[leaves, enters]
    for j in range(columns):
        pivot_line[j] = table[leaves, j] * inverse
        table[leaves, j] = pivot_line[j]
    for i in range(lines):
        factor = table[i, enters]
        if i != leaves and factor != 0.0:
            for j in range(columns):
                table[i, j] -= factor * pivot_line[j]
            table[i, enters] = -factor * inverse
    table[leaves, enters] = inverse


@_inlined
def _note_offer(offers: Offers, t: int, count: int, price: float, width: float, table: Any, outside: Any) -> None:
    rows = table.shape[0] - 2
    columns = len(outside)
    is_first = count == offers.starts[t]
    offers.prices[count] = price if is_first else max(price, offers.prices[count - 1])
    offers.widths[count] = width
    for i in range(rows):
        offers.duals[count, i] = 0.0
    for j in range(columns):
        if outside[j] >= columns:
            offers.duals[count, outside[j] - columns] = max(table[rows, j] - price * table[rows + 1, j], 0.0)


@_inlined
def _note_flows(flows: Any, t: int, values: Any, basic: Any, outside: Any, upper: Any, way: Any) -> None:
    columns = len(way)
    for j in range(columns):
        if way[j] < 0:
            flows[t, outside[j]] += upper[outside[j]]
    for i in range(len(values)):
        if basic[i] < columns:
            flows[t, basic[i]] = values[i]


@compiled(nogil=True, error_model="numpy")
def capacity_duals(hours: Programmes, offers: Offers, heat_price: Any) -> tuple[Any, Any, Any]:
    """What one more unit of each column's and each row's level would earn at `heat_price`, and each row's top dual.

    A row's dual is interpolated between the offers around the price. The columns' earnings then follow from the data
    alone, so the sum bounds the profit whatever the duals are.
    """
    steps, columns = hours.costs.shape
    rows = hours.row_shapes.shape[1]
    of_columns = np.zeros(columns)
    of_rows = np.zeros(rows)
    highest = np.zeros(rows)
    dual = np.zeros(rows)
    margin = np.empty(columns)
    for t in range(steps):
        for j in range(columns):
            margin[j] = heat_price[t] * hours.heat[j] - hours.costs[t, j]
        if rows and offers.starts[t + 1] > offers.starts[t]:
            below, above, share = _offers_around(offers.starts, offers.prices, t, heat_price[t])
            for i in range(rows):
                dual[i] = offers.duals[below, i] + share * (offers.duals[above, i] - offers.duals[below, i])
                of_rows[i] += dual[i] * hours.row_shapes[t, i]
                highest[i] = max(highest[i], dual[i])
            for entry in range(len(hours.entry_rows)):
                margin[hours.entry_columns[entry]] -= dual[hours.entry_rows[entry]] * hours.entries[t, entry]
        for j in range(columns):
            if margin[j] > 0:
                of_columns[j] += margin[j] * hours.column_shapes[t, j]
    return of_columns, of_rows, highest


@_inlined
def _offers_around(starts: Any, prices: Any, t: int, price: float) -> tuple[int, int, float]:
    """The offers below and above `price` in hour t, and how far it lies from the first towards the second."""
    above = starts[t]
    while above < starts[t + 1] - 1 and prices[above] < price:
        above += 1
    below = max(above - 1, starts[t])
    if prices[below] < price < prices[above]:
        return below, above, (price - prices[below]) / (prices[above] - prices[below])
    return below, above, 1.0
