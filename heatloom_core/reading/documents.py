"""Finding and reading case files, and telling where in them a key path leads."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from heatloom_core.errors import InputError, KeyPath, dotted, suggest
from heatloom_core.reading import limits
from heatloom_core.reading.access import bundled_folder, exists, listing, require_readable
from heatloom_core.reading.casebook import CaseBook
from heatloom_core.reading.grids import BOOK_SUFFIXES, TABLE_SUFFIXES, with_commas
from heatloom_core.reading.json_reader import json_places, read_json
from heatloom_core.reading.notices import FileRead, Findings, note_file, notify
from heatloom_core.reading.shapes import as_spelled, shape_of
from heatloom_core.reading.table_file import TableFile
from heatloom_core.reading.tables import read_table
from heatloom_core.reading.text import read_text
from heatloom_core.reading.yaml_reader import parse_yaml

CASE_FILES = ("case.yaml", "case.yml", "case.json", "case.xlsx")
TABLE_SETTINGS = ("file", "sheet", "decimal", "encoding", "rows", "columns")


@dataclass
class Source:
    """A case as read, before validation, with what is needed to point at a place in it."""

    data: dict[str, Any]
    label: str = ""
    folder: Path = field(default_factory=Path)
    places: dict[KeyPath, str] = field(default_factory=dict)
    tables: dict[str, TableFile] = field(default_factory=dict)
    links: dict[str, "Source"] = field(default_factory=dict)
    book: CaseBook | None = None
    """A workbook's `data` holds only its kind and settings until `complete` is called."""
    find_places: Callable[[], dict[KeyPath, str]] = dict
    file: FileRead | None = None
    """The case's own file, if it has one."""
    _within: list["Source"] = field(default_factory=list)
    _completed: bool = False

    @property
    def current(self) -> "Source":
        """The linked case that is being validated, or else this one."""
        return self._within[-1].current if self._within else self

    def complete(self, case_type: Any) -> None:
        """Read the rest of a workbook, now that the type of its case is known."""
        if self.book and not self._completed:
            settings = {key: value for key, value in self.data.items() if key != "name"}
            self.data = self.data | self.book.read(shape_of(case_type), settings) | settings
            self._completed = True

    def find(self, name: str) -> Path:
        """A file named in the case: beside it, or beside a case that it links to. Either slash separates folders."""
        for folder in (self.folder, *(link.folder for link in reversed(self.links.values()))):
            for spelling in (name, name.replace("\\", "/")):
                if exists(folder / spelling):
                    return folder / spelling
        return self.folder / name

    def read_table(self, name: str | dict[str, Any], row_type: Any, key: str = "", periods: Sequence[str] = ()) -> Any:
        """The rows of a file, which is given by its name or by the keys in `TABLE_SETTINGS`."""
        given = name if isinstance(name, dict) else {"file": name}
        for setting in given:
            if setting not in TABLE_SETTINGS:
                raise InputError(f'"{setting}" is not a key here.', suggest(setting, TABLE_SETTINGS), (setting,))
        if not isinstance(columns := given.get("columns") or {}, dict):
            raise InputError("this names no columns.", "Write it like {t_in: Inlet, t_out: Outlet}.", ("columns",))
        settings = {key: str(value) for key, value in given.items() if value is not None and key != "columns"}
        path = self.find(file := settings.pop("file", ""))
        require_readable(path)
        if not os.path.isfile(path):
            near = [other for other in listing(path.parent) if other.lower().endswith(TABLE_SUFFIXES)]
            remedy = suggest(path.name, near) if near else "Give the rows, or a CSV or xlsx file beside the case."
            raise InputError(f'there is no file "{file}".', remedy)
        table = read_table(path, row_type, key=key, periods=periods, columns=columns, named=file, **settings)
        self.tables[str(name)] = self.tables[f"{key}:{name}"] = table
        note_file(file, path)
        notify(*table.notices)
        return table.data

    def utilities_among(self, name: str | dict[str, Any], stream: Any, periods: Sequence[str]) -> list[Any]:
        """The utilities in the table of streams `name`."""
        if f"streams:{name}" not in self.tables:
            try:
                self.read_table(name, stream, "streams", periods)
            except InputError:
                return []  # it is told of the streams
        utilities = self.tables[f"streams:{name}"].utilities
        return utilities.rows if utilities else []

    def read_link(self, name: str, case_type: Any = None) -> dict[str, Any]:
        path = self.find(name)
        if not (exists(path) and name.strip()) and name not in bundled_cases():
            require_readable(path)
            remedy = "Check the path." if Path(name).suffix else suggest(name, bundled_cases())
            raise InputError(f'there is no file, folder or bundled case "{name}".', remedy)
        self.links[name] = read_source(path if exists(path) else name)
        note_file(name, find_case(path if exists(path) else name))
        if case_type:
            self.links[name].complete(case_type)
        return self.links[name].data

    @contextmanager
    def following(self, name: str, case_type: Any) -> Iterator[dict[str, Any]]:
        """The data of a linked case. Meanwhile files are looked for beside that case."""
        data = self.read_link(name, case_type)
        self._within.append(self.links[name])
        try:
            yield data
        finally:
            self._within.pop()

    def findings(self) -> Findings:
        """What is known before validation: the case's own file, and the notices on the sheets of a workbook."""
        findings = Findings(files=[self.file] if self.file else [])
        if self.tables or self.links or "--set" in self.places.values():  # else a long case is spared the walk
            findings.origins = dict(self._origins(self.data, ()))
        for table in self.book.tables.values() if self.book else ():
            findings.add(table.notices)
        for link in self.links.values():
            findings.add(link.findings().notices)
        return findings

    def _origins(self, node: Any, path: KeyPath) -> Iterator[tuple[str, str]]:
        """The keys whose values came from a table, a linked case or `--set`."""
        if path and self._table_named(node, path[-1]):
            yield dotted(path), node if isinstance(node, str) else str(node["file"])
        elif isinstance(node, str) and node in self.links:
            yield dotted(path), node
            yield from self.links[node]._origins(self.links[node].data, path)
        elif self.places.get(path) == "--set":
            yield dotted(path), "--set"
        elif isinstance(node, dict):
            for key, part in node.items():
                yield from self._origins(part, (*path, key))
        elif isinstance(node, list) and node and isinstance(node[0], dict):
            for row, part in enumerate(node):
                yield from self._origins(part, (*path, row))

    def notes(self) -> list[str]:
        """How each table was understood, and what was left out."""
        tables = [*self.tables.values(), *(self.book.tables.values() if self.book else ())]
        notes = [table.describe() for table in tables if isinstance(table, TableFile) and table.row_numbers]
        if self.book:
            notes += [f'{self.label}: sheet "{name}" is not used.' for name in self.book.unused_sheets()]
        return list(dict.fromkeys([*notes, *(note for link in self.links.values() for note in link.notes())]))

    def locate(self, path: KeyPath) -> str:
        """File, line or cell, and key for a key path. Steps that name a type rather than a key are passed over."""
        node: Any = self.data
        walked: KeyPath = ()
        for depth, step in enumerate(path):
            if isinstance(node, str) and node in self.links:
                return self.links[node].locate(path[depth:])
            if step == "utilities" and (utilities := self._utilities_among_streams(node)):
                return utilities.locate(path[depth + 1 :])
            if walked and (table := self._table_named(node, walked[-1])):
                return table.locate(_keys_along(table.data, path[depth:]))
            node, keys = _step_into(node, step, is_last=depth == len(path) - 1)
            walked += keys
        return self._place_of(walked)

    def _utilities_among_streams(self, node: Any) -> TableFile | None:
        if not isinstance(node, dict) or node.get("utilities") is not None:
            return None
        streams = self._table_named(node.get("streams"), "streams")
        return streams.utilities if streams else None

    def _place_of(self, path: KeyPath) -> str:
        """By the longest start of the path that has a place. What `--set` gave comes before any file."""
        places = self.find_places() | self.places
        sheets = self.book.tables if self.book else {}
        starts = [path[:length] for length in range(len(path), -1 if self.book else 0, -1)]
        if any(places.get(start) == "--set" for start in starts):
            return with_commas(self.label, "--set", dotted(path))
        for start in starts:
            if start in sheets:
                return sheets[start].locate(path[len(start) :])
            if start in places:
                return with_commas(self.label, places[start], dotted(path))
        return with_commas(self.label, dotted(path))

    def _table_named(self, node: Any, key: str | int) -> TableFile | None:
        if isinstance(node, str) or (isinstance(node, dict) and "file" in node):
            return self.tables.get(f"{key}:{node}") or self.tables.get(str(node))
        return None


