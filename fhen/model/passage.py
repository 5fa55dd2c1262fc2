"""A unit in one period: where it lies on the curves of its two sides, and the area that it needs there."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from fhen.case import NetworkCase
from fhen.inputs.matches import Stages
from fhen.model import kernel
from fhen.model.conditions import LEVEL, Array, temperature_at

HOT, COLD = range(2)


class Passage(NamedTuple):
    """`places` is [end, inlet or outlet] on the `curves` of the hot and the cold side."""

    duty: float
    curves: Array
    places: Array
    resistance: tuple[float, bool]

    def _zones(self) -> tuple[float, float, float, float, float]:
        constant, with_films = self.resistance
        places = self.places.ravel().tolist()
        found: tuple[float, float, float, float, float]
        found = kernel.passage(*self.curves, *places, constant, float(with_films), 0.0)
        return found

    def approach(self) -> float:
        """The least temperature difference anywhere in it."""
        return self._zones()[0]

    def correction(self, shells: int | None) -> float:
        return kernel.correction(*self._zones()[3:], shells) if shells and self.duty > 0 else 1.0

    def area(self, shells: int | None) -> float:
        """Infinite if no area would do."""
        if self.duty <= 0:
            return 0.0
        _, _, per_kilowatt, change, skew = self._zones()
        factor = kernel.correction(change, skew, shells) if shells else 1.0
        return self.duty * per_kilowatt / factor if factor > 0 else math.inf

    def coefficient(self) -> float:
        """The mean U over its zones."""
        return self._replace(resistance=(1.0, False)).area(None) / self.area(None)

    def temperatures(self) -> dict[str, float]:
        hot, cold = ([temperature_at(self.curves[end], place) for place in self.places[end]] for end in (HOT, COLD))
        return {"hot_in": hot[0], "hot_out": hot[1], "cold_in": cold[0], "cold_out": cold[1]}

    def stretched(self, end: int, factor: float) -> "Passage":
        """With so many times the change of temperature at one end, as from less flow there."""
        places = self.places.copy()
        places[end, 1] = places[end, 0] + factor * (places[end, 1] - places[end, 0])
        return self._replace(places=places)

    def shifted(self, end: int, kelvins: float) -> "Passage":
        """With one side so much warmer throughout."""
        curves = self.curves.copy()
        curves[end, :, LEVEL] += kelvins
        return self._replace(curves=curves)


def fitting(passage_at: Callable[[float], Passage], area: float, shells: int | None, low: float, high: float) -> float:
    """The positive number from `low` to `high` whose passage needs just this area. A higher one must need more."""

    def spare(logarithm: float) -> float:
        return area / passage_at(math.exp(logarithm)).area(shells) - 1

    if spare(math.log(low)) <= 0:
        return low
    if spare(math.log(high)) >= 0:
        return high
    return math.exp(brentq(spare, math.log(low), math.log(high), xtol=1e-13))


def stream_places(
    case: NetworkCase, names: Sequence[str], paths: Mapping[str, Stages], duties: Array, shares: Array
) -> Array:
    """[unit, point, end, inlet or outlet]: where the named units lie on their streams. It is 0 on a utility.

    `duties` is [unit, point], and `shares` [unit, point, end] of each stream's flow.
    """
    number = {name: row for row, name in enumerate(names)}
    places = np.zeros((*shares.shape, 2))
    for stream in case.whole_streams():
        end = HOT if stream.is_hot else COLD
        passed = np.zeros(duties.shape[1])
        for stage in paths.get(stream.name, []):
            for branch in stage:
                place = passed
                for row in (number[name] for name in branch):
                    places[row, :, end, 0] = place
                    place = place + duties[row] / shares[row, :, end].clip(1e-300)
                    places[row, :, end, 1] = place
            passed = passed + sum(duties[number[name]] for branch in stage for name in branch)
    return places
