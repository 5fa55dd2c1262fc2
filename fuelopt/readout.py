"""An answer of the LP, read as flows, plants, sources, terminals and shadow prices."""

import numpy as np

from fuelopt.case import FOSSIL
from fuelopt.model import TRACE, SupplyModel
from fuelopt.records import BindingLimit, Costs, Flow, PlantPeriod, PlantSupply, SourceUse, TerminalPeriod
from heatloom_core.errors import SolverError
from heatloom_core.solving import Array, Index, Solution


def _sums(shape: tuple[int, ...], *parts: tuple[tuple[Index, ...], Array]) -> Array:
    total = np.zeros(shape)
    for at, amounts in parts:
        np.add.at(total, at, amounts)
    return total


def _yearly_marginal_price(periods: list[PlantPeriod], demand: float) -> float | None:
    """The mean by demand. None if the plant needs no fuel, or can get no more in some period."""
    total = 0.0
    for period in periods:
        if period.marginal_price is not None:
            total += period.marginal_price * period.demand
        elif period.demand:
            return None
    return total / demand if demand else None


class Plan:
    """Reads a solution, and checks its balances from the flows alone."""

    def __init__(self, model: SupplyModel, solution: Solution) -> None:
        self._model = model
        self._region = model.region
        self._case = model.case
        values = np.maximum(solution.values, 0)
        region = model.region
        self._duals = solution.duals
        self._periods = [period.name for period in model.case.periods]
        self._direct, self._inbound, self._outbound = (values[c] for c in (model.direct, model.inbound, model.outbound))
        self._fossil = values[model.fossil]
        self._stock = values[model.stock]
        self._deliveries = ((region.direct, self._direct), (region.outbound, self._outbound))
        self._purchases = ((region.direct, self._direct), (region.inbound, self._inbound))
        self._demand = np.array([plant.demand for plant in model.case.plants])[:, None] * region.demand_shares
        self._mix = _sums(
            (*self._fossil.shape, len(model.case.assortments)),
            *(((legs.destination, legs.period, legs.fuel), energy) for legs, energy in self._deliveries),
        )
        weights = [
            ((legs.destination, legs.period), legs.tonnes * energy, legs.moisture) for legs, energy in self._deliveries
        ]
        self._weight = _sums(self._fossil.shape, *((at, tonnes) for at, tonnes, _ in weights))
        self._water = _sums(self._fossil.shape, *((at, tonnes * moisture) for at, tonnes, moisture in weights))
        self._check(1000 * solution.objective)

    def costs(self) -> Costs:
        model = self._model
        every_leg = (*self._purchases, self._deliveries[1])
        return Costs(
            purchase=1000 * sum(legs.price @ energy for legs, energy in self._purchases),
            haulage=1000 * sum(legs.haulage @ energy for legs, energy in every_leg),
            terminals=1000 * (model.handling @ self._inbound + (model.storage_cost * self._stock).sum()),
            fossil=1000 * (model.fossil_price * self._fossil).sum(),
        )

    def flows(self) -> list[Flow]:
        case = self._case
        region = self._region
        flows = []
        sources = np.arange(len(case.sources))
        plants = np.arange(len(case.plants))
        owner = region.pile_terminal
        for kind, legs, energy, origins, rows, ends, columns in (
            ("direct", region.direct, self._direct, case.sources, sources, case.plants, plants),
            ("to terminal", region.inbound, self._inbound, case.sources, sources, case.terminals, owner),
            ("from terminal", region.outbound, self._outbound, case.terminals, owner, case.plants, plants),
        ):
            flows += [
                Flow(
                    leg=kind,
                    origin=origins[rows[legs.origin[i]]].name,
                    origin_row=int(rows[legs.origin[i]]),
                    destination=ends[columns[legs.destination[i]]].name,
                    assortment=case.assortments[legs.fuel[i]].name,
                    period=self._periods[legs.period[i]],
                    energy=energy[i],
                    tonnes=1000 * energy[i] * legs.tonnes[i],
                    moisture=legs.moisture[i],
                    distance=legs.distance[i],
                    price=legs.price[i],
                    haulage=legs.haulage[i],
                )
                for i in np.flatnonzero(energy > TRACE)
            ]
        return flows

    def plants(self) -> list[PlantSupply]:
        count = len(self._case.plants)
        bills = self._bills()
        carried = _sums((count,), *(((legs.destination,), legs.distance * e) for legs, e in self._deliveries))
        supplies = []
        for row, plant in enumerate(self._case.plants):
            periods = [self._plant_period(row, period) for period in range(len(self._periods))]
            supplies.append(
                PlantSupply(
                    name=plant.name,
                    demand=plant.demand,
                    fossil=self._fossil[row].sum(),
                    cost=bills[row],
                    marginal_price=_yearly_marginal_price(periods, plant.demand),
                    mean_distance=carried[row] / max(self._mix[row].sum(), TRACE),
                    periods=periods,
                )
            )
        return supplies

    def _plant_period(self, plant: int, period: int) -> PlantPeriod:
        at = (plant, period)
        fuels = [*(fuel.name for fuel in self._case.assortments), FOSSIL]
        amounts = [*self._mix[at], self._fossil[at]]
        price = self._duals[self._model.demand_rows[at]]
        return PlantPeriod(
            period=self._periods[period],
            demand=self._demand[at],
            mix={fuel: amount for fuel, amount in zip(fuels, amounts, strict=True) if amount > TRACE},
            moisture=self._water[at] / self._weight[at] if self._weight[at] > TRACE else None,
            marginal_price=price if self._demand[at] and self._is_price(price) else None,
        )

    def _is_price(self, dual: float) -> bool:
        """Where supply just meets demand, a dual may carry the penalty on shortfalls."""
        return abs(dual) < self._model.penalty / 20

    def _bills(self) -> Array:
        model = self._model
        region = self._region
        terminals = (len(self._case.terminals),)
        inbound = region.inbound
        outbound = region.outbound
        owner = region.pile_terminal
        spent = _sums(
            terminals,
            ((owner[inbound.destination],), (inbound.price + inbound.haulage + model.handling) * self._inbound),
            ((owner,), (model.storage_cost * self._stock).sum(axis=1)),
        )
        gate_price = spent / np.maximum(_sums(terminals, ((owner[outbound.origin],), self._outbound)), TRACE)
        bills = _sums(
            (len(self._case.plants),),
            ((region.direct.destination,), (region.direct.price + region.direct.haulage) * self._direct),
            ((outbound.destination,), (gate_price[owner[outbound.origin]] + outbound.haulage) * self._outbound),
        )
        return 1000 * (bills + (model.fossil_price * self._fossil).sum(axis=1))

    def _taken(self) -> Array:
        """GWh at the mean moisture, by source and period."""
        yields = self._region.yields
        return _sums(yields.shape, *(((legs.origin, legs.period), e) for legs, e in self._purchases)) / yields

    def sources(self) -> list[SourceUse]:
        region = self._region
        used = self._taken().sum(axis=1)
        worth = np.maximum(-(self._duals[self._model.source_rows] * region.arising).sum(axis=1), 0)
        return [
            SourceUse(
                name=s.name, assortment=s.assortment, supply=region.supply[i], used=used[i], shadow_price=worth[i]
            )
            for i, s in enumerate(self._case.sources)
        ]

    def _terminal_terms(self) -> dict[str, Array]:
        region = self._region
        owner = self._region.pile_terminal
        shape = len(self._case.terminals), len(self._periods)
        arrivals = owner[region.inbound.destination], region.inbound.period
        return {
            "received": _sums(shape, (arrivals, self._inbound)),
            "drying_gain": _sums(shape, (arrivals, self._inbound * (region.drying_gain - 1))),
            "lost": _sums(shape, ((owner,), np.roll(self._stock, 1, axis=1) * (1 - self._model.kept))),
            "sent": _sums(shape, ((owner[region.outbound.origin], region.outbound.period), self._outbound)),
            "stock": _sums(shape, ((owner,), self._stock)),
            "shadow_price": np.maximum(-self._duals[self._model.capacity_rows], 0),
        }

    def terminals(self) -> list[TerminalPeriod]:
        terms = self._terminal_terms()
        return [
            TerminalPeriod(terminal=terminal.name, period=period, **{key: term[i, t] for key, term in terms.items()})
            for i, terminal in enumerate(self._case.terminals)
            for t, period in enumerate(self._periods)
        ]

    def binding_limits(self) -> list[BindingLimit]:
        """One percentage point moves a share's row by 1 % of the demand, and a moisture row by 1 % of the weight."""
        model = self._model
        found = []
        for row, limit in enumerate(self._case.mix_limits):
            demand = self._demand[self._region.plant_index[limit.plant]]
            for rows, word in zip(model.mix_rows[:, row], ("least", "largest"), strict=True):
                found.append((limit.plant, f"{word} share of {limit.assortment}", rows, demand))
        for row, plant in enumerate(self._case.plants):
            found.append((plant.name, "highest moisture", model.moisture_rows[row], self._weight[row]))
            if plant.fossil_price is not None:
                for rows, word in zip(model.fossil_rows[:, row], ("least", "largest"), strict=True):
                    found.append((plant.name, f"{word} share of {FOSSIL}", rows, self._demand[row]))
        limits = [
            BindingLimit(plant=plant, limit=what, saving=10 * np.abs(self._duals[rows]) @ scale)
            for plant, what, rows, scale in found
        ]
        return sorted(
            (limit for limit in limits if limit.saving > 1e-6 * model.penalty), key=lambda limit: -limit.saving
        )

    def _check(self, objective: float) -> None:
        region = self._region
        terms = self._terminal_terms()
        taken = self._taken()
        change = terms["stock"] - np.roll(terms["stock"], 1, axis=1)
        misses = {
            "a plant's demand": np.abs(self._mix.sum(axis=2) + self._fossil - self._demand),
            "a source's supply": taken.sum(axis=1) - region.supply,
            "a by-product's supply": (taken - region.supply[:, None] * region.arising)[~region.can_wait],
            "a terminal's stock": np.abs(
                terms["received"] + terms["drying_gain"] - terms["lost"] - terms["sent"] - change
            ),
        }
        for what, miss in misses.items():
            if miss.max(initial=0.0) > 1e-5 + 1e-7 * self._demand.max():
                raise SolverError(f"The plan misses {what} by {miss.max():.3g} GWh.")
        if abs(self.costs().total - objective) > 1e-6 * abs(objective) + self._model.penalty * 1e-3:
            raise SolverError("The plan's costs do not add up to the solver's.")
