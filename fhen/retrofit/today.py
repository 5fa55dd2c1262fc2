"""The plant as it runs today: its units' coefficients from their readings, and its duties and cost.

Without readings, and where bypasses are free, today's controls are set for the least cost. Otherwise a unit that is
measured or has no bypass runs flat out, and a measured split keeps its shares.
"""

import math
from typing import NamedTuple

import numpy as np

from fhen.case import NetworkCase
from fhen.inputs.checks import has_log
from fhen.inputs.plant import ExistingUnit
from fhen.inputs.streams import unit_kind
from fhen.model.conditions import Array
from fhen.model.passage import Passage, fitting, stream_places
from fhen.model.sizing import passages_of, priced
from fhen.model.terms import bypass_cost, clean_coefficient
from fhen.network import Network
from fhen.rating.rater import Rater
from fhen.rating.run import run_network
from fhen.rating.step import LEAST_SHARE, Held
from fhen.result import Miss, Reconciliation
from fhen.retrofit.fouling import Finding, findings, reading_notices
from fhen.retrofit.plan import Today
from fhen.retrofit.reconcile import Reconciled, reconcile, streams_off_target
from fhen.retrofit.snapshots import snapshots
from heatloom_core.notice import Notice

_MOST_SWEEPS = 400


class Survey(NamedTuple):
    case: NetworkCase
    """With the `U` and the `bypass` of the existing units filled in."""
    today: Today
    notices: list[Notice]


def survey(case: NetworkCase) -> Survey:
    rater = Rater(case, case.today())
    settings = rater.rate(rater.periods, fine=True)
    states = []
    if any(unit.readings() for unit in case.existing):
        states = [reconcile(case, snapshot, settings.duties[snapshot.period]) for snapshot in snapshots(case)]
    if not states and not _without_bypass(case):
        return Survey(case, Today(*run_network(rater, settings)), [])
    found = findings(case, states)
    case, network, misses = _as_it_runs(case, states, found)
    readings = [reading for state in states for reading in state.readings]
    reconciliation = Reconciliation(readings=readings, units=[finding.fouling for finding in found.values()])
    # Today's network has the bypasses that it is seen to need, so they are no part of its cost.
    case = _with_bypasses(case, network)
    network = priced(case, network.units, network.paths)
    return Survey(
        case, Today(network, misses, reconciliation if states else None), list(reading_notices(case, states, found))
    )


def _as_it_runs(
    case: NetworkCase, states: list[Reconciled], found: dict[str, Finding]
) -> tuple[NetworkCase, Network, list[Miss]]:
    """Noise must not make a stream miss a target that it reaches in the plant. So the units that hold targets get a U
    higher by some standard deviations if they need it, and as a last resort the controls are set free."""
    off_target = {stream for state in states for stream in streams_off_target(state.readings)}
    finishing = {name for state in states for name in state.finishing}
    attempts = []
    for deviations, is_held in ((0, True), (2, True), (4, True), (4, False)):
        calibrated = _with_coefficients(case, found, finishing, deviations)
        rater = Rater(calibrated, calibrated.today())
        points = _held(rater, states, found) if is_held else rater.periods
        network, misses = run_network(rater, rater.rate(points, fine=True))
        unexpected = sum(miss.stream not in off_target for miss in misses)
        attempts.append((unexpected, calibrated, network, misses))
        if not unexpected:
            break
    return min(attempts, key=lambda attempt: attempt[0])[1:]


def _with_coefficients(
    case: NetworkCase, found: dict[str, Finding], finishing: set[str], deviations: float
) -> NetworkCase:
    """The `finishing` units get a U that is higher by so many standard deviations."""
    existing = []
    for unit in case.existing:
        if unit.name in found:
            fouling = found[unit.name].fouling
            coefficient = fouling.U * math.exp(deviations * fouling.error * (unit.name in finishing))
            if fouling.at_least and not _is_exchanger(case, unit):
                # A heater or cooler that holds its target is throttled, which says nothing against its assumed U.
                coefficient = max(coefficient, unit.U or clean_coefficient(case, unit))
            unit = unit.model_copy(update={"U": coefficient, "clean_U": fouling.clean_U})
        existing.append(unit)
    return case.model_copy(update={"existing": existing})


def _is_exchanger(case: NetworkCase, unit: ExistingUnit) -> bool:
    return unit_kind(case.sides()[unit.hot], case.sides()[unit.cold]) == "exchanger"


def _without_bypass(case: NetworkCase) -> set[str]:
    exchangers = [unit for unit in case.existing if _is_exchanger(case, unit)]
    return {unit.name for unit in exchangers if unit.bypass is False or bypass_cost(case, unit.name)}


