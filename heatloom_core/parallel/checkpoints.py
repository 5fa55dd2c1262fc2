"""Finished answers of a map, kept on disk so that an interrupted run resumes."""

import hashlib
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, get_type_hints

from heatloom_core.options import RunOptions

_PACKAGES = ("heatloom", "regopt", "fhen", "townheat", "millplan", "fuelopt", "combsite", "sim", "heatloom_core")


@cache
def source_digest() -> str:
    """Tells versions of the program apart, also two that bear one number."""
    root = Path(__file__).parents[2]
    names = sorted(file.relative_to(root).as_posix() for name in _PACKAGES for file in (root / name).rglob("*.py"))
    return _digest(b"".join((root / name).read_bytes().replace(b"\r\n", b"\n") for name in names))


class Checkpoint:
    """One file, named by a digest of all that the answers depend on, so that stale answers are never found.

    A line holds the digest of a task, the digest of its answer, and the answer as JSON. A torn line is passed over.
    """

    def __init__(self, options: RunOptions, function: Callable[..., Any], key: str) -> None:
        from pydantic import ConfigDict, TypeAdapter

        from heatloom_core.result import Result

        while isinstance(function, partial):
            function = function.func
        answer_type = get_type_hints(function).get("return", Any)
        self._answers = TypeAdapter(list[answer_type], config=ConfigDict(ser_json_inf_nan="constants"))  # type: ignore[valid-type]
        versions = Result.model_fields["versions"].get_default(call_default_factory=True)
        name = [function.__module__, function.__qualname__]
        identity = _json([key, name, options.seed, options.solver, versions, source_digest()])
        self._file = Path(options.checkpoints or "") / f"{_digest(identity)}.jsonl"
        self._progress = options.progress
        self._lock = threading.Lock()
        self._kept: set[str] = set()
        self._warned = False

    def recall(self, tasks: Sequence[Any]) -> dict[int, Any]:
        """The answers that are known, by the row of their task."""
        stored = {}
        known = {}
        with suppress(OSError):
            for line in self._file.read_bytes().split(b"\n"):
                task, _, rest = line.partition(b" ")
                check, _, answer = rest.partition(b" ")
                if check.decode(errors="replace") == _digest(answer):
                    stored[task.decode(errors="replace")] = answer
        for row, key in enumerate(_digest(_json(task)) for task in tasks):
            with suppress(KeyError, ValueError):
                (known[row],) = self._answers.validate_json(stored[key])
        return known

    def keep(self, task: Any, answer: Any) -> None:
        """Add an answer. If the disk refuses it, the work goes on without."""
        key = _digest(_json(task))
        with self._lock:
            if key in self._kept:
                return
            text = self._answers.dump_json([answer], fallback=_plain, warnings=False)
            self._kept.add(key)
            try:
                self._file.parent.mkdir(parents=True, exist_ok=True)
                with self._file.open("ab") as file:
                    file.write(f"\n{key} {_digest(text)} ".encode() + text)
            except OSError as error:
                if not self._warned:
                    self._progress(f"Finished work cannot be kept in {self._file.parent} ({error.strerror}). Going on")
                self._warned = True


def _json(value: Any) -> bytes:
    from pydantic_core import to_json

    return to_json(value, fallback=_plain)


def _plain(value: Any) -> Any:
    """NumPy's arrays and numbers."""
    return value.tolist()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]