def _keys_along(node: Any, path: KeyPath) -> KeyPath:
    walked: KeyPath = ()
    for depth, step in enumerate(path):
        node, keys = _step_into(node, step, is_last=depth == len(path) - 1)
        walked += keys
    return walked


def _step_into(node: Any, step: str | int, is_last: bool) -> tuple[Any, KeyPath]:
    """The part under `step`, and its key as it is spelled. Only the last step counts if there is no such part."""
    if isinstance(node, dict) and step not in node:
        step = as_spelled(step, node)
    is_in_list = isinstance(node, list) and isinstance(step, int) and step < len(node)
    if is_in_list or (isinstance(node, dict) and step in node):
        return node[step], (step,)
    is_missing_key = is_last and not str(step).startswith("(")
    return node, (step,) if is_missing_key else ()


def bundled_cases() -> dict[str, Path]:
    """The folder of each bundled case, by name."""
    root = bundled_folder()
    return {file.parent.name: file.parent for file in sorted(root.glob("*/case.yaml"), key=lambda f: f.parent.name)}


def find_case(name: str | Path) -> Path:
    """The file meant by a file name, a folder holding one of `CASE_FILES`, or a bundled name."""
    path = Path(name)
    bundled = bundled_cases()
    if str(name) in bundled and not exists(path):
        return bundled[str(name)] / "case.yaml"
    require_readable(path)
    if os.path.isfile(path):
        return path
    found = [path / file for file in CASE_FILES if os.path.isfile(path / file)]
    if len(found) > 1:
        raise InputError(
            f"this folder holds both {found[0].name} and {found[1].name}.", "Name the one to use.", place=str(name)
        )
    if found:
        return found[0]
    if str(name) in bundled:
        return bundled[str(name)] / "case.yaml"
    if os.path.isdir(path):
        raise InputError("this folder holds no case.yaml or case.xlsx.", "Name the case file itself.", place=str(name))
    remedy = "Check the path." if path.suffix else suggest(name, bundled)
    raise InputError("there is no such file, folder or bundled case.", remedy, place=str(name))


