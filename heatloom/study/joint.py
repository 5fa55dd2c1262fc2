"""The plant's flows and a network's areas, optimised together for a fixed structure.

Alternating between the two models stops wherever neither gains by itself: the plant cannot see what a larger flow
costs in area, nor the network what it earns. This step sees both. It only proposes: fhen designs and checks a network.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fhen import Network
from heatloom.iteration import Flows
from heatloom.structure import without
from heatloom.study import coupling
from heatloom.study.case import Sink, StudyCase
from heatloom.study.coupling import Prices
from heatloom.study.smooth import Programme, evaluate, plant_programme
from heatloom.study.smooth_network import Path, Unit, add_saving
from heatloom.study.streams import Streams
from regopt import Plan
from regopt.appraisal import appraise
from regopt.regression import Surrogate

_SHORTFALL = 0.03
"""The share of a sink's recovered heat that is replaced by steam, in order to find that steam's shadow price."""
_DROPS_TRIED = 2
"""So many of a network's smallest exchangers are tested for whether they pay."""


@dataclass(frozen=True)
class Proposal:
    """Flows and steam prices to design a network for, the exchangers to start from, and the profit to expect."""

    plan: Plan
    prices: Prices
    profit: float
    network: Network | None = None


class Joint:
    """Makes proposals. `surrogate` is replaced whenever the plant's regressions are fitted again."""

    def __init__(self, study: StudyCase, streams: Streams, surrogate: Surrogate) -> None:
        self.study = study
        self.streams = streams
        self.surrogate = surrogate
        self._plant = coupling.with_network(study, streams).case()
        self._sinks = {sink.stream: sink for sink in study.joint.sinks}
        self._year_shares = streams.case.shares()

    def steam_prices(self, plan: Plan) -> Prices:
        """What the plant loses for each kW that steam gives a sink in place of the network.

        These are the shadow prices of limits on the recovered heat that lie a little below the plan's. They cover the
        fuel, the lost power, the boiler's limit and the heater's size.
        """
        programme, values = plant_programme(self._plant, self.surrogate, plan)
        flows = coupling.sink_flows(self.study, plan)
        heaters = coupling.heaters(self.study, self.streams, plan)
        cooling_prices = [self.streams.highest_cooling_price(period) for period in self.streams.periods]
        rows: dict[str, list[int]] = {name: [] for name in self._sinks}
        for name, sink in self._sinks.items():
            for period, known in enumerate(values):
                most = plan.operation[period].factors[sink.recovered]
                if heaters[name] and flows[name][period]:
                    most = self._reduced_recovery(programme, sink, period, known, most, flows[name][period])
                rows[name].append(programme.require(known[sink.recovered] - most - 1e-6))
                programme.profit += 1e3 * self._year_shares[period] * cooling_prices[period] * known[sink.recovered]
        optimum = programme.solve([])
        if optimum is None:
            fuel_price = self.study.fuel_curve().points[0].price * self.study.total_hours() / 1e3
            return {name: [fuel_price] * len(values) for name in rows}
        # The network's own model credits the cooling saved.
        return {
            name: [price - cooling for price, cooling in zip(prices, cooling_prices, strict=True)]
            for name, prices in self._prices_of(rows, optimum.shadow_prices).items()
        }

    def _reduced_recovery(
        self, programme: Programme, sink: Sink, period: int, known: dict[str, Any], heat: float, flow: float
    ) -> Any:
        """The MW that a sink gets at a little less than the plan's temperature rise. Its flow may not grow."""
        rise = max((1 - _SHORTFALL) * heat / flow, 1e-5 * self.streams.profiles[sink.stream][period].most)
        programme.require(evaluate(sink.cp, known) / flow - 1)
        return rise * evaluate(sink.cp, known)

    def _prices_of(self, rows: dict[str, list[int]], shadow_prices: list[float]) -> Prices:
        """Per kW and year, from the rows that limit each sink's MW in each period."""
        return {
            name: [shadow_prices[row] / 1e3 / share for row, share in zip(own, self._year_shares, strict=True)]
            for name, own in rows.items()
        }

    def best(self, plan: Plan, network: Network, designed_for: Flows) -> Proposal | None:
        """The optimum with the network's exchangers, less those of the smallest that do not pay."""
        best = self.optimum(plan, network, designed_for)
        while best and (simpler := self._better_without_one(best)):
            best = simpler
        return best

    def _better_without_one(self, proposal: Proposal) -> Proposal | None:
        assert proposal.network is not None
        flows = coupling.sink_flows(self.study, proposal.plan)
        for network in self._without_one(proposal.network):
            simpler = self.optimum(proposal.plan, network, flows)
            if simpler and simpler.profit > proposal.profit:
                return simpler
        return None

    def _without_one(self, network: Network) -> Iterator[Network]:
        """The network without each of its smallest exchangers in turn."""
        required = {(match.hot, match.cold) for match in self.streams.case.required}
        spare = [unit for unit in network.units if unit.kind == "exchanger" and (unit.hot, unit.cold) not in required]
        if len(spare) <= 1 or self.streams.case.network:
            return
        spare.sort(key=lambda unit: np.dot(self._year_shares, [state.duty for state in unit.periods]))
        for unit in spare[:_DROPS_TRIED]:
            if unit.capital_cost:
                yield without(network, [unit.name])

    def halfway(self, proposal: Proposal, plan: Plan) -> Proposal:
        """The proposal with its operation moved halfway to that of a plan with the same options."""
        factors = [
            {name: (value + other.factors[name]) / 2 for name, value in own.factors.items()}
            for own, other in zip(proposal.plan.operation, plan.operation, strict=True)
        ]
        return replace(proposal, plan=appraise(self._plant, self.surrogate, plan.built, factors))

    def design_prices(self, proposal: Proposal) -> Prices:
        """The steam prices to design the proposal's network for.

        Where a sink takes no steam, the proposal's shadow price is only a lower limit, and the plant's own counts too.
        """
        reached = coupling.reaches_target(self.study, self.streams, proposal.plan)
        if proposal.network is None or not any(map(any, reached.values())):
            return proposal.prices
        from_plant = self.steam_prices(proposal.plan)
        return {
            name: [
                max(own, other) if takes_no_steam else own
                for own, other, takes_no_steam in zip(prices, from_plant[name], reached[name], strict=True)
            ]
            for name, prices in proposal.prices.items()
        }

    def optimum(self, plan: Plan, network: Network, designed_for: Flows) -> Proposal | None:
        """The best operation and areas for the plan's options and the network's structure, or None if Ipopt fails.

        It starts from the plan, and from the network's states at the flows that it is `designed_for`.
        """
        programme, values = plant_programme(self._plant, self.surrogate, plan)
        exchangers = [unit for unit in network.units if unit.kind == "exchanger" and unit.area]
        units = {exchanger.name: Unit(programme, self.streams, exchanger) for exchanger in exchangers}
        rows = self._add_streams(programme, values, network, units, designed_for)
        for unit in units.values():
            unit.add_area(programme)

        wanted = [known[name] for known in values for name in self._plant.factors]
        for unit in units.values():
            wanted += unit.wanted()
        if (optimum := programme.solve(wanted)) is None:
            return None
        found = iter(optimum.values)
        factors = [{name: next(found) for name in self._plant.factors} for _ in values]
        plan = appraise(self._plant, self.surrogate, plan.built, factors)
        network, vanished = _resized(network, units, found)
        if vanished:
            return self.optimum(plan, without(network, vanished), coupling.sink_flows(self.study, plan))
        return Proposal(plan, self._prices_of(rows, optimum.shadow_prices), optimum.profit, network)

    def _add_streams(
        self,
        programme: Programme,
        values: list[dict[str, Any]],
        network: Network,
        units: dict[str, Unit],
        designed_for: Flows,
    ) -> dict[str, list[int]]:
        """Every stream's balances. Returns, by sink and period, the rows that tie its heat to the plant's factor."""
        rows: dict[str, list[int]] = {name: [] for name in self.streams.profiles if name in self._sinks}
        for name, profiles in self.streams.profiles.items():
            stages = [_stage_of(stage, units) for stage in network.paths.get(name, [])]
            for period, (known, profile) in enumerate(zip(values, profiles, strict=True)):
                if sink := self._sinks.get(name):
                    flow = evaluate(sink.cp, known)
                    heat = Path(programme, name, period, profile, flow, designed_for[name][period]).add(stages)
                    rows[name].append(programme.require(known[sink.recovered] - heat / 1e3, exactly=True))
                else:
                    heat = Path(programme, name, period, profile, 1.0, 1.0).add(stages)
                    add_saving(programme, profile, heat, self._year_shares[period])
        return rows


def _stage_of(stage: list[list[str]], units: dict[str, Unit]) -> list[list[Unit]]:
    return [[units[name] for name in branch if name in units] for branch in stage]


def _resized(network: Network, units: dict[str, Unit], values: Iterator[float]) -> tuple[Network, list[str]]:
    """The network at the optimum, and the names of the exchangers whose area has vanished there."""
    resized = {name: unit.resized(values) for name, unit in units.items()}
    vanished = [name for name, unit in resized.items() if unit.area < 1e-4 * units[name].design.area]
    return network.model_copy(update={"units": [resized.get(unit.name, unit) for unit in network.units]}), vanished
