"""How much of a site's waste heat a district heating network can take, directly and with a heat pump."""

from collections.abc import Callable

import numpy as np

from combsite.cascade import Curve
from combsite.case import District, TargetCase
from combsite.curves import levels_of, sample
from combsite.records import DistrictHeat


class _Supply:
    """Network water against a source profile, on shifted temperatures."""

    def __init__(self, case: TargetCase, district: District, spare: Curve) -> None:
        shift = case.shift(district.dt_cont)
        self.pump = district.heat_pump
        self.top = round(district.t_supply + shift, 9)
        self.bottom = round(district.t_return + shift, 9)
        self.condensing = district.t_supply + self.pump.approach + case.to_kelvin
        self.to_evaporating = case.to_kelvin - self.pump.approach / 2
        coldest = self.condensing * (1 - self.pump.carnot_efficiency / self.pump.min_cop) - self.to_evaporating
        self.coldest = round(min(coldest, self.top), 9)
        self.level, self.spare = sample(spare, levels_of(spare.temperature, [self.top, self.bottom, self.coldest]))

    def full_lift(self) -> float:
        """The most water that reaches the supply temperature, as kW."""
        share = np.clip((self.top - self.level) / (self.top - self.bottom), 0, 1)
        return max(float((self.spare[share > 0] / share[share > 0]).min(initial=self.spare[-1])), 0.0)

    def preheat(self, load: float) -> float:
        """kW that exchangers give to a flow that needs `load` kW from return to supply."""
        below = load * np.clip((self.level - self.bottom) / (self.top - self.bottom), 0, 1)
        return max(float((self.spare + below)[self.level >= self.bottom].min(initial=load)), 0.0)

    def cop(self, level: float) -> float:
        """With the evaporator at this shifted temperature."""
        return self.pump.carnot_efficiency * self.condensing / (self.condensing - level - self.to_evaporating)

    def evaporator(self, load: float) -> float | None:
        """The hottest level from which a heat pump makes up what preheating leaves of `load`. None if there is none."""
        direct = self.preheat(load)
        below = load * np.clip((self.level - self.bottom) / (self.top - self.bottom), 0, 1)
        left = np.minimum.accumulate((self.spare - np.maximum(direct - below, 0))[::-1])

        def suffices(level: float) -> bool:
            return bool(np.interp(level, self.level[::-1], left) >= (load - direct) * (1 - 1 / self.cop(level)))

        # A hair below the limit, so that a stream that condenses right there counts.
        lowest = self.coldest - 1e-7
        if self.cop(self.coldest) < self.pump.min_cop - 1e-6 or not suffices(lowest):
            return None
        return _largest(suffices, lowest, self.top)

    def taken(self, load: float) -> float:
        """kW of the site's heat in a delivery of `load`; the rest is electricity."""
        level = self.evaporator(load)
        return load if level is None else load - (load - self.preheat(load)) / self.cop(level)

    def most_with_pump(self, low: float, high: float) -> float:
        """The delivery that uses the most spare heat. Beyond it, a colder evaporator would only add electricity."""
        most = _largest(lambda load: self.evaporator(load) is not None, low, high)
        enough = (1 - 1e-8) * self.taken(most)
        if self.taken((1 - 1e-6) * most) < enough:
            return most
        return _largest(lambda load: self.taken(load) < enough, low, most)


def _largest(holds: Callable[[float], bool], low: float, high: float) -> float:
    """By bisection. It must hold at `low`."""
    if holds(high):
        return high
    for _ in range(36):
        middle = (low + high) / 2
        if holds(middle):
            low = middle
        else:
            high = middle
    return low


def district_heat(case: TargetCase, district: District, basis: str, spare: Curve) -> DistrictHeat:
    """Exchangers warm the return water as far as they can; the heat pump lifts it from there to the supply."""
    supply = _Supply(case, district, spare)
    demand = district.demand or np.inf
    direct = delivered = exchanged = min(supply.full_lift(), demand)
    ceiling = min(demand, float(spare.heat[-1]) / (1 - 1 / district.heat_pump.min_cop))
    level = None
    if ceiling > direct * (1 + 1e-9):
        most = supply.most_with_pump(direct, ceiling)
        if most - supply.preheat(most) > 1e-6 * ceiling:
            delivered = most
            exchanged = supply.preheat(most)
            level = supply.evaporator(most)
    electricity = 0.0
    cop = evaporating = None
    if level is not None:
        cop = supply.cop(level)
        electricity = (delivered - exchanged) / cop
        evaporating = level - district.heat_pump.approach / 2
    return DistrictHeat(
        basis=basis,
        spare=max(spare.heat[-1], 0.0),
        direct=direct,
        preheat=None if district.demand is None else supply.preheat(district.demand),
        with_heat_pump=delivered,
        heat_pump_heat=delivered - exchanged,
        electricity=electricity,
        cop=cop,
        evaporating=evaporating,
    )
