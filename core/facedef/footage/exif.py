"""Whole numbers and the time in a JPEG's EXIF data."""

import struct
from datetime import datetime
from pathlib import Path

LARGEST = 2**16  # bytes, and it starts within as many
PHOTO_DIRECTORY = 0x8769
TIME_TAKEN = 0x9003
TIME_LENGTH = len("2026:01:31 23:59:59")
_DAMAGE = struct.error, LookupError, ValueError, OSError


def exif_number(path: Path, tag: int) -> int | None:
    """Of the main directory, or else the photo's own. None if it is missing or damaged."""
    try:
        return _value(_tiff(path), tag, "H")
    except _DAMAGE:
        return None


def time_taken(path: Path) -> datetime | None:
    """By the camera's clock, in whole seconds."""
    try:
        tiff = _tiff(path)
        start = _value(tiff, TIME_TAKEN, "I")
        return datetime.strptime(tiff[start : start + TIME_LENGTH].decode("ascii"), "%Y:%m:%d %H:%M:%S")
    except _DAMAGE:
        return None


def _tiff(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(2 * LARGEST)
    return data[data.index(b"Exif\0\0", 0, LARGEST) + 6 :]


def _value(tiff: bytes, tag: int, code: str) -> int:
    """`code` is struct's, for the number's size."""
    order = "<" if tiff.startswith(b"II") else ">"

    def directory(pointer: int) -> dict[int, int]:
        """Where the value of each of its tags is."""
        start = struct.unpack_from(f"{order}I", tiff, pointer)[0]
        entries = range(start + 2, start + 2 + 12 * struct.unpack_from(f"{order}H", tiff, start)[0], 12)
        return {struct.unpack_from(f"{order}H", tiff, entry)[0]: entry + 8 for entry in entries}

    main = directory(4)
    places = main if tag in main else directory(main[PHOTO_DIRECTORY])
    return struct.unpack_from(order + code, tiff, places[tag])[0]
