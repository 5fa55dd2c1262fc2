"""What a09a0e5 offered below its top-level names: the keys of every case and result, and the methods of its classes.

`released_names.txt` is what `python tests/test_released_names.py` printed in that release. Never regenerate it: a later
release gets a file of its own. Keys are listed by their path, so the classes that hold them may be renamed or split.
"""

import inspect
from collections import defaultdict
from importlib import import_module
from pathlib import Path

from heatloom.kinds import METHODS
from heatloom.sweeps import SweepResult
from heatloom_core.reading.shapes import shape_of
from heatloom_core.result import Result
from heatloom_core.schema import Case

PACKAGES = [method.package for method in METHODS.values()]
PACKAGES += ["heatloom.sweeps", "heatloom_core", "heatloom_core.series", "townheat"]
OURS = ("heatloom", "sim", "regopt", "fhen", "townheat", "combsite", "fuelopt", "millplan")
LISTED_ONCE = ("SeriesFile", "TimeSeries")


def keys(path, shape, seen=()):
    """Pairs of a path and a key there. A linked case or result is listed under its own kind."""
    for inner in (shape.item, shape.entry):
        if inner:
            yield from keys(path, inner, seen)
    for model in shape.models:
        if model in seen or (seen and (issubclass(model, Case | Result) or model.__name__ in LISTED_ONCE)):
            continue
        for key, inner in shape_of(model).fields.items():
            yield path, key
            yield from keys(f"{path}.{key}", inner, (*seen, model))


def methods(path, kind):
    """Pairs of a class and one of its methods or properties, with the arguments in their order."""
    for parent in kind.__mro__:
        if not parent.__module__.startswith(OURS):
            continue
        for name, member in vars(parent).items():
            if name.startswith(("_", "model_")):
                continue
            yield path, name
            if inspect.isfunction(member):
                for position, argument in list(enumerate(inspect.signature(member).parameters))[1:]:
                    yield path, f"{name}({position}:{argument})"


def current():
    found = {*keys("sweep-result", shape_of(SweepResult))}
    for kind, method in METHODS.items():
        found.update(keys(f"{kind}-case", shape_of(method.load(method.case))))
        found.update(keys(f"{kind}-result", shape_of(method.load(method.result))))
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            if inspect.isclass(item := getattr(package, name)):
                found.update(methods(f"{package.__name__}.{name}", item))
    return found


def test_every_released_key_and_method_still_exists():
    released = set()
    for line in Path(__file__).with_name("released_names.txt").read_text(encoding="utf-8").splitlines():
        path, *names = line.split()
        released.update((path, name) for name in names)
    assert len(released) > 2000
    assert sorted(released - current()) == []


if __name__ == "__main__":
    by_path = defaultdict(list)
    for path, name in sorted(current()):
        by_path[path].append(name)
    for path, names in by_path.items():
        print(path, *names)
