"""report.html: one file that works offline, and prints on A4."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from functools import cache
from html import escape
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, Template

from heatloom.output.columns import columns_of, is_tight, paper_parts
from heatloom_core.report import Chart, Drawing, Section, Table, counted, quantity, split_unit
from heatloom_core.report.charts import is_flat
from heatloom_core.result import Result

MOST_ROWS = 200
FOLDED_FROM = 31
"""A table of this many rows is folded on the screen, and goes to the appendix on paper."""
_OUR_TAGS = re.compile(r"(<br>|</?extra>)")
_STATUS = {
    "optimal": "proved optimal",
    "feasible": "the best answer found",
    "solved": "calculated",
    "converged": "converged",
}
_UNFINISHED = {
    "not converged": "The calculation did not converge, so these figures are not final.",
    "infeasible": "The case has no answer as it stands.",
    "interrupted": "The run was stopped early. This is the best answer that it had found.",
}
_LETTERS_IN_A_LINE = 90
_LINES_ON_PAGE_ONE = 52
"""In its smallest type. paper.js picks the largest type that fits."""
_LINES_OF_A_COVER = 10
_LEAST_WARNINGS = 3
"""So many stay on page one, however full it is."""


class Signing(NamedTuple):
    author: str = ""
    date: str = ""
    revision: str = ""

    @property
    def line(self) -> str:
        parts = [self.author, self.date, self.revision and f"revision {self.revision}"]
        return " · ".join(part for part in parts if part)


class Tile(NamedTuple):
    label: str
    value: str
    unit: str


def render_page(result: Result, sections: list[Section]) -> str:
    status = _STATUS.get(result.status, result.status)
    leading = result.leading_warnings()
    return render(
        result.case.name,
        result.summary(),
        result.key_figures(),
        sections,
        description=result.case.description,
        warnings=leading,
        later_warnings=[warning for warning in result.warnings if warning not in leading],
        footer=f"Heatloom {result.versions.get('heatloom', '')} · {status} · seed {result.seed}",
        currency=result.case.currency,
        alert=_UNFINISHED.get(result.status, ""),
        cover=result.cover(),
        signing=Signing(result.case.author, result.case.date, result.case.revision),
    )


def render(
    title: str,
    summary: Sequence[str],
    figures: Mapping[str, float],
    sections: Sequence[Section],
    *,
    description: str = "",
    warnings: Sequence[str] = (),
    later_warnings: Sequence[str] = (),
    footer: str = "",
    currency: str = "",
    alert: str = "",
    cover: Drawing | None = None,
    signing: Signing | None = None,
) -> str:
    """A page that opens with the summary, the figures and the warnings, which on paper have page one to themselves.

    `figures` are labelled `Name (unit)`; those in `currency` are shown as money. An `alert` stands above the summary.
    The `cover` stands below the figures, and is left out of any section that holds it too.
    `later_warnings` never stand on page one.
    """
    from plotly.offline import get_plotlyjs

    signing = signing or Signing()
    lines = _lines([title, title, signing.line, description, alert, footer, *summary[:1], *summary])
    lines += 4 * math.ceil(len(figures) / 4)
    if cover:
        lines += _LINES_OF_A_COVER
    kept = _warnings_that_fit(warnings, _LINES_ON_PAGE_ONE - lines)
    shown = _shown_sections(sections, cover)
    rest = [*warnings[len(kept) :], *later_warnings]
    if len(warnings) > len(kept):
        kept.append(f"{counted(len(rest), 'more warning follows', 'more warnings follow')} under Further warnings.")
    if rest:
        shown.insert(0, Section("Further warnings", rest))
    blocks = [block for section in shown for block in section.blocks]
    return _template().render(
        title=title,
        description=description,
        alert=alert,
        cover=cover,
        summary=summary,
        tiles=[tile(label, value, currency) for label, value in figures.items()],
        warnings=kept,
        signing=signing,
        sections=shown,
        appendix=list(filter(_is_long, blocks)),
        footer=footer,
        plotly=get_plotlyjs() if any(isinstance(block, Chart) for block in blocks) else "",
    )


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("heatloom.output"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "columns": lambda table: columns_of(table, MOST_ROWS, table.labels),
        "paper_parts": paper_parts,
        "plot": chart_data,
        "css_text": lambda text: "".join(f"\\{ord(letter):06x}" for letter in text),
        "type": lambda block: type(block).__name__,
    }
    environment.tests |= {"long": _is_long, "tight": is_tight, "wide": _is_wide}
    return environment.get_template("report.html", globals={"most_rows": MOST_ROWS})


def _lines(paragraphs: Sequence[str]) -> float:
    return sum(len(text) // _LETTERS_IN_A_LINE + 1.3 for text in paragraphs if text)


def _warnings_that_fit(warnings: Sequence[str], room: float) -> list[str]:
    count = min(len(warnings), _LEAST_WARNINGS)
    while count < len(warnings) and _lines(warnings[: count + 1]) <= room - 2:
        count += 1
    return list(warnings[:count])


def tile(label: str, value: float, currency: str) -> Tile:
    name, unit = split_unit(label)
    digits, _, unit = quantity(value, unit, currency).partition(" ")
    return Tile(name, digits, re.sub("/a$", "/year", unit))


def _shown_sections(sections: Sequence[Section], cover: Drawing | None) -> list[Section]:
    shown = []
    for section in sections:
        blocks = [block for block in section.blocks if _in_page(block) and not _is_cover(block, cover)]
        if blocks:
            shown.append(Section(section.title, blocks))
    return shown


def _is_cover(block: str | Table | Chart | Drawing, cover: Drawing | None) -> bool:
    return isinstance(block, Drawing) and cover is not None and block.svg == cover.svg


def _in_page(block: str | Table | Chart | Drawing) -> bool:
    if isinstance(block, Chart):
        return block.in_page and not is_flat(block.figure)
    if isinstance(block, Table):
        return block.in_page and len(block.rows) > 0
    return bool(block)


def _is_long(block: str | Table | Chart | Drawing) -> bool:
    return isinstance(block, Table) and len(block.rows) >= FOLDED_FROM and block.folds


def _is_wide(drawing: Drawing) -> bool:
    """Whether its text would be too small on an upright page, and clearly larger on a landscape one."""
    box = re.search(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', drawing.svg)
    if not box:
        return False
    width, height = (max(1.0, float(side)) for side in box.groups())
    upright = min(680 / width, 880 / height)
    landscape = min(1000 / width, 560 / height)
    return upright < 0.6 and landscape > 1.2 * upright


def chart_data(figure: Any) -> Any:
    return _as_text(json.loads(figure.to_json()))


def _as_text(node: Any) -> Any:
    """Plotly reads tags in every label, so all but its line breaks are escaped."""
    if isinstance(node, dict):
        return {key: _as_text(value) for key, value in node.items()}
    if isinstance(node, list):
        return [_as_text(value) for value in node]
    if isinstance(node, str) and ("<" in node or "&" in node):
        return "".join(part if i % 2 else escape(part, quote=False) for i, part in enumerate(_OUR_TAGS.split(node)))
    return node
