"""What a column's heading means: by the case's `columns`, or by its cells in all the heading rows together."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from heatloom_core.errors import InputError, suggest
from heatloom_core.reading.guessing import Fit, Rank, guess
from heatloom_core.reading.heading_units import is_unit, unit_fit
from heatloom_core.reading.headings import Meaning, understand
from heatloom_core.reading.shapes import Shape, fold
from heatloom_core.reading.table_file import KEY, Choices
from heatloom_core.reading.unit_text import NO_UNIT, split_unit
from heatloom_core.reading.vocabulary import read_words

TEXT = Shape(frozenset({"text"}))
IGNORE = "ignore"
_WITH_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))", re.DOTALL)


@dataclass
class Heading:
    """A column's cells in the heading rows. `over` are cells to its left that may reach over it."""

    index: int
    main: str = ""
    words: list[str] = field(default_factory=list)
    over: list[str] = field(default_factory=list)
    units: list[tuple[int, str]] = field(default_factory=list)
    """From rows of units, each with its row."""

    @property
    def text(self) -> str:
        return " ".join(self.words)

    @property
    def unit(self) -> str:
        """The one in a row of units."""
        return next((unit for _, unit in self.units if unit not in NO_UNIT), "")

    @property
    def any_unit(self) -> str:
        """The one in its words, or else in a row of units."""
        units = (split_unit(text)[1] for text in self.words)
        return next((unit for unit in units if unit not in NO_UNIT), self.unit)


class Named(NamedTuple):
    """An entry of `columns`. Without a meaning, the column is to be left out."""

    key: str
    meaning: Meaning | None
    given: str | int

    @property
    def is_by_number(self) -> bool:
        return str(self.given)[:1].isdigit()


@dataclass(frozen=True)
class Header:
    """What each row holds, whether the first column names it, and the keys of which each group needs one."""

    row: Shape
    keyed: bool = False
    choices: Choices = field(default_factory=Choices)
    needs: Sequence[Sequence[str]] = ()

    @property
    def needs_many(self) -> bool:
        """Whether a row needs so many keys that its headings can be told from any other words, as a stream's can."""
        return len(self.needs) > 2

    @cached_property
    def named(self) -> list[Named]:
        entries = []
        for key, meaning, given in self._entries():
            items = given if isinstance(given, list) else [given]
            entries += [Named(key, meaning, item) for item in items if item is not None]
        return entries

    @cached_property
    def absent(self) -> set[Any]:
        """The meanings that `columns` says no column has."""
        return {meaning.path for _, meaning, given in self._entries() if meaning and given is None}

    def _entries(self) -> Iterator[tuple[str, Meaning | None, Any]]:
        for key, given in self.choices.columns.items():
            meaning = None if key == IGNORE else self._meaning_of_key(str(key), given)
            items = given if isinstance(given, list) and key == IGNORE else [given]
            if any(isinstance(item, bool | float | list | dict) for item in items):
                raise InputError("this names no column.", "Give a heading in quotes, or a number.", ("columns", key))
            yield str(key), meaning, given

    def _meaning_of_key(self, key: str, given: Any) -> Meaning:
        if self.keyed and (key == "key" or (key == "name" and "name" not in self.row.fields)):
            return Meaning((KEY,), TEXT)
        if meaning := understand(key, self.row, self.choices.periods):
            return meaning
        is_reversed = isinstance(given, str) and understand(given, self.row)
        remedy = f"The key comes first: {{{given}: {key}}}." if is_reversed else suggest(key, self.row.fields)
        raise InputError(f'"{key}" is not a key of this table.', remedy, ("columns", key))

    def meaning(self, heading: Heading) -> Fit | None:
        """What the case says, or else what the heading says."""
        for entry in self.named:
            if (unit := unit_if_named(entry, heading)) is not None and entry.meaning:
                return Fit(Rank.NAMED, entry.meaning._replace(unit=unit or entry.meaning.unit))
        return self.own_meaning(heading)

    def own_meaning(self, heading: Heading) -> Fit | None:
        if heading.main.startswith("#") or not heading.words:
            return None
        if len(heading.words) == 1 and not heading.over:
            return self._of_text(heading.text, heading.unit)
        unit = heading.any_unit
        if not (fit := self._of_stacked(heading, unit)):
            return None
        shape = fit.meaning.shape
        above = (split_unit(text)[1] for text in heading.over)
        unit = unit or next((other for other in above if other and unit_fit(other, shape) == "fits"), "")
        return Fit(fit.rank, fit.meaning._replace(unit=unit if shape.numeric else ""))

    def _of_stacked(self, heading: Heading, unit: str) -> Fit | None:
        """By the words of all its rows, with or without those that reach over it, or else by those of one row."""
        own = [split_unit(text)[0] for text in heading.words]
        together = " ".join(own)
        with_over = " ".join([*(split_unit(text)[0] for text in heading.over), together])
        if fits := self._sure_fits([with_over, together], unit):
            return Fit(Rank.HUNCH, fits[0].meaning) if says_other_quantity(with_over) else fits[0]
        fits = self._sure_fits(own, unit)
        if not fits or says_other_quantity(together):
            return None
        return Fit(Rank.GUESS, min(fits, key=lambda fit: fit.rank).meaning)

    def _sure_fits(self, texts: list[str], unit: str) -> list[Fit]:
        return [fit for text in texts if (fit := self._of_text(text, unit)) and fit.rank < Rank.HUNCH]

    def _of_text(self, text: str, other_unit: str) -> Fit | None:
        """A usual heading holds unless its unit speaks against it. A key's own name with a wrong unit is an error."""
        usual = understand(text, self.row, self.choices.periods)
        if not usual:
            return guess(text, self.row, self.choices.periods, other_unit)
        if rival := self._instead_of_usual(text, usual, other_unit):
            return rival
        unit = usual.unit or other_unit
        takes_a_unit = usual.shape.all_units() or usual.shape.forms == {"text"}
        fit = unit_fit(unit, usual.shape) if unit and takes_a_unit else "fits"
        may_hold = fit == "unknown" or is_own_name(text, usual)
        if fit == "fits" or (may_hold and not usual.shape.numeric):
            return Fit(Rank.USUAL, usual)
        guessed = guess(text, self.row, self.choices.periods, other_unit)
        if may_hold and not (guessed and guessed.rank < Rank.HUNCH):
            return Fit(Rank.USUAL, usual)
        return guessed

    def _instead_of_usual(self, text: str, usual: Meaning, other_unit: str) -> Fit | None:
        """`Target` is a temperature until its cells show a choice. `Ts*` has a footnote, or is a shifted one."""
        other = guess(text, self.row, (), other_unit) if usual.shape.choices else None
        if other and other.meaning.shape.numeric and other.rank < Rank.GUESS:
            return Fit(Rank.USUAL, other.meaning)
        if "*" in text and usual.shape.unit in ("temperature", "°C"):
            return Fit(Rank.GUESS, usual)
        return None


