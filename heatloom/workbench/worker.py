"""The process of one run. It does what `heatloom run` or `heatloom sweep` does, and tells its progress in files."""

import json
import re
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import FrameType
from typing import Any

from heatloom.workbench.folder import Folder, write
from heatloom_core.errors import HeatloomError, InputError
from heatloom_core.options import BestSoFar, RunOptions

PROGRESS = ".progress.json"
OUTCOME = ".outcome.json"
_NUMBERS = re.compile(r"\d[\d,.]*")
_STEPS_KEPT = 8
_stopped = threading.Event()


class _Progress:
    """The last steps, each as it was last told, and the best value so far."""

    def __init__(self, file: Path) -> None:
        self.currency = ""
        self._file = file
        self._steps: list[str] = []
        self._best: dict[str, str] | None = None
        self._due = 0.0

    def __call__(self, message: str) -> None:
        best = self._best_in(message) or self._best
        step = message[:1].upper() + message[1:]
        repeats = bool(self._steps) and _NUMBERS.sub("", self._steps[-1]) == _NUMBERS.sub("", step)
        earlier = self._steps[:-1] if repeats else self._steps
        self._steps = [*earlier[-_STEPS_KEPT:], step]
        if not repeats or best != self._best or time.monotonic() > self._due:
            self._best = best
            self._due = time.monotonic() + 0.3
            with suppress(HeatloomError):  # a full disk must not end the work
                write(self._file, json.dumps({"steps": self._steps, "best": best}).encode())

    def _best_in(self, message: str) -> dict[str, str] | None:
        if isinstance(message, BestSoFar):
            for label, value in (("Best cost so far", message.cost), ("Profit of the latest plan", message.profit)):
                if value is not None:
                    decimals = 0 if abs(value) >= 1000 else 2
                    return {"label": label, "value": f"{value:,.{decimals}f} {self.currency} a year"}
        return None


def work(case: Path, folder: Path, request: dict[str, Any], server: Any) -> None:
    """`server` is a pipe. When it closes, by the stop button or the server's end, the run ends as at Ctrl-C."""
    outcome: dict[str, Any]
    result = None
    try:
        try:
            signal.signal(signal.SIGINT, _interrupt_once)
            if _is_closed(server):
                raise KeyboardInterrupt
            threading.Thread(target=_watch, args=(server,), daemon=True).start()
            result = _answer(case, folder, request, _Progress(folder / PROGRESS))
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        from heatloom import save

        save(result, folder)
        outcome = {"status": result.status, "kind": result.kind, "headline": result.summary()[0]}
    except KeyboardInterrupt:
        outcome = {"status": "stopped"}
    except Exception as error:
        # A library that is interrupted, as while it is imported, may raise an error of its own instead.
        outcome = {"status": "stopped"} if _stopped.is_set() and result is None else _failure(error, case)
    write(folder / OUTCOME, json.dumps(outcome | {"ended": time.time()}).encode())


def _failure(error: Exception, case: Path) -> dict[str, Any]:
    if isinstance(error, InputError) and error.at:
        with suppress(HeatloomError):
            return {"status": "failed"} | _at_its_field(error, case)
    if isinstance(error, HeatloomError):
        return {"status": "failed", "error": str(error)}
    traceback.print_exception(error)
    return {"status": "failed", "error": f"Heatloom met a fault of its own: {error!r}. The terminal shows where."}


def _at_its_field(error: InputError, case: Path) -> dict[str, Any]:
    from heatloom.workbench.checking import described
    from heatloom.workbench.drafts import Draft

    folder = Folder(Path.cwd())
    draft = Draft.open(folder, folder.name_of(case))
    found = described(error, draft, draft.source())
    return {"error": found["placed"], "field": found["path"]}


def _is_closed(server: Any) -> bool:
    try:
        return bool(server.poll())
    except OSError:  # this is how Windows tells of a closed pipe
        return True


def _answer(path: Path, folder: Path, request: dict[str, Any], progress: _Progress) -> Any:
    progress("Reading the case")
    from heatloom import kinds
    from heatloom.commands.answer import answered
    from heatloom_core.reading.documents import read_source
    from heatloom_core.reading.loading import located

    source = read_source(path)
    case, options = kinds.case_from(source), RunOptions(**request["options"], progress=progress)
    progress.currency = case.currency
    progress("Calculating")
    if request.get("vary"):
        return _sweep(case, request["vary"], options, folder.parent)
    with located(source):
        return answered(case, options)


def _sweep(case: Any, vary: str, options: RunOptions, runs_folder: Path) -> Any:
    """A stopped sweep gives the points that it has. They are also kept beside the runs, for the next to resume."""
    from heatloom.commands.ranges import parse_ranges
    from heatloom.output.files import CHECKPOINTS, clear_checkpoints
    from heatloom.sweeps import SweepInterrupted, sweep

    try:
        result = sweep(case, parse_ranges([vary]), replace(options, checkpoints=runs_folder / CHECKPOINTS))
    except SweepInterrupted as stopped:
        return stopped.result
    clear_checkpoints(runs_folder)
    return result


def _interrupt_once(number: int, frame: FrameType | None) -> None:
    """A second one would break off the keeping of the best answer."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _stopped.set()
    raise KeyboardInterrupt


def _watch(server: Any) -> None:
    with suppress(OSError, EOFError):
        server.recv()
        return  # the server has sent the signal itself
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
