"""Which investments go together, and when they can or must be made."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError, require_known
from heatloom_core.report import listing
from heatloom_core.schema import CaseModel, Name
from millplan.scenarios.fields import Names, Stage


class Condition(NamedTuple):
    """lower <= the sum of coefficients times yes-or-no states <= upper. `state` says which state of the items."""

    state: Literal["in place", "bought"]
    terms: Mapping[str, int]
    lower: float = -math.inf
    upper: float = math.inf

    def level(self, in_place: Mapping[str, Any], bought: Mapping[str, Any]) -> Any:
        states = in_place if self.state == "in place" else bought
        return sum(coefficient * states[name] for name, coefficient in self.terms.items())


class Rule(CaseModel):
    """A combination rule."""

    rule: Literal["one_of", "requires", "excludes", "due", "buy"]
    """`one_of`: at most one of the items is in place. `requires`: each item needs one of the others. `excludes`: no
    item stands beside any of the others. `due`: one of the items is in place from `stage` on. `buy`: exactly one of the
    items is bought at the start of `stage`, even if one is there already."""
    items: Names = Field(min_length=1)
    """The measures or technologies that the rule is about."""
    others: Names = Field(default_factory=list)
    """What the items require or exclude."""
    stage: Stage = 1
    """The stage, or cycle, from which the rule holds. For `buy` it is the only one."""
    name: str = ""
    """Names the rule in messages."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rule in ("requires", "excludes") and not self.others:
            raise InputError(f"the rule does not say what it {self.rule}.", 'Add "others".', ("others",))
        if self.rule not in ("requires", "excludes") and self.others:
            raise InputError(f'a "{self.rule}" rule has no others.', 'Move them to "items".', ("others",))
        names = [*self.items, *self.others]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f'the rule names "{twice}" twice.', "Name it once.", ("items",))
        return self

    def conditions(self, stage: int) -> Iterator[Condition]:
        if stage < self.stage:
            return
        each = dict.fromkeys(self.items, 1)
        if self.rule == "one_of":
            yield Condition("in place", each, upper=1)
        elif self.rule == "due":
            yield Condition("in place", each, lower=1)
        elif self.rule == "requires":
            for item in self.items:
                yield Condition("in place", {item: 1} | dict.fromkeys(self.others, -1), upper=0)
        elif self.rule == "excludes":
            for item, other in product(self.items, self.others):
                yield Condition("in place", {item: 1, other: 1}, upper=1)
        elif stage == self.stage:
            yield Condition("bought", each, 1, 1)

    def __str__(self) -> str:
        items = " or ".join(self.items)
        others = " or ".join(self.others)
        text = {
            "one_of": f"at most one of {listing(self.items)}",
            "requires": f"{items} requires {others}",
            "excludes": f"{items} excludes {others}",
            "due": f"{items} is due by stage {self.stage}",
            "buy": f"{items} is bought in stage {self.stage}",
        }[self.rule]
        return f'"{self.name}" ({text})' if self.name else f'"{text}"'


class Investment(CaseModel):
    """Something that can be bought at the start of a stage."""

    name: Name
    """Names it in rules and in the report."""
    first_stage: Stage = 1
    """The first stage, or cycle, at whose start it can be bought."""
    last_stage: Stage | None = None
    """The last one. Left out, only the case's own limit holds."""

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.last_stage is not None and self.last_stage < self.first_stage:
            problem = f'"{self.name}" has its last stage before its first.'
            raise InputError(problem, "Swap them.", ("last_stage",))
        return self

    def on_offer(self, stage: int) -> bool:
        return self.first_stage <= stage <= (self.last_stage or stage)


def add_rules(
    constraints: Any, rules: Sequence[Rule], stage: int, in_place: Mapping[str, Any], bought: Mapping[str, Any]
) -> None:
    """Add one stage's conditions to a Pyomo `ConstraintList`."""
    for condition in (condition for rule in rules for condition in rule.conditions(stage)):
        constraints.add((condition.lower, condition.level(in_place, bought), condition.upper))