def says_other_quantity(text: str) -> bool:
    """As `shifted` and `ambient` do."""
    return "other" in read_words(text).concepts


def is_own_name(heading: str, meaning: Meaning) -> bool:
    return fold(heading).startswith(fold(str(meaning.path[0]))) and len(str(meaning.path[0])) > 1


def unit_if_named(entry: Named, heading: Heading) -> str | None:
    """None unless the entry is for this column. A unit in the entry overrules that in the file."""
    given = " ".join(str(entry.given).split())
    texts = {" ".join(text.casefold().split()) for text in (heading.text, *heading.words)}
    if isinstance(entry.given, str) and given.casefold() in texts:
        return _unit_of(heading, entry)
    name, unit = _parted(given)
    if name.isdecimal():
        is_meant = int(name) == heading.index + 1
    else:
        bare = [_parted(text)[0] for text in heading.words]
        is_meant = bool(fold(name)) and fold(name) in map(fold, [*texts, *bare, split_unit(heading.text)[0]])
    if not is_meant:
        return None
    return unit or _unit_of(heading, entry)


def _parted(text: str) -> tuple[str, str]:
    """A name, and what stands in brackets after it."""
    found = _WITH_UNIT.fullmatch(text)
    return (found[1], (found[2] or found[3] or "").strip()) if found else (text, "")


def _unit_of(heading: Heading, entry: Named) -> str:
    """The unit that the file gives a column which the case has named."""
    if not (entry.meaning and entry.meaning.shape.numeric) or entry.meaning.unit:
        return ""
    shape = entry.meaning.shape
    in_brackets = [unit for text in heading.words if (unit := _parted(text)[1]) and is_unit(unit, shape)]
    in_words = [split_unit(text)[1] for text in heading.words]
    in_words = [unit for unit in in_words if len(unit) > 1 or is_unit(unit, shape)]  # the C of "Probe C" may be none
    above = [unit for text in heading.over if is_unit(unit := split_unit(text)[1], shape)]
    return next((unit for unit in (*in_brackets, *in_words, heading.unit, *above) if unit), "")
