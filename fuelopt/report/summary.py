"""A fuel plan in plain sentences."""

from collections import Counter

from fuelopt.records import PlantSupply
from fuelopt.result import FuelResult
from heatloom_core.report import listing, money, percent, rounded

_NAMED_PLANTS = 4


def summary(result: FuelResult) -> list[str]:
    currency = result.case.currency
    demand = sum(plant.demand for plant in result.plants)
    if not demand:
        return ["No plant needs fuel. The supply curves show what it would cost."]
    mix = Counter[str]()
    for plant in result.plants:
        for period in plant.periods:
            mix.update(period.mix)
    fuels = listing([f"{rounded(energy)} GWh of {fuel}" for fuel, energy in mix.most_common(6)])
    others = ", among other fuels" if len(mix) > 6 else ""
    proof = " No plan costs less." if result.status == "optimal" else ""
    lines = [
        f"Burn {fuels} a year{others}.",
        f"That costs the region {money(result.costs.total, currency)} a year, or "
        f"{_price(result.costs.total / demand / 1000, currency)}.{proof}",
    ]
    largest = sorted((plant for plant in result.plants if plant.demand), key=lambda plant: -plant.demand)
    lines += [_plant_sentence(plant, currency) for plant in largest[:_NAMED_PLANTS]]
    if stored := sum(row.received for row in result.terminals):
        lost = sum(row.lost for row in result.terminals)
        loss = f"{rounded(lost)} GWh are" if lost > 1e-6 else "nothing is"
        lines.append(f"Send {rounded(stored)} GWh through terminals, where {loss} lost.")
    for limit in result.binding_limits[:1]:
        lines.append(
            f"The dearest limit is the {limit.limit} at {limit.plant}: easing it by one percentage point saves about "
            f"{money(limit.saving, currency)} a year."
        )
    return lines


def _price(price: float, currency: str) -> str:
    return f"{money(price, currency)}/MWh"


def _plant_sentence(plant: PlantSupply, currency: str) -> str:
    margin = "no more is to be had"
    if plant.marginal_price is not None:
        margin = f"one more MWh there costs the region {money(plant.marginal_price, currency)}"
    fossil = f" Of its fuel, {percent(plant.fossil / plant.demand)} is fossil." if plant.fossil > 1e-6 else ""
    average = _price(plant.cost / plant.demand / 1000, currency)
    return f"{plant.name} pays {average} for {rounded(plant.demand)} GWh; {margin}.{fossil}"


def key_figures(result: FuelResult) -> dict[str, float]:
    currency = result.case.currency
    demand = sum(plant.demand for plant in result.plants)
    return {
        f"Total cost ({currency}/year)": result.costs.total,
        f"Average price ({currency}/MWh)": result.costs.total / demand / 1000 if demand else 0.0,
        "Fuel burnt (GWh/year)": demand,
        "Fossil fuel (GWh/year)": sum(plant.fossil for plant in result.plants),
        "Supply left unused (GWh/year)": sum(max(source.supply - source.used, 0.0) for source in result.sources),
    }
