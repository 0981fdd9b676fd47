"""The lens that a photo's EXIF data or a phone clip's QuickTime metadata names."""

import math
import struct
from pathlib import Path

from .codecs import ends_of

DIAGONAL = math.hypot(36, 24)  # millimetres; a tag's equivalent is for the same angle along the diagonal
PLAUSIBLE = 8, 1200  # millimetres
EXIF_DIRECTORY, EXIF_LENS = 0x8769, 0xA405
QUICKTIME_LENS = b"com.apple.quicktime.camera.focal_length.35mm_equivalent"


def tagged_focal(path: Path, size: tuple[int, int]) -> float | None:
    """In pixels of a picture of this size. None if the file does not say, or says nonsense."""
    data = ends_of(path)
    try:
        lens = _quicktime(data) if QUICKTIME_LENS in data else _exif(data)
    except (struct.error, LookupError, ValueError):
        return None
    return lens * math.hypot(*size) / DIAGONAL if PLAUSIBLE[0] <= lens <= PLAUSIBLE[1] else None


def _exif(data: bytes) -> float:
    tiff = data[data.index(b"Exif\0\0", 0, 2**16) + 6 :]
    order = "<" if tiff.startswith(b"II") else ">"

    def values(start: int) -> dict[int, int]:
        """Where the value of each tag of a directory is."""
        entries = range(start + 2, start + 2 + 12 * struct.unpack_from(f"{order}H", tiff, start)[0], 12)
        return {struct.unpack_from(f"{order}H", tiff, entry)[0]: entry + 8 for entry in entries}

    first = values(struct.unpack_from(f"{order}I", tiff, 4)[0])
    own = values(struct.unpack_from(f"{order}I", tiff, first[EXIF_DIRECTORY])[0])
    return struct.unpack_from(f"{order}H", tiff, own[EXIF_LENS])[0]


def _quicktime(data: bytes) -> float:
    key = data.index(QUICKTIME_LENS)
    number = data.count(b"mdta", data.rindex(b"keys", 0, key), key)
    item = data.index(b"data", data.index(b"ilst", key))
    while data[item - 8 : item - 4] != number.to_bytes(4):
        item = data.index(b"data", item + 4)
    length, _, kind = struct.unpack_from(">I4sI", data, item - 4)
    value = data[item + 12 : item - 4 + length]
    return float(value) if kind == 1 else struct.unpack(">f", value)[0] if kind == 23 else int.from_bytes(value[:8])
