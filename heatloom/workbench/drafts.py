"""A case file, and the edits to it that are not saved yet.

They are kept in a hidden file beside it, whose name tells which content of the case they started from.
"""

import codecs
import hashlib
import json
import re
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from heatloom import kinds
from heatloom.workbench import yaml_text
from heatloom.workbench.folder import Folder, RefusedError, write
from heatloom_core.errors import HeatloomError, InputError
from heatloom_core.reading import limits
from heatloom_core.reading.documents import Source, read_source
from heatloom_core.reading.json_reader import read_json
from heatloom_core.reading.text import decode, read_bytes
from heatloom_core.reading.yaml_reader import parse_yaml

_TEXTS = (".yaml", ".yml", ".json")
_WORKBOOKS = (".xlsx", ".xlsm")
_KIND = re.compile(r"""(?:^|[{,]\s*)["']?kind["']?\s*:\s*["']?(\w+)""", re.IGNORECASE | re.MULTILINE)
_LARGEST_LISTED_WORKBOOK = 3_000_000


def fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@dataclass
class Draft:
    """The case as the user sees it now. `base` is the fingerprint of the file's content when editing began."""

    folder: Folder
    path: Path
    stored: bytes
    text: str
    base: str
    edits: Path | None

    @classmethod
    def open(cls, folder: Folder, name: str) -> "Draft":
        path = folder.path(name)
        if path.suffix.lower() not in (*_TEXTS, *_WORKBOOKS):
            raise RefusedError("this is not a case file.", "Open a YAML, JSON or xlsx case.", place=name)
        edits = edits_of(path)
        stored = b"" if edits and not path.exists() else read_bytes(path, limits.FILE_BYTES)
        if edits:
            return cls(folder, path, stored, edits.read_text("utf-8"), edits.stem.rpartition("-")[2], edits)
        text = _workbook_text(path, fingerprint(stored)) if path.suffix.lower() in _WORKBOOKS else _text(stored, path)
        return cls(folder, path, stored, text, fingerprint(stored), None)

    @property
    def name(self) -> str:
        return self.folder.name_of(self.path)

    @property
    def is_workbook(self) -> bool:
        return self.path.suffix.lower() in _WORKBOOKS

    @property
    def revision(self) -> str:
        return fingerprint(self.text.encode())

    @property
    def changed_outside(self) -> bool:
        return self.base != fingerprint(self.stored)

    def data(self) -> dict[str, Any]:
        """A copy that the caller may change."""
        data = deepcopy(_parsed(self.text, self.name))
        if not isinstance(data, dict):
            raise InputError("this is not a case: it has no keys.", 'Start with a line such as "kind: target".')
        return data

    def kind(self) -> str:
        """Empty if the text names no known kind, or cannot be read."""
        try:
            data = self.data()
        except InputError:
            return ""
        kind = next((str(value).strip().lower() for key, value in data.items() if key.lower() == "kind"), "")
        return kind if kind in kinds.METHODS else ""

    def source(self) -> Source:
        source = read_source(self.edits or self.path)
        source.label = self.name
        return source

    def set_data(self, data: dict[str, Any]) -> None:
        if self.path.suffix.lower() != ".json":
            self.set_text(yaml_text.rewritten(self.text, data))
        elif not yaml_text.same(data, self.data()):
            self.set_text(json.dumps(data, indent=1, ensure_ascii=False) + "\n")

    def set_text(self, text: str) -> None:
        if self.is_workbook:
            raise InputError("a workbook is edited in Excel.", "Or make a copy to edit here.", place=self.name)
        self.text = text
        if text == _text(self.stored, self.path):
            self.discard()
        else:
            self.edits = self.edits_file_of(self.path)
            write(self.edits, text.encode())

    def edits_file_of(self, path: Path) -> Path:
        return path.with_name(f".{path.stem}.unsaved-{self.base}{path.suffix}")

    def discard(self) -> None:
        if self.edits:
            self.edits.unlink(missing_ok=True)
        self.edits, self.base = None, fingerprint(self.stored)

    def save(self) -> None:
        """In UTF-8, with the line ends and the byte order mark that the file had."""
        if not self.edits:
            return
        if self.changed_outside:
            remedy = "Save your edits as a copy, or discard them."
            raise InputError("the file was changed outside the workbench, so it is left as it is.", remedy)
        text = self.text.replace("\n", "\r\n") if b"\r\n" in self.stored else self.text
        content = text.encode("utf-8-sig" if self.stored.startswith(codecs.BOM_UTF8) else "utf-8")
        write(self.path, content)
        self.stored = content
        self.discard()

    def save_copy(self) -> Path:
        """The edits move to a new file beside this one."""
        suffix = ".yaml" if self.is_workbook else self.path.suffix
        copy = self.folder.unused(self.path.parent, f"{title_of(self.path)} copy", suffix)
        write(copy, self.text.encode())
        self.discard()
        return copy


def title_of(path: Path) -> str:
    return path.parent.name if path.stem == "case" else path.stem


def find_cases(folder: Folder) -> list[dict[str, Any]]:
    """The folder's cases, the last one edited first."""
    found = []
    for path in folder.files():
        if kind := _kind_of(path):
            edits = edits_of(path)
            facts = {"title": title_of(path), "kind": kind, "unsaved": bool(edits)}
            found.append({"case": folder.name_of(path), "changed": (edits or path).stat().st_mtime, **facts})
    return sorted(found, key=lambda case: case["changed"], reverse=True)


def _kind_of(path: Path) -> str | None:
    """A text is only skimmed, so that one with a syntax error is still listed."""
    try:
        if path.suffix.lower() in _TEXTS and path.name != "result.json":
            named = _KIND.findall(decode(read_bytes(path, limits.FILE_BYTES), ""))
        elif path.suffix.lower() in _WORKBOOKS and path.stat().st_size < _LARGEST_LISTED_WORKBOOK:
            named = [str(read_source(path).data.get("kind"))]
        else:
            return None
    except (HeatloomError, OSError):
        return None
    return next((kind.lower() for kind in named if kind.lower() in kinds.METHODS), None)


def edits_of(path: Path) -> Path | None:
    """The file with a case's unsaved edits, if it has any."""
    pattern = re.compile(rf"\.{re.escape(path.stem)}\.unsaved-\w+{re.escape(path.suffix)}")
    found = (other for other in path.parent.glob(".*.unsaved-*") if pattern.fullmatch(other.name))
    return next((other for other in found if not other.is_symlink()), None)


@lru_cache(maxsize=4)
def _parsed(text: str, name: str) -> Any:
    return read_json(text, name) if name.lower().endswith(".json") else parse_yaml(text, name)[0]


def _text(content: bytes, path: Path) -> str:
    return re.sub(r"\r\n?", "\n", decode(content, str(path))) if content else ""


@lru_cache(maxsize=4)
def _workbook_text(path: Path, content: str) -> str:
    """`content` only tells the cache when the file has changed."""
    source = read_source(path)
    if method := kinds.METHODS.get(str(source.data.get("kind"))):
        source.complete(method.load(method.case))
    return yaml_text.written(source.data)
