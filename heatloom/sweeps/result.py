"""The answers of a sweep."""

from typing import Any

from pydantic import SerializeAsAny, field_validator

from heatloom.kinds import case_from
from heatloom_core.charts import MUTED, new_figure
from heatloom_core.documents import Source
from heatloom_core.report import Chart, Section, Table, listing, number
from heatloom_core.result import Record, Result, Status
from heatloom_core.schema import Case


class Point(Record):
    """The answer at one combination of values."""

    values: dict[str, float]
    status: Status
    objective: float | None = None
    decisions: list[str] = []
    figures: dict[str, float] = {}
    failure: str = ""

    @property
    def choice(self) -> str:
        return "no answer" if self.failure else listing(self.decisions) or "nothing"


class SwitchPoint(Record):
    """Where the decisions change as the value rises."""

    at: float
    change: str
    before: list[str]
    after: list[str]


class SweepResult(Result):
    """`kind` is that of the swept case."""

    case: SerializeAsAny[Case]
    keys: list[str]
    points: list[Point]
    switch_points: list[SwitchPoint]

    @field_validator("case", mode="before")
    @classmethod
    def _case_of_its_kind(cls, case: Any) -> Any:
        return case_from(Source(case)) if isinstance(case, dict) else case

    def summary(self) -> list[str]:
        choices = {point.choice for point in self.points}
        if len(self.keys) > 1:
            return [f"{len(choices)} different answer(s) over {len(self.points)} values of {listing(self.keys)}."]
        (key,), count = self.keys, len(self.switch_points)
        low, high = (number(self.points[end].values[key]) for end in (0, -1))
        return [
            f"Between {key} = {low} and {high} the answer changes {count} time{'s' * (count != 1)}.",
            f"At {low}, choose {self.points[0].choice}.",
            *(f"At {number(switch.at)}: {switch.change}." for switch in self.switch_points),
        ]

    def sections(self) -> list[Section]:
        labels = list(dict.fromkeys(label for point in self.points for label in point.figures))
        points = Table(
            "Points",
            [*self.keys, "Status", "Choice", *labels],
            [[*p.values.values(), p.status, p.failure or p.choice, *map(p.figures.get, labels)] for p in self.points],
        )
        if len(self.keys) > 1:
            return [Section("The sweep", [points])]
        switches = Table("Switch points", [self.keys[0], "Change"], [[s.at, s.change] for s in self.switch_points])
        charts = [Chart(label, self._curve(label), half_width=True) for label in labels]
        return [Section("The sweep", [switches, *charts, points])]

    def _curve(self, label: str) -> Any:
        key = self.keys[0]
        figure = new_figure(key, height=300).add_scatter(
            x=[point.values[key] for point in self.points],
            y=[point.figures.get(label) for point in self.points],
            text=[point.choice for point in self.points],
            name="",
        )
        for switch in self.switch_points:
            figure.add_vline(switch.at, line={"color": MUTED, "dash": "dot", "width": 1})
        return figure
