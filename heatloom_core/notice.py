"""A warning as a record: a code, a place and figures. Its sentence is made last, and no code decides by it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from string import Formatter
from typing import Any

from heatloom_core.errors import KeyPath, dotted
from heatloom_core.report.wording import counted, listing, number, percent, rounded

PLAIN = "sentence"
"""The code of a warning that is known only by its words, as in a result stored by an earlier release."""


@dataclass(frozen=True)
class Notice:
    """Something that the user should know about a valid case or its answer. `str(notice)` is its sentence."""

    code: str
    """What it is about, such as `above_max_flow`. Programs may rely on it."""
    wording: str
    """The sentence, with `{name}` for each figure. Users' text belongs in the figures, never here."""
    at: KeyPath = ()
    """The key path of the part that it is about."""
    figures: dict[str, Any] = field(default_factory=dict)
    """Numbers, names and lists of them."""
    place: str = ""
    """What the sentence opens with, such as a file and its row."""
    cause: "Notice | None" = None
    """Another notice that this one passes on. The wording has it as `{cause}`."""

    def __str__(self) -> str:
        sentence = _WORDER.vformat(self.wording, (), self.figures | {"cause": self.cause})
        return f"{self.place}: {sentence}" if self.place else sentence

    def __hash__(self) -> int:
        return hash(self.subject)

    @property
    def subject(self) -> tuple[Any, ...]:
        """Equal for two notices that say the same of the same part, whatever their figures."""
        return self.code, self.at, self.cause.subject if self.cause else None

    def tells(self, other: "Notice") -> bool:
        """Whether this says what `other` says, by itself or as its cause. Either may be seen from further out."""
        depth = min(len(self.at), len(other.at))
        same_part = self.at[len(self.at) - depth :] == other.at[len(other.at) - depth :]
        if same_part and (self.code, self.figures, self.cause) == (other.code, other.figures, other.cause):
            return True
        return self.cause is not None and self.cause.tells(other)

    def within(self, *parents: str | int) -> "Notice":
        """The same notice, seen from the case that holds its part under `parents`."""
        return replace(self, at=(*parents, *self.at))

    def led_by(self, path: KeyPath) -> "Notice":
        """As `within`, and the sentence opens with that path."""
        place = ": ".join(part for part in (dotted(path), self.place) if part)
        return replace(self.within(*path), place=place)


def notice(
    code: str, wording: str, at: KeyPath = (), *, place: str = "", cause: Notice | None = None, **figures: Any
) -> Notice:
    """`notice("too_hot", '"{name}" reaches {temperature:rounded} °C.', at, name=name, temperature=130.2)`.

    Besides Python's own formats, a figure may be `rounded`, `number` or `percent`, each with its digits as in
    `{share:percent 2}`. A list may be a `listing` or a `quoted` one, cut short as in `{names:quoted 5}`.
    A list of `rows` gives "row 4" or "rows 4, 7".
    `{count:counted hour}` gives "3 hours", and `{count:counted row has|rows have}` takes its own plural.
    """
    return Notice(code, wording, at, _plain(figures), place, cause)


def as_notice(warning: Notice | str) -> Notice:
    """Released programs and stored files give their warnings as sentences."""
    if isinstance(warning, Notice):
        return warning
    return notice(PLAIN, "{text}", text=warning)


def sentences(notices: Iterable[Notice]) -> list[str]:
    return [str(each) for each in notices]


def _plain(figure: Any) -> Any:
    """As JSON holds it, so that a notice is the same after it was stored."""
    if hasattr(figure, "tolist"):
        return figure.tolist()
    if isinstance(figure, Mapping):
        return {key: _plain(value) for key, value in figure.items()}
    if isinstance(figure, list | tuple):
        return [_plain(value) for value in figure]
    return figure


class _Worder(Formatter):
    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> tuple[Any, str]:
        """Only plain names, since a wording may come from a stored file."""
        return kwargs[field_name], field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        style, _, argument = format_spec.partition(" ")
        if style == "counted":
            return counted(value, *argument.split("|"))
        if style not in _STYLES:
            return format(value, format_spec)
        if argument:
            return _STYLES[style](value, int(argument))
        return _STYLES[style](value)


def _listed(words: Sequence[Any], most: int = 0) -> str:
    return listing([str(word) for word in words], most)


def _quoted(names: Sequence[Any], most: int = 0) -> str:
    return listing([f'"{name}"' for name in names], most)


def _rows(numbers: Sequence[int], most: int = 12) -> str:
    more = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
    return f"{'row' if len(numbers) == 1 else 'rows'} {', '.join(map(str, numbers[:most]))}{more}"


_STYLES: dict[str, Any] = {
    "rows": _rows,
    "rounded": rounded,
    "number": number,
    "percent": percent,
    "listing": _listed,
    "quoted": _quoted,
}
_WORDER = _Worder()
