"""Each unit's U and fouling from its reconciled steady states, and what the user should hear of the readings."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fhen.case import NetworkCase
from fhen.inputs.checks import has_log
from fhen.inputs.plant import ExistingUnit
from fhen.result import Fouling, Reading
from fhen.retrofit.reconcile import Coefficient, Reconciled
from heatloom_core.notice import Notice, notice

_WIDEST_ERROR = 0.5
"""A U that is known less well than this share is not used."""
_AGREEMENT = 3.0
"""Standard deviations."""


class Finding(NamedTuple):
    fouling: Fouling
    held_back: list[Reconciled]
    """The periods in which the unit does clearly less than its U allows."""


def findings(case: NetworkCase, states: list[Reconciled]) -> dict[str, Finding]:
    found = {}
    for unit in case.existing:
        known = [state for state in states if unit.name in state.coefficients]
        known = [state for state in known if state.coefficients[unit.name].error < _WIDEST_ERROR]
        if known:
            found[unit.name] = _finding(unit, known, has_log(case))
    return found


def _finding(unit: ExistingUnit, states: list[Reconciled], is_log: bool) -> Finding:
    """A bypass can only lower what a unit seems to do, so among periods the highest U counts. Fouling grows with time,
    so in a log the last part does. Those that agree with it are averaged."""
    own = [state.coefficients[unit.name] for state in states]
    reference = own[-1] if is_log else max(own, key=lambda each: each.log_U - 2 * each.error)
    agreeing = [each for each in own if _agree(each, reference)]
    if is_log:
        agreeing = own[-_latest_steady(own) :]
    flat_out = [each for each in agreeing if not each.holds_target]
    averaged = flat_out or [max(agreeing, key=lambda each: each.log_U)]
    weights = [each.error**-2 for each in averaged]
    coefficient = math.exp(np.average([each.log_U for each in averaged], weights=weights))
    clean = unit.clean_U or reference.clean_U
    fouling = Fouling(
        unit=unit.name,
        U=coefficient,
        # The same instruments serve in every period, so more periods do not make them more accurate.
        error=min(each.error for each in averaged),
        at_least=not flat_out,
        clean_U=clean,
        fouling=1 / coefficient - 1 / clean if flat_out else None,
        by_period={state.snapshot.name: math.exp(each.log_U) for state, each in zip(states, own, strict=True)},
    )
    lower = [state for state, each in zip(states, own, strict=True) if each not in agreeing and not each.holds_target]
    return Finding(fouling, [] if is_log else lower)


def _agree(first: Coefficient, second: Coefficient) -> bool:
    return abs(first.log_U - second.log_U) <= _AGREEMENT * math.hypot(first.error, second.error)


def _latest_steady(own: list[Coefficient]) -> int:
    """How many of a log's last parts stay within one standard deviation of the very last."""
    count = 1
    while count < len(own) and abs(own[-1 - count].log_U - own[-1].log_U) <= own[-1].error:
        count += 1
    return count


def reading_notices(case: NetworkCase, states: list[Reconciled], found: dict[str, Finding]) -> Iterator[Notice]:
    yield from _conflicts(case, states)
    for unit in case.existing:
        at = ("existing", unit.name)
        crossed = [state.snapshot.name for state in states if unit.name in state.crossed]
        if crossed:
            wording = 'No area could give the temperatures of "{unit}" in {periods:quoted 3}, so they give no U. '
            wording += "Check its readings, and the number of its shells."
            yield notice("readings_cross", wording, at, unit=unit.name, periods=crossed)
        elif unit.name not in found and unit.readings() and unit.area:
            wording = 'The readings do not determine the U of "{unit}", so the assumed one is used. '
            wording += "Give its duty, or both temperatures of one side."
            yield notice("coefficient_undetermined", wording, at, unit=unit.name)
        if unit.name in found and found[unit.name].held_back:
            yield _held_back(found[unit.name], at)


def _held_back(finding: Finding, at: tuple[str, str]) -> Notice:
    return notice(
        "unit_held_back",
        'In {periods:quoted 3}, "{unit}" does less than its U of {U:rounded} kW/m²K allows, and is taken to be partly '
        "bypassed. If its U falls with the flow instead, the saving from closing that bypass is not real.",
        at,
        unit=finding.fouling.unit,
        U=finding.fouling.U,
        periods=[state.snapshot.name for state in finding.held_back],
    )


def _conflicts(case: NetworkCase, states: list[Reconciled]) -> Iterator[Notice]:
    """One notice for each set of suspects, with the periods in which they conflict."""
    by_suspects: dict[tuple[tuple[str, str], ...], list[list[Reading]]] = {}
    for conflict in (conflict for state in states for conflict in state.conflicts):
        by_suspects.setdefault(tuple((own.of, own.quantity) for own in conflict), []).append(conflict)
    for suspects, conflicts in by_suspects.items():
        first = conflicts[0][0]
        at = ("existing" if case.existing_unit(first.of) else "streams", first.of, *(key for _, key in suspects))
        periods = [conflict[0].period for conflict in conflicts]
        if len(suspects) > 1:
            wording = "In {periods:quoted 3}, these cannot be true together: {readings:listing}. "
            wording += "The readings do not tell which is wrong, so the misfit is shared among them."
            names = [_name(own) for own in conflicts[0]]
            yield notice("readings_conflict", wording, at, periods=periods, readings=names, suspects=suspects)
            continue
        yield notice(
            "reading_false",
            "In {periods:quoted 3}, {reading} cannot be true, and is left out. It is given as {given}, but the "
            "other readings make it {reconciled}.",
            at,
            periods=periods,
            reading=_name(first),
            given=_value(case, first, first.given),
            reconciled=_value(case, first, first.reconciled),
            suspects=suspects,
        )


def _name(reading: Reading) -> str:
    return f'the {reading.quantity_name} of "{reading.of}"'


def _value(case: NetworkCase, reading: Reading, value: float) -> str:
    factor, unit = reading.shown_in(case.degree)
    return f"{factor * value:,.1f} {unit}"
