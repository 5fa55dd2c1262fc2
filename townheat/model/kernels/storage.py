"""The cheapest year with thermal storage, by dynamic programming over the merit orders.

The least cost of reaching a level is convex and piecewise linear, so it is held as a list of offers sorted by price.
Each step shrinks the list by the loss and merges in that step's merit order. It then accepts the cheapest offers until
the store is not below empty, and drops the dearest until it is not above full.

Stores without a limit on their rate act as the layers of one: heat is best kept in the one that loses least, and only
what that cannot hold goes into the next.
"""

from typing import Any, NamedTuple

import numba
import numpy as np

from heatloom_core.solving.compiled import compiled

_TINY = 1e-9
_inlined = numba.njit(inline="always", error_model="numpy")
_helper = numba.njit(error_model="numpy")


class Layers(NamedTuple):
    """Sizes in MW times steps, and the shares that a step keeps, the highest first. `rate` is for them all, in MW."""

    sizes: Any
    kept: Any
    rate: float


class _Stock(NamedTuple):
    """The offers that could be in store. `order[head:tail]` lists them by price.

    So that a step's loss need not touch each of them, they are held as of an earlier step: now an offer gives
    `amount` x scale at `price` / scale. It takes `made` MW in the step `origin`.
    """

    order: Any
    price: Any
    amount: Any
    made: Any
    origin: Any


@compiled(nogil=True, error_model="numpy")
def plan_storage(starts: Any, prices: Any, widths: Any, need: Any, layers: Layers, first: int) -> tuple[Any, Any]:
    """Each step's production, and the value of stored heat after it. The stores are empty before step `first`."""
    steps = len(need)
    room = len(prices) + steps * (len(layers.sizes) - 1) + 1
    stock = _Stock(np.empty(room, np.int32), np.empty(room), np.empty(room), np.empty(room), np.empty(room, np.int32))
    made = np.zeros(steps)
    # The prices at which a step's list was cut at empty and at full, and those at which each further layer began.
    at_empty = np.full(steps, -np.inf)
    at_full = np.full(steps, np.inf)
    at_layers = np.full((steps, len(layers.sizes) - 1), np.inf)
    capacity = layers.sizes.sum()
    main = np.argmax(layers.sizes)
    head = tail = known = 0
    total = 0.0
    scale = 1.0
    for turn in range(steps):
        t = (first + turn) % steps
        if len(layers.sizes) > 1 and turn:
            borders = at_layers[(t + steps - 1) % steps]
            tail, known, total = _lose_by_layer(stock, head, tail, known, total, scale, layers, main, borders)
        scale *= layers.kept[main]
        total *= layers.kept[main]
        if scale < 1e-100:
            _rescale(stock, head, tail, scale)
            scale = 1.0
        made[t] = max(need[t] - layers.rate, 0.0)
        reached = 0.0
        for offer in range(starts[t], starts[t + 1]):
            width = min(reached + widths[offer], need[t] + layers.rate) - max(reached, made[t])
            reached += widths[offer]
            if width > 0:
                stock.price[known] = prices[offer] * scale
                stock.amount[known] = width / scale
                stock.made[known] = width
                stock.origin[known] = t
                _insert(stock.order, _place_of(stock.order, stock.price, head, tail, known), tail, known)
                known += 1
                tail += 1
                total += width
        owed = need[t] - made[t]
        while owed > _TINY and head < tail:
            cheapest = stock.order[head]
            taken = min(owed, stock.amount[cheapest] * scale)
            made[stock.origin[cheapest]] += _take(stock.amount, stock.made, cheapest, taken / scale)
            owed -= taken
            total -= taken
            at_empty[t] = stock.price[cheapest] / scale
            head += stock.amount[cheapest] * scale <= 1e-12
        while total > capacity + _TINY and head < tail:
            dearest = stock.order[tail - 1]
            taken = min(total - capacity, stock.amount[dearest] * scale)
            _take(stock.amount, stock.made, dearest, taken / scale)
            total -= taken
            at_full[t] = stock.price[dearest] / scale
            tail -= stock.amount[dearest] * scale <= 1e-12
        if head == tail:
            total = 0.0
    return made, _values(layers.kept, at_empty, at_full, at_layers, first)


@_inlined
def _take(amount: Any, made: Any, offer: int, taken: float) -> float:
    """Remove a part of an offer. Returns the MW behind that part."""
    behind = made[offer] * min(taken / amount[offer], 1.0)
    amount[offer] -= taken
    made[offer] -= behind
    return behind


@_inlined
def _place_of(order: Any, price: Any, head: int, tail: int, offer: int) -> int:
    """Ahead of its equals, so that heat is stored no longer than it need be."""
    low = head
    high = tail
    while low < high:
        middle = (low + high) // 2
        if price[order[middle]] < price[offer]:
            low = middle + 1
        else:
            high = middle
    return low


@_inlined
def _insert(order: Any, place: int, tail: int, offer: int) -> None:
    # With unsigned indices this compiles to one block move.
    index = np.uint64(tail)
    one = np.uint64(1)
    while index > np.uint64(place):
        order[index] = order[index - one]
        index -= one
    order[place] = offer


@_helper
def _rescale(stock: _Stock, head: int, tail: int, scale: float) -> None:
    for offer in stock.order[head:tail]:
        stock.price[offer] /= scale
        stock.amount[offer] *= scale


