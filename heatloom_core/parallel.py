"""One map for all parallel work."""

import multiprocessing
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from types import TracebackType
from typing import TypeVar

from heatloom_core.options import RunOptions

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class Pool:
    """Workers that live for a `with` block, started at the first map that needs them.

    Processes are spawned, never forked, so functions and tasks must be picklable. `threads` suits work that releases
    the interpreter lock. With one job everything runs in the caller.
    """

    def __init__(self, options: RunOptions, *, threads: bool = False) -> None:
        self._workers, self._threads = options.workers, threads
        self._executor: Executor | None = None

    def map(self, function: Callable[[Task], Answer], tasks: Iterable[Task]) -> Iterator[Answer]:
        """The answers in the order of the tasks, each as soon as it is ready."""
        if self._workers == 1:
            return map(function, tasks)
        if self._executor is None:
            self._executor = (
                ThreadPoolExecutor(self._workers)
                if self._threads
                else ProcessPoolExecutor(self._workers, multiprocessing.get_context("spawn"), _leave_ctrl_c_to_parent)
            )
        return self._executor.map(function, tasks)

    def __enter__(self) -> "Pool":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._executor is None:
            return
        if error is not None:
            for process in (getattr(self._executor, "_processes", None) or {}).values():
                process.terminate()
        self._executor.shutdown(cancel_futures=True)


def _leave_ctrl_c_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
