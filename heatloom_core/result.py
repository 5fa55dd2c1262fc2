"""What every result has, and what reports and sweeps ask of it."""

from collections.abc import Iterable
from functools import cache
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    FieldSerializationInfo,
    SerializerFunctionWrapHandler,
    field_serializer,
    model_validator,
)

from heatloom_core.notice import Notice, as_notice, sentences
from heatloom_core.report import Chart, Drawing, Section, Table
from heatloom_core.schema import Case

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
Status = Literal["optimal", "feasible", "solved", "converged", "not converged", "infeasible", "interrupted"]
"""`optimal` has a bound within the allowed gap. `feasible` is the best found. `solved` optimises nothing."""
WIDEST_GAP = 0.01
"""A search may be told to stop further from its bound, but its answer is then not called optimal."""

_LIBRARIES = (
    "heatloom",
    "CoolProp",
    "casadi",
    "chemicals",
    "highspy",
    "numba",
    "numpy",
    "pyomo",
    "pyscipopt",
    "scipy",
    "statsmodels",
)


@cache
def _versions() -> dict[str, str]:
    found = {}
    for name in _LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            continue
    return found


def is_proved(objective: float | None, bound: float | None, gap: float, rounding: float = 0.0) -> bool:
    """The one test of `optimal`. It holds at any scale of money, provided that `rounding` scales with the case."""
    if objective is None or bound is None:
        return False
    return abs(objective - bound) <= (min(gap, WIDEST_GAP) + 1e-6) * abs(objective) + rounding


class Record(BaseModel):
    """A part of a result. It is written to `result.json` field by field, and read back the same way."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class Warned(Record):
    """A record with warnings. Give it `notices`, and `warnings` follows."""

    warnings: list[str] = Field(default_factory=list)
    """The sentences of the `notices`."""
    notices: list[Notice] = Field(default_factory=list)
    """The warnings as records, each with a code, a place and figures."""

    @model_validator(mode="after")
    def _word_the_notices(self) -> Self:
        """What an earlier release stored has the sentences alone."""
        if self.notices and not self.warnings:
            self.__dict__["warnings"] = sentences(self.notices)
        elif self.warnings and not self.notices:
            self.__dict__["notices"] = [as_notice(text) for text in self.warnings]
        return self

    def with_notices(self, notices: Iterable[Notice]) -> Self:
        """A copy with these in place of its own, each once."""
        distinct = list(dict.fromkeys(notices))
        return self.model_copy(update={"notices": distinct, "warnings": sentences(distinct)})


class InputFile(Record):
    """A file that was read for the case, under the name that the case gives it."""

    name: str
    sha256: str
    """Empty for a pipe, which cannot be read twice."""


class Result(Warned):
    """The answer to a case. Each kind narrows `kind` and `case`, and adds its own fields."""

    format: int = FORMAT
    kind: str
    status: Status = "optimal"
    """Left out, or given as `optimal`, it follows from the objective and the bound."""
    objective: float | None = None
    bound: float | None = None
    seed: int = 0
    versions: dict[str, str] = Field(default_factory=lambda: dict(_versions()))
    case: Case
    files_read: list[InputFile] = Field(default_factory=list)
    """The case's own file first. Left out, they are those of `case`."""
    origins: dict[str, str] = Field(default_factory=dict)
    """By dotted key, the inputs that did not come from the case's own file: the name of another file, or `--set`."""

    @model_validator(mode="after")
    def _keep_the_sources(self) -> Self:
        """A case knows its files only until it is stored."""
        if not self.files_read:
            self.__dict__["files_read"] = [InputFile(name=name, sha256=sha256) for name, sha256 in self.case.files_read]
        if not self.origins:
            self.__dict__["origins"] = dict(self.case.origins)
        return self

    @field_serializer("files_read", "origins", mode="wrap")
    def _only_in_json(self, value: Any, dump: SerializerFunctionWrapHandler, info: FieldSerializationInfo) -> Any:
        """Programs compare `model_dump()` across runs, so it stays the same whichever files a case was read from."""
        return dump(value) if info.mode_is_json() else type(value)()

    @model_validator(mode="after")
    def _optimal_needs_proof(self) -> Self:
        """A stored result, which states its format, keeps the status that it was written with."""
        claimed = self.status == "optimal" and "format" not in self.model_fields_set
        if claimed and not is_proved(self.objective, self.bound, *self.allowed_gap()):
            self.__dict__["status"] = "feasible"
        return self

    def allowed_gap(self) -> tuple[float, float]:
        """The share of the objective by which an optimum may miss its bound, and the money that is only rounding."""
        return 2e-4, 0.0

    @classmethod
    def _report(cls, part: str) -> ModuleType:
        """A module of the `report` package beside the kind's `result.py`. It loads when a report is first wanted."""
        home = next(kind.__module__ for kind in cls.__mro__ if kind.__module__.endswith(".result"))
        return import_module(f"{home.removesuffix('.result')}.report.{part}")

    def summary(self) -> list[str]:
        """The answer in plain sentences, the recommendation first."""
        return list(self._report("summary").summary(self))

    def sections(self) -> list[Section]:
        """The body of the report."""
        return list(self._report("sections").sections(self))

    def key_figures(self) -> dict[str, float]:
        """Headline numbers, each labelled with its unit. Reports lead with them and sweeps plot them."""
        return dict(self._report("summary").key_figures(self))

    def cover(self) -> Drawing | None:
        """The picture for the report's first page, if the kind's `report/summary.py` has a `cover`."""
        draw = getattr(self._report("summary"), "cover", None)
        return draw(self) if draw else None

    def leading_warnings(self) -> list[str]:
        """Those that the report's first page may show, the most important first. The rest follow it."""
        return self.warnings

    def decisions(self) -> list[str]:
        """The yes-or-no choices made. A sweep's switch point is where this list changes."""
        return []

    def side_files(self) -> dict[str, str]:
        """Text files to write beside `result.json`, by file name."""
        return {}

    def side_workbooks(self) -> dict[str, bytes]:
        """Workbooks to write beside `result.json`, by file name."""
        return {}

    def tables(self) -> "dict[str, pd.DataFrame]":
        """Every table of the report, by title."""
        import pandas as pd

        blocks = [block for section in self.sections() for block in section.blocks]
        return {b.title: pd.DataFrame(list(b.rows), columns=list(b.columns)) for b in blocks if isinstance(b, Table)}

    def figures(self) -> dict[str, Any]:
        """Every chart of the report as a Plotly figure, by title."""
        return {b.title: b.figure for section in self.sections() for b in section.blocks if isinstance(b, Chart)}
