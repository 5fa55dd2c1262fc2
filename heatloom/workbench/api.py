"""What the page can ask for. Each call takes and returns plain data."""

import json
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, cast

from pydantic import BaseModel, Field

from heatloom import kinds
from heatloom.workbench import checking, previews, retrofit
from heatloom.workbench.drafts import Draft, edits_of, find_cases, title_of
from heatloom.workbench.edits import apply, for_the_form
from heatloom.workbench.folder import DATA_SUFFIXES, Folder
from heatloom.workbench.forms import case_shape, case_type, form_of
from heatloom.workbench.guides import guides, keep_assumptions_true
from heatloom.workbench.links import links_of, relative_name
from heatloom.workbench.runs import INPUTS, Runs
from heatloom.workbench.studies import Studies
from heatloom.workbench.sweepable import sweepable
from heatloom_core.errors import InputError
from heatloom_core.reading import limits
from heatloom_core.reading.documents import bundled_cases, read_source
from heatloom_core.reading.loading import validate

KIND_NAMES = {
    "feasibility": "Heat sale to district heating",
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
    """Calls come from several threads. One lock guards the files, and the others let one slow task go on at a time."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.runs = Runs(folder)
        self._studies = Studies(folder, self.runs)
        self._files = threading.RLock()
        self._reading = threading.RLock()
        self._sizing = threading.Lock()
        self._last_edit: dict[Path, tuple[str, str]] = {}
        self._edits_received: dict[str, int] = {}

    def _draft(self, case: str) -> Draft:
        with self._files:
            return Draft.open(self.folder, case)

    @_call
    def home(self) -> dict[str, Any]:
        keys = ("title", "text", "name", "picture")
        questions = [{"id": kind} | {key: guide[key] for key in keys} for kind, guide in guides().items()]
        return {
            "folder": self.folder.root,
            "questions": questions,
            "cases": find_cases(self.folder),
            "deleted": self._studies.deleted(),
            "examples": _examples(),
            "kinds": {kind: KIND_NAMES.get(kind, kind) for kind in kinds.METHODS},
        }

    @_call
    def create(self, name: str, question: str = "", example: str = "", plant: str = "") -> dict[str, str]:
        """A study from a guide's `question`, from an `example`, or as a heat sale with the steam `plant` of a case."""
        with self._files:
            if example:
                return {"case": self._studies.from_example(name, example)}
            if plant:
                return {"case": self._studies.sale_of(name, plant)}
            return {"case": self._studies.from_question(name, question)}

    @_call
    def rename_study(self, case: str, name: str) -> dict[str, str]:
        with self._files:
            return {"case": self._studies.rename(case, name)}

    @_call
    def copy_study(self, case: str, name: str) -> dict[str, str]:
        with self._files:
            return {"case": self._studies.copy(case, name)}

    @_call
    def delete_study(self, case: str) -> dict[str, Any]:
        with self._files:
            return self._studies.delete(case)

    @_call
    def restore_study(self, deleted: str) -> dict[str, str]:
        with self._files:
            return {"case": self._studies.restore(deleted)}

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
                "data_suffixes": DATA_SUFFIXES,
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
    def edit(
        self, case: str, revision: str, tab: str, edits: list[dict[str, Any]], first: int | None = None
    ) -> dict[str, Any]:
        """Edits count only on the `revision` that their browser `tab` saw, or on what that tab made of it since.

        A tab numbers its edits, these from `first`. One that arrives a second time is passed over.
        """
        with self._files:
            draft = self._draft(case)
            if first is not None:
                received = self._edits_received.get(tab, 0)
                self._edits_received[tab] = max(received, first + len(edits))
                edits = edits[max(received - first, 0) :]
                if not edits:
                    return {"state": _state(draft)}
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
        found = [path for path in self.folder.files() if path.suffix.lower() in DATA_SUFFIXES and path != draft.path]
        near = [path.relative_to(home).as_posix() for path in found if path.is_relative_to(home)]
        return near + [up + path.name for path in found if up and path.parent == self.folder.root]

    def _cases_to_link(self, draft: Draft) -> list[dict[str, str]]:
        """Each with the name that the draft would give it."""
        own = [
            {"kind": case["kind"], "label": case["case"]}
            | {"name": relative_name(self.folder.root / case["case"], draft.path.parent)}
            for case in find_cases(self.folder)
        ]
        return own + [{"kind": e["kind"], "label": f"Example: {e['name']}", "name": e["name"]} for e in _examples()]

    @_call
    def check(self, case: str) -> dict[str, Any]:
        with self._reading:
            return checking.check(self._draft(case))

    @_call
    def preview(self, case: str, name: str) -> dict[str, Any]:
        """A `title` and a `note`, and once the inputs allow it a `chart` with its `figures`."""
        if name == "cash_flow":
            return self._cash_flow(case)
        with self._reading:
            draft = self._draft(case)
            if name == "curves":
                return previews.curves(draft)
            from heatloom.workbench import sale_previews

            return {"load": sale_previews.load, "plants": sale_previews.plants}[name](draft)

    def _cash_flow(self, case: str) -> dict[str, Any]:
        """Sizing may take seconds, in which the form must still be checked. A call that waited has the last edits."""
        with self._sizing:
            with self._reading:
                from heatloom.workbench import sale_previews

                draft = self._draft(case)
                sale = None
                with suppress(InputError):
                    sale = validate(case_type("feasibility"), draft.source())
            return sale_previews.cash_flow(cast(Any, sale))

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
            return retrofit.layout(self._draft(case), path)

    @_call
    def flowsheet(self, case: str, path: list[Any], part_load: bool = False) -> dict[str, Any]:
        with self._reading:
            from heatloom.workbench.flowsheet import flowsheet

            return flowsheet(self._draft(case), path, part_load)

    @_call
    def log(self, case: str, path: list[Any]) -> dict[str, Any]:
        with self._reading:
            from heatloom.workbench.plant_log import log

            return log(self._draft(case), path)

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
    """An edit is a whole `text`, a change to a `flowsheet` as `rewire` takes it, or else as `apply` takes it."""
    if texts := [at for at, edit in enumerate(edits) if "text" in edit]:
        draft.set_text(edits[texts[-1]]["text"])
        edits = edits[texts[-1] + 1 :]
    if not edits:
        return
    data = draft.data()
    kind = draft.kind()
    for edit in edits:
        if "flowsheet" in edit:
            from heatloom.workbench.wiring import rewire

            rewire(data, edit["path"], edit["flowsheet"])
        else:
            apply(data, case_shape(kind), edit)
    keep_assumptions_true(kind, draft.data(), data)
    draft.set_data(data)


def _state(draft: Draft) -> dict[str, Any]:
    """`links` are the cases in the folder that this one names, by their path in it as the page writes that."""
    try:
        data = draft.data()
    except InputError:
        data = {}
    kind = draft.kind()
    linked = [link for link in links_of(draft) if link.is_case]
    return {
        "title": title_of(draft.path),
        "kind": kind,
        "text": draft.text,
        "data": for_the_form(data, case_shape(kind)) if kind else data,
        "links": {json.dumps(link.path, separators=(",", ":")): draft.folder.name_of(link.file) for link in linked},
        "unsaved_links": [draft.folder.name_of(link.file) for link in linked if edits_of(link.file)],
        "revision": draft.revision,
        "unsaved": bool(draft.edits),
        "changed_outside": draft.changed_outside,
        "workbook": draft.is_workbook,
    }


@cache
def _examples() -> list[dict[str, str]]:
    cases = {name: read_source(folder).data for name, folder in bundled_cases().items()}
    order = [*KIND_NAMES, *kinds.METHODS]
    return [
        {"name": name, "kind": data["kind"], "summary": data.get("description", "")}
        for name, data in sorted(cases.items(), key=lambda case: order.index(case[1]["kind"]))
    ]
