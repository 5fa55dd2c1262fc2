"""What to recommend: the cheapest plan that all parties accept at the case's own values, and how safe that choice is.

No sample takes part, so the seed cannot change it.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from heatloom_core.notice import Notice, notice
from heatloom_core.options import Deadline
from heatloom_core.parallel import Pool
from millplan.district.case import DistrictCase
from millplan.district.exploration.bargaining import Bargaining
from millplan.district.model.accounts import appraise
from millplan.district.model.arrays import Superstructure
from millplan.district.model.effort import Solver
from millplan.district.model.optimum import Budget, Solved, Task, solve_task
from millplan.district.model.superstructure import build
from millplan.district.model.system import System
from millplan.district.records import MAJOR, Appraisal, Choice, Deal, FinerCheck, Plan, Rival, Scenario

MOST_BANS = 4
MOST_FINER_RIVALS = 2
SECONDS = 120.0
"""For one solve, where the run has no time limit."""


class Candidate(NamedTuple):
    appraisal: Appraisal
    deal: Deal
    without: str | None = None

    @property
    def accepted(self) -> bool:
        return self.deal.verdict == "agreed"


class Chooser:
    """Solves and prices plans on one set of periods."""

    def __init__(
        self, system: System, superstructure: Superstructure, solver: Solver, pool: Pool, deadline: Deadline
    ) -> None:
        self.system = system
        self._superstructure = superstructure
        self._solver = solver
        self._pool = pool
        self._deadline = deadline

    def choose(self, front: Sequence[Plan], bargaining: Bargaining) -> tuple[Candidate, list[Candidate]]:
        """The choice, and the plans that it was preferred to. `front` starts with its cheapest plan."""
        every = [self._candidate(plan, bargaining) for plan in front]
        if not every[0].accepted and (repaid := self._repaid_in_time()):
            every += self._with_a_deal(repaid, bargaining)
        for _ in range(2):
            chosen = self._best(every)
            every += self._rivals(chosen, bargaining)
            if self._best(every) is chosen:
                break
        chosen = self._best(every)
        return chosen, [each for each in every if each is not chosen]

    def on_finer_periods(self, case: DistrictCase, chosen: Candidate, choice: Choice) -> tuple[Choice, list[Notice]]:
        """The choice with its check, or with a warning why there is none.

        The chosen units and those of the nearest rivals are sized and run again. The best plan there may be another.
        """
        wording = "The time ran out before the choice was checked on finer periods."
        late = choice, [notice("no_time_for_finer_periods", wording)]
        if self._deadline.passed:
            return late
        system = System(case.model_copy(update={"typical_periods": finer_count(case.typical_periods)}))
        if len(system.periods) <= len(self.system.periods):
            return choice, []
        fine = Chooser(system, build(system), self._solver, self._pool, self._deadline)
        nearest = [rival for rival in choice.rivals if rival.verdict == "agreed"][:MOST_FINER_RIVALS]
        built = [chosen.appraisal.plan.sizes, *(rival.sizes for rival in nearest)]
        tasks = [Task(fine._only({}), integrated=False), Task(Scenario(), integrated=False), Task(Scenario())]
        today, alone, free, own, *others = fine._solve(tasks + [Task(fine._only(sizes), tight=True) for sizes in built])
        if today.status == "infeasible":
            wording = (
                "On {periods} periods today's plants cannot meet every demand, so the choice was not checked there. "
                'Give the profile of that demand "keep: highest".'
            )
            return choice, [notice("short_on_finer_periods", wording, ("profiles",), periods=len(system.periods))]
        if not (today.plan and alone.plan and own.plan):
            return late
        bargaining = Bargaining(system, today.plan, alone.plan, self._solver)
        rivals = list(choice.rivals)
        for rival, solved in zip(nearest, others, strict=True):
            extra_cost = fine._extra_cost(solved, own.plan, own.cost)
            rivals[rivals.index(rival)] = rival.model_copy(update={"finer_extra_cost": extra_cost})
        if free.plan and free.cost < own.cost and (best := fine._candidate(free.plan, bargaining)).accepted:
            known = [chosen.appraisal.investments, *(rival.investments for rival in nearest)]
            if all(differ(best.appraisal.investments, other) for other in known):
                rivals.append(_rival(best, finer_extra_cost=free.cost - own.cost))
        deal = bargaining.deal(own.plan)
        check = FinerCheck(
            periods=len(system.periods),
            saving=today.cost - own.cost,
            sizes=own.plan.sizes,
            verdict=deal.verdict,
            town_gain=deal.gain(case.parties()["town"]),
        )
        return Choice(rivals=rivals, finer=check), []

    def _extra_cost(self, rival: Solved, chosen: Plan, chosen_cost: float) -> float | None:
        """None if the rival has no plan here, or no longer builds what set it apart."""
        if not rival.plan:
            return None
        appraisal = appraise(self.system, rival.plan)
        if not differ(appraisal.investments, appraise(self.system, chosen).investments):
            return None
        return appraisal.cost - chosen_cost

    def _solve(self, tasks: Sequence[Task]) -> list[Solved]:
        left = self._deadline.remaining()
        budget = Budget(SECONDS if left is None else left / max(2, len(tasks)))
        return list(self._pool.map(partial(solve_task, self.system, self._superstructure, self._solver, budget), tasks))

    def _candidate(self, plan: Plan, bargaining: Bargaining, without: str | None = None) -> Candidate:
        return Candidate(appraise(self.system, plan), bargaining.deal(plan), without)

    def _best(self, every: Sequence[Candidate]) -> Candidate:
        """The cheapest that all accept, or else the one that costs the town least.

        A plan that exchanges nothing counts only if it is on the front, and not if it arose from banning a unit.
        """
        town = self.system.case.parties()["town"]
        if accepted := [each for each in every if each.accepted and (each.deal.prices or each.without is None)]:
            return min(accepted, key=lambda each: each.appraisal.cost)
        refused = (each for each in every if not each.accepted and each.without is None)
        return min(refused, key=lambda each: (each.deal.costs.get(town, float("inf")), each.appraisal.cost))

    def _repaid_in_time(self) -> Scenario | None:
        """A scenario that charges the operator's units what repaying them within its payback limit costs a year.

        The town bears that cost through the prices, so this scenario's cheapest plan is the best for the town.
        """
        system = self.system
        operator = self.system.case.parties().get("operator")
        factors = {
            name: (1 / system.case.pricing.payback + item.upkeep) / (system.annuities[name] + item.upkeep)
            for name, item in system.candidates.items()
            if item.owner == operator
        }
        return Scenario(investments=factors) if factors else None

    def _with_a_deal(self, scenario: Scenario, bargaining: Bargaining) -> list[Candidate]:
        plan = self._solve([Task(scenario, tight=True)])[0].plan
        if not plan:
            return []
        candidate = self._candidate(plan, bargaining)
        return [candidate] if candidate.deal.prices else []

    def _rivals(self, chosen: Candidate, bargaining: Bargaining) -> list[Candidate]:
        """The cheapest plan without each of the greatest investments."""
        names = major(chosen.appraisal.investments)[:MOST_BANS]
        plans = [solved.plan for solved in self._solve([Task(Scenario(banned=[name]), tight=True) for name in names])]
        return [self._candidate(plan, bargaining, name) for name, plan in zip(names, plans, strict=True) if plan]

    def _only(self, sizes: dict[str, float]) -> Scenario:
        return Scenario(banned=[name for name in self.system.candidates if name not in sizes])


def finer_count(periods: int) -> int:
    return max(16, min(4 * periods, max(48, 2 * periods)))


def major(investments: dict[str, float]) -> list[str]:
    """The units that take 5 % or more of the CAPEX, the greatest first."""
    least = MAJOR * sum(investments.values())
    return sorted((name for name, amount in investments.items() if amount >= least), key=lambda n: -investments[n])


def differ(one: dict[str, float], other: dict[str, float]) -> bool:
    """Whether either plan has a major unit that the other lacks."""
    return any(name not in b for a, b in ((one, other), (other, one)) for name in major(a))


def choice_of(chosen: Candidate, others: Sequence[Candidate]) -> Choice:
    """The cheapest of each different plant is a rival."""
    rivals: list[Rival] = []
    for each in sorted(others, key=lambda each: each.appraisal.cost):
        known = [chosen.appraisal.investments, *(rival.investments for rival in rivals)]
        if all(differ(each.appraisal.investments, other) for other in known):
            rivals.append(_rival(each, extra_cost=each.appraisal.cost - chosen.appraisal.cost))
    return Choice(rivals=rivals)


def _rival(each: Candidate, **extra_costs: float) -> Rival:
    appraisal = each.appraisal
    return Rival(
        sizes=appraisal.plan.sizes,
        investments=appraisal.investments,
        emissions=appraisal.emissions,
        verdict=each.deal.verdict,
        **extra_costs,
    )
