"""The link's CAPEX estimate beside what built projects cost.

built_projects.py FOLDER     FOLDER has a case for each project, and real.json with its investment in M€ and `to_2025`.
"""

import json
import sys
from pathlib import Path

import numpy as np

from heatloom import load_case, run


def compare(folder: Path) -> None:
    projects = json.loads((folder / "real.json").read_text(encoding="utf-8"))
    ratios = []
    for name, facts in projects.items():
        if name.startswith("_"):
            continue
        real = 1e6 * facts["investment"]["value"] * facts["to_2025"]
        result = run(load_case(folder / f"{name}.yaml", {"analyses": False}))
        ours = result.link_investment
        ratios.append(ours.expected / real)
        where = "inside" if ours.low <= real <= ours.high else "OUTSIDE"
        print(
            f"{name:10} real {real / 1e6:6.1f}  ours {ours.expected / 1e6:6.1f} ({ours.low / 1e6:.1f} to "
            f"{ours.high / 1e6:.1f}, a factor of {ours.high / ours.low:.2f})  ratio {ratios[-1]:.2f}  {where}  "
            f"{result.verdict}"
        )
    print(f"typical miss: {np.exp(np.sqrt(np.mean(np.log(ratios) ** 2))):.2f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    compare(Path(sys.argv[1]))
