"""CPU time to read 5,000 streams in each file form and a year of 5-minute data, and the memory for a year of minutes.

Given the folder of another checkout, it also reads the streams and the 5-minute data with that, and prints the ratio.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import xlsxwriter
import yaml

HERE = Path(__file__).resolve().parent.parent
TURNS = 3
READ_CASE = """
import sys, time, timeit
from heatloom import load_case
print(min(timeit.repeat(lambda: load_case(sys.argv[1]), "gc.enable()", time.process_time, number=1, repeat=5)))
"""
READ_SERIES = """
import resource, sys, time
from heatloom_core.series import read_series
start = time.process_time()
read_series(sys.argv[1], "Tag 3")
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)
"""
"""Once in each process, as a file that has been read is kept. The memory is in MB on Linux."""


def figures(program: str, checkout: Path, file: Path) -> list[float]:
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    printed = subprocess.check_output([sys.executable, "-c", program, file], cwd=checkout, env=environment)
    return list(map(float, printed.split()))


def compare(program: str, file: Path) -> None:
    """The best of several turns, in which the checkouts alternate."""
    checkouts = [HERE, *(Path(other).resolve() for other in sys.argv[1:])]
    turns = [[figures(program, checkout, file)[0] for checkout in checkouts] for _ in range(TURNS)]
    own, *others = map(min, zip(*turns, strict=True))
    print(f"{file.name:16}{own:6.3f} s", *(f"{own / other:6.2f} times {other:.3f} s" for other in others))


def write_streams(folder: Path) -> None:
    chance = random.Random(0)
    streams = [
        {"name": f"S{row}", **{key: round(chance.uniform(20, 300), 4) for key in ("t_in", "t_out", "cp", "h")}}
        for row in range(5000)
    ]
    case = {"kind": "target", "streams": streams}
    rows = "".join(";".join(map(str, stream.values())).replace(".", ",") + "\n" for stream in streams)
    texts = {
        "case.json": json.dumps(case, indent=1),
        "case.yaml": yaml.safe_dump(case),
        "with-csv.yaml": "kind: target\nstreams: streams.csv\n",
        "with-xlsx.yaml": "kind: target\nstreams: streams.xlsx\n",
        "streams.csv": "Stream;Ts;Tt;CP;h\n" + rows,
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    with xlsxwriter.Workbook(folder / "streams.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Stream", "Ts", "Tt", "CP", "h", "Duty"])
        for row, stream in enumerate(streams, 1):
            sheet.write_row(row, 0, [*stream.values(), stream["cp"] * abs(stream["t_in"] - stream["t_out"])])


def write_year(file: Path, minutes: int, tags: int) -> Path:
    chance = random.Random(0)
    with file.open("w", encoding="utf-8") as text:
        print("Time", *(f"Tag {tag} (MW)" for tag in range(1, tags + 1)), sep=";", file=text)
        for step in range(365 * 1440 // minutes):
            moment = datetime(2023, 1, 1) + timedelta(minutes=minutes * step)
            values = ";".join(f"{chance.uniform(10, 130):.2f}" for _ in range(tags))
            print(f"{moment:%d.%m.%Y %H:%M:%S};{values.replace('.', ',')}", file=text)
    return file


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_streams(folder)
        for case in ("case.json", "case.yaml", "with-csv.yaml", "with-xlsx.yaml"):
            compare(READ_CASE, folder / case)
        start = time.process_time()
        yaml.safe_load((folder / "case.yaml").read_text(encoding="utf-8"))
        print(f"{'yaml.safe_load':16}{time.process_time() - start:6.2f} s, without validation")
        compare(READ_SERIES, write_year(folder / "5-minutes.csv", minutes=5, tags=3))
        minutes = write_year(folder / "minutes.csv", minutes=1, tags=10)
        seconds, megabytes = figures(READ_SERIES, HERE, minutes)
        print(
            f"{minutes.name:16}{seconds:6.1f} s, {megabytes:.0f} MB of memory for {minutes.stat().st_size / 1e6:.0f} MB"
        )


if __name__ == "__main__":
    main()
