"""One cell as the value of a field: a number with its unit, a list, a choice, yes or no, or text."""

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Any, cast

from heatloom_core.errors import InputError
from heatloom_core.reading import limits
from heatloom_core.reading.heading_units import is_unit
from heatloom_core.reading.numbers import MISSING, bounded, not_a_number, read_quantity, take_apart
from heatloom_core.reading.shapes import Shape
from heatloom_core.reading.sheet_cells import Percent, Shown, Spoilt
from heatloom_core.reading.unit_text import NO_UNIT
from heatloom_core.reading.yaml_reader import parse_yaml
from heatloom_core.units import Quantity, label

SHEET_REFERENCE = re.compile(r"sheet: *(.+)", re.IGNORECASE)
_COUNTS = ("a", "year", "years", "pcs", "no", "nr")
_FLAGS = dict.fromkeys(["true", "yes", "y", "x", "1", "ja", "wahr", "sant", "sand", "kyllä", "tosi"], True)
_FLAGS |= dict.fromkeys(["false", "no", "n", "0", "nein", "nej", "nei", "falsch", "falskt", "ei", "epätosi"], False)
_FLAGS |= dict.fromkeys(["on", "active", "✓", "✔"], True) | dict.fromkeys(["off", "inactive"], False)
_USUAL_CHOICES = {"h": "hot", "warm": "hot", "heiss": "hot", "varm": "hot", "kuuma": "hot"}
_USUAL_CHOICES |= {"c": "cold", "kalt": "cold", "kall": "cold", "kold": "cold", "kylmä": "cold"}
_WHOLE = re.compile(r"-?[0-9]{1,15}")
_PLAIN: dict[str | None, re.Pattern[str]] = {mark: re.compile(rf"-?[0-9]{{1,15}}([{mark}][0-9]+)?") for mark in ".,"}
_IN_BRACKETS = re.compile(r"\[([^\[\]{}]*)\]([^\[\]]*)")


class _Empty:
    """What an empty cell holds. Its field keeps its default."""


EMPTY = _Empty()


def as_text(cell: Any) -> str:
    """A cell as its user sees it: `7`, not `7.0`."""
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip().strip("\u200b\ufeff"))
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return "" if cell is None else str(cell)


def text_at(row: Sequence[Any], index: int) -> str:
    return as_text(row[index]) if index < len(row) else ""


def first_text(row: Sequence[Any]) -> str:
    for cell in row:
        if text := as_text(cell):
            return text
    return ""


def row_text(row: Sequence[Any]) -> str:
    return " ".join(" ".join(map(as_text, row)).split())


def as_flag(text: str) -> bool | None:
    return _FLAGS.get(text.lower())


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number, with at most a short unit, or a list of such."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float)
    if cell.isascii() and cell.replace(".", "", 1).replace(",", "", 1).isdigit():
        return True
    written = take_apart(_items(cell.strip(), numeric=True)[0][0] if cell.strip() else "")
    return written is not None and re.fullmatch(r"|[^\s)]\S{0,11}( \S{1,4})?", written.unit) is not None


def numbers_in(cells: Iterable[Any], shape: Shape) -> Iterator[str]:
    """The texts among these cells that can show a decimal mark, with lists taken apart."""
    for cell in cells if shape.numeric and "text" not in shape.forms else ():
        if isinstance(cell, str) and ("." in cell or "," in cell):
            is_one = not shape.item or _PLAIN[","].fullmatch(cell) or _PLAIN["."].fullmatch(cell)
            yield from [cell] if is_one else _items(cell.strip(), numeric=True)[0]


