"""The town's tables and charts, and then the site's exchangers and steam."""

from typing import Any

from fhen.report.sections import network_blocks
from heatloom.feasibility.exchangers import LATER
from heatloom.feasibility.report.steam import steam_sections
from heatloom.feasibility.result import FeasibilityResult
from heatloom_core.report import Section, Table, counted
from townheat.report.sections import answer_sections, defaults_section


def sections(result: FeasibilityResult) -> list[Section]:
    return [*answer_sections(result), *_exchangers(result), *steam_sections(result), defaults_section(result)]


def _exchangers(result: FeasibilityResult) -> list[Section]:
    if len(result.iterations) < 2:
        return []
    per_year = f"{result.case.currency}/year"
    columns = ["Iteration", f"Plan with a pipeline ({per_year})", f"Exchangers ({per_year})", "Flow mismatch (%)"]
    periods = [period.name for period in result.network_case.periods] if result.network_case else []
    rows = []
    for step in result.iterations:
        own_flows: list[Any] = step.flows if len(step.flows) == len(periods) else [None] * len(periods)
        rows.append([step.number, step.cost, step.network_cost, step.mismatch and 100 * step.mismatch, *own_flows])
    flows = [f"Water at {period} (kW/K)" for period in periods]
    log = Table("Iterations", [*columns, *flows], rows, "Iteration 0 has an estimate in place of a network.")
    if not (result.network and result.network_case):
        return [Section("The site's exchangers", ["A network was designed, but at its cost it does not pay.", log])]
    count = sum(unit.kind == "exchanger" for unit in result.network.units)
    lead = (
        f"The network of {counted(count, 'exchanger')} is the best found for {len(periods)} periods of the plan's "
        f'flows, not a proved optimum. Every hour is rated on its areas. Its "{LATER}" is no new unit: it stands for '
        "whatever heats the water next."
    )
    return [Section("The site's exchangers", [lead, *network_blocks(result.network_case, result.network), log])]
