"""The network's streams in the study's periods: their heat against temperature, and what serving them costs today."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fhen import NetworkCase
from fhen.inputs.streams import Stream
from fhen.model.conditions import conditions
from heatloom.study.case import StudyCase
from heatloom_core.schema import in_period


class Course(NamedTuple):
    """A stream in one period. It must exchange `least` kW, and may exchange all of `heats`."""

    heats: list[float]
    """kW from its supply, at each of `temperatures`."""
    temperatures: list[float]
    least: float
    cost_today: float
    """Per year, if the cheapest utilities that reach served it alone and the period lasted all year."""

    @property
    def most(self) -> float:
        return self.heats[-1]

    @property
    def price(self) -> float:
        """What a kW of its need costs a year today."""
        return self.cost_today / self.least if self.least else 0.0


def in_study_periods(study: StudyCase) -> dict[str, Any]:
    """The network's case as data, with the study's periods. Each sink has a flow of 1 kW/K."""
    recovery = study.joint
    data, periods = recovery.network.model_dump(exclude_none=True), study.operating_periods()
    data["name"], hours = f"{study.name}-network", sum(period.hours for period in periods)
    data["periods"] = [{"name": period.name, "weight": period.hours / hours} for period in periods]
    data["utilities"] = [utility.model_dump(exclude_none=True) for utility in recovery.network.supplies()]
    for side in data["streams"] + data["utilities"]:
        side |= {key: value[0] for key, value in side.items() if isinstance(value, list) and len(value) == 1}
        if side["name"] in recovery.sink_names:
            side.pop("duty", None)
            side["cp"] = 1.0
    return data


class Streams:
    """`courses` are by stream and period. A sink's is that of a flow of 1 kW/K."""

    def __init__(self, study: StudyCase) -> None:
        self.case = case = NetworkCase.model_validate(in_study_periods(study))
        self.sides, points = case.sides(), conditions(case)
        self.courses = {
            name: [self._course(side, p, points.least[p, row], points.most[p, row]) for p in range(len(points))]
            for row, (name, side) in enumerate(self.sides.items())
            if isinstance(side, Stream)
        }
        self.hot = [name for name in self.courses if self.sides[name].is_hot]
        self.other_cold = [name for name in self.courses if name not in (*self.hot, *study.joint.sink_names)]

    def shift(self, name: str) -> float:
        return self.case.shift(self.sides[name])

    def cost_today(self, names: list[str], period: int) -> float:
        return sum(self.courses[name][period].cost_today for name in names)

    def _course(self, stream: Stream, period: int, least: float, most: float) -> Course:
        sign, bends = -1 if stream.is_hot else 1, [part.start for part in stream.segments(period)[1:]]
        heats = [0.0, *(heat for heat in bends if heat < most), float(most)]
        temperatures = [stream.temperature(period, heat) for heat in heats]
        # Mirrored temperatures turn the question of cooling into that of heating.
        rising = [sign * temperature for temperature in temperatures]
        offers = [
            (sign * in_period(u.t_in, period) - self.case.shift(u) - self.case.shift(stream), in_period(u.cost, period))
            for u in self.case.supplies()
            if u.is_hot != stream.is_hot
        ]
        reaches = [(0.0 if t < rising[0] else float(np.interp(t + 1e-9, rising, heats)), cost) for t, cost in offers]
        cuts = sorted({0.0, least, *(min(least, heat) for heat, _ in reaches)})
        today = sum(
            (end - start) * min((cost for heat, cost in reaches if heat >= end), default=0.0)
            for start, end in pairwise(cuts)
        )
        return Course(heats, temperatures, float(least), float(today))
