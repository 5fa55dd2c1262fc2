"""What the page can ask for. Each call takes and returns plain data."""

import json
import os
import threading
from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field

from heatloom import kinds
from heatloom.casefiles.starter import copy_case
from heatloom.workbench import checking, previews
from heatloom.workbench.drafts import Draft, find_cases, title_of
from heatloom.workbench.edits import apply, for_the_form
from heatloom.workbench.folder import Folder, write
from heatloom.workbench.forms import case_shape, form_of
from heatloom.workbench.guides import guides, keep_assumptions_true, starting_text
from heatloom.workbench.runs import INPUTS, Runs
from heatloom.workbench.sweepable import sweepable
from heatloom_core.errors import InputError
from heatloom_core.reading import limits
from heatloom_core.reading.documents import bundled_cases, find_case, read_source
from heatloom_core.reading.grids import TABLE_SUFFIXES
from heatloom_core.reading.shapes import Shape
from heatloom_core.schema import Case

KIND_NAMES = {
    "feasibility": "Heat sale to a town",
    "target": "Heat targets",
    "hen": "Exchanger network",
    "study": "Mill and network study",
    "simulate": "Steam plant simulation",
    "regopt": "Steam plant investments",
    "steam": "Steam system design",
    "fuel": "Fuel supply",
    "stochastic": "Investments under risk",
    "roadmap": "Investment roadmap",
    "district": "Mill and district",
}
CALLS: dict[str, Callable[..., Any]] = {}


def _call(method: Any) -> Any:
    CALLS[method.__name__] = method
    return method


class _Options(BaseModel):
    time_limit: Annotated[float, Field(gt=0, le=1e9)] | None = None
    seed: Annotated[int, Field(ge=0)] = 0
    jobs: Annotated[int, Field(ge=1)] | None = None


class Api:
    """Calls come from several threads. One lock guards the files; another lets one slow reading go on at a time."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.runs = folder, Runs(folder)
        self._files, self._reading = threading.RLock(), threading.RLock()
        self._last_edit: dict[Path, tuple[str, str]] = {}

    def _draft(self, case: str) -> Draft:
        with self._files:
            return Draft.open(self.folder, case)

    @_call
    def home(self) -> dict[str, Any]:
        keys = ("title", "text", "name", "picture")
        questions = [{"id": kind} | {key: guide[key] for key in keys} for kind, guide in guides().items()]
        cases, names = find_cases(self.folder), {kind: KIND_NAMES.get(kind, kind) for kind in kinds.METHODS}
        return {
            "folder": self.folder.root,
            "questions": questions,
            "cases": cases,
            "examples": _examples(),
            "kinds": names,
        }

    @_call
    def create(self, name: str, question: str = "", example: str = "") -> dict[str, str]:
        with self._files:
            home = self.folder.unused(self.folder.root, name)
            if example:
                copy_case(example, home)
            else:
                text = starting_text(question, name)
                home.mkdir()
                write(home / "case.yaml", text.encode())
        return {"case": self.folder.name_of(home / "case.yaml")}

    @_call
    def open(self, case: str) -> dict[str, Any]:
        with self._reading:
            state = _state(draft := self._draft(case))
            return {
                "state": state,
                "form": state["kind"] and form_of(state["kind"]),
                "guide": guides().get(state["kind"]),
                "tables": self._tables(draft),
                "cases": self._cases_to_link(draft),
                "table_suffixes": TABLE_SUFFIXES,
                "largest_upload": limits.FILE_BYTES,
                "runs": self.runs.of(draft.name),
            }

    @_call
    def state(self, case: str) -> dict[str, Any]:
        return {"state": _state(self._draft(case))}

    @_call
    def poll(self, case: str) -> dict[str, Any]:
        try:
            draft = self._draft(case)
        except InputError:  # another program may be saving it just now
            return {"runs": self.runs.of(case)}
        return {"runs": self.runs.of(draft.name), "revision": draft.revision, "changed_outside": draft.changed_outside}

    @_call
    def edit(self, case: str, revision: str, tab: str, edits: list[dict[str, Any]]) -> dict[str, Any]:
        """Edits count only on the `revision` that their browser `tab` saw, or on what that tab made of it since."""
        with self._files:
            draft = self._draft(case)
            try:
                if revision != draft.revision and self._last_edit.get(draft.path) != (tab, draft.revision):
                    raise InputError("the case was changed elsewhere just now.", "Check it, and repeat your last edit.")
                _edit(draft, edits)
            except InputError as error:
                return self.state(case) | {"refused": self.folder.shortened(str(error))}
            self._last_edit[draft.path] = (tab, draft.revision)
            return {"state": _state(draft)}

    @_call
    def save(self, case: str) -> dict[str, Any]:
        with self._files:
            self._draft(case).save()
            return self.state(case)

    @_call
    def save_copy(self, case: str) -> dict[str, Any]:
        with self._files:
            draft = self._draft(case)
            return {"copy": self.folder.name_of(draft.save_copy()), "state": _state(draft)}

    @_call
    def discard(self, case: str) -> dict[str, Any]:
        with self._files:
            self._draft(case).discard()
            return self.state(case)

    @_call
    def restore(self, case: str, run: str) -> dict[str, Any]:
        with self._files:
            self._draft(case).set_text(self.runs.file(run, INPUTS).read_text("utf-8"))
            return self.state(case)

    def receive(self, case: str, name: str, content: bytes) -> dict[str, Any]:
        with self._files:
            draft = self._draft(case)
            return {"file": self.folder.receive(draft.path.parent, name, content).name, "tables": self._tables(draft)}

    def _tables(self, draft: Draft) -> list[str]:
        """Those beside the case or in the folder's top, as the case would name them."""
        home = draft.path.parent
        up = "../" * len(home.relative_to(self.folder.root).parts)
        found = [path for path in self.folder.files() if path.suffix.lower() in TABLE_SUFFIXES and path != draft.path]
        near = [path.relative_to(home).as_posix() for path in found if path.is_relative_to(home)]
        return near + [up + path.name for path in found if up and path.parent == self.folder.root]

    def _cases_to_link(self, draft: Draft) -> list[dict[str, str]]:
        """Each with the name that the draft would give it."""
        own = [
            {"kind": case["kind"], "label": case["case"]}
            | {"name": Path(os.path.relpath(self.folder.root / case["case"], draft.path.parent)).as_posix()}
            for case in find_cases(self.folder)
        ]
        return own + [{"kind": e["kind"], "label": f"Example: {e['name']}", "name": e["name"]} for e in _examples()]

    @_call
    def check(self, case: str) -> dict[str, Any]:
        with self._reading:
            draft = self._draft(case)
            return checking.check(draft) | {"curves": previews.curves(draft)}

    @_call
    def table(self, case: str, path: list[Any]) -> dict[str, Any]:
        with self._reading:
            return previews.table(self._draft(case), path)

    @_call
    def rows(self, case: str, path: list[Any]) -> dict[str, Any]:
        with self._reading:
            return previews.rows(self._draft(case), path)

    @_call
    def layout(self, case: str, path: list[Any]) -> dict[str, Any]:
        with self._reading:
            return previews.layout(self._draft(case), path)

    @_call
    def series(self, case: str, path: list[Any]) -> dict[str, Any]:
        with self._reading:
            return previews.series(self._draft(case), path)

    @_call
    def numbers(self, case: str) -> list[dict[str, Any]]:
        with self._reading:
            return sweepable(kinds.case_from(self._draft(case).source()))

    @_call
    def run(self, case: str, options: dict[str, Any], vary: str = "", name: str = "") -> dict[str, Any]:
        """It saves first, so that the run is of the file, as the command line's would be."""
        with self._files:
            (draft := self._draft(case)).save()
            run = self.runs.start(draft, _Options(**options).model_dump(exclude_unset=True), vary, name)
            return {"run": run, "state": _state(draft)}

    @_call
    def stop(self, run: str, at_once: bool = False) -> None:
        self.runs.stop(run, at_once)

    @_call
    def rename(self, run: str, name: str) -> None:
        self.runs.rename(run, name)

    @_call
    def delete(self, run: str) -> None:
        self.runs.delete(run)

    @_call
    def prices(self, run: str, values: dict[str, float]) -> dict[str, Any]:
        with self._reading:
            from heatloom.workbench import feasibility

            return feasibility.prices(self.runs.file(run, "result.json"), values)

    def compare(self, runs: list[str]) -> str:
        with self._reading:
            from heatloom.compare.page import compare_folders

            return compare_folders([self.runs.path(run) for run in runs]).html


