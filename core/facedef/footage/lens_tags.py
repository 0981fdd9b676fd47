"""The lens that a photo's EXIF data or a phone clip's QuickTime metadata names."""

import math
import struct
from pathlib import Path

from ..common.defaults import IMAGE_SUFFIXES
from ..common.errors import FaceDefError
from .container import opened

DIAGONAL = math.hypot(36, 24)  # millimetres; a tag's equivalent is for the same angle along the diagonal
PLAUSIBLE = 8, 1200  # millimetres
EXIF_DIRECTORY, EXIF_LENS = 0x8769, 0xA405
EXIF_SIZE = 2**16  # bytes at most, and it starts within as many
QUICKTIME_LENS = "com.apple.quicktime.camera.focal_length.35mm_equivalent"


def tagged_focal(path: Path, size: tuple[int, int]) -> float | None:
    """In pixels of a picture of this size. None if the file does not say, or says nonsense."""
    try:
        lens = _exif(path) if path.suffix.lower() in IMAGE_SUFFIXES else _quicktime(path)
    except (struct.error, LookupError, ValueError, OSError, FaceDefError):
        return None
    return lens * math.hypot(*size) / DIAGONAL if PLAUSIBLE[0] <= lens <= PLAUSIBLE[1] else None


def _quicktime(path: Path) -> float:
    with opened(path) as (container, stream):
        return float((container.metadata | stream.metadata)[QUICKTIME_LENS])


def _exif(path: Path) -> float:
    with path.open("rb") as file:
        data = file.read(2 * EXIF_SIZE)
    tiff = data[data.index(b"Exif\0\0", 0, EXIF_SIZE) + 6 :]
    order = "<" if tiff.startswith(b"II") else ">"

    def values(start: int) -> dict[int, int]:
        """Where the value of each tag of a directory is."""
        entries = range(start + 2, start + 2 + 12 * struct.unpack_from(f"{order}H", tiff, start)[0], 12)
        return {struct.unpack_from(f"{order}H", tiff, entry)[0]: entry + 8 for entry in entries}

    first = values(struct.unpack_from(f"{order}I", tiff, 4)[0])
    own = values(struct.unpack_from(f"{order}I", tiff, first[EXIF_DIRECTORY])[0])
    return struct.unpack_from(f"{order}H", tiff, own[EXIF_LENS])[0]
