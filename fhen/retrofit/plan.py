"""A network against today's: the work that it takes, what it saves, and which plan is worth recommending."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fhen.case import NetworkCase
from fhen.model.repiping import pipework
from fhen.model.targets import across_pinch
from fhen.network import Network
from fhen.result import Increment, Miss, Plan, Reconciliation, RetrofitPlan, Step, Work
from fhen.verify import verify

RESOLUTION = 1e-3
"""Of today's utility cost. Flows and coefficients are not known well enough to tell a smaller gain from none."""
_CHANGES = ("build", "move", "split", "repipe", "heat pump")
_ORDER = ("clean", "split", "move", "repipe", "build", "heat pump", "enlarge", "bypass", "idle")


class Today(NamedTuple):
    """The plant as it runs."""

    network: Network
    misses: list[Miss]
    reconciliation: Reconciliation | None = None


class Choice(NamedTuple):
    steps: dict[int, Network]
    """The plan to recommend for each most number of changes."""
    forgone_gain: float = 0.0


def work_for(case: NetworkCase, network: Network) -> list[Work]:
    work = [Work(**item._asdict()) for item in pipework(case, network.units, network.paths)]
    work += _work_on_units(case, network)
    for pump in network.heat_pumps:
        investment = pump.capital_cost / case.annuity_factor
        work.append(Work(action="heat pump", unit=pump.name, investment=investment, om_cost=pump.om_cost))
    work += [Work(action="idle", unit=name) for name in _left_idle(case, network)]
    return sorted(work, key=lambda item: _ORDER.index(item.action))


def _work_on_units(case: NetworkCase, network: Network) -> Iterator[Work]:
    for unit in network.units:
        investment = unit.capital_cost / case.annuity_factor
        if case.existing_unit(unit.name) is None:
            yield Work(action="build", unit=unit.name, area=unit.area, investment=investment)
        elif unit.area > unit.existing_area * (1 + 1e-6):
            added = unit.area - unit.existing_area
            shells = case.added_shells(unit.name, unit.shells)
            yield Work(action="enlarge", unit=unit.name, area=added, shells=shells, investment=investment)
        if unit.cleaned:
            yield Work(action="clean", unit=unit.name, om_cost=unit.cleaning_cost)


def _left_idle(case: NetworkCase, network: Network) -> list[str]:
    """A heater or cooler that a heat pump relieves is its backup, and still needed."""
    pumped = {stream for pump in network.heat_pumps for stream in (pump.hot, pump.cold)}
    needed = set()
    for unit in network.units:
        is_backup = unit.kind != "exchanger" and not pumped.isdisjoint((unit.hot, unit.cold))
        if is_backup or any(state.duty > 0 for state in unit.periods):
            needed.add(unit.name)
    return [unit.name for unit in case.today().units if unit.name not in needed]


def plan_of(case: NetworkCase, today: Network, network: Network) -> Plan:
    work = work_for(case, network)
    investment = sum(item.investment for item in work)
    saving = today.utility_cost - network.utility_cost
    if abs(saving) <= 1e-6 * abs(today.utility_cost):
        saving = 0.0
    net_saving = saving - network.om_cost
    return Plan(
        changes=sum(item.action in _CHANGES for item in work),
        investment=investment,
        saving=saving,
        om_cost=network.om_cost,
        payback=investment / net_saving if net_saving > 0 else None,
        work=work,
    )


def min_gain(case: NetworkCase, today: Network) -> float:
    assert case.retrofit is not None
    return RESOLUTION * abs(today.utility_cost) if case.retrofit.min_gain is None else case.retrofit.min_gain


def choose(case: NetworkCase, today: Network, candidates: Iterable[Network], last_step: int) -> Choice:
    """From today's network, if that serves, go to a plan with more changes only if each gains at least `min_gain`."""
    assert case.retrofit is not None
    plans = [(plan_of(case, today, network), network) for network in candidates]
    allowed = [(plan.changes, network) for plan, network in plans if _is_allowed(case, plan)]
    threshold = max(min_gain(case, today), 1e-6 * abs(today.tac))
    best = None if verify(case, today) else today
    best_changes = 0
    steps = {}
    for most in range(max([last_step, *(changes for changes, _ in allowed)]) + 1):
        rivals = [network for changes, network in allowed if changes == most]
        rival = min(rivals, key=lambda network: network.tac, default=None)
        if rival and (best is None or best.tac - rival.tac >= threshold * max(1, most - best_changes)):
            best = rival
            best_changes = most
        if best:
            steps[most] = best
    steps = {most: network for most, network in steps.items() if most <= max(last_step, best_changes)}
    changed = [network.tac for changes, network in allowed if changes > best_changes]
    return Choice(steps, max(0.0, best.tac - min(changed)) if best and changed else 0.0)


def _is_allowed(case: NetworkCase, plan: Plan) -> bool:
    assert case.retrofit is not None
    if case.retrofit.max_changes is not None and plan.changes > case.retrofit.max_changes:
        return False
    years = case.retrofit.max_payback
    return not years or plan.investment <= years * max(plan.net_saving, 0) * (1 + 1e-5)


def retrofit_plan(case: NetworkCase, today: Today, network: Network, choice: Choice) -> RetrofitPlan:
    before = today.network
    crossing = np.dot(case.shares(), across_pinch(case, before)).tolist()
    trace = 1e-5 * max(state.duty for unit in before.units for state in unit.periods)
    steps: list[Step] = []
    for most, own in choice.steps.items():
        plan = plan_of(case, before, own)
        further = _increment(steps[-1], plan) if steps and steps[-1].tac != own.tac else None
        steps.append(Step(**dict(plan), max_changes=most, tac=own.tac, network=own, further=further))
    return RetrofitPlan(
        **dict(plan_of(case, before, network)),
        today_cost=before.utility_cost,
        today=before,
        today_misses=today.misses,
        across_pinch={unit.name: heat for unit, heat in zip(before.units, crossing, strict=True) if abs(heat) > trace},
        steps=steps,
        min_gain=min_gain(case, before),
        forgone_gain=choice.forgone_gain,
        reconciliation=today.reconciliation,
    )


def _increment(smaller: Plan, larger: Plan) -> Increment:
    investment = larger.investment - smaller.investment
    saving = larger.net_saving - smaller.net_saving
    payback = investment / saving if investment > 0 and saving > 0 else None
    return Increment(changes=larger.changes - smaller.changes, investment=investment, saving=saving, payback=payback)
