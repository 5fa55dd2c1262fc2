"""What the readers found out, on its way from a file to the case that named it."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from heatloom_core.notice import Notice
from heatloom_core.reading.text import read_bytes

CASE_ADVICE = "case_advice"
"""The figure of a notice that tells what to write in a case file. A form that has its own controls leaves it out."""


class FileRead(NamedTuple):
    """A file's name as the case gives it, and the SHA-256 of its bytes in hexadecimal."""

    name: str
    sha256: str

    @classmethod
    def of(cls, name: str, path: Path) -> "FileRead":
        """A pipe cannot be read a second time, so it has no checksum."""
        if not path.is_file():
            return cls(name, "")
        return cls(name, hashlib.sha256(read_bytes(path)).hexdigest())


@dataclass
class Findings:
    """They take no part in comparisons: two cases with the same values are equal, however their files looked."""

    notices: list[Notice] = field(default_factory=list, compare=False)
    files: list[FileRead] = field(default_factory=list, compare=False)
    origins: dict[str, str] = field(default_factory=dict, compare=False)
    """By dotted key, what did not come from the case's own file: the name of another file, or `--set`."""

    def add(self, notices: Iterable[Notice] = (), files: Iterable[FileRead] = ()) -> None:
        self.notices = list(dict.fromkeys([*self.notices, *notices]))
        self.files = list(dict.fromkeys([*self.files, *files]))


_open: ContextVar[tuple[Findings, ...]] = ContextVar("findings", default=())


@contextmanager
def collecting() -> Iterator[Findings]:
    """Gathers each `notify` and `note_file` within, also for the blocks around this one."""
    findings = Findings()
    token = _open.set((*_open.get(), findings))
    try:
        yield findings
    finally:
        _open.reset(token)


def notify(*notices: Notice) -> None:
    for findings in _open.get():
        findings.add(notices)


def note_file(name: str, path: Path) -> None:
    if _open.get():
        file = FileRead.of(name, path)
        for findings in _open.get():
            findings.add(files=[file])


def without_case_advice(found: Notice) -> Notice:
    """The notice as it is shown beside its table: without the file's name, and without what to write in YAML."""
    return replace(found, place="", wording=found.wording.replace(f" {{{CASE_ADVICE}}}", ""))
