"""The water's way from the town through the site and back, with its mean temperatures."""

import textwrap

import numpy as np

from heatloom_core.report import Drawing, rounded
from heatloom_core.report.charts import COLD, HOT, INK, MUTED
from heatloom_core.report.svg import Canvas
from townheat.names import EXCHANGERS, HEAT_PUMP, READY_HEAT, STEAM
from townheat.records import Hours
from townheat.report.words import capital, energy, pipe_words
from townheat.result import HeatResult

_FIRST_BOX = 84
_BOX = 124
_GAP = 62
_PIPE = 180
_TOP = 86
_BOTTOM = 164
_AFTER = {EXCHANGERS: "warmed", HEAT_PUMP: "lifted", STEAM: "outlet", READY_HEAT: "outlet"}


def link_drawing(result: HeatResult) -> Drawing:
    hours = result.hours
    parts = [name for name in _AFTER if any(hours.site.get(name, ()))]
    site_end = _FIRST_BOX + len(parts) * (_BOX + _GAP)
    town = site_end + _PIPE
    canvas = Canvas()
    _frame(canvas, 4, site_end - 8, result.case.site.name)
    _return_line(canvas, hours, town)
    for place, name in enumerate(parts):
        left = _FIRST_BOX + place * (_BOX + _GAP)
        _part(canvas, result, name, left, town if name == parts[-1] else left + _BOX + _GAP)
    _pipeline(canvas, result, site_end + _PIPE / 2, town)
    notes = [
        f"takes {energy(_yearly(result, hours.demand))}",
        f"{energy(_yearly(result, hours.link['delivered']))} from the site",
        f"peak {rounded(max(hours.demand))} MW",
        f"supply {_mean(hours, hours.supply_temperature):.0f} °C",
    ]
    _box(canvas, town, _TOP - 42, _BOTTOM - _TOP + 66, capital(result.case.town.name), notes, _BOX + 36)
    note = "Temperatures are means, weighted by the flow."
    if hours.year:
        note = f"In {hours.year if result.case.first_year else f'year {hours.year}'}. {note}"
    return Drawing("The link", canvas.render(town + _BOX + 40, _BOTTOM + 38), note)


def _mean(hours: Hours, values: list[float]) -> float:
    return float(np.average(values, weights=hours.link["flow"]))


def _yearly(result: HeatResult, power: list[float]) -> float:
    """The MWh of the year that the result's hours show."""
    demand = next((year.demand for year in result.plan.years if year.year == result.hours.year), result.yearly_demand)
    return demand * sum(power) / sum(result.hours.demand)


def _return_line(canvas: Canvas, hours: Hours, town: float) -> None:
    temperature = f"{_mean(hours, hours.return_temperature):.0f} °C"
    canvas.line([(town, _BOTTOM), (30, _BOTTOM), (30, _TOP), (_FIRST_BOX, _TOP)], COLD, 3)
    canvas.arrow_head(_FIRST_BOX, _TOP, 1, 0, COLD)
    canvas.text(52, _TOP - 10, temperature, fill=COLD)
    canvas.text(town - 36, _BOTTOM + 20, temperature, fill=COLD)


def _part(canvas: Canvas, result: HeatResult, name: str, left: float, next_left: float) -> None:
    hours = result.hours
    canvas.line([(left + _BOX, _TOP), (next_left - 4, _TOP)], HOT, 3)
    canvas.arrow_head(next_left, _TOP, 1, 0, HOT)
    canvas.text(left + _BOX + 27, _TOP - 10, f"{_mean(hours, hours.link[_AFTER[name]]):.0f} °C", fill=HOT)
    notes = [f"up to {rounded(max(hours.site[name]))} MW", f"{energy(_yearly(result, hours.site[name]))} a year"]
    if name == HEAT_PUMP:
        notes.append(f"COP {sum(hours.site[name]) / sum(hours.link['heat_pump_power']):.1f}")
    _box(canvas, left, _TOP - 42, 84, "Heat pump" if name == HEAT_PUMP else capital(name), notes)


def _pipeline(canvas: Canvas, result: HeatResult, middle: float, town: float) -> None:
    hours = result.hours
    pipe = result.plan.pipeline
    leaving = np.sum([*hours.site.values()], axis=0)
    lines = [
        pipe_words(pipe) if pipe else "Pipeline",
        f"up to {rounded(leaving.max())} MW",
        f"{100 * sum(hours.link['loss']) / leaving.sum():.1f} % of the heat is lost",
    ]
    for row, line in enumerate(lines):
        canvas.text(middle, _TOP + 26 + 17 * row, line, font_weight=600 if row == 0 else 400)
    if pipe:
        arrives = _mean(hours, hours.link["outlet"]) - pipe.temperature_drop
        canvas.text(town - 36, _TOP - 10, f"{arrives:.0f} °C", fill=HOT)
    canvas.arrow_head(middle - 5, _BOTTOM, -1, 0, COLD)


def _frame(canvas: Canvas, left: float, width: float, title: str) -> None:
    style = {"fill": "#f5f7f9", "stroke": MUTED, "stroke_dasharray": "4 3", "rx": 8}
    canvas.add("rect", "", "", x=left, y=8, width=width, height=_BOTTOM + 24, **style)
    canvas.text(
        left + 12, 30, textwrap.shorten(capital(title), int(width / 9), placeholder="…"), 14, "start", font_weight=600
    )


def _box(
    canvas: Canvas, left: float, top: float, height: float, title: str, notes: list[str], width: float = _BOX
) -> None:
    canvas.add("rect", "", title, x=left, y=top, width=width, height=height, rx=6, fill="white", stroke=INK)
    first = top + (height - 16 * len(notes)) / 2 + 4
    canvas.text(left + width / 2, first, title if len(title) < 20 else title[:18] + "…", 13, font_weight=600)
    for row, note in enumerate(notes, 1):
        canvas.text(left + width / 2, first + 16 * row, note)
