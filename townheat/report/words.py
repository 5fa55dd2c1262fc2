"""How the report names parties, parts and amounts."""

from heatloom_core.report import listing, rounded
from heatloom_core.units import CURRENCY_SIGNS
from townheat.case import HeatCase
from townheat.finance.report.words import capital, with_article
from townheat.names import EXCHANGERS, HEAT_PUMP, PIPELINE, READY_HEAT, STEAM, Party
from townheat.records import Built, PipelineUse, Plan

ITEMS = {
    "electricity": "electricity price",
    "fuel": "town's fuel prices",
    "site_fuel": "site's fuel price",
    "co2": "CO₂ price",
    "investment": "CAPEX of the link",
    "volume": "load and waste heat",
    "steam": "cost of the site's steam",
    "added_co2_price": "CO₂ price",
    "added_fee": "fee on power",
}
_PHRASES = {
    EXCHANGERS: "exchangers for {}",
    HEAT_PUMP: "a heat pump of {}",
    STEAM: "steam heating for {}",
    READY_HEAT: "a tie-in for {}",
}
_LABELS = {STEAM: "steam heater", READY_HEAT: "tie-in for the ready heat"}


def name_of(case: HeatCase, party: Party) -> str:
    return with_article(case.parties()[party])


def per_mwh(price: float, currency: str) -> str:
    return f"{rounded(price)} {CURRENCY_SIGNS.get(currency, currency)}/MWh"


def odds(chance: float) -> str:
    if chance < 0.01:
        return "under 1 %"
    if chance > 0.99:
        return "over 99 %"
    return f"{chance * 100:.0f} %"


def energy(mwh: float) -> str:
    return f"{rounded(mwh / 1e3)} GWh" if abs(mwh) >= 999.5 else f"{rounded(mwh)} MWh"


def pipe_words(pipe: PipelineUse) -> str:
    lines = f"{pipe.lines} × " if pipe.lines > 1 else ""
    return f"{lines}DN {pipe.dn}, {rounded(pipe.length)} km"


def label(item: Built, plan: Plan) -> str:
    """For a table."""
    if item.name == PIPELINE and plan.pipeline:
        return f"Pipeline, {pipe_words(plan.pipeline)}"
    return capital(_LABELS.get(item.name, item.name))


def works(case: HeatCase, plan: Plan, owner: Party | None = None) -> str:
    """What a plan builds, stage by stage. Steam heaters that stand already are no part of that."""
    items = [item for item in plan.built if owner in (None, item.owner) and (item.investment or item.name != STEAM)]
    stages = []
    for year in sorted({item.year for item in items}):
        own = sorted((item for item in items if item.year == year), key=lambda item: item.name != PIPELINE)
        when = f" in {case.first_year + year}" if case.first_year and any(item.year for item in plan.built) else ""
        stages.append(listing([_phrase(item, plan) for item in own]) + when)
    return ", then ".join(stages)


def _phrase(item: Built, plan: Plan) -> str:
    size = f"{rounded(item.size)} {item.unit}"
    if any(other.name == item.name and other.year < item.year for other in plan.built):
        return f"{size} more of {'heat pump' if item.name == HEAT_PUMP else item.name}"
    if item.name == PIPELINE:
        return f"a pipeline for {size}" + (f" ({pipe_words(plan.pipeline)})" if plan.pipeline else "")
    if item.name in _PHRASES:
        return _PHRASES[item.name].format(size)
    return f"{size} of {item.name}"
