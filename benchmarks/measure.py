"""Time and peak memory of one command-line run."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    result: dict[str, Any]


def measure(*arguments: str, out: Path | None = None) -> Measured:
    """Run `heatloom ARGUMENTS`. The memory is that of the largest process. It needs Linux."""
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile("w+") as log:
        folder, writes = out or Path(scratch), arguments[0] in ("run", "sweep")
        command = [sys.executable, "-m", "heatloom", *arguments, *(["--out", str(folder)] if writes else [])]
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=log, stderr=log).pid, 0)
        seconds = time.perf_counter() - start
        if status:
            log.seek(0)
            raise SystemExit(f"heatloom {' '.join(arguments)} failed:\n{log.read()}")
        result = json.loads((folder / "result.json").read_text(encoding="utf-8")) if writes else {}
    return Measured(seconds, usage.ru_maxrss / 1024, result)
