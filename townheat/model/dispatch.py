"""The cheapest dispatch of a year at given sizes, and the cut that its prices give on all other sizes.

The kernel knows only upper limits. A shortfall is therefore a column at a high price, the penalty. A floor is a column
that earns the penalty for each MW of the floor that is met.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from heatloom_core.errors import SolverError
from townheat.model.kernels import merit_order as kernel
from townheat.model.stores import MeritOrders, Stored, StoreRunner
from townheat.model.system import Column, Floor, Pattern, Pricing, Row, System, free_of_charge
from townheat.model.year import Floats, Hourly
from townheat.names import TOWN

T = TypeVar("T")
ROUNDING_MWH = 1e-4
"""A year's shortfall below this is rounding."""
LEAST_LOAD = "least_load"
_MOST_RAISES = 4
_SPANS = 4
_MANY_ROWS = 4
"""A year with many rows is cut into spans for the cores. Their number is fixed, so that the cores change no answer."""


@dataclass(frozen=True)
class Run:
    """A year at given sizes. At any sizes x, no year costs less than `cut` @ (x, 1)."""

    cost: float
    """With the penalty on each MWh of `failed`."""
    cut: Floats
    stored: Stored
    short: Floats
    """The MW of load that are not met in each step."""
    unmet: list[tuple[Floor, Floats]]
    """Each floor that is not met, with the MW that it lacks."""
    failed: float
    """The MWh of both."""

    @property
    def works(self) -> bool:
        return self.failed <= ROUNDING_MWH


class HourlyCosts(NamedTuple):
    """The cost of each step as a function of the MW that it makes."""

    orders: MeritOrders
    idle_costs: Floats
    """With the penalty on all the floors, which the orders pay back as they meet them."""


