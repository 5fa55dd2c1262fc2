"""The parts a result describes itself with. `heatloom` turns them into a page and a workbook.

All text is plain: it is escaped where it is shown.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from heatloom_core.report.wording import (
    counted,
    key_label,
    listing,
    money,
    number,
    percent,
    quantity,
    rounded,
    split_unit,
)

__all__ = [
    "Chart",
    "Drawing",
    "Section",
    "Table",
    "counted",
    "key_label",
    "listing",
    "money",
    "number",
    "percent",
    "quantity",
    "rounded",
    "split_unit",
]


@dataclass(frozen=True)
class Table:
    """Shown in the report, written to the workbook in full, and given as a DataFrame. Headings carry the units."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    in_page: bool = True
    labels: Mapping[str, str] = field(default_factory=dict)
    """What the page shows in place of a heading or a cell's text, such as words for a key. Programs get the key."""
    folds: bool = True
    """If it is long, it is folded on the screen and goes to the appendix on paper."""


@dataclass(frozen=True)
class Chart:
    """A Plotly figure, made with `heatloom_core.report.charts.new_figure`. The page leaves out one that is flat."""

    title: str
    figure: Any
    note: str = ""
    half_width: bool = False
    in_page: bool = True
    label: str = ""
    """What the page shows in place of a title that holds a key. Programs get the title."""


@dataclass(frozen=True)
class Drawing:
    """An SVG picture, made with `heatloom_core.report.svg.Canvas`."""

    title: str
    svg: str
    note: str = ""


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs (plain strings), tables, charts and drawings."""

    title: str
    blocks: Sequence[str | Table | Chart | Drawing]
