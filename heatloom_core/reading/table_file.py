"""A table as it was read: its columns and rows, where each value came from, and what was wrong or doubtful."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

from heatloom_core.errors import InputError, KeyPath
from heatloom_core.notice import Notice, notice, sentences
from heatloom_core.reading.cells import as_text, text_at
from heatloom_core.reading.grids import Grid
from heatloom_core.reading.guessing import Rank
from heatloom_core.reading.numbers import MISSING
from heatloom_core.reading.shapes import Shape, fold
from heatloom_core.report.wording import counted

KEY = "(key)"
"""Stands in a path for the column that names the rows of a mapping."""
VALUE = "value"
_MOST_LISTED = 12
_SAMPLE = 200


class Choices(NamedTuple):
    """What a case says about one of its tables, and what its other keys imply."""

    key: str = ""
    columns: Mapping[str, Any] = {}
    rows: str | None = None
    decimal: str | None = None
    periods: Sequence[str] = ()
    encoding: str | None = None


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    path: KeyPath
    shape: Shape
    unit: str = ""
    position: int | None = None
    rank: Rank = Rank.USUAL
    inverse: bool = False
    """Whether it holds one over its field's value."""
    stands_in: bool = False
    """Whether it counts only in the rows where another column of its field is empty or zero."""

    @property
    def key(self) -> str:
        return str(self.path[0])


class Problem(NamedTuple):
    """A fault in a table. Rows and columns count from 0."""

    row: int | None
    column: int | None
    problem: str
    remedy: str = ""
    code: str = "bad_table"
    figures: Mapping[str, Any] = {}
    case_advice: str = ""
    """The part of the remedy that tells what to write in a case file."""

    @classmethod
    def of(cls, row: int | None, column: int | None, error: InputError) -> "Problem":
        return cls(row, column, error.problem, error.remedy, error.code, error.figures)


