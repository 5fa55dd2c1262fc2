"""One map for all parallel work: in the caller, on threads, on local processes or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar

from heatloom_core.options import RunOptions
from heatloom_core.parallel.checkpoints import Checkpoint
from heatloom_core.parallel.workers import Processes, TaskLostError, Threads, Workers

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class Pool:
    """Workers that live for a `with` block, started at the first task that needs them.

    With `options.scheduler` the tasks go to that Dask cluster. Otherwise they go to spawned processes, or to threads if
    `threads` says that the work releases the interpreter lock, and with one job they run in the caller. Functions and
    tasks must be picklable. A task whose worker dies is given to another.
    """

    def __init__(self, options: RunOptions, *, threads: bool = False) -> None:
        self._options = options
        self._threads = threads
        self._workers: Workers | None = None

    def map(
        self,
        function: Callable[[Task], Answer],
        tasks: Iterable[Task],
        *,
        resume: str | None = None,
        if_lost: Callable[[Task], Answer] | None = None,
    ) -> Iterator[Answer]:
        """The answers in the order of the tasks, each as soon as it is ready.

        `resume` keeps finished answers under `options.checkpoints` and uses those it finds there. The text must hold
        all that the answers depend on besides the task, the seed, the solver and the program: usually the case's JSON.
        Tasks and answers must then be plain values, dataclasses or pydantic models, and `function` (or the function
        within a `partial`) needs a return annotation, by which the answers are read back.

        `if_lost` answers for a task that kills every worker it is given to. Without it that is an error.
        """
        tasks = list(tasks)
        known = {}
        keep: Callable[[Task, Answer], None] = _keep_nothing
        if resume is not None and self._options.checkpoints is not None:
            checkpoint = Checkpoint(self._options, function, resume)
            known = checkpoint.recall(tasks)
            keep = checkpoint.keep
        if known:
            self._options.progress(f"Resuming: {len(known)} of {len(tasks)} answers are known from an earlier run")
        futures: dict[int, Future[Answer]] = {}
        if self._options.scheduler or self._options.workers > 1:
            for row, task in enumerate(tasks):
                if row not in known:
                    futures[row] = self._started().submit(function, task)
                    if keep is not _keep_nothing:
                        futures[row].add_done_callback(partial(_keep_finished, self._started(), keep, task))

        def answers() -> Iterator[Answer]:
            try:
                for row, task in enumerate(tasks):
                    if row in known:
                        yield known[row]
                        continue
                    try:
                        answer = self._await(futures[row]) if futures else function(task)
                    except TaskLostError:
                        if if_lost is None:
                            raise
                        yield if_lost(task)
                        continue
                    futures.pop(row, None)
                    keep(task, answer)  # a future wakes those who wait before it runs its callbacks
                    yield answer
            finally:
                if self._workers is not None:
                    self._workers.drop(futures.values())

        return answers()

    def _started(self) -> Workers:
        if self._workers is None:
            if self._options.scheduler:
                from heatloom_core.parallel.cluster import Cluster

                self._workers = Cluster(self._options, share_processes=self._threads)
            else:
                self._workers = (Threads if self._threads else Processes)(self._options.workers)
        return self._workers

    def _await(self, future: "Future[Answer]") -> Answer:
        """Waits in short steps, because on Windows Ctrl-C does not end a wait."""
        while not future.done() and not wait([future], timeout=0.25).done:
            self._started().check()
        return self._started().answer(future)

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, *_: object) -> None:
        if self._workers is not None:
            workers = self._workers
            self._workers = None
            workers.close()


def _keep_nothing(task: Any, answer: Any) -> None:
    """A map without `resume` leaves nothing on disk."""


def _keep_finished(
    workers: Workers, keep: Callable[[Task, Answer], None], task: Task, future: "Future[Answer]"
) -> None:
    if not future.cancelled() and future.exception() is None:
        keep(task, workers.answer(future))
