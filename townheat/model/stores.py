"""The dispatch of the thermal stores through a cyclic year, given each hour's merit order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatloom_core.errors import SolverError
from heatloom_core.options import Deadline
from heatloom_core.solving import Programme, Solver
from townheat.model.kernels.storage import Layers, fill_layers, plan_storage, price_storage
from townheat.model.system import Store, System
from townheat.model.year import Floats

_SEAMS = 4
_DEVEX = {"simplex_dual_edge_weight_strategy": 1}
"""HiGHS's pricing rule that needs no set-up after a change."""
_CLOSED = 2e-8
"""The share of the year's turnover within which a dispatch's cost must meet its own bound."""
_CLOSED_IN_LAYERS = 4e-7
"""The same for several stores. At negative prices heat would better be kept in the one that loses most."""


class MeritOrders(NamedTuple):
    """Hour t offers `widths` MW at `prices`, from `starts[t]` up to `starts[t + 1]`, the cheapest first."""

    starts: NDArray[np.int64]
    prices: Floats
    widths: Floats

    @classmethod
    def joined(cls, spans: "list[MeritOrders]") -> "MeritOrders":
        if len(spans) == 1:
            return spans[0]
        counts = np.concatenate([np.diff(span.starts) for span in spans])
        prices = np.concatenate([span.prices for span in spans])
        widths = np.concatenate([span.widths for span in spans])
        return cls(np.r_[0, np.cumsum(counts)], prices, widths)

    def hours(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


class Stored(NamedTuple):
    """The MW made and the price of heat in each step, and what the offers taken cost."""

    made: Floats
    heat_price: Floats
    cost: float
    levels: dict[int, Floats]
    """Each store's content after the step, in MW times steps, by the store's number."""
    values: dict[int, Floats]
    """The value of that content."""
    is_best: bool = True
    """Its cost is proved the least."""
    in_turn: bool = False
    """Each store was run after the others, and the prices are not those of this dispatch."""


class StoreRunner:
    """The kernel runs one store, or several that have no limit on their rate. For others, only an LP is exact."""

    def __init__(self, system: System) -> None:
        self._stores = system.stores
        self._clock = system.computing.clock
        self._step = system.year.step
        self._levels = system.weights(*(store.level for store in system.stores))
        self._seam = int(system.year.demand.argmax())
        """The step before which the stores are taken to be empty."""
        self._programme: _StoresProgramme | None = None

    def sizes(self, sizes: Floats) -> dict[int, float]:
        """Of the stores that there are, in MW times steps."""
        held = (self._levels[:, :-1] @ sizes + self._levels[:, -1]) / self._step
        return {number: size for number, size in enumerate(held.tolist()) if size > 1e-9 and self._stores[number].rate}

    def intake(self, held: dict[int, float]) -> float:
        """The most MW that stores of these sizes can take in a step."""
        return sum(min(size, self._stores[number].rate) for number, size in held.items())

    def run(self, orders: MeritOrders, need: Floats, held: dict[int, float], *, exact: bool) -> Stored:
        """Without `exact`, or when the time limit ends the linear programme, the kernel's dispatch stands."""
        in_turn = len(held) > 1 and bool(self._rated(held))
        stored = self._in_turn(orders, need, held) if in_turn else self._by_kernel(orders, need, held)
        if stored.is_best or not exact:
            return stored
        best = self._by_programme(orders, need, held, self._clock.deadline)
        self._clock.hurried_the_stores |= best is None
        return best or stored

    def best(self, orders: MeritOrders, need: Floats, held: dict[int, float]) -> Stored:
        """Whatever the time limit says."""
        stored = self._by_programme(orders, need, held, None)
        assert stored
        return stored

    def _by_programme(
        self, orders: MeritOrders, need: Floats, held: dict[int, float], deadline: Deadline | None
    ) -> Stored | None:
        """None if the deadline ends it."""
        if deadline and deadline.passed:
            return None
        places = int(np.diff(orders.starts).max())
        if self._programme is None or self._programme.places < places:
            self._programme = _StoresProgramme(self._stores, len(need), places + 1)
        return self._programme.run(orders, need, held, deadline)

    def _rated(self, held: dict[int, float]) -> list[int]:
        """The stores whose limit on the rate can bind."""
        return [number for number, size in held.items() if self._stores[number].rate < size]

    def _in_turn(self, orders: MeritOrders, need: Floats, held: dict[int, float]) -> Stored:
        """A valid year, if not the best: each store takes the charging of the larger ones as part of the load.

        Its prices would give a weak cut. Those of the stores as layers of one, with their rates pooled, do better.
        """
        pooled = self._by_kernel(orders, need, held)
        load = need
        levels: dict[int, Floats] = {}
        for number in sorted(held, key=lambda number: -held[number]):
            stored = self._by_kernel(orders, load, {number: held[number]})
            load = stored.made
            levels |= stored.levels
        values = {number: self._values_at(pooled.heat_price, number, held[number]) for number in self._rated(held)}
        return Stored(stored.made, pooled.heat_price, stored.cost, levels, values, is_best=False, in_turn=True)

    def _values_at(self, heat_price: Floats, number: int, size: float) -> Floats:
        """The value of one store's content, if it could buy and sell any heat at these prices."""
        store = self._stores[number]
        rate = np.full(len(heat_price), store.rate)
        layers = Layers(np.array([size]), np.array([store.kept]), store.rate)
        return np.asarray(plan_storage(np.arange(len(rate) + 1), heat_price, 2 * rate, rate, layers, self._seam)[1])

    def _by_kernel(self, orders: MeritOrders, need: Floats, held: dict[int, float]) -> Stored:
        """The stores as layers of one, with their rates pooled."""
        numbers = sorted(held, key=lambda number: -self._stores[number].kept)
        layers = Layers(np.zeros(1), np.ones(1), np.inf)
        if held:
            kept = np.array([self._stores[number].kept for number in numbers])
            rate = float(self.intake(held)) if len(self._rated(held)) == len(held) else np.inf
            layers = Layers(np.array([held[number] for number in numbers]), kept, rate)
        tolerance = _CLOSED_IN_LAYERS if len(held) > 1 else _CLOSED
        tried = []
        for _ in range(_SEAMS):
            made, values = plan_storage(*orders, need, layers, self._seam)
            heat_price, cost, bound = price_storage(*orders, need, layers, made, values)
            turnover = np.abs(heat_price * need).sum() + 1e-3 * abs(cost)  # the cost may hold the floors' penalty
            closed = not held or cost - bound <= tolerance * turnover
            tried.append((Stored(made, heat_price, cost, {}, dict.fromkeys(held, values), closed), self._seam))
            if closed or not self._move_seam(values, layers.kept[0]):
                break
        stored, seam = min(tried, key=lambda each: (not each[0].is_best, each[0].cost))
        if not held:
            return stored
        return stored._replace(levels=dict(zip(numbers, fill_layers(stored.made - need, layers, seam), strict=True)))

    def _move_seam(self, values: Floats, kept: float) -> bool:
        """The year was cut where the stores should not be empty. Cut it where they ran empty, far from there."""
        steps = len(values)
        ran_empty = values - kept * _next(values) > 1e-9 * np.abs(values)
        distance = (np.arange(steps) - self._seam) % steps
        seam = (int(np.argmax(ran_empty * np.minimum(distance, steps - 1 - distance))) + 1) % steps
        moved = seam != self._seam
        self._seam = seam
        return moved

    def earnings(self, stored: Stored) -> Floats:
        """What the stores earn at these prices, as weights on the sizes and a constant."""
        earned = np.zeros(self._levels.shape[1])
        for number, store in enumerate(self._stores):
            if not store.rate:
                continue
            value = stored.values.get(number, stored.heat_price)
            earned += np.maximum(store.kept * _next(value) - value, 0).sum() / self._step * self._levels[number]
            if np.isfinite(store.rate):
                earned[-1] += store.rate * np.abs(stored.heat_price - value).sum()
        return earned


def _next(values: Floats) -> Floats:
    """Each step's successor in the cyclic year."""
    return np.concatenate((values[1:], values[:1]))


class _StoresProgramme:
    """The year as one LP, with `places` offers in each step. Each run starts from the last one's basis."""

    def __init__(self, stores: list[Store], steps: int, places: int) -> None:
        programme = Programme()
        zeros = np.zeros(steps)
        self.places = places
        self._offers = programme.columns(np.ones((steps, places)), 0.0)
        self._balance = programme.equations(zeros)
        programme.put(self._balance[:, None], self._offers)
        self._levels = []
        self._rate_rows = {}
        for number, store in enumerate(stores):
            level = programme.columns(zeros, 0.0)
            self._levels.append(level)
            charged_rows = [self._balance]
            if np.isfinite(store.rate):
                self._rate_rows[number] = programme.rows(zeros - store.rate, store.rate)
                charged_rows.append(self._rate_rows[number])
            for rows in charged_rows:
                programme.put(rows, level, -1.0)
                programme.put(rows, np.roll(level, 1), store.kept)
        self._solver = Solver(programme, settings=_DEVEX)

    def run(
        self, orders: MeritOrders, need: Floats, held: dict[int, float], deadline: Deadline | None
    ) -> Stored | None:
        solver = self._solver
        hours = orders.hours()
        used = self._offers[hours, np.arange(len(hours)) - orders.starts[hours]]
        widths = np.zeros(self._offers.size)
        widths[used] = orders.widths
        scale = float(np.median(np.abs(orders.prices))) or 1.0
        solver.set_bounds(self._offers, 0.0, widths)
        solver.set_costs(used, orders.prices / scale)
        solver.set_row_bounds(self._balance, need, need)
        for number, level in enumerate(self._levels):
            solver.set_bounds(level, 0.0, held.get(number, 0.0))
        found = solver.solve(deadline)
        if found.status == "no solution" and deadline:
            return None
        if found.status != "optimal":
            raise SolverError(f"The stores could not be run ({found.status}).")
        heat_price = found.duals[self._balance] * scale
        values = dict.fromkeys(held, heat_price)
        for number in held.keys() & self._rate_rows.keys():
            values[number] = heat_price + found.duals[self._rate_rows[number]] * scale
        levels = {number: found.values[self._levels[number]] for number in held}
        return Stored(found.values[self._offers].sum(axis=1), heat_price, found.objective * scale, levels, values)