@_helper
def _lose_by_layer(
    stock: _Stock, head: int, tail: int, known: int, total: float, scale: float, layers: Layers, main: int, borders: Any
) -> tuple[int, int, float]:
    """Give the other layers their own loss, relative to the main one's, and note the prices at their `borders`.

    The main layer is the largest. Those below it are walked from the cheap end, and those above from the dear end.
    Returns the list's new tail, the number of offers known, and the heat in them.
    """
    change = 0.0
    place = head
    for layer in range(main):
        ratio = layers.kept[layer] / layers.kept[main]
        left = layers.sizes[layer] / scale
        while left * scale > _TINY and place < tail:
            offer = stock.order[place]
            if (stock.amount[offer] - left) * scale > _TINY:
                _split(stock, place, tail, known, left)
                known += 1
                tail += 1
            left -= stock.amount[offer]
            change += _keep(stock.price, stock.amount, offer, ratio)
            place += 1
        if place < tail:
            borders[layer] = stock.price[stock.order[place]] / scale
    lowest = place
    place = tail - 1
    above = total
    for layer in range(len(layers.sizes) - 1, main, -1):
        ratio = layers.kept[layer] / layers.kept[main]
        bottom = layers.sizes[:layer].sum()
        while above - bottom > _TINY and place >= lowest:
            if stock.amount[stock.order[place]] * scale > above - bottom + _TINY:
                _split(stock, place, tail, known, stock.amount[stock.order[place]] - (above - bottom) / scale)
                known += 1
                tail += 1
                place += 1
            offer = stock.order[place]
            above -= stock.amount[offer] * scale
            borders[layer - 1] = stock.price[offer] / scale
            change += _keep(stock.price, stock.amount, offer, ratio)
            place -= 1
    return tail, known, total + change * scale


@_helper
def _split(stock: _Stock, place: int, tail: int, new: int, first_part: float) -> None:
    """The offer at `place` keeps `first_part`, and the offer `new` follows it with the rest."""
    offer = stock.order[place]
    stock.price[new] = stock.price[offer]
    stock.origin[new] = stock.origin[offer]
    stock.amount[new] = stock.amount[offer] - first_part
    stock.made[new] = _take(stock.amount, stock.made, offer, stock.amount[new])
    _insert(stock.order, place + 1, tail, new)


@_inlined
def _keep(price: Any, amount: Any, offer: int, ratio: float) -> float:
    """Only `ratio` of the offer is left. Returns the change in its amount."""
    change = amount[offer] * (ratio - 1)
    amount[offer] += change
    price[offer] /= ratio
    return change


@_helper
def _values(kept: Any, at_empty: Any, at_full: Any, at_layers: Any, first: int) -> Any:
    """Going backwards, stored heat is worth what is kept of its next value, between the prices at empty and at full."""
    steps = len(at_empty)
    values = np.empty(steps)
    later = 0.0
    for turn in range(2 * steps - 1, -1, -1):
        t = (first + turn) % steps
        value = kept[0] * later
        for layer in range(1, len(kept)):
            if value > at_layers[t, layer - 1]:
                value = max(at_layers[t, layer - 1], kept[layer] * later)
        later = min(max(value, at_empty[t]), at_full[t])
        values[t] = later
    return values


@compiled(nogil=True, error_model="numpy")
def price_storage(
    starts: Any, prices: Any, widths: Any, need: Any, layers: Layers, made: Any, values: Any
) -> tuple[Any, float, float]:
    """The price of heat in each step, the cost of `made`, and the bound that these prices give to every cyclic year."""
    steps = len(need)
    heat_price = values.copy()
    cost = 0.0
    bound = 0.0
    for t in range(steps):
        reached = 0.0
        for offer in range(starts[t], starts[t + 1]):
            cost += prices[offer] * max(min(widths[offer], made[t] - reached), 0.0)
            if reached + _TINY < need[t] - layers.rate:
                heat_price[t] = max(heat_price[t], prices[offer])
            reached += widths[offer]
            if reached > need[t] + layers.rate + _TINY:
                heat_price[t] = min(heat_price[t], prices[offer])
        for offer in range(starts[t], starts[t + 1]):
            bound -= max(heat_price[t] - prices[offer], 0.0) * widths[offer]
        bound += heat_price[t] * need[t]
        next_value = values[t + 1] if t + 1 < steps else values[0]
        for layer in range(len(layers.sizes)):
            bound -= layers.sizes[layer] * max(layers.kept[layer] * next_value - values[t], 0.0)
        if heat_price[t] != values[t]:
            bound -= layers.rate * abs(heat_price[t] - values[t])
    return heat_price, cost, bound


@compiled(nogil=True, error_model="numpy")
def fill_layers(charge: Any, layers: Layers, first: int) -> Any:
    """Each layer's content after each step, from empty before step `first`."""
    steps = len(charge)
    top = len(layers.sizes) - 1
    levels = np.zeros((top + 1, steps))
    left_over = 0.0
    for turn in range(steps):
        t = (first + turn) % steps
        rest = left_over + charge[t]
        left_over = 0.0
        for layer in range(top + 1):
            levels[layer, t] = rest if layer == top else min(rest, layers.sizes[layer])
            rest -= levels[layer, t]
            left_over += layers.kept[layer] * levels[layer, t]
    return levels


@compiled(nogil=True, error_model="numpy")
def mix_temperatures(level: Any, inflow: Any, inflow_temperature: Any, base: float) -> Any:
    """°C of the stored water before each step, as in a mixed tank. Heat is counted above `base` °C.

    An empty store has the temperature of its last filling.
    """
    steps = len(level)
    temperatures = np.empty(steps)
    temperature = inflow_temperature.max()
    for turn in range(3 * steps):  # the year is cyclic, so the first rounds only find its start
        t = turn % steps
        temperatures[t] = temperature
        if inflow[t] > _TINY:
            before = max(level[t] - inflow[t], 0.0)
            water = before / (temperature - base) + inflow[t] / (inflow_temperature[t] - base)
            temperature = base + (before + inflow[t]) / water
    return temperatures
