"""Finding and reading case files, and telling where in them a key path leads."""

from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from heatloom_core.errors import InputError, KeyPath, dotted, suggest
from heatloom_core.tables import TableFile, read_table
from heatloom_core.text import read_text
from heatloom_core.yaml_reader import parse_json, parse_yaml


@dataclass
class Source:
    """A case as read, before validation, with what is needed to point at a place in it."""

    data: dict[str, Any]
    label: str = ""
    folder: Path = field(default_factory=Path)
    places: dict[KeyPath, str] = field(default_factory=dict)
    tables: dict[str, TableFile] = field(default_factory=dict)
    links: dict[str, "Source"] = field(default_factory=dict)

    def find(self, name: str) -> Path:
        """A file named in the case: beside it, or beside a case that it links to."""
        for folder in (*(link.folder for link in reversed(self.links.values())), self.folder):
            if (folder / name).exists():
                return folder / name
        return self.folder / name

    def read_table(self, name: str, row_type: type[BaseModel]) -> list[dict[str, Any]]:
        self.tables[name] = read_table(self.find(name), row_type)
        return self.tables[name].rows

    def read_link(self, name: str) -> dict[str, Any]:
        path = self.find(name)
        self.links[name] = read_source(path if path.exists() else name)
        self.links[name].tables = self.tables
        return self.links[name].data

    def locate(self, path: KeyPath) -> str:
        """File, line or cell, and key for a key path. Steps that name a type rather than a key are passed over."""
        node: Any = self.data
        walked: KeyPath = ()
        for depth, step in enumerate(path):
            if isinstance(node, str) and node in self.tables:
                return self.tables[node].locate(path[depth:])
            if isinstance(node, str) and node in self.links:
                return self.links[node].locate(path[depth:])
            in_list = isinstance(node, list) and isinstance(step, int) and step < len(node)
            if in_list or (isinstance(node, dict) and step in node):
                node, walked = node[step], (*walked, step)
            elif depth == len(path) - 1 and not str(step).startswith("("):
                walked = (*walked, step)
        known = next((walked[:n] for n in range(len(walked), 0, -1) if walked[:n] in self.places), ())
        return ", ".join(filter(None, [self.label, self.places.get(known), dotted(walked)]))


def bundled_cases() -> dict[str, Path]:
    """The folder of each bundled case, by name."""
    root = Path(str(files("cases")))
    return {file.parent.name: file.parent for file in sorted(root.glob("*/case.yaml"), key=lambda f: f.parent.name)}


def find_case(name: str | Path) -> Path:
    """The file meant by a file name, a folder holding `case.yaml`, or a bundled name."""
    path, bundled = Path(name), bundled_cases()
    if path.is_file():
        return path
    if (path / "case.yaml").is_file():
        return path / "case.yaml"
    if str(name) in bundled:
        return bundled[str(name)] / "case.yaml"
    if path.is_dir():
        raise InputError("this folder holds no case.yaml.", "Name the case file itself.", place=str(name))
    remedy = "Check the path." if path.suffix else suggest(name, bundled)
    raise InputError("there is no such file, folder or bundled case.", remedy, place=str(name))


def read_source(name: str | Path) -> Source:
    """Read a YAML or JSON case."""
    path = find_case(name)
    parse = parse_json if path.suffix.lower() == ".json" else parse_yaml
    data, places = parse(read_text(path), str(path))
    if not isinstance(data, dict):
        raise InputError("this is not a case: it has no keys.", "Start from `heatloom new NAME DIR`.", place=str(path))
    data.setdefault("name", path.resolve().parent.name if path.stem == "case" else path.stem)
    return Source(data, str(path), path.parent, places)
