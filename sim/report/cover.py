"""The picture on a plant's first page: where the fuel goes in, and where power and heat come out."""

from heatloom_core.report import Drawing, rounded
from heatloom_core.report.charts import COLD, GOOD, HOT, MUTED, PALETTE
from heatloom_core.report.svg import Canvas
from sim.case import PlantCase
from sim.states import PlantState

_GROUPS = {
    "fuel_heat": ("Fuel", PALETTE[1]),
    "power": ("Power generated", GOOD),
    "heat": ("Heat delivered", HOT),
    "rejected": ("Heat to cooling", COLD),
    "pump_power": ("Power for pumps", MUTED),
    "heat_pump_power": ("Power for heat pumps", MUTED),
}
_WIDTH = 680
_HEIGHT = 520
_BARS_FROM = 200
_LONGEST_BAR = 400
_MOST_BARS = 6
"""In one group. The smaller components beyond them share a bar."""
_LONGEST_NAME = 26

Bars = list[tuple[str, float]]


def draw_energy_flows(case: PlantCase, state: PlantState) -> Drawing | None:
    groups = {total: bars for total in _GROUPS if (bars := _bars(case, state, total))}
    if not groups:
        return None
    lines = sum(len(bars) + 1.4 for bars in groups.values())
    pitch = min(max(_HEIGHT / lines, 16.0), 44.0)
    scale = _LONGEST_BAR / max(megawatts for bars in groups.values() for _, megawatts in bars)
    canvas = Canvas()
    y = 0.0
    for total, bars in groups.items():
        title, fill = _GROUPS[total]
        y += 1.4 * pitch
        heading = f"{title}: {rounded(sum(megawatts for _, megawatts in bars))} MW"
        canvas.text(0, y - 0.3 * pitch, heading, 14, "start", font_weight=600)
        for name, megawatts in bars:
            middle = y + pitch / 2
            label = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
            canvas.text(_BARS_FROM - 10, middle + 4, label, 12, "end")
            length = max(scale * megawatts, 1.0)
            canvas.add("rect", x=_BARS_FROM, y=middle - 0.35 * pitch, width=length, height=0.7 * pitch, fill=fill)
            canvas.text(_BARS_FROM + length + 6, middle + 4, rounded(megawatts), 12, "start")
            y += pitch
    return Drawing("Fuel, power and heat", canvas.render(_WIDTH, y + 4), "By component, in MW and on one scale.")


def _bars(case: PlantCase, state: PlantState, total: str) -> Bars:
    """The components that count in one of the plant's totals, the largest first."""
    bars = []
    for name, component in case.components.items():
        counted = {"rejected": "duty"} if component.type == "condenser" else component.totals()
        megawatts = state.components[name].get(counted.get(total, ""), 0.0)
        if megawatts > 1e-6:
            bars.append((name, megawatts))
    bars.sort(key=lambda bar: -bar[1])
    if len(bars) <= _MOST_BARS:
        return bars
    rest = bars[_MOST_BARS - 1 :]
    return [*bars[: _MOST_BARS - 1], (f"{len(rest)} others", sum(megawatts for _, megawatts in rest))]
