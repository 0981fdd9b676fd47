"""The lens that a photo's EXIF data or a phone clip's QuickTime metadata names."""

import math
import struct
from pathlib import Path

from .exif import exif_number

DIAGONAL = math.hypot(36, 24)  # millimetres; a tag's equivalent is for the same angle along the diagonal
PLAUSIBLE = 8, 1200  # millimetres
EXIF_LENS = 0xA405
QUICKTIME_LENS = b"com.apple.quicktime.camera.focal_length.35mm_equivalent"
LOOKED_AT = 2**22  # bytes at each end of a clip, where its header may be


def tagged_focal(path: Path, size: tuple[int, int]) -> float | None:
    """In pixels of a picture of this size. None if the file does not say, or says nonsense."""
    try:
        lens = exif_number(path, EXIF_LENS) or _quicktime(path)
    except (struct.error, ValueError, OSError):
        return None
    return lens * math.hypot(*size) / DIAGONAL if PLAUSIBLE[0] <= lens <= PLAUSIBLE[1] else None


def _quicktime(path: Path) -> float:
    """From the bytes, since phones put the tag into the video's track, where FFmpeg does not read it."""
    with path.open("rb") as file:
        data = file.read(LOOKED_AT)
        file.seek(max(path.stat().st_size - LOOKED_AT, len(data)))
        data += file.read()
    key = data.index(QUICKTIME_LENS)
    number = data.count(b"mdta", data.rindex(b"keys", 0, key), key)
    item = data.index(b"data", data.index(b"ilst", key))
    while data[item - 8 : item - 4] != number.to_bytes(4):
        item = data.index(b"data", item + 4)
    length, _, kind = struct.unpack_from(">I4sI", data, item - 4)
    value = data[item + 12 : item - 4 + length]
    return float(value) if kind == 1 else struct.unpack(">f", value)[0] if kind == 23 else int.from_bytes(value[:8])
