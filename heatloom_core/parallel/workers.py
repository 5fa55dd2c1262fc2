"""The workers of this machine: threads, or processes that are replaced when they die."""

import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from heatloom_core.errors import HeatloomError

Answer = TypeVar("Answer")

ATTEMPTS = 3


class WorkerError(HeatloomError):
    """The workers cannot go on, whatever the task."""


class TaskLostError(HeatloomError):
    """One task ended every worker that it was given to."""

    def __init__(self, message: str = "") -> None:
        super().__init__(message or "Every worker that took this task died. If memory ran out, use fewer --jobs.")


class Workers:
    """What a `Pool` asks of a place where tasks run."""

    _executor: Executor

    def submit(self, function: Callable[[Any], Answer], task: Any) -> "Future[Answer]":
        return self._executor.submit(function, task)

    def answer(self, future: "Future[Answer]") -> Answer:
        """The value of a finished future, or its error."""
        return future.result()

    def check(self) -> None:
        """Called during a wait. Raises `WorkerError` if the wait cannot end."""

    def drop(self, futures: "Iterable[Future[Any]]") -> None:
        """Nobody waits for these any more."""
        for future in futures:
            future.cancel()

    def close(self) -> None:
        """Drop the work that is left."""
        self._executor.shutdown(wait=False, cancel_futures=True)


class Threads(Workers):
    def __init__(self, count: int) -> None:
        self._executor = ThreadPoolExecutor(count)


class Processes(Workers):
    """Each thread here minds one process, which takes one task at a time.

    `ProcessPoolExecutor` ends all its workers when one dies, with what they have cached, and cannot tell which task was
    at fault.
    """

    def __init__(self, count: int) -> None:
        self._executor = ThreadPoolExecutor(count)
        self._own = threading.local()
        self._lock = threading.Lock()
        self._processes: list[Any] = []
        self._refusal = ""
        _start_tracker()

    def submit(self, function: Callable[[Any], Answer], task: Any) -> "Future[Answer]":
        return self._executor.submit(self._delegate, function, task)

    def close(self) -> None:
        with self._lock:
            self._refusal = "The workers have been stopped."
        self._executor.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            process.kill()
        self._executor.shutdown()
        for process in self._processes:
            process.join()

    def _delegate(self, function: Callable[[Any], Answer], task: Any) -> Answer:
        for _ in range(ATTEMPTS):
            pipe = self._own.pipe = getattr(self._own, "pipe", None) or self._spawn()
            try:
                pipe.send((function, task))
                answer: Answer
                answer, error = pipe.recv()
            except (EOFError, OSError):
                self._own.pipe = None
                continue
            if error is not None:
                raise error
            return answer
        raise TaskLostError

    def _spawn(self) -> Any:
        context = multiprocessing.get_context("spawn")
        # Importing heatloom first keeps a user's namesakes of our packages out of the worker too.
        start = "import heatloom\n" * ("heatloom" in sys.modules) + f"from {__name__} import _serve\n_serve(pipe)"
        for _ in range(ATTEMPTS):
            with self._lock:
                if self._refusal:
                    raise WorkerError(self._refusal)
                _hold_ctrl_c()
                ours, theirs = context.Pipe()
                process = context.Process(
                    target=exec, args=(start, {"pipe": theirs, "__package__": __package__}), daemon=True
                )
                with theirs, suppress(OSError):
                    process.start()
                    self._processes.append(process)
            with suppress(EOFError, OSError):
                ours.recv()
                return ours
        self._refusal = self._refusal or (
            "No worker process could start. Use --jobs 1, or in a script put the work under "
            '`if __name__ == "__main__":`.'
        )
        raise WorkerError(self._refusal)


def _start_tracker() -> None:
    """Python's resource tracker frees the locks of stopped workers. Started this way it does so without a warning."""
    if sys.platform == "win32":
        return
    from multiprocessing import resource_tracker

    sys.warnoptions.append("ignore:resource_tracker")
    try:
        resource_tracker.ensure_running()
    finally:
        sys.warnoptions.pop()


def _hold_ctrl_c() -> None:
    """A process inherits this thread's mask, so that Ctrl-C during its start prints no traceback."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        pipe.send("ready")
        while pipe.poll(None):
            try:
                function, task = pipe.recv()
                pipe.send((function(task), None))
            except BaseException as error:
                error.add_note(f"In a worker:\n{traceback.format_exc()}")
                pipe.send((None, error))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