@dataclass
class TableFile:
    """`rows` are keyed by field name. `keys` name them in a mapping. `row_numbers` count from 1, other rows from 0."""

    grid: Grid
    choices: Choices = field(default_factory=Choices)
    heading_rows: list[int] = field(default_factory=list)
    headings: dict[int, str] = field(default_factory=dict)
    heading_units: dict[int, str] = field(default_factory=dict)
    """What the heading rows give as each column's unit, whatever the column means."""
    columns: list[Column] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    rows: list[Any] = field(default_factory=list)
    keys: list[str] | None = None
    decimal: str | None = None
    bare: bool = False
    """Whether each row is one value, from the column `value`."""
    matrix: "tuple[TableFile, list[KeyPath]] | None" = None
    """The matrix that the rows were unfolded from, and the path in it to each row's cell."""
    utilities: "TableFile | None" = None
    """The utilities that stood among the streams."""
    unused: dict[int, str] = field(default_factory=dict)
    """The columns that were left out, each with the reason if there is more to say."""
    unit_columns: dict[int, int] = field(default_factory=dict)
    """For a column of numbers, the one beside it that gives each its unit."""
    labels: dict[int, str] = field(default_factory=dict)
    """Rows such as "Cold streams", which say what those below them are."""
    period_labels: dict[int, str] = field(default_factory=dict)
    """Rows such as "Summer", which say when those below them apply."""
    other_sheets: list[str] = field(default_factory=list)
    """The workbook's sheets that were passed over."""
    left_out: list[int] = field(default_factory=list)
    """The rows of titles and notes."""
    remarks: list[int] = field(default_factory=list)
    """Those of them that belong to this table, and to no other on its sheet."""
    doubts: list[Notice] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def data(self) -> Any:
        return self.rows if self.keys is None else dict(zip(self.keys, self.rows, strict=True))

    @property
    def top(self) -> int | None:
        return self.heading_rows[0] if self.heading_rows else None

    @property
    def notices(self) -> list[Notice]:
        """What was dropped or guessed. The file's folder is left out, as these go into reports."""
        found = [*self.doubts, *self._guessed_columns(), *self._unused_columns()]
        return [replace(each, place=self.grid.short_name) for each in found]

    @property
    def warnings(self) -> list[str]:
        return sentences(self.notices)

    def warn(self, code: str, wording: str, **figures: Any) -> None:
        self.doubts.append(notice(code, wording, **figures))

    def _guessed_columns(self) -> Iterator[Notice]:
        guesses = []
        for column in self.columns:
            if column.rank >= Rank.GUESS:
                unit = f" in {column.unit}" if column.unit else ""
                inverse = "the inverse of " if column.inverse else ""
                guesses.append(f"{self.title(column.index)} as {inverse}{column.key}{unit}")
        if guesses:
            advice = 'If that is wrong, name the columns under "columns".'
            yield notice(
                "columns_guessed", "guessed: {guesses}. {case_advice}", guesses=", ".join(guesses), case_advice=advice
            )

    def _unused_columns(self) -> Iterator[Notice]:
        names = [
            f"{self.title(index)} ({why})" if why else self.title(index) for index, why in sorted(self.unused.items())
        ]
        if names:
            noun = "column" if len(names) == 1 else "columns"
            wording = f"left out, as not needed or not known: {noun} {{columns}}."
            yield notice("columns_left_out", wording, columns=listed(names, 60))

    def title(self, index: int) -> str:
        return f'"{self.headings[index]}"' if self.headings.get(index) else f"number {index + 1}"

    def column(self, key: str) -> Column | None:
        return next((column for column in self.columns if column.path[0] == key), None)

    def cells(self, index: int) -> list[Any]:
        rows = self.grid.rows
        return [row[index] if index < len(row := rows[number - 1]) else "" for number in self.row_numbers]

    def sample(self, index: int) -> list[str]:
        """The first of a column's cells that hold anything, as text."""
        texts = (text_at(self.grid.rows[number - 1], index) for number in self.row_numbers)
        return list(islice((text for text in texts if text.lower() not in MISSING and text != "null"), _SAMPLE))

    def spare_columns(self) -> list[int]:
        """The columns with data that have no meaning yet, and that neither the case nor the file has switched off."""
        used = {column.index for column in self.columns}
        free = [index for index, text in self.headings.items() if index not in used and not text.startswith("#")]
        return [index for index in free if index not in self.unused and self.sample(index)]

    def replace_column(self, column: Column, **changes: Any) -> None:
        self.columns[self.columns.index(column)] = replace(column, **changes)

    def add_problem(self, column: int | None, problem: str, remedy: str, **more: Any) -> None:
        """One that lies in the headings."""
        self.problems.append(Problem(self.top, column, problem, remedy, **more))

    def drop_rows(self, numbers: Collection[int]) -> None:
        gone = set(numbers)
        self.keep([number not in gone for number in self.row_numbers])

    def keep(self, wanted: Sequence[bool]) -> None:
        self.row_numbers = [number for number, kept in zip(self.row_numbers, wanted, strict=True) if kept]
        self.rows = [row for row, kept in zip(self.rows, wanted, strict=False) if kept]

    def leave_out(self, column: Column, why: str = "") -> None:
        self.columns.remove(column)
        if any(map(as_text, self.cells(column.index))):
            self.unused[column.index] = why

    def require_sound(self) -> None:
        """Raise one error that tells all the problems."""
        errors = [self._error(problem) for problem in sorted(self.problems, key=lambda problem: problem.row or 0)]
        if errors:
            raise errors[0].along_with(errors[1:])

    def cell_of(self, path: KeyPath) -> tuple[int | None, Column | None]:
        """The row and the column that a key path leads to."""
        keys: Sequence[Any] = range(len(self.rows)) if self.keys is None else self.keys
        if not path or path[0] not in keys:
            return None, None
        if self.matrix:
            return self.matrix[0].cell_of(self.matrix[1][int(path[0])])
        number = self.row_numbers[keys.index(path[0])] - 1
        return number, self._column_of((VALUE, *path[1:]) if self.bare else path[1:], number)

    def _column_of(self, path: KeyPath, row: int) -> Column | None:
        """Of a value that is spread over columns: the one of its period, or else the first that is filled."""
        found = [column for column in self.columns if path and column.path[: len(path)] == path[: len(column.path)]]
        spread = in_order([column for column in found if column.position is not None])
        if spread:
            step = path[len(spread[0].path) :][:1]
            of_period = [column for at, column in enumerate(spread) if (at,) == step]
            filled = [column for column in found if text_at(self.grid.rows[row], column.index)]
            found = of_period or filled or found
        return next(iter(found), None)

    def locate(self, path: KeyPath) -> str:
        number, column = self.cell_of(path)
        if column:
            return self.grid.place(number, column.index, column.heading)
        rest = (VALUE,) if self.bare else path[1:]
        return self.grid.place(number, None, str(rest[0]) if rest and number is not None else "")

    def describe(self) -> str:
        """How the file was understood, in a line."""
        where = "without headings" if self.top is None else f"under the headings in row {self.top + 1}"
        parts = [f"{counted(len(self.rows), 'row')} {where}"]
        if self.decimal == ",":
            parts.append("decimal comma")
        renamed = [] if self.bare else [column for column in self.columns if _is_renamed(column)]
        parts += [f"{self.title(column.index)} as {column.key}" for column in renamed]
        return f"{self.grid.place()}: {'; '.join([*parts, *self._omissions()])}."

    def _omissions(self) -> Iterator[str]:
        if self.left_out:
            yield "left out as titles or notes: row " + listed(str(number + 1) for number in self.left_out)
        used = {column.index for column in self.columns} | set(self.unit_columns.values())
        for index, text in self.headings.items():
            if text and index not in used:
                yield f'left out: column "{text}"'
        if self.other_sheets:
            yield "not read, as this sheet fits best: " + listed(f'sheet "{name}"' for name in self.other_sheets)

    def _error(self, problem: Problem) -> InputError:
        heading = "" if problem.column is None else self.headings.get(problem.column, "")
        remedy = f"{problem.remedy} {problem.case_advice}".strip()
        place = self.grid.place(problem.row, problem.column, heading)
        return InputError(problem.problem, remedy, place=place, code=problem.code, figures=problem.figures)


def listed(items: Iterable[str], most: int = _MOST_LISTED) -> str:
    texts = list(items)
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def in_order(columns: Sequence[Column]) -> list[Column]:
    return sorted(columns, key=lambda column: -2 if column.position is None else column.position)


def _is_renamed(column: Column) -> bool:
    return column.path != (KEY,) and not fold(column.heading).startswith(fold(str(column.path[0])))
