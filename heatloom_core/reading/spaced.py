"""Text whose columns are parted by spaces: aligned under each other, or just one after another."""

import re
from collections import Counter
from itertools import islice, pairwise

from heatloom_core.reading.numbers import MISSING, take_apart

Span = tuple[int, int]
"""Where a column starts and ends in a line."""
_LONGEST = 2000
_WORD = re.compile(r'"[^"]*"|(?:\[[^\[\]]*\]|\([^()]*\)|\S)+')
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}")
_CLOCK = re.compile(r"\d\d?:\d\d\S*|(?i:[AP]M)")
_RULE = re.compile(r"[-=_─* ]*")


def usual_width(text: str) -> int:
    """How many columns most lines of numbers have. It is 0 if spaces do not part columns, as in `1 250,5`."""
    lines = [line for line in text[:30_000].splitlines()[:300] if line.strip() and not line.startswith("#")]
    widths = Counter[int]()
    under_headings = 0
    fewest = 0
    for line in lines:
        words = _words(line)
        numbers = sum(bool(_NUMBER.fullmatch(word) or _DATE.match(word)) for word in words)
        fewest = max(fewest, numbers + (numbers < len(words)))
        if not (widths or numbers or _RULE.fullmatch(line)):
            under_headings = len(_joined(words, 0))
        if numbers > 1 and not any(word.endswith((",", ";")) for word in words):
            widths[0 if _is_one_number(line, lines[0]) else len(words)] += 1
    width = max(widths, key=lambda width: (widths[width], -width), default=0)
    if fewest <= under_headings < width:  # names of several words make lines longer
        width = under_headings
    return width if 3 * widths.total() >= len(lines) and width > 1 else 0


def _is_one_number(line: str, first_line: str) -> bool:
    """As `1 250` is, unless the first line has as many words."""
    written = take_apart(line)
    return bool(written and not written.unit) and len(_words(first_line)) != len(_words(line))


def split_at_spaces(text: str, width: int) -> list[list[str]]:
    lines = text.expandtabs().splitlines()
    spans = _aligned(lines)
    return [_cells(line, spans, width) for line in lines]


def _cells(line: str, spans: list[Span], width: int) -> list[str]:
    """By the columns' places if the line keeps to them, else by wide gaps, else by any space."""
    if spans and not any(line[end : end + 1].strip() for _, end in spans):
        return [line[start:end].strip().strip('"') for start, end in spans]
    if len(wide := re.split(r" {2,}", line.strip())) == width:
        return [cell.strip('"') for cell in wide]
    if not line.startswith("# "):
        return _joined(_words(line), width)
    words = _joined(_words(line[1:]), width)
    return [f"# {words[0]}", *words[1:]] if words else []


def _words(line: str) -> list[str]:
    """A time stays with its date."""
    words: list[str] = []
    for word in _WORD.findall(line):
        if words and _DATE.match(words[-1]) and _CLOCK.fullmatch(word):
            words[-1] += f" {word}"
        else:
            words.append(word.strip('"'))
    return words


def _joined(words: list[str], width: int) -> list[str]:
    """In a line that is too long, a unit goes with its heading, and the first words together make a name."""
    if len(words) <= width:
        return words
    first = next((at for at, word in enumerate(words) if _NUMBER.fullmatch(word) or word in MISSING), None)
    if first is None:
        return _with_units_joined(words)
    extra = len(words) - width
    if 0 < extra < first and not _DATE.match(words[0]):
        return [" ".join(words[: extra + 1]), *words[extra + 1 :]]
    return words


def _with_units_joined(headings: list[str]) -> list[str]:
    joined: list[str] = []
    for word in headings:
        if joined and (word[:1] in "[(" or (joined[-1].lower(), word.lower()) == ("date", "time")):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _aligned(lines: list[str]) -> list[Span]:
    """The columns, if blank strips part them in the headings and all lines of numbers alike."""
    table = _headings_and_numbers(lines)
    if not table or max(map(len, table)) > _LONGEST or not any("  " in line.strip() for line in table):
        return []
    spans = _filled_strips(table)
    if len(spans) < 2 or not all(table[0][start:end].strip() for start, end in spans[1:]):
        return []
    cells = (line[start:end].split() for line in table[1:] for start, end in spans)
    if any(len(cell) > 1 and all(map(_NUMBER.fullmatch, cell)) for cell in cells):
        return []
    return list(pairwise([0, *(start - 1 for start, _ in spans[1:]), max(map(len, lines))]))


def _headings_and_numbers(lines: list[str]) -> list[str]:
    """The line above the numbers, and the first lines of those. It is empty without either."""
    numbered = (at for at, line in enumerate(lines) if sum(bool(_NUMBER.fullmatch(word)) for word in line.split()) > 1)
    data = list(islice(numbered, _LONGEST))
    above = [line for line in lines[: data[0]] if not _RULE.fullmatch(line)] if data else []
    return [above[-1], *(lines[at] for at in data)] if above else []


def _filled_strips(table: list[str]) -> list[Span]:
    """Two that a single space parts in some line are one, unless their cells show that they are two."""
    taken = {at for line in table for at, sign in enumerate(line) if sign != " "}
    strip = "".join("x" if at in taken else " " for at in range(max(taken) + 1))
    spans: list[Span] = []
    for start, end in (found.span() for found in re.finditer("x+", strip)):
        touches = spans and any(" " not in line[start - 2 : start + 1 : 2].ljust(2) for line in table)
        if touches and not _are_apart(table[1:], spans[-1], (start, end)):
            start = spans.pop()[0]
        spans.append((start, end))
    return spans


def _are_apart(lines: list[str], *spans: Span) -> bool:
    """One space parts two columns only if both have data, and one of them numbers."""
    cells = [[text for line in lines if (text := line[start:end].strip())] for start, end in spans]
    return all(cells) and any(all(map(_NUMBER.fullmatch, texts)) for texts in cells)