class _Span:
    """Some hours' programmes as the kernel takes them, with room for their merit orders."""

    def __init__(self, hours: slice, whole: kernel.Programmes) -> None:
        self.hours = hours
        tables = {key: getattr(whole, key)[hours] for key in ("costs", "column_shapes", "row_shapes", "entries")}
        self._programmes = whole._replace(**tables)
        self._offers = self._room_for(self._programmes.costs.size // 2 + 8)

    def merit_orders(self, levels: tuple[Floats, Floats], most: Floats) -> tuple[MeritOrders, Floats]:
        """And each hour's cost when it gives no heat."""
        while (count := self._walk(levels, most, np.empty((0, 0)))) == kernel.OVERFLOW:
            self._offers = self._room_for(2 * len(self._offers.prices))
        offers = self._offers
        return MeritOrders(offers.starts, offers.prices[:count], offers.widths[:count]), offers.idle_costs

    def capacity_duals(self, heat_price: Floats) -> tuple[Floats, Floats, Floats]:
        """From the last merit orders."""
        return kernel.capacity_duals(self._programmes, self._offers, heat_price[self.hours])

    def flows(self, levels: tuple[Floats, Floats], made: Floats) -> Floats:
        flows = np.zeros(self._programmes.costs.shape)
        self._walk(levels, made, flows)
        return flows

    def _room_for(self, offers: int) -> kernel.Offers:
        steps, rows = self._programmes.row_shapes.shape
        starts = np.empty(steps + 1, dtype=np.int64)
        return kernel.Offers(starts, np.empty(offers), np.empty(offers), np.empty((offers, rows)), np.empty(steps))

    def _walk(self, levels: tuple[Floats, Floats], most: Floats, flows: Floats) -> int:
        count = int(kernel.walk_hours(self._programmes, *levels, most[self.hours], self._offers, flows))
        if count == kernel.CYCLED:
            raise SolverError("An hour's merit order could not be found. Look for an extreme number in the case.")
        return count


class Dispatcher:
    """Runs one system at one `pricing`, by default that of all parties together.

    The units in `pattern` are on and off as it says. The `stores` of an earlier dispatcher of the system start where
    they left off.
    """

    def __init__(
        self,
        system: System,
        pricing: Pricing | None = None,
        *,
        pattern: Pattern | None = None,
        stores: StoreRunner | None = None,
    ) -> None:
        self.system = system
        self.pricing = pricing or system.joint_pricing()
        self.pattern = pattern or {}
        self.stores = stores or StoreRunner(system)
        self._floors = [*system.floors, *self._least_loads()]
        credits, floor_rows = _as_upper_limits(self._floors)
        self._draw_shapes = system.table([draw.shape for draw in system.draws])
        self._draw_levels = system.weights(*(draw.level for draw in system.draws))
        drawn_at_most = self._draw_shapes @ self._draw_levels.max(axis=1, initial=0.0)
        shortfall = Column("shortfall", TOWN, shape=2 * (system.year.demand + drawn_at_most) + 1)
        columns = [*system.columns, *credits, shortfall]
        rows = [*system.rows, *floor_rows]
        self._credits = slice(len(system.columns), -1)
        self._column_levels = system.weights(*(column.level for column in columns))
        self._row_levels = system.weights(*(row.level for row in rows))
        self._programmes = self._tabulated(columns, rows)
        self._floor_totals = (
            self._programmes.column_shapes[:, self._credits].sum(axis=0) @ self._column_levels[self._credits]
        )
        draw_costs = system.table([self.pricing(draw) for draw in system.draws]) * self._draw_shapes
        self._draw_costs = draw_costs.sum(axis=0) @ self._draw_levels
        self.penalty = 0.0
        self._set_penalty(10 * float(np.abs(self._programmes.costs).max()) or 1.0)
        steps = len(system.year)
        spans = _SPANS if len(rows) >= _MANY_ROWS and steps > 1000 else 1
        ends = np.linspace(0, steps, 1 + spans).astype(int)
        self._spans = [_Span(slice(*span), self._programmes) for span in pairwise(ends)]

    def raise_penalty(self) -> None:
        """For a year in which some heat costs more than the penalty. Earlier cuts stay valid."""
        self._set_penalty(30 * self.penalty)

    def need(self, sizes: Floats) -> Floats:
        """The load, and what is drawn besides."""
        if not self.system.draws:
            return self.system.year.demand
        return np.asarray(self.system.year.demand + self._draw_shapes @ _at(self._draw_levels, sizes))

    def hourly_costs(self, sizes: Floats) -> HourlyCosts:
        """The arrays are valid until the next run."""
        levels = self._levels_at(sizes)
        orders, idle_costs = self._merit_orders(levels, self.need(sizes), self.stores.sizes(sizes))
        floors = self._programmes.column_shapes[:, self._credits] @ levels[0][self._credits]
        return HourlyCosts(orders, np.concatenate(idle_costs) + self.penalty * floors)

    def run(self, sizes: Floats, *, exact: bool = True) -> Run:
        """Without `exact`, the stores may be run a little less well, and the cut may be a little weaker."""
        run = self._run(sizes, partial(self.stores.run, exact=exact))
        if run.stored.in_turn and not run.works:
            # Only the stores' best dispatch can tell that the load cannot be met, however late it is.
            return self._run(sizes, self.stores.best)
        return run

    def _run(self, sizes: Floats, run_stores: Callable[[MeritOrders, Floats, dict[int, float]], Stored]) -> Run:
        year = self.system.year
        need = self.need(sizes)
        levels = self._levels_at(sizes)
        held = self.stores.sizes(sizes)
        orders, idle_costs = self._merit_orders(levels, need, held)
        stored = run_stores(orders, need, held)
        fixed_costs = self._draw_costs + self.penalty * self._floor_totals
        cost = stored.cost + sum(costs.sum() for costs in idle_costs) + fixed_costs[:-1] @ sizes + fixed_costs[-1]

        # The cut: what the need is worth at the prices of heat, less what every limit earns at them.
        price = stored.heat_price
        cut = fixed_costs - self.stores.earnings(stored)
        cut[-1] += (price * year.demand).sum()  # a dot product of this length would wake BLAS's threads
        if self.system.draws:
            cut += (price[:, None] * self._draw_shapes).sum(axis=0) @ self._draw_levels
        dearest = price.max()
        for of_columns, of_rows, top_duals in self._in_each_span(lambda span: span.capacity_duals(price)):
            cut -= of_columns @ self._column_levels + of_rows @ self._row_levels
            dearest = top_duals[len(self.system.rows) :].max(initial=dearest)

        short = np.zeros(len(year))
        unmet: list[tuple[Floor, Floats]] = []
        # In the best dispatch nothing fails unless some price has reached the penalty.
        if stored.in_turn or dearest >= self.penalty * (1 - 1e-6):
            short, unmet = self._failures(levels, stored.made)
        failed = year.total(short) + sum(year.total(lacking) for _, lacking in unmet)
        return Run(float(cost) * year.weight, cut * year.weight, stored, short, unmet, failed)

    def best_run(self, sizes: Floats) -> Run:
        """As `run`, but the load is met if it can be, however dear that is."""
        run = self.run(sizes)
        if run.works or not Dispatcher(self.system, free_of_charge, pattern=self.pattern).run(sizes).works:
            return run
        for _ in range(_MOST_RAISES):
            self.raise_penalty()
            if (run := self.run(sizes)).works:
                break
        return run

    def flows(self, sizes: Floats, run: Run) -> dict[Column, Floats]:
        """MW of each of the system's columns and draws in each step."""
        table = self._all_flows(self._levels_at(sizes), run.stored.made)
        flows = dict(zip(self.system.columns, np.ascontiguousarray(table.T), strict=False))
        drawn = self._draw_shapes * _at(self._draw_levels, sizes)
        return flows | dict(zip(self.system.draws, drawn.T, strict=True))

    def _least_loads(self) -> list[Floor]:
        return [
            Floor(LEAST_LOAD, unit.at, dict.fromkeys(unit.columns, 1.0), [(unit.least_load * on, unit.level)])
            for unit in self.system.units
            if (on := self.pattern.get(unit.name)) is not None and on.any()
        ]

    def _tabulated(self, columns: list[Column], rows: list[Row]) -> kernel.Programmes:
        system = self.system
        shapes: dict[Column, Hourly] = {column: column.shape for column in columns}
        for unit in system.units:
            for column in unit.columns if unit.name in self.pattern else ():
                shapes[column] = column.shape * self.pattern[unit.name]
        place = {column: number for number, column in enumerate(columns)}
        entries = {
            (line, place[column]): coefficient
            for line, row in enumerate(rows)
            for column, coefficient in row.terms.items()
            if np.any(coefficient)
        }
        entry_rows, entry_columns = np.array(list(entries), dtype=np.int64).reshape(-1, 2).T.copy()
        penalised = [0.0] * (len(columns) - len(system.columns))
        return kernel.Programmes(
            costs=system.table([*map(self.pricing, system.columns), *penalised]),
            heat=np.array([column.heat for column in columns], dtype=float),
            column_shapes=system.table(list(shapes.values())),
            row_shapes=system.table([row.shape for row in rows]),
            entry_rows=entry_rows,
            entry_columns=entry_columns,
            entries=system.table(list(entries.values())),
        )

    def _set_penalty(self, penalty: float) -> None:
        self.penalty = penalty
        self._programmes.costs[:, self._credits] = -penalty
        self._programmes.costs[:, -1] = penalty

    def _levels_at(self, sizes: Floats) -> tuple[Floats, Floats]:
        return _at(self._column_levels, sizes), _at(self._row_levels, sizes)

    def _merit_orders(
        self, levels: tuple[Floats, Floats], need: Floats, held: dict[int, float]
    ) -> tuple[MeritOrders, list[Floats]]:
        most = need + (self.stores.intake(held) + 1e-6)
        found = self._in_each_span(lambda span: span.merit_orders(levels, most))
        return MeritOrders.joined([orders for orders, _ in found]), [idle_costs for _, idle_costs in found]

    def _all_flows(self, levels: tuple[Floats, Floats], made: Floats) -> Floats:
        return np.maximum(np.vstack(self._in_each_span(lambda span: span.flows(levels, made))), 0)

    def _failures(self, levels: tuple[Floats, Floats], made: Floats) -> tuple[Floats, list[tuple[Floor, Floats]]]:
        flows = self._all_flows(levels, made)
        asked = self._programmes.column_shapes[:, self._credits] * levels[0][self._credits]
        lacking = iter(np.maximum(asked - flows[:, self._credits], 0).T)
        by_floor = [(floor, np.sum([next(lacking) for _ in floor.parts], axis=0)) for floor in self._floors]
        return flows[:, -1], [(floor, missed * (missed > 1e-9)) for floor, missed in by_floor if missed.max() > 1e-9]

    def _in_each_span(self, work: Callable[[_Span], T]) -> list[T]:
        if min(self.system.computing.threads, len(self._spans)) == 1:
            return list(map(work, self._spans))
        with ThreadPoolExecutor(self.system.computing.threads) as pool:
            return list(pool.map(work, self._spans))


def _as_upper_limits(floors: list[Floor]) -> tuple[list[Column], list[Row]]:
    """A credit for each part of a floor, and for each floor the row: its credits are at most its terms."""
    credits = []
    rows = []
    for floor in floors:
        own = [Column(floor.code, TOWN, heat=0.0, shape=shape, level=level) for shape, level in floor.parts]
        credits += own
        rows.append(Row(dict.fromkeys(own, 1.0) | {column: -value for column, value in floor.terms.items()}))
    return credits, rows


def _at(weights: Floats, sizes: Floats) -> Floats:
    return np.maximum(weights[:, :-1] @ sizes + weights[:, -1], 0.0)
