"""The network's streams in the study's periods: their heat against temperature, and what serving them costs today."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fhen import NetworkCase
from fhen.inputs.streams import Stream
from fhen.model.conditions import conditions
from heatloom.study.case import StudyCase
from heatloom_core.schema import in_period


class Profile(NamedTuple):
    """A stream's temperature-enthalpy profile in one period. It must exchange `least` kW, and may exchange `most`."""

    heats: list[float]
    """kW from its supply, at each of `temperatures`."""
    temperatures: list[float]
    least: float
    cost_today: float
    """The yearly cost of serving it by the cheapest utilities alone, if the period lasted all year."""

    @property
    def most(self) -> float:
        return self.heats[-1]

    @property
    def price(self) -> float:
        """Today's mean utility cost, per kW and year."""
        return self.cost_today / self.least if self.least else 0.0


class _Offer(NamedTuple):
    """A utility's temperature lets it serve the first `reach` kW of a stream, at `price` per kW and year."""

    reach: float
    price: float


def in_study_periods(study: StudyCase) -> dict[str, Any]:
    """The network's case as data, with the study's periods. Each sink has a flow of 1 kW/K."""
    recovery = study.joint
    data = recovery.network.model_dump(exclude_none=True)
    data["name"] = f"{study.name}-network"
    data["periods"] = [
        {"name": period.name, "weight": period.hours / study.total_hours()} for period in study.operating_periods()
    ]
    data["utilities"] = [utility.model_dump(exclude_none=True) for utility in recovery.network.supplies()]
    for side in data["streams"] + data["utilities"]:
        side |= {key: value[0] for key, value in side.items() if isinstance(value, list) and len(value) == 1}
        if side["name"] in recovery.sink_names:
            side.pop("duty", None)
            side["cp"] = 1.0
    return data


class Streams:
    """`profiles` are by stream and period. A sink's is that of a flow of 1 kW/K."""

    def __init__(self, study: StudyCase) -> None:
        self.case = case = NetworkCase.model_validate(in_study_periods(study))
        self.sides = case.sides()
        self.periods = range(len(case.periods))
        loads = conditions(case)
        self.profiles = {
            name: [self._profile(side, p, loads.least[p, row], loads.most[p, row]) for p in self.periods]
            for row, (name, side) in enumerate(self.sides.items())
            if isinstance(side, Stream)
        }
        self.hot = [name for name in self.profiles if self.sides[name].is_hot]
        self.other_cold = [name for name in self.profiles if name not in (*self.hot, *study.joint.sink_names)]

    def shift(self, name: str) -> float:
        return self.case.shift(self.sides[name])

    def cost_today(self, names: list[str], period: int) -> float:
        return sum(self.profiles[name][period].cost_today for name in names)

    def highest_cooling_price(self, period: int) -> float:
        """Per kW and year, among the hot streams today."""
        return max(self.profiles[name][period].price for name in self.hot)

    def _profile(self, stream: Stream, period: int, least: float, most: float) -> Profile:
        bends = [segment.start for segment in stream.segments(period)[1:] if segment.start < most]
        heats = [0.0, *bends, float(most)]
        temperatures = [stream.temperature(period, heat) for heat in heats]
        offers = self._utility_offers(stream, period, heats, temperatures)
        return Profile(heats, temperatures, float(least), _utility_cost(offers, least))

    def _utility_offers(
        self, stream: Stream, period: int, heats: list[float], temperatures: list[float]
    ) -> list[_Offer]:
        # With the sign of the temperatures reversed, cooling is the same problem as heating.
        sign = -1 if stream.is_hot else 1
        rising = [sign * temperature for temperature in temperatures]
        offers = []
        for utility in self.case.supplies():
            if utility.is_hot == stream.is_hot:
                continue
            limit = sign * in_period(utility.t_in, period) - self.case.shift(utility) - self.case.shift(stream)
            reach = 0.0 if limit < rising[0] else float(np.interp(limit + 1e-9, rising, heats))
            offers.append(_Offer(reach, in_period(utility.cost, period)))
        return offers


def _utility_cost(offers: list[_Offer], duty: float) -> float:
    """Each part of the duty goes to the cheapest utility that reaches it."""
    cuts = sorted({0.0, duty, *(min(duty, offer.reach) for offer in offers)})
    cost = 0.0
    for start, end in pairwise(cuts):
        cost += (end - start) * min((offer.price for offer in offers if offer.reach >= end), default=0.0)
    return float(cost)
