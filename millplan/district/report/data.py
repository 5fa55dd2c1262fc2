"""The report's part on the data: periods and their error, samples, and the units' balances."""

from typing import Any

from heatloom_core.report import Chart, Section, Table
from millplan.district.inputs.balances import QUANTITIES, unit_balances
from millplan.district.inputs.profiles import Year, year_of
from millplan.district.report import charts
from millplan.district.report.formats import percent
from millplan.district.result import DistrictResult


def data_section(result: DistrictResult) -> Section:
    case = result.case
    year = year_of(result.case.profiles, result.case.periods)
    rows = [[period.name, period.hours, *period.values.values()] for period in result.periods]
    blocks: list[Any] = [Table("Periods", ["Period", "Hours", *year.series], rows)]
    if result.aggregation_errors:
        columns = ["Profile", "Error in time (%)", "Error of the duration curve (%)", "Peak", "Peak of the periods"]
        errors = [
            [error.profile, percent(error.in_time), percent(error.duration_curve), error.peak, error.peak_kept]
            for error in result.aggregation_errors
        ]
        note = "Root mean squares, as shares of each profile's range. Yearly totals are kept exactly."
        blocks.append(Table("Error of the typical periods", columns, errors, note))
        blocks += [
            Chart(f"Duration curve of {p.name}", charts.duration_curve(result, p.name, year.series[p.name]), "", True)
            for p in sorted(case.profiles, key=lambda profile: -profile.importance)[:2]
        ]
    return Section("Periods and samples", [*blocks, *_samples(result), _balances(result, year)])


def _samples(result: DistrictResult) -> list[Table]:
    scenarios = [front.scenario for front in result.fronts[1:]]
    if not scenarios:
        return []
    first = scenarios[0]
    columns = ["Sample", *(f"Price of {name}" for name in first.prices)]
    columns += [f"Emission of {name}" for name in first.emissions] + [f"Factor on {name}" for name in first.investments]
    rows = [
        [s.name, *s.prices.values(), *s.emissions.values(), *s.investments.values(), ", ".join(s.banned)]
        for s in scenarios
    ]
    return [Table("Design samples", [*columns, "Not allowed"], rows)]


def _balances(result: DistrictResult, year: Year) -> Table:
    rows: dict[str, list[Any]] = {unit.name: [unit.name] for unit in result.case.units}
    for balance in unit_balances(result.case, year.series):
        rows[balance.unit] += [balance.entering, balance.leaving]
    columns = [f"{name.capitalize()} {way} ({rate})" for name, rate in QUANTITIES.items() for way in ("in", "out")]
    return Table("Balances of the units", ["Unit", *columns], list(rows.values()), "Per unit of load.")
