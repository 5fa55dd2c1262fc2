"""A mill's steam system, its year of demands and prices, and what may be built."""

from collections.abc import Iterator
from typing import Self

from pydantic import model_validator

from heatloom_core.errors import InputError, KeyPath, require_known, require_unique
from heatloom_core.schema import Idle
from millplan.steam.equipment import CONDENSER
from millplan.steam.keys import SteamKeys
from millplan.steam.lines import header_enthalpies, turbine_lines
from millplan.steam.year import has_seasons, year_of


class SteamCase(SteamKeys):
    """Which turbines and what lignin plant pay over a year, and how to run them."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_names(self)
        _check_layout(self)
        _check_investments(self)
        _check_design(self)
        _check_prices(self)
        year_of(self)
        turbine_lines(self, header_enthalpies(self))
        return self

    def idle_inputs(self) -> Iterator[Idle]:
        yield from self._idle_investments()
        yield from self._idle_settings()
        yield from self._idle_equipment()

    def _idle_investments(self) -> Iterator[Idle]:
        used = {self.lignin and self.lignin.investment, *(turbine.investment for turbine in self.turbines)}
        for row, option in enumerate(self.investments):
            forced = self.design.sizes.get(option.name) if self.design else option.at_least
            if option.name not in used and not forced:
                yield Idle('no turbine or lignin plant names it as its "investment"', within=("investments", row))
            if self.design:
                yield Idle('the "design" is fixed', "at_least", within=("investments", row))
        if self.design:
            for row in range(len(self.turbines)):
                yield Idle('the "design" is fixed', "can_retire", within=("turbines", row))
        if not self.investments:
            yield Idle("there are no investments", "annuity_factor")

    def _idle_settings(self) -> Iterator[Idle]:
        if not has_seasons(self):
            yield Idle("nothing has a start cost, a store or a floor for certificates", "seasons")
        if self.method != "clustered" and not self.compare_average:
            yield Idle('the "method" is not "clustered"', "clusters")
        if self.method == "average":
            yield Idle('the "method" is "average" already', "compare_average")
        if not (self.flexibility and self.turbines):
            yield Idle("no flexibility band is sought", "low_price", "high_price")

    def _idle_equipment(self) -> Iterator[Idle]:
        if self.lignin and not (self.lignin.investment or self.lignin.capacity):
            yield Idle('it has neither a "capacity" nor an "investment"', "lignin")
        if self.lignin and not self.lignin.steam_use:
            yield Idle('the lignin plant has no "steam_use"', "header", within=("lignin",))
        condenses = any(stage.outlet == CONDENSER for turbine in self.turbines for stage in turbine.stages)
        if self.condensate_heating and not condenses and self.condensate_heating.reference_flow == 0:
            yield Idle("no turbine condenses", "condensate_heating")


def _check_names(case: SteamCase) -> None:
    require_unique((header.name for header in case.headers), "headers")
    require_unique((option.name for option in case.investments), "investments")
    units: set[str] = set()
    for key in ("recovery_boilers", "boilers", "turbines"):
        for row, unit in enumerate(getattr(case, key)):
            if unit.name in units:
                raise InputError(f'the name "{unit.name}" is used twice.', "Give each its own.", (key, row, "name"))
            units.add(unit.name)
    if not (case.boilers or case.recovery_boilers):
        raise InputError("nothing raises steam.", "Add a boiler or a recovery boiler.", ("boilers",))


def _check_layout(case: SteamCase) -> None:
    pressures = {header.name: header.pressure for header in case.headers}
    for key in ("recovery_boilers", "boilers"):
        for row, boiler in enumerate(getattr(case, key)):
            require_known(boiler.header, pressures, "header", (key, row, "header"))
    for key in ("lignin", "condensate_heating"):
        if (user := getattr(case, key)) and user.header:
            require_known(user.header, pressures, "header", (key, "header"))
    _check_valves(case, pressures)
    _check_turbines(case, pressures)
    if case.lignin and not case.recovery_boilers:
        raise InputError("lignin comes from black liquor.", "Add a recovery boiler, or remove this.", ("lignin",))


def _check_valves(case: SteamCase, pressures: dict[str, float]) -> None:
    joined = set()
    for row, valve in enumerate(case.valves or []):
        require_known(valve.inlet, pressures, "header", ("valves", row, "inlet"))
        _require_lower(pressures, valve.inlet, valve.outlet, ("valves", row, "outlet"))
        if (valve.inlet, valve.outlet) in joined:
            raise InputError("another valve joins the same headers.", "Give one with their sum.", ("valves", row))
        joined.add((valve.inlet, valve.outlet))


def _check_turbines(case: SteamCase, pressures: dict[str, float]) -> None:
    for row, turbine in enumerate(case.turbines):
        require_known(turbine.inlet, pressures, "header", ("turbines", row, "inlet"))
        before = turbine.inlet
        for number, stage in enumerate(turbine.stages):
            at = ("turbines", row, "stages", number, "outlet")
            if before == CONDENSER:
                raise InputError("no stage can follow the condenser.", "Put the condensing stage last.", at)
            if stage.outlet != CONDENSER:
                _require_lower(pressures, before, stage.outlet, at)
            before = stage.outlet
        if turbine.tail_of:
            ahead = [other.name for other in case.turbines if other.stages[-1].outlet == turbine.inlet]
            require_known(turbine.tail_of, ahead, f"turbine ending in {turbine.inlet}", ("turbines", row, "tail_of"))


def _require_lower(pressures: dict[str, float], inlet: str, outlet: str, at: KeyPath) -> None:
    require_known(outlet, pressures, "header", at)
    if pressures[outlet] >= pressures[inlet]:
        problem = f'steam cannot flow from "{inlet}" at {pressures[inlet]:g} bar to {pressures[outlet]:g} bar.'
        raise InputError(problem, "Name a header of lower pressure.", at)


def _check_investments(case: SteamCase) -> None:
    names = [option.name for option in case.investments]
    for row, turbine in enumerate(case.turbines):
        if turbine.investment:
            require_known(turbine.investment, names, "investment", ("turbines", row, "investment"))
    used = {turbine.investment for turbine in case.turbines}
    if case.lignin and case.lignin.investment:
        require_known(case.lignin.investment, names, "investment", ("lignin", "investment"))
        if case.lignin.investment in used:
            raise InputError("this investment also buys a turbine.", "Give each its own.", ("lignin", "investment"))
    if names and case.annuity_factor is None:
        raise InputError("this is missing.", "Add the yearly charge on investments, such as 0.2.", ("annuity_factor",))


def _check_design(case: SteamCase) -> None:
    if case.design is None:
        return
    options = {option.name: option for option in case.investments}
    for name, size in case.design.sizes.items():
        require_known(name, options, "investment", ("design", "sizes", name))
        low = options[name].min_size
        high = options[name].max_size
        if size and not low <= size <= high:
            remedy = f"Give 0 or {low:g} to {high:g} MW, or widen the investment's sizes."
            raise InputError(f"{size:g} MW cannot be bought.", remedy, ("design", "sizes", name))
    bought = [t.name for t in case.turbines if t.investment and case.design.sizes.get(t.investment)]
    for name in case.design.max_flows:
        require_known(name, bought, "new turbine in this design named", ("design", "max_flows", name))
    for row, name in enumerate(case.design.retired):
        existing = [turbine.name for turbine in case.turbines if not turbine.investment]
        require_known(name, existing, "existing turbine", ("design", "retired", row))


def _check_prices(case: SteamCase) -> None:
    if case.own_use is None and (case.purchase_price is not None or case.purchase_fee):
        raise InputError("a price for bought electricity needs the site's use.", "Add it, in MW.", ("own_use",))
    if case.low_price >= case.high_price:
        raise InputError(f"it is not above the low_price of {case.low_price:g}.", "Raise it.", ("high_price",))