def _edit(draft: Draft, edits: list[dict[str, Any]]) -> None:
    """An edit is either a whole `text`, or as `apply` takes it."""
    if texts := [at for at, edit in enumerate(edits) if "text" in edit]:
        draft.set_text(edits[texts[-1]]["text"])
        edits = edits[texts[-1] + 1 :]
    if edits:
        before = draft.data()
        data, kind = deepcopy(before), _kind(before)
        for edit in edits:
            apply(data, case_shape(kind), edit)
        keep_assumptions_true(kind, before, data)
        draft.set_data(data)


def _kind(data: dict[str, Any]) -> str:
    kind = next((str(value).strip().lower() for key, value in data.items() if key.lower() == "kind"), "")
    return kind if kind in kinds.METHODS else ""


def _state(draft: Draft) -> dict[str, Any]:
    try:
        data = draft.data()
    except InputError:
        data = {}
    kind = _kind(data)
    return {
        "title": title_of(draft.path),
        "kind": kind,
        "text": draft.text,
        "data": for_the_form(data, case_shape(kind)) if kind else data,
        "links": dict(_links(draft, data, case_shape(kind), [])) if kind else {},
        "revision": draft.revision,
        "unsaved": bool(draft.edits),
        "changed_outside": draft.changed_outside,
        "workbook": draft.is_workbook,
    }


def _links(draft: Draft, node: Any, shape: Shape, path: list[str]) -> Iterator[tuple[str, str]]:
    """The cases in the folder that this one names, by their path in it as the page writes that."""
    if isinstance(node, dict):
        for key in node.keys() & shape.fields.keys():
            yield from _links(draft, node[key], shape.fields[key], [*path, key])
    elif isinstance(node, str) and any(issubclass(model, Case) for model in shape.models):
        try:
            file = find_case(draft.folder.path(node, draft.path.parent))
        except InputError:
            return
        yield json.dumps(path, separators=(",", ":")), draft.folder.name_of(file)


@cache
def _examples() -> list[dict[str, str]]:
    cases = {name: read_source(folder).data for name, folder in bundled_cases().items()}
    order = [*KIND_NAMES, *kinds.METHODS]
    return [
        {"name": name, "kind": data["kind"], "summary": data.get("description", "")}
        for name, data in sorted(cases.items(), key=lambda case: order.index(case[1]["kind"]))
    ]
