"""The errors a user can meet, each with the exit status of the command line."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import groupby
from typing import Any

KeyPath = tuple[str | int, ...]
MOST_TOLD = 20


class HeatloomError(Exception):
    """Anything that is told to the user as a message, never as a traceback.

    A program tells errors apart by their `code` and reads their `figures`. It never decides by their words.
    """

    exit_status = 3
    code = "error"

    def __init__(self, *message: Any, code: str = "", figures: Mapping[str, Any] | None = None) -> None:
        super().__init__(*message)
        self.code = code or self.code
        self.figures = dict(figures or {})


class InputError(HeatloomError, ValueError):
    """Bad input: what is wrong, how to mend it, and where.

    `at` is the key path within the object being checked. The loader turns it into `place`: a file with its line or
    cell.
    """

    exit_status = 2
    code = "bad_input"

    def __init__(
        self,
        problem: str,
        remedy: str = "",
        at: KeyPath = (),
        place: str = "",
        *,
        code: str = "",
        figures: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(problem, remedy, at, place, code=code, figures=figures)
        self.problem = problem
        self.remedy = remedy
        self.at = at
        self.place = place
        self.others: list[InputError] = []

    def along_with(self, others: "Iterable[InputError]") -> "InputError":
        """This error, telling of further ones in the same input too."""
        self.others = [*self.others, *others]
        return self

    def within(self, *parents: str | int) -> "InputError":
        """The same error, seen from the case that holds the faulty part under `parents`."""
        at = (*parents, *self.at)
        error = InputError(self.problem, self.remedy, at, self.place, code=self.code, figures=self.figures)
        return error.along_with(other.within(*parents) for other in self.others)

    def __str__(self) -> str:
        """Errors in a row that have the same remedy share it."""
        lines = []
        for remedy, errors in groupby([self, *self.others[:MOST_TOLD]], key=lambda error: error.remedy):
            lines += [error._placed_problem() for error in errors]
            lines.append(remedy)
        if len(self.others) > MOST_TOLD:
            lines.append(f"There are {len(self.others) - MOST_TOLD:,} more problems.")
        return "\n".join(line for line in lines if line)

    def _placed_problem(self) -> str:
        where = self.place or dotted(self.at)
        return f"{where}: {self.problem}" if where else self.problem


class InfeasibleError(HeatloomError):
    """The input is well formed, but nothing can satisfy it."""

    code = "infeasible"


class SolverError(HeatloomError):
    """A solver gave no usable answer, or its answer failed the independent check."""

    code = "solver_failed"


@contextmanager
def within(*parents: str | int) -> Iterator[None]:
    """An `InputError` inside is about the part under `parents`."""
    try:
        yield
    except InputError as error:
        raise error.within(*parents) from None


def dotted(path: KeyPath) -> str:
    """A key path as `--set` takes it."""
    return ".".join(map(str, path))


def suggest(word: object, known: Iterable[str]) -> str:
    """A remedy for a name that is not among `known`."""
    by_folded = {name.casefold(): name for name in known}
    if close := get_close_matches(str(word)[:200].casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[close[0]]}"?'
    names = list(by_folded.values())
    if not names:
        return "The case defines none."
    return "Use one of: " + ", ".join(names[:30]) + (", ..." if len(names) > 30 else ".")


def require_known(name: str, known: Iterable[str], what: str, at: KeyPath) -> None:
    """Refuse a reference to something the case does not define."""
    names = known if isinstance(known, Collection) else list(known)
    if name not in names:
        raise InputError(f'there is no {what} "{name}".', suggest(name, names), at)


def require_unique(names: Iterable[str], key: str) -> None:
    """Refuse a table in which two rows have one name."""
    seen: set[str] = set()
    for row, name in enumerate(names):
        if name in seen:
            raise InputError(f'the name "{name}" is used twice.', "Give each its own name.", (key, row, "name"))
        seen.add(name)
