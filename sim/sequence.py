"""Solving a flowsheet's blocks in order, with ever more patient methods.

Every run starts from the same reference point or from fresh starting values, never from an earlier run. So an answer
does not depend on what was asked before.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial

import numpy as np

from heatloom_core.errors import InfeasibleError
from heatloom_core.water import PropertyError
from sim.block import UNDEFINED, Block, Step, Vector, getter
from sim.case import PlantCase
from sim.diagnosis import around, shortened
from sim.equations import BUILT_IN, NO_FLOW, System, quantity_of
from sim.newton import Linearised, broyden, newton, secant, torn_inverse
from sim.start import Starter
from sim.structure import Matching
from sim.typical import AMOUNTS, typical

_RESTARTS = 12
Attempt = Callable[[], bool]


class Solver:
    """`near` holds values of a nearby state, such as the design point. `unset` are inputs with no value yet."""

    def __init__(
        self, case: PlantCase, system: System, matching: Matching, near: Mapping[str, float], unset: list[str]
    ) -> None:
        self._case = case
        self._system = system
        slots = matching.slots
        self.slots = slots
        by_slot = {slot: name for name, slot in reversed(slots.items())}
        self._names = [by_slot[slot] for slot in range(len(by_slot))]
        kinds = [typical(name) for name in self._names]
        self._starter = Starter(system, matching, self._names, kinds)
        self._blocks = [
            Block(
                [matching.equations[r] for r in rows],
                [matching.columns[r] for r in rows],
                [matching.solves[r] for r in rows],
                kinds,
            )
            for rows in matching.blocks()
        ]
        self._turn = {slot: turn for turn, block in enumerate(self._blocks) for slot in block.unknowns}
        for step in system.pressure_steps:
            pair = slots[step.higher], slots[step.lower]
            if step.firm and (turn := max(self._turn.get(slot, -1) for slot in pair)) >= 0:
                self._blocks[turn].ordered.append(pair)
        self._amounts = {slot for slot, name in enumerate(self._names) if quantity_of(name) in AMOUNTS}
        self._reports = [[slots[name] for name in rule.variables] for rule in system.reports]
        self._plans: dict[frozenset[int], tuple[list[Block], list[Step]]] = {}
        self._inverses: dict[Block, Vector | None] = {}
        self._solved: set[Block] = set()
        self._given = {slots[name] for name in system.given}
        self._reference = self._find_reference(near, {slots[name] for name in unset})

    def solve(self, given: Mapping[int, float]) -> list[float]:
        """The values of all slots, where `given` replaces the reference point's. An undefined report is NaN."""
        values = list(self._reference)
        for slot, value in given.items():
            values[slot] = value
        blocks, reports = self._plan(frozenset(given))
        for block in blocks:
            self._solve(block, values)
        _report(reports, values)
        return values

    def _find_reference(self, near: Mapping[str, float], unset: set[int]) -> list[float]:
        """The state at the case's own values, as far as it can be solved."""
        values = [math.nan] * len(self._names)
        known = set()
        for name, value in (dict(near) | self._system.given).items():
            if (slot := self.slots.get(name)) is not None and (slot not in unset or name in near):
                values[slot] = near.get(name, value)
                known.add(slot)
        self._starter.fill(values, known)
        self._reference = list(values)
        with suppress(InfeasibleError, *UNDEFINED):
            for block in self._blocks:
                self._solve(block, values)
                if len(block.tears) > 1:
                    self._inverses[block] = torn_inverse(block, values)
                self._solved.add(block)
                for slot in block.unknowns:
                    self._reference[slot] = values[slot]
        _report(self._report_steps(range(len(self._reports))), self._reference)
        return self._reference

    def _plan(self, changed: frozenset[int]) -> tuple[list[Block], list[Step]]:
        """The blocks and reports that these slots can affect."""
        if changed not in self._plans:
            stale = set(changed)
            blocks = []
            for block in self._blocks:
                if block not in self._solved or not stale.isdisjoint(block.knowns):
                    stale.update(block.unknowns)
                    blocks.append(block)
            reports = [index for index, row in enumerate(self._reports) if not stale.isdisjoint(row[1:])]
            self._plans[changed] = blocks, self._report_steps(reports)
        return self._plans[changed]

    def _report_steps(self, indices: range | list[int]) -> list[Step]:
        rules = self._system.reports
        rows = self._reports
        return [Step(rows[i][0], rules[i].formula, getter(rows[i][1:])) for i in indices]

    def _solve(self, block: Block, values: list[float]) -> None:
        if not block.tears:
            try:
                for slot, formula, arguments in block.steps:
                    values[slot] = formula(*arguments(values))
            except UNDEFINED as error:
                raise self._failure(block, error) from None
            return
        self._iterate(block, values)
        for slot in block.unknowns:
            if abs(values[slot]) < NO_FLOW and slot in self._amounts:
                values[slot] = 0.0
        if block not in self._solved:
            self._require_determined(block, values)

    def _iterate(self, block: Block, values: list[float]) -> None:
        """Leave a plausible root in `values`, or else the first implausible one, whose fault a later check names."""
        implausible: list[Vector] = []
        reason = None
        for attempt in self._attempts(block, values):
            try:
                if not attempt():
                    continue
            except UNDEFINED as error:
                reason = error
                continue
            if block.is_plausible(values):
                return
            implausible.append(block.read(values))
            if sum(np.allclose(root, implausible[0], rtol=1e-6) for root in implausible) > 4:
                break
        if implausible:
            block.write(values, implausible[0])
            return
        if block not in self._solved:
            block.write(values, self._fresh_start(block, values))
            self._require_determined(block, values)
        raise self._failure(block, reason)

    def _attempts(self, block: Block, values: list[float]) -> Iterator[Attempt]:
        """Each is tried with `values` as they are when it is yielded."""
        if len(block.tears) == 1:
            yield partial(secant, block, values)
        elif (inverse := self._inverses.get(block)) is not None:
            yield partial(broyden, block, values, inverse)
        block.write(values, block.read(self._reference))
        yield partial(newton, block, values)
        if block in self._solved:
            yield partial(self._walk, block, values)
        start = self._fresh_start(block, values)
        random = np.random.default_rng(0)
        # Enthalpies are scattered least, since a large change turns steam into water.
        spread = np.array([1.0 if kind.highest == math.inf or kind.floor < 0.1 else 0.15 for kind in block.kinds])
        for restart in range(_RESTARTS):
            scatter = np.exp(spread * random.normal(size=len(start)) * min(1.5, restart // 2 / 2))
            block.write(values, np.clip(start * scatter, block.lowest, block.highest))
            if restart % 2:
                swept = list(values)
                with suppress(*UNDEFINED):
                    block.sweep(swept)
                    block.write(values, np.clip(block.read(swept), block.lowest, block.highest))
            yield partial(newton, block, values)

    def _fresh_start(self, block: Block, values: list[float]) -> Vector:
        fresh = list(values)
        turn = self._turn[block.unknowns[0]]
        self._starter.fill(fresh, self._given | {slot for slot, when in self._turn.items() if when < turn})
        return block.read(fresh)

    def _walk(self, block: Block, values: list[float]) -> bool:
        """Move what the block depends on from the reference point to its values now, in small steps."""
        goal = [values[slot] for slot in block.knowns]
        path = list(self._reference)
        root = block.read(self._reference)
        done = 0.0
        stride = 0.25
        for _ in range(24):
            share = min(1.0, done + stride)
            for slot, end in zip(block.knowns, goal, strict=True):
                path[slot] = end + (1 - share) * (self._reference[slot] - end)
            block.write(path, root)
            reached = False
            with suppress(*UNDEFINED):
                reached = newton(block, path, iterations=8)
            if reached and share == 1:
                block.write(values, block.read(path))
                return True
            if reached:
                root = block.read(path)
                done = share
            stride *= 1.5 if reached else 0.3
            if stride < 0.005:
                break
        return False

    def _require_determined(self, block: Block, values: list[float]) -> None:
        """Refuse a root that is one of infinitely many."""
        if free := self._left_open(block, values):
            raise InfeasibleError(
                f"The specifications around {self._around(block)} say one thing twice, and leave open: "
                f"{shortened(free)}. Give one of these in place of one of: {self._causes(block)}."
            )

    def _left_open(self, block: Block, values: list[float]) -> list[str]:
        """The unknowns that can move together without any equation noticing. A closed branch does not count."""
        if len(block.unknowns) == 1 or any(values[s] == 0 for s in block.unknowns + block.knowns if s in self._amounts):
            return []
        try:
            direction = Linearised(block, values, block.residuals(values)).null_direction()
        except UNDEFINED:
            return []
        return [self._names[slot] for slot, part in zip(block.unknowns, direction, strict=True) if abs(part) > 1e-3]

    def _around(self, block: Block) -> str:
        return around(self._case, (equation.owner for equation in block.equations))

    def _causes(self, block: Block) -> str:
        """The specifications that the block depends on, the nearest first."""
        queue = list(block.knowns)
        seen = set(queue)
        for slot in queue:
            if slot in self._turn:
                fresh = [other for other in self._blocks[self._turn[slot]].knowns if other not in seen]
                seen.update(fresh)
                queue += fresh
        given = {self.slots[name]: name for name in self._system.given if not name.endswith(_CONSTANTS)}
        return shortened([given[slot] for slot in queue if slot in given][:12])

    def _failure(self, block: Block, error: Exception | None) -> InfeasibleError:
        known = isinstance(error, PropertyError) and len(block.unknowns) == 1
        reason = str(error) if known else "no state was found that meets the specifications"
        return InfeasibleError(
            f"The plant has no steady state at {self._around(block)}: {reason}. Check {self._causes(block)}.",
            code="no_steady_state",
        )


_CONSTANTS = ("_efficiency", ".design_flow", ".design_power", ".flow_coefficient", *BUILT_IN)


def _report(steps: list[Step], values: list[float]) -> None:
    for slot, formula, arguments in steps:
        try:
            values[slot] = formula(*arguments(values))
        except UNDEFINED:
            values[slot] = math.nan
