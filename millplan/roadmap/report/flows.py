"""A roadmap's materials, for the report."""

from collections import defaultdict
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from heatloom_core.report import Chart, Section, Table
from heatloom_core.report.sankey import sankey_figure
from millplan.roadmap.case import RoadmapCase
from millplan.roadmap.result import RoadmapResult, YearPlan


class Movement(StrEnum):
    BOUGHT = "bought from"
    MADE = "made by"
    USED = "used by"
    SOLD = "sold to"
    DISCARDED = "discarded"


class Flow(NamedTuple):
    material: str
    movement: Movement
    party: str
    amount: float


def flow_section(result: RoadmapResult) -> Section:
    case = result.case
    units = {material.name: material.unit for material in case.materials}
    means: dict[tuple[str, Movement, str], list[float]] = defaultdict(lambda: [0.0] * case.cycles)
    rows = []
    for year in result.years:
        node = result.nodes[year.node]
        for flow in _flows(case, year):
            means[flow[:3]][node.stage - 1] += node.probability * flow.amount / case.cycle_years
            rows.append(
                [
                    node.node,
                    year.year,
                    flow.material,
                    flow.movement.value,
                    flow.party,
                    flow.amount,
                    units[flow.material],
                ]
            )
    order = sorted(means, key=lambda key: list(units).index(key[0]))
    by_cycle = [[f"{key[0]} ({units[key[0]]})", " ".join(key[1:]).strip(), *means[key]] for key in order]
    length = case.cycle_years
    cycles = {
        f"Cycle {n + 1}": f"Years {n * length + 1}–{(n + 1) * length}" if length > 1 else f"Year {n + 1}"
        for n in range(case.cycles)
    }
    note = "Means over the years" + (" and over the paths." if result.uncertain else ".")
    return Section(
        "Materials",
        [
            *_energy_chart(case, [Flow(*key, sum(amounts) / case.cycles) for key, amounts in means.items()]),
            Table("Yearly flows by cycle", ["Material", "Flow", *cycles], by_cycle, note, labels=cycles),
            Table(
                "Flows by year", ["Node", "Year", "Material", "Flow", "Party", "Amount", "Unit"], rows, in_page=False
            ),
        ],
    )


def _flows(case: RoadmapCase, year: YearPlan) -> Iterator[Flow]:
    for supplier in case.suppliers:
        if supplier.name in year.bought:
            yield Flow(supplier.material, Movement.BOUGHT, supplier.name, year.bought[supplier.name])
    for producer in case.producers:
        if producer.name in year.made:
            for material, ratio in ((producer.product, 1.0), *producer.co_products.items()):
                yield Flow(material, Movement.MADE, producer.name, ratio * year.made[producer.name])
    for name, amounts in year.used.items():
        for material, amount in amounts.items():
            yield Flow(material, Movement.USED, name, amount)
    for market in case.markets:
        if market.name in year.sold:
            yield Flow(market.material, Movement.SOLD, market.name, year.sold[market.name])
    for material, amount in year.discarded.items():
        yield Flow(material, Movement.DISCARDED, "", amount)


def _energy_chart(case: RoadmapCase, flows: list[Flow]) -> list[Chart]:
    """Inputs, plants and products in three columns, so that chains and own power close no loops."""
    energy = {material.name: material.energy for material in case.materials}
    fed = {(conversion.producer, conversion.input) for conversion in case.conversions}
    rows = []
    for material, movement, party, amount in flows:
        # Spaces keep the columns apart where they share a name.
        plant = f"{party} "
        gigawatt_hours = amount * (energy[material] or 0) / 1000
        if movement is Movement.MADE:
            rows.append((plant, f"{material}  ", gigawatt_hours))
        elif movement is Movement.USED and (party, material) in fed:
            rows.append((material, plant, gigawatt_hours))
    if not any(row[2] for row in rows):
        return []
    note = (
        "GWh a year, as a mean over the horizon. A product that feeds another plant comes in again on the left. "
        "What a plant does not pass on leaves it as heat or residue."
    )
    if unknown := [name for name in dict.fromkeys(flow.material for flow in flows) if energy[name] is None]:
        note += f" Without an energy content, and so not drawn: {', '.join(unknown)}."
    return [Chart("Energy flows", sankey_figure(rows, "GWh/year", height=560, wrap=18), note)]
