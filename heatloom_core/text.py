"""The one place where a user's file becomes text."""

import codecs
from pathlib import Path

from heatloom_core.errors import InputError


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"the file cannot be read ({error.strerror}).", "Check its name and folder.", place=str(path)
        ) from None


def read_text(path: Path) -> str:
    """Decode by the byte-order mark; without one as UTF-8, failing that as Windows-1252."""
    raw = read_bytes(path)
    marked = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if marked else ("utf-8-sig", "cp1252"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError("this is not a text file.", "Save it as UTF-8.", place=str(path))
