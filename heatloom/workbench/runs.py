"""Starting, stopping and keeping runs. Each is an ordinary results folder, with a `run.json` that names its case."""

import json
import multiprocessing
import os
import shutil
import signal
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from heatloom.workbench.drafts import Draft, title_of
from heatloom.workbench.folder import RESULTS, Folder, RefusedError, safe_name, write
from heatloom.workbench.links import changed_files, fingerprints
from heatloom.workbench.worker import OUTCOME, PROGRESS, work
from heatloom_core.errors import InputError
from heatloom_core.folders import retried

RECORD = "run.json"
INPUTS = ".inputs.txt"
_BUSY = ("running", "stopping")
_PATIENCE = 20


@dataclass
class _Process:
    process: Any
    pipe: Any

    def stop(self) -> None:
        if not self.pipe.closed and sys.platform != "win32" and self.process.is_alive():
            os.kill(self.process.pid, signal.SIGINT)  # this also reaches a solver that lets no thread of Python run
            with suppress(OSError):
                self.pipe.send("signalled")
        self.pipe.close()


class Runs:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._started: dict[Path, _Process] = {}

    def start(self, draft: Draft, options: dict[str, Any], vary: str = "", name: str = "") -> str:
        """`vary` makes it a sweep, and is written as for `--vary`."""
        if any(run["status"] in _BUSY for run in self.of(draft.name)):
            raise InputError("this case is running already.", "Wait for that run, or stop it.")
        home = self._home_of(draft.path)
        for number in count(_last_number(home) + 1):
            with suppress(FileExistsError):
                (run := home / f"run-{number}").mkdir()
                break
        record = {"name": name or f"Run {number}", "case": draft.name, "revision": draft.revision}
        read = {"read": fingerprints(draft)}
        request = {"options": options, "vary": vary}
        write(run / INPUTS, draft.text.encode())
        write(run / RECORD, json.dumps(record | read | request | {"started": time.time()}, indent=1).encode())
        context = multiprocessing.get_context("spawn")
        theirs, ours = context.Pipe(duplex=False)
        process = context.Process(target=work, args=(draft.path, run, request, theirs))
        with theirs:
            process.start()
        self._started[run] = _Process(process, ours)
        return self._folder.name_of(run)

    def of(self, case: str) -> list[dict[str, Any]]:
        """The newest first."""
        runs = [self._state(run, record) for run, record in self._records().items() if record["case"] == case]
        return sorted(runs, key=lambda run: run["started"], reverse=True)

    def within(self, study: Path) -> list[Path]:
        """The runs of a case file, or of all cases in a folder."""
        records = self._records()
        return [run for run in records if (self._folder.root / records[run]["case"]).is_relative_to(study)]

    def require_idle(self, study: Path) -> None:
        if any(run in self._started and self._started[run].process.is_alive() for run in self.within(study)):
            raise InputError("this study is running.", "Wait for that run, or stop it.")

    def adopt(self, runs: list[Path], old: Path, new: Path) -> None:
        """Make runs of the study `old` into those of `new`, and move them to its results."""
        for run in runs:
            record = self._read(run / RECORD)
            case = new / self._folder.path(record["case"]).relative_to(old)
            write(run / RECORD, json.dumps(record | {"case": self._folder.name_of(case)}, indent=1).encode())
            home = self._home_of(case)
            number = _last_number(home) + 1
            self._move(run, home / (f"run-{number}" if (home / run.name).exists() else run.name))

    def put_away(self, runs: list[Path], folder: Path) -> None:
        for run in runs:
            (folder / run.parent.name).mkdir(parents=True, exist_ok=True)
            self._move(run, folder / run.parent.name / run.name)

    def path(self, name: str) -> Path:
        if "case" not in self._read((run := self._folder.path(name)) / RECORD) or not run.match(f"{RESULTS}/*/run-*"):
            raise RefusedError("there is no such run.", "It may have been deleted.", place=name)
        return run

    def file(self, name: str, file: str) -> Path:
        if not (path := self._folder.path(Path(file).name, self.path(name))).is_file():
            raise RefusedError("the run has no such file.", place=file)
        return path

    def rename(self, name: str, title: str) -> None:
        file = self.path(name) / RECORD
        write(file, json.dumps(self._read(file) | {"name": title.strip()[:100] or "Run"}, indent=1).encode())

    def stop(self, name: str, at_once: bool = False) -> None:
        if started := self._started.get(self.path(name)):
            started.stop()
            if at_once:
                started.process.kill()
                started.process.join()

    def delete(self, name: str) -> None:
        self.stop(name, at_once=True)
        shutil.rmtree(self.path(name))

    def close(self) -> None:
        """Stop what is running, and give it time to save its best answer."""
        end = time.monotonic() + _PATIENCE
        for started in self._started.values():
            started.stop()
        for started in self._started.values():
            started.process.join(max(0.0, end - time.monotonic()))
            started.process.kill()

    def _records(self) -> dict[Path, dict[str, Any]]:
        found = {file.parent: self._read(file) for file in self._folder.root.glob(f"{RESULTS}/*/run-*/{RECORD}")}
        return {run: record for run, record in found.items() if isinstance(record.get("case"), str)}

    def _home_of(self, case: Path) -> Path:
        home = self._folder.path(Path(RESULTS, safe_name(title_of(case))))
        home.mkdir(parents=True, exist_ok=True)
        return home

    def _move(self, run: Path, target: Path) -> None:
        """A run whose workbook is open in Excel cannot be moved. It stays, and is still found by its record."""
        with suppress(OSError):
            retried(lambda: run.rename(target))
            self._started.pop(run, None)
            run.parent.rmdir()

    def _state(self, run: Path, record: dict[str, Any]) -> dict[str, Any]:
        started = self._started.get(run)
        alive = started and started.process.is_alive()  # asked first, since an outcome is written before the end
        stopped = started and started.pipe.closed
        if outcome := self._read(run / OUTCOME):
            outcome["error"] = self._folder.shortened(outcome.get("error", ""))
        elif alive:
            outcome = self._read(run / PROGRESS) | {"status": "stopping" if stopped else "running"}
        elif stopped:
            outcome = {"status": "stopped"}
        else:
            outcome = {"status": "failed", "error": "Its process ended before there was an answer. Run it again."}
        files = sorted(f.name for f in run.iterdir() if not f.name.startswith(".") and f.name != RECORD and f.is_file())
        changed = changed_files(self._folder, record["case"], record.get("read", {}))
        return record | outcome | {"run": self._folder.name_of(run), "files": files, "changed_files": changed}

    def _read(self, file: Path) -> dict[str, Any]:
        try:
            return dict(json.loads(self._folder.path(file).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}


def _last_number(home: Path) -> int:
    numbers = (path.name.removeprefix("run-") for path in home.glob("run-*"))
    return max((int(number) for number in numbers if number.isdecimal()), default=0)
