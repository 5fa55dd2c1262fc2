"""What the commands share: reading flags, showing progress, and ending with the right status."""

import math
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from heatloom_core.errors import HeatloomError, InputError

if TYPE_CHECKING:
    from heatloom_core.result import Result

_EXIT_STATUS = {"not converged": 3, "infeasible": 3, "interrupted": 130}
_MOST_POINTS = 100_000
_NUMBERS = re.compile(r"[\d,.]+")


def plain(text: str) -> str:
    """Text without the control characters that would steer a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


@contextmanager
def handled() -> Iterator[None]:
    """Turn errors into one message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        yield
    except HeatloomError as error:
        typer.echo(plain(str(error)), err=True)
        raise typer.Exit(error.exit_status) from None
    except KeyboardInterrupt:
        typer.echo("Interrupted. Earlier results are as they were.", err=True)
        raise typer.Exit(130) from None


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Progress on stderr. Lines that differ only in their numbers replace each other, or come at most every 2 s."""
    from rich.console import Console
    from rich.text import Text

    console, last_text, last_time = Console(stderr=True), "", 0.0

    with console.status("Starting") as status:

        def show(message: str) -> None:
            nonlocal last_text, last_time
            text, now = plain(message), time.monotonic()
            status.update(Text(text))
            due = not console.is_terminal and text != last_text and now - last_time > 2
            if due or _NUMBERS.sub("", text) != _NUMBERS.sub("", last_text):
                console.print(Text(text), soft_wrap=True)
                last_text, last_time = text, now

        yield show


def publish(result: "Result", folder: Path) -> None:
    """Write the files, print the summary and exit."""
    from heatloom.output import save

    save(result, folder)
    lines = [
        *result.summary(),
        *(f"Note: {warning}" for warning in result.warnings),
        f"Report: {folder / 'report.html'}",
    ]
    typer.echo(plain("\n".join(lines)))
    raise typer.Exit(_EXIT_STATUS.get(result.status, 0))


def parse_overrides(flags: list[str] | None) -> dict[str, Any]:
    """`--set key.path=value`, where the value is read as YAML."""
    from heatloom_core.yaml_reader import parse_yaml

    values = {}
    for flag in flags or []:
        key, equals, text = flag.partition("=")
        if not equals or not key.strip():
            raise InputError("this sets nothing.", "Write it like --set price_ratio=6.", place=f"--set {flag}")
        values[key.strip()] = parse_yaml(text, f"--set {key}")[0]
    return values


def parse_ranges(flags: list[str]) -> dict[str, list[float]]:
    """`--vary key.path=START:STOP:COUNT`."""
    ranges: dict[str, list[float]] = {}
    for flag in flags:
        key, _, text = flag.partition("=")
        try:
            first, last, points = text.split(":")
            start, stop, count = float(first), float(last), int(points)
            if not (2 <= count <= _MOST_POINTS and math.isfinite(stop - start)) or start == stop or key in ranges:
                raise ValueError(flag)
        except ValueError:
            raise InputError(
                "this is not a range of its own.",
                f"Give each key once, two ends and 2 to {_MOST_POINTS:,} points: --vary price_ratio=2:10:81.",
                place=f"--vary {flag}",
            ) from None
        ranges[key] = [float(f"{start + (stop - start) * step / (count - 1):.12g}") for step in range(count)]
    return ranges