def _with_bypasses(case: NetworkCase, today: Network) -> NetworkCase:
    bypassed = {unit.name for unit in today.units if unit.needs_bypass}
    existing = [
        unit.model_copy(update={"bypass": True}) if unit.bypass is None and unit.name in bypassed else unit
        for unit in case.existing
    ]
    return case.model_copy(update={"existing": existing})


def _held(rater: Rater, states: list[Reconciled], found: dict[str, Finding]) -> Held:
    case = rater.case
    settings = rater.rate(rater.periods, fine=True)
    shares = _measured_shares(rater, states, found)
    settings.shares = np.where(np.isnan(shares), settings.shares, shares)
    measured = {name for name, finding in found.items() if not finding.fouling.at_least}
    flat_out = measured | _without_bypass(case)
    rows = [row for row, unit in enumerate(rater.network.units) if unit.name in flat_out and unit.area]
    limits = _measured_duties(rater, states, found)
    duties = np.where(np.isfinite(limits), limits, settings.duties)
    simulated = _flat_out(rater, rows, duties.T, rater.unit_shares(settings), limits.T)
    limits[:, rows] = simulated.T[:, rows]
    return Held(**vars(rater.periods), duties=limits, shares=shares)


def _measured_shares(rater: Rater, states: list[Reconciled], found: dict[str, Finding]) -> Array:
    """[period, branch], or NaN for a split with no measured unit. The last part of a log stands for every period."""
    shares = np.full((len(rater.periods), len(rater.equations.branches)), np.nan)
    for split in rater.equations.splits:
        branches = [rater.equations.branches[branch] for branch in split]
        if not any(rater.network.units[unit].name in found for _, units in branches for unit in units):
            continue
        for period in range(len(shares)):
            state = states[-1] if has_log(rater.case) else states[period]
            own = np.array([state.shares[units[0], end] for end, units in branches]).clip(LEAST_SHARE)
            shares[period, split] = own / own.sum()
    return shares


def _measured_duties(rater: Rater, states: list[Reconciled], found: dict[str, Finding]) -> Array:
    """[period, unit]: finite for a unit that is held back, and for a measured one of unknown area that holds no
    target."""
    duties = np.full((len(rater.periods), rater.units), np.inf)
    for row, unit in enumerate(rater.network.units):
        old = rater.case.existing_unit(unit.name)
        own = found[unit.name].held_back if unit.name in found else []
        if old and old.readings() and not unit.area and not has_log(rater.case):
            own = [state for state in states if unit.name not in state.finishing]
        for state in own:
            duties[state.snapshot.period, row] = state.duties[row]
    return duties


def _flat_out(rater: Rater, rows: list[int], duties: Array, shares: Array, limits: Array) -> Array:
    """[unit, period]: the duties at which the units of `rows` all use their whole area, by successive substitution."""
    case = rater.case
    units = rater.network.units
    capacity = rater.periods.most[:, rater.equations.ends].min(axis=2).T
    duties = duties.copy()
    for _ in range(_MOST_SWEEPS):
        before = duties.copy()
        for row in rows:
            # One kW shows how far each of its streams moves per kW.
            duties[row] = 1.0
            places = stream_places(case, [unit.name for unit in units], rater.network.stages(), duties, shares)[row]
            passages = passages_of(case, rater.periods, units[row], duties[row], places)
            for period, passage in enumerate(passages):
                most = min(limits[row, period], _room(rater, row, period, passage, shares[row, period]))
                duties[row, period] = _largest_duty(rater, row, passage, most)
        if (np.abs(duties - before) <= 1e-9 * capacity).all():
            break
    return duties


def _room(rater: Rater, unit: int, period: int, passage: Passage, shares: Array) -> float:
    """The duty at which one of a unit's streams reaches its target. A branch of a split may pass the target."""
    room = math.inf
    for end, side in enumerate(rater.equations.ends[unit]):
        if side < rater.streams:
            left = rater.periods.most[period, side] - passage.places[end, 0] * shares[end]
            room = min(room, left, (rater.periods.reach[period, side] - passage.places[end, 0]) * shares[end])
    return max(room, 0.0)


def _largest_duty(rater: Rater, row: int, per_kilowatt: Passage, most: float) -> float:
    unit = rater.network.units[row]
    on_streams = [end for end, side in enumerate(rater.equations.ends[row]) if side < rater.streams]

    def carrying(duty: float) -> Passage:
        passage = per_kilowatt._replace(duty=duty)
        for end in on_streams:
            passage = passage.stretched(end, duty)
        return passage

    if most <= 0:
        return 0.0
    return fitting(carrying, unit.area or math.inf, rater.case.shells_of(unit), 1e-9 * most, most)
