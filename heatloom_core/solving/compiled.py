"""Numba's compiler and its own cache, guarded so that a fault of the cache costs only the time to compile again."""

import hashlib
import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path

from heatloom_core.folders import require_writable
from heatloom_core.solving.interrupts import interruptible


def compiled(*, sources: Sequence[Path] = (), **flags: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator like `numba.njit(cache=True, **flags)`.

    The machine code is kept in `NUMBA_CACHE_DIR`, else beside the source, else in the user's cache folder. If none of
    them can be written, the disk is full or a file is damaged, the function is compiled again. Numba does not
    notice an edit in another file, so `sources` must name every file whose functions or constants the kernel uses.
    """
    sources_digest = b"".join(hashlib.sha256(file.read_bytes()).digest() for file in sources)

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            kernel = _cached_kernel(function, flags, sources_digest)
        except OSError:
            kernel = numba.njit(**flags)(function)
        kernel.compile = interruptible()(kernel.compile)
        return kernel

    return decorate


def _cached_kernel(function: Callable[..., Any], flags: dict[str, Any], sources_digest: bytes) -> Any:
    """Raises `OSError` if no folder can be written, or a damaged file cannot be removed."""
    with _cache_folder(_writable_folder(function)):
        kernel = numba.njit(cache=True, **flags)(function)
    files = _CacheFiles(Path(kernel.stats.cache_path), function, sources_digest)
    files.remove_if_damaged()
    compile_and_save = kernel.compile

    def compile_signature(signature: Any) -> Any:
        misses = kernel.stats.cache_misses.total()
        try:
            code = compile_and_save(signature)
        except OSError:
            # Saving failed, as on a full disk. The code is compiled by then, and the second call only fetches it.
            return compile_and_save(signature)
        if kernel.stats.cache_misses.total() > misses:
            with suppress(OSError):
                files.write_checksums()
        return code

    kernel.compile = compile_signature
    return kernel


def _writable_folder(function: Callable[..., Any]) -> str:
    """The value for Numba's `CACHE_DIR`, where "" means beside the source.

    Numba would try the folders itself, but with `tempfile`, which on Windows hangs on a read-only install.
    """
    beside_source = Path(inspect.getfile(function)).parent / "__pycache__"
    users_folder = user_cache_path("heatloom", appauthor=False)
    settings = [numba.config.CACHE_DIR, "", str(users_folder)]
    if function.__module__.startswith("heatloom.aliases."):
        # Cached code imports its module by name, and the usual name now leads to a user's file.
        settings = [str(users_folder / "aliases")]
    for setting in settings:
        folder = Path(setting or beside_source)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            require_writable(folder)
            return str(setting)
    raise OSError("No folder can hold the compiled code.")


@contextmanager
def _cache_folder(setting: str) -> Iterator[None]:
    """Only for Heatloom's kernels: a program that uses Numba itself keeps its own setting."""
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = setting
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before


class _CacheFiles:
    """Numba's index (.nbi) and code (.nbc) files of one function, each with a checksum beside it.

    Numba does not check what it loads, and damaged machine code would crash the process. The checksum also covers the
    kernel's other sources, so code that was compiled from an earlier version of them counts as damaged.
    """

    def __init__(self, folder: Path, function: Callable[..., Any], sources_digest: bytes) -> None:
        self._folder = folder
        self._pattern = f"{Path(inspect.getfile(function)).stem}.{function.__qualname__}-*.nb[ic]"
        self._sources_digest = sources_digest

    def write_checksums(self) -> None:
        for file in self._folder.glob(self._pattern):
            _checksum_file(file).write_bytes(self._checksum(file))

    def remove_if_damaged(self) -> None:
        """Numba takes a missing file for a function that is not compiled yet."""
        for file in list(self._folder.glob(self._pattern)):
            if not self._is_intact(file):
                file.unlink(missing_ok=True)

    def _is_intact(self, file: Path) -> bool:
        try:
            return _checksum_file(file).read_bytes() == self._checksum(file)
        except OSError:
            return False

    def _checksum(self, file: Path) -> bytes:
        return hashlib.sha256(self._sources_digest + file.read_bytes()).hexdigest().encode()


def _checksum_file(file: Path) -> Path:
    return file.with_name(f"{file.name}.sha256")
