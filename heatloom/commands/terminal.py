"""What the commands share: reading flags, showing progress, and ending with the right status."""

import codecs
import re
import signal
import sys
import threading
import time
import unicodedata
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from heatloom.commands.ranges import parse_ranges as parse_ranges
from heatloom_core.errors import HeatloomError, InputError

if TYPE_CHECKING:
    from heatloom_core.result import Result

_EXIT_STATUS = {"not converged": 3, "infeasible": 3, "interrupted": 130}
_MOST_PATTERNS = 30
_NUMBERS = re.compile(r"[\d,.]+")
_SPELLINGS = {
    **{"−": "-", "–": "-", "—": "-", "→": "->", "≥": ">=", "≤": "<=", "≈": "~", "±": "+/-", "×": "x", "·": "*"},
    **{"Δ": "d", "∆": "d", "η": "eta", "∞": "inf", "°": "deg", "€": "EUR", "£": "GBP", "›": ">"},
    **{"“": '"', "”": '"', "‘": "'", "’": "'", "ł": "l", "Ł": "L", "ø": "o", "Ø": "O", "æ": "ae", "ß": "ss"},
}
"""For a console whose code page lacks these signs, and where Unicode has no plainer form of them."""


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    """An error handler for encoding: CO₂ becomes CO2, and č becomes c. Only what has no such form becomes "?"."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    plainer = _SPELLINGS.get(sign) or unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return plainer or "?", error.start + 1


codecs.register_error("heatloom.spelt_out", _spelt_out)


def plain(text: str) -> str:
    """Text without the control characters that would steer a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


@contextmanager
def handled() -> Iterator[None]:
    """Turn errors into one message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="heatloom.spelt_out")
    try:
        yield
    except HeatloomError as error:
        typer.echo(plain(str(error)), err=True)
        raise typer.Exit(error.exit_status) from None
    except (KeyboardInterrupt, Exception) as error:
        if not _is_ctrl_c(error):
            raise
        typer.echo("Interrupted. Earlier results are as they were.", err=True)
        raise typer.Exit(130) from None


def _is_ctrl_c(error: BaseException | None) -> bool:
    """A library that is interrupted while it is imported raises an error of its own, with Ctrl-C as the cause."""
    if error is None or isinstance(error, typer.Exit):
        return False
    return isinstance(error, KeyboardInterrupt) or _is_ctrl_c(error.__cause__ or error.__context__)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Progress on stderr: a thinned list of lines, and on a terminal a live line below it."""
    if not sys.stderr.isatty():
        yield thinned(lambda text: typer.echo(text, err=True))
        return
    from rich.console import Console
    from rich.text import Text

    console = Console(stderr=True)
    record = thinned(lambda text: console.print(Text(text), soft_wrap=True))
    with console.status("Starting") as status:

        def show(message: str) -> None:
            status.update(Text(plain(message)))
            record(message)

        yield show


def thinned(write: Callable[[str], None], clock: Callable[[], float] = time.monotonic) -> Callable[[str], None]:
    """Passes on a message that is new in more than its numbers, and repeats at gaps that grow from 2 s to a minute."""
    due: dict[str, tuple[float, float]] = {}

    def show(message: str) -> None:
        pattern, now = _NUMBERS.sub("", message), clock()
        if pattern not in due and len(due) >= _MOST_PATTERNS:
            pattern = ""
        when, gap = due.get(pattern, (now, 2.0))
        if now >= when:
            due[pattern] = (now + gap, min(60.0, 2 * gap))
            with suppress(OSError):  # a log on a full disk must not end the work
                write(plain(message))

    return show


def publish(result: "Result", folder: Path, keep: Collection[Path] = ()) -> None:
    """Write the files, print the summary and exit. `keep` is as for `save`."""
    from heatloom.output import files as output

    status = _EXIT_STATUS.get(result.status, 0)
    lines = [*result.summary(), *(f"Note: {warning}" for warning in result.warnings)]
    target = folder / output.UNFINISHED if status and output.holds_answer(folder) else folder
    with _ctrl_c_ignored():
        try:
            output.save(result, target, keep=keep)
        except Exception:
            typer.echo(plain("\n".join(lines)))
            if rescued := output.rescue(result):
                typer.echo(f"The results are in {rescued} instead.", err=True)
            raise
        if result.status != "interrupted":
            output.clear_checkpoints(folder)
    if target != folder:
        lines.append(f"The earlier results in {folder} are as they were.")
    typer.echo(plain("\n".join([*lines, f"Report: {target / 'report.html'}"])))
    raise typer.Exit(status)


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """The seconds that saving takes are not worth the work that would be lost."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler if before is None else before)


def parse_overrides(flags: list[str] | None) -> dict[str, Any]:
    """`--set key.path=value`, where the value is read as YAML."""
    from heatloom_core.reading.yaml_reader import parse_yaml

    values = {}
    for flag in flags or []:
        key, equals, text = flag.partition("=")
        if not equals or not key.strip():
            raise InputError("this sets nothing.", "Write it like --set price_ratio=6.", place=f"--set {flag}")
        values[key.strip()] = parse_yaml(text, f"--set {key}")[0]
    return values
