"""A fuel plan in tables and charts."""

from fuelopt.case import FOSSIL
from fuelopt.energy import per_wet_tonne
from fuelopt.records import PlantSupply, SupplyCurve
from fuelopt.report import charts
from fuelopt.result import FuelResult
from heatloom_core.report import Chart, Section, Table, counted, money
from heatloom_core.schema import in_period

_CHARTED_PLANTS = 12


def sections(result: FuelResult) -> list[Section]:
    parts = [
        Section("The plants", _plant_blocks(result)),
        Section("Supply curves", _curve_blocks(result)),
        Section("Flows", _flow_blocks(result)),
        Section("Shadow prices", _shadow_blocks(result)),
        Section("Terminals", _terminal_blocks(result)),
        Section("The fuels as given", [_assortment_table(result)]),
    ]
    return [part for part in parts if part.blocks]


def _plant_blocks(result: FuelResult) -> list[Table | Chart]:
    price = f"({result.case.currency}/MWh)"
    yearly = f"({result.case.currency}/year)"
    fuels = [*(fuel.name for fuel in result.case.assortments), FOSSIL]
    plants = Table(
        "Plants",
        [
            "Plant",
            "Demand (GWh)",
            "Fossil (GWh)",
            f"Cost {yearly}",
            f"Average {price}",
            f"Marginal {price}",
            "Haul (km)",
        ],
        [
            (p.name, p.demand, p.fossil, p.cost, p.cost / p.demand / 1000 if p.demand else None, *_margin_and_haul(p))
            for p in result.plants
        ],
        "The average is the plant's own bill. The marginal price is what one more MWh there costs the whole region.",
    )
    periods = Table(
        "Plants by period",
        ["Plant", "Period", "Demand (GWh)", f"Marginal {price}", "Moisture (%)", *(f"{f} (GWh)" for f in fuels)],
        [
            (plant.name, p.period, p.demand, p.marginal_price, p.moisture and 100 * p.moisture, *map(p.mix.get, fuels))
            for plant in result.plants
            for p in plant.periods
        ],
    )
    costs = Table("Costs", ["Item", f"Cost {yearly}"], [(item.capitalize(), cost) for item, cost in result.costs])
    seasonal = len(result.case.periods) > 1
    mix = [Chart("Fuel mix by plant", charts.mix_by_plant(result), half_width=seasonal)]
    if seasonal:
        mix.append(Chart("Fuel mix by period", charts.mix_by_period(result), half_width=True))
    return [plants, *mix, periods, costs]


def _margin_and_haul(plant: PlantSupply) -> tuple[float | None, float]:
    return plant.marginal_price, plant.mean_distance


def _curve_blocks(result: FuelResult) -> list[str | Table | Chart]:
    curves = [curve for curve in result.curves if curve.points]
    currency = result.case.currency
    if not curves:
        return []
    demand = {plant.name: plant.demand for plant in result.plants}
    drawn = [
        Chart(
            f"Supply curve of {curve.plant}",
            charts.supply_curve(curve, demand[curve.plant], currency),
            _curve_note(curve, currency),
            half_width=len(curves) > 1,
        )
        for curve in sorted(curves, key=lambda curve: -demand[curve.plant])[:_CHARTED_PLANTS]
    ]
    corners = Table(
        "Supply curves",
        ["Plant", "Demand (GWh)", f"Average ({currency}/MWh)", f"Marginal ({currency}/MWh)", f"Cost ({currency}/year)"],
        [(c.plant, p.demand, p.average_price, p.marginal_price, p.cost) for c in curves for p in c.points],
        "The marginal price holds on the step that ends at the row's demand.",
    )
    meaning = (
        "Each curve moves one plant's yearly demand while the others keep theirs. It counts all that this demand adds "
        "to the region's cost, also where a competitor must go further for its fuel, so its average can exceed the "
        "plant's own bill."
    )
    return [meaning, *drawn, corners]


def _curve_note(curve: SupplyCurve, currency: str) -> str:
    quality = f"Exact, with {counted(len(curve.points) - 1, 'step')}."
    if curve.error:
        quality = (
            f"Exact at its {len(curve.points)} points; between them the yearly cost is at most "
            f'{money(curve.error, currency)} too high. Set "curve_tolerance" to 0 for every step.'
        )
    return quality + " It ends where the region can deliver no more." * curve.exhausted


def _flow_blocks(result: FuelResult) -> list[str | Table | Chart]:
    price = f"({result.case.currency}/MWh)"
    rows = [
        (
            f.origin,
            f.destination,
            f.assortment,
            f.period,
            f.energy,
            f.tonnes,
            100 * f.moisture,
            f.distance,
            None if f.leg == "from terminal" else f.price,
            f.haulage,
        )
        for f in result.flows
    ]
    amounts = ["Energy (GWh)", "Weight (t)", "Moisture (%)", "Distance (km)", f"Price {price}", f"Haulage {price}"]
    table = Table("Flows", ["From", "To", "Assortment", "Period", *amounts], rows)
    note = "Lines are a year's flows, wider for more energy. A circle is a source, sized by supply and open if unused."
    region = charts.region_map(result)
    if region is not None:
        return [Chart("Map", region, note), table]
    return [Chart("A year's flows", charts.flow_diagram(result), "Give the places coordinates to get a map."), table]


def _shadow_blocks(result: FuelResult) -> list[Table]:
    currency = result.case.currency
    sources = Table(
        "Sources",
        ["Source", "Assortment", "Supply (GWh)", "Used (GWh)", f"Shadow price ({currency}/MWh)"],
        [
            (s.name, s.assortment, s.supply, s.used, s.shadow_price)
            for s in sorted(result.sources, key=lambda source: -source.shadow_price)
        ],
        "The shadow price is the most that one more MWh from a source is worth above its price.",
    )
    limits = Table(
        "Limits that cost money",
        ["Plant", "Limit", f"Saving per percentage point ({currency}/year)"],
        [(limit.plant, limit.limit, limit.saving) for limit in result.binding_limits],
    )
    return [sources, limits] if limits.rows else [sources]


def _terminal_blocks(result: FuelResult) -> list[Table | Chart]:
    if not result.terminals:
        return []
    amounts = [f"{term} (GWh)" for term in ("Received", "Gained by drying", "Lost", "Sent", "Closing stock")]
    table = Table(
        "Terminals",
        ["Terminal", "Period", *amounts, f"Worth of more room ({result.case.currency}/MWh)"],
        [
            (
                t.terminal,
                t.period,
                *(round(v, 6) for v in (t.received, t.drying_gain, t.lost, t.sent, t.stock)),
                t.shadow_price,
            )
            for t in result.terminals
        ],
    )
    stocked = any(row.stock for row in result.terminals)
    return [Chart("Stock at the end of each period", charts.stocks(result)), table] if stocked else [table]


def _assortment_table(result: FuelResult) -> Table:
    rows = []
    for fuel in result.case.assortments:
        moisture = sum(share * in_period(fuel.moisture, period) for period, share in enumerate(result.case.shares()))
        sources = [source for source in result.sources if source.assortment == fuel.name]
        energy = float(per_wet_tonne(fuel.dry_heating_value, moisture))
        supply = sum(source.supply for source in sources)
        used = sum(source.used for source in sources)
        rows.append((fuel.name, fuel.dry_heating_value, 100 * moisture, energy, supply, used))
    columns = ["Dry heating value (MJ/kg)", "Mean moisture (%)", "As received (MWh/t)", "Supply (GWh)", "Used (GWh)"]
    return Table("Assortments", ["Assortment", *columns], rows)
