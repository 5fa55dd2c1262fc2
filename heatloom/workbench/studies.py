"""Starting, renaming, copying and deleting studies.

A study is a folder with a `case.yaml`, or else a case file alone. Its runs follow it. What is deleted is not erased:
it moves to a hidden folder, from which it can be brought back.
"""

import json
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from heatloom.casefiles.starter import copy_case
from heatloom.workbench.drafts import Draft, find_cases, title_of
from heatloom.workbench.edits import apply
from heatloom.workbench.folder import Folder, RefusedError, safe_name, write
from heatloom.workbench.guides import starting_text
from heatloom.workbench.links import Link, links_of, relative_name
from heatloom.workbench.runs import Runs
from heatloom_core.errors import InputError
from heatloom_core.folders import retried, unique_name
from heatloom_core.reading.shapes import Shape

DELETED = ".deleted"
_RECORD = ".deleted.json"


class Studies:
    """Cases are named by their file within the folder, as in `Mill/case.yaml`."""

    def __init__(self, folder: Folder, runs: Runs) -> None:
        self._folder = folder
        self._runs = runs

    def from_question(self, name: str, question: str) -> str:
        text = starting_text(question, name)
        home = self._folder.unused(self._folder.root, name)
        home.mkdir()
        write(home / "case.yaml", text.encode())
        return self._folder.name_of(home / "case.yaml")

    def from_example(self, name: str, example: str) -> str:
        """The example's title and description would head the report of a site that they do not describe."""
        case = self._folder.name_of(copy_case(example, self._folder.unused(self._folder.root, name)))
        self._change(case, (["name"], name), (["description"], f"Begun from the example {example}."))
        return case

    def sale_of(self, name: str, plant: str) -> str:
        """A new heat sale whose site has this steam plant."""
        from heatloom.workbench.wiring import district_heaters

        draft = Draft.open(self._folder, plant)
        draft.save()
        heaters = district_heaters(draft.data())
        if not heaters:
            remedy = "Add a district condenser or a steam heater to its flowsheet."
            raise InputError("the plant has nothing that could heat a town.", remedy)
        case = self.from_question(name, "feasibility")
        link = relative_name(draft.path, self._folder.path(case).parent)
        self._change(case, (["site", "plant"], link), (["site", "steam_heaters"], heaters))
        return case

    def rename(self, case: str, name: str) -> str:
        """Cases that name it follow. So does the title of its report, unless the user gave that another."""
        draft = Draft.open(self._folder, case)
        home = self._home(draft.path)
        self._runs.require_idle(home)
        has_own_title = self._has_own_title(draft)
        if safe_name(name) != title_of(draft.path):
            target = self._unused_beside(draft.path, name)
            users = self._users_of(home)
            runs = self._runs.within(home)
            self._move(draft, target)
            self._runs.adopt(runs, home, target)
            for other, link in users:
                moved = target / link.file.relative_to(home)
                self._change(other, (link.path, relative_name(moved, self._folder.path(other).parent)))
            case = self._folder.name_of(target / draft.path.relative_to(home))
        if not has_own_title:
            self._change(case, (["name"], name))
        return case

    def copy(self, case: str, name: str) -> str:
        """With its files and unsaved edits, and without its runs."""
        draft = Draft.open(self._folder, case)
        home = self._home(draft.path)
        target = self._unused_beside(draft.path, name)
        if home.is_dir():
            shutil.copytree(home, target, symlinks=True)
        else:
            write(target, draft.text.encode() if draft.edits else draft.stored)
        copy = self._folder.name_of(target / draft.path.relative_to(home))
        self._change(copy, (["name"], name))
        return copy

    def delete(self, case: str) -> dict[str, Any]:
        """Returns the `deleted` study's key, and the titles of the studies that it `leaves` with a broken link."""
        draft = Draft.open(self._folder, case)
        home = self._home(draft.path)
        self._runs.require_idle(home)
        users = {title_of(self._folder.path(other)) for other, _ in self._users_of(home)}
        kept = self._folder.path(Path(DELETED, unique_name("")))
        (kept / "study").mkdir(parents=True)
        write(kept / _RECORD, json.dumps({"case": draft.name, "when": time.time()}).encode())
        try:
            self._move(draft, kept / "study" / home.name)
        except InputError:
            shutil.rmtree(kept)
            raise
        self._runs.put_away(self._runs.within(home), kept / "runs")
        return {"deleted": kept.name, "leaves": sorted(users)}

    def deleted(self) -> list[dict[str, Any]]:
        """The last one first."""
        found = []
        for file in self._folder.root.glob(f"{DELETED}/*/{_RECORD}"):
            with suppress(InputError):
                path, when = self._deleted_case(file.parent.name)
                found.append({"deleted": file.parent.name, "title": title_of(path), "when": when})
        return sorted(found, key=lambda study: study["when"], reverse=True)

    def restore(self, deleted: str) -> str:
        """Back to where it was, with a number if its name has been taken since."""
        path, _ = self._deleted_case(deleted)
        kept = self._folder.path(Path(DELETED, deleted))
        home = self._home(path)
        within = path.relative_to(home)
        target = self._unused_beside(path, title_of(path)) if os.path.lexists(home) else home
        target.parent.mkdir(parents=True, exist_ok=True)
        self._move(Draft.open(self._folder, self._folder.name_of(kept / "study" / home.name / within)), target)
        self._runs.adopt(sorted(kept.glob("runs/*/run-*")), home, target)
        if not any(kept.glob("runs/*/run-*")):
            shutil.rmtree(kept)
        return self._folder.name_of(target / within)

    def _deleted_case(self, deleted: str) -> tuple[Path, float]:
        try:
            record = json.loads(self._folder.path(Path(DELETED, Path(deleted).name, _RECORD)).read_bytes())
            if Path(deleted).name == deleted:
                return self._folder.path(record["case"]), float(record["when"])
        except (OSError, ValueError, KeyError, TypeError):
            pass
        raise RefusedError("there is no such deleted study.", "It may have been restored already.", place=deleted)

    def _home(self, case: Path) -> Path:
        """The study's own folder, or else its one file."""
        return case.parent if case.stem == "case" and case.parent != self._folder.root else case

    def _unused_beside(self, case: Path, name: str) -> Path:
        home = self._home(case)
        return self._folder.unused(home.parent, name, case.suffix if home == case else "")

    def _move(self, draft: Draft, target: Path) -> None:
        """The hidden file of a lone case's unsaved edits goes with it."""
        home = self._home(draft.path)
        try:
            retried(lambda: home.rename(target))
        except OSError as error:
            remedy = "Close its files in Excel and other programs, and try again."
            raise InputError(f"it cannot be moved ({error.strerror}).", remedy, place=str(home)) from None
        if draft.edits and home == draft.path:
            draft.edits.rename(draft.edits_file_of(target))

    def _users_of(self, home: Path) -> list[tuple[str, Link]]:
        """The other cases that name a file of this study, each with that link."""
        others = (case["case"] for case in find_cases(self._folder))
        drafts = (Draft.open(self._folder, other) for other in others)
        return [
            (draft.name, link)
            for draft in drafts
            if not draft.path.is_relative_to(home)
            for link in links_of(draft)
            if link.file.is_relative_to(home)
        ]

    @staticmethod
    def _has_own_title(draft: Draft) -> bool:
        try:
            title = draft.data().get("name")
        except InputError:
            return True
        return title is not None and not title_of(draft.path).startswith(safe_name(str(title)))

    def _change(self, case: str, *changes: tuple[list[Any], Any]) -> None:
        """It is saved unless the user has unsaved edits. A workbook or an unreadable text is left as it is."""
        with suppress(InputError):
            draft = Draft.open(self._folder, case)
            was_saved = not draft.edits
            data = draft.data()
            for path, value in changes:
                apply(data, Shape(), {"path": path, "value": value})
            draft.set_data(data)
            if was_saved:
                draft.save()
