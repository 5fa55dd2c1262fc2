"""OpenPinch's side of `targeting.py`. It runs in that library's environment, and reads standard input."""

import json
import sys
import time
from importlib.metadata import version
from typing import Any

from OpenPinch import PinchProblem


def solve(data: dict[str, Any]) -> dict[str, float]:
    """The pooled and the total-site heating, by the quickest call that gives both."""
    problem = PinchProblem(data, project_name="Site")
    problem.target.indirect_heat_integration()
    heating = {(t.scope, t.integration_type): float(t.Qh.value) for t in problem.results.targets}
    return {"pooled": heating["Site", "Process"], "site": heating["Site", "Utility"]}


if __name__ == "__main__":
    given, seconds = json.load(sys.stdin), []
    for _ in range(int(sys.argv[1])):
        start = time.process_time()
        hot = solve(given)
        seconds.append(time.process_time() - start)
    print(json.dumps({"version": version("openpinch"), "seconds": min(seconds), "hot": hot}))
