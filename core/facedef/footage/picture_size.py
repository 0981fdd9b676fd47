"""A picture's size from its first bytes, so that a huge one is refused before it is decoded."""

import struct

PNG = b"\x89PNG\r\n\x1a\n"
JPEG = b"\xff\xd8"
FRAME_STARTS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # the JPEG markers that hold the size


def stated_size(data: bytes) -> tuple[int, int] | None:
    """Width and height, before any orientation tag. None unless it is a sound PNG or JPEG."""
    try:
        if data.startswith(PNG):
            return struct.unpack_from(">II", data, 16)
        return _jpeg_size(data) if data.startswith(JPEG) else None
    except struct.error:
        return None


def _jpeg_size(data: bytes) -> tuple[int, int] | None:
    place = len(JPEG)
    while True:
        lead, marker, length = struct.unpack_from(">BBH", data, place)
        if lead != 0xFF or marker == 0xFF:
            return None
        if marker in FRAME_STARTS:
            height, width = struct.unpack_from(">HH", data, place + 5)
            return width, height
        place += 2 + length