@dataclass(frozen=True)
class CellReader:
    """Reads the cells of one column. `unit` is the heading's, and a cell's own unit overrides it."""

    shape: Shape
    unit: str = ""
    decimal: str | None = None
    point_is_decimal: bool = True
    in_case_workbook: bool = False

    def read(self, cell: Any) -> Any:
        shape = self.shape
        if (number := self._plain_number(cell)) is not None:
            return _with_unit(bounded(number), self.unit, shape)
        if not (text := as_text(cell)):
            return EMPTY
        if isinstance(cell, Spoilt):
            raise not_a_number(text)
        if self.in_case_workbook and isinstance(cell, str) and (literal := _literal(text)) is not EMPTY:
            return literal
        if text.lower() in MISSING and not _takes_text(shape):
            return shape.choice(text) if shape.choice(text) in shape.choices else EMPTY
        if text[0] == "{" and (shape.models or shape.entry):
            return _flow(text)
        if shape.item and (listed := self._read_list(cell, text, shape.item)) is not None:
            return listed
        return self._read_one(cell, shape)

    def read_plain_column(self, cells: list[Any]) -> list[float] | None:
        """The numbers of a column that holds nothing else, in the field's own unit. Most long tables have only such."""
        numbers = list(map(self._plain_number, cells))
        is_in_own_unit = self.unit in NO_UNIT or self.unit == label(self.shape.unit or "")
        if not is_in_own_unit or None in numbers:
            return None
        plain = cast(list[float], numbers)
        return plain if sum(map(abs, plain)) <= limits.MAGNITUDE else None

    def _plain_number(self, cell: Any) -> float | None:
        if "number" not in self.shape.forms:
            return None
        if type(cell) is str and _PLAIN.get(self.decimal, _WHOLE).fullmatch(cell):
            return float(cell.replace(",", "."))
        return cell if type(cell) is float else None

    def _read_list(self, cell: Any, text: str, item: Shape) -> list[Any] | None:
        """None if the cell is one value, and the field takes that too."""
        if text == "[]":
            return []
        holds_numbers = item.numeric and not (item.models or item.item or item.entry)
        if text[0] == "[" and text[-1] == "]" and not holds_numbers:
            return _flow(text)
        if not (item.forms or item.choices):
            return None
        pieces, unit = _items(text, item.numeric) if isinstance(cell, str) else ([cell], "")
        if len(pieces) > 1 or text[0] == "[":
            unit = unit or _unit_after_all(pieces, item)
        elif self._takes_one_value(cell, item):
            return None
        return [self._read_one(piece, item, unit) for piece in pieces]

    def _takes_one_value(self, cell: Any, item: Shape) -> bool:
        return bool(self.shape.forms - {"null"} or self.shape.choices or (item.numeric and not is_number(cell)))

    def _read_one(self, cell: Any, shape: Shape, unit: str = "") -> Any:
        if (
            shape.forms & {"number", "whole"}
            and (number := self._read_number(cell, shape, unit or self.unit)) is not None
        ):
            return number
        text = as_text(cell)
        for word in (text, _USUAL_CHOICES.get(text.casefold(), text)) if shape.choices else ():
            if (choice := shape.choice(word)) in shape.choices:
                return choice
        if "flag" in shape.forms and (isinstance(cell, bool) or "text" not in shape.forms):
            return _FLAGS.get(text.lower(), text)
        return cell if shape.forms & {"date", "other"} and not isinstance(cell, str) else text

    def _read_number(self, cell: Any, shape: Shape, unit: str) -> Any:
        """None if the cell holds no number. `2 streams.csv` is a name, where the field takes one."""
        text = as_text(cell)
        if isinstance(cell, bool):
            return None
        if isinstance(cell, date | time | timedelta):
            remedy = "Format the cell as a number and type it again."
            raise InputError(f"this is a date or time ({text}), not a number.", remedy)
        if isinstance(cell, int | float):
            return _with_unit(bounded(float(cell)), _unit_shown(cell, unit, shape), shape)
        written = take_apart(text)
        may_be_text = shape.forms & {"text", "other"} or text.lower().endswith((".csv", ".xlsx"))
        if not written or (written.unit and may_be_text):
            return None
        number, own_unit = read_quantity(text, self.decimal, point_is_decimal=self.point_is_decimal)
        return _with_unit(number, own_unit or unit, shape)


def _literal(text: str) -> Any:
    """In a case's workbook, `null` clears a key, and text in double quotes is taken as it is."""
    if text == "null":
        return None
    if text[0] == text[-1] == '"':
        with suppress(ValueError):
            return json.loads(text).encode().decode()  # half of a \u pair is no text
    return EMPTY


def _takes_text(shape: Shape) -> bool:
    return "text" in shape.forms or bool(shape.item and "text" in shape.item.forms)


def _unit_after_all(pieces: list[str], item: Shape) -> str:
    """In `1; 2 MW`, the last unit is that of all."""
    if not item.numeric:
        return ""
    units = [written.unit if (written := take_apart(piece)) else "" for piece in pieces]
    return "" if any(units[:-1]) else units[-1]


def _unit_shown(cell: float, unit: str, shape: Shape) -> str:
    """A cell shown as 85 % holds 0.85 already. A unit in a cell's format counts where the heading has none."""
    if isinstance(cell, Percent) and "%" in unit:
        return ""
    return cell.unit if isinstance(cell, Shown) and not unit and is_unit(cell.unit, shape) else unit


def _with_unit(number: float, unit: str, shape: Shape) -> Any:
    if unit in NO_UNIT or (shape.unit is not None and unit == label(shape.unit)):
        return int(number) if "number" not in shape.forms and number.is_integer() else number
    if not shape.units and unit.lower() in _COUNTS:
        return _with_unit(number, "", shape)
    return Quantity.of(number, unit)


def _items(text: str, numeric: bool) -> tuple[list[str], str]:
    """The items of `1; 2`, `1, 2` or `[1,2] MW`, and the unit after the bracket."""
    found = _IN_BRACKETS.fullmatch(text) if numeric else None
    inner, unit = (found[1], found[2].strip()) if found else (text, "")
    separators = [r"[;|\n]", r",\s+"] if numeric else [r"[;\n]"]
    if found:
        separators.append(",")
    separator = next((pattern for pattern in separators if re.search(pattern, inner)), None)
    pieces = re.split(separator, inner.strip(" ;\n")) if separator else [inner]
    return [piece.strip() for piece in pieces], unit


def _flow(text: str) -> Any:
    try:
        return parse_yaml(text, "")[0]
    except InputError as error:
        raise InputError(error.problem, error.remedy) from None
