"""Whole numbers in a JPEG's EXIF data."""

import struct
from pathlib import Path

LARGEST = 2**16  # bytes, and it starts within as many
PHOTO_DIRECTORY = 0x8769


def exif_number(path: Path, tag: int) -> int | None:
    """Of the main directory, or else the photo's own. None if it is missing or damaged."""
    try:
        with path.open("rb") as file:
            data = file.read(2 * LARGEST)
        return _number(data[data.index(b"Exif\0\0", 0, LARGEST) + 6 :], tag)
    except (struct.error, LookupError, ValueError, OSError):
        return None


def _number(tiff: bytes, tag: int) -> int:
    order = "<" if tiff.startswith(b"II") else ">"

    def directory(pointer: int) -> dict[int, int]:
        """Where the value of each of its tags is."""
        start = struct.unpack_from(f"{order}I", tiff, pointer)[0]
        entries = range(start + 2, start + 2 + 12 * struct.unpack_from(f"{order}H", tiff, start)[0], 12)
        return {struct.unpack_from(f"{order}H", tiff, entry)[0]: entry + 8 for entry in entries}

    main = directory(4)
    return struct.unpack_from(f"{order}H", tiff, (main if tag in main else directory(main[PHOTO_DIRECTORY]))[tag])[0]
