"""The fuel supply LP. Columns are GWh, and the objective is in thousands of the currency a year."""

import numpy as np

from fuelopt.region import Region
from heatloom_core.errors import InfeasibleError, SolverError
from heatloom_core.options import Deadline
from heatloom_core.report import number
from heatloom_core.solving import Array, Index, Programme, Solution, Solver

TRACE = 1e-7
"""GWh below which a flow is rounding."""
_ALL_AT_ONCE = 20_000
_SAMPLE = 0.1
_OFFER = ("origin", "period")


class SupplyModel:
    """Holds the LP in the solver, with the indices needed to read an answer or move a plant's demand."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self.case = region.case
        self._lp = Programme()
        self._add_flows()
        self._add_source_limits()
        self._add_terminal_balances()
        self._add_plant_balances()
        self._add_mix_limits()
        self._add_moisture_limits()
        legs = np.concatenate([self.direct, self.inbound, self.outbound])
        self.is_large = len(legs) > _ALL_AT_ONCE
        self.solver = Solver(self._lp, optional=legs if self.is_large else ())

    def solve(self, deadline: Deadline) -> Solution:
        """The cheapest plan. After it, no solve may leave demand unmet."""
        if self.is_large:
            self._start_from_a_sample(deadline)
        solution = self.solver.solve(deadline)
        if solution.status == "no solution":
            raise SolverError("The time limit passed before a plan was found. Raise --time-limit.")
        if solution.status != "optimal":
            raise SolverError("HiGHS found no plan, though demand may be left unmet. Look for extreme numbers.")
        self._refuse_shortfalls(solution.values)
        self.solver.set_bounds(np.concatenate([self._short.ravel(), self._short_of_fuel.ravel()]), 0, 0)
        return solution

    def _add_flows(self) -> None:
        region = self.region
        terminals = self.case.terminals
        handling = np.array([terminal.handling_cost for terminal in terminals])[region.pile_terminal]
        self.handling = handling[region.inbound.destination]
        self._costs = [legs.price + legs.haulage for legs in (region.direct, region.inbound, region.outbound)]
        self._costs[1] += self.handling
        self.direct, self.inbound, self.outbound = (self._lp.columns(cost) for cost in self._costs)
        self.fossil_price = region.per_period([plant.fossil_price or 0.0 for plant in self.case.plants])
        prices = *self._costs, self.fossil_price, np.array([terminal.storage_cost for terminal in terminals])
        self.penalty = 1000 * (max(np.abs(cost).max(initial=0.0) for cost in prices) or 1.0)
        self._deliveries = ((region.direct, self.direct), (region.outbound, self.outbound))

    def _add_source_limits(self) -> None:
        """The dry matter taken is at most what arises: in each period, or in the year if the fuel can wait."""
        region = self.region
        waits = self.region.can_wait
        self.source_rows = np.empty(region.arising.shape, dtype=np.intp)
        self.source_rows[waits] = self._lp.rows(upper=region.supply[waits])[:, None]
        self.source_rows[~waits] = self._lp.rows(upper=(region.supply[:, None] * region.arising)[~waits])
        self._offered = np.zeros(self._lp.height)
        np.add.at(self._offered, self.source_rows, region.supply[:, None] * region.arising)
        for legs, columns in ((region.direct, self.direct), (region.inbound, self.inbound)):
            at = legs.origin, legs.period
            self._lp.put(self.source_rows[at], columns, 1 / region.yields[at])

    def _add_terminal_balances(self) -> None:
        """stock[t] = (1 - loss) ^ months[t] x stock[t - 1] + in - out, round the year, within the capacity."""
        region = self.region
        terminals = self.case.terminals
        lp = self._lp
        months = 12 * region.shares
        owner = region.pile_terminal
        self.kept = (1 - np.array([terminal.loss for terminal in terminals])[owner, None]) ** months
        self.storage_cost = np.array([terminal.storage_cost for terminal in terminals])[owner, None] * months
        self.stock = lp.columns(self.storage_cost)
        balance = lp.equations(np.zeros(self.stock.shape))
        before = np.roll(self.stock, 1, axis=1)
        lp.put(balance, self.stock, -1)
        lp.put(balance, before, self.kept)
        lp.put(balance[region.inbound.destination, region.inbound.period], self.inbound, region.drying_gain)
        lp.put(balance[region.outbound.origin, region.outbound.period], self.outbound, -1)
        room = region.per_period([np.inf if terminal.capacity is None else terminal.capacity for terminal in terminals])
        self.capacity_rows = lp.rows(upper=room)
        lp.put(self.capacity_rows[owner], self.stock)
        dries = np.array([terminal.moisture is not None and len(months) > 1 for terminal in terminals], dtype=bool)
        seasoned = lp.rows(upper=np.where(dries[owner, None], np.zeros(self.stock.shape), np.inf))
        lp.put(seasoned[region.outbound.origin, region.outbound.period], self.outbound)
        lp.put(seasoned, before, -self.kept)

    def _add_plant_balances(self) -> None:
        """Deliveries and fossil fuel meet the demand.

        Demand is a column, and the limits on shares refer to it, so the duals of `demand_rows` are whole marginal
        prices. A shortfall at a prohibitive price shows where supply fails.
        """
        plants = self.case.plants
        lp = self._lp
        zeros = np.zeros(self.fossil_price.shape)
        demand = [plant.demand for plant in plants]
        self.yearly = lp.columns(0, demand, demand)
        self._burnt = lp.columns(zeros, lower=-np.inf)
        self.demand_rows = lp.equations(zeros)
        lp.put(self.demand_rows, self._burnt)
        lp.put(self.demand_rows, self.yearly[:, None], -self.region.demand_shares)
        self.fossil = lp.columns(self.fossil_price)
        self._short = lp.columns(zeros + self.penalty)
        self._balance = lp.equations(zeros)
        for columns, sign in ((self.fossil, 1), (self._short, 1), (self._burnt, -1)):
            lp.put(self._balance, columns, sign)
        for legs, columns in self._deliveries:
            lp.put(self._balance[legs.destination, legs.period], columns)
        most = [0.0 if plant.fossil_price is None else plant.max_fossil_share for plant in plants]
        self.fossil_rows = self._share_rows(self._burnt, [plant.min_fossil_share for plant in plants], most)
        lp.put(self.fossil_rows, self.fossil)

    def _share_rows(self, burnt: Index, least: list[float], most: list[float]) -> Index:
        """Two layers of rows: an amount is at least `least`, and at most `most`, of what is burnt."""
        zeros = np.zeros(burnt.shape)
        shares = np.array([least, most])[:, :, None]
        lower = np.where(shares[0] > 0, zeros, -np.inf)
        upper = np.where(shares[1] < 1, zeros, np.inf)
        rows = np.array([self._lp.rows(lower=lower), self._lp.rows(upper=upper)])
        self._lp.put(rows, burnt, -shares)
        return rows

    def _add_mix_limits(self) -> None:
        region = self.region
        limits = self.case.mix_limits
        plant = np.array([region.plant_index[limit.plant] for limit in limits], dtype=np.intp)
        least = [limit.min_share for limit in limits]
        most = [limit.max_share for limit in limits]
        self.mix_rows = self._share_rows(self._burnt[plant], least, most)
        limit_of = np.full((len(self.case.plants), len(self.case.assortments)), -1)
        limit_of[plant, [region.fuel_index[limit.assortment] for limit in limits]] = np.arange(len(limits))
        for legs, columns in self._deliveries:
            limit = limit_of[legs.destination, legs.fuel]
            self._lp.put(self.mix_rows[:, limit[limit >= 0], legs.period[limit >= 0]], columns[limit >= 0])
        self._short_of_fuel = self._lp.columns(np.full(self.mix_rows[0].shape, 1.001 * self.penalty))
        self._lp.put([self.mix_rows[0], self._balance[plant]], self._short_of_fuel)

    def _add_moisture_limits(self) -> None:
        """The sum of wet weight x (moisture - limit) is at most 0."""
        limit = np.array([plant.max_moisture for plant in self.case.plants], dtype=float)
        self.moisture_rows = self._lp.rows(upper=np.where(np.isnan(limit)[:, None], np.inf, 0 * self.fossil_price))
        for legs, columns in self._deliveries:
            excess = np.nan_to_num(legs.moisture - limit[legs.destination])
            self._lp.put(self.moisture_rows[legs.destination, legs.period], columns, legs.tonnes * excess)

    def _start_from_a_sample(self, deadline: Deadline) -> None:
        """Choose the legs that a large case starts with. The solver calls for others as they pay.

        A tenth of the offers, scaled up to the whole supply, gives nearly the right prices. At those prices each
        offer brings its best leg, and the legs that come closest to their offer's best come too.
        """
        region = self.region
        legs = np.concatenate([self.direct, self.inbound])
        at = tuple(np.concatenate([getattr(part, key) for part in (region.direct, region.inbound)]) for key in _OFFER)
        rows, first, offer = np.unique(self.source_rows[at], return_index=True, return_inverse=True)
        amount = self._offered[rows]
        order = np.argsort(at[1][first], kind="stable")
        per_leg = amount / np.bincount(offer)
        chance = np.minimum(_SAMPLE * per_leg / per_leg.mean(), 1)
        drawn = np.empty(len(rows), dtype=bool)
        drawn[order] = np.diff(np.floor(np.cumsum(chance[order])), prepend=0) > 0
        self.solver.set_row_bounds(rows, -np.inf, drawn * amount / chance)
        self.solver.restart(np.concatenate([legs[drawn[offer]], self.outbound]))
        sample = self.solver.solve_as_it_stands(deadline)
        self.solver.set_row_bounds(rows, -np.inf, amount)
        if sample.solved:
            loss = sample.reduced_costs[legs] * region.yields[at] + sample.duals[rows][offer]
            ranked = np.argsort(loss, kind="stable")
            best = ranked[np.unique(offer[ranked], return_index=True)[1]]
            close = np.argsort(loss - np.minimum(loss[best], 0)[offer], kind="stable")[: 3 * len(rows) // 2]
            self.solver.restart(np.concatenate([legs[best], legs[close], self.outbound]))

    def _refuse_shortfalls(self, values: Array) -> None:
        case = self.case
        short = values[self._short]
        needs = [(limit.plant, limit.assortment) for limit in case.mix_limits]
        for (plant, _), amounts in zip(needs, values[self._short_of_fuel], strict=True):
            short[self.region.plant_index[plant]] += amounts
        lines = []
        for plant, period in zip(*np.nonzero(short > 10 * TRACE), strict=True):
            name = case.plants[plant].name
            wanted = values[self._burnt[plant, period]]
            lacking = zip(needs, values[self._short_of_fuel[:, period]], strict=True)
            fuels = [f'"{fuel}"' for (owner, fuel), amount in lacking if owner == name and amount > TRACE]
            lines.append(
                f'Plant "{name}" is {number(short[plant, period])} GWh short in period "{case.periods[period].name}", '
                f"of a demand of {number(wanted)} GWh"
                + (f"; it lacks its least share of {' and '.join(fuels)}." if fuels else ".")
            )
        if lines:
            more = [f"... and {len(lines) - 24} more."] if len(lines) > 24 else []
            remedy = (
                'Add supply or storage, loosen the limits on the mix, or give the plant a "fossil_price". '
                "Where plants or periods draw on the same fuel, the shortfall can be moved between them."
            )
            total = f"The demand cannot be met: {number(short.sum())} GWh a year are missing."
            raise InfeasibleError("\n".join([total, *lines[:24], *more, remedy]))
