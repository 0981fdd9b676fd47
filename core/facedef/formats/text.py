"""Reading text however it was saved."""

import codecs
import os

from ..common.archive import opened


def read_text(path: str | os.PathLike[str], most_bytes: int = -1) -> str:
    with opened(path) as file:
        return decoded_text(file.read(most_bytes))


def decoded_text(data: bytes) -> str:
    """UTF-8 or UTF-16, with or without a mark. Other bytes can only be in names and comments, and are replaced."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    return data.decode("utf-8-sig", "replace")
