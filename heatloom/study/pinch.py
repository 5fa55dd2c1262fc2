"""The plant's MINLP with pinch targets in place of a network. Its plans start the loop and bound its profit."""

import numpy as np

from heatloom.study import coupling
from heatloom.study.case import StudyCase
from heatloom.study.coupling import PlantData
from heatloom.study.streams import Streams
from regopt import RegoptCase


def target_case(study: StudyCase, streams: Streams, share: float = 1.0) -> RegoptCase:
    """The plant with an ideal network that recovers up to `share` of the pinch target, and costs nothing."""
    plant = coupling.with_network(study, streams)
    levels = [_pinch_candidates(study, streams, period) for period in streams.periods]
    for row in range(max(map(len, levels))):
        # A period with fewer candidates repeats its last one.
        temperatures = [own[min(row, len(own) - 1)] for own in levels]
        _limit_heat_above(plant, study, streams, row, temperatures, share)
    _credit_utilities(plant, study, streams)
    for sink in study.joint.sinks:
        most = [profile.most / 1e3 for profile in streams.profiles[sink.stream]]
        span = plant.by_period(f"{sink.recovered}_span", most)
        plant.limits[f"end of {sink.stream}"] = f"{sink.recovered} <= {span} * {coupling.flow_of(sink)} * (1 + 1e-7)"
    return coupling.holding(plant.case(), {study.joint.option: True})


def _limit_heat_above(
    plant: PlantData, study: StudyCase, streams: Streams, row: int, temperatures: list[float], share: float
) -> None:
    """Above a shifted temperature, one for each period, the sinks take at most `share` of the hot streams' heat.

    A sink's temperatures are fixed, so the heat that it takes above that level is linear in its flow.
    """
    taken = []
    for sink in study.joint.sinks:
        name = f"{sink.recovered}_above_{row}"
        below = [_heat_to(streams, sink.stream, period, level) for period, level in enumerate(temperatures)]
        per_flow = plant.by_period(f"{name}_starts", below)
        plant.data["factors"][f"_{name}"] = {"high": study.factors[sink.recovered].high}
        plant.limits[name] = f"{sink.recovered} - {per_flow} * {coupling.flow_of(sink)} <= _{name}"
        taken.append(f"_{name}")
    available = [
        share * sum(_heat_to(streams, name, period, level) for name in streams.hot)
        for period, level in enumerate(temperatures)
    ]
    plant.limits[f"pinch {row}"] = f"{' + '.join(taken)} <= {plant.by_period(f'held_{row}', available)}"


def _credit_utilities(plant: PlantData, study: StudyCase, streams: Streams) -> None:
    """The most that a network can save: the dearest cooling for each MWh, and all heating of the other cold streams."""
    hours = study.total_hours()
    income = plant.data["other_income"]
    cooling_prices = [1e3 * streams.highest_cooling_price(period) / hours for period in streams.periods]
    recovered = " + ".join(sink.recovered for sink in study.joint.sinks)
    income["cooling saved"] = f"{plant.by_period('cooling_saved', cooling_prices)} * ({recovered})"
    if not streams.other_cold:
        return
    savings = []
    for period, cooling_price in enumerate(cooling_prices):
        heat = sum(streams.profiles[name][period].most for name in streams.other_cold) / 1e3
        savings.append(streams.cost_today(streams.other_cold, period) / hours + max(0.0, cooling_price) * heat)
    income["heating saved"] = f"{plant.by_period('heating_saved', savings)} * {study.joint.option}"


def rival_choices(study: StudyCase, built: list[str]) -> list[dict[str, bool]]:
    """Each option the other way, and each sink without its heaters."""
    recovery = study.joint
    choices = [{name: name not in built} for name in study.options if name != recovery.option]
    for sink in recovery.sinks:
        needed = list(recovery.heaters_of(sink).values())
        if len(needed) > 1 and all(needed):
            choices.append({option: False for option in needed if option})
    return choices


def _pinch_candidates(study: StudyCase, streams: Streams, period: int) -> list[float]:
    """Shifted temperatures. The cascade can be pinched only where a hot stream starts or bends, or a sink starts."""
    sinks = [_shifted(streams, name, period) for name in study.joint.sink_names]
    inlets = {temperatures[0] for temperatures in sinks}
    highest = max(temperatures[-1] for temperatures in sinks)
    hot = {level for name in streams.hot for level in _shifted(streams, name, period)[:-1]}
    return sorted(inlets | {level + 1e-6 for level in hot if min(inlets) <= level < highest})


def _shifted(streams: Streams, name: str, period: int) -> list[float]:
    """The stream's temperatures, a hot one's lowered and a cold one's raised by its share of the approach."""
    sign = -1 if streams.sides[name].is_hot else 1
    return [temperature + sign * streams.shift(name) for temperature in streams.profiles[name][period].temperatures]


def _heat_to(streams: Streams, name: str, period: int, level: float) -> float:
    """MW from the stream's supply to a shifted temperature."""
    sign = -1 if streams.sides[name].is_hot else 1
    rising = [sign * temperature for temperature in _shifted(streams, name, period)]
    return float(np.interp(sign * level + 1e-9, rising, streams.profiles[name][period].heats, left=0.0)) / 1e3
