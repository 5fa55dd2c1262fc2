"""Starting values, made from the flowsheet and whatever is known so far."""

import math
from collections.abc import Sequence
from contextlib import suppress
from statistics import fmean

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import spsolve

from heatloom_core import water
from sim.block import UNDEFINED, Vector
from sim.equations import MASS_BALANCE, Formula, System, quantity_of
from sim.structure import Matching
from sim.typical import AMOUNTS, STAGE_RATIO, Typical

_Rule = tuple[list[int], Formula]
_Row = tuple[list[int], Sequence[float], float]
_MEGAWATTS_PER_FLOW = {"flow": 1.0, "power": 0.8, "net_power": 0.8, "duty": 2.2, "heat": 2.2, "fuel_heat": 3.0}


class Starter:
    """Pressures are spread between the known ones, flows fill the mass balances, and enthalpies follow downstream."""

    def __init__(self, system: System, matching: Matching, names: list[str], kinds: list[Typical]) -> None:
        slots = matching.slots
        self._kinds = kinds
        self._quantities = [quantity_of(name) for name in names]
        self._steps = [(slots[step.higher], slots[step.lower], step.ratio) for step in system.pressure_steps]
        pairs = list(zip(matching.equations, matching.columns, strict=True))
        self._balances: list[_Row] = [(row, e.coefficients, 0.0) for e, row in pairs if e.meaning == MASS_BALANCE]
        laws = [(row, e.explicit) for e, row in pairs if e.explicit and row[0] not in row[1:]]
        hints = [([slots[name] for name in hint.variables], hint.formula) for hint in system.hints]
        self._rules: list[_Rule] = laws + hints
        self._early = [rule for rule in self._rules if self._quantities[rule[0][0]] == "pressure"]
        self._stated = [(row[0], row[1], row[2]) for e, row in pairs if e.meaning == "temperature"]

    def fill(self, values: list[float], known: set[int]) -> None:
        """Give every slot that is not known a value."""
        for slot, kind in enumerate(self._kinds):
            if slot not in known:
                values[slot] = kind.value
        self._spread_pressures(values, known)
        self._fill_balances(values, known)
        rules: dict[int, _Rule] = {}
        for rule in self._rules:
            if rule[0][0] not in known and self._quantities[rule[0][0]] not in ("pressure", "flow"):
                rules.setdefault(rule[0][0], rule)
        ordered = _downstream(rules)
        for _ in range(3):
            for rule in ordered:
                self._apply(rule, values)

    def _apply(self, rule: _Rule, values: list[float]) -> bool:
        (slot, *arguments), formula = rule
        with suppress(*UNDEFINED):
            value = formula(*(values[other] for other in arguments))
            kind = self._kinds[slot]
            if kind.lowest <= value <= kind.highest:
                values[slot] = value
                return True
        return False

    def _settle_from_specifications(self, values: list[float], known: set[int]) -> set[int]:
        """Set the enthalpies of water and the pressures that follow from them. Returns all that now have a value."""
        settled = set(known)
        for enthalpy, pressure, temperature in self._stated:
            if enthalpy not in known and values[temperature] < 200:
                at = values[pressure] if pressure in known else 20.0
                with suppress(*UNDEFINED):
                    values[enthalpy] = water.enthalpy(at, values[temperature])
                    settled.add(enthalpy)
        for rule in self._early:
            slot, *arguments = rule[0]
            needed = [other for other in arguments if self._quantities[other] != "pressure"]
            if slot not in settled and settled.issuperset(needed) and self._apply(rule, values):
                settled.add(slot)
        return settled

    def _spread_pressures(self, values: list[float], known: set[int]) -> None:
        settled = self._settle_from_specifications(values, known)
        pressures = [slot for slot, quantity in enumerate(self._quantities) if quantity == "pressure"]
        logs = {slot: math.log(max(values[slot], 1e-3)) for slot in pressures}
        rows: list[_Row] = []
        for higher, lower, ratio in self._steps:
            weight = _step_weight(ratio)
            rows.append(([higher, lower], (weight, -weight), weight * math.log(ratio)))
        free = [slot for slot in pressures if slot not in settled]
        for slot, log in zip(free, _nearest(rows, free, logs).tolist(), strict=True):
            values[slot] = min(200.0, max(0.02, math.exp(min(log, 10))))

    def _fill_balances(self, values: list[float], known: set[int]) -> None:
        amounts = [(self._quantities[slot], abs(values[slot])) for slot in sorted(known)]
        sizes = [size / _MEGAWATTS_PER_FLOW.get(key, 1.0) for key, size in amounts if key in AMOUNTS and size > 1e-6]
        usual = math.exp(fmean(map(math.log, sizes))) if sizes else 10.0
        flows = {slot: values[slot] for slot, quantity in enumerate(self._quantities) if quantity == "flow"}
        free = [slot for slot in flows if slot not in known]
        flows |= dict.fromkeys(free, usual)
        for rule in self._rules:
            (slot, *arguments), _ = rule
            if slot in flows and slot not in known and known.issuperset(arguments) and self._apply(rule, values):
                flows[slot] = values[slot]
        for slot, flow in zip(free, _nearest(self._balances, free, flows).tolist(), strict=True):
            values[slot] = max(flow, 0.05 * usual)


def _step_weight(ratio: float) -> float:
    """How firmly a usual ratio of pressures is kept.

    A pressure drop stays small. Valves and pumps yield first, and turbine stages share out what is left.
    """
    if ratio < 1.01:
        return 30.0
    return 1.0 if ratio == STAGE_RATIO else 0.1


def _nearest(rows: list[_Row], free: list[int], values: dict[int, float]) -> Vector:
    """The least change to the free values that meets the linear rows as well as they can be met."""
    if not free or not rows:
        return np.array([values[slot] for slot in free])
    index = {slot: column for column, slot in enumerate(free)}
    entries = [
        (weight, row, index[slot])
        for row, (slots, weights, _) in enumerate(rows)
        for slot, weight in zip(slots, weights, strict=True)
        if slot in index
    ]
    weights, at_rows, at_columns = np.array(entries).reshape(-1, 3).T
    matrix = csc_array((weights, (at_rows.astype(int), at_columns.astype(int))), shape=(len(rows), len(free)))
    misses = np.array([right - sum(w * values[s] for s, w in zip(at, by, strict=True)) for at, by, right in rows])
    change = spsolve(csc_array(matrix.T @ matrix + 1e-6 * eye_array(len(free))), matrix.T @ misses)
    return np.array([values[slot] for slot in free]) + change


def _downstream(rules: dict[int, _Rule]) -> list[_Rule]:
    """The rules, each after those that it draws on, as far as loops allow."""
    ordered = []
    seen = set()
    for root in rules:
        trail = [] if root in seen else [root]
        seen.add(root)
        while trail:
            before = next((slot for slot in rules[trail[-1]][0][1:] if slot in rules and slot not in seen), None)
            if before is None:
                ordered.append(rules[trail.pop()])
            else:
                seen.add(before)
                trail.append(before)
    return ordered