def read_source(name: str | Path) -> Source:
    """Read a case in YAML, JSON or a workbook."""
    path = find_case(name)
    source = Source({}, str(path), path.parent)
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv"):
        remedy = f'Name it in a case.yaml, as in "kind: target" and "streams: {path.name}". '
        remedy += f"`heatloom new {path.name} DIR` writes one."
        raise InputError("this is a table, not a whole case.", remedy, place=str(path))
    if suffix in BOOK_SUFFIXES:
        source.book = CaseBook.open(path)
        data = source.book.settings()
        source.places = source.book.places
    elif suffix == ".json":
        text = read_text(path, limit=limits.FILE_BYTES)
        data = read_json(text, str(path))
        source.find_places = partial(json_places, text)
    else:
        data, source.places = parse_yaml(read_text(path, limit=limits.FILE_BYTES), str(path))
    if not isinstance(data, dict):
        raise InputError("this is not a case: it has no keys.", "Start from `heatloom new NAME DIR`.", place=str(path))
    data.pop("$schema", None)
    for key in ("kind", "name"):
        spellings = [other for other in data if other.lower() == key]
        if len(spellings) == 1 and key not in data:
            data[key] = data.pop(spellings[0])
    if isinstance(data.get("kind"), str):
        data["kind"] = data["kind"].strip().lower()
    data.setdefault("name", (path.resolve().parent.name if path.stem == "case" else path.stem) or "case")
    source.data = data
    source.file = FileRead.of(path.name, path)
    return source
