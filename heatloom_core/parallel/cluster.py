"""The workers of a Dask cluster."""

import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, Future
from contextlib import nullcontext, suppress
from typing import Any, TypeVar, cast

from heatloom_core.errors import InputError
from heatloom_core.options import RunOptions
from heatloom_core.parallel.checkpoints import source_digest
from heatloom_core.parallel.workers import TaskLostError, WorkerError, Workers

Answer = TypeVar("Answer")

CONNECT_SECONDS = 10.0
SECONDS_WITHOUT_WORKERS = 60.0
_AGAIN = "and run the same command again."
_one_at_a_time = threading.Lock()


class Cluster(Workers):
    """Dask gives the tasks of a dead worker to the others.

    The solvers are not thread-safe, so unless `share_processes` a worker with several threads still runs one task at a
    time.
    """

    def __init__(self, options: RunOptions, *, share_processes: bool = False) -> None:
        self._options = options
        self._share_processes = share_processes
        self._client = _connect(str(options.scheduler))
        self._executor = self._client.get_executor(pure=False)
        self._checked = self._staffed = time.monotonic()

    def submit(self, function: Callable[[Any], Answer], task: Any) -> "Future[Answer]":
        """Tasks and answers travel as bytes: Dask would rebuild their containers and make their arrays read-only."""
        if self._client.status != "running":
            raise self._gone()
        parcel = pickle.dumps((function, task))
        return self._executor.submit(_call, parcel, source_digest(), self._share_processes)  # type: ignore[arg-type]

    def answer(self, future: "Future[Answer]") -> Answer:
        from distributed import KilledWorker

        try:
            answer: Answer = pickle.loads(cast(bytes, future.result()))
            return answer
        except KilledWorker:
            raise TaskLostError from None
        except CancelledError:
            raise self._gone() from None
        except ModuleNotFoundError as error:
            raise WorkerError(f"A Dask worker lacks {error.name}. Install Heatloom there, {_AGAIN}") from None

    def check(self) -> None:
        now = time.monotonic()
        if now - self._checked < 1:
            return
        try:
            staffed = self._client.status == "running" and self._client.nthreads()
        except (OSError, AttributeError):
            raise self._gone() from None
        if self._client.status != "running":
            raise self._gone()
        if staffed or now - self._checked > 5:
            self._staffed = now
        else:
            self._options.progress(f"Waiting for a worker to join {self._options.scheduler}")
        self._checked = now
        if now - self._staffed > SECONDS_WITHOUT_WORKERS:
            address = self._options.scheduler
            raise WorkerError(f"The scheduler has no workers. Start some with `dask worker {address}`, {_AGAIN}")

    def drop(self, futures: "Iterable[Future[Any]]") -> None:
        """Left to `close`: Dask logs a traceback for each future that is cancelled just as it finishes."""

    def close(self) -> None:
        with suppress(OSError, TimeoutError):
            self._client.close(timeout=CONNECT_SECONDS)

    def _gone(self) -> WorkerError:
        return WorkerError(f"The scheduler at {self._options.scheduler} is gone. Start it, {_AGAIN}")


def _call(parcel: bytes, digest: str, share_process: bool) -> bytes:
    if digest != source_digest():
        raise WorkerError(f"A Dask worker has another version of Heatloom. Install the same everywhere, {_AGAIN}")
    with nullcontext() if share_process else _one_at_a_time:
        function, task = pickle.loads(parcel)
        return pickle.dumps(function(task))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("this needs Dask.", 'Run: pip install "heatloom[cluster]"', place="--scheduler") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # what it logs is raised here too
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False, name="heatloom")
    except (OSError, ValueError, TypeError, OverflowError):
        raise InputError(
            f'no Dask scheduler answers at "{address}".',
            "Give the address that `dask scheduler` prints, in the form tcp://HOST:PORT.",
            place="--scheduler",
        ) from None
