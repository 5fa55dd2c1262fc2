"""A network against today's: the work that it takes, what it saves, and where today's loses heat."""

import numpy as np

from fhen.case import NetworkCase
from fhen.model.repiping import repiping
from fhen.model.targets import across_pinch
from fhen.network import Network
from fhen.result import Miss, Plan, RetrofitPlan, Step, Work


def work_for(case: NetworkCase, network: Network) -> list[Work]:
    assert case.retrofit is not None
    today, work = case.today(), []
    for unit in network.units:
        cost, is_new = unit.capital_cost / case.annuity_factor, case.existing_unit(unit.name) is None
        if is_new or unit.area > unit.existing_area * (1 + 1e-6):
            added = unit.area - unit.existing_area
            work.append(Work(action="build" if is_new else "enlarge", unit=unit.name, area=added, investment=cost))
    moves, splits = repiping(today.stages(), network.paths)
    work += [
        Work(action="move", unit=unit, stream=stream, investment=case.retrofit.move_cost) for unit, stream in moves
    ]
    work += [Work(action="split", stream=stream, investment=case.retrofit.split_cost) for stream in splits]
    busy = {unit.name for unit in network.units if any(state.duty > 0 for state in unit.periods)}
    work += [Work(action="idle", unit=unit.name) for unit in today.units if unit.name not in busy]
    return sorted(work, key=lambda item: ("split", "move", "build", "enlarge", "idle").index(item.action))


def plan_of(case: NetworkCase, today: Network, network: Network) -> Plan:
    work, before = work_for(case, network), today.tac - today.capital_cost
    investment, saving = sum(item.investment for item in work), before - (network.tac - network.capital_cost)
    saving = saving if abs(saving) > 1e-6 * abs(before) else 0.0
    changes = sum(item.action in ("build", "move", "split") for item in work)
    payback = investment / saving if saving > 0 else None
    return Plan(changes=changes, investment=investment, saving=saving, payback=payback, work=work)


def retrofit_plan(
    case: NetworkCase, today: Network, misses: list[Miss], network: Network, steps: dict[int, Network]
) -> RetrofitPlan:
    """`steps` holds the best network for each most number of changes."""
    crossing = np.dot(case.shares(), across_pinch(case, today)).tolist()
    trace = 1e-5 * max(state.duty for unit in today.units for state in unit.periods)
    return RetrofitPlan(
        **dict(plan_of(case, today, network)),
        today_cost=today.tac - today.capital_cost,
        today=today,
        today_misses=misses,
        across_pinch={unit.name: heat for unit, heat in zip(today.units, crossing, strict=True) if abs(heat) > trace},
        steps=[
            Step(**dict(plan_of(case, today, own)), max_changes=most, tac=own.tac, network=own)
            for most, own in steps.items()
        ],
    )
