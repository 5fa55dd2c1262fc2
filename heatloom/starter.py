"""A bundled case as the start of a user's own."""

import re
import shutil
from pathlib import Path

from heatloom_core.documents import bundled_cases
from heatloom_core.errors import InputError, suggest

_REFERENCE = re.compile(r"(?m)^(\s*(?!name:)\w+: )([\w-]+)$")


def copy_case(name: str, folder: Path) -> Path:
    """Copy the case, and into subfolders the bundled cases that it names, so that all of it can be edited."""
    bundled = bundled_cases()
    if name not in bundled:
        raise InputError("there is no such bundled case.", suggest(name, bundled), place=name)
    try:
        if folder.exists() and any(folder.iterdir()):
            raise InputError("this folder is not empty.", "Name a new one: nothing is overwritten.", place=str(folder))
        folder.mkdir(parents=True, exist_ok=True)
        for file in bundled[name].iterdir():
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise InputError(
            f"it cannot be written ({error.strerror}).", "Name another folder.", place=str(folder)
        ) from None
    for _, other in set(_REFERENCE.findall((folder / "case.yaml").read_text(encoding="utf-8"))):
        if other in bundled and not (folder / other).exists():
            copy_case(other, folder / other)
    return folder / "case.yaml"