def check_rules(
    rules: Sequence[Rule], offers: Mapping[str, Sequence[int]], stages: int, permanent: Sequence[str]
) -> None:
    """Refuse unknown names and contradictions, naming a smallest set of rules that conflict.

    `offers` lists the stages in which each item can be bought. `permanent` items stay once they are bought.
    """
    for row, rule in enumerate(rules):
        for key, names in (("items", rule.items), ("others", rule.others)):
            for name in names:
                require_known(name, offers, "investment", ("rules", row, key))
        if rule.stage > stages:
            problem = f"the rule {rule} starts after the last stage, {stages}."
            raise InputError(problem, "Give an earlier stage.", ("rules", row, "stage"))
    if any(rule.rule in ("due", "buy") for rule in rules):
        conflict = _conflict(rules, lambda kept: _satisfiable(kept, offers, stages, permanent))
        _refuse(rules, conflict, "cannot be kept" + _late_offers(conflict, offers))
    logic = [rule for rule in rules if rule.rule not in ("due", "buy") and rule.stage == 1]
    for name in dict.fromkeys(name for rule in logic if rule.rule == "requires" for name in rule.items):
        _refuse(rules, _ruling_out(name, logic, list(offers)), f'can never be kept with "{name}" in place')


def _ruling_out(name: str, rules: Sequence[Rule], names: Sequence[str]) -> list[Rule]:
    wanted = Rule(rule="due", items=[name])
    return _conflict(rules, lambda kept: _satisfiable([*kept, wanted], dict.fromkeys(names, (1,)), 1, ()))


def _conflict(rules: Sequence[Rule], satisfiable: Callable[[Sequence[Rule]], bool]) -> list[Rule]:
    """Rules that cannot hold together but can once any is dropped; none if all can hold."""
    if satisfiable(rules):
        return []
    needed = list(rules)
    for rule in rules:
        rest = [other for other in needed if other is not rule]
        if not satisfiable(rest):
            needed = rest
    return needed


def _refuse(rules: Sequence[Rule], conflict: Sequence[Rule], outcome: str) -> None:
    if conflict:
        named = listing([str(rule) for rule in conflict])
        subject = f"the rules {named} contradict each other: they" if len(conflict) > 1 else f"the rule {named}"
        raise InputError(f"{subject} {outcome}.", "Remove or change a rule.", ("rules", rules.index(conflict[-1])))


def _late_offers(conflict: Sequence[Rule], offers: Mapping[str, Sequence[int]]) -> str:
    names = dict.fromkeys(name for rule in conflict for name in (*rule.items, *rule.others))
    asked = {rule.stage for rule in conflict if rule.rule in ("due", "buy")}
    limited = [
        f'"{name}" is not on offer in stage {listing([str(stage) for stage in sorted(missed)])}'
        for name in names
        if (missed := asked - set(offers[name]))
    ]
    return f" ({listing(limited)})" if limited else ""


def _satisfiable(
    rules: Sequence[Rule], offers: Mapping[str, Sequence[int]], stages: int, permanent: Sequence[str]
) -> bool:
    from heatloom_core.solving import Effort, Programme, Row, minimise

    keys = list(product(("in place", "bought"), offers, range(stages + 1)))
    column = {key: number for number, key in enumerate(keys)}
    upper = [stage in offers[name] if state == "bought" else stage > 0 for state, name, stage in keys]
    rows: list[Row] = []
    for stage in range(1, stages + 1):
        for name in offers:
            now = column["in place", name, stage]
            before = column["in place", name, stage - 1]
            bought = column["bought", name, stage]
            rows += [({now: 1, before: -1, bought: -1}, -math.inf, 0), ({now: 1, bought: -1}, 0, math.inf)]
            if name in permanent:
                rows.append(({now: 1, before: -1}, 0, math.inf))
        for state, terms, low, high in (condition for rule in rules for condition in rule.conditions(stage)):
            rows.append(({column[state, name, stage]: sign for name, sign in terms.items()}, low, high))
    programme = Programme()
    programme.columns(0, upper, integer=True)
    return minimise(programme.arrays().extended(rows), Effort(time_limit=10)).status != "infeasible"
